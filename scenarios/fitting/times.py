"""Setup and run times, and how much they vary."""

from collections.abc import Hashable
from functools import cache
from math import expm1, hypot, log, sqrt
from typing import Any, Final, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from scenarios.fitting.routes import NO_SLOT
from scenarios.fitting.steps import ENOUGH
from scenarios.random.keyed import Floats

_CLEAR: Final = 3.0
"""Standard errors by which a difference must stand out, to be written down."""
_MOST_VARIABLE: Final = 3.0
_MOSTLY: Final = 0.6
_PARTLY: Final = 0.25
"""How much of a run must depend on the quantity to bear its scatter: off a fixed route, and on."""
_CELL: Final = ["product", "slot", "kind"]
"""What has a time of its own: a step of a fixed route, or else a product on a group of machines."""


class Standard(NamedTuple):
    """The mean hours of a step, and their scatter."""

    steps: int = 0
    """Those that were measured."""
    booked: float = 0.0
    """The setup that is booked as one."""
    deviation: float = 0.0
    """The standard deviation of `setup`."""
    fixed: float = 0.0
    """The part of the run that no quantity changes."""
    per_piece: float = 0.0
    share: float = 1.0
    """How much of a typical run depends on the quantity."""
    pooled: bool = False
    spread: float = 0.0
    """The coefficient of variation of `per_piece`, on top of the shop's."""

    @property
    def setup(self) -> float:
        return self.booked + self.fixed

    def hours(self, quantity: float) -> float:
        return self.setup + self.per_piece * quantity

    def split(self, parts: float) -> "Standard":
        """For one of so many equal `parts` of the pieces."""
        return self._replace(per_piece=self.per_piece / parts)

    def then(self, other: "Standard") -> "Standard":
        return self._replace(
            booked=self.booked + other.booked,
            deviation=hypot(self.deviation, other.deviation),
            fixed=self.fixed + other.fixed,
            per_piece=self.per_piece + other.per_piece,
        )

    def scaled(self, factor: float) -> "Standard":
        times = ("booked", "deviation", "fixed", "per_piece")
        return self._replace(**{name: getattr(self, name) * factor for name in times})


class Times:
    """A step's time is a line in the quantity. A product with few steps scales its machine's line.

    `steps` has the measured ones, with `pool`, the machine's group, and `slot` in the route.
    """

    def __init__(self, steps: pd.DataFrame) -> None:
        self.of = cache(self._standard)
        kind = steps["pool"].where(steps["slot"] == NO_SLOT, NO_SLOT)
        steps = steps.assign(all=0, kind=kind, work=steps["setup"] + steps["run"])
        self._cells, own = _lines(steps, _CELL)
        self._machines, by_machine = _lines(steps, ["machine"])
        self._pools, by_pool = _lines(steps, ["pool"])
        self._shop, by_shop = _lines(steps, ["all"])
        wider = by_shop["work"]
        for expected in by_pool, by_machine:
            wider = expected["work"].where(expected["steps"] >= ENOUGH, wider)
        steps["own"], steps["wider"] = (
            _ratio(steps["run"], own["run"]),
            _ratio(steps["work"], wider),
        )

        on_machine = steps.groupby([*_CELL, "machine"])["own"]
        error = np.sqrt(steps.groupby(_CELL)["own"].transform("var") / on_machine.transform("size"))
        steps["pace"] = on_machine.transform("mean")
        steps["differs"] = (steps["pace"] - 1).abs() > np.maximum(_CLEAR * error, 0.005)
        differs = steps.groupby(_CELL)["differs"].transform("any") & (own["steps"] >= ENOUGH)
        self._paces = steps[differs].groupby([*_CELL, "machine"])["pace"].first().to_dict()

        # The floor varies only the time of the pieces, so that bears the whole scatter if it can.
        noise = _ratio(steps["own"], steps["pace"].where(differs, 1.0)) - 1
        bears = own["share"] >= np.where(steps["slot"] == NO_SLOT, _MOSTLY, _PARTLY)
        steps["noise"] = 1 + noise / own["share"].where(bears, 1.0)
        self.variability, self._spreads = _variability(steps[own["run"] > 0])
        self._factors = _shrunk(steps, self.variability)

    def _standard(self, product: int, slot: int, pool: int, machine: int) -> Standard:
        cell = product, slot, pool if slot == NO_SLOT else NO_SLOT
        own = self._cells.get(cell, Standard())
        if own.steps >= ENOUGH:
            pace = self._paces.get((*cell, machine), 1.0)
            line = own._replace(fixed=own.fixed * pace, per_piece=own.per_piece * pace)
            line = line._replace(spread=self._spreads.get(cell, 0.0))
        else:
            lines = (self._machines.get(machine), self._pools.get(pool))
            shop = self._shop.get(0, Standard())
            line = next((line for line in lines if line and line.steps >= ENOUGH), shop)
            line = line.scaled(self._factors.get(cell, 1.0))._replace(steps=own.steps, pooled=True)
        loose = (
            line.fixed * self.variability * (line.share < (_MOSTLY if slot == NO_SLOT else _PARTLY))
        )
        return line._replace(deviation=hypot(line.deviation, loose))


