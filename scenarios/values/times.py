"""Times and lengths, from what a user wrote to floats in the scenario's unit."""

import re
from datetime import datetime, time, timedelta
from typing import NamedTuple

from scenarios import limits
from scenarios.clock import MICROSECOND, MICROSECONDS, WEEK, Clock
from scenarios.values.dates import as_date, is_date_alone
from scenarios.values.numbers import ASSUME_POINT, read_number, readings
from scenarios.values.text import normalized, shown

UNIT_WORDS = {
    word: size
    for size, words in (
        (MICROSECONDS["seconds"], "s sec secs second seconds"),
        (MICROSECONDS["minutes"], "m min mins minute minutes"),
        (MICROSECONDS["hours"], "h hr hrs hour hours"),
        (MICROSECONDS["days"], "d day days"),
        (WEEK, "w wk week weeks"),
    )
    for word in words.split()
}

_EXAMPLE = "2026-03-02 14:00"
_STOPWATCH = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_AMOUNT = re.compile(r"([\d.,][\d.,'’ ]*+)([a-z]++)\.?,? *")


class Notation(NamedTuple):
    """How to read ambiguous text: the decimal mark, the date order and a heading's unit."""

    decimal: str | None = ASSUME_POINT
    date_order: str | None = None
    heading_unit: int | None = None
    """The microseconds in a bare 1, where a header says so: `Duration (min)`."""
    minutes_first: bool = False
    """Where a header says so: `Duration (mm:ss)`."""
    packed_dates: bool = False
    """Whether 20260313 is a date."""


_DEFAULT = Notation()


def read_length(value: object, clock: Clock, notation: Notation = _DEFAULT) -> float:
    """A length from a number, a `timedelta`, or text such as `90 min`, `1h 30m` or `1:30`."""
    length = _read_span(value, clock, notation)
    if length < 0:
        raise ValueError(f"{shown(value)} is negative, which a length of time cannot be")
    return length


def read_time(value: object, clock: Clock, notation: Notation = _DEFAULT) -> float:
    """A point in time from a date, or from the length of time since 0. It may be negative."""
    moment = None if isinstance(value, int | float) else as_date(value, notation.date_order)
    if moment is None:
        if clock.start and clock.start.time() != time() and _is_time_of_day(value):
            raise ValueError(
                f"{shown(value)} may be a time of day, or the time since the start. "
                'Add the date, or write a length such as "90 min"'
            )
        if clock.start and isinstance(value, str) and not _is_span(value, notation):
            raise ValueError(f"{shown(value)} is neither a date nor a time. Write it as {_EXAMPLE}")
        return _read_span(value, clock, notation)
    if clock.start is None:
        raise ValueError(f"{shown(value)} is a date, so the scenario must set unit and start")
    if isinstance(value, str) and _has_year_first(value, moment.year, clock.start.year):
        raise ValueError(f"{shown(value)} may have the year first or last. Write the year in full")
    return (moment - clock.start) // MICROSECOND / clock.ticks_per_unit


def read_due(
    value: object, clock: Clock, due_time: timedelta | None, notation: Notation = _DEFAULT
) -> float:
    """As `read_time`, but a date that is written with no time of day is at `due_time`."""
    due = read_time(value, clock, notation)
    if due_time and is_date_alone(value):
        return min(
            (clock.ticks(due) + due_time // MICROSECOND) / clock.ticks_per_unit, longest(clock)
        )
    return due


def date_alone_warning(value: object) -> str:
    """The warning for a due date with no time of day, in a scenario with no `due_time`."""
    return (
        f"{shown(value)} has no time of day, so it is due at 00:00, as that day begins. "
        'Set due_time for such dates, as in due_time = "17:00"'
    )


def longest(clock: Clock) -> float:
    """The latest time that the clock can hold."""
    dated = (datetime.max - clock.start) // MICROSECOND if clock.start else limits.TICKS
    return min(limits.TICKS, dated) / clock.ticks_per_unit


def _has_year_first(text: str, year: int, now: int) -> bool:
    """Whether a short year seems to come first, as in 26/03/13 in a scenario of 2026."""
    short = abs(year - now) > 2 and re.match(r"(\d\d)[-/.]\d\d?[-/.]\d\d(?!\d)", normalized(text))
    return bool(short and abs(2000 + int(short[1]) - now) <= 1)


def _is_time_of_day(value: object) -> bool:
    written = isinstance(value, str) and re.fullmatch(
        r"([01]?\d|2[0-3])(:\d\d){1,2}", normalized(value)
    )
    return isinstance(value, time) or bool(written)


def _is_span(text: str, notation: Notation) -> bool:
    return (
        text.isdigit()
        or bool(readings(normalized(text)))
        or _microseconds(text, notation) is not None
    )


def _read_span(value: object, clock: Clock, notation: Notation) -> float:
    microseconds = _microseconds(value, notation)
    if microseconds is None:
        span = read_number(value, notation.decimal)
        microseconds = notation.heading_unit and span * notation.heading_unit
    if microseconds is not None:
        if clock.unit is None:
            raise ValueError(f"{shown(value)} is in real time, so the scenario must set unit")
        span = microseconds / clock.ticks_per_unit
    if abs(span) > longest(clock):
        raise ValueError(f"{shown(value)} is past the limit of {longest(clock):.3g} for a time")
    return span


def _microseconds(value: object, notation: Notation) -> float | None:
    """The length of a value that carries its own unit."""
    if isinstance(value, timedelta):
        return value // MICROSECOND
    if isinstance(value, time):  # a workbook holds a typed 1:30 as a time of day
        value = value.isoformat()
    if not isinstance(value, str) or value.isdigit() or len(value) > 80:
        return None
    text = normalized(value).lower()
    sign, text = (-1, text[1:]) if text.startswith("-") else (1, text)
    if watch := _STOPWATCH.fullmatch(text):
        if notation.minutes_first and not (watch[1] or watch[4]):
            return sign * (int(watch[2]) * 60 + int(watch[3])) * 10**6
        if not watch[4] and notation.heading_unit in (UNIT_WORDS["s"], UNIT_WORDS["min"]):
            raise ValueError(f"{shown(value)} may be hours or minutes. Write it as h:mm:ss")
        days, hours, minutes, seconds = (float(n.replace(",", ".")) for n in watch.groups("0"))
        return sign * (((days * 24 + hours) * 60 + minutes) * 60 + seconds) * 10**6
    text = re.sub(r"^(\d+) ?h ?([0-5]\d)$", r"\1h\2m", text)  # 1h30
    text = text.replace(" and ", " ")
    if re.fullmatch(r"p(?=.)(\d+d)?(t(\d+h)?(\d+m)?([\d.]+s)?)?", text):  # ISO 8601: PT1H30M
        text = text[1:].replace("t", "")
    if not re.fullmatch(f"(?:{_AMOUNT.pattern})++", text):
        return None
    amounts = _AMOUNT.findall(text)
    if any(word not in UNIT_WORDS for _, word in amounts):
        raise ValueError(f"{shown(value)} has no known unit. Use s, min, h, days or weeks")
    return sign * sum(
        read_number(number, notation.decimal) * UNIT_WORDS[word] for number, word in amounts
    )
