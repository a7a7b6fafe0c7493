"""The plan under search: for each factory, a row of the chosen options in order of start.

A move writes one or two spare rows, which then either replace the factories' own or are dropped.
"""

from typing import Final, NamedTuple

import numpy as np

from solvers.adaptive.costs import Costs, cost_of_ending
from solvers.compiling import inline
from solvers.core.problem import ABSENT, Bools, Floats, Indices, Ints, Problem, signed
from solvers.core.timing import Frontier, clear_machines, commit, new_frontier, place_next

_CHOICE: Final = 2
"""For how many typical durations an unstarted job is taken to keep its choice of factory."""


class Schedule(NamedTuple):
    row_of_factory: Ints
    """The two spare rows come last."""
    length: Ints
    option: Indices
    start: Ints
    end: Ints
    cost: Floats
    """By row: all that adds up over factories."""
    makespan: Ints
    load: Ints
    tardiness: Floats
    shift: Floats
    changes: Ints
    factory_of_job: Ints
    """`ABSENT` until the job is placed."""
    punctual: Bools
    """By job: whether its steps wait for their starts in the previous plan."""
    locked: Ints
    """By job: from when it is bound to its factory."""
    frontier: Frontier


def new_schedule(problem: Problem) -> Schedule:
    rows, jobs = problem.factories + 2, len(problem.due)
    shape = rows, len(problem.job_of_op)
    return Schedule(
        row_of_factory=np.arange(rows, dtype=np.int64),
        length=np.zeros(rows, np.int64),
        option=np.zeros(shape, np.uint32),
        start=np.zeros(shape, np.int64),
        end=np.zeros(shape, np.int64),
        cost=np.zeros(rows),
        makespan=np.zeros(rows, np.int64),
        load=np.zeros(rows, np.int64),
        tardiness=np.zeros(rows),
        shift=np.zeros(rows),
        changes=np.zeros(rows, np.int64),
        factory_of_job=np.full(jobs, ABSENT, np.int64),
        punctual=np.zeros(jobs, np.bool_),
        locked=np.zeros(jobs, np.int64),
        frontier=new_frontier(problem),
    )


@inline
def job_at(problem: Problem, costs: Costs, schedule: Schedule, row: int, place: int) -> int:
    return signed(problem.job_of_op[costs.op_of_option[schedule.option[row, place]]])


@inline
def time_row(problem: Problem, costs: Costs, schedule: Schedule, row: int, factory: int) -> None:
    """Start each operation as early as it may, as `Window.plan` will, and add up the costs."""
    previous, rates, frontier = problem.previous, costs.rates, schedule.frontier
    clear_machines(problem, frontier)
    cost, tardiness, shift, changes, makespan, load = 0.0, 0.0, 0.0, 0, 0, 0
    for place in range(schedule.length[row]):
        option = schedule.option[row, place]
        op = costs.op_of_option[option]
        job, machine = problem.job_of_op[op], problem.machine_of_option[option]
        duration, promised = problem.duration[option], previous.start_of_op[op]
        first = op == problem.first_op[job]
        if first:
            frontier.ready[job] = costs.release[job]
        not_before = promised * schedule.punctual[job]
        start, end, changeover = place_next(problem, frontier, job, option, not_before)
        ready = commit(problem, frontier, job, option, end)
        if duration:
            if not problem.plain:
                cost += costs.room[machine] * changeover
            cost += rates.crowding * duration * min(1.0, (start - costs.now) / rates.horizon)
        if first:
            choice = problem.first_allowed[job + 1] - problem.first_allowed[job] > 1
            # Without a bound, it would pay to leave a blocked job's first steps for later.
            latest = costs.release[job] + int(_CHOICE * rates.typical)
            schedule.locked[job] = min(start, latest) if choice else costs.now
        schedule.start[row, place], schedule.end[row, place] = start, end
        load += duration
        changes += previous.changes_of_option[option]
        cost += costs.price[option] + costs.exposure[option] * (start - schedule.locked[job])
        if promised != ABSENT:
            moved = float(abs(start - promised))
            shift += moved
            cost += rates.shift * min(moved, rates.longest_shift)
        if op + 1 == problem.first_op[job + 1]:
            before = previous.factory_of_job[job]
            changes += 2 * ((before != ABSENT) & (before != factory))
            makespan = max(makespan, ready)
            tardiness += problem.weight[job] * max(0.0, ready - costs.due[job])
            cost += cost_of_ending(costs, signed(job), ready)
            cost += schedule.punctual[job] * 1e-4 * rates.typical
    schedule.cost[row] = cost + rates.change * changes
    schedule.tardiness[row], schedule.shift[row], schedule.changes[row] = tardiness, shift, changes
    schedule.makespan[row], schedule.load[row] = makespan, load


@inline
def sort_row(schedule: Schedule, row: int) -> None:
    """By start. It is nearly sorted, and ties must keep their order."""
    options, starts, ends = schedule.option, schedule.start, schedule.end
    for place in range(1, schedule.length[row]):
        option, start, end = options[row, place], starts[row, place], ends[row, place]
        hole = place
        while hole and starts[row, hole - 1] > start:
            options[row, hole] = options[row, hole - 1]
            starts[row, hole], ends[row, hole] = starts[row, hole - 1], ends[row, hole - 1]
            hole -= 1
        options[row, hole], starts[row, hole], ends[row, hole] = option, start, end


@inline
def total_cost(problem: Problem, costs: Costs, schedule: Schedule) -> float:
    cost, makespan, load = 0.0, costs.now, 0
    for factory in range(problem.factories):
        row = schedule.row_of_factory[factory]
        cost += schedule.cost[row]
        makespan, load = max(makespan, schedule.makespan[row]), max(load, schedule.load[row])
    return cost + costs.rates.makespan * (makespan - costs.now) + costs.rates.load * load
