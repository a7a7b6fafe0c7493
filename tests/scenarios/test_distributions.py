from math import exp, pi, sqrt

import numpy as np
import pytest
from scipy import stats

from scenarios.random.distributions import draw, mean
from scenarios.random.keyed import KeyedRandom
from scenarios.random.streams import RandomStreams
from scenarios.values.amounts import read_amount
from scenarios.values.numbers import read_size

SIZE = 40_000
DICE = KeyedRandom.named(RandomStreams(1), ["test"]).parts(np.array([SIZE]))
SPREAD = sqrt(np.log(1 + 0.5**2))


def amount(spec):
    return read_amount(spec, read_size)


@pytest.mark.parametrize(
    ("spec", "reference"),
    [
        ({"uniform": [2, 5]}, stats.uniform(2, 3)),
        ({"exponential": 2}, stats.expon(scale=2)),
        ({"normal": [1, 2]}, stats.truncnorm(-0.5, np.inf, loc=1, scale=2)),
        ({"lognormal": [4, 2]}, stats.lognorm(SPREAD, scale=4 * exp(-(SPREAD**2) / 2))),
    ],
)
def test_draws_follow_scipys_distribution(spec, reference):
    assert stats.kstest(draw(amount(spec), DICE), reference.cdf).pvalue > 0.001
    assert mean(amount(spec)) == pytest.approx(reference.mean())


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ({"exponential": 2, "round": "up"}, 1 / (1 - exp(-0.5))),  # geometric
        ({"exponential": 2, "round": "down"}, 1 / (exp(0.5) - 1)),
        ({"exponential": 1e6, "round": "up"}, 1e6 + 0.5),
        ({"uniform": [1, 3], "round": "up"}, 2.5),
        ({"uniform": [1, 3], "round": "down"}, 1.5),
        ({"uniform": [0, 1.25], "round": "nearest"}, 0.6),
        ({"normal": [1e-9, 1]}, sqrt(2 / pi)),  # half-normal
        ({"integers": [1, 8]}, 4.5),
        ({"1": 0.6, "2": 0.3, "4": 0.1}, 1.6),
        ({"1": {"5": 3}, "2": 1}, (3 * 1.5 + 2) / 4),  # how TOML hands over { 1.5 = 3, 2 = 1 }
        ("{ uniform = [1, 2] }", 1.5),
    ],
)
def test_means(spec, expected):
    assert mean(amount(spec)) == pytest.approx(expected)
    sample = draw(amount(spec), DICE)
    assert abs(sample.mean() - expected) < 4 * stats.sem(sample)
    assert amount(amount(spec).to_data()) == amount(spec)


def test_rounding_up_never_gives_0():
    assert draw(amount({"lognormal": [1e-300, 1e9], "round": "up"}), DICE).min() == 1


def test_integers_include_both_ends():
    assert set(draw(amount({"integers": [1, 3]}), DICE)) == {1, 2, 3}


@pytest.mark.parametrize(
    "spec",
    [3, {"uniform": [3, 3]}, {"normal": [3, 0]}, {"3": 1, "4": 0}, {"2.5": 1, "round": "up"}],
)
def test_a_distribution_of_one_value_is_that_number(spec):
    assert amount(spec) == 3


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ({"unifrom": [1, 2]}, 'Did you mean "uniform"'),
        ({"uniform": [2, 1]}, "lowest first"),
        ({"uniform": [-1, 1]}, "negative"),
        ({"uniform": 2}, "two numbers"),
        ({"integers": [1, 2.5]}, "whole"),
        ({"normal": [0, 1]}, "more than 0"),
        ({"exponential": float("nan")}, "finite"),
        ({"exponential": 1, "uniform": [1, 2]}, "one distribution"),
        ({}, "one distribution"),
        ({"1": 0}, "share"),
        ({"exponential": 1, "round": "sideways"}, "up, nearest, down"),
    ],
)
def test_bad_distributions(spec, cause):
    with pytest.raises(ValueError, match=cause):
        amount(spec)


def test_dice_are_independent_across_topics_neighbours_and_seeds():
    other_seed = KeyedRandom.named(RandomStreams(2), ["test"]).parts(np.array([SIZE]))
    base = DICE.uniform()
    for other in DICE.about("x").uniform(), np.roll(base, 1), other_seed.uniform():
        assert abs(np.corrcoef(base, other)[0, 1]) < 4 / sqrt(SIZE)
