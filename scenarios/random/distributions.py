"""The distributions that a scenario can name. Only a shift can have negative values."""

from abc import ABC, abstractmethod
from dataclasses import astuple, dataclass
from math import ceil, exp, floor, gamma, log, log1p, sqrt
from statistics import NormalDist
from typing import Any

import numpy as np

from scenarios.random.keyed import Floats, KeyedRandom

_TAIL = 1e-12
"""The chance beyond the top of `span`, for a distribution that has no end."""
_STANDARD = NormalDist()
_TAIL_SCORE = -_STANDARD.inv_cdf(_TAIL)


class Distribution(ABC):
    @abstractmethod
    def draw(self, random: KeyedRandom) -> Floats: ...

    @abstractmethod
    def mean(self) -> float: ...

    @abstractmethod
    def span(self) -> tuple[float, float]:
        """The lowest value, and the highest that is ever met in practice."""

    @abstractmethod
    def above(self, value: float) -> float:
        """The chance of more than `value`, which lies inside the span."""

    def to_data(self) -> dict[str, Any]:
        numbers = astuple(self)  # type: ignore[call-overload]
        return {type(self).__name__.lower(): list(numbers) if len(numbers) > 1 else numbers[0]}


class Continuous(Distribution):
    """One that can be rounded."""


Amount = float | Distribution
"""A plain number stands wherever a distribution does."""


@dataclass(frozen=True, slots=True)
class Uniform(Continuous):
    low: float
    high: float

    def draw(self, random: KeyedRandom) -> Floats:
        return self.low + (self.high - self.low) * random.uniform()

    def mean(self) -> float:
        return (self.low + self.high) / 2

    def span(self) -> tuple[float, float]:
        return self.low, self.high

    def above(self, value: float) -> float:
        return (self.high - value) / (self.high - self.low)


@dataclass(frozen=True, slots=True)
class Exponential(Continuous):
    average: float

    def draw(self, random: KeyedRandom) -> Floats:
        return -self.average * np.log(random.uniform())

    def mean(self) -> float:
        return self.average

    def span(self) -> tuple[float, float]:
        return 0.0, -self.average * log(_TAIL)

    def above(self, value: float) -> float:
        return exp(-value / self.average)


@dataclass(frozen=True, slots=True)
class Normal(Continuous):
    """A normal distribution, truncated at 0 by drawing again."""

    centre: float
    deviation: float

    def draw(self, random: KeyedRandom) -> Floats:
        values = self.centre + self.deviation * random.normal()
        if (again := values <= 0).any():
            values[again] = self.draw(KeyedRandom(random.keys[again]).about("again"))
        return values

    def mean(self) -> float:
        score = min(self.centre / self.deviation, 40)
        return self.centre + self.deviation * _STANDARD.pdf(score) / _STANDARD.cdf(score)

    def span(self) -> tuple[float, float]:
        reach = _TAIL_SCORE * self.deviation
        return max(0.0, self.centre - reach), self.centre + reach

    def above(self, value: float) -> float:
        kept = _STANDARD.cdf(self.centre / self.deviation)
        return _STANDARD.cdf((self.centre - value) / self.deviation) / kept


@dataclass(frozen=True, slots=True)
class SignedNormal(Continuous):
    """A normal distribution that is not truncated."""

    centre: float
    deviation: float

    def draw(self, random: KeyedRandom) -> Floats:
        return self.centre + self.deviation * random.normal()

    def mean(self) -> float:
        return self.centre

    def span(self) -> tuple[float, float]:
        reach = _TAIL_SCORE * self.deviation
        return self.centre - reach, self.centre + reach

    def above(self, value: float) -> float:
        return _STANDARD.cdf((self.centre - value) / self.deviation)

    def to_data(self) -> dict[str, Any]:
        return {"normal": [self.centre, self.deviation]}


@dataclass(frozen=True, slots=True)
class Lognormal(Continuous):
    """By the mean and the standard deviation of the value itself, not of its logarithm."""

    average: float
    deviation: float

    def draw(self, random: KeyedRandom) -> Floats:
        centre, spread = self._of_logarithm()
        return np.exp(centre + spread * random.normal())

    def mean(self) -> float:
        return self.average

    def span(self) -> tuple[float, float]:
        centre, spread = self._of_logarithm()
        return 0.0, exp(centre + _TAIL_SCORE * spread)

    def above(self, value: float) -> float:
        centre, spread = self._of_logarithm()
        return _STANDARD.cdf((centre - log(value)) / max(spread, 1e-300))

    def _of_logarithm(self) -> tuple[float, float]:
        variance = log1p(min(self.deviation / self.average, 1e100) ** 2)
        return log(self.average) - variance / 2, sqrt(variance)


@dataclass(frozen=True, slots=True)
class Weibull(Continuous):
    shape: float
    scale: float

    def draw(self, random: KeyedRandom) -> Floats:
        return self.scale * (-np.log(random.uniform())) ** (1 / self.shape)

    def mean(self) -> float:
        return self.scale * gamma(1 + 1 / self.shape)

    def span(self) -> tuple[float, float]:
        return 0.0, self.scale * (-log(_TAIL)) ** (1 / self.shape)

    def above(self, value: float) -> float:
        return exp(-((value / self.scale) ** self.shape))


