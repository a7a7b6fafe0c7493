"""The process that runs the phases of each instant, and the base of the processes that it wakes.

Every other process sets alarms for what it has to do and waits for its turn. An alarm that is no
longer needed is left to ring: each turn looks at the state and does only what is due.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from typing import Any, Final, cast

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


class Cue(simpy.Event):
    """The event on which one process waits for each of its turns. Its value is the phase.

    A turn takes no time and nothing may come between two of them, so a cue is processed the moment
    that it is given. That leaves only the alarms in SimPy's queue, one for each instant.
    """

    def __init__(self, env: simpy.Environment, story: Process) -> None:
        super().__init__(env)
        self._ok = True
        self.story, self.process = story, env.process(story)

    def give(self, phase: int) -> None:
        """Returns when the process waits again. If it fails instead, its error is raised here."""
        self._value = phase
        self.callbacks.pop()(self)
        if not self.callbacks:
            raise cast(BaseException, self.process.value)


class Actor(ABC):
    """A SimPy process that acts on the shop only in its turn."""

    def __init__(self, conductor: "Conductor") -> None:
        self.conductor = conductor
        self.shop = conductor.shop
        self.rank = len(conductor.cues)
        self.cue = Cue(conductor.env, self.live())
        conductor.cues.append(self.cue)

    @abstractmethod
    def live(self) -> Process:
        """The story of this process, which has no end."""

    def turn(self) -> Cue:
        """The event to wait on."""
        return self.cue

    def set_alarm(self, phase: int, tick: int) -> None:
        """Ask for a turn. All alarms for one tick share a timeout, whose value lists them."""
        conductor = self.conductor
        if tick in conductor.alarms:
            conductor.alarms[tick].value.append((phase, self.rank))
        elif tick < NEVER:
            delay = tick - self.shop.now
            conductor.alarms[tick] = simpy.Timeout(conductor.env, delay, [(phase, self.rank)])


class Conductor:
    """Actors take their turns in a phase in the order in which they were made."""

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.env = simpy.Environment(shop.now)
        self.cues: list[Cue] = []
        self.alarms: dict[int, Any] = {}
        """The timeout of each tick that has an alarm."""
        self._next = NEVER
        """The tick of the next alarm, or infinity."""
        self._error: BaseException | None = None

    def start(self, controller: Actor, waits: Actor, factory_of_machine: list[Actor]) -> None:
        """Bring every process to its first wait."""
        for cue in self.cues:
            self.env.step()
            if not cue.callbacks:
                raise cast(BaseException, cue.process.value)
        self.env.process(
            self._conduct(controller, waits, [actor.cue for actor in factory_of_machine])
        )
        self.env.step()

    def advance(self, until: int, enough: Callable[[], bool] | None = None) -> None:
        """Run whole instants up to and including `until`, or until one is `enough`.

        After an exception, this conductor is spent: start another on the same shop.
        """
        shop, run_instant, paused = self.shop, self.env.step, Status.PAUSED
        if shop.status is not paused:
            return
        while self._next <= until:
            run_instant()
            if self._error is not None:
                raise self._error
            if shop.unsettled or shop.status is not paused or (enough is not None and enough()):
                return
        if until < NEVER:
            shop.now = until
        else:  # nothing at all is left to happen, and idle alarms may have moved the clock
            shop.status, shop.now = Status.STALLED, shop.log[-1][0]

    def _conduct(self, controller: Actor, waits: Actor, factory_of_machine: list[Cue]) -> Process:
        shop, cues, alarms = self.shop, self.cues, self.alarms
        machines_to_check, paused = shop.machines_to_check, Status.PAUSED
        decisions, starts = Phase.DECISIONS, Phase.STARTS
        next_alarm = cast(Callable[[], int], self.env.peek)
        try:
            while shop.status is paused:
                if shop.unsettled:
                    controller.set_alarm(decisions, shop.now)
                if shop.waits:
                    waits.set_alarm(Phase.COMPLETIONS, shop.waits[0][0])
                self._next = tick = next_alarm()
                if not alarms:
                    break
                calls = yield alarms[tick]
                del alarms[tick]
                shop.now, shop.unsettled, shop.asking = tick, True, NONE

                for phase, rank in sorted(set(calls)) if len(calls) > 1 else calls:
                    if phase < decisions:
                        cues[rank].give(phase)
                controller.cue.give(decisions)
                while machines_to_check and shop.asking == NONE:
                    factory_of_machine[min(machines_to_check)].give(starts)

                if shop.asking == NONE:
                    shop.unsettled = False
                    if shop.gone or not shop.live:
                        judge(shop)
        except BaseException as error:
            self._error = error  # SimPy would raise a copy, which not every exception allows
        for cue in cues:
            cue.story.close()  # or their cycles keep the shop until a full garbage collection
