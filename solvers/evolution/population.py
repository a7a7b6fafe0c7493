"""A list of wolves with their objectives, and Pareto dominance among them (5.1)."""

from typing import Final, NamedTuple

import numpy as np

from solvers.compiling import helper, inline
from solvers.core.problem import Bools, Floats, Ints
from solvers.evolution.encoding import OBJECTIVES, Wolves

UNRANKED: Final = 2**31


class Population(NamedTuple):
    size: int
    """How many members survive a generation."""
    headcount: Ints
    """One number: how many there are now."""
    members: Ints
    """Their rows in `Wolves`."""
    points: Floats
    """A row for each objective, so that loops over the members vectorise."""
    rank: Ints
    fitness: Floats
    """What breaks ties of rank in a tournament. Lower is better."""
    tally: Ints
    chosen: Bools


def new_population(size: int, room: int) -> Population:
    members, rank, tally = np.zeros((3, room), np.int64)
    count, points = np.zeros(1, np.int64), np.zeros((OBJECTIVES, room))
    return Population(
        size, count, members, points, rank, np.zeros(room), tally, np.zeros(room, np.bool_)
    )


@inline
def add(population: Population, wolves: Wolves, wolf: int) -> None:
    place = population.headcount[0]
    population.members[place] = wolf
    for objective in range(OBJECTIVES):
        population.points[objective, place] = wolves.objectives[wolf, objective]
    population.headcount[0] += 1


@helper
def keep_chosen(population: Population) -> None:
    kept = 0
    for place in range(population.headcount[0]):
        population.members[kept] = population.members[place]
        population.rank[kept] = population.rank[place]
        population.fitness[kept] = population.fitness[place]
        for objective in range(OBJECTIVES):
            population.points[objective, kept] = population.points[objective, place]
        kept += population.chosen[place]
    population.headcount[0] = kept


@inline
def point_at(points: Floats, place: int) -> tuple[float, float, float, float]:
    return points[0, place], points[1, place], points[2, place], points[3, place]


@inline
def no_worse(a: tuple[float, ...], b: tuple[float, ...]) -> bool:
    return (a[0] <= b[0]) & (a[1] <= b[1]) & (a[2] <= b[2]) & (a[3] <= b[3])


@inline
def dominates(a: tuple[float, ...], b: tuple[float, ...]) -> bool:
    return no_worse(a, b) & (not no_worse(b, a))


@inline
def add_to_dominated(population: Population, place: int, amount: int) -> None:
    """Add to the tally of every member that the one at `place` dominates."""
    points, tally = population.points, population.tally
    point = point_at(points, place)
    for other in range(population.headcount[0]):
        tally[other] += amount * dominates(point, point_at(points, other))


@helper
def keep_best_fronts(population: Population) -> int:
    """Fast non-dominated sorting, as far as is needed to fill the population.

    Ranks count from 0. Later fronts are dropped, and the rank of the last one kept is returned.
    """
    count, rank, dominators = population.headcount[0], population.rank, population.tally
    for place in range(count):
        point, above = point_at(population.points, place), 0
        for earlier in range(place):
            other = point_at(population.points, earlier)
            dominators[earlier] += dominates(point, other)
            above += dominates(other, point)
        rank[place], dominators[place] = UNRANKED, above
    level = 0
    while True:
        ranked = 0
        for place in range(count):
            rank[place] = min(rank[place], UNRANKED if dominators[place] else level)
            ranked += dominators[place] == 0
        if ranked >= min(count, population.size):
            break
        for place in range(count):
            if rank[place] == level:
                add_to_dominated(population, place, -1)
        level += 1
    for place in range(count):
        population.chosen[place] = rank[place] <= level
    keep_chosen(population)
    return level


@inline
def extent(population: Population, objective: int) -> tuple[float, float]:
    """The least and the greatest value of an objective."""
    low, high = np.inf, -np.inf
    for place in range(population.headcount[0]):
        low = min(low, population.points[objective, place])
        high = max(high, population.points[objective, place])
    return low, high
