"""The waits between steps that queues and closed hours do not explain.

The floor makes its own queues, so a gap in the log is too long a wait. An order cannot have been
ready while its next machine stood open and free, and it was ready when that took it. The wait lies
between the two, and its distribution is Turnbull's estimate from those intervals.
"""

from collections.abc import Hashable
from functools import cache
from math import hypot
from typing import Any, Final, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.stats import gamma

from scenarios.fitting.routes import NO_SLOT
from scenarios.fitting.steps import ENOUGH
from scenarios.random.keyed import Floats

_LEVELS: Final = (("pool", "back"), ("product", "slot"))
"""What waits are pooled by: where they lead, or else the step of a fixed route."""
_PRIOR: Final = 8.0
"""As how many waits those of the whole shop count, beside those before a group."""
_POINTS: Final = 500
_TRUSTED: Final = 0.5
"""The part of the effect of a route's length that is believed. A short log overstates it, since
many steps fit into it only if they are quick."""
SHARES: Final = (0.05, 0.1, 0.15, 0.2, 0.2, 0.15, 0.1, 0.05)
"""The parts of a distribution that are written down, from the shortest waits to the longest."""
AT_ONCE: Final = 0.9
"""The share of an open order's waiting that is drawn as one delay, off a fixed route."""
_DELAY_SHAPE: Final = 0.5
"""Of that delay's gamma distribution. Both were tuned on the early dates of a real log."""


class Move(NamedTuple):
    """An order's way to a step."""

    product: int
    slot: int
    pool: int
    """The group of the step's machine."""
    back: bool
    """Whether it returns to where it has just been, as from a check of the first piece."""
    length: int
    """The steps of the whole order."""


class Sample(NamedTuple):
    hours: Floats
    weights: Floats

    def joined(self, wider: "Sample", weight: float) -> "Sample":
        """With `wider`, which counts for `weight` in all."""
        weights = wider.weights * weight / wider.weights.sum()
        return Sample(np.append(self.hours, wider.hours), np.append(self.weights, weights))

    def above(self, least: float) -> "Sample":
        return Sample(self.hours[self.hours >= least], self.weights[self.hours >= least])

    def means(self, shares: Any) -> Floats:
        """The mean of each of these shares of it, from the shortest waits to the longest."""
        order = np.argsort(self.hours)
        weights = np.append(0, self.weights[order] / self.weights.sum())
        sums = np.cumsum(weights * np.append(0, self.hours[order]))
        edges = np.append(0, np.cumsum(shares))
        return np.asarray(np.diff(np.interp(edges, np.cumsum(weights), sums)) / shares)

    def thinned(self) -> "Sample":
        if len(self.hours) <= _POINTS:
            return self
        shares = np.full(_POINTS, 1 / _POINTS)
        return Sample(self.means(shares), shares * self.weights.sum())


class Wait(NamedTuple):
    """In hours."""

    mean: float
    deviation: float
    seen: int
    pooled: bool
    working: bool
    """Whether it runs in working time. Its hours are then those of `Week.paced`."""
    parts: tuple[float, ...] = ()
    """The mean of each of its `SHARES`, where it may be near 0 too often to be lognormal."""

    def then(self, other: "Wait") -> "Wait":
        deviation = hypot(self.deviation, other.deviation)
        return other._replace(mean=self.mean + other.mean, deviation=deviation)

    def scaled(self, factor: float) -> "Wait":
        return self._replace(mean=self.mean * factor, deviation=self.deviation * factor)


_NONE: Final = Sample(np.zeros(0), np.zeros(0))


