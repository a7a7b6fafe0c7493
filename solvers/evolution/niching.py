"""NSGA-III's normalisation, association and niching (Deb and Jain, the paper's reference 51)."""

from typing import Final, NamedTuple

import numpy as np

from solvers.compiling import helper, inline
from solvers.core.problem import Floats, Ints
from solvers.core.random import Random, draw
from solvers.evolution.encoding import OBJECTIVES
from solvers.evolution.population import Population, extent, keep_chosen, point_at

_OFF_AXIS: Final = 1e6
"""How much more the other objectives count in the search for an axis's extreme point."""
_TINY: Final = 1e-9


class Niches(NamedTuple):
    objectives: int
    directions: Floats
    """A column for each reference point, of length 1."""
    ideal: Floats
    """The least value of each objective so far."""
    intercepts: Floats
    plane: Floats
    """The equations of the hyperplane through the extreme points."""
    scaled: Floats
    niche: Ints
    reach: Floats
    """By member: its normalised point, its niche, and how far along that direction it lies."""
    niche_count: Ints
    first: Ints
    waiting: Ints
    queue: Ints
    """Niche `n` has `waiting[n]` undecided members, listed in `queue` from `first[n]`."""
    tied: Ints


def new_niches(reference: Floats, objectives: int, room: int) -> Niches:
    directions = reference / np.linalg.norm(reference, axis=1, keepdims=True)
    niche_count, first, waiting, tied = np.zeros((4, len(reference)), np.int64)
    return Niches(
        objectives=objectives,
        directions=np.array(directions.T, order="C"),
        ideal=np.full(OBJECTIVES, np.inf),
        intercepts=np.ones(OBJECTIVES),
        plane=np.zeros((objectives, objectives + 1)),
        scaled=np.zeros((OBJECTIVES, room)),
        niche=np.zeros(room, np.int64),
        reach=np.zeros(room),
        niche_count=niche_count,
        first=first,
        waiting=waiting,
        queue=np.zeros(room, np.int64),
        tied=tied,
    )


@helper
def fill_niches(population: Population, niches: Niches, random: Random, last: int) -> None:
    """Keep the fronts before `last`, and fill up from that one, emptiest niches first."""
    missing = population.size
    for place in range(population.headcount[0]):
        population.chosen[place] = population.rank[place] < last
        missing -= population.chosen[place]
    associate(population, niches)
    level = 0
    while missing:
        tied = 0
        for niche in range(len(niches.niche_count)):
            niches.tied[tied] = niche
            tied += (niches.niche_count[niche] <= level) & (niches.waiting[niche] > 0)
        while tied and missing:
            niche = draw(random, niches.tied, tied)
            place = _take_any(niches, random, niche) if level else _take_nearest(niches, niche)
            population.chosen[place] = True
            tied, missing = tied - 1, missing - 1
        level += 1
    keep_chosen(population)


@helper
def thin_niches(population: Population, niches: Niches, random: Random) -> None:
    """Delete random members of the most crowded niches until the rest fit (5.4.5)."""
    count = population.headcount[0]
    population.chosen[:count] = False
    associate(population, niches)
    population.chosen[:count] = True
    level = 0
    for niche in range(len(niches.waiting)):
        level = max(level, niches.waiting[niche])
    while count > population.size:
        tied = 0
        for niche in range(len(niches.waiting)):
            niches.tied[tied] = niche
            tied += niches.waiting[niche] == level
        while tied and count > population.size:
            niche = draw(random, niches.tied, tied)
            population.chosen[_take_any(niches, random, niche)] = False
            tied, count = tied - 1, count - 1
        level -= 1
    keep_chosen(population)


