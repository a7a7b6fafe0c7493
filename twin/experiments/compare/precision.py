"""Decides how many replications make an interval as tight as was asked."""

from dataclasses import dataclass
from math import ceil, inf, nan

import pandas as pd

from scenarios.errors import InputError, Problem
from twin.experiments.compare.summary import in_words
from twin.experiments.statistics import estimate


def read_precision(value: float | str) -> float:
    """`"5%"` or 0.05."""
    text = str(value).strip()
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = nan
    if not 0 < share < (inf if text.endswith("%") else 1):
        cause = f'"{text}" is not a share of the mean. Write it as 5% or 0.05'
        raise InputError(Problem("precision", cause))
    return share


@dataclass(frozen=True)
class Precision:
    """A stopping rule. It reads whole rounds of seeds, so the order of the runs cannot sway it."""

    share: float
    kpi: str
    cap: int

    def wanted(self, runs: pd.DataFrame, n: int) -> int:
        """How many replications to have next; `n` if these will do, or no more may be made."""
        widest = max(self._margins(runs).values(), default=0.0)
        if widest <= self.share or n >= self.cap:
            return n
        # The spread is itself an estimate, so at most double before looking again.
        needed = ceil(n * min(2, (widest / self.share) ** 2))
        return min(self.cap, max(needed, n + 2))

    def outcome(self, runs: pd.DataFrame, n: int) -> str:
        margins, kpi = self._margins(runs), in_words(self.kpi)
        aim = f"The precision of ±{100 * self.share:g}% in {kpi}"
        if not margins:
            return f"{aim} cannot be judged: no variant has that KPI and only finished runs."
        label = max(margins, key=margins.__getitem__)
        if margins[label] <= self.share:
            everyone = len(margins) == runs["variant"].nunique()
            some = "" if everyone else " by the variants that can be judged"
            return f"{aim} was reached{some} with {n} replications."
        width = "no interval" if margins[label] == inf else f"±{100 * margins[label]:.3g}%"
        return f'{aim} was not reached at the cap of {n} replications: "{label}" has {width}.'

    def _margins(self, runs: pd.DataFrame) -> dict[str, float]:
        """As shares of the mean. No KPI is negative, so a mean of 0 has no spread."""
        margins = {}
        for label, own in runs.groupby("variant", sort=False):
            found = estimate(own[self.kpi])
            if found.n and (own["status"] == "finished").all():
                margins[str(label)] = inf if found.n < 2 else found.margin / (found.mean or 1)
        return margins