class Waits:
    """`moves` has the fields of `Move`, and the `least` and the `most` that each wait can be.

    `waiting` has the `hours` so far and the `length` of each order with no fixed route that is
    between two steps. Without those, the long waits would be missed (Kaplan and Meier). No
    wait is longer than those that have ended, since an order that outlasts them may be closed.
    """

    def __init__(self, moves: pd.DataFrame, waiting: pd.DataFrame) -> None:
        self._sample = cache(self._pooled)
        hours, loose = _imputed(moves), (moves["slot"] == NO_SLOT).to_numpy()
        self.mean, self.mean_gap = np.nan_to_num([pd.Series(hours).mean(), moves["most"].mean()])
        lengths = moves["length"].to_numpy()
        self._power = _TRUSTED * _power(hours[loose], lengths[loose])
        hours[loose] /= lengths[loose] ** self._power
        so_far = np.sort(waiting["hours"] / waiting["length"] ** self._power)
        weights = np.ones(len(hours))
        weights[loose] = _uncensored(hours[loose], so_far)

        self._shop = {
            is_loose: Sample(hours[own], weights[own]).thinned()
            for is_loose, own in ((True, loose), (False, ~loose))
        }
        self._levels: list[dict[Hashable, Sample]] = [
            {
                key: Sample(hours[at], weights[at])
                for key, at in moves.groupby([loose, *keys]).indices.items()
            }
            for keys in _LEVELS
        ]

    def before(self, move: Move, waited: float = 0.0, least: float = 0.0) -> Wait:
        """The wait before a step, less what an order has `waited`, if it must last `least`."""
        sample, seen, pooled = self._sample(move._replace(length=0))
        if move.slot == NO_SLOT:
            sample = sample._replace(hours=sample.hours * move.length**self._power)
        if least > 0:
            # An order that has outlasted its like waits as long again, or as the longest tenth do.
            again = least + min(least, sample.means((0.9, 0.1))[1]) * pooled * np.array([0.3, 1, 2])
            longer = sample.above(least)
            weight = min(1.0, 3 / max(len(longer.hours), 1)) if pooled else 1e-6
            sample = longer.joined(Sample(again, np.ones(3)), weight * longer.weights.sum() or 1.0)
        hours = np.maximum(sample.hours - waited, 0)
        mean = float(np.average(hours, weights=sample.weights))
        deviation = float(np.sqrt(np.average((hours - mean) ** 2, weights=sample.weights)))
        parts = Sample(hours, sample.weights).means(SHARES).tolist() if waited else ()
        return Wait(mean, deviation, seen, pooled, move.slot == NO_SLOT, tuple(parts))

    def _pooled(self, move: Move) -> tuple[Sample, int, bool]:
        loose = move.slot == NO_SLOT
        group, step = (
            level.get((loose, *(getattr(move, key) for key in keys)), _NONE)
            for keys, level in zip(_LEVELS, self._levels, strict=True)
        )
        if not loose and len(step.hours) >= ENOUGH // 2:
            return step.thinned(), len(step.hours), False
        shop = self._shop[loose]
        shop = shop if len(shop.hours) else Sample(np.zeros(1), np.ones(1))
        sample = group.thinned().joined(shop, _PRIOR)
        return sample, len(group.hours), True


def delay(waits: list[Wait]) -> Wait:
    """`AT_ONCE` of these waits of one order.

    Some orders are slow throughout, and others are rushed. The floor draws each wait by itself, so
    that their sum would be far too sure.
    """
    mean = AT_ONCE * sum(wait.mean for wait in waits)
    bounds = gamma.ppf(np.cumsum([0, *SHARES]).clip(0, 1), _DELAY_SHAPE)
    parts = mean * np.diff(gamma.cdf(bounds, _DELAY_SHAPE + 1)) / SHARES
    return Wait(mean, mean / _DELAY_SHAPE**0.5, 0, True, True, tuple(parts.tolist()))


def _imputed(moves: pd.DataFrame) -> Floats:
    """A wait within each interval, drawn from the others of its kind (stochastic EM)."""
    least, most = moves["least"].to_numpy(), moves["most"].to_numpy()
    if not len(moves):
        return np.zeros(0)
    loose = moves["slot"] == NO_SLOT
    keys = [moves["product"].where(~loose, -1), moves["slot"], moves["pool"].where(loose, -1)]
    # Each kind gets a range of its own, so that one search serves all.
    base = moves.groupby(keys).ngroup().to_numpy() * (most.max() + 1)
    low, high, random = base + least, base + most, np.random.default_rng(0)
    order = np.argsort(low, kind="stable")
    low, high, hours = low[order], high[order], low[order]
    for _ in range(12):
        known = np.sort(hours)
        first, last = np.searchsorted(known, low - 1e-6), np.searchsorted(known, high + 1e-6)
        hours = known[random.integers(first, last)]
    return np.asarray(np.maximum(hours[np.argsort(order)] - base, 0))


def _power(hours: Floats, lengths: Any) -> float:
    """How the mean wait goes with an order's steps: a lot that is split has many short ones."""
    if len(hours) < 5 * ENOUGH or not hours.any() or np.ptp(lengths) == 0:
        return 0.0
    logs = np.log(lengths) - np.log(lengths).mean()
    found = minimize_scalar(lambda power: np.mean(hours * np.exp(-power * logs)), bounds=(-1, 0))
    return float(found.x)


def _uncensored(ended: Floats, so_far: Floats) -> Floats:
    """The weight of each wait that has `ended`: one over its chance of being seen to end."""
    every = np.sort(np.append(ended, so_far))
    at_risk = len(every) - np.searchsorted(every, so_far)
    seen = np.append(1, np.cumprod(1 - 1 / np.maximum(at_risk, 2)))
    return np.asarray(1 / seen[np.searchsorted(so_far, ended)])
