"""What stays fixed during a search, numbered for the disjunctive graph.

The nodes are the operations, then a source for each job, then a node for each machine that stands
both before and after its sequence, and last a node that stands for nothing.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.problem import Indices, Ints, Problem, indices, ints, offsets
from solvers.core.timing import first_setting
from solvers.tabu.lengths import Delays


class Shop(NamedTuple):
    job_before: Indices
    job_after: Indices
    job_of_op: Indices
    first_op: Ints
    last_ops: Indices
    """Of the jobs that have any."""
    first_allowed: Ints
    allowed: Indices
    first_option: Ints
    factory_of_option: Indices
    machine_of_option: Indices
    """An option of no duration takes no turn, so each has a stand-in machine to itself."""
    duration: Ints
    first_slot: Indices
    """By machine: where its sequence begins in `Graph.slots`."""
    opening: Ints
    """By node: when a job or a machine is ready."""
    setting: Ints
    """By node: a machine's first setting."""
    first_machine_node: int
    plain: bool


def build_shop(problem: Problem) -> Shop:
    ops, jobs = len(problem.job_of_op), len(problem.earliest_start)
    instant = problem.duration == 0
    machine_of_option = problem.machine_of_option.copy()
    machine_of_option[instant] = len(problem.free) + np.arange(instant.sum())
    machines = len(problem.free) + int(instant.sum())
    opening = np.zeros(ops + jobs + machines + 1, np.int64)
    opening[ops : ops + jobs + len(problem.free)] = np.append(problem.earliest_start, problem.free)
    setting = np.zeros_like(opening)
    for machine in range(len(problem.free)):
        setting[ops + jobs + machine] = first_setting(problem, machine)

    open_jobs = np.flatnonzero(np.diff(problem.first_op))
    last_ops = problem.first_op[open_jobs + 1] - 1
    job_before, job_after = np.arange(ops) - 1, np.arange(ops) + 1
    job_before[problem.first_op[open_jobs]] = ops + open_jobs
    job_after[last_ops] = len(opening) - 1
    factories = np.tile(np.arange(problem.factories), ops)
    return Shop(
        job_before=indices(job_before),
        job_after=indices(job_after),
        job_of_op=problem.job_of_op,
        first_op=problem.first_op,
        last_ops=indices(last_ops),
        first_allowed=problem.first_allowed,
        allowed=problem.allowed,
        first_option=problem.first_option,
        factory_of_option=indices(np.repeat(factories, np.diff(problem.first_option).ravel())),
        machine_of_option=machine_of_option,
        duration=problem.duration,
        first_slot=indices(offsets(np.bincount(machine_of_option, minlength=machines) + 2)),
        opening=opening,
        setting=setting,
        first_machine_node=ops + jobs,
        plain=problem.plain,
    )


def new_delays(problem: Problem) -> Delays | None:
    return None if problem.plain else Delays(problem, ints([0]))
