"""The three-layer encoding (5.4.1)."""

from typing import Final, NamedTuple

import numpy as np

from solvers.compiling import inline
from solvers.core.problem import Floats, Indices, Problem

OBJECTIVES: Final = 4
"""Stability is there even with no previous plan, when it is 0 for every wolf."""


class Wolves(NamedTuple):
    """A row for each wolf. Populations and archives hold row numbers, so genes never move."""

    factory_of_job: Indices
    """FA."""
    sequence: Indices
    """OS: a job's number stands for its first operation, then for its second, and so on."""
    option_of_op: Indices
    """MS, as the option that puts the operation on that machine."""
    objectives: Floats


def new_wolves(problem: Problem, count: int) -> Wolves:
    jobs, ops = len(problem.due), len(problem.job_of_op)
    factory_of_job, sequence, option_of_op = (
        np.zeros((count, genes), np.uint32) for genes in (jobs, ops, ops)
    )
    return Wolves(factory_of_job, sequence, option_of_op, np.zeros((count, OBJECTIVES)))


@inline
def options_of(problem: Problem, op: int, factory: int) -> tuple[int, int]:
    """The first of the operation's options in this factory, and their number."""
    first = problem.first_option[op, factory]
    return first, problem.first_option[op, factory + 1] - first


@inline
def factories_of(problem: Problem, job: int) -> tuple[int, int]:
    """The place in `window.allowed` of the job's first factory, and their number."""
    first = problem.first_allowed[job]
    return first, problem.first_allowed[job + 1] - first


@inline
def same_genes(layer: Indices, first: int, second: int) -> bool:
    difference = np.uint32(0)
    for gene in range(layer.shape[1]):
        difference = np.uint32(difference | (layer[first, gene] ^ layer[second, gene]))
    return bool(difference == 0)


@inline
def copy_genes(layer: Indices, parent: int, child: int) -> None:
    for gene in range(layer.shape[1]):
        layer[child, gene] = layer[parent, gene]
