"""Which machines share a queue, for the dispatching kernel.

A *pool* is a set of machines that would all take equally long over an operation. A *choice* is an
operation's way to be done in one pool: one for all its machines if they are alike, and otherwise
one for each duration within a group, or for each machine that has no group.
"""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solvers.core.problem import ABSENT, Ints, ints, offsets
from solvers.window import Window


class Pools(NamedTuple):
    first_choice: Ints
    """In factory `f`, `op` has those from `first_choice[op, f]` up to `first_choice[op, f + 1]`."""
    op: Ints
    option: Ints
    pool: Ints
    """By choice: its operation, its first option, and its pool or, for no machine, `ABSENT`."""
    choice_of_option: Ints
    first_member: Ints
    members: Ints
    """Pool `p` has the machines from `first_member[p]` up to `first_member[p + 1]`."""
    first_membership: Ints
    memberships: Ints
    """Likewise by machine: rows of a pool, and how far its option is from a choice's first."""
    first_place: Ints
    """By pool: where its queue begins, if all are laid end to end at their longest."""


def pools_of(window: Window) -> Pools:
    problem = window.problem
    machines, durations = problem.machine_of_option.tolist(), problem.duration.tolist()
    groups = [machine.group or index for index, machine in enumerate(window.machines)]
    numbers: dict[tuple[tuple[int, ...], tuple[int, ...]], int] = {}
    first_choice: list[int] = []
    choices: list[tuple[int, int, int]] = []
    choice_of_option = np.zeros(len(machines), np.int64)
    for op, bounds in enumerate(problem.first_option.tolist()):
        for first, last in pairwise(bounds):
            first_choice.append(len(choices))
            if len(set(durations[first:last])) == 1:
                key = tuple(machines[first:last]), tuple(range(last - first))
                pool = numbers.setdefault(key, len(numbers)) if durations[first] else ABSENT
                choice_of_option[first:last] = len(choices)
                choices.append((op, first, pool))
                continue
            alike = defaultdict(list)
            for option in range(first, last):
                alike[groups[machines[option]], durations[option]].append(option)
            for options in alike.values():
                key = tuple(machines[o] for o in options), tuple(o - options[0] for o in options)
                choice_of_option[options] = len(choices)
                choices.append((op, options[0], numbers.setdefault(key, len(numbers))))
        first_choice.append(len(choices))
    memberships = ints(
        sorted(
            (machine, pool, offset)
            for key, pool in numbers.items()
            for machine, offset in zip(*key, strict=True)
        )
    ).reshape(-1, 3)
    op_of, option_of, pool_of = map(ints, ints(choices).reshape(-1, 3).T)
    return Pools(
        first_choice=ints(first_choice).reshape(problem.first_option.shape),
        op=op_of,
        option=option_of,
        pool=pool_of,
        choice_of_option=choice_of_option,
        first_member=offsets([len(members) for members, _ in numbers]),
        members=ints([machine for members, _ in numbers for machine in members]),
        first_membership=offsets(np.bincount(memberships[:, 0], minlength=len(groups))),
        memberships=ints(memberships[:, 1:]),
        first_place=offsets(np.bincount(pool_of[pool_of != ABSENT], minlength=len(numbers))),
    )
