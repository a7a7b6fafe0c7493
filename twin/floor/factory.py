"""A factory's process: it keeps its machines' queues and hands them their work."""

from collections.abc import Callable

from twin.floor import jobs
from twin.floor.conductor import Actor, Conductor, Process
from twin.floor.log import NONE
from twin.floor.machine import MachineProcess

Pick = Callable[[int], int | None]
"""The job that a machine takes from its queue; None if the answer has to be waited for."""


class Factory(Actor):
    def __init__(
        self, conductor: Conductor, machines: dict[int, MachineProcess], pick: Pick
    ) -> None:
        super().__init__(conductor)
        self.machines = machines
        self.pick = pick

    def live(self) -> Process:
        shop = self.shop
        while True:
            yield self.turn()
            # Machines go in the scenario's order, so stop at one of another factory.
            for machine in sorted(shop.machines_to_check):
                if machine not in self.machines or not self._serve(machine):
                    break
                shop.machines_to_check.remove(machine)

    def _serve(self, machine: int) -> bool:
        """Get a machine going, if it can. False if a decision has to be waited for."""
        shop, state = self.shop, self.shop.machines[machine]
        if state.since != NONE or not state.usable:
            return True
        if state.job == NONE:
            job = self.pick(machine) if state.queue else self._next_planned(machine)
            if job is None:
                shop.asking = machine
                return False
            if job == NONE:
                return True
            jobs.load(shop, job, machine)
        self.machines[machine].go()
        return True

    def _next_planned(self, machine: int) -> int:
        sequence = self.shop.machines[machine].sequence
        if not sequence or self.machines[machine].holds_back():
            return NONE
        state = self.shop.live[sequence[-1].job]
        if state.step != sequence[-1].step or state.ready > self.shop.now:
            return NONE
        return sequence.pop().job
