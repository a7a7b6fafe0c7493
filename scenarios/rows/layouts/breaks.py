"""Breaks and closed days in a calendar, as rows or as columns."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any

from scenarios.cells.grid import Line, cell_at
from scenarios.clock import DAY, Clock
from scenarios.rows.layouts.calendars import (
    BEGINS,
    ENDS,
    NO,
    YES,
    Shift,
    Span,
    shifts_of,
    span_of,
    spans_in,
)
from scenarios.rows.layouts.sheet import Sheet, put, word
from scenarios.values.dates import WEEKDAYS, is_day, read_time_of_day
from scenarios.values.text import shown
from scenarios.values.times import UNIT_WORDS, Notation, read_length

_BREAK = re.compile(
    r"((lunch|meal|tea|coffee|rest|dinner|unpaid|paid|morning|afternoon) )?"
    r"(break|pause)s?( \d)?|lunch( ?time)?|meal|non[- ]?working"
)
_BREAK_WORDS = {"break", "breaks", "lunch", "pause"}
_LONGEST_BREAK = timedelta(hours=3)


def take_out_breaks(sheet: Sheet) -> Sheet:
    """Cut the shifts at their breaks, which are rows or columns, and drop the closed days."""
    days, opens, closes = (sheet.find(column) for column in ("days", "from", "to"))
    if days is None or opens is None or closes is None:
        return sheet
    others = sheet.others() + sheet.all("calendar")[1:]
    shifts = {id(shift.line): shift for shift in shifts_of(sheet)}
    long = [s.line[1] for s in shifts.values() if s.span[1] - s.span[0] > _LONGEST_BREAK]
    headed = [at for at in others if _BREAK_WORDS & set(sheet.words(at))]
    # A yes beside a whole shift says that it has a break, and not that it is one.
    flags = [
        at
        for at in headed
        if _holds_flags(sheet, at) and not any(word(cell_at(cells, at)) in YES for cells in long)
    ]
    timed = [
        at
        for at in headed
        if at not in flags
        and all(text[:1].isdigit() or NO.fullmatch(text) for text in map(word, sheet.cells(at)))
    ]
    labels = [at for at in others if any(_BREAK.fullmatch(word(c)) for c in sheet.cells(at))]
    working = [
        at
        for at in others
        if {"working", "open", "workday"} & set(sheet.words(at)) and _holds_flags(sheet, at)
    ]
    columns = flags + timed

    def is_break(cells: Sequence[Any]) -> bool:
        return any(_BREAK.fullmatch(word(cell_at(cells, at))) for at in labels) or any(
            word(cell_at(cells, at)) in YES for at in flags
        )

    def is_closed(cells: Sequence[Any]) -> bool:
        times = [word(cell_at(cells, at)) for at in (opens, closes)]
        return any(word(cell_at(cells, at)) not in ("", *YES) for at in working) or (
            all(NO.fullmatch(text) and text != "0" for text in times) and cell_at(cells, days) != ""
        )

    closed = [line for line in sheet.lines if is_closed(line[1])]
    if not (columns or labels or closed):
        return sheet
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
            if not all(_is_within(each, shift.span) for each in own):
                cause = "its break is not within the shift. Write the times by the 24-hour clock"
                sheet.findings.problem(sheet.at(number), cause)
            for on, (begin, end) in _cut(shift, own, pauses):
                named = ", ".join(WEEKDAYS[day] for day in on) or cells[days]
                lines.append((number, put(cells, {days: named, opens: begin, closes: end})))
    if columns or labels:
        sheet.note("took the breaks out of the shifts")
    return replace(sheet, lines=lines).rebuilt(columns + labels + working)


def _own_breaks(sheet: Sheet, shift: Shift, columns: list[int]) -> Iterator[Span]:
    """The breaks in a shift's row, each given by its times, its length, or a time and a length."""
    number, cells = shift.line
    begin, unplaced = None, timedelta()
    for at in sorted(columns, key=lambda at: len(columns) == 2 and not BEGINS & {*sheet.words(at)}):
        cell, words = cell_at(cells, at), set(sheet.words(at))
        if NO.fullmatch(word(cell)):
            continue
        with sheet.findings.at(sheet.at(number, at)):
            if spans := spans_in(cell):
                yield from filter(None, (span_of(*map(read_time_of_day, each)) for each in spans))
            elif words & ENDS and begin is not None:
                yield begin, begin + (read_time_of_day(cell) - begin) % DAY
                begin = None
            elif words & BEGINS - {"in"}:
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


def _holds_flags(sheet: Sheet, at: int) -> bool:
    return all(text in YES or NO.fullmatch(text) for text in map(word, sheet.cells(at)))


def _is_within(pause: Span, shift: Span) -> bool:
    return (pause[0] - shift[0]) % DAY + pause[1] - pause[0] <= shift[1] - shift[0]
