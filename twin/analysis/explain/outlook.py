"""Whether each job is or will be late, and the run in which the projection has come true."""

from collections.abc import Collection
from math import inf, isnan, nan
from typing import Any, Final, NamedTuple

import pandas as pd

from scenarios.clock import Clock
from twin.analysis.explain.wording import length
from twin.analysis.lookup import entries_of, rows
from twin.analysis.record import COLUMNS, Record
from twin.analysis.timeline import OUTAGES, RETURNS, Timeline

_FIELDS: Final = (*COLUMNS["jobs"], "waits_for")


class Order(NamedTuple):
    """A job, with what a paused run expects of it."""

    product: str
    quantity: float
    arrival: float
    due: float
    """Infinite if it has none."""
    status: str
    """`finished`, `cancelled` or `unfinished`."""
    end: float
    """When it finished or is expected to. Infinite if that is not known."""
    late_by: float
    """At `end`, or without one at the least. Infinite if it is blocked; NaN with no due date."""
    waits_for: str | None = None
    """What it is blocked by, if it can never finish as things stand."""

    @classmethod
    def of(cls, row: tuple[Any, ...], now: float, clock: Clock, *, projected: bool) -> "Order":
        """From a row of `jobs` or, if it is `projected`, of `projected_jobs`."""
        _, product, quantity, arrival, _, due, _, _, status, end, tardiness, *blocker = row
        due, end = (inf if time is None or isnan(time) else time for time in (due, end))
        waits_for = blocker[0] if blocker else None
        if due == inf or status == "cancelled":
            tardiness = nan
        elif waits_for:
            tardiness = inf
        elif not projected and status != "finished":
            tardiness = clock.time(max(0, clock.ticks(now) - clock.ticks(due)))
        status = "unfinished" if projected else status
        return cls(product, quantity, arrival, due, status, end, tardiness, waits_for)

    @property
    def late(self) -> bool:
        return self.late_by > 0

    @property
    def urgency(self) -> tuple[float, float]:
        """Sorts the latest first, and then the others by due date."""
        return -self.late_by if self.late else 0, self.due

    def verdict(self, clock: Clock) -> str:
        """Whether it is late, in a few words."""
        if self.status == "cancelled":
            return "Cancelled"
        if self.waits_for:
            return "Cannot finish as things stand"
        if self.due == inf:
            return "No due date"
        by = length(self.late_by, clock)
        if self.end == inf:
            return f"Late by at least {by}" if self.late else "Not late so far"
        verdict = f"Late by {by}" if self.late else "On time"
        return verdict if self.status == "finished" else f"{verdict} as things stand"


def orders_of(record: Record, jobs: Collection[str] | None = None) -> dict[str, Order]:
    """By name, all the jobs of a run or only these."""
    clock, now, orders = record.scenario.clock, record.now, {}

    def read(table: pd.DataFrame, *, projected: bool) -> None:
        table = table if jobs is None else table[table["job"].isin(jobs)]
        # An order's own column may have any heading, but only `jobs` has such columns.
        fields = _FIELDS if projected and "waits_for" in table else _FIELDS[:-1]
        for row in rows(table, *fields):
            orders[row[0]] = Order.of(row, now, clock, projected=projected)

    read(record.jobs, projected=False)
    any_open = any(order.status == "unfinished" for order in orders.values())
    if any_open and record.projected_jobs is not None:
        read(record.projected_jobs, projected=True)
    return orders


def carried_on(record: Record) -> Record | None:
    """A paused run with its projection as part of its past, for explanations. None without one.

    Its `jobs` has only those that are unfinished at the pause, and its summary is the run's own.
    """
    jobs, events = record.projected_jobs, record.projected_events
    if jobs is None or events is None or record.projection is None:
        return None

    def joined(past: pd.DataFrame, ahead: pd.DataFrame | None) -> pd.DataFrame:
        return past if ahead is None else pd.concat([past, ahead[ahead["job"].notna()]])

    events, timeline = pd.concat([record.events, events]), Timeline()
    timeline.read(entries_of(events[events["kind"].isin([*OUTAGES, *RETURNS])]))
    outages = [
        (*o.machine, o.start, inf if o.end is None else o.end, o.kind) for o in timeline.outages
    ]
    return Record(
        *(record.summary, record.scenario, events, jobs, record.routings),
        joined(record.operations, record.projection),
        record.machines,
        pd.DataFrame(outages, columns=COLUMNS["downtime"]) if outages else record.downtime,
        *(record.reschedules, record.fronts, record.plans),
        assignments=joined(record.assignments, record.projected_assignments),
        resources=record.resources,
    )
