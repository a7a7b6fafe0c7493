"""A machine's process: it waits for a job, sets up, works, and may be interrupted.

The process remembers nothing itself. What it is doing stands in its `MachineState`, so a fork or a
reopened run can start a new process in the middle of a job. `env.at(tick, phase, rank)` is a
timeout until that tick, which also fixes the order of the events that share it.
"""

import simpy

from twin.floor import jobs
from twin.floor.environment import Environment, Phase, Process, Signal
from twin.floor.log import NONE, Kind
from twin.floor.state import Shop


class MachineProcess:
    """Its factory gives it jobs. Breakdowns, closing times and cancellations interrupt it."""

    def __init__(self, env: Environment, shop: Shop, index: int) -> None:
        self.env, self.shop, self.index = env, shop, index
        self.state = shop.machines[index]
        self.job_loaded = Signal(env)
        self.back_in_service = Signal(env)
        self.process = env.start(self.run())

    def run(self) -> Process:
        shop, state = self.shop, self.state
        while True:
            try:
                if state.job == NONE:
                    yield self.job_loaded.wait()
                    jobs.begin_segment(shop, self.index)
                if state.setting_up:
                    yield from self.spend_time_left()
                    jobs.end_setup(shop, self.index)
                if state.job != NONE:  # a step that is only a setup has ended with it
                    yield from self.spend_time_left()
                    jobs.finish_work(shop, self.index)
            except simpy.Interrupt as interrupt:
                self.stop(interrupt.cause)

    def spend_time_left(self) -> Process:
        """Work until the setup or the run in hand is done, after any wait for a repair or shift."""
        env, state = self.env, self.state
        if state.since == NONE:  # it stands still
            while not state.usable:
                yield self.back_in_service.wait()
            yield env.at(self.shop.now, Phase.STARTS, self.index)
            jobs.begin_segment(self.shop, self.index)
        yield env.at(state.since + state.left, Phase.COMPLETIONS, self.index)

    def stop(self, cause: object) -> None:
        """Keep the job and the time left, unless a breakdown loses the work or it is cancelled."""
        if cause is Kind.BREAKDOWN and self.shop.restart:
            jobs.lose_step(self.shop, self.index)
        elif cause is Kind.BREAKDOWN:
            jobs.stop_segment(self.shop, self.index, Kind.INTERRUPT)
        elif cause is Kind.CLOSE and self.state.since != NONE:
            jobs.stop_segment(self.shop, self.index, Kind.PAUSE)
