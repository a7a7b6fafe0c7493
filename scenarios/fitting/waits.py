"""The waits between steps that queues and closed hours do not explain.

The floor makes its own queues, so a gap in the log is too long a wait. An order cannot have been
ready while its next machine stood open and free, and it was ready when that took it. The wait lies
between the two, and its distribution is Turnbull's estimate from those intervals. A wait that is
still going on is known only to last longer, and counts as that.
"""

from collections.abc import Hashable
from functools import cache
from math import exp, hypot, log, prod
from typing import Any, Final, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammaln

from scenarios.fitting.families import SHARES, Sample, nearest_family
from scenarios.fitting.routes import NO_SLOT
from scenarios.fitting.steps import ENOUGH
from scenarios.random.keyed import Floats

DORMANT: Final = 60 * 24.0
"""Hours without a booking after which an unfinished order is taken to be closed, at the least."""
_HALF_LIFE: Final = 13 * 7 * 24.0
"""A wait that ended this many hours ago counts for half."""
_EFFECTS: Final = (
    *(("new",), ("origin",), ("pool", "new"), ("pool", "origin")),
    *(("pool", "product"), ("length",)),
)
"""The fields of a `Move` by which pooled waits may differ."""
_PRIORS: Final = np.geomspace(1, 1000, 13)
_MANY: Final = 30
"""A step of a fixed route has a curve of its own from so many waits, or from a few that agree."""
_LONGEST: Final = 24
"""The longest waits that give the tail its power, if they are no more than a quarter."""
_WIDER: Final = 1.25
"""On the deviation of a wait off a fixed route, whose rate is itself unsure. This, `_EFFECTS`
and `_LONGEST` were chosen on a real log."""
_LEVELS: Final = (np.arange(40) + 0.5) / 40


class Move(NamedTuple):
    """An order's way to a step."""

    product: int
    slot: int
    pool: int
    """The group of the step's machine."""
    origin: int
    """That of the step before."""
    new: bool
    """Whether the order has not been in this group yet. A lot that is split keeps coming back."""
    length: int
    """The `length_class` of the whole order."""


def length_class(steps: Any) -> Any:
    """It rises by one when the `steps` double."""
    return np.rint(np.log2(steps)).astype(np.int64)


class Wait(NamedTuple):
    """In hours."""

    mean: float
    deviation: float
    family: str
    parts: tuple[float, ...]
    """For the rest of a wait, which no family fits: the mean of each of its `SHARES`."""
    seen: int
    pooled: bool
    working: bool
    """Whether it runs in working time. Its hours are then those of `Week.paced`."""

    def then(self, other: "Wait") -> "Wait":
        deviation = hypot(self.deviation, other.deviation)
        longer = max(self, other)
        return longer._replace(mean=self.mean + other.mean, deviation=deviation)


