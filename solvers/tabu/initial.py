"""First solutions: the most work remaining goes first, into the gap where it ends soonest."""

import numpy as np

from solvers.compiling import kernel
from solvers.core.problem import Floats, Indices, Ints, WindowArrays, indices, signed
from solvers.evolution.schedule import Schedule, clear, find_gap, insert, new_schedule
from solvers.tabu.graph import Solution


def shortest_times(arrays: WindowArrays) -> Ints:
    """By operation and factory; 0 where the job may not go."""
    offered = np.diff(arrays.first_option) > 0
    shortest = np.zeros(offered.shape, np.int64)
    shortest[offered] = np.minimum.reduceat(arrays.duration, arrays.first_option[:, :-1][offered])
    return shortest


def initial_solution(arrays: WindowArrays, rng: np.random.Generator, noise: float) -> Solution:
    """A greedy solution. With more `noise`, it strays further from the rule."""
    shortest, job_of_op = shortest_times(arrays), arrays.job_of_op
    jobs, ops = len(arrays.earliest_start), len(job_of_op)
    work = np.zeros((jobs, arrays.factories))
    np.add.at(work, job_of_op, shortest)
    work *= rng.lognormal(0, noise, work.shape)
    machines = [
        max(1, len(np.unique(arrays.machine_of_option[arrays.first_option[offered, factory]])))
        for factory, offered in enumerate((np.diff(arrays.first_option) > 0).T)
    ]
    factory_of_job = np.zeros(jobs, np.uint32)
    largest_first = np.argsort(-work.max(axis=1), kind="stable")
    _share_out(arrays, largest_first, work / machines, np.zeros(arrays.factories), factory_of_job)

    steps = shortest[np.arange(ops), factory_of_job[job_of_op]] * rng.lognormal(0, noise, ops)
    to_the_end = np.append(np.cumsum(steps[::-1])[::-1], 0)
    remaining = to_the_end[:-1] - to_the_end[arrays.first_op[1:]][job_of_op]
    remaining *= rng.lognormal(0, noise, jobs)[job_of_op]
    turns = indices(np.argsort(-remaining, kind="stable"))
    schedule, tries = new_schedule(arrays), []
    # The busier the machines, the more it pays to wait for a quick one.
    for thrift in np.array([1, 3, 9, 27]) * rng.uniform(0.5, 1.5):
        option = np.zeros(ops, np.uint32)
        _place(arrays, schedule, turns, factory_of_job, thrift, option)
        tries.append((schedule.ready.max(), schedule.start.copy(), option))
    _, start, option = min(tries, key=lambda tried: tried[0])
    return Solution(indices(np.argsort(start, kind="stable")), option)


@kernel
def _share_out(
    arrays: WindowArrays, jobs: Ints, work: Floats, load: Floats, factory_of_job: Indices
) -> None:
    """Give each job the factory whose load per machine is then the least."""
    for job in jobs:
        best = arrays.allowed[arrays.first_allowed[job]]
        for index in range(arrays.first_allowed[job], arrays.first_allowed[job + 1]):
            factory = arrays.allowed[index]
            if load[factory] + work[job, factory] < load[best] + work[job, best]:
                best = factory
        factory_of_job[job] = best
        load[best] += work[job, best]


@kernel
def _place(
    arrays: WindowArrays,
    schedule: Schedule,
    turns: Indices,
    factory_of_job: Indices,
    thrift: float,
    option_of_op: Indices,
) -> None:
    """`thrift` is how much later an operation may end for each tick of work that it saves."""
    clear(arrays, schedule)
    for op in turns:
        job = signed(arrays.job_of_op[op])
        factory, least = factory_of_job[job], np.inf
        for option in range(arrays.first_option[op, factory], arrays.first_option[op, factory + 1]):
            cost = find_gap(arrays, schedule, job, option)[2] + thrift * arrays.duration[option]
            if cost < least:
                least, option_of_op[op] = cost, option
        insert(arrays, schedule, job, signed(option_of_op[op]))
