"""When an operation starts and ends, and when its job may go on. Times are in ticks.

Every solver and `Window.plan` time their work here, so a new rule of timing needs only its data in
`Problem` and its arithmetic in this module. The functions are plain Python, which `Window.plan`
runs over lists and the kernels inline over arrays. This module must not import Numba.

A machine's *setting* is a number for what its last work left it set up for. Solvers only hand it
on, from `first_setting` and `setting_after`.
"""

from typing import Final, NamedTuple

from solvers.core import calendar
from solvers.core.calendar import Column, span
from solvers.core.problem import Ints, Problem


class Frontier(NamedTuple):
    """Where a schedule stands that grows only at its end."""

    ready: Column
    """By job."""
    free: Column
    setting: Column
    """By machine."""


def new_frontier(problem: Problem) -> Frontier:
    """That of the empty schedule."""
    settings = problem.changeovers.setting_of_machine
    return Frontier(problem.earliest_start.copy(), problem.free.copy(), settings.copy())


def clear_machines(problem: Problem, frontier: Frontier) -> None:
    """Take all work off the machines. The jobs are left to the caller."""
    for machine in range(len(problem.free)):
        frontier.free[machine] = problem.free[machine]
        frontier.setting[machine] = first_setting(problem, machine)


def place_next(
    problem: Problem, frontier: Frontier, job: int, option: int, not_before: int
) -> tuple[int, int, int]:
    """`place` a job's next operation behind all work on its machine.

    Work of no duration takes no turn, so it waits neither for the machine nor for `not_before`.
    """
    ready = frontier.ready[job]
    if not problem.duration[option]:
        return ready, ready, 0
    machine = problem.machine_of_option[option]
    earliest = max(ready, frontier.free[machine], not_before)
    return place(problem, option, frontier.setting[machine], earliest)


def commit(problem: Problem, frontier: Frontier, job: int, option: int, end: int) -> int:
    """Book the work that `place_next` timed. Returns the job's `ready_time`."""
    if problem.duration[option]:
        machine = problem.machine_of_option[option]
        frontier.free[machine] = end
        if not problem.plain:
            frontier.setting[machine] = setting_after(problem, option)
    ready = frontier.ready[job] = ready_time(problem, option, end)
    return ready


def place(problem: Problem, option: int, setting: int, earliest: int) -> tuple[int, int, int]:
    """The start, end and changeover of work whose job and machine are at hand from `earliest`."""
    work = int(problem.duration[option])
    if problem.plain:
        return earliest, earliest + work, 0
    changeover = changeover_time(problem, setting, option)
    timetable = problem.timetable[problem.machine_of_option[option]]
    start, end = span(problem.hours, timetable, earliest, changeover + work)
    return start, end, changeover


def ready_time(problem: Problem, option: int, end: int) -> int:
    """When the job may go on, or is complete, if this work ends at `end`."""
    if problem.plain or not problem.wait[option]:
        return end
    return span(problem.hours, problem.wait_timetable[option], end, problem.wait[option])[1]


def latest_start(problem: Problem, option: int, setting: int, deadline: int) -> int:
    """The mirror image of `place`: the last `earliest` from which the work ends by `deadline`."""
    length = int(problem.duration[option]) + changeover_time(problem, setting, option)
    timetable = problem.timetable[problem.machine_of_option[option]]
    return calendar.latest_start(problem.hours, timetable, deadline, length)


def latest_end(problem: Problem, option: int, deadline: int) -> int:
    """The mirror image of `ready_time`: the last end that has the job ready by `deadline`."""
    wait, timetable = problem.wait[option], problem.wait_timetable[option]
    return calendar.latest_start(problem.hours, timetable, deadline, wait)


def least_lag(problem: Problem, option: int) -> int:
    """The least time by which `ready_time` follows the end, whenever that is."""
    return int(problem.wait[option])


def least_lags(problem: Problem) -> Ints:
    """`least_lag` by option."""
    return problem.wait


def first_setting(problem: Problem, machine: int) -> int:
    return int(problem.changeovers.setting_of_machine[machine])


def setting_after(problem: Problem, option: int) -> int:
    return int(problem.changeovers.setting_of_option[option])


def changeover_time(problem: Problem, setting: int, option: int) -> int:
    """Before the option's work, on its machine with this setting."""
    tables = problem.changeovers
    needed = tables.setting_of_option[option]
    return int(tables.times[tables.row[setting] + tables.column[needed] * (needed != setting)])


def disturbs(problem: Problem, setting: int, option: int, follower: int) -> bool:
    """Whether work put into a gap would retime the option `follower` that ends the gap."""
    changed = changeover_time(problem, setting_after(problem, option), follower)
    return changed != changeover_time(problem, setting, follower)


INLINED: Final = (
    *(clear_machines, place_next, commit, place, ready_time, latest_start, latest_end, least_lag),
    *(first_setting, setting_after, changeover_time, disturbs),
)
