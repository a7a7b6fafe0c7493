"""A date and its time of day in two columns."""

import re
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Any

from scenarios.clock import DAY
from scenarios.rows.headings.vocabulary import DATED
from scenarios.rows.layouts.sheet import Sheet
from scenarios.values.dates import (
    is_day,
    is_no_date,
    read_time_of_day,
    shift_length,
    unpack_date,
)
from scenarios.values.text import read_text, shown

_KIND_WORDS = {"date", "day", "dt", "time", "tm", "hour", "of"}
_BEGINS: tuple[list[str], ...] = ([], ["start"], ["from"], ["begin"])
_ENDS = (["end"], ["to"], ["until"], ["finish"])


def join_dates_and_times(sheet: Sheet) -> Sheet:
    """Put `Due time` into `Due date`. In events, one `Date` serves both `From` and `To`."""
    candidates = [*sheet.others(), *(at for column in DATED for at in sheet.all(column))]
    dates = [at for column in DATED for at in sheet.all(column) if _holds_days(sheet, at)]
    if all(cell != "" for cell in sheet.cells(sheet.find("duration"))):
        dates = [at for at in dates if at not in sheet.all("end")]  # no row needs its end
    clocks = [at for at in candidates if dates and at not in dates and _holds_times(sheet, at)]
    joined = []
    for day in dates:
        stem = _stem(sheet, day)
        stems = _BEGINS if sheet.name == "events" and stem in _BEGINS else [stem]
        fitting = [at for at in clocks if _stem(sheet, at) == stem and (stem or at == day + 1)]
        fitting += [at for at in clocks if at == day + 1 and not _stem(sheet, at)]
        fitting += [at for at in clocks if _stem(sheet, at) in stems and len(stems) > 1]
        if (clock := next((at for at in fitting if at not in joined), None)) is None:
            continue
        days, times = sheet.cells(day), sheet.cells(clock)
        sheet.note(f"joined {shown(sheet.heading(day))} and {shown(sheet.heading(clock))}")
        sheet = sheet.with_cells(day, map(on_day, days, times))
        joined.append(clock)
        ends = [at for at in clocks if _stem(sheet, at) in _ENDS]
        if sheet.name == "events" and len(dates) == 1 and ends and sheet.find("duration") is None:
            lengths = map(_length, times, sheet.cells(ends[0]))
            sheet = sheet.with_cells(ends[0], lengths).renamed(ends[0], "duration")
    return sheet.rebuilt(joined) if joined else sheet


def join_booked_times(sheet: Sheet) -> Sheet:
    """Put each time of day into its date. One `Date` serves both ends, even over midnight."""
    days, clocks = {}, {}
    for column in "start", "end":
        found = sheet.all(column)
        days[column] = next((at for at in found if _holds_days(sheet, at)), None)
        clocks[column] = next((at for at in found if _holds_clocks(sheet, at)), None)
    closes = clocks["end"]
    if closes is not None and days["end"] is None and None not in (days["start"], clocks["start"]):
        lengths = map(_booked_length, sheet.cells(clocks["start"]), sheet.cells(closes))
        spare = {*sheet.all("end"), *sheet.all("duration")} - {closes}
        sheet = sheet.with_cells(closes, lengths).renamed(closes, "duration")
        return join_booked_times(sheet.rebuilt(spare))
    joined = []
    for day, clock in zip(days.values(), clocks.values(), strict=True):
        if day is not None and clock is not None:
            sheet.note(f"joined {shown(sheet.heading(day))} and {shown(sheet.heading(clock))}")
            cells = map(cache(on_day), sheet.cells(day), sheet.cells(clock))
            sheet = sheet.with_cells(day, cells)
            joined.append(clock)
    return sheet.rebuilt(joined) if joined else join_dates_and_times(sheet)


def on_day(day: Any, clock: Any) -> Any:
    """The cell for a time of day on a date. A time with no date stays, and is refused later."""
    if clock == "" or is_no_date(day) or (day == "" and not _time_of_day(clock)):
        return day
    if not is_day(day) or (since := _time_of_day(clock)) is None:
        return f"{read_text(day)} {read_text(clock)}".strip()
    if isinstance(day, date):
        return datetime.combine(day, time()) + since
    minutes, seconds = divmod(int(since.total_seconds()), 60)
    return f"{unpack_date(day) or day} {minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def _stem(sheet: Sheet, at: int) -> list[str]:
    return [each for each in sheet.words(at) if each not in _KIND_WORDS]


def _holds_days(sheet: Sheet, at: int) -> bool:
    return any(map(is_day, sheet.filled(at)[:50]))


def _holds_times(sheet: Sheet, at: int) -> bool:
    """Bare numbers, such as 1400, count only under a heading such as `Due time`."""
    cells = set(sheet.filled(at))
    times = [cell for cell in cells if _time_of_day(cell) is not None]
    bare = [text for text in map(read_text, times) if re.fullmatch(r"[\d.]+", text)]
    is_packed = {"time", "tm"} & {*sheet.words(at)} and any(len(text) > 2 for text in bare)
    is_named = bool(_stem(sheet, at)) or sheet.name == "events"
    return 2 * len(times) > len(cells) and (not bare or bool(is_packed and is_named))


def _holds_clocks(sheet: Sheet, at: int) -> bool:
    """Whether a column that is known to be a start or an end has times of day in it."""
    cells = sheet.filled(at)[:50]
    return 2 * sum(_time_of_day(cell) is not None for cell in cells) > len(cells)


def _booked_length(opens: Any, closes: Any) -> Any:
    length = _length(opens, closes)
    return length % DAY if isinstance(length, timedelta) else "" if closes in ("-", "–") else length


def _time_of_day(cell: object) -> timedelta | None:
    packed = re.fullmatch(r"(\d\d?)(\d\d)(\d\d)", read_text(cell))
    try:
        return read_time_of_day(":".join(packed.groups()) if packed else cell)
    except ValueError:
        return None


def _length(opens: Any, closes: Any) -> Any:
    first, last = _time_of_day(opens), _time_of_day(closes)
    return closes if first is None or last is None else shift_length(first, last)
