"""The process that runs the phases of each instant, and the base of the processes that it wakes.

Every other process sets alarms for what it has to do and waits for its turn. An alarm that is no
longer needed is left to ring: each turn looks at the state and does only what is due.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from heapq import heappop, heappush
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
        """Ask for a turn. All alarms for one tick share a timeout, whose value lists them."""
        alarms = self.conductor.alarms
        if tick in alarms:
            alarms[tick][1].append((phase, self.rank))
        elif tick < NEVER:
            calls = [(phase, self.rank)]
            alarms[tick] = simpy.Timeout(self.env, tick - self.shop.now, calls), calls
            heappush(self.conductor.ticks, tick)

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
        self.alarms: dict[int, tuple[simpy.Timeout, list[tuple[int, int]]]] = {}
        self.ticks = [NEVER]
        """A heap of the ticks that have an alarm."""
        self._until = NEVER
        self._halted = False
        self._early = False
        """Whether it has stopped for a reason other than having reached `until`."""
        self._error: BaseException | None = None
        self._enough: Callable[[], bool] | None = None

    def start(self, controller: Actor, factory_of_machine: list[Actor]) -> None:
        """Bring every process to its first wait."""
        self.env.process(self._conduct(controller, factory_of_machine))
        for _ in range(len(self.actors) + 1):
            self.env.step()

    def advance(self, until: int, enough: Callable[[], bool] | None = None) -> None:
        """Run whole instants up to and including `until`, or until one is `enough`.

        After an exception, this conductor is spent: start another on the same shop.
        """
        shop, step = self.shop, self.env.step
        if shop.status is not Status.PAUSED:
            return
        self._until, self._enough = min(until, NEVER - 1), enough
        self._halted, self._early = self._error is not None or self.ticks[0] > self._until, False
        while not self._halted:
            step()
        if self._error:
            raise self._error
        if self._early:
            return
        if until < NEVER:
            shop.now = until
        else:  # nothing at all is left to happen, and idle alarms may have moved the clock
            shop.status, shop.now = Status.STALLED, shop.log[-1][0]

    def crash(self, error: BaseException) -> None:
        self._error, self._halted = error, True

    def _conduct(self, controller: Actor, factory_of_machine: list[Actor]) -> Process:
        shop, actors, paused = self.shop, self.actors, Status.PAUSED
        stirred, decisions = shop.stirred, (Phase.DECISIONS, controller.rank)
        alarms, ticks = self.alarms, self.ticks
        while True:
            if shop.unsettled:
                controller.set_alarm(Phase.DECISIONS, shop.now)
            self._halted = self._early or ticks[0] > self._until
            if ticks[0] == NEVER:
                return
            calls = yield alarms[ticks[0]][0]
            shop.now, shop.unsettled, shop.asking = heappop(ticks), True, NONE
            del alarms[shop.now]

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
            self._early = over or (self._enough is not None and self._enough())
