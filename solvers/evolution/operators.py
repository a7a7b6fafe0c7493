"""Crossover, repair and mutation (5.4.4), shared by all the evolutionary solvers."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from solvers.compiling import helper, inline
from solvers.core.problem import Indices, Ints, Problem, ints
from solvers.core.random import Random, below, bits, happens, other_than
from solvers.evolution.decoder import decode
from solvers.evolution.encoding import (
    OBJECTIVES,
    Wolves,
    copy_genes,
    factories_of,
    options_of,
    same_genes,
)
from solvers.evolution.schedule import Schedule
from solvers.window import Window


class Operators(NamedTuple):
    crossover: float
    mutation: float
    number_of_machine: Ints
    """The paper's MS gene, which a job that changes factory keeps where it can."""
    kept: Indices
    rest: Indices
    """Scratch arrays for `ipox`."""


def new_operators(window: Window, crossover: float, mutation: float) -> Operators:
    names = list(dict.fromkeys(machine.name for machine in window.machines))
    real = [machine.name for machine in window.machines if not machine.outside]
    # Names tell more than places, which shift when a broken machine leaves the window.
    shared = len(set(real)) < len(real)
    seen: Counter[str] = Counter()
    numbers = []
    for machine in window.machines:
        numbers.append(names.index(machine.name) if shared else seen[machine.factory])
        seen[machine.factory] += 1
    kept, rest = (np.zeros(n, np.uint32) for n in (len(window.jobs), window.operations + 1))
    return Operators(float(crossover), float(mutation), ints(numbers), kept, rest)


@inline
def breed(
    problem: Problem,
    schedule: Schedule,
    wolves: Wolves,
    operators: Operators,
    random: Random,
    parents: tuple[int, int],
    child: int,
) -> None:
    """Write one scored child of two parents into row `child`."""
    # A crossover has two children, which differ in the parents' roles. Either may be the one.
    swap = below(random, 2)
    first, second = parents[swap], parents[1 - swap]
    if happens(random, operators.crossover) and not _same(wolves, first, second):
        cross(problem, wolves, operators, random, (first, second), child)
    else:
        copy_genes(wolves.factory_of_job, first, child)
        copy_genes(wolves.sequence, first, child)
        copy_genes(wolves.option_of_op, first, child)
    if happens(random, operators.mutation):
        mutate(problem, wolves, operators, random, child)
    for parent in (first, second):
        if _same(wolves, parent, child):
            for objective in range(OBJECTIVES):
                wolves.objectives[child, objective] = wolves.objectives[parent, objective]
            return
    decode(problem, schedule, wolves, child)


@inline
def cross(
    problem: Problem,
    wolves: Wolves,
    operators: Operators,
    random: Random,
    parents: tuple[int, int],
    child: int,
) -> None:
    """One cut point for FA, IPOX for OS and uniform crossover for MS, then the repair."""
    first, second = parents
    factory, sequence, option = wolves.factory_of_job, wolves.sequence, wolves.option_of_op
    jobs = factory.shape[1]
    _toss(random, operators.kept, jobs)
    ipox(operators.kept, sequence[first], sequence[second], sequence[child], operators.rest)

    coins = operators.rest
    _toss(random, coins, option.shape[1])
    for op in range(option.shape[1]):
        heads, tails = option[first, op], option[second, op]
        option[child, op] = heads if coins[op] else tails

    cut = 1 + below(random, jobs - 1)
    for job in range(jobs):
        factory[child, job] = factory[first if job < cut else second, job]
        if factory[first, job] != factory[second, job]:
            repair(problem, operators, random, job, factory[child, job], option[child])


@inline
def ipox(kept: Indices, first: Indices, second: Indices, child: Indices, rest: Indices) -> None:
    """Keep the `kept` jobs where `first` has them; fill the rest in `second`'s order."""
    count = np.uint32(0)
    for turn in range(len(second)):
        job = rest[count] = second[turn]
        count = np.uint32(count + 1 - kept[job])
    count = np.uint32(0)
    for turn in range(len(first)):
        job = first[turn]
        # Arithmetic, since a branch on a tossed coin is mispredicted half the time.
        keep = kept[job]
        child[turn] = keep * job + (1 - keep) * rest[count]
        count = np.uint32(count + 1 - keep)


@inline
def repair(
    problem: Problem,
    operators: Operators,
    random: Random,
    job: int,
    factory: int,
    option_of_op: Indices,
) -> None:
    """Read the job's MS genes in its factory, and draw anew those that are illegal there."""
    number, machine = operators.number_of_machine, problem.machine_of_option
    for op in range(problem.first_op[job], problem.first_op[job + 1]):
        first, count = options_of(problem, op, factory)
        if not first <= option_of_op[op] < first + count:
            gene = number[machine[option_of_op[op]]]
            option = first + below(random, count)
            while count:
                count -= 1
                if number[machine[first + count]] == gene:
                    option = first + count
            option_of_op[op] = option


@helper
def mutate(
    problem: Problem, wolves: Wolves, operators: Operators, random: Random, wolf: int
) -> None:
    """Another factory for one job, a swap in the sequence, other machines for two operations."""
    factory_of_job, sequence = wolves.factory_of_job[wolf], wolves.sequence[wolf]
    option_of_op, ops = wolves.option_of_op[wolf], len(sequence)

    job = below(random, len(factory_of_job))
    (first, count), place = factories_of(problem, job), 0
    while problem.allowed[first + place] != factory_of_job[job]:
        place += 1
    factory_of_job[job] = problem.allowed[first + other_than(random, count, place)]
    repair(problem, operators, random, job, factory_of_job[job], option_of_op)

    here = below(random, ops)
    there = other_than(random, ops, here)
    sequence[here], sequence[there] = sequence[there], sequence[here]

    op = below(random, ops)
    for _ in range(min(2, ops)):
        first, count = options_of(problem, op, factory_of_job[problem.job_of_op[op]])
        option_of_op[op] = first + other_than(random, count, option_of_op[op] - first)
        op = other_than(random, ops, op)


@inline
def _toss(random: Random, coins: Indices, count: int) -> None:
    for begin in range(0, count, 32):
        tosses, batch = np.uint32(bits(random)), coins[begin:]
        for coin in range(min(32, count - begin)):
            batch[coin] = (tosses >> coin) & 1


@inline
def _same(wolves: Wolves, first: int, second: int) -> bool:
    """The options imply the factories."""
    return same_genes(wolves.sequence, first, second) and same_genes(
        wolves.option_of_op, first, second
    )
