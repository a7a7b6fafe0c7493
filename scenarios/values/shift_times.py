"""The times of shifts that are written as decimal hours, or that may mean something else."""

import re
from collections.abc import Collection, Iterable
from datetime import timedelta
from typing import Any

from scenarios.clock import DAY
from scenarios.values.dates import read_time_of_day
from scenarios.values.text import read_text, shown

_HOUR = timedelta(hours=1)
_MINUTE = timedelta(minutes=1)


def read_decimal_hours(cells: Iterable[Any]) -> dict[Any, timedelta]:
    """The time that each cell with a fraction is, if a table's times are decimal hours.

    `16.30` is a time as it stands. Raises `ValueError` for `16.3`, unless another cell settles it.
    """
    found = {c: m for c in cells if (m := re.fullmatch(r"(\d\d?)[.,](\d+)", read_text(c)))}
    found = {cell: m for cell, m in found.items() if float(f"{m[1]}.{m[2]}") <= 24}
    odd = [c for c, m in found.items() if len(m[2]) != 2 or m[2] > "59" or not isinstance(c, str)]
    if not odd or all(match[1] == "0" for match in found.values()):  # perhaps shares of a day
        return {}
    digits = {cell: match[2].ljust(2, "0") for cell, match in found.items()}
    hours = {c: _MINUTE * round(60 * float(f"{m[1]}.{m[2]}")) for c, m in found.items()}
    doubtful = [cell for cell in found if digits[cell] not in ("00", "25", "50")]
    if doubtful and not any(each > "59" or len(each) > 2 for each in digits.values()):
        cell = doubtful[0]
        either = f"{found[cell][1]}:{digits[cell]} or {_clock(hours[cell])}"
        raise ValueError(f"{shown(cell)} may be {either}. Write it with a colon")
    return hours


def shift_warning(
    opens: Any, closes: Any, others: Collection[tuple[timedelta, timedelta]]
) -> str | None:
    """A warning about a shift, given the times of its calendar's other shifts."""
    begin, end = read_time_of_day(opens), read_time_of_day(closes)
    written = f"{_clock(begin)} to {_clock(end)}"
    if begin == end == timedelta() and others:
        return (
            "00:00 to 00:00 is open for 24 hours. If it means closed, delete the row; "
            "if not, write 00:00 to 24:00"
        )
    if DAY - _MINUTE <= end < DAY:
        return "a shift to 23:59 stops short of midnight. If it runs until then, write 24:00"
    for cell in opens, closes:
        if isinstance(cell, str) and re.fullmatch(r"\d\d?\.(25|50)", cell):
            other = _clock(_HOUR * float(cell))
            return f"read {shown(cell)} as {cell.replace('.', ':')}, not {other}. Write a colon"
    if re.search("[ap]", f"{opens}".lower()) and re.search("[ap]", f"{closes}".lower()):
        return None
    if any(last > 13 * _HOUR and first < last <= DAY for first, last in others):
        return None  # the calendar has the 24-hour clock
    noon = 12 * _HOUR
    if re.search("[ap]", f"{closes}".lower()):
        is_afternoon = "p" in f"{closes}".lower() and _HOUR <= begin < 5 * _HOUR < end - noon
        meant = (begin + noon, end) if is_afternoon else None
    elif 5 * _HOUR <= begin < 13 * _HOUR and _HOUR <= end < begin < end + noon:
        meant = begin, end + noon
    else:
        follows = any(begin + 10 * _HOUR <= last <= begin + noon for _, last in others)
        meant = (begin + noon, end + noon) if follows and _HOUR / 2 <= begin < end <= noon else None
    if not meant:
        return None
    length = ((end - begin) % DAY) / _HOUR
    return (
        f"{written} is read by the 24-hour clock, and lasts {length:g} hours. "
        f"If it means {_clock(meant[0])} to {_clock(meant[1])}, write that; if not, add AM"
    )


def _clock(since: timedelta) -> str:
    minutes = since // _MINUTE
    return f"{minutes // 60}:{minutes % 60:02}"
