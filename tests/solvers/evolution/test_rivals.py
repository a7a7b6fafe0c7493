from collections import Counter
from math import dist, inf, sqrt

import numpy as np
import pytest

from solvers.evolution import moead, nsga2, spea2
from solvers.evolution.search import tournament
from tests.solvers.evolution.parts import members, population_of, random_of, scored


def by_nsga2(points, size):
    population = population_of(points, size)
    nsga2.select(population)
    return members(population), (-population.fitness[:size]).tolist()


def by_spea2(points, size):
    population = population_of(points, size)
    spea2.select(population, spea2.new_distances(len(points)))
    return members(population), population.fitness[:size].tolist()


def test_nsga2_keeps_the_ends_and_the_least_crowded_of_a_front():
    points = [(0, 100), (1, 80), (2, 70), (6, 30), (10, 0)]
    # Inner distances: 2/10 + 30/100, 5/10 + 50/100, and 8/10 + 70/100.
    assert by_nsga2(points, 4) == ([0, 2, 3, 4], pytest.approx([inf, 1.0, 1.5, inf]))
    assert by_nsga2(points, 3)[0] == [0, 3, 4]


def test_nsga2_puts_rank_before_crowding():
    first, second, third = [(0, 2), (1, 1), (2, 0)], [(1, 9), (5, 5), (9, 1)], [(20, 20)]
    assert by_nsga2(third + second + first, 5) == ([1, 3, 4, 5, 6], [inf, inf, inf, 2, inf])


def test_nsga2_finds_no_ends_in_a_flat_objective():
    assert by_nsga2([(1, 1, 7), (0, 2, 7), (2, 0, 7)], 2)[0] == [1, 2]


def test_a_tournament_goes_by_rank_and_then_by_fitness():
    population, random = population_of([(0,)] * 3, 3), random_of(1)
    population.rank[:], population.fitness[:] = [1, 0, 0], [0, 2, 1]
    wins = Counter(tournament(population, random) for _ in range(3000))
    assert [wins[n] / 3000 for n in range(3)] == pytest.approx([1 / 9, 3 / 9, 5 / 9], abs=0.03)


def test_spea2_tops_up_by_the_strength_of_dominators_and_by_density():
    points = [(0, 2), (2, 0), (1, 3), (3, 3), (4, 4)]
    # Strengths are 3, 2, 2, 1, 0, so raw fitness is 0, 0, 3, 7, 8. With k = 2, the second
    # nearest neighbours are √8, √10, 2 and 2 away, in a range of 4.
    expected = [
        raw + 1 / (2 + away / 4) for raw, away in [(0, sqrt(8)), (0, sqrt(10)), (3, 2), (7, 2)]
    ]
    assert by_spea2(points, 4) == ([0, 1, 2, 3], pytest.approx(expected))


def test_spea2_truncates_by_the_second_neighbour_when_the_first_ties():
    points = [(x, 16 - x) for x in (0, 3, 4, 9, 16)]
    # 3 and 4 are nearest to each other, and 3 is nearer to 0. Then 4 ties with 0, and is nearer
    # to 9. Then 9 ties with 16, and is nearer to 0.
    assert [by_spea2(points, size)[0] for size in (4, 3, 2)] == [[0, 2, 3, 4], [0, 3, 4], [0, 4]]


@pytest.mark.parametrize("seed", range(8))
def test_spea2_truncation_follows_its_definition_among_ties_and_duplicates(seed):
    inner = np.random.default_rng(seed).integers(5, size=(14, 2)).tolist()
    points = [(8, 0, 0), (0, 8, 0), (0, 0, 8), *((x, y, 8 - x - y) for x, y in inner), (8, 8, 8)]
    left = list(range(17))
    while len(left) > 6:
        left.remove(min(left, key=lambda a: sorted(dist(points[a], points[b]) for b in left)))
    assert by_spea2(points, 6)[0] == left


WEIGHTS = np.array([[0.9, 0.1, 0, 0], [0.6, 0.4, 0, 0], [0.4, 0.6, 0, 0], [0.1, 0.9, 0, 0]])


def test_moead_neighbours_have_the_nearest_weights():
    assert moead.new_subproblems(WEIGHTS, 2).neighbours.tolist() == [[0, 1], [1, 2], [2, 1], [3, 2]]


@pytest.mark.parametrize(("neighbours", "expected"), [(2, [0, 4, 2, 3]), (4, [0, 4, 4, 3])])
def test_a_child_takes_the_neighbouring_subproblems_that_it_improves(neighbours, expected):
    points = [(0, 1000), (6, 600), (7, 500), (10, 0), (4, 400)]
    # On ranges of 10 and 1000 they score 0.1, 0.36, 0.3, 0.1; the child 0.36, 0.24, 0.24, 0.36.
    population = population_of(points[:4], 4)
    subproblems = moead.new_subproblems(WEIGHTS, neighbours)
    moead.rescale(population, subproblems)
    moead.replace_neighbours(population, subproblems, scored(points), 0, 4)
    assert members(population) == expected
    assert population.points[:2].T.tolist() == [list(points[wolf]) for wolf in expected]
