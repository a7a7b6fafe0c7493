"""NSGA-II (Deb et al., the paper's reference 13): selection by rank and crowding distance."""

from functools import partial

import numpy as np

from solvers.compiling import helper, kernel
from solvers.core.problem import Floats, Ints
from solvers.evolution.encoding import OBJECTIVES
from solvers.evolution.population import Population, keep_best_fronts, keep_chosen
from solvers.evolution.search import Search, breed_by_tournament, generations_in, run
from solvers.stop import Stop


def evolve(search: Search, stop: Stop) -> Population:
    run(partial(_evolve, search), search.population.size, stop)
    return search.population


@kernel
def _evolve(search: Search, evaluations: int) -> None:
    size = search.population.size
    for generation in range(generations_in(evaluations, size)):
        breed_by_tournament(search, min(size, evaluations - generation * size))
        select(search.population)


@helper
def select(population: Population) -> None:
    """Keep the best fronts, and the least crowded of the last. Fitness is −crowding distance."""
    last = keep_best_fronts(population)
    count, front = population.headcount[0], population.tally[:0]
    for level in range(last + 1):
        members = 0
        for place in range(count):
            population.tally[members] = place
            members += population.rank[place] == level
        front = population.tally[:members]
        _crowd(population, front)
    _sort(front, population.fitness)
    population.chosen[:count] = True
    for entry in range(len(front) - (count - population.size), len(front)):
        population.chosen[front[entry]] = False
    keep_chosen(population)


@helper
def _crowd(population: Population, front: Ints) -> None:
    fitness = population.fitness
    for entry in range(len(front)):
        fitness[front[entry]] = 0.0
    for objective in range(OBJECTIVES):
        values = population.points[objective]
        _sort(front, values)
        spread = values[front[-1]] - values[front[0]]
        if spread > 0:  # A flat objective has no ends to protect.
            fitness[front[0]] = fitness[front[-1]] = -np.inf
            for entry in range(1, len(front) - 1):
                width = values[front[entry + 1]] - values[front[entry - 1]]
                fitness[front[entry]] -= width / spread


@helper
def _sort(places: Ints, keys: Floats) -> None:
    """A stable insertion sort: fronts are short, and NumPy's sorts allocate."""
    for entry in range(1, len(places)):
        place, hole = places[entry], entry
        while hole and keys[places[hole - 1]] > keys[place]:
            places[hole] = places[hole - 1]
            hole -= 1
        places[hole] = place