def _ratio(actual: Any, expected: Any) -> Floats:
    return np.asarray(np.where(expected > 0, actual / np.maximum(expected, 1e-12), 1.0))


def _lines(steps: pd.DataFrame, keys: list[str]) -> tuple[dict[Hashable, Standard], pd.DataFrame]:
    """The line for each value of `keys`, and what it expects of each step.

    Errors grow with the length of a step, so this is a gamma regression, by reweighted least
    squares. The run has a fixed part only where that is clear. Each line keeps its total hours.
    """
    groups = steps.groupby(keys[0] if len(keys) == 1 else keys)
    at, sizes = groups.ngroup().to_numpy(), groups.size()
    size, pieces, run = sizes.to_numpy(), steps["quantity"].to_numpy(), steps["run"].to_numpy()

    def total(values: Any) -> Floats:
        return np.bincount(at, values, len(size)).astype(np.float64)

    mean_run, mean_pieces = total(run) / size, total(pieces) / size
    fixed, slope = mean_run / 2, mean_run / mean_pieces / 2
    for _ in range(5):
        weights = np.maximum(fixed[at] + slope[at] * pieces, 0.01 * mean_run[at] + 1e-9) ** -2.0
        weight = total(weights)
        centre, level = total(weights * pieces) / weight, total(weights * run) / weight
        offsets = pieces - centre[at]
        squares = total(weights * offsets**2)
        varies = squares > 1e-9 * weight * centre**2
        squares = np.where(varies, squares, np.inf)
        slope = np.clip(total(weights * offsets * run) / squares, 0, level / centre)
        fixed = level - slope * centre
    scatter = total(weights * (run - fixed[at] - slope[at] * pieces) ** 2) / np.maximum(size - 2, 1)
    error = np.sqrt(scatter * (1 / weight + centre**2 / squares))
    clear = varies & (size > 2) & (fixed > np.maximum(2.5 * error, 0.002 * mean_run))
    fixed, slope = np.where(clear, fixed, 0.0), np.where(clear, slope, 1.0)
    scale = mean_run / np.maximum(fixed + slope * mean_pieces, 1e-12)
    fixed, slope = fixed * scale, slope * scale
    booked = total(steps["setup"]) / size
    deviation = np.sqrt(total((steps["setup"] - booked[at]) ** 2) / np.maximum(size - 1, 1))
    expected = fixed[at] + slope[at] * pieces
    share = np.sqrt(total(_ratio(slope[at] * pieces, expected) ** 2) / size)
    columns = (each.tolist() for each in (size, booked, deviation, fixed, slope, share))
    each = {"steps": size[at], "run": expected, "work": booked[at] + expected, "share": share[at]}
    lines = dict(zip(sizes.index.tolist(), map(Standard, *columns), strict=True))
    return lines, pd.DataFrame(each, index=steps.index)


def _variability(steps: pd.DataFrame) -> tuple[float, dict[Hashable, float]]:
    """The shop's coefficient of variation, and what the steps that clearly vary more add to it."""
    cells = steps.groupby(_CELL)["noise"].agg(["size", "var", "mean"])
    cells = cells[cells["size"] >= (ENOUGH if (cells["size"] >= ENOUGH).any() else 2)]
    if cells.empty:
        return 0.0, {}
    squares, freedom = cells["var"] / cells["mean"] ** 2, cells["size"] - 1
    usual = float(np.quantile(squares, 0.5, weights=freedom, method="inverted_cdf"))
    # The variance of a lognormal's sample variance, from its kurtosis.
    kurtosis = stats.lognorm.stats(sqrt(log(1 + usual)) or 1e-3, moments="k")
    limit = usual * (1 + 2 * _CLEAR * np.sqrt((2 + kurtosis) / freedom)) + 1e-4
    shop = float(np.average(squares[squares <= limit], weights=freedom[squares <= limit]))
    more = np.log1p(squares[squares > limit]) - log(1 + shop)
    spreads = {cell: min(sqrt(expm1(extra)), _MOST_VARIABLE) for cell, extra in more.items()}
    return min(sqrt(shop), _MOST_VARIABLE), spreads


def _shrunk(steps: pd.DataFrame, variability: float) -> dict[Hashable, float]:
    """Each step's time over that of its machine, drawn towards 1 the fewer were seen.

    The weight is Bühlmann's credibility, from the variance within and between the steps.
    """
    cells = steps.groupby(_CELL)["wider"].agg(["size", "mean"])
    if cells.empty:
        return {}
    within = variability**2 * float((cells["mean"] ** 2).mean())
    between = max(float(((cells["mean"] - 1) ** 2 - within / cells["size"]).mean()), 0.05)
    trust = cells["size"] / (cells["size"] + within / between)
    return dict((1 + trust * (cells["mean"] - 1)).items())
