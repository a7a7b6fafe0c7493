"""A makespan that no plan can beat, so that a search which reaches it may stop."""

from collections import Counter
from typing import Final

import numpy as np

from solvers.core.problem import Ints, Problem
from solvers.core.timing import least_lags
from solvers.tabu.initial import least_by_factory

_GROUPS: Final = 64
"""How many groups of several machines are looked at, the most common first."""
_NEVER: Final = 2**62


def lower_bound(problem: Problem) -> int:
    """The longest job, or the work that only one group of machines can do.

    Changeovers and closed hours count as 0, and a wait as its length.
    """
    job_of_op, first_option = problem.job_of_op, problem.first_option
    shortest, offered = least_by_factory(problem, problem.duration), np.diff(first_option) > 0
    lag = least_by_factory(problem, least_lags(problem))
    summed = np.vstack([np.zeros(problem.factories, np.int64), np.cumsum(shortest + lag, axis=0)])
    earlier = summed[:-1] - summed[problem.first_op[job_of_op]]
    later = summed[problem.first_op[job_of_op + 1]] - summed[1:] + lag
    head, work, tail = (
        np.where(offered, times, _NEVER).min(axis=1) for times in (earlier, shortest, later)
    )
    release = problem.earliest_start[job_of_op]
    bound = int((release + np.where(offered, earlier + shortest + later, _NEVER).min(axis=1)).max())

    firsts = first_option[:, 0]
    free = np.minimum.reduceat(problem.free[problem.machine_of_option], firsts)
    head = np.maximum(release + head, free)
    machines = problem.machine_of_option.tolist()
    ops_of: dict[frozenset[int], list[int]] = {}
    for op, (first, last) in enumerate(first_option[:, [0, -1]].tolist()):
        if work[op]:
            ops_of.setdefault(frozenset(machines[first:last]), []).append(op)
    shared = Counter({group: len(ops) for group, ops in ops_of.items() if len(group) > 1})
    groups = {group: ops for group, ops in ops_of.items() if len(group) == 1}
    everywhere = frozenset(machines) - set(np.flatnonzero(problem.outside).tolist())
    for group in [everywhere, *dict(shared.most_common(_GROUPS))]:
        groups[group] = [op for within, ops in ops_of.items() if within <= group for op in ops]
    groups.pop(frozenset(), None)
    for group, ops in groups.items():
        for one, other in (head, tail), (tail, head):
            bound = max(bound, _crowded(one[ops], work[ops], other[ops], len(group)))

    if problem.plain:  # Every end is then a sum of these times.
        grain = int(np.gcd.reduce(np.concatenate([problem.duration, problem.free, release]))) or 1
        bound = -(-bound // grain) * grain
    return bound


def _crowded(head: Ints, work: Ints, tail: Ints, machines: int) -> int:
    """Operations that start no earlier than some head share the machines, and one ends last."""
    order = np.argsort(-head, kind="stable")
    busy = -(-np.cumsum(work[order]) // machines)
    return int((head[order] + busy + np.minimum.accumulate(tail[order])).max(initial=0))
