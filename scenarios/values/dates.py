"""Dates, times of day and weekdays as people write them. All are the plant's wall-clock time."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from scenarios.clock import DAY
from scenarios.values.text import normalized, shown

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
SERIAL_ZERO = datetime(1899, 12, 30)
"""The day that a spreadsheet counts its dates from."""
_DAY_GROUPS = {"daily": "mon-sun", "all": "mon-sun", "every day": "mon-sun"}
_DAY_GROUPS |= {"weekday": "mon-fri", "weekdays": "mon-fri"}
_DAY_GROUPS |= {"weekend": "sat-sun", "weekends": "sat-sun"}

_CLOCK = (
    r"(?P<hour>\d{1,2})(?:[:.h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)?"
)
_DATED = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
    r"(?P<first>\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?:\. |[-/. 年])"
    r"(?P<middle>\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?(?:\. |, ?|[-/. 月])"
    r"(?P<last>\d{4}|\d{1,2})日?"
    rf"(?:(?:t|,? (?:at |- )?|(?<=日)){_CLOCK} ?(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?)?",
    re.ASCII,
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?)?", re.ASCII)
_NUMBERED = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})(?: (\d\d?):(\d\d)(?::(\d\d))?)?", re.ASCII)
_PACKED = re.compile(r"(\d{4})(\d\d)(\d\d)(?:\.0)?", re.ASCII)
_NO_DATE = re.compile(
    r"(?:(?:0000|0001|1753|1899|190[01]|2999|4712|9999)([-/.]?)\d\d\1\d\d"
    r"|\d\d?[-/.]\d\d?[-/.](?:0000|0001|1753|1899|190[01]|2999|4712|9999)"
    r"|00?[-/.]00?[-/.]00|0?[01][-/.]0?0[-/.]00|00?[-/.]0?1[-/.]00|99[-/.]99[-/.]99|99999999"
    r"|1970-01-01|0?1[-/.]0?1[-/.]1970|(?:2049|2099)-12-31|(?:31.12|12.31).(?:2049|2099))"
    r"(?:[t ][\d:.]+(?: ?[ap]m)?)?|[/.][ /.]+[/.]",
    re.ASCII,
)
_NO_ZONE = "has a time zone. Write the plant's wall-clock time, without one"


def date_readings(text: str) -> dict[str, datetime]:
    """What `text` means, by `dmy` and `mdy`, or by `ymd` if the order is beyond doubt."""
    if _ISO.fullmatch(text):  # most dates are, and this way is several times as fast
        with suppress(ValueError):
            return {"ymd": datetime.fromisoformat(text)}
    if (plain := _NUMBERED.fullmatch(text)) and (read := _numbered_readings(plain)):
        return read
    if len(text) > 80 or not (found := _DATED.fullmatch(_spaced(text))):
        return {}
    if found["zone"]:
        raise ValueError(f"{shown(text)} {_NO_ZONE}")
    first, middle, last = found["first"], found["middle"], found["last"]
    if first.isdigit() and len(first) == 4:
        orders = {"ymd": (first, middle, last)}
    elif first.isalpha():
        orders = {"ymd": (last, first, middle)}
    elif middle.isalpha():
        orders = {"ymd": (last, middle, first)}
    else:
        orders = {"dmy": (last, middle, first), "mdy": (last, first, middle)}
    dates = {}
    for order, (year, month, day) in orders.items():
        with suppress(ValueError, OverflowError):
            if len(year) > 1:
                midnight = datetime(int(year) + 2000 * (len(year) == 2), _month(month), int(day))
                dates[order] = midnight + _since_midnight(found)
    if not dates:
        raise ValueError(f"there is no such date as {shown(text)}")
    return dates


def _numbered_readings(plain: re.Match[str]) -> dict[str, datetime]:
    """A fast way to read 13/03/2026 14:00, of which a floor's log may have very many."""
    one, other, year, hour, minute, second = map(int, plain.groups("0"))
    read = {}
    for order, day, month in ("dmy", one, other), ("mdy", other, one):
        if month <= 12:
            with suppress(ValueError):
                read[order] = datetime(year, month, day, hour, minute, second)
    return read


def possible_dates(cell: object) -> dict[str, datetime]:
    """As `date_readings`, but with none for a cell that is no text or no valid date."""
    with suppress(ValueError):
        return date_readings(cell) if isinstance(cell, str) else {}
    return {}


def is_serial_near(number: float, start: datetime) -> bool:
    """Whether a spreadsheet would show `number` as a date within a few years of `start`."""
    return -400 < number - (start - SERIAL_ZERO).days < 1500


def unpack_date(value: object) -> str | None:
    """`2026-03-13` for the text or the number 20260313."""
    found = _PACKED.fullmatch(str(value))
    return found and "-".join(found.groups())


