"""The processes that bring a person or a tool to work and take it away."""

from collections.abc import Sequence

from scenarios.clock import NEVER
from scenarios.world.types import ALWAYS_OPEN
from solvers.core.calendar import is_open, next_edge
from twin.floor.environment import Environment, Phase, Process
from twin.floor.log import Kind
from twin.floor.machine import MachineProcess
from twin.floor.state import Shop


class Attendance:
    """When the resource leaves, the work that has it pauses. `Foreman` staffs that work again."""

    def __init__(
        self, env: Environment, shop: Shop, index: int, machines: Sequence[MachineProcess]
    ) -> None:
        self.env, self.shop, self.index, self.machines = env, shop, index, machines
        self.state, self.spec = shop.resources[index], shop.world.resources[index]
        self.rank = 4 * len(machines) + 2 * index  # after the machines' own ranks
        if self.spec.calendar != ALWAYS_OPEN:
            env.start(self.follow_calendar())
        if self.state.agenda or self.state.away_until:
            env.start(self.follow_agenda())

    def follow_calendar(self) -> Process:
        """Shifts, with their holidays and overtime, and the absences that are known ahead."""
        shop, state, spec = self.shop, self.state, self.spec
        tick = shop.now if shop.unsettled else self.next_edge()
        while True:
            yield self.env.at(tick, Phase.OPENINGS, self.rank)
            off_shift = not is_open(shop.hours, spec.shifts, tick)
            absent = not is_open(shop.hours, spec.absences, tick)
            if state.off_shift and not off_shift:
                state.off_shift = False
                shop.record(Kind.CLOCK_IN, value=self.index)
            if state.absent and not absent:
                state.absent = False
                shop.record(Kind.RETURN, value=self.index)

            yield self.env.at(tick, Phase.CLOSINGS, self.rank)
            if off_shift and not state.off_shift:
                state.off_shift = True
                self.leave(Kind.CLOCK_OUT)
            if absent and not state.absent:
                state.absent = True
                self.leave(Kind.ABSENCE)
            tick = self.next_edge()

    def follow_agenda(self) -> Process:
        """The unforeseen absences. Those that overlap or touch merge into one."""
        shop, state = self.shop, self.state
        while state.agenda or state.away_until:
            tick = min(state.agenda[-1].at if state.agenda else NEVER, state.away_until or NEVER)
            yield self.env.at(tick, Phase.CLOSINGS, self.rank + 1)
            was_away = bool(state.away_until)
            while state.agenda and state.agenda[-1].at <= tick:
                state.away_until = min(
                    NEVER, max(state.away_until, tick + state.agenda.pop().value)
                )
            if state.away_until <= tick:
                state.away_until = 0
                if was_away:
                    shop.record(Kind.REJOIN, value=self.index)
            elif not was_away:
                self.leave(Kind.DROPOUT)
            if state.away_until == NEVER:
                shop.departed.add(self.index)

    def next_edge(self) -> int:
        calendars = self.spec.shifts, self.spec.absences
        return min(next_edge(self.shop.hours, each, self.shop.now) for each in calendars)

    def leave(self, kind: Kind) -> None:
        self.shop.record(kind, value=self.index)
        for machine in self.machines if self.state.used else ():
            if any(resource == self.index for resource, _ in machine.state.holds.values()):
                machine.process.interrupt(Kind.CLOSE)
