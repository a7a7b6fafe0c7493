"""The event heuristics of 5.4.2: mend the previous plan, then fit the new work into it."""

from typing import NamedTuple

import numpy as np

from solvers.compiling import helper, inline
from solvers.core.problem import ABSENT, Indices, Ints, Problem, ints, signed
from solvers.core.random import Random, below, draw, least
from solvers.evolution.encoding import factories_of, options_of
from solvers.evolution.schedule import Schedule, clear, find_gap, insert


class Workspace(NamedTuple):
    """Scratch arrays for building one wolf."""

    jobs: Ints
    ops: Ints
    """Every job and every operation, in any order."""
    planned: Ints
    """The operations of the previous plan whose jobs can stay where they were, by start."""
    staying: Ints
    """By job: the factory that it has or keeps, or `ABSENT` if it must find one."""
    by_factory: Ints
    by_machine: Ints
    scores: Ints


def new_workspace(problem: Problem) -> Workspace:
    jobs, previous = len(problem.due), problem.previous
    choices = np.diff(problem.first_allowed)
    job_of_choice = np.repeat(np.arange(jobs), choices)
    as_before = problem.allowed == previous.factory_of_job[job_of_choice]
    settled = as_before | (choices[job_of_choice] == 1)
    staying = np.full(jobs, ABSENT, np.int64)
    staying[job_of_choice[settled]] = problem.allowed[settled]

    by_start = np.argsort(previous.start_of_op, kind="stable")
    job = problem.job_of_op[by_start]
    kept = (previous.start_of_op[by_start] != ABSENT) & (staying == previous.factory_of_job)[job]
    return Workspace(
        jobs=np.arange(jobs, dtype=np.int64),
        ops=np.arange(len(by_start), dtype=np.int64),
        planned=ints(by_start[kept]),
        staying=staying,
        by_factory=np.zeros(problem.factories, np.int64),
        by_machine=np.zeros(len(problem.free), np.int64),
        scores=np.zeros(max(len(problem.duration), problem.factories), np.int64),
    )


@helper
def follow_events(
    problem: Problem,
    schedule: Schedule,
    random: Random,
    scratch: Workspace,
    factory_of_job: Indices,
    option_of_op: Indices,
) -> None:
    """Choose a wolf's factories and machines, and leave its starts in `schedule`."""
    previous, next_op = problem.previous, schedule.next_op
    clear(problem, schedule)
    _place_jobs(problem, random, scratch, factory_of_job)

    # Unaffected operations go in first, so that they keep their machines and their starts.
    for place in range(len(scratch.planned)):
        op = scratch.planned[place]
        job = signed(problem.job_of_op[op])
        if next_op[job] == op and previous.option_of_op[op] != ABSENT:
            schedule.ready[job] = max(schedule.ready[job], previous.start_of_op[op])
            option_of_op[op] = previous.option_of_op[op]
            insert(problem, schedule, job, previous.option_of_op[op])

    # Then those that a breakdown touched, in their old order; then the new, heaviest job first.
    _order_by_weight(problem, random, scratch.jobs)
    for place in range(len(scratch.planned) + len(scratch.jobs)):
        if place < len(scratch.planned):
            last = scratch.planned[place]
        else:
            last = problem.first_op[scratch.jobs[place - len(scratch.planned)] + 1] - 1
        job = signed(problem.job_of_op[last])
        for op in range(signed(next_op[job]), last + 1):
            option = _pick_option(problem, schedule, random, scratch, op, factory_of_job[job])
            option_of_op[op] = option
            insert(problem, schedule, job, option)


@inline
def pick_factory(
    problem: Problem, random: Random, scratch: Workspace, job: int, emptiest: bool
) -> int:
    """The job's factory with the lowest count in `by_factory`, or any of its factories."""
    first, count = factories_of(problem, job)
    for place in range(count):
        scratch.scores[place] = emptiest * scratch.by_factory[problem.allowed[first + place]]
    return int(problem.allowed[first + least(random, scratch.scores, count)])


@inline
def _place_jobs(
    problem: Problem, random: Random, scratch: Workspace, factory_of_job: Indices
) -> None:
    """Half of the jobs with no factory take the one with the fewest operations, half any."""
    ops_in, first_op = scratch.by_factory, problem.first_op
    ops_in[:] = 0
    for job in range(len(factory_of_job)):
        if scratch.staying[job] != ABSENT:
            factory_of_job[job] = scratch.staying[job]
            ops_in[factory_of_job[job]] += first_op[job + 1] - first_op[job]
    emptiest = below(random, 2) == 0
    for left in range(len(factory_of_job), 0, -1):
        job = draw(random, scratch.jobs, left)
        if scratch.staying[job] == ABSENT:
            factory_of_job[job] = pick_factory(problem, random, scratch, job, emptiest)
            ops_in[factory_of_job[job]] += first_op[job + 1] - first_op[job]
            emptiest = not emptiest


@inline
def _order_by_weight(problem: Problem, random: Random, jobs: Ints) -> None:
    """Heaviest first, with ties in random order."""
    for left in range(len(jobs), 0, -1):
        job, place = draw(random, jobs, left), left
        while place < len(jobs) and problem.weight[jobs[place]] > problem.weight[job]:
            jobs[place - 1] = jobs[place]
            place += 1
        jobs[place - 1] = job


@inline
def _pick_option(
    problem: Problem,
    schedule: Schedule,
    random: Random,
    scratch: Workspace,
    op: int,
    factory: int,
) -> int:
    """Its old machine; if that broke, another, best one just repaired; if new, the first done."""
    previous, job = problem.previous, signed(problem.job_of_op[op])
    planned = previous.start_of_op[op] != ABSENT and previous.factory_of_job[job] == factory
    if planned and previous.option_of_op[op] != ABSENT:
        return int(previous.option_of_op[op])
    first, count = options_of(problem, op, factory)
    for option in range(first, first + count):
        if planned:
            score = 0 if previous.repaired[problem.machine_of_option[option]] else 1
        else:
            score = find_gap(problem, schedule, job, option)[2]
        scratch.scores[option - first] = score
    return first + least(random, scratch.scores, count)
