"""MOEA/D (Zhang and Li, the paper's reference 15): a Tchebycheff subproblem for each wolf."""

from functools import partial
from typing import NamedTuple

import numpy as np

from solvers.compiling import helper, inline, kernel
from solvers.core.problem import Floats, Ints, ints
from solvers.core.random import below, other_than
from solvers.evolution.archive import admit, trim
from solvers.evolution.encoding import OBJECTIVES, Wolves
from solvers.evolution.population import Population, extent
from solvers.evolution.search import Search, child_of, find_vacancies, run
from solvers.stop import Stop


class Subproblems(NamedTuple):
    weights: Floats
    neighbours: Ints
    """For each subproblem, those with the nearest weights, itself first."""
    ideal: Floats
    spread: Floats
    """What each objective is divided by: from the ideal to the population's worst."""


def new_subproblems(weights: Floats, neighbours: int) -> Subproblems:
    apart = (np.linalg.norm(weights - weight, axis=1) for weight in weights)
    nearest = ints([np.argsort(row, kind="stable")[:neighbours].copy() for row in apart])
    return Subproblems(weights, nearest, np.full(OBJECTIVES, np.inf), np.ones(OBJECTIVES))


def evolve(search: Search, stop: Stop, neighbours: int) -> Population:
    subproblems = new_subproblems(search.reference, neighbours)
    run(partial(_evolve, search, subproblems), search.population.size, stop)
    return search.archive


@kernel
def _evolve(search: Search, subproblems: Subproblems, evaluations: int) -> None:
    offspring, population, archive, niches, _ = search
    wolves, random, members = offspring.wolves, offspring.random, population.members
    if archive.headcount[0] == 0:
        for place in range(population.size):
            admit(archive, wolves, members[place])
    for done in range(0, evaluations, population.size):
        find_vacancies(offspring.vacant, offspring.taken, population, archive)
        rescale(population, subproblems)
        for place in range(min(population.size, evaluations - done)):
            near = subproblems.neighbours[place]
            first = below(random, len(near))
            second = other_than(random, len(near), first)
            child = child_of(offspring, members[near[first]], members[near[second]], place)
            replace_neighbours(population, subproblems, wolves, place, child)
            admit(archive, wolves, child)
        trim(archive, niches, random)


@helper
def rescale(population: Population, subproblems: Subproblems) -> None:
    for objective in range(OBJECTIVES):
        low, high = extent(population, objective)
        ideal = subproblems.ideal[objective] = min(subproblems.ideal[objective], low)
        subproblems.spread[objective] = high - ideal if high > ideal else 1.0


@inline
def replace_neighbours(
    population: Population, subproblems: Subproblems, wolves: Wolves, place: int, child: int
) -> None:
    """The child takes over each neighbouring subproblem on which it does no worse."""
    ideal, point = subproblems.ideal, wolves.objectives[child]
    for objective in range(OBJECTIVES):
        ideal[objective] = min(ideal[objective], point[objective])
    for entry in range(subproblems.neighbours.shape[1]):
        near = subproblems.neighbours[place, entry]
        new, old = 0.0, 0.0
        for objective in range(OBJECTIVES):
            weight = subproblems.weights[near, objective] / subproblems.spread[objective]
            new = max(new, weight * (point[objective] - ideal[objective]))
            old = max(old, weight * (population.points[objective, near] - ideal[objective]))
        if new <= old:
            population.members[near] = child
            for objective in range(OBJECTIVES):
                population.points[objective, near] = point[objective]
