"""The processes that break a machine and repair it.

Random failures run on the clock, whatever the machine does and whichever listed breakdowns overlap
them, unless it is a `WearingMachine`. `failures.py` draws their times.
"""

from contextlib import suppress

import simpy

from scenarios.clock import NEVER
from twin.floor.environment import Phase, Process
from twin.floor.failures import fail
from twin.floor.log import NONE, Kind
from twin.floor.machine import MachineProcess, WearingMachine


class Breakdowns:
    """Breakdowns that overlap merge into one, which ends when the last of them does."""

    def __init__(self, machine: MachineProcess) -> None:
        self.machine, self.env, self.shop = machine, machine.env, machine.shop
        self.index, self.state = machine.index, machine.state
        self.rank = 4 * self.index  # it takes three ranks, and the machine's calendar the fourth
        if self.state.down_since != NONE:
            self.repairing = self.env.start(self.repair())
        if self.state.agenda:
            self.env.start(self.follow_agenda())
        if isinstance(machine, WearingMachine):
            machine.failing = self.env.start(self.fail_at_random())
        elif self.state.next_failure < NEVER:
            self.env.start(self.fail_at_random())

    def follow_agenda(self) -> Process:
        """The listed and injected breakdowns, and the repairs that end one early."""
        shop, state = self.shop, self.state
        while state.agenda:
            yield self.env.at(state.agenda[-1].at, Phase.OPENINGS, self.rank)
            due = []
            while state.agenda and state.agenda[-1].at <= shop.now:
                due.append(state.agenda.pop())
            if state.down_since != NONE and any(event.kind == "repair" for event in due):
                state.listed_until = state.random_until = shop.now
                self.repairing.interrupt()
            yield self.env.at(shop.now, Phase.CLOSINGS, self.rank)
            ends = (shop.now + event.value for event in due if event.kind == "breakdown")
            state.listed_until = min(NEVER, max([state.listed_until, *ends]))
            self.break_down()

    def fail_at_random(self) -> Process:
        while True:
            try:
                yield self.env.at(self.state.next_failure, Phase.CLOSINGS, self.rank + 1)
            except simpy.Interrupt:  # work has begun that will not end before the failure
                continue
            if self.state.next_failure <= self.shop.now:  # or that work has stopped meanwhile
                fail(self.shop, self.index)
                self.break_down()

    def break_down(self) -> None:
        shop, state = self.shop, self.state
        if state.listed_until == NEVER:
            shop.gone.add(self.index)
        if state.down_since == NONE and state.down_until > shop.now:
            state.down_since = shop.now
            shop.down.add(self.index)
            shop.record(Kind.BREAKDOWN, machine=self.index)
            if state.job != NONE:
                self.machine.process.interrupt(Kind.BREAKDOWN)
            self.repairing = self.env.start(self.repair())

    def repair(self) -> Process:
        shop, state = self.shop, self.state
        with suppress(simpy.Interrupt):  # it is repaired early
            while True:
                yield self.env.at(state.down_until, Phase.OPENINGS, self.rank + 2)
                if state.down_until <= shop.now:  # or a further breakdown has come meanwhile
                    break
        state.down_since = NONE
        shop.down.remove(self.index)
        shop.gone.discard(self.index)
        shop.record(Kind.REPAIR, machine=self.index)
        shop.machines_to_check.add(self.index)
        self.machine.back_in_service.send()
