"""DIGWO's selection: sorting, reference points, normalisation, niching, archive and leaders."""

from collections import Counter
from itertools import combinations
from math import gcd

import moocore
import numpy as np
import pytest
from scipy.stats import qmc

from solvers.compiling import kernel
from solvers.evolution.archive import admit, trim
from solvers.evolution.digwo import form_packs, new_packs, pick_leader
from solvers.evolution.niching import associate, fill_niches, new_niches, normalise
from solvers.evolution.population import keep_best_fronts, new_population
from solvers.evolution.reference import good_lattice, reference_points
from tests.solvers.evolution.parts import members, population_of, random_of, scored

AXES_AND_DIAGONAL = np.array([[1, 0, 0, 0], [0.5, 0.5, 0, 0], [0, 1, 0, 0]])


@pytest.fixture(scope="module")
def compiled_sort():
    return kernel(keep_best_fronts)


@pytest.mark.parametrize("seed", range(20))
def test_sorting_agrees_with_moocore(compiled_sort, seed):
    rng = np.random.default_rng(seed)
    points = rng.integers(2 + seed, size=(rng.integers(2, 200), 2 + seed % 3)).astype(float)
    ranks = moocore.pareto_rank(points)
    ranks -= ranks.min()
    for size in (len(points), len(points) // 2):
        population = population_of(points, size)
        last = compiled_sort(population)
        assert last == np.sort(ranks)[size - 1]
        assert members(population) == np.flatnonzero(ranks <= last).tolist()
        assert population.rank[: population.headcount[0]].tolist() == ranks[ranks <= last].tolist()


@pytest.mark.parametrize("objectives", [3, 4])
@pytest.mark.parametrize("count", [2, 7, 100, 211])
def test_reference_points_are_distinct_points_of_the_simplex(count, objectives):
    points = reference_points(count, objectives)
    assert len(np.unique(points, axis=0)) == count
    assert (points[:, :objectives] > 0).all()
    assert points[:, :objectives].sum(axis=1) == pytest.approx(1)


@pytest.mark.parametrize("objectives", [3, 4])
def test_reference_points_have_the_moments_of_a_uniform_simplex(objectives):
    points, m = reference_points(100, objectives)[:, :objectives], objectives
    assert points.mean(axis=0) == pytest.approx(1 / m, abs=0.01)
    assert points.var(axis=0) == pytest.approx((m - 1) / (m * m * (m + 1)), rel=0.15)


@pytest.mark.parametrize(("count", "dimensions"), [(13, 2), (20, 3), (100, 2), (100, 3)])
def test_the_lattice_has_the_least_discrepancy(count, dimensions):
    steps = np.arange(1, count + 1)
    coprime = [h for h in range(2, count) if gcd(h, count) == 1]
    least = min(
        qmc.discrepancy(((np.outer(steps, (1, *rest)) - 1) % count + 0.5) / count)
        for rest in combinations(coprime, dimensions - 1)
    )
    assert qmc.discrepancy(good_lattice(count, dimensions)) == pytest.approx(least)


def normalised(points):
    niches = new_niches(AXES_AND_DIAGONAL, len(points[0]), len(points))
    normalise(population_of(points, len(points)), niches)
    return niches.scaled[: len(points[0])].T


def test_normalisation_divides_by_the_intercepts_of_the_plane_through_the_extremes():
    # The first three lie on x/10 + y/20 + z/40 = 1, off the axes; the others set the ideal point.
    moved = np.array([(8, 2, 4), (1, 16, 4), (1, 2, 32), (0, 30, 50), (30, 0, 50), (30, 30, 0)])
    assert normalised(moved + np.array([5, 50, 500])) == pytest.approx(moved / (10, 20, 40))


@pytest.mark.parametrize(
    ("points", "expected"),
    [
        ([(1, 7, 9), (3, 7, 5), (2, 7, 6)], [(0, 0, 1), (1, 0, 0), (0.5, 0, 0.25)]),
        ([(1, 1, 1), (3, 5, 2)], [(0, 0, 0), (1, 1, 1)]),
        ([(4, 4, 4), (4, 4, 4)], [(0, 0, 0), (0, 0, 0)]),
    ],
)
def test_without_a_plane_the_worst_values_stand_in(points, expected):
    assert normalised(points) == pytest.approx(np.array(expected))


def test_each_point_joins_the_line_at_the_least_perpendicular_distance():
    points, reference = np.random.default_rng(1).random((40, 4)), reference_points(20, 4)
    niches = new_niches(reference, 4, 40)
    associate(population_of(points, 20), niches)
    for point, niche in zip(niches.scaled.T, niches.niche, strict=True):
        feet = reference * (reference @ point / (reference**2).sum(axis=1))[:, None]
        assert niche == np.linalg.norm(point - feet, axis=1).argmin()


def survivors(points, size, seed):
    population = population_of(points, size)
    last = keep_best_fronts(population)
    fill_niches(population, new_niches(AXES_AND_DIAGONAL, 2, len(points)), random_of(seed), last)
    return tuple(members(population))


def test_an_empty_niche_takes_its_nearest_member():
    points = [(0, 10), (1, 9), (4, 6), (5, 5), (9, 1), (10, 0)]
    assert {survivors(points, 3, seed) for seed in range(10)} == {(0, 3, 5)}


def test_the_last_front_goes_first_to_empty_niches_and_then_at_random():
    first_front, second_front = [(0, 10), (10, 0)], [(1, 13), (2, 12), (11, 11), (12, 2)]
    points = first_front + second_front
    assert {survivors(points, 3, seed) for seed in range(10)} == {(0, 1, 4)}
    assert {survivors(points, 4, seed) for seed in range(40)} == {
        (0, 1, 2, 4),
        (0, 1, 3, 4),
        (0, 1, 4, 5),
    }


def test_the_archive_holds_each_non_dominated_point_once():
    points = np.random.default_rng(1).integers(6, size=(120, 4))
    points = points[points.sum(axis=1) > 8].tolist() * 2
    archive, wolves = new_population(500, 500), scored(points)
    for wolf in range(len(points)):
        admit(archive, wolves, wolf)
    expected = np.unique(moocore.filter_dominated(np.array(points)), axis=0).tolist()
    assert sorted(points[wolf] for wolf in members(archive)) == expected


def test_a_full_archive_loses_random_members_of_its_most_crowded_niches():
    points = [(0, 20), (1, 19), (2, 18), (3, 17), (10, 10), (19, 1), (20, 0)]
    seen = set()
    for seed in range(30):
        archive = population_of(points, 5)
        trim(archive, new_niches(AXES_AND_DIAGONAL, 2, 7), random_of(seed))
        assert members(archive)[2:] == [4, 5, 6]
        seen.add(tuple(members(archive)[:2]))
    assert seen == set(combinations(range(4), 2))


@pytest.mark.parametrize(
    ("rank", "shares"),
    [(0, {9: 1 / 2, 0: 1 / 4, 1: 1 / 4}), (2, {9: 1 / 3, 0: 1 / 6, 1: 1 / 6, 2: 1 / 3})],
)
def test_leaders_come_from_the_archive_and_the_first_two_levels(rank, shares):
    population, archive = population_of([(0, 1), (1, 0), (2, 2), (3, 3)], 4), new_population(4, 4)
    keep_best_fronts(population)
    archive.members[0], archive.headcount[0] = 9, 1
    packs, random = new_packs(4), random_of(1)
    form_packs(population, archive, packs)
    counts = Counter(pick_leader(packs, random, rank) for _ in range(3000))
    assert {wolf: n / 3000 for wolf, n in counts.items()} == pytest.approx(shares, abs=0.03)
