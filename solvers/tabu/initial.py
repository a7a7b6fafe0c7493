"""First solutions: the most time remaining goes first, into the gap where it ends soonest."""

import numpy as np

from solvers.compiling import kernel
from solvers.core.problem import Floats, Indices, Ints, Problem, indices, signed
from solvers.core.timing import least_lags
from solvers.evolution.schedule import Schedule, clear, find_gap, insert, new_schedule
from solvers.tabu.graph import Solution


def least_by_factory(problem: Problem, times: Ints) -> Ints:
    """The least of the options' `times`, by operation and factory; 0 where the job may not go."""
    offered = np.diff(problem.first_option) > 0
    least = np.zeros(offered.shape, np.int64)
    least[offered] = np.minimum.reduceat(times, problem.first_option[:, :-1][offered])
    return least


def initial_solution(problem: Problem, rng: np.random.Generator, noise: float) -> Solution:
    """A greedy solution. With more `noise`, it strays further from the rule."""
    shortest, job_of_op = least_by_factory(problem, problem.duration), problem.job_of_op
    jobs, ops = len(problem.earliest_start), len(job_of_op)
    work = np.zeros((jobs, problem.factories))
    np.add.at(work, job_of_op, shortest)
    work *= rng.lognormal(0, noise, work.shape)
    machines = []
    for factory, offered in enumerate((np.diff(problem.first_option) > 0).T):
        used = np.unique(problem.machine_of_option[problem.first_option[offered, factory]])
        machines.append(max(1, int(np.count_nonzero(~problem.outside[used]))))
    factory_of_job = np.zeros(jobs, np.uint32)
    largest_first = np.argsort(-work.max(axis=1), kind="stable")
    _assign_jobs(
        problem, largest_first, work / machines, np.zeros(problem.factories), factory_of_job
    )

    lasting = shortest + least_by_factory(problem, least_lags(problem))
    steps = lasting[np.arange(ops), factory_of_job[job_of_op]] * rng.lognormal(0, noise, ops)
    to_the_end = np.append(np.cumsum(steps[::-1])[::-1], 0)
    remaining = to_the_end[:-1] - to_the_end[problem.first_op[1:]][job_of_op]
    remaining *= rng.lognormal(0, noise, jobs)[job_of_op]
    turns = indices(np.argsort(-remaining, kind="stable"))
    schedule, tries = new_schedule(problem), []
    # The busier the machines, the more it pays to wait for a quick one.
    for penalty in np.array([1, 3, 9, 27]) * rng.uniform(0.5, 1.5):
        option = np.zeros(ops, np.uint32)
        _place(problem, schedule, turns, factory_of_job, penalty, option)
        tries.append((schedule.ready.max(), schedule.start.copy(), option))
    _, start, option = min(tries, key=lambda tried: tried[0])
    return Solution(indices(np.argsort(start, kind="stable")), option)


@kernel
def _assign_jobs(
    problem: Problem, jobs: Ints, work: Floats, load: Floats, factory_of_job: Indices
) -> None:
    """Give each job the factory whose load per machine is then the least."""
    for job in jobs:
        best = problem.allowed[problem.first_allowed[job]]
        for index in range(problem.first_allowed[job], problem.first_allowed[job + 1]):
            factory = problem.allowed[index]
            if load[factory] + work[job, factory] < load[best] + work[job, best]:
                best = factory
        factory_of_job[job] = best
        load[best] += work[job, best]


@kernel
def _place(
    problem: Problem,
    schedule: Schedule,
    turns: Indices,
    factory_of_job: Indices,
    penalty: float,
    option_of_op: Indices,
) -> None:
    """`penalty` is how much later an operation may end for each tick of work that it saves."""
    clear(problem, schedule)
    for op in turns:
        job = signed(problem.job_of_op[op])
        factory, least = factory_of_job[job], np.inf
        for option in range(
            problem.first_option[op, factory], problem.first_option[op, factory + 1]
        ):
            cost = find_gap(problem, schedule, job, option)[2] + penalty * problem.duration[option]
            if cost < least:
                least, option_of_op[op] = cost, option
        insert(problem, schedule, job, signed(option_of_op[op]))
