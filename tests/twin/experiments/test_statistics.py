from math import isnan, nan

import numpy as np
import pytest
from scipy import stats

import twin
from tests.twin.experiments.shops import one_job
from twin.experiments.statistics import differences, estimate, holm, p_value, wilson


def test_interval_and_test_are_students():
    values = [3.1, 4.7, 2.2, 5.9, 4.0, -0.4]
    known = stats.ttest_1samp(values, 0)
    found = estimate([*values, nan])
    assert found.n == 6
    assert (found.low, found.high) == pytest.approx(tuple(known.confidence_interval()))
    assert p_value(found) == pytest.approx(known.pvalue)


def test_about_95_percent_of_the_intervals_cover_the_true_mean():
    runs = twin.compare(one_job({"normal": [100, 10]}), replications=1600, workers=1).runs
    found = [estimate(four) for four in runs["makespan"].to_numpy().reshape(400, 4)]
    # Three standard errors. With 1.96 in place of t, 85 % would cover.
    assert np.mean([each.low <= 100 <= each.high for each in found]) == pytest.approx(
        0.95, abs=0.033
    )


@pytest.mark.parametrize(("values", "n"), [([], 0), ([nan, nan], 0), ([4, nan], 1)])
def test_fewer_than_two_values_give_no_interval_and_no_test(values, n):
    found = estimate(values)
    assert found.n == n
    assert all(map(isnan, (found.low, found.high, p_value(found))))


def test_equal_values_give_exactly_that_value():
    assert estimate([0.1] * 3) == (3, 0.1, 0.1, 0.1)
    assert differences([0.1 + 0.2], [0.3]).tolist() == [0]


def test_equal_differences_are_certain_only_if_nothing_is_random():
    assert p_value(estimate([0, 0, 0]), exact=True) == 1
    assert p_value(estimate([2, 2, 2]), exact=True) == 0
    assert p_value(estimate([2, 2, 2])) == stats.binomtest(3, 3).pvalue


def test_holm_steps_down_and_passes_over_missing_tests():
    adjusted = holm([0.04, nan, 0.01, 0.03, 0.6])
    assert adjusted == pytest.approx([0.09, nan, 0.04, 0.09, 0.6], nan_ok=True)


@pytest.mark.parametrize("successes", [0, 1, 13, 20])
def test_wilson(successes):
    known = stats.binomtest(successes, 20).proportion_ci(method="wilson")
    assert wilson(successes, 20) == pytest.approx(tuple(known))
