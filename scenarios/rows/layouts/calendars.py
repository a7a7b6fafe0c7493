"""Calendars with a column for each weekday, with breaks, or with shifts on single dates."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any, NamedTuple

from scenarios.cells.grid import Grid, Line, cell_at
from scenarios.clock import DAY, Clock
from scenarios.errors import InputError, Problem
from scenarios.rows.layouts.dates import is_day, on_day
from scenarios.rows.layouts.sheet import Sheet, put, word
from scenarios.values.dates import WEEKDAYS, date_readings, read_days, read_time_of_day
from scenarios.values.shift_times import read_decimal_hours, shift_doubt
from scenarios.values.text import read_text, shown
from scenarios.values.times import UNIT_WORDS, Notation, read_length

_YES = ("true", "yes", "y", "x", "1", "on", "✓", "✔")
_NO = re.compile(r"|false|no|n|0|[-–—]+|off|closed|none|holiday")
_BREAK = re.compile(
    r"((lunch|meal|tea|coffee|rest|dinner|unpaid|paid|morning|afternoon) )?"
    r"(break|pause)s?( \d)?|lunch( ?time)?|meal|non[- ]?working"
)
_BREAK_WORDS = {"break", "breaks", "lunch", "pause"}
_BEGINS, _ENDS = {"from", "start", "begin", "in"}, {"to", "end", "until", "finish", "out"}
_TIME = r"\d[\d:.h]*(?: ?[ap]\.?m\.?)?"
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
            each for each in sheet.words(at) if each not in {*_BEGINS, *_ENDS, "time", "hours", "h"}
        ]
        if words and _days(text := "-".join(words)):
            columns[text].append(at)
    if sheet.find("days") is not None or not columns:
        return sheet
    opens, closes = sheet.find("from"), sheet.find("to")
    rows = []
    for line, begin, end in zip(sheet.lines, sheet.cells(opens), sheet.cells(closes), strict=True):
        for day, positions in columns.items():
            cells = [cell_at(line[1], at) for at in positions]
            if all(_NO.fullmatch(word(cell)) for cell in cells):
                continue
            if len(cells) % 2 == 0:
                spans = [pair for pair in zip(cells[::2], cells[1::2], strict=True) if any(pair)]
            elif word(cells[0]) in _YES and (end != "" or not word(cells[0]).isdigit()):
                spans = [(begin, end)]
            else:
                place = sheet.at(line[0], positions[0])
                spans = _spans(cells[0]) or [_lasting(cells[0], begin, end, place)]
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
    at = next((at for at in sheet.others() if any(map(_spans, sheet.cells(at)))), None)
    if at is None:
        return sheet
    rows = [
        (line, span)
        for line, cell in zip(sheet.lines, sheet.cells(at), strict=True)
        for span in _spans(cell) or [(cell, cell)]
    ]
    return sheet.rebuilt([at], ["from", "to"], rows)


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
    for shift in _shifts(sheet):
        calendars[shift.calendar].append(shift)
    for shifts in calendars.values():
        spans = {shift.span for shift in shifts}
        for (number, cells), _, _, span in shifts:
            if doubt := shift_doubt(cells[opens], cells[closes], spans - {span}):
                sheet.findings.warn(sheet.at(number), doubt, doubt)
    return sheet


def take_out_breaks(sheet: Sheet) -> Sheet:
    """Cut the shifts at their breaks, which are rows or columns, and drop the closed days."""
    days, opens, closes = (sheet.find(column) for column in ("days", "from", "to"))
    if days is None or opens is None or closes is None:
        return sheet
    others = sheet.others() + sheet.all("calendar")[1:]
    columns = [at for at in others if _BREAK_WORDS & set(sheet.words(at))]
    flags = [
        at for at in columns if {*map(word, sheet.filled(at))} <= {*_YES, "false", "no", "n", "0"}
    ]
    labels = [at for at in others if any(_BREAK.fullmatch(word(c)) for c in sheet.cells(at))]
    working = [at for at in others if {"working", "open", "workday"} & set(sheet.words(at))]
    working = [
        at
        for at in working
        if all(word(c) in _YES or _NO.fullmatch(word(c)) for c in sheet.cells(at))
    ]
    timed = [at for at in columns if at not in flags + labels]

    def is_break(cells: Sequence[Any]) -> bool:
        return any(_BREAK.fullmatch(word(cell_at(cells, at))) for at in labels) or any(
            word(cell_at(cells, at)) in _YES for at in flags
        )

    def is_closed(cells: Sequence[Any]) -> bool:
        times = [word(cell_at(cells, at)) for at in (opens, closes)]
        return any(word(cell_at(cells, at)) not in ("", *_YES) for at in working) or (
            all(_NO.fullmatch(text) and text != "0" for text in times)
            and cell_at(cells, days) != ""
        )

    closed = [line for line in sheet.lines if is_closed(line[1])]
    if not (columns or labels or closed):
        return sheet
    shifts = {id(shift.line): shift for shift in _shifts(sheet)}
    pauses = [shift for shift in shifts.values() if is_break(shift.line[1])]
    lines: list[Line] = []
    for line in sheet.lines:
        number, cells = line
        if is_closed(cells):
            if is_day(cell_at(cells, days)):
                lines.append((number, put(cells, {opens: "", closes: ""})))
        elif not (shift := shifts.get(id(line))):
            lines.append(line)
        elif not is_break(cells):
            own = list(_own_breaks(sheet, shift, timed))
            for on, (begin, end) in _cut(shift, own, pauses):
                named = ", ".join(WEEKDAYS[day] for day in on) or cells[days]
                lines.append((number, put(cells, {days: named, opens: begin, closes: end})))
    if columns or labels:
        sheet.note("took the breaks out of the shifts")
    return replace(sheet, lines=lines).rebuilt(columns + labels + working)


def join_date_column(sheet: Sheet) -> Sheet:
    """Move the dates of a column `Date` into `days`, where a single date may stand."""
    days = sheet.find("days")
    at = next((at for at in sheet.others() if sheet.words(at) == ["date"]), None)
    if at is None or days is None:
        return sheet
    pairs = zip(sheet.cells(at), sheet.cells(days), strict=True)
    return sheet.with_cells(days, (day or weekly for day, weekly in pairs)).rebuilt([at])


def split_dated_shifts(
    sheet: Sheet, users: Mapping[str, list[tuple[Any, Any]]]
) -> tuple[Sheet, Grid | None]:
    """The weekly shifts, and as events the rows for single dates.

    `users` has the machine and the factory of each row of `machines`, by its calendar. A date's
    rows replace its weekly shifts, so they close the day and then open it as overtime.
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
    usual = _shifts(weekly)
    events: list[Line] = [(0, ["at", "kind", "machine", "factory", "duration"])]
    for number, cells in dated:
        calendar, day = read_text(cell_at(cells, name)), cells[days]
        begin, end = cell_at(cells, opens), cell_at(cells, closes)
        if calendar not in map(read_text, weekly.cells(name)):
            cause = f"{shown(calendar)} has only dates. Give it weekly shifts, as Mon-Fri"
            sheet.findings.problem(sheet.at(number, days), cause)
            continue
        span = _span(begin, end)
        is_closed = begin == end and (begin == "" or span == (timedelta(), DAY))
        if not (span or is_closed):
            sheet.findings.problem(sheet.at(number), "write its times as 06:00 and 14:00")
            continue
        weekdays = _weekdays_of(day)
        that_day = [s.span for s in usual if s.calendar == calendar and weekdays & set(s.days)]
        replaces = is_closed or any(span and span[0] < b and a < span[1] for a, b in that_day)
        if that_day and not is_closed:
            taken, other = (
                ("in place of", "on top of") if replaces else ("on top of", "in place of")
            )
            remark = (
                f"read the shift of {shown(day)} {taken} that day's usual ones, not {other} them"
            )
            sheet.findings.warn(sheet.at(number), f"{remark}. To be exact, write it in events")
        for machine, factory in users.get(calendar, ()):
            if replaces:
                events.append((number, [day, "holiday", machine, factory, ""]))
            if span and not is_closed:
                opening = on_day(day, span[0])
                events.append((number, [opening, "overtime", machine, factory, span[1] - span[0]]))
    sheet.note("read the rows for single dates as overtime and holidays")
    return weekly, Grid(sheet.place, events, sheet.source.decimal)


