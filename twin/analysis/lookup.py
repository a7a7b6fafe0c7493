"""The rows of a record's tables as plain values, and its timeline."""

from collections.abc import Collection, Iterator
from itertools import islice
from typing import Any, Final, NamedTuple

import pandas as pd

from twin.analysis.record import Record
from twin.analysis.roster import KINDS, Entry, Roster
from twin.analysis.timeline import Timeline
from twin.floor.log import NONE, Kind

Place = tuple[str, str | None]
"""A factory, and a machine in it; no machine for a wait."""

_KINDS: Final = {kind.value: kind for kind in Kind}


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
    machine: str | None
    """None for an outside step, or for the wait after a step."""
    start: float
    end: float

    @property
    def place(self) -> Place:
        return self.factory, self.machine


def rows(table: pd.DataFrame, *columns: str) -> Iterator[tuple[Any, ...]]:
    """Some columns of a table as plain Python values. Missing text is None."""
    return zip(*(_values(table[column]) for column in columns), strict=True)


def _values(column: "pd.Series[Any]") -> list[Any]:
    if column.dtype.kind != "f" and column.hasnans:
        return column.astype(object).where(column.notna(), None).tolist()
    return column.tolist()


def entries_of(events: pd.DataFrame) -> Iterator[Entry]:
    """Rows of `events` for a timeline. A machine is a `Place`; a common queue has its group's."""
    columns = "time", "kind", "job", "step", "factory", "machine", "detail"
    for time, kind, job, step, factory, machine, detail in rows(events, *columns):
        yield (
            *(time, _KINDS[kind], NONE if job is None else job, NONE if step is None else step),
            NONE if machine is None else (factory, machine),
            (factory, detail),
        )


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
        place: f"{place[1]} in {place[0]}" if several else str(place[1])
        for place in places_of(record)
    }


def groups_of(record: Record) -> dict[Place, str]:
    """The work centre of each machine that has one."""
    return {(m.factory, m.machine): m.group for m in record.scenario.all_machines if m.group}


def name_centres(record: Record) -> dict[Place, str]:
    """As `name_places`, but a machine in a work centre has the centre's name."""
    several = record.machines["factory"].nunique() > 1
    centres = {at: f"{g} in {at[0]}" if several else g for at, g in groups_of(record).items()}
    return name_places(record) | centres


def parts_of(record: Record) -> dict[str, tuple[str, ...]]:
    """The jobs that each assembly comes after. Injected orders are among them."""
    listed = {order.job: order.after for order in record.scenario.orders if order.after}
    injected = record.summary.get("injected", ())
    return listed | {each["job"]: tuple(each["after"]) for each in injected if each.get("after")}


def roster_of(record: Record) -> Roster:
    """That of `timeline_of`, without the cost of the rest."""
    roster, events = Roster(), record.events
    if record.scenario.resources:
        for position, entry in enumerate(entries_of(events[events["kind"].isin(KINDS)])):
            roster.read(position, entry)
    return roster


def timelines(record: Record, stops: Collection[int]) -> Iterator[tuple[int, Timeline]]:
    """The timeline just before each of the log's rows `stops`, in order. It is one live object."""
    timeline = Timeline()
    entries = entries_of(record.events.iloc[: max(stops, default=0)])
    for stop in sorted(stops):
        timeline.read(islice(entries, stop - timeline.length))
        yield stop, timeline


def timeline_of(record: Record) -> Timeline:
    return next(timelines(record, [len(record.events)]))[1]
