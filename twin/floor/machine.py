"""A machine's process: it waits for a job, sets up, works, and may be interrupted.

It is the machine of SimPy's machine-shop example, with three differences:

- The process keeps no progress of its own. The example's `done_in` and `start` are `state.left` and
  `state.since`, so a fork or a reopened run can start a new process in the middle of a job. The
  functions of `jobs` update that state and write the event log; they take no time.
- `env.at(tick, phase, rank)` stands for `env.timeout`. It waits until a tick, our whole unit of
  time. Events of one tick go by phase and then by rank, here the machine's index. The present tick
  is `shop.now`, since `env.now` counts phases and ranks too.
- It does not arrange its own repair. Other processes interrupt it, and tell it when to go on.

A segment is an unbroken interval of a setup or a run. Jobs and machines are indices, and `NONE`
stands for no index or no tick.
"""

import simpy

from scenarios.clock import NEVER
from twin.floor import jobs, resources
from twin.floor.environment import Environment, Phase, Process, Signal
from twin.floor.log import NONE, Kind
from twin.floor.state import Shop


class MachineProcess:
    """The machine `index` of a `shop`, which holds the state of all machines and jobs."""

    def __init__(self, env: Environment, shop: Shop, index: int) -> None:
        self.env, self.shop, self.index = env, shop, index
        self.state = shop.machines[index]
        self.job_loaded = Signal(env)
        """An event that can recur. `factory.py` sends it once it has put a job in `state.job`."""
        self.back_in_service = Signal(env)
        """Sent by `breakdowns.py` after a repair, by `shifts.py` when it may have opened, and by
        `foreman.py` when its step has its people again."""
        self.process = env.start(self.run())  # as `env.process`

    def run(self) -> Process:
        """Take a job, set up, and work.

        An interrupt leads back to the top, where each `if` skips what is already done.
        """
        shop, state = self.shop, self.state
        while True:
            try:
                if state.job == NONE:
                    yield self.job_loaded.wait()
                    jobs.begin_segment(shop, self.index)  # of the setup, or with none, of the run
                if state.setting_up:
                    yield from self.work_until_done()
                    jobs.end_setup(shop, self.index)  # `state.left` is now the run's time
                if state.job != NONE:  # a step that is only a setup has ended with it
                    yield from self.work_until_done()
                    jobs.finish_work(shop, self.index)
            except simpy.Interrupt as interrupt:
                self.handle_interrupt(interrupt.cause)

    def work_until_done(self) -> Process:
        """Spend `state.left` on the setup or the run, after any wait for a repair or a shift."""
        env, state = self.env, self.state
        if state.since == NONE:  # no segment is under way: it was interrupted, or has just set up
            while not state.usable or state.short_handed:  # down, closed, or without its people
                yield self.back_in_service.wait()
            # No time passes, but this tick's breakdowns, closings and decisions go first.
            yield env.at(self.shop.now, Phase.STARTS, self.index)
            jobs.begin_segment(self.shop, self.index)  # sets `state.since` to now
        yield env.at(state.since + state.left, Phase.COMPLETIONS, self.index)

    def handle_interrupt(self, cause: object) -> None:
        """Stop work. The job stays, with the time worked taken off `state.left`, unless it is lost.

        Only a machine that holds a job is interrupted: by `breakdowns.py` with `BREAKDOWN`, by
        `shifts.py` and `people.py` with `CLOSE`, and by `orders.py` with `CANCEL`. The last needs
        nothing here, since the job has already been taken off. `INTERRUPT` and `PAUSE` are what the
        log will say.
        """
        if cause is Kind.BREAKDOWN and self.shop.restart:  # the scenario has such work done again
            jobs.lose_step(self.shop, self.index)
        elif cause is Kind.BREAKDOWN:
            jobs.stop_segment(self.shop, self.index, Kind.INTERRUPT)
        elif cause is Kind.CLOSE and self.state.since != NONE:  # else it has stopped already
            jobs.stop_segment(self.shop, self.index, Kind.PAUSE)
        if self.state.holds:
            resources.send_people_away(self.shop, self.index)


class WearingMachine(MachineProcess):
    """A machine whose failure clock runs only in its segments."""

    failing: simpy.Process
    """The process of `breakdowns.py` that waits for `state.next_failure`."""

    def work_until_done(self) -> Process:
        for event in super().work_until_done():
            if self.state.since != NONE:  # this is the wait for the segment's end
                self._start_clock()
            yield event
        self._stop_clock()

    def handle_interrupt(self, cause: object) -> None:
        super().handle_interrupt(cause)
        self._stop_clock()

    def _start_clock(self) -> None:
        state = self.state
        if state.next_failure == NEVER:
            state.next_failure = min(NEVER, self.shop.now + state.work_to_failure)
        if state.next_failure <= state.since + state.left:
            self.failing.interrupt()

    def _stop_clock(self) -> None:
        """One that has run out stays as it is: the machine fails at this instant."""
        state, now = self.state, self.shop.now
        if now < state.next_failure < NEVER:
            state.work_to_failure, state.next_failure = state.next_failure - now, NEVER