@dataclass(frozen=True, slots=True)
class Gamma(Continuous):
    """SciPy is imported only when it is needed, since that takes long."""

    shape: float
    scale: float

    def draw(self, random: KeyedRandom) -> Floats:
        return self._exceeded_with(random.uniform())

    def mean(self) -> float:
        return self.shape * self.scale

    def span(self) -> tuple[float, float]:
        return 0.0, float(self._exceeded_with(np.array([_TAIL]))[0])

    def above(self, value: float) -> float:
        from scipy.special import gammaincc

        return float(gammaincc(self.shape, value / self.scale))

    def _exceeded_with(self, chances: Floats) -> Floats:
        from scipy.special import gammainccinv

        values: Floats = self.scale * gammainccinv(self.shape, chances)
        return values


@dataclass(frozen=True, slots=True)
class Triangular(Continuous):
    low: float
    mode: float
    high: float

    def draw(self, random: KeyedRandom) -> Floats:
        areas = random.uniform() * (self.high - self.low)
        rise, fall = self.mode - self.low, self.high - self.mode
        left = self.low + np.sqrt(areas * rise)
        return np.where(areas < rise, left, self.high - np.sqrt(abs(rise + fall - areas) * fall))

    def mean(self) -> float:
        return (self.low + self.mode + self.high) / 3

    def span(self) -> tuple[float, float]:
        return self.low, self.high

    def above(self, value: float) -> float:
        width = self.high - self.low
        if value < self.mode or self.mode == self.high:
            return 1 - (value - self.low) ** 2 / (width * (self.mode - self.low))
        return (self.high - value) ** 2 / (width * (self.high - self.mode))


@dataclass(frozen=True, slots=True)
class Integers(Distribution):
    """Equally likely whole numbers, with both ends included."""

    low: float
    high: float

    def draw(self, random: KeyedRandom) -> Floats:
        return self.low + np.floor((self.high - self.low + 1) * random.uniform())

    def mean(self) -> float:
        return (self.low + self.high) / 2

    def span(self) -> tuple[float, float]:
        return self.low, self.high

    def above(self, value: float) -> float:
        return (self.high - floor(value)) / (self.high - self.low + 1)


@dataclass(frozen=True, slots=True)
class Choice(Distribution):
    values: tuple[float, ...]
    shares: tuple[float, ...]
    """Positive, with any sum."""

    def draw(self, random: KeyedRandom) -> Floats:
        ends = np.cumsum(self.shares)
        return np.array(self.values)[np.searchsorted(ends[:-1] / ends[-1], random.uniform())]

    def mean(self) -> float:
        return float(np.average(self.values, weights=self.shares))

    def span(self) -> tuple[float, float]:
        return min(self.values), max(self.values)

    def above(self, value: float) -> float:
        return float(np.average(np.array(self.values) > value, weights=self.shares))

    def to_data(self) -> dict[str, Any]:
        return dict(zip(map(repr, self.values), self.shares, strict=True))


ROUNDINGS = {"up": 1.0, "nearest": 0.5, "down": 0.0}
"""How far below a whole number a value may lie and still be rounded to it."""


@dataclass(frozen=True, slots=True)
class Rounded(Distribution):
    exact: Continuous
    way: str

    def draw(self, random: KeyedRandom) -> Floats:
        values = self.exact.draw(random)
        wholes = np.ceil(values) if self.way == "up" else np.floor(values + ROUNDINGS[self.way])
        return np.maximum(wholes, self.span()[0])  # a tiny value can underflow to 0

    def mean(self) -> float:
        low, high = map(int, self.span())
        reach = ROUNDINGS[self.way]
        if high - low > 20_000:  # so wide that the fractions are even
            return self.exact.mean() + reach - 0.5
        return low + sum(self.exact.above(whole - reach) for whole in range(low + 1, high + 1))

    def span(self) -> tuple[float, float]:
        low, high = self.exact.span()
        reach = ROUNDINGS[self.way]
        return floor(low + reach), max(floor(low + reach), ceil(high + reach) - 1)

    def above(self, value: float) -> float:
        return above(self.exact, floor(value) + 1 - ROUNDINGS[self.way])

    def to_data(self) -> dict[str, Any]:
        return {**self.exact.to_data(), "round": self.way}


def draw(amount: Amount, random: KeyedRandom) -> Floats:
    if isinstance(amount, Distribution):
        return amount.draw(random)
    return np.full(len(random.keys), float(amount))


def mean(amount: Amount) -> float:
    return amount.mean() if isinstance(amount, Distribution) else amount


def span(amount: Amount) -> tuple[float, float]:
    return amount.span() if isinstance(amount, Distribution) else (amount, amount)


def draw_beyond(amount: Amount, age: float, uniform: float) -> float:
    """A length, given that it exceeds `age`: the one that is outlasted with the chance `uniform`.

    It is `age` itself if the amount cannot exceed that.
    """
    if not isinstance(amount, Distribution):
        return max(age, amount)
    low, high = age, max(age, amount.span()[1])
    chance = uniform * above(amount, age)
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if above(amount, middle) > chance else (low, middle)
    return high


def above(amount: Amount, value: float) -> float:
    """The chance of more than `value`."""
    low, high = span(amount)
    if value < low or (value == low and isinstance(amount, Continuous)):
        return 1.0
    return amount.above(value) if isinstance(amount, Distribution) and value < high else 0.0
