"""Writing a distribution down: by its parts, or as the named family that is nearest to it."""

from functools import cache
from math import gamma, lgamma, log1p, sqrt
from typing import Any, Final, NamedTuple

import numpy as np
from scipy import special
from scipy.optimize import brentq

from scenarios.random.keyed import Floats

SHARES: Final = (0.05, 0.1, 0.15, 0.2, 0.2, 0.15, 0.1, 0.05)
"""The parts of a distribution that are written down, from the shortest times to the longest."""
_LEVELS: Final = (np.arange(50) + 0.5) / 50
_STEADY: Final = 0.02
"""A coefficient of variation that is not worth writing down."""


class Sample(NamedTuple):
    """Rising `hours`, with `weights` that sum to 1."""

    hours: Floats
    weights: Floats

    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation."""
        mean = float(self.weights @ self.hours)
        return mean, sqrt(self.weights @ (self.hours - mean) ** 2)

    def means(self, shares: Any) -> Floats:
        """The mean of each of these shares of it, from the shortest times to the longest."""
        sums = np.cumsum(np.append(0, self.weights * self.hours))
        edges, levels = np.cumsum(np.append(0, shares)), np.cumsum(np.append(0, self.weights))
        return np.asarray(np.diff(np.interp(edges, levels, sums)) / shares).clip(0)


def nearest_family(sample: Sample) -> str:
    """Of those with its mean and deviation, the one whose quantiles differ least from its own."""
    mean, deviation = sample.moments()
    if deviation <= _STEADY * mean or not mean:
        return "lognormal"
    own = sample.hours[np.searchsorted(np.cumsum(sample.weights), _LEVELS)] / mean
    variance, shape = (deviation / mean) ** 2, _weibull_shape(round(deviation / mean, 2))
    spread = sqrt(log1p(variance))
    quantiles = {
        "lognormal": np.exp(spread * special.ndtri(_LEVELS) - spread**2 / 2),
        "gamma": variance * special.gammaincinv(1 / variance, _LEVELS),
        "weibull": (-np.log1p(-_LEVELS)) ** (1 / shape) / gamma(1 + 1 / shape),
    }
    return min(quantiles, key=lambda family: np.abs(quantiles[family] - own).sum())


def amount(mean: float, deviation: float = 0.0, family: str = "lognormal") -> Any:
    """A number, or a distribution if its scatter is worth writing down."""
    if mean < 1e-7:
        return 0.0
    if deviation < _STEADY * mean:
        return rounded(mean)
    numbers = mean, deviation
    if family == "gamma":
        numbers = (mean / deviation) ** 2, deviation**2 / mean
    elif family == "weibull":
        shape = _weibull_shape(round(deviation / mean, 2))
        numbers = shape, mean / gamma(1 + 1 / shape)
    return {family: [*map(rounded, numbers)]}


@cache
def _weibull_shape(variation: float) -> float:
    def excess(shape: float) -> float:
        return lgamma(1 + 2 / shape) - 2 * lgamma(1 + 1 / shape) - log1p(min(variation, 20) ** 2)

    return rounded(brentq(excess, 0.1, 100))


def rounded(number: float) -> float:
    return float(f"{number:.4g}")