def _weekdays_of(day: Any) -> set[int]:
    """The weekday of a date. It has two while the order of day and month is open."""
    try:
        text = read_text(on_day(day, timedelta()))
        return {moment.weekday() for moment in date_readings(text).values()}
    except ValueError:
        return set()


def _days(cell: object) -> tuple[int, ...]:
    try:
        return read_days(cell)
    except ValueError:
        return ()


def _span(opens: object, closes: object) -> Span | None:
    try:
        begin, end = read_time_of_day(opens), read_time_of_day(closes)
    except ValueError:
        return None
    return begin, begin + ((end - begin) % DAY or DAY)


def _spans(cell: object) -> list[tuple[Any, Any]]:
    text = word(cell)
    return [] if _SPAN.sub("", text).replace("and", "").strip(" ,;/&+") else _SPAN.findall(text)


def _lasting(hours: Any, opens: Any, closes: Any, place: str) -> tuple[Any, Any]:
    """The times of a shift that is given by its beginning and its hours."""
    try:
        length = _HOUR * read_length(hours, Clock("hours"))
        begin = timedelta() if length == DAY and opens == "" else read_time_of_day(opens)
        if length <= DAY and (closes == "" or _span(opens, closes) == (begin, begin + length)):
            return begin, (begin + length) % DAY or DAY
    except (ValueError, OverflowError):
        pass
    cause = f"{shown(hours)} does not say when the shift begins and ends. Write it as 06:00-14:00"
    raise InputError(Problem(place, cause))


