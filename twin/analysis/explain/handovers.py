"""When machines stood still for want of a person or a tool, and whose work ended the wait."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from math import inf
from operator import attrgetter
from typing import Literal, NamedTuple

from scenarios.model.staff import Staff
from twin.analysis.lookup import Place, Slot, roster_of, rows
from twin.analysis.record import Record


class Shortage(NamedTuple):
    start: float
    end: float
    """Infinite while it lasts."""
    kind: Literal["person", "tool"]
    skill: str


class Handover(NamedTuple):
    """A machine's wait ended because other work let a resource go."""

    resource: str
    holder: Slot
    """That work, for as long as it had the resource."""


class Handovers:
    def __init__(self, record: Record) -> None:
        staff = Staff(record.scenario)
        self.shortages: dict[Place, list[Shortage]] = defaultdict(list)
        for place, start, end, skill in roster_of(record).lacks:
            if start != end:
                kind = staff.resources[staff.holders(skill, place[0])[0]].kind
                self.shortages[place].append(
                    Shortage(start, inf if end is None else end, kind, skill)
                )
        self._taken: dict[tuple[str, Place, float], list[int]] = defaultdict(list)
        self._freed: dict[tuple[int, float], list[Handover]] = defaultdict(list)
        for name, *fields in rows(record.assignments, "resource", *Slot._fields):
            slot = Slot(*fields)
            resource = staff.find(name, slot.factory)[0]
            self._taken[slot.job, slot.place, slot.start].append(resource)
            self._freed[resource, slot.end].append(Handover(name, slot))

    def during(self, place: Place, start: float, end: float) -> list[Shortage]:
        """A machine's shortages that overlap an interval."""
        own = self.shortages.get(place, [])
        first = bisect_right(own, start, key=attrgetter("end"))
        return own[first : bisect_left(own, end, key=attrgetter("start"))]

    def last(self, visit: Slot) -> Handover | None:
        """The last one for which a stay on a machine had to wait, to start or to go on."""
        own = self.shortages.get(visit.place, [])
        first, last = (bisect_left(own, t, key=attrgetter("end")) for t in (visit.start, visit.end))
        handovers = (
            handover
            for shortage in reversed(own[first:last])
            for resource in self._taken.get((visit.job, visit.place, shortage.end), ())
            for handover in self._freed.get((resource, shortage.end), ())
            if handover.holder.job != visit.job
        )
        return next(handovers, None)
