"""The length of an event, from its end or from the days that it covers."""

from collections.abc import Callable, Sequence
from datetime import datetime, time
from typing import Any

from scenarios.cells.grid import cell_at
from scenarios.clock import MICROSECOND, MICROSECONDS, Clock
from scenarios.findings import Findings
from scenarios.rows.parsing.cells import PLACEHOLDERS
from scenarios.rows.tables.table import Table
from scenarios.rows.types import EventRow
from scenarios.values.dates import is_day
from scenarios.values.text import shown

_ROUNDING = 0.001
"""The share by which a duration may differ from what its end gives, as 1.333 does from 1:20."""
_DAY = MICROSECONDS["days"]


def with_length(
    row: EventRow,
    end: float | None,
    unread: list[str],
    clock: Clock,
    at: Callable[[str | None], str],
    findings: Findings,
) -> EventRow:
    """The event with its length. `unread` are the columns whose cells are bad."""
    if unread:
        lasts = end is not None and row.kind not in ("due", "cancel")
        return row._replace(duration=PLACEHOLDERS["duration"]) if lasts else row
    if row.kind == "holiday":
        return _as_whole_days(row, end, clock, at(None if end is None else "end"), findings)
    return row if end is None else _with_end(row, end, clock, at("end"), findings)


def _with_end(
    event: EventRow, end: float, clock: Clock, place: str, findings: Findings
) -> EventRow:
    """With the duration that its end gives."""
    if event.kind in ("due", "cancel"):
        findings.problem(place, f"a {event.kind} event takes no end")
        return event
    ticks = clock.ticks(end) - clock.ticks(event.at)
    length = clock.time(ticks)
    if ticks < 0:
        findings.problem(place, f"the {event.kind} ends before it begins")
    elif event.duration is None:
        if not ticks:
            remark = "it ends as it begins, and so changes nothing. A date alone means 00:00"
            findings.note(place, remark)
    elif abs(clock.ticks(event.duration) - ticks) > max(1, _ROUNDING * ticks):
        cause = f"it gives a length of {length:g}, but the duration is {event.duration:g}"
        findings.problem(place, f"{cause}. Make them agree, or leave one out")
    return event._replace(duration=max(length, 0.0)) if event.duration is None else event


def _as_whole_days(
    holiday: EventRow, end: float | None, clock: Clock, place: str, findings: Findings
) -> EventRow:
    """From midnight to midnight with the day of `end` included.

    One that was cut off at time 0 gets its whole first day back.
    """
    if clock.start is None:
        findings.problem(place, "a holiday needs the keys unit and start")
        return holiday
    midnight = (datetime.combine(clock.start, time()) - clock.start) // MICROSECOND
    first = (clock.ticks(holiday.at) - midnight) // _DAY
    days = 1 if holiday.duration is None else -(-clock.ticks(holiday.duration) // _DAY)
    counted = f"{days} whole day{'s' * (days != 1)}"
    if end is not None:
        to_end = (clock.ticks(end) - midnight) // _DAY + 1 - first
        if to_end < 1:
            findings.problem(place, "the holiday ends before it begins")
        elif holiday.duration is not None and to_end != days:
            cause = f"its duration is {counted}, but with its last day it has {to_end}"
            findings.problem(place, f"{cause}. Make them agree, or leave one out")
        days = to_end
    elif holiday.at and clock.ticks(holiday.duration or 0) % _DAY:
        remark = f"a holiday of {holiday.duration:g} {clock.unit} closes {counted}"
        findings.warn(place, f"{remark}. For a part of a day, use maintenance")
    begins, ends = (midnight + day * _DAY for day in (first, first + max(days, 0)))
    return holiday._replace(at=clock.time(begins), duration=clock.time(ends - begins))


def check_last_day(row: EventRow, table: Table, cells: Sequence[Any], findings: Findings) -> None:
    if "end" not in table.columns or row.kind == "holiday" or row.duration is not None:
        return
    if is_day(day := cell_at(cells, table.columns["end"].position)):
        remark = (
            f"the {row.kind} ends as {shown(day)} begins, so that day is left out. "
            "To include it, add 24:00 to the date; if not, add 00:00"
        )
        findings.warn(place := table.heading_at("end"), remark, f"last day in {place}")
