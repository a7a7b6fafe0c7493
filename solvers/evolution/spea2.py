"""SPEA2 (Zitzler et al., the paper's reference 14): strength, density and truncation.

The survivors are its archive, and their children are its population.
"""

from functools import partial
from typing import Final, NamedTuple

import numpy as np

from solvers.compiling import helper, inline, kernel
from solvers.core.problem import Floats, Ints
from solvers.evolution.encoding import OBJECTIVES
from solvers.evolution.population import (
    Population,
    add_to_dominated,
    dominates,
    extent,
    keep_chosen,
    point_at,
)
from solvers.evolution.search import Search, breed_by_tournament, generations_in, run
from solvers.stop import Stop

_UNIT: Final = 2.0**48
_FAR: Final = 2**62


class Distances(NamedTuple):
    scaled: Floats
    squared: Ints
    """Between every two members, in whole `_UNIT`s: a search for the least then vectorises."""
    nearest: Ints
    ties: Ints
    """By member: the distance to its nearest neighbours, and how many there are."""


def new_distances(room: int) -> Distances:
    nearest, ties = np.zeros((2, room), np.int64)
    return Distances(np.zeros((OBJECTIVES, room)), np.zeros((room, room), np.int64), nearest, ties)


def evolve(search: Search, stop: Stop) -> Population:
    size = search.population.size
    run(partial(_evolve, search, new_distances(2 * size)), size, stop)
    return search.population


@kernel
def _evolve(search: Search, distances: Distances, evaluations: int) -> None:
    size = search.population.size
    for generation in range(generations_in(evaluations, size)):
        breed_by_tournament(search, min(size, evaluations - generation * size))
        select(search.population, distances)


@helper
def select(population: Population, distances: Distances) -> None:
    """Keep the non-dominated: truncated if too many, topped up by fitness if too few."""
    count, chosen, fitness = population.headcount[0], population.chosen, population.fitness
    _measure(population, distances)
    _assign_fitness(population, distances)
    kept = 0
    for place in range(count):
        chosen[place] = fitness[place] < 1
        kept += chosen[place]
    if kept > population.size:
        _truncate(population, distances, kept - population.size)
    for _ in range(kept, population.size):
        best, lowest = 0, np.inf
        for place in range(count):
            if fitness[place] < lowest and not chosen[place]:
                best, lowest = place, fitness[place]
        chosen[best] = True
    keep_chosen(population)


@inline
def _measure(population: Population, distances: Distances) -> None:
    count, scaled = population.headcount[0], distances.scaled
    for objective in range(OBJECTIVES):
        low, high = extent(population, objective)
        spread = high - low if high > low else 1.0
        for place in range(count):
            scaled[objective, place] = (population.points[objective, place] - low) / spread
    for place in range(count):
        here, row = point_at(scaled, place), distances.squared[place]
        for other in range(count):
            there = point_at(scaled, other)
            a, b = here[0] - there[0], here[1] - there[1]
            c, d = here[2] - there[2], here[3] - there[3]
            row[other] = int((a * a + b * b + c * c + d * d) * _UNIT + 0.5)
        row[place] = _FAR


@inline
def _assign_fitness(population: Population, distances: Distances) -> None:
    """The strengths of a member's dominators, plus 1 / (2 + distance to the k-th nearest)."""
    count, points = population.headcount[0], population.points
    population.tally[:count] = 0
    for place in range(count):
        point, strength = point_at(points, place), 0
        for other in range(count):
            strength += dominates(point, point_at(points, other))
        if strength:
            add_to_dominated(population, place, strength)
    for place in range(count):
        distance, passed = -1, 0
        while passed < min(int(np.sqrt(count)), count - 1):
            distance, ties = _next_ring(distances.squared[place, :count], distance)
            passed += ties
        population.fitness[place] = population.tally[place] + 1 / (np.sqrt(distance / _UNIT) + 2)


@inline
def _truncate(population: Population, distances: Distances, excess: int) -> None:
    """Drop, one by one, the member nearest to another; ties go by the second nearest, and so on."""
    count, chosen = population.headcount[0], population.chosen
    squared, nearest, ties = distances.squared, distances.nearest, distances.ties
    for place in range(count):
        for other in range(count):
            squared[place, other] = squared[place, other] if chosen[other] else _FAR
        nearest[place], ties[place] = _next_ring(squared[place, :count], -1)
    for _ in range(excess):
        worst = -1
        for place in range(count):
            if chosen[place] and (worst < 0 or _more_crowded(distances, count, place, worst)):
                worst = place
        chosen[worst] = False
        for place in range(count):
            ties[place] -= squared[place, worst] == nearest[place]
            squared[place, worst] = _FAR
            if ties[place] == 0 and chosen[place]:
                nearest[place], ties[place] = _next_ring(squared[place, :count], -1)


@inline
def _more_crowded(distances: Distances, count: int, a: int, b: int) -> bool:
    ring, ties = distances.nearest[a], distances.ties[a]
    rival_ring, rival_ties = distances.nearest[b], distances.ties[b]
    while ring == rival_ring and ties == rival_ties:
        if ring == _FAR or distances.squared[a, b] == 0:
            return False
        ring, ties = _next_ring(distances.squared[a, :count], ring)
        rival_ring, rival_ties = _next_ring(distances.squared[b, :count], rival_ring)
    return bool(ring < rival_ring or (ring == rival_ring and ties > rival_ties))


@inline
def _next_ring(row: Ints, beyond: int) -> tuple[int, int]:
    """The least distance greater than `beyond`, and how many neighbours are that far."""
    ring, ties = _FAR, 0
    for other in range(len(row)):
        ring = min(ring, row[other] if row[other] > beyond else _FAR)
    for other in range(len(row)):
        ties += row[other] == ring
    return ring, ties
