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

# A shift is three numbers in a row: its start and end in the week, and the open time before it.
_START, _END, _OPEN_BEFORE, _SHIFT = range(4)
# A dated interval counts those from tick 0, and adds the open time up to its end, and by how much
# that exceeds the time in shifts alone.
_OPEN_AFTER, _GAINED, _DATED = range(3, 6)


class Hours(NamedTuple):
    """Numbered calendars, packed into few columns since a kernel pays for each at every call.

    Calendar `c` owns `shifts` from `first_shift[c]` up to `first_shift[c + 1]`, and likewise its
    `dated` intervals, which overrule the shifts.
    """

    week: int
    first_shift: Column
    shifts: Column
    first_dated: Column
    dated: Column

    def as_lists(self) -> "Hours":
        """The same with lists for arrays."""
        return Hours(self.week, *(np.asarray(column).tolist() for column in self[1:]))


def build_hours(
    calendars: Iterable[tuple[Sequence[Interval] | None, Sequence[Dated]]], week: int
) -> Hours:
    """Pack `calendars`, in ticks, of which `week` make a week. The columns are arrays.

    Each has its weekly shifts (None: all week) and its dated intervals, sorted and with no overlap.
    """
    hours = Hours(week, [0], [], [0], [])
    for calendar, (weekly, dated) in enumerate(calendars):
        earlier = gained = 0
        for start, end in weekly or [(0, week)]:
            hours.shifts.extend((start, end, earlier))
            earlier += end - start
        hours.first_shift.append(len(hours.shifts))
        for start, end, *opens in dated:
            before = _time_in_shifts(hours, calendar, start) + gained
            after = before + (end - start) * any(opens)
            gained = after - _time_in_shifts(hours, calendar, end)
            hours.dated.extend((start, end, before, after, gained))
        hours.first_dated.append(len(hours.dated))
    return Hours(week, *(np.array(column, np.int64) for column in hours[1:]))


def span(hours: Hours, timetable: int, ready: int, length: int) -> tuple[int, int]:
    """The start and end, in ticks, of `length` of work that is ready at `ready`.

    It runs in the open time of calendar `timetable` of `hours`. Work of no length passes at once.
    """
    if timetable == ALWAYS_OPEN or length == 0 or _in_one_shift(hours, timetable, ready, length):
        return ready, ready + length
    return _span_with_pauses(hours, timetable, ready, length)


def latest_start(hours: Hours, timetable: int, deadline: int, length: int) -> int:
    """The mirror image of `span`: the last tick from which work of this length meets `deadline`."""
    if timetable == ALWAYS_OPEN or length == 0:
        return deadline - length
    if _in_one_shift(hours, timetable, deadline - length, length):
        return deadline - length
    return _start_with_pauses(hours, timetable, deadline, length)


def open_time(hours: Hours, calendar: int, tick: int) -> int:
    """For how long the calendar is open from tick 0 to `tick`."""
    if calendar == ALWAYS_OPEN:
        return tick
    row = _last_dated(hours, calendar, _START, tick)
    if row < 0:
        return _time_in_shifts(hours, calendar, tick)
    if tick < hours.dated[row + _END]:
        passed = tick - hours.dated[row + _START]
        return int(min(hours.dated[row + _OPEN_BEFORE] + passed, hours.dated[row + _OPEN_AFTER]))
    return int(_time_in_shifts(hours, calendar, tick) + hours.dated[row + _GAINED])


def open_tick(hours: Hours, calendar: int, before: int) -> int:
    """The open tick that has this much open time `before` it: the inverse of `open_time`."""
    if calendar == ALWAYS_OPEN:
        return before
    row = _last_dated(hours, calendar, _OPEN_BEFORE, before)
    if row >= 0:
        if before < hours.dated[row + _OPEN_AFTER]:
            return int(hours.dated[row + _START] + before - hours.dated[row + _OPEN_BEFORE])
        before -= hours.dated[row + _GAINED]
    shift = hours.first_shift[calendar + 1] - _SHIFT
    weeks, rest = divmod(before, _weekly_time(hours, shift))
    while hours.shifts[shift + _OPEN_BEFORE] > rest:
        shift -= _SHIFT
    within = rest - hours.shifts[shift + _OPEN_BEFORE]
    return int(weeks * hours.week + hours.shifts[shift + _START] + within)


