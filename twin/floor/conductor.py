"""The process that runs the phases of each instant, and the base of the processes that it wakes.

Every other process sets alarms for what it has to do and waits for its turn. An alarm that is no
longer needed is left to ring: each turn looks at the state and does only what is due.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from typing import Any, Final

import simpy

from scenarios.clock import NEVER
from twin.floor.ending import judge
from twin.floor.log import NONE
from twin.floor.state import Shop, Status

Process = Generator[simpy.Event, Any, None]


class Phase:
    """In the order of an instant. Plain numbers, since they are compared at every turn."""

    COMPLETIONS: Final = 0
    OPENINGS: Final = 1
    """Repairs too."""
    CLOSINGS: Final = 2
    """Breakdowns too."""
    ORDERS: Final = 3
    DECISIONS: Final = 4
    STARTS: Final = 5


class Actor(ABC):
    """A SimPy process that acts on the shop only in its turn."""

    def __init__(self, conductor: "Conductor") -> None:
        self.conductor = conductor
        self.shop = conductor.shop
        self.env = conductor.env
        self.rank = len(conductor.actors)
        self._turn = simpy.Event(self.env)
        conductor.actors.append(self)
        self.env.process(self._guarded())

    @abstractmethod
    def live(self) -> Process:
        """The story of this process."""

    def turn(self) -> simpy.Event:
        """The event to wait on. Its value is the phase."""
        self._turn = simpy.Event(self.env)
        return self._turn

    def wake(self, phase: int) -> simpy.Event:
        """Give it its turn. Whoever waits on the result goes on once the turn is over."""
        return self._turn.succeed(phase)

    def set_alarm(self, phase: int, tick: int) -> None:
        if tick < NEVER:
            alarm = simpy.Timeout(self.env, tick - self.env.now, (phase, self.rank))
            alarm.callbacks.append(self.conductor.hear)

    def _guarded(self) -> Process:
        try:
            yield from self.live()
        except (Exception, KeyboardInterrupt) as error:
            self.conductor.crash(error)  # SimPy would raise a copy, and only after other turns


class Conductor:
    """Actors take their turns in a phase in the order in which they were made."""

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.env = simpy.Environment(shop.now)
        self.actors: list[Actor] = []
        self._calls: list[Any] = []
        """The phase and the actor's rank of each alarm that has rung."""
        self._bell = simpy.Event(self.env)
        self._halted = False
        self._error: BaseException | None = None
        self._enough: Callable[[], bool] | None = None

    def start(self, controller: Actor, factory_of_machine: list[Actor]) -> None:
        self.env.process(self._conduct(controller, factory_of_machine))

    def advance(self, until: int, enough: Callable[[], bool] | None = None) -> None:
        """Run whole instants up to and including `until`, or until one is `enough`.

        After an exception, this conductor is spent: start another on the same shop.
        """
        shop, peek, step = self.shop, self.env.peek, self.env.step
        self._enough, self._halted = enough, shop.status is not Status.PAUSED
        while not self._halted and peek() <= until:
            step()
        if self._error:
            raise self._error
        if not self._halted and until < NEVER:
            shop.now = until
        elif not self._halted:
            # Nothing at all is left to happen, and idle alarms may have moved the clock.
            shop.status, shop.now = Status.STALLED, shop.log[-1][0]

    def hear(self, alarm: simpy.Event) -> None:
        """The bell queues behind every alarm of this instant, so all of them are heard first."""
        if not self._calls:
            self._bell.succeed()
        self._calls.append(alarm.value)

    def crash(self, error: BaseException) -> None:
        self._error, self._halted = error, True

    def _conduct(self, controller: Actor, factory_of_machine: list[Actor]) -> Process:
        shop, actors, paused = self.shop, self.actors, Status.PAUSED
        stirred, decisions = shop.stirred, (Phase.DECISIONS, controller.rank)
        while True:
            if shop.unsettled:
                controller.set_alarm(Phase.DECISIONS, shop.now)
            yield self._bell
            calls, self._calls, self._bell = self._calls, [], simpy.Event(self.env)
            shop.now, shop.unsettled, shop.asking = int(self.env.now), True, NONE

            calls.append(decisions)
            for phase, rank in sorted(set(calls)):
                yield actors[rank].wake(phase)
                if self._error:
                    return
            while stirred and shop.asking == NONE:
                yield factory_of_machine[min(stirred)].wake(Phase.STARTS)
                if self._error:
                    return

            if shop.asking == NONE:
                shop.unsettled = False
                if shop.gone or not shop.live:
                    judge(shop)
            over = shop.unsettled or shop.status is not paused
            self._halted = over or (self._enough is not None and self._enough())
