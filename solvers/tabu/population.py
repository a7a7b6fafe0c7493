"""A few good solutions that are kept apart, and children that lie between two of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solvers.core.problem import Indices, Ints, indices
from solvers.tabu.graph import Solution
from solvers.tabu.shop import Shop


class Member(NamedTuple):
    makespan: int
    work: int
    """The sum of its durations."""
    option: Indices
    before: Indices
    """By operation: the node ahead of it on its machine."""
    start: Ints


def fitness(member: Member) -> tuple[int, int]:
    """Lower is better. Of two equally long plans, that with less work has more room to improve."""
    return member.makespan, member.work


def distance(one: Member, other: Member) -> int:
    """The operations that follow a different one, plus those on a different machine."""
    moved = np.count_nonzero(one.option != other.option)
    return int(moved + np.count_nonzero(one.before != other.before))


def survivors(members: Sequence[Member], size: int, spacing: float) -> list[Member]:
    """The best that are more than `spacing` from all better ones; then the most distant."""
    waiting = sorted(members, key=fitness)
    kept = [waiting.pop(0)]
    nearest = [distance(kept[0], member) for member in waiting]
    while waiting and len(kept) < size:
        apart = (index for index, gap in enumerate(nearest) if gap > spacing)
        index = next(apart, nearest.index(max(nearest)))
        kept.append(waiting.pop(index))
        del nearest[index]
        nearest = [
            min(gap, distance(kept[-1], member))
            for gap, member in zip(nearest, waiting, strict=True)
        ]
    return kept


def recombine(shop: Shop, one: Member, other: Member, rng: np.random.Generator) -> Solution:
    """A point on a path between two members, which keeps every order that both agree on."""
    share = rng.uniform(0.3, 0.7)
    start = (1 - share) * one.start + share * other.start
    by_job = (rng.random(len(shop.first_op)) < share)[shop.job_of_op]
    by_op = rng.random(len(start)) < share
    same_factory = shop.factory_of_option[one.option] == shop.factory_of_option[other.option]
    option = np.where(np.where(same_factory, by_op, by_job), other.option, one.option)
    return Solution(indices(np.argsort(start, kind="stable")), option)
