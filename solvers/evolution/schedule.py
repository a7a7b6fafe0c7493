"""A schedule under construction, into which operations are inserted as early as they fit.

It records each machine's idle gaps rather than its work. Gaps fill up or become too short to
matter, so a search stays short however long the machine's sequence grows. They are measured in the
machine's open time, in which a night or a weekend is no gap at all.
"""

from typing import Final, NamedTuple

import numpy as np

from solvers.compiling import inline
from solvers.core.calendar import open_tick, open_time
from solvers.core.passes import Timer
from solvers.core.problem import Indices, Ints, Problem, indices, offsets, signed
from solvers.core.timing import disturbs, first_setting, place, ready_time, setting_after

NEVER: Final = 2**62


class Schedule(NamedTuple):
    next_op: Indices
    ready: Ints
    """By job: when its operations so far, and their waits, are over."""
    start: Ints
    """By operation."""
    load: Ints
    """By factory."""
    first_gap: Indices
    last_gap: Indices
    """By machine. Its gaps are in order of time, and the last one never closes."""
    shortest: Ints
    """By machine: no shorter gap is of any use."""
    opens: Ints
    closes: Ints
    """By gap: for how long the machine has been open when it begins and ends."""
    setting: Ints
    follower: Ints
    """By gap: the machine's setting in it, and the option that ends it."""
    timer: Timer | None
    """For a coupled window, whose work the dispatching kernel times instead."""


def new_schedule(problem: Problem, timer: Timer | None = None) -> Schedule:
    jobs, machines = len(problem.due), len(problem.free)
    takes_time = problem.duration > 0
    machine_of_option = problem.machine_of_option[takes_time]
    shortest = np.full(machines, NEVER // 2, np.int64)
    np.minimum.at(shortest, machine_of_option, problem.duration[takes_time])
    # The row before a machine's first gap stays closed for good, which ends every search.
    rows = offsets(np.bincount(machine_of_option, minlength=machines) + 2)
    opens, closes, setting, follower = np.zeros((4, rows[-1]), np.int64)
    closes[rows[:-1]] = -NEVER
    return Schedule(
        next_op=np.zeros(jobs, np.uint32),
        ready=np.zeros(jobs, np.int64),
        start=np.zeros(len(problem.job_of_op), np.int64),
        load=np.zeros(problem.factories, np.int64),
        first_gap=indices(rows[:-1] + 1),
        last_gap=np.zeros(machines, np.uint32),
        shortest=shortest,
        opens=opens,
        closes=closes,
        setting=setting,
        follower=follower,
        timer=timer,
    )


@inline
def clear(problem: Problem, schedule: Schedule) -> None:
    for job in range(len(schedule.ready)):
        schedule.next_op[job] = problem.first_op[job]
        schedule.ready[job] = problem.earliest_start[job]
    for machine in range(len(problem.free)):
        gap = schedule.last_gap[machine] = schedule.first_gap[machine]
        free = open_time(problem.hours, problem.timetable[machine], problem.free[machine])
        schedule.opens[gap], schedule.closes[gap] = free, NEVER
        schedule.setting[gap] = first_setting(problem, machine)


@inline
def insert_plainly(problem: Problem, schedule: Schedule, job: int, option: int) -> None:
    """`insert`, for a `plain` problem, where any gap that is wide enough will do."""
    start, work = schedule.ready[job], problem.duration[option]
    if work:
        machine = problem.machine_of_option[option]
        gap = _first_wide_gap(schedule, machine, start, work)
        start = max(start, schedule.opens[gap])
        _occupy(schedule, machine, gap, start, start + work)
    _record(schedule, job, start, start + work)


@inline
def insert(problem: Problem, schedule: Schedule, job: int, option: int) -> None:
    """Put the job's next operation into the first gap that holds it."""
    gap, start, end = find_gap(problem, schedule, job, option)
    if start < end:
        machine = problem.machine_of_option[option]
        before, after = schedule.setting, schedule.follower
        left, right, last = before[gap], after[gap], schedule.last_gap[machine]
        since = open_time(problem.hours, problem.timetable[machine], start)
        until = open_time(problem.hours, problem.timetable[machine], end)
        idle_before, idle_after = _occupy(schedule, machine, gap, since, until)
        _shift(before, after, gap + 1, last + 1, idle_before + idle_after - 1)
        if idle_before:
            before[gap], after[gap] = left, option
        if idle_after:
            gap += idle_before
            before[gap], after[gap] = setting_after(problem, option), right
    _record(schedule, job, start, ready_time(problem, option, end))


@inline
def find_gap(problem: Problem, schedule: Schedule, job: int, option: int) -> tuple[int, int, int]:
    """The first gap that holds the job's next operation, and its start and end there."""
    ready, work = schedule.ready[job], problem.duration[option]
    if work == 0:
        return 0, ready, ready
    machine = problem.machine_of_option[option]
    hours, timetable = problem.hours, problem.timetable[machine]
    passed = open_time(hours, timetable, ready)
    gap = _first_wide_gap(schedule, machine, passed, work)
    while True:
        setting, opens, closes = schedule.setting[gap], schedule.opens[gap], schedule.closes[gap]
        last = gap == schedule.last_gap[machine]
        if last or (
            closes - opens >= work
            and not disturbs(problem, setting, option, schedule.follower[gap])
        ):
            earliest = ready if opens <= passed else open_tick(hours, timetable, opens)
            start, end, _ = place(problem, option, setting, earliest)
            if last or open_time(hours, timetable, end) <= closes:
                return gap, start, end
        gap += 1


@inline
def _first_wide_gap(schedule: Schedule, machine: int, ready: int, work: int) -> int:
    found = schedule.last_gap[machine]
    gap = np.uint32(found - 1)
    while schedule.closes[gap] >= ready + work:
        if schedule.closes[gap] - schedule.opens[gap] >= work:
            found = gap
        gap = np.uint32(gap - 1)
    return signed(found)


@inline
def _occupy(schedule: Schedule, machine: int, gap: int, start: int, end: int) -> tuple[int, int]:
    """Split a gap around some work. Returns how many gaps (0 or 1) remain before and after it."""
    opens, closes, last = schedule.opens, schedule.closes, schedule.last_gap[machine]
    opened, closed = opens[gap], closes[gap]
    idle_before = int(start - opened >= schedule.shortest[machine])
    idle_after = int(closed - end >= schedule.shortest[machine])
    if gap == last:  # The usual case, kept free of branches that are hard to predict.
        closes[gap] = start
        opens[gap + idle_before], closes[gap + idle_before] = end, NEVER
    else:
        _shift(opens, closes, gap + 1, last + 1, idle_before + idle_after - 1)
        if idle_before:
            closes[gap] = start
        if idle_after:
            opens[gap + idle_before], closes[gap + idle_before] = end, closed
    schedule.last_gap[machine] = last + idle_before + idle_after - 1
    return idle_before, idle_after


@inline
def _shift(first: Ints, second: Ints, begin: int, end: int, by: int) -> None:
    """Move these rows of two arrays one place up or down, or not at all."""
    row = end - 1 if by > 0 else begin
    while by and begin <= row < end:
        first[row + by], second[row + by] = first[row], second[row]
        row -= by


@inline
def _record(schedule: Schedule, job: int, start: int, ready: int) -> None:
    schedule.start[schedule.next_op[job]] = start
    schedule.next_op[job] += 1
    schedule.ready[job] = ready
