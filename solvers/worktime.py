"""When work of a given length ends on a machine, allowing for shifts and maintenance.

Everything is in ticks. `span` and the functions that it calls are plain Python over arrays, so
that Python code calls them as they are and the kernels compile them.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Final, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Intervals = Sequence[tuple[int, int]]
Length = TypeVar("Length", int, float)

ALWAYS_OPEN: Final = -1
"""The timetable of a machine with neither shifts nor maintenance."""


class Hours(NamedTuple):
    """Timetables: weekly shifts, less pauses for maintenance.

    Pauses are measured on the timetable's shift clock, which stands still outside its shifts.
    """

    week: int
    first_shift: NDArray[np.int64]
    """Timetable `t` owns the rows `first_shift[t]` to `first_shift[t + 1]` of `shifts`."""
    shifts: NDArray[np.int64]
    """Rows of start, end, and the open time earlier in the week."""
    first_pause: NDArray[np.int64]
    pauses: NDArray[np.int64]
    """Rows of start and end."""


def build_hours(timetables: Iterable[tuple[Intervals | None, Intervals]], week: int) -> Hours:
    """From each timetable's weekly shifts (None: all week) and maintenance, sorted and merged."""
    tables = list(timetables)
    first_shift, shifts = [0], []
    for weekly, _ in tables:
        earlier = 0
        for start, end in weekly or [(0, week)]:
            shifts.append((start, end, earlier))
            earlier += end - start
        first_shift.append(len(shifts))
    nothing = np.zeros((0, 2), np.int64)
    hours = Hours(week, _ints(first_shift), _ints(shifts).reshape(-1, 3), _ints([0]), nothing)

    first_pause, pauses = [0], []
    for timetable, (_, maintenance) in enumerate(tables):
        for interval in maintenance:
            start, end = (shift_clock(hours, timetable, tick) for tick in interval)
            if start < end:
                pauses.append((start, end))
        first_pause.append(len(pauses))
    return hours._replace(first_pause=_ints(first_pause), pauses=_ints(pauses).reshape(-1, 2))


def span(hours: Hours, timetable: int, ready: int, length: int) -> tuple[int, int]:
    """When work that is ready at `ready` starts and ends. Work of no length passes at once."""
    if timetable == ALWAYS_OPEN or length == 0:
        return ready, ready + length
    start = shift_clock(hours, timetable, ready)
    end = start + length
    for row in range(hours.first_pause[timetable], hours.first_pause[timetable + 1]):
        begins, ends = hours.pauses[row, 0], hours.pauses[row, 1]
        if begins >= end:
            break
        if begins > start:
            end += ends - begins
        elif ends > start:
            start, end = ends, ends + length
    return wall_clock(hours, timetable, start), wall_clock(hours, timetable, end - 1) + 1


def shift_clock(hours: Hours, timetable: int, tick: int) -> int:
    """The time in shifts between tick 0 and `tick`."""
    shifts, last = hours.shifts, hours.first_shift[timetable + 1] - 1
    weeks, rest = divmod(tick, hours.week)
    row = hours.first_shift[timetable]
    while row < last and shifts[row, 1] <= rest:
        row += 1
    weekly = shifts[last, 2] + shifts[last, 1] - shifts[last, 0]
    within = max(0, min(rest, shifts[row, 1]) - shifts[row, 0])
    return int(weeks * weekly + shifts[row, 2] + within)


def wall_clock(hours: Hours, timetable: int, worked: int) -> int:
    """The tick within a shift at which the shift clock reads `worked`."""
    shifts, row = hours.shifts, hours.first_shift[timetable + 1] - 1
    weeks, rest = divmod(worked, shifts[row, 2] + shifts[row, 1] - shifts[row, 0])
    while shifts[row, 2] > rest:
        row -= 1
    return int(weeks * hours.week + shifts[row, 0] + rest - shifts[row, 2])


def changeover(setups: Mapping[tuple[str, str], Length], last: str | None, product: str) -> Length:
    """The setup before `product` on a machine whose last product was `last`.

    The more exact row wins; between `(last, *)` and `(*, product)`, the longer.
    """
    if last is None or not setups:
        return 0
    if (last, product) in setups or last == product:
        return setups.get((last, product), 0)
    halves = [setups[key] for key in ((last, "*"), ("*", product)) if key in setups]
    return max(halves) if halves else setups.get(("*", "*"), 0)


def _ints(values: Sequence[object]) -> NDArray[np.int64]:
    return np.array(values, dtype=np.int64)