def as_date(value: object, date_order: str | None = None) -> datetime | None:
    """The date-time that `value` holds, if it holds one. A bare date is the start of that day."""
    if isinstance(value, datetime):
        if value.tzinfo:
            raise ValueError(f"{value} {_NO_ZONE}")
        return datetime.combine(value.date(), value.time())
    if isinstance(value, date):
        return datetime.combine(value, time())
    if not isinstance(value, str) or not (found := date_readings(value)):
        return None
    if date_order and "ymd" not in found:
        if date_order not in found:
            raise ValueError(f'{shown(value)} is no date in the date_order "{date_order}"')
        return found[date_order]
    if len(set(found.values())) > 1:
        either = " or ".join(
            f"{day.day} {_MONTHS[day.month - 1].title()}" for day in found.values()
        )
        raise ValueError(f'{shown(value)} may be {either}. Set date_order to "dmy" or "mdy"')
    return next(iter(found.values()))


def is_date_alone(value: object) -> bool:
    """Whether `value` is a date that is written with no time of day."""
    if not isinstance(value, str):
        return isinstance(value, date) and not isinstance(value, datetime)
    found = len(value) <= 80 and _DATED.fullmatch(_spaced(value))
    return bool(found and found["hour"] is None)


def is_day(cell: object) -> bool:
    """As `is_date_alone`, but 20260313 is one too."""
    return is_date_alone(cell) or bool(unpack_date(cell))


def is_no_date(value: object) -> bool:
    """Whether `value` is what a database or spreadsheet writes for no date, such as 1899-12-30."""
    return isinstance(value, str | date | float) and bool(
        _NO_DATE.fullmatch(str(value).lower().removesuffix(".0"))
    )


def read_time_of_day(value: object) -> timedelta:
    """The time since midnight, up to 24:00."""
    if isinstance(value, time):
        return datetime.combine(date.min, value.replace(tzinfo=None)) - datetime.min
    if isinstance(value, timedelta) and timedelta() <= value <= DAY:
        return value
    whole_hour = isinstance(value, float) and value.is_integer()
    text = f"{value:g}" if whole_hour else "" if isinstance(value, float) else str(value)
    text = normalized(text).lower().removesuffix("h")  # 6h
    text = re.sub(r"^(\d\d?)(\d\d)$", r"\1:\2", text)  # 0600
    if found := re.fullmatch(_CLOCK, text, re.ASCII):
        with suppress(ValueError):
            return _since_midnight(found)
    raise ValueError(f"{shown(value)} is not a time of day. Write it as 06:00 or 22:30")


def shift_length(opens: timedelta, closes: timedelta) -> timedelta:
    """From one time of day to another, which is on the next day unless it is later."""
    return (closes - opens) % DAY or DAY


def read_days(value: object) -> tuple[int, ...]:
    """Weekdays, with Monday as 0, from text such as `Mon-Fri` or `Sat, Sun`."""
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    text = " ".join(normalized(text).lower().split())
    text = re.sub(r" ?- ?| (?:to|thru|through) ", "-", _DAY_GROUPS.get(text, text))
    days: set[int] = set()
    for span in re.split(r"(?: and |[,;/&+ ])+", text):
        ends = [_position(word.rstrip("."), WEEKDAYS, 2) for word in span.split("-")]
        if len(ends) > 2 or -1 in ends:
            raise ValueError(f"{shown(value)} names no days. Write them as Mon-Fri or Sat, Sun")
        days.update((ends[0] + ahead) % 7 for ahead in range((ends[-1] - ends[0]) % 7 + 1))
    return tuple(sorted(days))


def _spaced(text: str) -> str:
    """With the separators that 13Mar2026 and 20260313T1400 leave out."""
    text = " ".join(normalized(text).lower().split())
    text = re.sub(r"^(\d\d?)([a-z]{3})(?=\d\d)", r"\1 \2 ", text)
    if packed := re.fullmatch(r"(\d{8})[t ](\d\d):?(\d\d):?(\d\d)?", text):
        return f"{unpack_date(packed[1])} {':'.join(packed.groups('00')[1:])}"
    return text


def _position(word: str, names: tuple[str, ...], shortest: int) -> int:
    fits = (at for at, name in enumerate(names) if len(word) >= shortest and name.startswith(word))
    return next(fits, -1)


def _month(word: str) -> int:
    return int(word) if word.isdigit() else _position(word, _MONTHS, 3) + 1


def _since_midnight(found: re.Match[str]) -> timedelta:
    hour, minute = int(found["hour"] or 0), int(found["minute"] or 0)
    second = float((found["second"] or "0").replace(",", "."))
    if found["half"]:
        if not 1 <= hour <= 12:
            raise ValueError("no such hour")
        hour = hour % 12 + 12 * (found["half"] == "p")
    elapsed = timedelta(hours=hour, minutes=minute, seconds=second)
    if minute > 59 or second >= 60 or elapsed > DAY:
        raise ValueError("no such time")
    return elapsed