class Curve:
    """At each of `hours`, the share of the waits that end then, among those that last so long.

    It is Kaplan and Meier's estimate, or Breslow's where the waits end at different `rates`. Beyond
    the longest that has ended, it goes on by a power law (Hill), up to `DORMANT`. That law also
    stands for the longest few themselves if they are to be `smooth`.
    """

    def __init__(self, waits: pd.DataFrame, rates: Any = 1.0, smooth: bool = False) -> None:
        hours, ended, weights = (waits[name].to_numpy() for name in ("hours", "ended", "weight"))
        longest = np.sort(hours[ended])[-1 - min(_LONGEST, ended.sum() // 4) :]
        # An order that has outlasted all others by far is on hold or closed, and is no example.
        exposed = weights * rates * (hours <= 3 * longest[-1])
        classes = np.rint(50 * np.log1p(100 * hours)).astype(np.int64)  # 2 % wide
        ends = np.bincount(classes, weights * ended)
        hazards = ends / np.cumsum(np.bincount(classes, exposed)[::-1])[::-1].clip(1e-300)
        self.cumulative = np.cumsum(hazards)[classes]
        """For each of the `waits`, the sum of the hazards that it went through."""
        logs = np.log1p(hours.clip(longest[0], longest[-1])) - np.log1p(longest[0])
        self._power = weights[ended & (hours >= longest[0])].sum() / max(exposed @ logs, 1e-9)
        kept = ends > 0
        if smooth:
            kept[classes[hours == longest[0]][0] + 1 :] = False
        self._hazards = hazards[kept]
        self._hours = np.bincount(classes, weights * ended * hours)[kept] / ends[kept]
        self._limit = max(DORMANT, longest[-1])

    def sample(self, rate: float, least: float) -> Sample:
        """The waits that end at this `rate`, and last for `least` or more."""
        ahead = self._hours >= least
        lasting = np.cumprod(np.append(1, 1 - np.minimum(rate * self._hazards[ahead], 1)))
        begin, power = 1 + max(least, self._hours[-1]), rate * self._power
        within = 1 - min(begin / self._limit, 2 / 3) ** power
        tail = begin * (1 - within * _LEVELS) ** (-1 / power) - 1
        weights = np.append(-np.diff(lasting), np.full(len(tail), lasting[-1] / len(tail)))
        return Sample(np.append(self._hours[ahead], tail), weights)


class Pooled:
    """One curve for unlike waits, whose rates have a factor for each of `_EFFECTS` (Cox)."""

    def __init__(self, waits: pd.DataFrame, smooth: bool) -> None:
        groups = [waits.groupby(list(keys)) for keys in _EFFECTS]
        codes = [group.ngroup().to_numpy() for group in groups]
        factors = [np.ones(group.ngroups) for group in groups]
        weights, rates = waits["weight"].to_numpy(), np.ones(len(waits))
        ends = weights * waits["ended"].to_numpy()
        for _ in range(10):
            expected = weights * Curve(waits, rates).cumulative
            for at, factor in zip(codes, factors, strict=True):
                rates /= factor[at]
                factor[:] = _shrunk(np.bincount(at, ends), np.bincount(at, expected * rates))
                rates *= factor[at]
        self.curve = Curve(waits, rates, smooth)
        self.seen = waits[waits["ended"]].groupby("pool").size().to_dict()
        self._factors = [
            dict(zip(pd.MultiIndex.from_frame(group.size().index.to_frame()), factor, strict=True))
            for group, factor in zip(groups, factors, strict=True)
        ]

    def rate(self, move: Move) -> float:
        """To the nearest 2 %, so that many moves share one."""
        found = zip(_EFFECTS, self._factors, strict=True)
        rate = prod(of.get(tuple(getattr(move, key) for key in keys), 1.0) for keys, of in found)
        return exp(round(50 * log(rate)) / 50)


def _shrunk(seen: Any, expected: Any) -> Any:
    """Their ratios, drawn towards 1 by the gamma prior that makes them likeliest."""
    prior = _PRIORS[:, None]
    likelihood = gammaln(seen + prior) - gammaln(prior) + prior * np.log(prior)
    likelihood -= (seen + prior) * np.log(expected + prior)
    best = _PRIORS[np.argmax(likelihood.sum(axis=1))]
    return (seen + best) / (expected + best)


class Waits:
    """`moves` has the fields of `Move`, and the `least` and the `most` that each wait can be.

    `most` is NaN for one that is still going on. `age` is the hours since it ended, and `queue` how
    long the floor would have let the step queue.
    """

    def __init__(self, moves: pd.DataFrame) -> None:
        self._summary = cache(_summary)
        ended, loose, hours = moves["most"].notna(), moves["slot"] == NO_SLOT, moves["least"].copy()
        hours[ended] = _imputed(moves[ended])
        # Where lots are split, a short step slips in between. On the floor it would queue instead.
        gaps = (moves["most"] - moves["queue"])[loose].sum()
        self._kept = float(np.clip(gaps / max(hours[loose & ended].sum(), 1e-9), 0, 1))
        written = hours.mask(loose, self._kept * hours)[ended]
        self.mean, self.mean_gap = np.nan_to_num([written.mean(), moves["most"].mean()])

        weights = 0.5 ** (moves["age"] / _HALF_LIFE).clip(upper=20)
        waits = moves.assign(hours=hours, ended=ended, weight=weights)
        self._pooled = {
            key: Pooled(own, smooth=bool(key))
            for key, own in waits.groupby(loose)
            if own["ended"].any()
        }
        self._steps: dict[Hashable, tuple[Curve, int]] = {}
        for key, own in waits[~loose].groupby(["product", "slot"]):
            seen = own["hours"][own["ended"]]
            agree = len(seen) >= ENOUGH // 2 and seen.std() <= 0.2 * seen.mean() + 0.1
            if agree or len(seen) >= _MANY:
                self._steps[key] = Curve(own), len(seen)

    def before(self, move: Move, waited: float = 0.0, least: float = 0.0) -> Wait:
        """The wait before a step, less what an order has `waited`, if it must last `least`."""
        loose, own = move.slot == NO_SLOT, self._steps.get((move.product, move.slot))
        if own:
            (curve, seen), rate = own, 1.0
        elif self._pooled:
            loose = loose if loose in self._pooled else not loose
            pooled = self._pooled[loose]
            curve, seen, rate = pooled.curve, pooled.seen.get(move.pool, 0), pooled.rate(move)
        else:
            return Wait(0.0, 0.0, "", (), 0, True, loose)
        scale, wider = (self._kept, _WIDER) if loose else (1.0, 1.0)
        mean, deviation, family, parts = self._summary(curve, rate, waited, least, scale)
        return Wait(mean, wider * deviation, family, parts, seen, not own, loose)


def _summary(
    curve: Curve, rate: float, waited: float, least: float, scale: float
) -> tuple[float, float, str, tuple[float, ...]]:
    hours, weights = curve.sample(rate, least)
    rest = Sample(scale * np.maximum(hours - waited, 0), weights)
    if waited:
        return *rest.moments(), "", tuple(rest.means(SHARES).tolist())
    return *rest.moments(), nearest_family(rest), ()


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
