"""The standard times that the bookings contradict consistently."""

from collections import defaultdict
from collections.abc import Iterable
from math import sqrt
from statistics import fmean, stdev
from typing import Final, NamedTuple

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
    """Each step's ratios get a t-test, corrected for the many steps that are tested at once."""
    times: dict[tuple[str, int], list[tuple[float, float]]] = defaultdict(list)
    for each in actual:
        if each.product and each.standard and each.worked:  # a booking of no length times nothing
            times[each.product, each.step].append((each.standard, each.worked))
    steps, chances = [], []
    for (product, step), pairs in times.items():
        if len(pairs) >= FEWEST:
            ratios = [worked / standard for standard, worked in pairs]
            standard, worked = map(fmean, zip(*pairs, strict=True))
            steps.append(StandardTime(product, step, len(pairs), standard, worked, fmean(ratios)))
            chances.append(_p_value(ratios))
    if not steps:
        return Standards(0, [])
    from scipy.stats import false_discovery_control

    tested = zip(steps, false_discovery_control(chances), strict=True)
    off = [s for s, p in tested if p <= FALSE_DISCOVERIES and abs(s.ratio - 1) > TOLERANCE]
    return Standards(len(steps), sorted(off, key=lambda each: -max(each.ratio, 1 / each.ratio)))


def _p_value(ratios: list[float]) -> float:
    """For a true mean of 1."""
    from scipy.stats import t

    error, off = stdev(ratios) / sqrt(len(ratios)), abs(fmean(ratios) - 1)
    return float(2 * t.sf(off / error, len(ratios) - 1)) if error else float(off < 1e-9)
