"""What stays fixed during a search, numbered for the disjunctive graph.

The nodes are the operations, then a source for each job, then a node for each machine that stands
both before and after its sequence, and last a node that stands for nothing.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.problem import Indices, Ints, WindowArrays, indices, ints, offsets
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
    first_machine_node: int


def build_shop(arrays: WindowArrays) -> Shop:
    ops, jobs = len(arrays.job_of_op), len(arrays.earliest_start)
    instant = arrays.duration == 0
    machine_of_option = arrays.machine_of_option.copy()
    machine_of_option[instant] = len(arrays.free) + np.arange(instant.sum())
    machines = len(arrays.free) + int(instant.sum())
    opening = np.zeros(ops + jobs + machines + 1, np.int64)
    opening[ops : ops + jobs + len(arrays.free)] = np.append(arrays.earliest_start, arrays.free)

    open_jobs = np.flatnonzero(np.diff(arrays.first_op))
    last_ops = arrays.first_op[open_jobs + 1] - 1
    job_before, job_after = np.arange(ops) - 1, np.arange(ops) + 1
    job_before[arrays.first_op[open_jobs]] = ops + open_jobs
    job_after[last_ops] = len(opening) - 1
    factories = np.tile(np.arange(arrays.factories), ops)
    return Shop(
        job_before=indices(job_before),
        job_after=indices(job_after),
        job_of_op=arrays.job_of_op,
        first_op=arrays.first_op,
        last_ops=indices(last_ops),
        first_allowed=arrays.first_allowed,
        allowed=arrays.allowed,
        first_option=arrays.first_option,
        factory_of_option=indices(np.repeat(factories, np.diff(arrays.first_option).ravel())),
        machine_of_option=machine_of_option,
        duration=arrays.duration,
        first_slot=indices(offsets(np.bincount(machine_of_option, minlength=machines) + 2)),
        opening=opening,
        first_machine_node=ops + jobs,
    )


def new_delays(arrays: WindowArrays, shop: Shop) -> Delays | None:
    if arrays.plain:
        return None
    setups = arrays.setups
    product = np.zeros_like(shop.opening)
    product[: len(shop.job_of_op)] = setups.product_of_job[shop.job_of_op]
    product[shop.first_machine_node :][: len(arrays.free)] = setups.product_of_machine
    return Delays(setups, product, arrays.timetable, arrays.hours, ints([0]))
