"""The two ways to change a plan: move one operation, or take a job out and fit it in again."""

from math import inf
from typing import NamedTuple

import numpy as np

from solvers.adaptive.costs import Costs
from solvers.adaptive.schedule import Schedule, job_at
from solvers.compiling import inline
from solvers.core import timing
from solvers.core.problem import ABSENT, Ints, Problem, signed
from solvers.core.random import Random, below, happens, other_than, uniform


class Fitting(NamedTuple):
    """Scratch space for fitting a job into a row."""

    first_on_machine: Ints
    next_on_machine: Ints
    """Places in the row, or `ABSENT`."""
    option_of_step: Ints
    turn_of_step: Ints
    """A step goes before the operations that start at this tick or later."""


def new_fitting(problem: Problem) -> Fitting:
    following, options, turns = np.zeros((3, len(problem.job_of_op)), np.int64)
    return Fitting(np.zeros(len(problem.free), np.int64), following, options, turns)


@inline
def copy_row(schedule: Schedule, row: int, spare: int) -> None:
    schedule.length[spare] = schedule.length[row]
    for place in range(schedule.length[row]):
        schedule.option[spare, place] = schedule.option[row, place]


@inline
def move_operation(
    problem: Problem,
    costs: Costs,
    schedule: Schedule,
    random: Random,
    factory: int,
    place: int,
) -> None:
    """Into the first spare row: give an operation another machine, another turn, or both."""
    row, spare = schedule.row_of_factory[factory], schedule.row_of_factory[problem.factories]
    copy_row(schedule, row, spare)
    option = signed(schedule.option[row, place])
    op = costs.op_of_option[option]
    first = problem.first_option[op, factory]
    count = problem.first_option[op, factory + 1] - first
    passes = 1
    if count > 1 and happens(random, 0.6):
        one = first + other_than(random, count, option - first)
        two = first + other_than(random, count, option - first)
        option = one if _outlay(problem, costs, one) <= _outlay(problem, costs, two) else two
        schedule.option[spare, place] = option
        passes = below(random, 2)
    while passes and happens(random, 0.3):
        passes += 1

    job, machine = signed(problem.job_of_op[op]), problem.machine_of_option[option]
    step = 2 * below(random, 2) - 1
    target, probe = place, place + step
    while passes and 0 <= probe < schedule.length[row]:
        if problem.machine_of_option[schedule.option[row, probe]] == machine:
            target, passes = probe, passes - 1
        probe += step

    # The job's other steps on the way are taken along, so that they stay in order.
    written = place
    for own in range(2):
        for read in range(place, target + step, step):
            if (job_at(problem, costs, schedule, row, read) == job) == own:
                schedule.option[spare, written] = (
                    option if read == place else schedule.option[row, read]
                )
                written += step


@inline
def take_out(
    problem: Problem, costs: Costs, schedule: Schedule, job: int, row: int, spare: int
) -> None:
    length = 0
    for place in range(schedule.length[row]):
        schedule.option[spare, length] = schedule.option[row, place]
        length += job_at(problem, costs, schedule, row, place) != job
    schedule.length[spare] = length


@inline
def fit_in(
    problem: Problem,
    costs: Costs,
    schedule: Schedule,
    fitting: Fitting,
    random: Random,
    job: int,
    factory: int,
    ready: int,
    push: float,
) -> None:
    """Into the first spare row: the factory's work, and the job's steps where each costs least.

    A step takes the first gap that is at most `push` ticks too short for it.
    """
    row, spare = schedule.row_of_factory[factory], schedule.row_of_factory[problem.factories]
    _link_machines(problem, costs, schedule, fitting, job, row)
    haste = costs.flow[job] + (costs.lateness[job] + costs.rates.makespan) * uniform(random) ** 2
    loyalty = costs.rates.change * below(random, 2)
    first_op, turn = problem.first_op[job], 0
    steps = problem.first_op[job + 1] - first_op
    for step in range(steps):
        op, least, soonest, chosen_turn = first_op + step, inf, ready, turn
        for option in range(
            problem.first_option[op, factory], problem.first_option[op, factory + 1]
        ):
            price = costs.price[option] + loyalty * problem.previous.changes_of_option[option]
            if price + haste * problem.duration[option] < least:
                before, end = _gap(problem, schedule, fitting, row, option, ready, push)
                cost = price + haste * (end - ready)
                if cost < least:
                    least, soonest, chosen_turn = cost, end, before
                    fitting.option_of_step[step] = option
        ready = timing.ready_time(problem, fitting.option_of_step[step], soonest)
        turn = fitting.turn_of_step[step] = max(turn, chosen_turn)

    length, step = 0, 0
    for place in range(schedule.length[row] + 1):
        over = place == schedule.length[row]
        while step < steps and (over or fitting.turn_of_step[step] <= schedule.start[row, place]):
            schedule.option[spare, length] = fitting.option_of_step[step]
            length, step = length + 1, step + 1
        if not over and job_at(problem, costs, schedule, row, place) != job:
            schedule.option[spare, length] = schedule.option[row, place]
            length += 1
    schedule.length[spare] = length


@inline
def _outlay(problem: Problem, costs: Costs, option: int) -> float:
    """A rough guide to which of two options is the likelier to be kept."""
    wait = problem.free[problem.machine_of_option[option]] - costs.now
    return float(costs.price[option] + 0.1 * (problem.duration[option] + wait))


@inline
def _link_machines(
    problem: Problem, costs: Costs, schedule: Schedule, fitting: Fitting, job: int, row: int
) -> None:
    """Chain the other jobs' work on each machine."""
    for each in range(len(problem.free)):
        fitting.first_on_machine[each] = ABSENT
    for place in range(schedule.length[row] - 1, -1, -1):
        option = schedule.option[row, place]
        if problem.duration[option] and job_at(problem, costs, schedule, row, place) != job:
            machine = problem.machine_of_option[option]
            fitting.next_on_machine[place] = fitting.first_on_machine[machine]
            fitting.first_on_machine[machine] = place


@inline
def _gap(
    problem: Problem,
    schedule: Schedule,
    fitting: Fitting,
    row: int,
    option: int,
    ready: int,
    push: float,
) -> tuple[int, int]:
    """The option's turn and end in the first gap that will do."""
    if not problem.duration[option]:
        return ready, ready
    machine = signed(problem.machine_of_option[option])
    start, place = max(ready, problem.free[machine]), fitting.first_on_machine[machine]
    setting = timing.first_setting(problem, machine)
    while True:
        if place == ABSENT or schedule.end[row, place] > start:
            start, end, _ = timing.place(problem, option, setting, start)
            if place == ABSENT:
                return start, end
            if end - schedule.start[row, place] <= push:
                return min(start, schedule.start[row, place]), end
            start = schedule.end[row, place]
        setting = timing.setting_after(problem, schedule.option[row, place])
        place = fitting.next_on_machine[place]
