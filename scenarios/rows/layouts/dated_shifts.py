"""Rows of a calendar that are for a single date."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta

from scenarios.cells.grid import Grid, Line, cell_at
from scenarios.clock import DAY
from scenarios.rows.layouts.calendars import shifts_of, span_of
from scenarios.rows.layouts.dates import on_day
from scenarios.rows.layouts.sheet import Sheet
from scenarios.values.dates import is_day, possible_dates
from scenarios.values.text import read_text, shown


def join_date_column(sheet: Sheet) -> Sheet:
    """Move the dates of a column `Date` into `days`, where a single date may stand."""
    days = sheet.find("days")
    at = next((at for at in sheet.others() if sheet.words(at) == ["date"]), None)
    if at is None or days is None:
        return sheet
    pairs = zip(sheet.cells(at), sheet.cells(days), strict=True)
    return sheet.with_cells(days, (day or weekly for day, weekly in pairs)).rebuilt([at])


def split_dated_shifts(
    sheet: Sheet, users: Mapping[str, list[tuple[str, str, str]]]
) -> tuple[Sheet, Grid | None]:
    """The weekly shifts, and as events the rows for single dates.

    `users` has, by calendar, the machine, the factory and the resource of each row that names it.
    A date's rows replace its weekly shifts, so they close the day and then open it as overtime.
    """
    name, days, opens, closes = (sheet.find(key) for key in ("calendar", "days", "from", "to"))
    if name is None or days is None or opens is None or closes is None:
        return sheet, None
    dated = [line for line in sheet.lines if is_day(cell_at(line[1], days))]
    if not dated:
        return sheet, None
    weekly = replace(
        sheet, lines=[line for line in sheet.lines if not is_day(cell_at(line[1], days))]
    )
    usual = shifts_of(weekly)
    named = ["machine", "factory", *["resource"] * bool(sheet.options.skills)]
    events: list[Line] = [(0, ["at", "kind", *named, "duration"])]
    for number, cells in dated:
        calendar, day = read_text(cell_at(cells, name)), cells[days]
        begin, end = cell_at(cells, opens), cell_at(cells, closes)
        if calendar not in map(read_text, weekly.cells(name)):
            cause = f"{shown(calendar)} has only dates. Give it weekly shifts, as Mon-Fri"
            sheet.findings.problem(sheet.at(number, days), cause)
            continue
        span = span_of(begin, end)
        is_closed = begin == end and (begin == "" or span == (timedelta(), DAY))
        if not (span or is_closed):
            sheet.findings.problem(sheet.at(number), "write its times as 06:00 and 14:00")
            continue
        # A date has two weekdays while the order of day and month is open.
        dates = possible_dates(read_text(on_day(day, timedelta())))
        weekdays = {each.weekday() for each in dates.values()}
        that_day = [s.span for s in usual if s.calendar == calendar and weekdays & set(s.days)]
        replaces = is_closed or any(span and span[0] < b and a < span[1] for a, b in that_day)
        if that_day and not is_closed:
            ways = "on top of", "in place of"
            taken, other = reversed(ways) if replaces else ways
            remark = f"read the shift of {shown(day)} {taken} that day's usual ones, not {other}"
            sheet.findings.warn(sheet.at(number), f"{remark} them. To be exact, write it in events")
        for user in (user[: len(named)] for user in users.get(calendar, ())):
            if replaces:
                events.append((number, [day, "holiday", *user, ""]))
            if span and not is_closed:
                opening = on_day(day, span[0])
                events.append((number, [opening, "overtime", *user, span[1] - span[0]]))
    sheet.note("read the rows for single dates as overtime and holidays")
    return weekly, Grid(sheet.place, events, sheet.source.decimal)
