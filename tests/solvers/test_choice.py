"""AHP, against arithmetic."""

import numpy as np
import pytest

from solvers.choice import choose, consistency_ratio, inconsistency, weights_of
from solvers.plan import Objectives


def test_default_counts_makespan_and_tardiness_twice():
    assert weights_of(None) == pytest.approx(
        Objectives(makespan=1 / 3, load=1 / 6, tardiness=1 / 3, stability=1 / 6)
    )


def test_consistent_matrix_gives_back_its_weights_in_the_order_of_the_objectives():
    weights = (0.1, 0.2, 0.3, 0.4)  # makespan, tardiness, load, stability
    matrix = [[row / column for column in weights] for row in weights]
    assert weights_of(matrix) == pytest.approx((0.1, 0.3, 0.2, 0.4))
    assert inconsistency(matrix) is None


def test_consistency_ratio_of_a_circle():
    # Each row sums to 2 + 3 + 1/3, which is then the largest eigenvalue.
    matrix = [np.roll([1, 3, 1, 1 / 3], shift).tolist() for shift in range(4)]
    assert consistency_ratio(matrix) == pytest.approx((16 / 3 - 4) / 3 / 0.9)
    assert "0.49" in inconsistency(matrix)


def test_product_prefers_a_compromise_that_a_sum_would_not():
    # The middle row scores √(0.4 × 0.4); each end √(1 × 0.0001).
    front = np.array([[0, 5, 10, 0], [6, 5, 6, 0], [10, 5, 0, 0]], dtype=float)
    assert choose(front, weights_of({"makespan": 1, "tardiness": 1})) == 1
    assert choose(front, weights_of({"tardiness": 1})) == 2
    assert choose(front, weights_of({"load": 1})) == 0
