"""A calendar's days and times: in a column for each weekday, in one cell, or as decimals."""

import re
from collections import defaultdict
from datetime import timedelta
from typing import Any, NamedTuple

from scenarios.cells.grid import Line, cell_at
from scenarios.clock import DAY, Clock
from scenarios.errors import InputError, Problem
from scenarios.rows.layouts.sheet import Sheet, word
from scenarios.values.dates import read_days, read_time_of_day, shift_length
from scenarios.values.shift_times import read_decimal_hours, shift_warning
from scenarios.values.text import read_text, shown
from scenarios.values.times import read_length

YES = ("true", "yes", "y", "x", "1", "on", "✓", "✔")
NO = re.compile(r"|false|no|n|0|[-–—]+|off|closed|none|holiday")
BEGINS, ENDS = {"from", "start", "begin", "in"}, {"to", "end", "until", "finish", "out"}
_TIME = r"\d[\d:.h]{0,20}+(?: ?[ap]\.?m\.?)?"
_SPAN = re.compile(rf"({_TIME}) ?(?:-|to) ?({_TIME})")
_HOUR = timedelta(hours=1)

Span = tuple[timedelta, timedelta]
"""From and to, since the midnight before a shift begins."""


class Shift(NamedTuple):
    """A row of a calendar whose times could be read."""

    line: Line
    calendar: str
    days: tuple[int, ...]
    span: Span


def unpivot_weekdays(sheet: Sheet) -> Sheet:
    """A row for each weekday's cell: a mark, a number of hours, or times such as `6:00-14:00`."""
    columns: dict[str, list[int]] = defaultdict(list)
    for at in sheet.others():
        words = [
            each for each in sheet.words(at) if each not in {*BEGINS, *ENDS, "time", "hours", "h"}
        ]
        if words and days_of(text := "-".join(words)):
            columns[text].append(at)
    if sheet.find("days") is not None or not columns:
        return sheet
    opens, closes = sheet.find("from"), sheet.find("to")
    rows = []
    for line, begin, end in zip(sheet.lines, sheet.cells(opens), sheet.cells(closes), strict=True):
        for day, positions in columns.items():
            cells = [cell_at(line[1], at) for at in positions]
            if all(NO.fullmatch(word(cell)) for cell in cells):
                continue
            if len(cells) % 2 == 0:
                spans = [pair for pair in zip(cells[::2], cells[1::2], strict=True) if any(pair)]
            elif word(cells[0]) in YES and (end != "" or not word(cells[0]).isdigit()):
                spans = [(begin, end)]
            else:
                place = sheet.at(line[0], positions[0])
                spans = spans_in(cells[0]) or [_times_from_hours(cells[0], begin, end, place)]
            rows += [(line, [day, *span]) for span in spans]
    sheet.note("read a column for each weekday")
    dropped = [
        *(at for each in columns.values() for at in each),
        *sheet.all("from"),
        *sheet.all("to"),
    ]
    return sheet.rebuilt(dropped, ["days", "from", "to"], rows)


def split_spans(sheet: Sheet) -> Sheet:
    """`from` and `to` out of one column, with cells such as `08:00-12:00, 13:00-17:00`."""
    if sheet.find("from") is not None or sheet.find("to") is not None:
        return sheet
    at = next((at for at in sheet.others() if any(map(spans_in, sheet.cells(at)))), None)
    if at is None:
        return sheet
    rows = [
        (line, span)
        for line, cell in zip(sheet.lines, sheet.cells(at), strict=True)
        for span in spans_in(cell) or [(cell, cell)]
    ]
    return sheet.rebuilt([at], ["from", "to"], rows)


def add_ends(sheet: Sheet) -> Sheet:
    """`to` from a shift's beginning and its `Hours`."""
    lengths = [at for at in sheet.others() if {"hours", "hrs", "h"} & set(sheet.words(at))]
    if sheet.find("to") is not None or sheet.find("from") is None or len(lengths) != 1:
        return sheet
    cells = zip(sheet.lines, sheet.cells(sheet.find("from")), sheet.cells(lengths[0]), strict=True)
    rows = [
        (line, _times_from_hours(hours, opens, "", sheet.at(line[0], lengths[0]))[1:])
        for line, opens, hours in cells
        if word(hours) != "0"
    ]
    return sheet.rebuilt(lengths, ["to"], rows)


def read_shift_times(sheet: Sheet) -> Sheet:
    """Read decimal hours, and warn of times that may mean something else."""
    opens, closes = sheet.find("from"), sheet.find("to")
    if opens is None or closes is None:
        return sheet
    with sheet.findings.at(sheet.place):
        if hours := read_decimal_hours([*sheet.filled(opens), *sheet.filled(closes)]):
            cell, since = next(iter(hours.items()))
            sheet.note(f"read the times as decimal hours: {shown(cell)} is {str(since)[:-3]}")
            for at in opens, closes:
                sheet = sheet.with_cells(at, (hours.get(cell, cell) for cell in sheet.cells(at)))
    calendars: dict[str, list[Shift]] = defaultdict(list)
    for shift in shifts_of(sheet):
        calendars[shift.calendar].append(shift)
    for shifts in calendars.values():
        spans = {shift.span for shift in shifts}
        for (number, cells), _, _, span in shifts:
            if warning := shift_warning(cells[opens], cells[closes], spans - {span}):
                sheet.findings.warn(sheet.at(number), warning, warning)
    return sheet


def days_of(cell: object) -> tuple[int, ...]:
    try:
        return read_days(cell)
    except ValueError:
        return ()


def span_of(opens: object, closes: object) -> Span | None:
    try:
        begin, end = read_time_of_day(opens), read_time_of_day(closes)
    except ValueError:
        return None
    return begin, begin + shift_length(begin, end)


def spans_in(cell: object) -> list[tuple[Any, Any]]:
    text = word(cell)
    return [] if _SPAN.sub("", text).replace("and", "").strip(" ,;/&+") else _SPAN.findall(text)


def _times_from_hours(hours: Any, opens: Any, closes: Any, place: str) -> tuple[Any, Any]:
    """The times of a shift that is given by its beginning and its hours."""
    try:
        length = _HOUR * read_length(hours, Clock("hours"))
        begin = timedelta() if length == DAY and opens == "" else read_time_of_day(opens)
        if length <= DAY and (closes == "" or span_of(opens, closes) == (begin, begin + length)):
            return begin, (begin + length) % DAY or DAY
    except (ValueError, OverflowError):
        pass
    cause = f"{shown(hours)} does not say when the shift begins and ends. Write it as 06:00-14:00"
    raise InputError(Problem(place, cause))


def shifts_of(sheet: Sheet) -> list[Shift]:
    columns = (sheet.cells(sheet.find(column)) for column in ("calendar", "days", "from", "to"))
    return [
        Shift(line, read_text(calendar), days_of(days), span)
        for line, calendar, days, opens, closes in zip(sheet.lines, *columns, strict=True)
        if (span := span_of(opens, closes))
    ]
