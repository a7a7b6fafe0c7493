"""A factory's process: it gives each of its free machines the next job."""

from collections.abc import Collection, Mapping
from typing import Protocol
from weakref import proxy

from twin.floor import jobs
from twin.floor.environment import Environment, Phase, Process, Signal
from twin.floor.log import NONE
from twin.floor.machine import MachineProcess
from twin.floor.pins import first_pinned
from twin.floor.state import Shop


class Chooser(Protocol):
    """What the floor asks of the controller."""

    def pick(self, machine: int, among: Collection[int]) -> int | None:
        """Which of these jobs in its queue a machine takes. None: the answer must be waited for."""

    def first(self, picks: Mapping[int, int]) -> int | None:
        """Which machine gets people and tools first, given the job that each has picked. None: as
        for `pick`."""


class Factory:
    """A dispatcher picks from a machine's queue. Under a planner, it follows its sequence."""

    def __init__(
        self, env: Environment, shop: Shop, machines: dict[int, MachineProcess], chooser: Chooser
    ) -> None:
        self.env, self.shop, self.machines = env, shop, machines
        self.chooser: Chooser = proxy(chooser)  # it owns the floor, and a cycle would be freed late
        self.work_to_hand_out = Signal(env)
        self._alarms: set[tuple[int, int]] = set()
        env.start(self.run())
        for machine in machines:
            self.is_held_back(machine)

    def run(self) -> Process:
        env, shop, own = self.env, self.shop, set(self.machines)
        pick = self.pick if shop.pins else self.chooser.pick  # a new pin starts new processes
        while True:
            yield self.work_to_hand_out.wait()
            for machine in sorted(shop.machines_to_check & own):
                state = shop.machines[machine]
                while state.job == NONE and (state.queue or state.sequence) and state.usable:
                    if env.has_events_before(shop.now, Phase.STARTS, machine):
                        yield env.at(shop.now, Phase.STARTS, machine)
                    job = pick(machine, state.queue) if state.queue else self.next_planned(machine)
                    if job is None:
                        shop.asking = machine  # the run pauses here until the answer is known
                        yield env.pause()
                        continue
                    if job != NONE:
                        self.load(machine, job)
                    break
                shop.machines_to_check.remove(machine)

    def pick(self, machine: int, among: Collection[int]) -> int | None:
        if self.shop.pins and (pin := first_pinned(self.shop, among)):
            return pin.job
        return self.chooser.pick(machine, among)

    def load(self, machine: int, job: int) -> None:
        state = self.shop.machines[machine]
        if job not in state.queue:
            state.sequence.pop()
        jobs.load(self.shop, job, machine)
        self.machines[machine].job_loaded.send()

    def next_planned(self, machine: int) -> int:
        """The job whose turn it is, or `NONE` if it is not ready."""
        sequence = self.shop.machines[machine].sequence
        if not sequence or self.is_held_back(machine):
            return NONE
        state = self.shop.live[sequence[-1].job]
        if state.step != sequence[-1].step or state.ready > self.shop.now:
            return NONE
        return sequence[-1].job

    def is_held_back(self, machine: int) -> bool:
        """Whether the plan forbids the next step to start yet. If so, look again when it may."""
        sequence = self.shop.machines[machine].sequence
        held = bool(sequence) and sequence[-1].not_before > self.shop.now
        if held and (machine, sequence[-1].not_before) not in self._alarms:
            self._alarms.add((machine, sequence[-1].not_before))
            self.env.start(self.look_again(machine, sequence[-1].not_before))
        return held

    def look_again(self, machine: int, tick: int) -> Process:
        yield self.env.at(tick, Phase.OPENINGS)
        self._alarms.remove((machine, tick))
        self.shop.machines_to_check.add(machine)