def is_open(hours: Hours, calendar: int, tick: int) -> bool:
    if calendar == ALWAYS_OPEN:
        return True
    return open_time(hours, calendar, tick + 1) > open_time(hours, calendar, tick)


def next_edge(hours: Hours, calendar: int, tick: int) -> int:
    """The first tick after `tick` at which a shift or a dated interval begins or ends."""
    if calendar == ALWAYS_OPEN:
        return NEVER
    row = _last_dated(hours, calendar, _START, tick)
    if row >= 0 and tick < hours.dated[row + _END]:
        return int(hours.dated[row + _END])
    row = hours.first_dated[calendar] if row < 0 else row + _DATED
    edge = hours.dated[row + _START] if row < hours.first_dated[calendar + 1] else NEVER
    if _weekly_time(hours, hours.first_shift[calendar + 1] - _SHIFT) < hours.week:
        for shift in range(hours.first_shift[calendar], hours.first_shift[calendar + 1], _SHIFT):
            for weekly in hours.shifts[shift + _START], hours.shifts[shift + _END]:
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


def _in_one_shift(hours: Hours, calendar: int, start: int, length: int) -> bool:
    """Whether this stretch lies within a shift, and meets no dated interval."""
    rest = start % hours.week
    shift = _shift_at(hours, calendar, rest)
    if rest < hours.shifts[shift + _START] or rest + length > hours.shifts[shift + _END]:
        return False
    row = _last_dated(hours, calendar, _START, start + length - 1)
    return bool(row < 0 or hours.dated[row + _END] <= start)


def _span_with_pauses(hours: Hours, calendar: int, ready: int, length: int) -> tuple[int, int]:
    before = open_time(hours, calendar, ready)
    return open_tick(hours, calendar, before), open_tick(hours, calendar, before + length - 1) + 1


def _start_with_pauses(hours: Hours, calendar: int, deadline: int, length: int) -> int:
    return open_tick(hours, calendar, open_time(hours, calendar, deadline) - length)


def _shift_at(hours: Hours, calendar: int, time_of_week: int) -> int:
    """The first shift that ends later, or else the last of the week."""
    shift, last = int(hours.first_shift[calendar]), hours.first_shift[calendar + 1] - _SHIFT
    while shift < last and hours.shifts[shift + _END] <= time_of_week:
        shift += _SHIFT
    return shift


def _time_in_shifts(hours: Hours, calendar: int, tick: int) -> int:
    weeks, rest = divmod(tick, hours.week)
    shift, last = _shift_at(hours, calendar, rest), hours.first_shift[calendar + 1] - _SHIFT
    within = max(0, min(rest, hours.shifts[shift + _END]) - hours.shifts[shift + _START])
    return int(weeks * _weekly_time(hours, last) + hours.shifts[shift + _OPEN_BEFORE] + within)


def _weekly_time(hours: Hours, last_shift: int) -> int:
    length = hours.shifts[last_shift + _END] - hours.shifts[last_shift + _START]
    return int(hours.shifts[last_shift + _OPEN_BEFORE] + length)


def _last_dated(hours: Hours, calendar: int, field: int, value: int) -> int:
    """The calendar's last dated interval whose `field` is at most `value`, or -1."""
    low, high = hours.first_dated[calendar], hours.first_dated[calendar + 1]
    found = -1
    while low < high:
        middle = low + (high - low) // (2 * _DATED) * _DATED
        if hours.dated[middle + field] <= value:
            found, low = middle, middle + _DATED
        else:
            high = middle
    return found


INLINED: Final = (
    *(span, latest_start, open_time, open_tick),
    *(_in_one_shift, _shift_at, _time_in_shifts, _weekly_time, _last_dated),
)
CALLED: Final = _span_with_pauses, _start_with_pauses, is_open, next_edge
"""What kernels use. Copies of the long and rarer paths would only slow the compiler down."""
