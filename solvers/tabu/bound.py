"""A makespan that no plan can beat, so that a search which reaches it may stop."""

from collections import Counter
from typing import Final

import numpy as np

from solvers.core.problem import Ints, WindowArrays
from solvers.tabu.initial import shortest_times

_GROUPS: Final = 64
"""How many groups of several machines are looked at, the most common first."""
_NEVER: Final = 2**62


def lower_bound(arrays: WindowArrays) -> int:
    """The longest job, or the work that only one group of machines can do. Delays count as 0."""
    job_of_op, first_option = arrays.job_of_op, arrays.first_option
    shortest, offered = shortest_times(arrays), np.diff(first_option) > 0
    summed = np.vstack([np.zeros(arrays.factories, np.int64), np.cumsum(shortest, axis=0)])
    earlier = summed[:-1] - summed[arrays.first_op[job_of_op]]
    later = summed[arrays.first_op[job_of_op + 1]] - summed[1:]
    head, work, tail = (
        np.where(offered, times, _NEVER).min(axis=1) for times in (earlier, shortest, later)
    )
    release = arrays.earliest_start[job_of_op]
    bound = int((release + np.where(offered, earlier + shortest + later, _NEVER).min(axis=1)).max())

    firsts = first_option[:, 0]
    free = np.minimum.reduceat(arrays.free[arrays.machine_of_option], firsts)
    head = np.maximum(release + head, free)
    machines = arrays.machine_of_option.tolist()
    ops_of: dict[frozenset[int], list[int]] = {}
    for op, (first, last) in enumerate(first_option[:, [0, -1]].tolist()):
        if work[op]:
            ops_of.setdefault(frozenset(machines[first:last]), []).append(op)
    shared = Counter({group: len(ops) for group, ops in ops_of.items() if len(group) > 1})
    groups = {group: ops for group, ops in ops_of.items() if len(group) == 1}
    for group in [frozenset(machines), *dict(shared.most_common(_GROUPS))]:
        groups[group] = [op for within, ops in ops_of.items() if within <= group for op in ops]
    for group, ops in groups.items():
        for one, other in (head, tail), (tail, head):
            bound = max(bound, _crowded(one[ops], work[ops], other[ops], len(group)))

    if arrays.plain:  # Every end is then a sum of these times.
        grain = int(np.gcd.reduce(np.concatenate([arrays.duration, arrays.free, release]))) or 1
        bound = -(-bound // grain) * grain
    return bound


def _crowded(head: Ints, work: Ints, tail: Ints, machines: int) -> int:
    """Operations that start no earlier than some head share the machines, and one ends last."""
    order = np.argsort(-head, kind="stable")
    busy = -(-np.cumsum(work[order]) // machines)
    return int((head[order] + busy + np.minimum.accumulate(tail[order])).max(initial=0))
