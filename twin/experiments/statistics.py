"""Intervals and tests. NaN stands for a figure that the data cannot give."""

from collections.abc import Sequence
from math import fsum, nan, sqrt
from statistics import NormalDist
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtr, stdtrit

ALPHA: Final = 0.05
ROUNDING: Final = 1e-12
"""Values that are closer than this share of their size differ only by rounding."""


class Estimate(NamedTuple):
    n: int
    mean: float
    low: float
    high: float

    @property
    def margin(self) -> float:
        return (self.high - self.low) / 2


def estimate(values: ArrayLike) -> Estimate:
    """The mean of the values that are not NaN, with its 95 % t interval."""
    sample = np.asarray(values, dtype=float)
    sample = sample[~np.isnan(sample)]
    n = len(sample)
    if n < 2:
        return Estimate(n, float(sample[0]) if n else nan, nan, nan)
    if np.ptp(sample) <= ROUNDING * np.abs(sample).max():
        return Estimate(n, *[float(sample[0])] * 3)
    mean = fsum(sample) / n
    margin = float(stdtrit(n - 1, 1 - ALPHA / 2) * sample.std(ddof=1)) / sqrt(n)
    return Estimate(n, mean, mean - margin, mean + margin)


def differences(values: ArrayLike, baseline: ArrayLike) -> NDArray[np.float64]:
    """Pair by pair; NaN where either is."""
    ours, theirs = np.asarray(values, dtype=float), np.asarray(baseline, dtype=float)
    return np.where(np.abs(ours - theirs) <= ROUNDING * np.abs(theirs), 0.0, ours - theirs)


def p_value(difference: Estimate, *, exact: bool = False) -> float:
    """Of the two-sided t test that a mean difference is 0.

    Equal differences give no t. They are certain if nothing is random (`exact`), and otherwise
    get the sign test, since two or three runs can agree by luck.
    """
    n, mean = difference.n, difference.mean
    if n < 2:
        return nan
    if not difference.margin:
        return 1.0 if not mean else 0.0 if exact else 2.0 ** (1 - n)
    t = abs(mean) / difference.margin * stdtrit(n - 1, 1 - ALPHA / 2)
    return float(2 * stdtr(n - 1, -t))


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted so that the chance of any false finding among them all is at most their level."""
    raw = np.asarray(p_values, dtype=float)
    order = np.argsort(raw, kind="stable")[: np.count_nonzero(~np.isnan(raw))]
    adjusted = np.full(len(raw), nan)
    adjusted[order] = np.maximum.accumulate(raw[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return [float(p) for p in adjusted]


def wilson(successes: int, n: int) -> tuple[float, float]:
    """The 95 % score interval of a share."""
    z = NormalDist().inv_cdf(1 - ALPHA / 2)
    centre = (successes + z**2 / 2) / (n + z**2)
    margin = z * sqrt(successes * (n - successes) / n + z**2 / 4) / (n + z**2)
    return centre - margin if successes else 0.0, centre + margin if successes < n else 1.0
