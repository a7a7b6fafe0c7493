"""Where the work stood at some point of a run, found by replaying the event log."""

from collections.abc import Collection, Iterator
from copy import copy
from dataclasses import dataclass, field, fields
from itertools import islice
from typing import Any, Final, NamedTuple

import pandas as pd

from twin.analysis.record import Record
from twin.floor.log import Kind

Place = tuple[str, str]
"""A factory, and a machine in it."""

_WORKING: Final = frozenset({Kind.SETUP, Kind.START, Kind.RESUME})
_LEAVING: Final = frozenset({Kind.FINISH, Kind.LOST})
_OF_A_STEP: Final = _WORKING | _LEAVING | {Kind.SET_UP, Kind.PAUSE, Kind.INTERRUPT}


class Operation(NamedTuple):
    """A job's step, with its machine and times where it has them."""

    job: str
    step: int
    factory: str | None = None
    machine: str | None = None
    start: float | None = None
    end: float | None = None


class Slot(NamedTuple):
    """An operation with its machine and its times, planned or real."""

    job: str
    step: int
    factory: str
    machine: str
    start: float
    end: float

    @property
    def place(self) -> Place:
        return self.factory, self.machine


class Event(NamedTuple):
    time: float
    kind: str
    job: str
    step: int
    factory: str
    machine: str


def rows(table: pd.DataFrame, *columns: str) -> Iterator[tuple[Any, ...]]:
    """Some columns of a table as plain Python values."""
    return zip(*(table[column].tolist() for column in columns), strict=True)


def events_of(table: pd.DataFrame) -> Iterator[Event]:
    return map(Event._make, rows(table, *Event._fields))


def plans_of(record: Record, numbers: Collection[int]) -> dict[int, list[Slot]]:
    """The plans with these numbers. One that was never made, such as 0, is empty."""
    plans: dict[int, list[Slot]] = {number: [] for number in numbers}
    table = record.plans[record.plans["reschedule"].isin(numbers)]
    table = table.sort_values(["start", "end"], kind="stable")
    for number, *slot in rows(table, "reschedule", *Slot._fields):
        plans[number].append(Slot(*slot))
    return plans


def places_of(record: Record) -> list[Place]:
    return list(rows(record.machines, "factory", "machine"))


def name_places(record: Record) -> dict[Place, str]:
    """`M3 in F1`, or just `M3` in a shop of one factory."""
    several = record.machines["factory"].nunique() > 1
    return {
        place: f"{place[1]} in {place[0]}" if several else place[1] for place in places_of(record)
    }


@dataclass(slots=True)
class Snapshot:
    """What is on the machines, in their queues and in the plan, after the events given so far."""

    on_machine: dict[str, Event] = field(default_factory=dict)
    """By job, the last event of the step that has a machine."""
    queued: dict[str, Event] = field(default_factory=dict)
    """By job, in the order in which they queued."""
    plans_made: int = 0
    plan: int = 0
    """The number of the plan in force, or 0."""
    taken: set[tuple[str, int]] = field(default_factory=set)
    """The steps that a machine has taken since that plan was made."""
    withdrawn: set[str] = field(default_factory=set)
    """The jobs that have left that plan, with a lost step or a cancellation."""
    cancelled: set[str] = field(default_factory=set)
    """Those of them that were cancelled."""

    def follow(self, event: Event) -> None:
        kind, job = event.kind, event.job
        if kind in _OF_A_STEP:
            self.queued.pop(job, None)
            self.on_machine[job] = event
            if kind in _LEAVING:
                del self.on_machine[job]
            if self.plan:
                self.taken.add((job, event.step))
            if kind == "lost":
                self.withdrawn.add(job)
        elif kind in ("queue", "assign", "cancel"):
            self.queued.pop(job, None)
            if kind == "queue":
                # Only a dispatcher queues work, so no plan is in force.
                self.queued[job], self.plan = event, 0
            elif kind == "cancel":
                self.withdrawn.add(job)
                self.cancelled.add(job)
        elif kind in ("reschedule", "clear"):
            self.plans_made += kind == "reschedule"
            self.plan = self.plans_made if kind == "reschedule" else 0
            self.queued, self.taken, self.withdrawn, self.cancelled = {}, set(), set(), set()

    def snapshot(self) -> "Snapshot":
        return Snapshot(*(copy(getattr(self, part.name)) for part in fields(self)))

    def is_working(self, job: str) -> bool:
        return job in self.on_machine and self.on_machine[job].kind in _WORKING

    def is_open(self, job: str, step: int) -> bool:
        """Whether the plan in force still holds this step, if it ever did."""
        return (job, step) not in self.taken and job not in self.withdrawn

    def still_planned(self, plan: list[Slot]) -> list[Slot]:
        """What is left of the plan in force."""
        return [slot for slot in plan if self.is_open(slot.job, slot.step)]


def replay(record: Record, stops: Collection[int]) -> Iterator[tuple[int, Snapshot]]:
    """The standing just before each of the log's rows `stops`, in order. It is one live object."""
    snapshot, position = Snapshot(), 0
    events = events_of(record.events.iloc[: max(stops, default=0)])
    for stop in sorted(stops):
        for event in islice(events, stop - position):
            snapshot.follow(event)
        position = stop
        yield stop, snapshot


def standing_now(record: Record) -> Snapshot:
    return next(replay(record, [len(record.events)]))[1]