@helper
def associate(population: Population, niches: Niches) -> None:
    """Give each member its nearest reference line; count the chosen there, and queue the others."""
    count, scaled, reach = population.headcount[0], niches.scaled, niches.reach
    normalise(population, niches)
    reach[:count] = -1.0
    # Nothing is negative, so the nearest line is the one along which a point reaches furthest.
    for niche in range(len(niches.niche_count)):
        line = point_at(niches.directions, niche)
        for place in range(count):
            point = point_at(scaled, place)
            along = (
                line[0] * point[0] + line[1] * point[1] + line[2] * point[2] + line[3] * point[3]
            )
            furthest, nearest = reach[place], niches.niche[place]
            niches.niche[place] = niche if along > furthest else nearest
            reach[place] = along if along > furthest else furthest

    niches.niche_count[:] = 0
    niches.waiting[:] = 0
    for place in range(count):
        niches.niche_count[niches.niche[place]] += population.chosen[place]
        niches.waiting[niches.niche[place]] += not population.chosen[place]
    end = 0
    for niche in range(len(niches.first)):
        end += niches.waiting[niche]
        niches.first[niche] = end
    for place in range(count):
        if not population.chosen[place]:
            niches.first[niches.niche[place]] -= 1
            niches.queue[niches.first[niches.niche[place]]] = place


@inline
def normalise(population: Population, niches: Niches) -> None:
    """Move the ideal point to 0, and the hyperplane through the extreme points to 1 on each axis.

    Where there is no such plane, the worst values stand in for its intercepts.
    """
    count, scaled, intercepts = population.headcount[0], niches.scaled, niches.intercepts
    for objective in range(niches.objectives):
        low, high = extent(population, objective)
        ideal = niches.ideal[objective] = min(niches.ideal[objective], low)
        intercepts[objective] = high - ideal if high > ideal else 1.0
        for place in range(count):
            scaled[objective, place] = population.points[objective, place] - ideal
    for axis in range(niches.objectives):
        extreme = _extreme_point(scaled, count, axis)
        for objective in range(niches.objectives):
            niches.plane[axis, objective] = scaled[objective, extreme] / intercepts[objective]
        niches.plane[axis, niches.objectives] = 1.0
    solved = _solve(niches.plane)
    for objective in range(niches.objectives):
        if solved:
            intercepts[objective] /= niches.plane[objective, niches.objectives]
        intercept = intercepts[objective]
        for place in range(count):
            scaled[objective, place] /= intercept


@inline
def _extreme_point(scaled: Floats, count: int, axis: int) -> int:
    """The point with the least achievement scalarising function for this axis."""
    extreme, lowest = 0, np.inf
    for place in range(count):
        value = 0.0
        for objective in range(OBJECTIVES):
            value = max(value, scaled[objective, place] * (1.0 if objective == axis else _OFF_AXIS))
        if value < lowest:
            extreme, lowest = place, value
    return extreme


@helper
def _solve(equations: Floats) -> bool:
    """Gauss-Jordan elimination in place. Tells whether there is one solution, all positive."""
    size = len(equations)
    for column in range(size):
        pivot = column
        for row in range(column + 1, size):
            if abs(equations[row, column]) > abs(equations[pivot, column]):
                pivot = row
        divisor = equations[pivot, column]
        if abs(divisor) < _TINY:
            return False
        for entry in range(size + 1):
            value = equations[pivot, entry] / divisor
            equations[pivot, entry] = equations[column, entry]
            equations[column, entry] = value
        for row in range(size):
            factor = 0.0 if row == column else equations[row, column]
            for entry in range(size + 1):
                equations[row, entry] -= factor * equations[column, entry]
    positive = True
    for row in range(size):
        positive &= equations[row, size] > _TINY
    return positive


@inline
def _take_any(niches: Niches, random: Random, niche: int) -> int:
    niches.waiting[niche] -= 1
    return draw(random, niches.queue[niches.first[niche] :], niches.waiting[niche] + 1)


@inline
def _take_nearest(niches: Niches, niche: int) -> int:
    queue = niches.queue[niches.first[niche] :]
    best, shortest = 0, np.inf
    for entry in range(niches.waiting[niche]):
        a, b, c, d = point_at(niches.scaled, queue[entry])
        reach = niches.reach[queue[entry]]
        distance = a * a + b * b + c * c + d * d - reach * reach
        if distance < shortest:
            best, shortest = entry, distance
    niches.waiting[niche] -= 1
    nearest, queue[best] = queue[best], queue[niches.waiting[niche]]
    return int(nearest)
