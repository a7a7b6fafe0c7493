"""A factory's process: it gives each of its free machines the next job."""

from collections.abc import Callable

from twin.floor import jobs
from twin.floor.environment import Environment, Phase, Process, Signal
from twin.floor.log import NONE
from twin.floor.machine import MachineProcess
from twin.floor.state import Shop

Pick = Callable[[int], int | None]
"""The job that a machine takes from its queue; None if the answer has to be waited for."""


class Factory:
    """A dispatcher picks from a machine's queue. Under a planner, it follows its sequence."""

    def __init__(
        self, env: Environment, shop: Shop, machines: dict[int, MachineProcess], pick: Pick
    ) -> None:
        self.env, self.shop, self.machines = env, shop, machines
        self.work_to_hand_out = Signal(env)
        env.start(self.run(pick))
        for machine in machines:
            self.is_held_back(machine)

    def run(self, pick: Pick) -> Process:
        env, shop, own = self.env, self.shop, set(self.machines)
        while True:
            yield self.work_to_hand_out.wait()
            for machine in sorted(shop.machines_to_check & own):
                state = shop.machines[machine]
                while state.job == NONE and (state.queue or state.sequence) and state.usable:
                    if env.has_events_before(shop.now, Phase.STARTS, machine):
                        yield env.at(shop.now, Phase.STARTS, machine)
                    job = pick(machine) if state.queue else self.next_planned(machine)
                    if job is None:
                        shop.asking = machine  # the run pauses here until the answer is known
                        yield env.timeout(0)
                        continue
                    if job != NONE:
                        jobs.load(shop, job, machine)
                        self.machines[machine].job_loaded.send()
                    break
                shop.machines_to_check.remove(machine)

    def next_planned(self, machine: int) -> int:
        """The job whose turn it is, or `NONE` if it is not ready."""
        sequence = self.shop.machines[machine].sequence
        if not sequence or self.is_held_back(machine):
            return NONE
        state = self.shop.live[sequence[-1].job]
        if state.step != sequence[-1].step or state.ready > self.shop.now:
            return NONE
        return sequence.pop().job

    def is_held_back(self, machine: int) -> bool:
        """Whether the plan forbids the next step to start yet. If so, look again when it may."""
        sequence = self.shop.machines[machine].sequence
        held = bool(sequence) and sequence[-1].not_before > self.shop.now
        if held:
            self.env.start(self.look_again(machine, sequence[-1].not_before))
        return held

    def look_again(self, machine: int, tick: int) -> Process:
        yield self.env.at(tick, Phase.OPENINGS)
        self.shop.machines_to_check.add(machine)
