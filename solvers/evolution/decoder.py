"""From a wolf to its schedule (5.4.1) and its four objectives (3.2)."""

from typing import Final

import numpy as np

from solvers.compiling import helper, inline, kernel
from solvers.core.dispatching import dispatch
from solvers.core.passes import Timer
from solvers.core.problem import ABSENT, Indices, Problem, signed
from solvers.evolution.encoding import Wolves
from solvers.evolution.schedule import Schedule, clear, insert, insert_plainly
from solvers.plan import CHANGE_WEIGHT, START_WEIGHT

_GRAIN: Final = 1e9


@kernel
def decode_rows(problem: Problem, schedule: Schedule, wolves: Wolves, begin: int, end: int) -> None:
    """Score these wolves. `schedule` is left holding the last one's."""
    for wolf in range(begin, end):
        decode(problem, schedule, wolves, wolf)


@helper
def decode(problem: Problem, schedule: Schedule, wolves: Wolves, wolf: int) -> None:
    clear(problem, schedule)
    sequence, option_of_op = wolves.sequence[wolf], wolves.option_of_op[wolf]
    _time(problem, schedule, schedule.timer, sequence, option_of_op)
    _score(problem, schedule, wolves, wolf)


@inline
def _time(
    problem: Problem,
    schedule: Schedule,
    timer: Timer | None,
    sequence: Indices,
    option_of_op: Indices,
) -> None:
    if timer is not None:
        _dispatch(problem, schedule, timer, sequence, option_of_op)
    elif problem.plain:
        for turn in range(len(sequence)):
            job = sequence[turn]
            insert_plainly(problem, schedule, job, option_of_op[schedule.next_op[job]])
    else:
        for turn in range(len(sequence)):
            job = sequence[turn]
            insert(problem, schedule, signed(job), signed(option_of_op[schedule.next_op[job]]))


@inline
def _dispatch(
    problem: Problem, schedule: Schedule, timer: Timer, sequence: Indices, option_of_op: Indices
) -> None:
    """With people, tools, parts or pins, the first in the sequence starts of those that can."""
    pools, decisions, rule, run, people = timer
    for turn in range(len(sequence)):
        op = schedule.next_op[sequence[turn]]
        decisions.choice[op], decisions.priority[op] = (
            pools.choice_of_option[option_of_op[op]],
            turn,
        )
        schedule.next_op[sequence[turn]] += 1
    dispatch(problem, pools, decisions, rule, run, people)
    for op in range(len(option_of_op)):
        schedule.start[op] = run.start[op]
    for job in range(len(run.ready)):
        schedule.ready[job] = run.ready[job]


@inline
def _score(problem: Problem, schedule: Schedule, wolves: Wolves, wolf: int) -> None:
    factory_of_job, option_of_op = wolves.factory_of_job[wolf], wolves.option_of_op[wolf]
    previous, load, scale = problem.previous, schedule.load, problem.ticks_per_unit
    makespan, tardiness, shift, changes = 0, 0.0, 0, 0
    for factory in range(len(load)):
        load[factory] = 0
    for op in range(len(option_of_op)):
        load[factory_of_job[problem.job_of_op[op]]] += problem.duration[option_of_op[op]]
        changes += previous.changes_of_option[option_of_op[op]]
    for op in range(len(option_of_op)):
        before = previous.start_of_op[op]
        shift += abs(schedule.start[op] - before) * (before != ABSENT)
    for job in range(len(factory_of_job)):
        makespan = max(makespan, schedule.ready[job])
        tardiness += problem.weight[job] * max(0.0, schedule.ready[job] / scale - problem.due[job])
        before = previous.factory_of_job[job]
        changes += 2 * ((before != ABSENT) & (before != factory_of_job[job]))
    heaviest = 0
    for factory in range(len(load)):
        heaviest = max(heaviest, load[factory])
    stability = START_WEIGHT * (shift / scale) * problem.shift_scale + CHANGE_WEIGHT * changes

    objectives = wolves.objectives[wolf]
    objectives[0], objectives[1] = makespan / scale, heaviest / scale
    # Unrounded, 0.4 × 3 would be worse than 0.6 × 2, and would keep a dominated plan alive.
    objectives[2] = np.rint(tardiness * _GRAIN) / _GRAIN
    objectives[3] = np.rint(stability * _GRAIN) / _GRAIN