def _shifts(sheet: Sheet) -> list[Shift]:
    columns = (sheet.cells(sheet.find(column)) for column in ("calendar", "days", "from", "to"))
    return [
        Shift(line, read_text(calendar), _days(days), span)
        for line, calendar, days, opens, closes in zip(sheet.lines, *columns, strict=True)
        if (span := _span(opens, closes))
    ]


def _own_breaks(sheet: Sheet, shift: Shift, columns: list[int]) -> Iterator[Span]:
    """The breaks in a shift's row, each given by its times, its length, or a time and a length."""
    number, cells = shift.line
    begin, unplaced = None, timedelta()
    for at in sorted(
        columns, key=lambda at: len(columns) == 2 and not _BEGINS & {*sheet.words(at)}
    ):
        cell, words = cell_at(cells, at), set(sheet.words(at))
        if _NO.fullmatch(word(cell)):
            continue
        with sheet.findings.at(sheet.at(number, at)):
            if spans := _spans(cell):
                yield from filter(None, (_span(*map(read_time_of_day, each)) for each in spans))
            elif words & _ENDS and begin is not None:
                yield begin, begin + (read_time_of_day(cell) - begin) % DAY
                begin = None
            elif words & _BEGINS - {"in"}:
                begin = read_time_of_day(cell)
            elif (length := _break_length(cell, words)) >= shift.span[1] - shift.span[0]:
                raise ValueError(
                    f"a break of {shown(cell)} takes the whole shift. Write 12:00-12:30"
                )
            elif begin is None:
                unplaced += length
                remark = (
                    "it does not say when the break is, so that is put in the middle of the "
                    "shift. For another time, write it as 12:00-12:30"
                )
                sheet.findings.warn(f"{sheet.place}, column {sheet.heading(at)}", remark)
            else:
                yield begin, begin + length
                begin = None
    if begin is not None:
        sheet.findings.problem(sheet.at(number), "its break has a beginning, but no end or length")
    if unplaced:
        middle = (shift.span[0] + shift.span[1] - unplaced) / 2
        yield middle, middle + unplaced


def _break_length(cell: Any, words: set[str]) -> timedelta:
    """With no unit, a number below 5 is hours, and any other is minutes."""
    clock = Clock("minutes")
    unit = next((UNIT_WORDS[each] for each in sorted(words) if each in UNIT_WORDS), None)
    if unit is None and read_length(cell, clock) < 5:
        unit = UNIT_WORDS["h"]
    return timedelta(minutes=read_length(cell, clock, Notation(heading_unit=unit)))


def _cut(shift: Shift, own: list[Span], pauses: list[Shift]) -> list[tuple[list[int], Span]]:
    """The days and the times of what the breaks leave of a shift."""
    parts: dict[Span, list[int]] = defaultdict(list)
    for day in shift.days or [None]:
        shared = [p.span for p in pauses if p.calendar == shift.calendar and day in p.days]
        spans = [shift.span]
        # A break after midnight belongs to the shift that began the evening before.
        for begin, end in (
            (a + later, b + later) for a, b in own + shared for later in (0 * DAY, DAY)
        ):
            halves = (half for a, b in spans for half in ((a, min(b, begin)), (max(a, end), b)))
            spans = [(a, b) for a, b in halves if a < b]
        for begin, end in spans:
            on = [] if day is None else [(day + begin // DAY) % 7]
            parts[begin % DAY, end % DAY or DAY] += on
    return [(days, span) for span, days in parts.items()]
