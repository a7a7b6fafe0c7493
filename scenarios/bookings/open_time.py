"""Open time in the past, which the calendars of a run do not reach."""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import count

from scenarios.clock import NEVER, WEEK, Interval
from scenarios.world.types import Calendar


def open_time(calendar: Calendar, since: int, until: int) -> int:
    """The open ticks between two ticks."""
    return sum(end - start for start, end in _open_intervals(calendar, since, until))


def after_open_time(calendar: Calendar, since: int, length: int) -> int:
    """The tick at which the calendar has been open for `length`."""
    for start, end in _open_intervals(calendar, since, NEVER) if length else ():
        if length <= end - start:
            return start + length
        length -= end - start
    return since


def _open_intervals(calendar: Calendar, since: int, until: int) -> Iterator[Interval]:
    first = bisect_right(calendar.dated, since, key=lambda dated: dated[1])
    for start, end, opens in calendar.dated[first:]:
        if start >= until:
            break
        yield from _shifts(calendar, since, start)
        if opens:
            yield max(since, start), min(end, until)
        since = end
    yield from _shifts(calendar, since, until)


def _shifts(calendar: Calendar, since: int, until: int) -> Iterator[Interval]:
    if since >= until:
        return
    if not calendar.weekly:
        yield since, until
        return
    for week in count(since - since % WEEK, WEEK):
        for opens, closes in calendar.weekly:
            if week + opens >= until:
                return
            if week + closes > since:
                yield max(since, week + opens), min(until, week + closes)
