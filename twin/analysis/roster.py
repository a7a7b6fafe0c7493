"""The part of the timeline that follows people and tools."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from copy import copy
from operator import attrgetter
from typing import Any, Final, NamedTuple, Self, TypeAlias

from scenarios.world.types import WHOLE
from twin.floor.log import ATTENDANCE, Kind, unpack_share

Time: TypeAlias = Any
"""A tick in the floor's log; a time in the scenario's unit in a result's table."""
Key: TypeAlias = Any
"""A job, step, machine, resource or skill: an index in the floor's log, a name in a table."""
Entry: TypeAlias = tuple[Time, Kind, Key, Key, Key, Any]
"""As `twin.floor.log.Entry`. From a table, the value is the row's factory and its detail."""

KINDS: Final = ATTENDANCE | {Kind.TAKE, Kind.FREE, Kind.LACK, Kind.SUPPLIED}
LEAVES: Final = {Kind.CLOCK_OUT: "closed", Kind.ABSENCE: "absence", Kind.DROPOUT: "dropout"}
RETURNS: Final = {Kind.CLOCK_IN: "closed", Kind.RETURN: "absence", Kind.REJOIN: "dropout"}


class Assignment(NamedTuple):
    """An unbroken interval in which a step has one share of a person or a tool."""

    position: int
    """That of its first event in the log."""
    resource: Key
    job: Key
    step: Key
    machine: Key
    start: Time
    end: Time
    share: int
    """Of `WHOLE`. The table of events does not tell shares, and gives `WHOLE`."""


class Absence(NamedTuple):
    resource: Key
    start: Time
    end: Time | None
    """None while it lasts."""
    kind: str
    """`closed` off shift, `absence` if it was known ahead, or else `dropout`."""


class Lack(NamedTuple):
    """An interval in which a machine stands still for want of a skill."""

    machine: Key
    start: Time
    end: Time | None
    """None while it lasts."""
    skill: Key


class Usage(NamedTuple):
    """A resource's account up to the time `since`, and how it has stood from then on."""

    since: Time = 0
    present: Time = 0
    worked: Time = 0
    """While it was present, each moment weighted by the shares taken."""
    shares: int = 0
    absences: int = 0

    def at(self, time: Time, shares: int = 0, absences: int = 0) -> "Usage":
        """The account at a later time, when so many more shares and absences begin."""
        length = 0 if self.absences else time - self.since
        present, worked = self.present + length, self.worked + length * self.shares
        return Usage(time, present, worked, self.shares + shares, self.absences + absences)


class Roster:
    """From a table, a resource is a factory and a name: its own factory, or else its machine's."""

    def __init__(self) -> None:
        self.absences: list[Absence] = []
        """In order of start, as `lacks` is."""
        self.lacks: list[Lack] = []
        self.lacking: dict[Key, int] = {}
        """By machine, where in `lacks` the one that lasts is."""
        self._holding: dict[tuple[Key, Key], Assignment] = {}
        """By resource and machine."""
        self._ended: list[Assignment] = []
        self._away: dict[tuple[Key, str], int] = {}
        self._usage: dict[Key, Usage] = defaultdict(Usage)

    def __copy__(self) -> Self:
        other = type(self)()
        vars(other).update({name: copy(value) for name, value in vars(self).items()})
        return other

    def read(self, position: int, entry: Entry) -> None:
        """Take in an entry of one of `KINDS`."""
        time, kind, job, step, machine, value = entry
        named = isinstance(value, tuple)
        if kind is Kind.TAKE or kind is Kind.FREE:
            resource, share = (value, WHOLE) if named else unpack_share(value)
            self._release(time, resource, machine)
            if kind is Kind.TAKE:
                taken = Assignment(position, resource, job, step, machine, time, time, share)
                self._holding[resource, machine] = taken
                self._usage[resource] = self._usage[resource].at(time, shares=share)
        elif kind in ATTENDANCE:
            self._attend(time, kind, value)
        else:
            if (index := self.lacking.pop(machine, None)) is not None:
                self.lacks[index] = self.lacks[index]._replace(end=time)
            if kind is Kind.LACK:
                self.lacking[machine] = len(self.lacks)
                self.lacks.append(Lack(machine, time, None, value[1] if named else value))

    def assignments(self, now: Time, since: Time = 0) -> Iterator[Assignment]:
        """Those that end at `since` or later. The ones under way come last, cut at `now`."""
        yield from self._ended[bisect_left(self._ended, since, key=attrgetter("end")) :]
        for held in self._holding.values():
            if held.start < now >= since:
                yield held._replace(end=now)

    def present(self, resource: Key, now: Time) -> Time:
        """For how long it has been on shift and not absent."""
        return self._usage.get(resource, Usage()).at(now).present

    def utilization(self, resource: Key, now: Time) -> float:
        """The share that steps took of the time that it was present; 0 with no such time."""
        usage = self._usage.get(resource, Usage()).at(now)
        return float(usage.worked / (usage.present * WHOLE)) if usage.present else 0.0

    def _release(self, time: Time, resource: Key, machine: Key) -> None:
        if held := self._holding.pop((resource, machine), None):
            self._usage[resource] = self._usage[resource].at(time, shares=-held.share)
            if held.start < time:
                self._ended.append(held._replace(end=time))

    def _attend(self, time: Time, kind: Kind, resource: Key) -> None:
        self._usage[resource] = self._usage[resource].at(time, absences=1 if kind in LEAVES else -1)
        if kind in LEAVES:
            self._away[resource, LEAVES[kind]] = len(self.absences)
            self.absences.append(Absence(resource, time, None, LEAVES[kind]))
        else:
            index = self._away.pop((resource, RETURNS[kind]))
            self.absences[index] = self.absences[index]._replace(end=time)
