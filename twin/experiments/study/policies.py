"""Table 8 and the sweep of the period: whole runs under each policy (sections 6.4.2, 6.4.3)."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, Final, NamedTuple

import pandas as pd

from scenarios.loading import Scenario
from twin.api.sources import load
from twin.experiments.compare.comparing import Comparison
from twin.experiments.compare.variants import Variant
from twin.experiments.running.start import Start
from twin.experiments.study import paper

PERIOD: Final = 12
READINGS: Final = {
    "reroute, at once": "",
    "no reroute, at once": "(reroute=false)",
    "reroute, at reschedules": "(assign=reschedule)",
    "no reroute, at reschedules": "(reroute=false, assign=reschedule)",
}
"""What the paper's rules may mean, and the options that say so."""


class Entry(NamedTuple):
    policy: str
    reading: str | None = None
    period: int = PERIOD

    @property
    def with_options(self) -> str:
        return self.policy + (READINGS[self.reading] if self.reading else "")

    @property
    def label(self) -> str:
        return self.with_options + (f", period {self.period}" if self.period != PERIOD else "")


TABLE_8: Final = (
    Entry("digwo"),
    Entry("atc"),
    *(Entry(rule, reading) for reading in READINGS for rule in paper.RULES),
)
SWEEP: Final = tuple(Entry("digwo", period=period) for period in paper.PERIODS)
ENTRIES: Final = tuple(dict.fromkeys((*TABLE_8, *SWEEP)))


def variants(scenario: Scenario, instance: int | None) -> list[Variant]:
    """With an `instance`, every run meets that seed's orders and breakdowns."""
    shops = {period: load(scenario, {"control.period": period}) for period in paper.PERIODS}
    return [
        Variant(
            entry.label,
            entry.label,
            scenario.name,
            {"control.period": entry.period},
            replace(Start.of(shops[entry.period], entry.with_options), instance=instance),
        )
        for entry in ENTRIES
    ]


def policy_tables(comparisons: Mapping[str, Comparison]) -> dict[str, pd.DataFrame]:
    """`comparisons` is by the words for its instances. Differences are from DIGWO at period 12."""
    table, sweep = (pd.DataFrame(_rows(comparisons, entries)) for entries in (TABLE_8, SWEEP))
    return {
        "table8": table.drop(columns="period"),
        "periods": sweep.drop(columns=["policy", "reading", "paper"]),
    }


def _rows(comparisons: Mapping[str, Comparison], entries: tuple[Entry, ...]) -> Iterator[Any]:
    figures = ["n", "mean", "low", "high", "diff", "diff_low", "diff_high", "unfinished_share"]
    for instances, comparison in comparisons.items():
        summary = comparison.summary.set_index(["variant", "kpi"])[figures].to_dict("index")
        for entry in entries:
            published = paper.TABLE_8.get(entry.policy, (None,) * len(paper.KPIS))
            for kpi, figure in zip(paper.KPIS, published, strict=True):
                head = {"instances": instances, **entry._asdict(), "kpi": kpi}
                yield {**head, **summary[entry.label, kpi], "paper": figure}
