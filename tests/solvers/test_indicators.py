from math import nan, sqrt

import pytest

from solvers.indicators import best_known, c_metric, hypervolume, igd, normalise


def test_fronts_are_normalised_together_and_a_flat_objective_becomes_zero():
    first, second = normalise([[(10, 5, 1), (20, 5, 0)], [(50, 5, 2)]])
    assert first.tolist() == [[0, 0, 0.5], [0.25, 0, 0]]
    assert second.tolist() == [[1, 0, 1]]


def test_hypervolume_counts_an_overlap_once():
    assert hypervolume([(0, 1), (1, 0)]) == pytest.approx(0.11 + 0.11 - 0.01)
    assert hypervolume([(0, 1, 0, 0), (1, 0, 0, 0)]) == pytest.approx(0.21 * 1.1**2)
    assert hypervolume([(1, 2)], reference=(3, 5)) == 6


def test_igd_is_the_mean_distance_from_the_best_points():
    assert igd([(0, 1), (9, 9)], [(0, 1), (1, 0)]) == pytest.approx(sqrt(2) / 2)


def test_the_best_known_front_is_distinct_and_non_dominated():
    assert best_known([[(0, 2), (2, 1)], [(0, 2), (2, 0)]]).tolist() == [[0, 2], [2, 0]]


def test_c_metric_counts_dominated_points_but_not_equal_ones():
    ours, theirs = [(1, 1), (0, 5)], [(1, 1), (1, 2), (3, 3), (0, 4)]
    assert c_metric(ours, theirs) == 2 / 4
    assert c_metric(theirs, ours) == 1 / 2
    assert c_metric(ours, ours) == 0


def test_fronts_that_are_one_point_give_no_nan():
    a, b = normalise([[(3, 3, 0, 0)], [(3, 3, 0, 0)]])
    assert (hypervolume(a), igd(a, best_known([a, b])), c_metric(a, b)) == pytest.approx(
        (1.1**4, 0, 0)
    )


@pytest.mark.parametrize("fronts", [[], [[]], [[1, 2]], [[(1, 2)], [(1, 2, 3)]], [[(1, nan)]]])
def test_a_malformed_front_is_refused(fronts):
    with pytest.raises(ValueError, match="front"):
        normalise(fronts)


def test_repeated_dominated_and_outlying_points_add_no_volume():
    front = [(0, 1, 0, 0), (1, 0, 0, 0)]
    idle = [(0, 1, 0, 0), (1, 1, 0, 0), (-5, 1.1, 0, 0), (-5, -5, -5, 2)]
    assert hypervolume(front + idle) == pytest.approx(0.21 * 1.1**2)
    assert hypervolume([(2, 0, 0, 0)]) == 0


def test_igd_counts_a_dominated_point_of_the_front_and_is_not_squared():
    assert igd([(0, 0), (3, 4)], [(3, 4), (0, 0), (6, 8)]) == pytest.approx(5 / 3)
