"""Who is where: the work and absences of people and tools, and the machines that wait for them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from math import inf, isnan
from typing import Any, Final, NamedTuple

from twin.analysis.lookup import Place, roster_of, rows
from twin.analysis.record import COLUMNS, Record


class Duty(NamedTuple):
    """A resource's `work` or `dropout`, or a machine's `lack` of a skill. It begins as a `Bar`."""

    job: str | None
    step: int | None
    factory: str | None
    machine: str | None
    start: float
    end: float
    """Infinite for a dropout or a lack with no known end."""
    kind: str
    name: str
    """Of the resource, or of the skill."""
    share: float = 1

    @classmethod
    def assigned(cls, row: Sequence[Any]) -> "Duty":
        """From a row of `assignments` or `projected_assignments`."""
        name, job, step, factory, machine, start, end, share = row
        if job is None:
            return cls.dropout(name, factory, start, end)
        return cls(job, step, factory, machine, start, end, "work", name, share)

    @classmethod
    def dropout(cls, name: str, factory: str | None, start: float, end: float | None) -> "Duty":
        return cls(None, None, factory, None, start, _or_never(end), "dropout", name)

    @classmethod
    def lack(cls, place: Place, start: float, end: float | None, skill: str) -> "Duty":
        return cls(None, None, *place, start, _or_never(end), "lack", skill)

    @property
    def place(self) -> Place:
        return str(self.factory), self.machine


class Companions:
    """Finds the people and tools of a step."""

    def __init__(self, duties: Iterable[Duty]) -> None:
        self._of_step: dict[tuple[object, ...], list[Duty]] = defaultdict(list)
        for duty in duties:
            self._of_step[duty[:4]].append(duty)

    def of(self, bar: Sequence[Any]) -> list[str]:
        """The names of those that are with a bar's step at any time of the bar."""
        own, (start, end) = self._of_step.get(tuple(bar[:4]), ()), bar[4:6]
        return list(dict.fromkeys(d.name for d in own if d.start < end and d.end > start))


class Crew(NamedTuple):
    done: Callable[[float, float], Iterable[Duty]]
    """The work that touches a span."""
    ahead: Sequence[Duty]
    """The projected work, and the rest of each dropout."""
    dropouts: Sequence[Duty]
    lacks: Callable[[float], Iterable[Duty]]
    """Those that had not ended before a time."""

    @classmethod
    def of(cls, record: Record) -> "Crew":
        if not record.scenario.resources:
            return NOBODY
        table, roster, columns = record.assignments, roster_of(record), COLUMNS["assignments"]

        def done(since: float, until: float) -> Iterator[Duty]:
            near = table[(table["end"] >= since) & (table["start"] <= until)]
            return map(Duty.assigned, rows(near, *columns))

        def lacks(since: float) -> Iterator[Duty]:
            return (Duty.lack(*each) for each in roster.lacks if _or_never(each.end) >= since)

        projected = record.projected_assignments
        ahead = [] if projected is None else list(map(Duty.assigned, rows(projected, *columns)))
        dropouts = [
            Duty.dropout(name, factory, start, end)
            for (factory, name), start, end, kind in roster.absences
            if kind == "dropout"
        ]
        return cls(done, ahead, dropouts, lacks)

    def companions(self, since: float, until: float) -> Companions:
        return Companions([*self.done(since, until), *self.ahead])


NOBODY: Final = Crew(lambda since, until: (), (), (), lambda since: ())


def stacked(duties: Iterable[Duty]) -> Iterator[tuple[Duty, float]]:
    """One person's shared work, each with the lowest part of the row, from 0 to 1, that is free."""
    placed: list[tuple[float, Duty]] = []
    for duty in sorted(duties, key=lambda duty: duty.start):
        placed = sorted((each for each in placed if each[1].end > duty.start), key=lambda e: e[0])
        offset = 0.0
        for taken, other in placed:
            if taken < offset + duty.share - 1e-6:
                offset = max(offset, taken + other.share)
        placed.append((offset := min(offset, 1 - duty.share), duty))
        yield duty, offset


def _or_never(end: float | None) -> float:
    return inf if end is None or isnan(end) else end
