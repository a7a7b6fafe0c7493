"""The table of a back-test and its figures, from which its report is made."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, Final

import numpy as np
import pandas as pd

from twin.experiments.running.journal import FORMAT

COLUMNS: Final = ("at", "job", "actual", "p10", "p50", "p90", "baseline")
_MINUTE: Final = 1 / 1440
"""Logs are kept to the minute, so an outcome that near a percentile is not outside it."""


def figures(orders: pd.DataFrame) -> dict[str, float]:
    """The errors in days, over the orders whose completion the log shows."""
    scored = orders.dropna(subset=["actual", "p50"])
    actual = scored["actual"]
    error, baseline = ((scored[name] - actual).abs().mean() for name in ("p50", "baseline"))
    early, late = actual < scored["p10"] - _MINUTE, actual > scored["p90"] + _MINUTE
    return {
        "open": len(orders),
        "scored": len(scored),
        "censored": int(orders["actual"].isna().sum()),
        "error": error,
        "baseline_error": baseline,
        "ratio": error / baseline if baseline else float("nan"),
        "bias": (scored["p50"] - actual).mean(),
        "coverage": (~early & ~late).mean(),
        "below_p10": early.mean(),
        "above_p90": late.mean(),
    }


@dataclass(frozen=True, repr=False, eq=False)
class BacktestRecord:
    """Forecasts from past dates, beside what then happened."""

    orders: pd.DataFrame
    """What `backtest.csv` holds. `actual` is NaN for an order that the log ends too early for."""
    dates: list[datetime]
    log: str
    log_end: datetime
    seed: int
    replications: int
    notes: list[str]
    warnings: list[str]
    complete: bool
    """False if `watch` stopped it."""

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each date."""
        rows = [{"at": at, **figures(self.orders[self.orders["at"] == at])} for at in self.dates]
        return pd.DataFrame(rows, columns=["at", *self.total])

    @property
    def total(self) -> dict[str, float]:
        """The figures of `summary`, over all dates."""
        return figures(self.orders)

    @property
    def overdue(self) -> int:
        """The censored orders that were still open at the log's end, though past their P90."""
        censored = self.orders[self.orders["actual"].isna()]
        return int((self._days_left(censored) > censored["p90"]).sum())

    @property
    def capped_ratio(self) -> float:
        """The ratio of the errors over all orders, with each time cut off at the log's end.

        Scoring only the orders that finish in the log favours a forecast that is too short. This
        does not, since a median that is cut off is the median of what is cut off.
        """
        left = self._days_left(self.orders)
        capped = {n: np.fmin(self.orders[n], left) for n in ("actual", "p50", "baseline")}
        return figures(self.orders.assign(**capped))["ratio"]

    def _days_left(self, orders: pd.DataFrame) -> "pd.Series[float]":
        return (pd.to_datetime(orders["at"]) - self.log_end).dt.total_seconds() / -86400

    def to_data(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "format": FORMAT,
            "log": self.log,
            "log_end": self.log_end,
            "seed": self.seed,
            "replications": self.replications,
            **self.total,
            "overdue": self.overdue,
            "capped_ratio": self.capped_ratio,
            "notes": self.notes,
            "warnings": self.warnings,
            "dates": self.summary.to_dict("records"),
            "orders": self.orders.to_dict("records"),
        }

    def __repr__(self) -> str:
        return "\n".join([f"<Backtest of {self.log}>", *self.notes, repr(self.summary)])
