"""Weekly working hours as a mask of minutes, and the shifts that could be added to them."""

from collections import defaultdict
from collections.abc import Iterator
from math import ceil
from statistics import mode
from typing import Any, Final, TypeAlias

import numpy as np
from numpy.typing import NDArray

from scenarios.clock import DAY
from scenarios.loading import Scenario
from scenarios.values.dates import WEEKDAYS

Week: TypeAlias = NDArray[np.bool_]
"""Whether each minute is open, from Monday 00:00."""

_DAY: Final = 24 * 60
_WEEK: Final = 7 * _DAY
SHIFT: Final = 8 * 60
"""Minutes."""
_LONGEST_BREAK: Final = 3 * 60
"""A longer stop ends the working day."""
SATURDAY: Final = 5


def minutes(start: int, length: int) -> Week:
    """The week that is open for just one interval, which may wrap around Sunday night."""
    return np.roll(np.arange(_WEEK) < length, start)


def week_of(scenario: Scenario, calendar: str | None) -> Week:
    """A minute that is partly open counts as open. With no calendar, all are."""
    week = np.full(_WEEK, calendar is None)
    for row in scenario.calendars:
        opens = row.from_.total_seconds() / 60
        length = ((row.to - row.from_) % DAY or DAY).total_seconds() / 60
        for day in row.days if row.calendar == calendar else ():
            week |= minutes(day * _DAY + int(opens), ceil(opens + length) - int(opens))
    return week


def further_shift(week: Week) -> Week:
    """Eight hours after each working day, or as many as there are until the next."""
    shift, rests = minutes(0, 0), _rests(week)
    for (before, rested), (start, length) in zip(rests[-1:] + rests, rests, strict=False):
        if (start - before - rested) % _WEEK <= _DAY:  # or else it works round the clock
            shift |= minutes(start, min(length, SHIFT))
    return shift


def saturday_start(week: Week) -> int | None:
    """The minute of the day at which work usually begins. None if Saturday is worked from then."""
    if not (rests := _rests(week)):
        return None
    start = mode((start + length) % _DAY for start, length in rests)
    return None if week[saturday(start)].mean() > 0.5 else start


def saturday(start: int) -> Week:
    """One shift on Saturday, from this minute of the day."""
    return minutes(SATURDAY * _DAY + start, SHIFT)


def calendar_rows(name: str, week: Week) -> list[dict[str, Any]]:
    """Rows for the table `calendars`. No interval of `week` may be longer than a day."""
    return [
        {"calendar": name, "days": ", ".join(map(_day, days)), "from": opens, "to": closes}
        for (opens, closes), days in _by_times(week).items()
    ]


def in_words(week: Week) -> str:
    """`Mon-Fri 14:00-22:00`."""

    def named(days: list[int]) -> str:
        in_a_row = len(days) > 2 and days[-1] - days[0] == len(days) - 1
        return f"{_day(days[0])}-{_day(days[-1])}" if in_a_row else ", ".join(map(_day, days))

    return "; ".join(f"{named(days)} {a}-{b}" for (a, b), days in _by_times(week).items())


def time_of_day(minute: int) -> str:
    return f"{minute % _DAY // 60:02}:{minute % 60:02}"


def _day(day: int) -> str:
    return WEEKDAYS[day][:3].title()


def _by_times(week: Week) -> dict[tuple[str, str], list[int]]:
    days = defaultdict(list)
    for start, length in _intervals(week):
        days[time_of_day(start), time_of_day(start + length)].append(start // _DAY)
    return days


def _rests(week: Week) -> list[tuple[int, int]]:
    return [(start, length) for start, length in _intervals(~week) if length > _LONGEST_BREAK]


def _intervals(week: Week) -> Iterator[tuple[int, int]]:
    """The start and length of each open interval. A week that never changes has none."""
    for start in np.flatnonzero(week & ~np.roll(week, 1)).tolist():
        yield start, int(np.argmin(np.roll(week, -start)))
