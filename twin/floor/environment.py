"""A SimPy environment whose clock also fixes the order of events within one tick.

SimPy runs events of equal time in the order in which they were made, which a fork or a reopened
run cannot repeat. So SimPy's time here is one number for three: the tick, a phase within the tick,
and a rank within the phase. A process waits with `yield env.at(tick, phase, rank)`.
"""

from collections.abc import Generator
from typing import Any, Final

import simpy
from simpy import Event, Timeout

from scenarios.clock import NEVER

Process = Generator[Event, Any, None]

_RANKS: Final = 2**24
"""More than there can be machines or jobs."""
SLOTS: Final = 16 * _RANKS
"""SimPy's units of time in one tick."""


class Phase:
    """The order of events within a tick. Plain numbers, since an enum is slow to look up."""

    COMPLETIONS: Final = 0
    WAIT_ENDS: Final = 1
    OPENINGS: Final = 2
    """Repairs too."""
    CLOSINGS: Final = 3
    """Breakdowns too."""
    ARRIVALS: Final = 4
    ORDER_CHANGES: Final = 5
    RELEASES: Final = 6
    STARTS: Final = 7
    """The controller decides just before."""


BEFORE_STARTS: Final = Phase.STARTS * _RANKS
FROM_STARTS: Final = SLOTS - BEFORE_STARTS


class Environment(simpy.Environment):
    """It begins just before `tick`, so that whatever is still due at that tick can happen."""

    def __init__(self, tick: int) -> None:
        super().__init__(tick * SLOTS - 1)
        self._running: dict[Event, Process] = {}

    def at(self, tick: int, phase: int, rank: int = 0) -> Event:
        """A timeout that ends at this place in the order of events. One at `NEVER` has no end."""
        if tick >= NEVER:
            return Event(self)
        return Timeout(self, tick * SLOTS - self.now + (phase * _RANKS + rank))

    def has_events_before(self, tick: int, phase: int, rank: int) -> bool:
        """If not, a process need not wait for this place in the order: it is next anyway."""
        return self.peek() < tick * SLOTS + (phase * _RANKS + rank)

    def start(self, generator: Process) -> simpy.Process:
        """As `process`, but if it fails, `step` raises its own exception and not a copy."""
        process = self.process(generator)
        process.callbacks.append(self._end)
        self._running[process] = generator
        return process

    def pause(self) -> Event:
        """Lets `step` return, and is the next event, so that it changes the order of no others.

        It is the start of an empty process, which SimPy puts before all else of its time.
        """
        return self.process(event for event in list[Event]()).target

    def close(self) -> None:
        """Stop every process, so that what they refer to is freed without a garbage collection."""
        for generator in self._running.values():
            generator.close()

    def _end(self, process: Event) -> None:
        del self._running[process]
        if isinstance(process.value, BaseException):
            raise process.value


class Signal:
    """An event that can happen again and again, for one process to wait on."""

    def __init__(self, env: simpy.Environment) -> None:
        self._env = env
        self._event: Event | None = None

    def wait(self) -> Event:
        self._event = Event(self._env)
        return self._event

    def send(self) -> None:
        """Wake the process, if it is waiting."""
        if self._event is not None:
            self._event.succeed()
            self._event = None
