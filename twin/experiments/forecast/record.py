"""The table of a forecast, from which its report is made."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import inf, isfinite, nan
from statistics import mode
from typing import Any, Final

import numpy as np
import pandas as pd

from scenarios.clock import Clock
from scenarios.loading import Scenario
from twin.experiments.running.journal import FORMAT
from twin.experiments.running.start import Start
from twin.experiments.statistics import estimate, wilson

PERCENTILES: Final = ("p10", "p50", "p90")
COLUMNS: Final = (
    *("job", "due", "on_time", "on_time_low", "on_time_high", *PERCENTILES),
    *("unfinished", "cancelled"),
)

Outcome = tuple[float | str, float | None]
"""An order's completion, or else `cancelled` or `unfinished`; and its last due date."""


def order_table(
    jobs: Sequence[str], futures: Sequence[Sequence[Outcome]], clock: Clock, *, certain: bool
) -> pd.DataFrame:
    rows = [
        [job, *_figures([future[index] for future in futures], certain)]
        for index, job in enumerate(jobs)
    ]
    types = dict.fromkeys(COLUMNS, "float64") | {"job": "str"}
    table = pd.DataFrame(rows, columns=list(COLUMNS)).astype(types)
    for name in ("due", *PERCENTILES) if clock.start else ():
        dates = [clock.date(time) if isfinite(time) else None for time in table[name]]
        table[f"{name}_date"] = pd.array(dates, dtype="datetime64[us]")
    return table


def cost_figures(costs: Sequence[float]) -> dict[str, float] | None:
    """The mean with its 95% interval, and the percentiles. None with no future."""
    if not costs:
        return None
    percentiles = np.percentile(costs, [10, 50, 90], method="inverted_cdf").tolist()
    figures = (*estimate(costs)[1:], *percentiles)
    return dict(zip(("mean", "low", "high", *PERCENTILES), figures, strict=True))


def _figures(outcomes: Sequence[Outcome], certain: bool) -> list[float]:
    """An order that does not finish is not on time, and finishes after all that do."""
    if not (n := len(outcomes)):
        return [nan] * (len(COLUMNS) - 1)
    ends, dues = zip(*outcomes, strict=True)
    times = np.array([inf if isinstance(end, str) else end for end in ends])
    limits = np.array([inf if due is None else due for due in dues])
    on_time = int(np.count_nonzero((times <= limits) & np.isfinite(times)))
    chance = [on_time / n, *((nan, nan) if certain or n < 2 else wilson(on_time, n))]
    if ends.count("cancelled") == n:
        chance = [nan] * 3
    percentiles = np.percentile(times, [10, 50, 90], method="inverted_cdf")
    figures = [mode(limits.tolist()), *chance, *percentiles]
    shares = [ends.count(status) / n for status in ("unfinished", "cancelled")]
    return [figure if isfinite(figure) else nan for figure in figures] + shares


@dataclass(frozen=True, repr=False, eq=False)
class ForecastRecord:
    """Each open order's chance of being on time, and when it is likely to finish."""

    orders: pd.DataFrame
    """What `forecast.csv` holds."""
    now: float
    seed: int
    replications: int
    """The number of futures behind the figures."""
    errors: dict[int, str]
    """By seed, why a future failed. Such a future is left out."""
    notes: list[str]
    complete: bool
    """False if `watch` stopped it."""
    _start: Start
    cost: dict[str, float] | None = None
    """With `[costs]`, the whole run's: `mean`, its `low` and `high`, `p10`, `p50` and `p90`."""
    closed: pd.DataFrame = field(kw_only=True)
    """The orders that had finished or were cancelled by `now`, with the columns of `orders`."""
    changes: tuple[str, ...] = ()
    """What was done to the run or, with an `original`, what tells the two apart."""
    asked: tuple[str, ...] = ()
    """The orders that were named, or that these changes are about."""
    original: "ForecastRecord | None" = None
    """The forecast of what it was set `against`, in the same futures."""

    @property
    def scenario(self) -> Scenario:
        """The shop whose futures were run."""
        return self._start.scenario

    @property
    def policy(self) -> str:
        """The label of the policy that ran them."""
        return self._start.policy.label

    def to_data(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "format": FORMAT,
            "scenario": self.scenario.name,
            "policy": self.policy,
            "time": self.now,
            "seed": self.seed,
            "replications": self.replications,
            "errors": self.errors,
            "notes": self.notes,
            "warnings": list(self.scenario.warnings),
            "orders": self.orders.to_dict("records"),
            "cost": self.cost,
            "closed": self.closed.to_dict("records"),
            "changes": list(self.changes),
            "asked": list(self.asked),
            "original": self.original and self.original.to_data(),
        }

    def __repr__(self) -> str:
        head = f"<Forecast from time {self.now:g} over {self.replications} futures>"
        table = [repr(self.orders)] if len(self.orders) else []
        return "\n".join([head, *self.changes, *self.notes, *table])
