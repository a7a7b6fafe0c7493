"""A scenario as data whose times are dates, so that its start can move and leave them."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from math import inf
from typing import Any

from scenarios.clock import MICROSECOND, MICROSECONDS, Clock
from scenarios.model.scenario import Scenario
from scenarios.rows.headings.vocabulary import DATED
from scenarios.rows.types import TABLES, BookingRow

_DAY = MICROSECONDS["days"]


def dated_data(scenario: Scenario) -> dict[str, Any]:
    """As `to_data`, but with the tables as they were before the bookings, and with those."""
    data, clock = scenario.to_data(), scenario.clock
    for table in TABLES:
        rows = data[table] = (scenario.as_read or scenario).table_data(table)
        for row in rows if clock.start else ():
            dated = (key for key in DATED if key in row and (row[key] or key != "arrival"))
            if row.get("kind") == "holiday":  # the start may have cut its first day short
                row["duration"] = clock.time(-(-clock.ticks(row["duration"]) // _DAY) * _DAY)
            row |= {key: clock.date(row[key]) for key in dated}
    return data


def last_booked(bookings: Sequence[BookingRow], clock: Clock) -> datetime | None:
    """The latest start or end, but not before time 0."""
    return clock.date(max([0.0, *(max(row.start, row.end or 0.0) for row in bookings)]))


def with_newer(scenario: Scenario, newer: Sequence[BookingRow], now: datetime) -> dict[str, Any]:
    """The data for a start at `now`, without what the `newer` bookings replace.

    For each step that they name, they are the whole truth from the first of them on. They also
    replace the progress of their jobs.
    """
    clock, old = scenario.clock, scenario.as_read or scenario
    assert clock.start
    elapsed = clock.time((now - clock.start) // MICROSECOND)
    since: dict[tuple[str, int], float] = {}
    for row in newer:
        since[row[:2]] = min(row.start, since.get(row[:2], inf))
    ids = {row.id for row in newer} - {None}
    kept = [
        r for r in old.bookings if r.id not in ids and (r.id or r.start < since.get(r[:2], inf))
    ]
    booked = {row.job for row in (*kept, *newer) if row.start <= elapsed}
    progress = tuple(row for row in old.progress if row.job not in booked)
    data = dated_data(replace(scenario, as_read=replace(old, bookings=(*kept,), progress=progress)))
    for stream in data.get("arrivals", {}), *data.get("streams", {}).values():
        if "from" in stream:
            stream["from"] = max(0.0, stream["from"] - elapsed)
    return data
