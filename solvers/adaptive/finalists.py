"""The best plan of a search, and alternatives that lean toward one objective each."""

from math import inf
from operator import le
from typing import Final, NamedTuple

import numpy as np

from solvers.adaptive.costs import Costs
from solvers.adaptive.schedule import Schedule
from solvers.choice import choose
from solvers.compiling import inline
from solvers.core.problem import Bools, Floats, Indices, Ints, Problem
from solvers.plan import CHANGE_WEIGHT, START_WEIGHT, Front, Plan
from solvers.window import Window

_ROWS: Final = 5
_LEANING: Final = 4.0
"""What a tick of its own objective adds to the cost by which an alternative is judged."""


class Finalists(NamedTuple):
    """Row 0 holds the plan of least cost, and the others follow the order of `Objectives`."""

    score: Floats
    objectives: Floats
    option_of_op: Indices
    start_of_op: Ints
    punctual: Bools


def new_finalists(problem: Problem) -> Finalists:
    shape = _ROWS, len(problem.job_of_op)
    return Finalists(
        score=np.full(_ROWS, inf),
        objectives=np.zeros((_ROWS, 4)),
        option_of_op=np.zeros(shape, np.uint32),
        start_of_op=np.zeros(shape, np.int64),
        punctual=np.zeros(shape, np.bool_),
    )


@inline
def consider(
    problem: Problem, costs: Costs, schedule: Schedule, finalists: Finalists, cost: float
) -> None:
    """Let the complete plan in `schedule` take every row in which it scores better."""
    makespan, load, tardiness, shift, changes = 0, 0, 0.0, 0.0, 0
    for factory in range(problem.factories):
        row = schedule.row_of_factory[factory]
        makespan, load = max(makespan, schedule.makespan[row]), max(load, schedule.load[row])
        tardiness += schedule.tardiness[row]
        shift, changes = shift + schedule.shift[row], changes + schedule.changes[row]
    unrest = START_WEIGHT * shift + CHANGE_WEIGHT * changes * costs.rates.typical
    leanings = 0.0, 1.0 * makespan, 1.0 * load, tardiness / costs.mean_weight, unrest
    scale = problem.ticks_per_unit
    for rank in range(_ROWS):
        score = cost + _LEANING * leanings[rank]
        if score < finalists.score[rank]:
            finalists.score[rank] = score
            finalists.objectives[rank, 0] = makespan / scale
            finalists.objectives[rank, 1] = load / scale
            finalists.objectives[rank, 2] = tardiness / scale
            moved = shift / scale * problem.shift_scale
            finalists.objectives[rank, 3] = START_WEIGHT * moved + CHANGE_WEIGHT * changes
            _copy(problem, costs, schedule, finalists, rank)


def front_of(window: Window, problem: Problem, costs: Costs, finalists: Finalists) -> Front:
    """The best plan first, then the distinct alternatives over which the controller will choose it.

    The four objectives do not show risk, so a choice by them alone would undo the search.
    """
    objectives = finalists.objectives.round(9)
    rows = objectives.tolist()
    ranks = [0]
    for rank, row in enumerate(rows):
        rivals = (
            rows[k] for k in (*ranks, *range(rank + 1, _ROWS)) if k in ranks or rows[k] != row
        )
        if not any(all(map(le, rival, row)) for rival in rivals) and not all(map(le, row, rows[0])):
            ranks.append(rank)
    while len(ranks) > 1 and (chosen := choose(objectives[ranks], window.preferences)):
        del ranks[chosen]
    return Front(
        objectives[ranks], lambda index: _plan_of(window, problem, costs, finalists, ranks[index])
    )


def _plan_of(
    window: Window, problem: Problem, costs: Costs, finalists: Finalists, rank: int
) -> Plan:
    not_before = np.where(finalists.punctual[rank], problem.previous.start_of_op, 0)
    held = costs.release > problem.earliest_start
    first = problem.first_op[:-1][held]
    not_before[first] = np.maximum(not_before[first], costs.release[held])
    order = np.argsort(finalists.start_of_op[rank], kind="stable")
    jobs = problem.job_of_op[order].tolist()
    machines = problem.machine_of_option[finalists.option_of_op[rank, order]].tolist()
    scale = problem.ticks_per_unit
    return window.plan(
        (window.jobs[job], window.machines[machine], tick / scale if tick > costs.now else None)
        for job, machine, tick in zip(jobs, machines, not_before[order].tolist(), strict=True)
    )


@inline
def _copy(
    problem: Problem, costs: Costs, schedule: Schedule, finalists: Finalists, rank: int
) -> None:
    for factory in range(problem.factories):
        row = schedule.row_of_factory[factory]
        for place in range(schedule.length[row]):
            option = schedule.option[row, place]
            op = costs.op_of_option[option]
            finalists.option_of_op[rank, op] = option
            finalists.start_of_op[rank, op] = schedule.start[row, place]
            finalists.punctual[rank, op] = schedule.punctual[problem.job_of_op[op]]
