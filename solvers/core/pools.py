"""Which machines share a queue, and what waits for what, for the dispatching kernel.

A *pool* is a set of machines that would all take equally long over an operation. A *choice* is an
operation's way to be done in one pool: one for all its machines if they are alike, and otherwise
one for each duration within a group, or for each machine that has no group. Operations with other
needs have other pools.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solvers.core.crews import Crews
from solvers.core.problem import ABSENT, Ints, Problem, ints, offsets
from solvers.window_data import WindowData

PIN, AHEAD, BEHIND, NOT_BEFORE = range(4)
"""The columns of `Pools.links`."""


class Pools(NamedTuple):
    first_choice: Ints
    """In factory `f`, `op` has those from `first_choice[op, f]` up to `first_choice[op, f + 1]`."""
    op: Ints
    option: Ints
    pool: Ints
    """By choice: its operation, its first option, and its pool or, for no machine, `ABSENT`."""
    choice_of_option: Ints
    kept: Ints
    """By operation: a choice of its previous machine alone, which no rule sees, or `ABSENT`."""
    first_member: Ints
    members: Ints
    """Pool `p` has the machines from `first_member[p]` up to `first_member[p + 1]`."""
    first_membership: Ints
    memberships: Ints
    """Likewise by machine: rows of a pool, and how far its option is from a choice's first."""
    first_place: Ints
    """By pool: where its queue begins, if all are laid end to end at their longest."""
    first_follower: Ints
    followers: Ints
    """The jobs that wait for each job and then, by machine, for each step in hand."""
    awaits: Ints
    """By job: how often it is a follower."""
    links: Ints
    """By operation: the rank of its pin and, in a given sequence, its neighbours on the machine and
    its earliest start; each may be `ABSENT`. With none of these there are no rows."""


def pools_of(
    window: WindowData,
    problem: Problem,
    crews: Crews | None,
    *,
    shared: bool = True,
    keep: Iterable[int] = (),
) -> Pools:
    """Unless queues are `shared`, each option is a choice of its own.

    The operations in `keep` may also keep their previous machine.
    """
    machines, durations = problem.machine_of_option.tolist(), problem.duration.tolist()
    groups = [machine.group or index for index, machine in enumerate(window.machines)]
    needs = [0] * len(machines) if crews is None else (2 * crews.crew + (crews.setup > 0)).tolist()
    kinds = list(zip(durations, needs, strict=True))
    numbers: dict[tuple[tuple[int, ...], tuple[int, ...], int], int] = {}
    first_choice: list[int] = []
    choices: list[tuple[int, int, int]] = []
    choice_of_option = [0] * len(machines)
    for op, bounds in enumerate(problem.first_option.tolist()):
        for first, last in pairwise(bounds):
            first_choice.append(len(choices))
            if shared and len(set(kinds[first:last])) == 1:
                key = tuple(machines[first:last]), tuple(range(last - first)), needs[first]
                pool = numbers.setdefault(key, len(numbers)) if durations[first] else ABSENT
                choice_of_option[first:last] = [len(choices)] * (last - first)
                choices.append((op, first, pool))
                continue
            alike = defaultdict(list)
            for option in range(first, last):
                alike[groups[machines[option]] if shared else option, kinds[option]].append(option)
            for options in alike.values():
                one = options[0]
                key = (
                    tuple(machines[o] for o in options),
                    tuple(o - one for o in options),
                    needs[one],
                )
                for option in options:
                    choice_of_option[option] = len(choices)
                pool = numbers.setdefault(key, len(numbers)) if durations[one] else ABSENT
                choices.append((op, one, pool))
        first_choice.append(len(choices))
    kept = np.full(len(problem.job_of_op), ABSENT, np.int64)
    for op in keep:
        one, kept[op] = int(problem.previous.option_of_op[op]), len(choices)
        key = (machines[one],), (0,), needs[one]
        choices.append((op, one, numbers.setdefault(key, len(numbers))))
    memberships = ints(
        sorted(
            (machine, pool, offset)
            for key, pool in numbers.items()
            for machine, offset in zip(*key[:2], strict=True)
        )
    ).reshape(-1, 3)
    op_of, option_of, pool_of = map(ints, ints(choices).reshape(-1, 3).T)
    followers = _followers(window)
    waiting = ints([job for each in followers for job in each])
    return Pools(
        first_choice=ints(first_choice).reshape(problem.first_option.shape),
        op=op_of,
        option=option_of,
        pool=pool_of,
        choice_of_option=ints(choice_of_option),
        kept=kept,
        first_member=offsets([len(key[0]) for key in numbers]),
        members=ints([machine for key in numbers for machine in key[0]]),
        first_membership=offsets(np.bincount(memberships[:, 0], minlength=len(groups))),
        memberships=ints(memberships[:, 1:]),
        first_place=offsets(np.bincount(pool_of[pool_of != ABSENT], minlength=len(numbers))),
        first_follower=offsets(list(map(len, followers))),
        followers=waiting,
        awaits=ints(np.bincount(waiting, minlength=len(window.jobs))),
        links=_pins(window),
    )


def in_sequence(problem: Problem, pools: Pools, turns: Sequence[tuple[int, int, int]]) -> Pools:
    """Have each machine keep to the order of these operations, options and earliest starts.

    Pinned operations, and those of no duration, take no turn.
    """
    links = pools.links.copy() if len(pools.links) else np.full((len(turns), 4), ABSENT, np.int64)
    ops, options, earliest = ints(turns).reshape(-1, 3).T
    waits = (problem.duration[options] > 0) & (links[ops, PIN] == ABSENT)
    links[ops[waits], NOT_BEFORE] = earliest[waits]
    machines = problem.machine_of_option[options[waits]]
    order = np.argsort(machines, kind="stable")
    ops, same = ops[waits][order], machines[order][1:] == machines[order][:-1]
    links[ops[1:][same], AHEAD], links[ops[:-1][same], BEHIND] = ops[:-1][same], ops[1:][same]
    return pools._replace(links=links)


def _followers(window: WindowData) -> list[list[int]]:
    number = {job.name: index for index, job in enumerate(window.jobs)}
    of_jobs: list[list[int]] = [[] for _ in window.jobs]
    for index, job in enumerate(window.jobs):
        for part in job.after:
            of_jobs[number[part]].append(index)
    in_hand = (machine.in_hand.followers if machine.in_hand else () for machine in window.machines)
    return of_jobs + [[number[name] for name in names] for names in in_hand]


def _pins(window: WindowData) -> Ints:
    pins = [ABSENT if s.pin is None else s.pin for job in window.jobs for s in job.steps]
    links = np.full((len(pins), 4), ABSENT, np.int64)
    links[:, PIN] = pins
    return links if max(pins, default=ABSENT) != ABSENT else links[:0]
