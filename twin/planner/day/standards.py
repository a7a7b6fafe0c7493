"""The standard times that the bookings contradict consistently."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from math import sqrt
from statistics import fmean, stdev
from typing import Any, Final, NamedTuple

from scenarios.bookings.history import ActualStep
from twin.analysis.explain.wording import count

FEWEST: Final = 3
"""Finished orders, below which nothing is said of a step."""
TOLERANCE: Final = 0.1
FALSE_DISCOVERIES: Final = 0.05


class StandardTime(NamedTuple):
    """A step of a product, over the orders that have booked the whole of it."""

    product: str
    step: int
    orders: int
    standard: float
    """The mean for an order, with its setup."""
    booked: float
    ratio: float
    """The mean of each order's booked time over its standard time."""


class CentreStandard(NamedTuple):
    """A work centre, over its `steps` of products that are too rare to be judged alone."""

    centre: str
    steps: int
    standard: float
    booked: float
    ratio: float


class Standards(NamedTuple):
    judged: int
    """How many steps of products have enough bookings."""
    off: list[StandardTime]
    """The furthest off first."""

    def sentence(self) -> str:
        if not self.judged:
            return "There are too few bookings to judge a standard time."
        judged = count(self.judged, "standard time")
        verb = "are" if len(self.off) > 1 else "is"
        return (
            f"{len(self.off) or 'None'} of {judged} with enough bookings {verb} consistently off."
        )


def standards_of(actual: Iterable[ActualStep]) -> Standards:
    judged, off = _tested(_by_step(actual))
    return Standards(judged, [StandardTime(*each[0], *each[1:]) for each in off])


def centre_standards_of(actual: Iterable[ActualStep]) -> list[CentreStandard]:
    """Those that are off, the furthest first."""
    centres = defaultdict(list)
    for steps in _by_step(actual).values():
        for each in steps if len(steps) < FEWEST else ():
            centres[each.centre].append(each)
    centres.pop(None, None)
    return [CentreStandard(*figures) for figures in _tested(centres)[1]]


def _by_step(actual: Iterable[ActualStep]) -> dict[Hashable, list[ActualStep]]:
    steps: dict[Hashable, list[ActualStep]] = defaultdict(list)
    for each in actual:
        if each.product and each.standard and each.worked:  # a booking of no length times nothing
            steps[each.product, each.step].append(each)
    return steps


def _tested(samples: Mapping[Any, list[ActualStep]]) -> tuple[int, list[Any]]:
    """The number of samples tested, and the key, size, mean times and ratio of each that is off.

    Their ratios get a t-test, corrected for the many that are tested at once.
    """
    found, p_values = [], []
    for key, steps in samples.items():
        if len(steps) >= FEWEST:
            pairs = [(each.standard or 0.0, each.worked or 0.0) for each in steps]
            ratios = [worked / standard for standard, worked in pairs]
            standard, worked = map(fmean, zip(*pairs, strict=True))
            found.append((key, len(steps), standard, worked, fmean(ratios)))
            p_values.append(_p_value(ratios))
    if not found:
        return 0, []
    from scipy.stats import false_discovery_control

    tested = zip(found, false_discovery_control(p_values), strict=True)
    off = [each for each, p in tested if p <= FALSE_DISCOVERIES and abs(each[-1] - 1) > TOLERANCE]
    return len(found), sorted(off, key=lambda each: -max(each[-1], 1 / each[-1]))


def _p_value(ratios: list[float]) -> float:
    """Of a two-sided t-test against a mean of 1."""
    from scipy.stats import t

    error, off = stdev(ratios) / sqrt(len(ratios)), abs(fmean(ratios) - 1)
    return float(2 * t.sf(off / error, len(ratios) - 1)) if error else float(off < 1e-9)
