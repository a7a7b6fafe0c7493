"""Arithmetic on calendars: a weekly pattern of shifts, with dated openings and closings.

Everything is in ticks. The functions are plain Python over columns of numbers, so that the floor
calls them as they are and the kernels compile them. This module must not import Numba.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Final, NamedTuple, TypeAlias

import numpy as np

Interval: TypeAlias = tuple[int, int]
Dated: TypeAlias = tuple[int, int, bool] | Interval
"""A start, an end, and whether it is open in between. A plain interval is closed."""
Column: TypeAlias = Any
"""Whole numbers: an array for kernels, or a list, which plain Python reads faster."""

ALWAYS_OPEN: Final = -1
"""The number of the calendar that never closes."""
NEVER: Final = 2**62


class Hours(NamedTuple):
    """Numbered calendars, as flat columns.

    Calendar `c` owns the shifts from `first_shift[c]` up to `first_shift[c + 1]`, and likewise
    its dated intervals, which overrule the shifts.
    """

    week: int
    first_shift: Column
    shift_start: Column
    shift_end: Column
    open_before_shift: Column
    """The open time earlier in the week."""
    first_dated: Column
    dated_start: Column
    dated_end: Column
    open_before_dated: Column
    """The open time from tick 0 to its start."""
    open_after_dated: Column
    """The open time from tick 0 to its end."""
    gained: Column
    """By how much that exceeds the time in shifts alone."""

    def as_lists(self) -> "Hours":
        return Hours(self.week, *(np.asarray(column).tolist() for column in self[1:]))


def build_hours(
    calendars: Iterable[tuple[Sequence[Interval] | None, Sequence[Dated]]], week: int
) -> Hours:
    """From each calendar's weekly shifts (None: all week) and its dated intervals.

    Both are sorted and do not overlap. The columns are arrays.
    """
    hours = Hours(week, [0], [], [], [], [0], [], [], [], [], [])
    for calendar, (weekly, dated) in enumerate(calendars):
        earlier = gained = 0
        for start, end in weekly or [(0, week)]:
            hours.shift_start.append(start)
            hours.shift_end.append(end)
            hours.open_before_shift.append(earlier)
            earlier += end - start
        hours.first_shift.append(len(hours.shift_start))
        for start, end, *opens in dated:
            before = _time_in_shifts(hours, calendar, start) + gained
            after = before + (end - start) * any(opens)
            gained = after - _time_in_shifts(hours, calendar, end)
            for column, value in zip(hours[6:], (start, end, before, after, gained), strict=True):
                column.append(value)
        hours.first_dated.append(len(hours.dated_start))
    return Hours(week, *(np.array(column, np.int64) for column in hours[1:]))


def span(hours: Hours, timetable: int, ready: int, length: int) -> tuple[int, int]:
    """When work that is ready at `ready` starts and ends. Work of no length passes at once."""
    if timetable == ALWAYS_OPEN or length == 0:
        return ready, ready + length
    before = open_time(hours, timetable, ready)
    return open_tick(hours, timetable, before), open_tick(hours, timetable, before + length - 1) + 1


def latest_start(hours: Hours, timetable: int, deadline: int, length: int) -> int:
    """The mirror image of `span`: the last tick from which work of this length meets `deadline`."""
    if timetable == ALWAYS_OPEN or length == 0:
        return deadline - length
    return open_tick(hours, timetable, open_time(hours, timetable, deadline) - length)


def open_time(hours: Hours, calendar: int, tick: int) -> int:
    """For how long the calendar is open from tick 0 to `tick`."""
    if calendar == ALWAYS_OPEN:
        return tick
    row = _last_dated(hours, calendar, hours.dated_start, tick)
    if row < 0:
        return _time_in_shifts(hours, calendar, tick)
    if tick < hours.dated_end[row]:
        passed = tick - hours.dated_start[row]
        return int(min(hours.open_before_dated[row] + passed, hours.open_after_dated[row]))
    return int(_time_in_shifts(hours, calendar, tick) + hours.gained[row])


def open_tick(hours: Hours, calendar: int, before: int) -> int:
    """The open tick that has this much open time `before` it: the inverse of `open_time`."""
    if calendar == ALWAYS_OPEN:
        return before
    row = _last_dated(hours, calendar, hours.open_before_dated, before)
    if row >= 0:
        if before < hours.open_after_dated[row]:
            return int(hours.dated_start[row] + before - hours.open_before_dated[row])
        before -= hours.gained[row]
    shift = hours.first_shift[calendar + 1] - 1
    weeks, rest = divmod(before, _weekly_time(hours, shift))
    while hours.open_before_shift[shift] > rest:
        shift -= 1
    within = rest - hours.open_before_shift[shift]
    return int(weeks * hours.week + hours.shift_start[shift] + within)


def is_open(hours: Hours, calendar: int, tick: int) -> bool:
    if calendar == ALWAYS_OPEN:
        return True
    return open_time(hours, calendar, tick + 1) > open_time(hours, calendar, tick)


def next_edge(hours: Hours, calendar: int, tick: int) -> int:
    """The first tick after `tick` at which a shift or a dated interval begins or ends."""
    if calendar == ALWAYS_OPEN:
        return NEVER
    row = _last_dated(hours, calendar, hours.dated_start, tick)
    if row >= 0 and tick < hours.dated_end[row]:
        return int(hours.dated_end[row])
    row = max(row + 1, hours.first_dated[calendar])
    edge = hours.dated_start[row] if row < hours.first_dated[calendar + 1] else NEVER
    shifts = range(hours.first_shift[calendar], hours.first_shift[calendar + 1])
    if _weekly_time(hours, shifts[-1]) < hours.week:
        for shift in shifts:
            for weekly in hours.shift_start[shift], hours.shift_end[shift]:
                edge = min(edge, tick + 1 + (weekly - tick - 1) % hours.week)
    return int(edge)


def closed_intervals(hours: Hours, calendar: int, since: int, until: int) -> Iterator[Interval]:
    """When the calendar is closed, in order, and cut to the time from `since` to `until`."""
    while since < until:
        if is_open(hours, calendar, since):
            since = next_edge(hours, calendar, since)
        else:
            opens = open_tick(hours, calendar, open_time(hours, calendar, since))
            yield since, min(opens, until)
            since = opens


def _time_in_shifts(hours: Hours, calendar: int, tick: int) -> int:
    shift, last = hours.first_shift[calendar], hours.first_shift[calendar + 1] - 1
    weeks, rest = divmod(tick, hours.week)
    while shift < last and hours.shift_end[shift] <= rest:
        shift += 1
    within = max(0, min(rest, hours.shift_end[shift]) - hours.shift_start[shift])
    return int(weeks * _weekly_time(hours, last) + hours.open_before_shift[shift] + within)


def _weekly_time(hours: Hours, last_shift: int) -> int:
    length = hours.shift_end[last_shift] - hours.shift_start[last_shift]
    return int(hours.open_before_shift[last_shift] + length)


def _last_dated(hours: Hours, calendar: int, rising: Column, value: int) -> int:
    """The calendar's last dated interval whose entry in `rising` is at most `value`, or -1."""
    low, high = hours.first_dated[calendar], hours.first_dated[calendar + 1]
    found = -1
    while low < high:
        middle = (low + high) // 2
        if rising[middle] <= value:
            found, low = middle, middle + 1
        else:
            high = middle
    return found


FOR_KERNELS: Final = (
    span,
    latest_start,
    open_time,
    open_tick,
    _time_in_shifts,
    _weekly_time,
    _last_dated,
)
