"""Runs the shop and its remedies on the same futures, and measures the differences."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from math import nan
from typing import Any, Final, NamedTuple

from twin.analysis.lookup import rows
from twin.api.result import Result
from twin.control.policies.failure import PolicyError
from twin.experiments.advice.bottlenecks import Delay, delays
from twin.experiments.running.batch import Batch, Watch
from twin.experiments.running.start import Start
from twin.experiments.running.workers import Lost
from twin.experiments.statistics import Estimate, differences, estimate

BASELINE: Final = "the shop as it is"
FLOW_TIME: Final = "mean_flow_time"
_MEASURED: Final = ("cost", "mean_weighted_tardiness", FLOW_TIME)
_CHANGED: Final = 0.5
"""By how much an order's chance of being late must change for it to be named."""


class Outcome(NamedTuple):
    """What one run gives."""

    finished: bool
    kpis: dict[str, float | None]
    late: list[str]
    """The orders that are late or never finish."""
    delays: list[Delay]


class Effect(NamedTuple):
    """What a remedy changes against the shop as it is, on the same futures."""

    differences: dict[str, Estimate]
    """By KPI. A stall flatters the KPIs, so any stall leaves these empty."""
    futures: int
    unfinished_share: float
    orders_saved: int
    saved: list[str]
    made_late: list[str]


class Trials:
    """The stages of one study, which `watch` sees as one count of runs."""

    def __init__(self, batch: Batch, shop: Start, watch: Watch | None) -> None:
        self.batch, self.shop, self._watch = batch, shop, watch
        self.errors: dict[str, str] = {}
        """By the name of what was run, why its first failed run failed."""
        self._done = self._later = 0
        self._outcomes: dict[tuple[str, int], Outcome] = {}

    def run(self, starts: Mapping[str, Start], seeds: range, later: int) -> None:
        """`later` is the number of runs that are expected after these."""
        if self.batch.stopped:
            return
        self.batch.watch = self._watch and partial(_counted, self._watch, self._done, later)
        explained = BASELINE in starts
        measure = partial(_measure, explained)
        self.batch.replicate(starts, seeds, measure, figures_only=not explained)
        self._done, self._later = self._done + len(starts) * len(seeds), later
        for name, seed in ((name, seed) for name in starts for seed in seeds):
            answer = self.batch.answers.get((name, seed))
            if isinstance(answer, Lost | str):
                cause = answer.cause if isinstance(answer, Lost) else answer
                self.errors.setdefault(name, f"seed {seed}: {cause}")
            elif answer is not None:
                finished, kpis, late, seen = answer
                seen = [Delay(*each) for each in seen]
                self._outcomes[name, seed] = Outcome(finished, kpis, late, seen)

    def end(self) -> None:
        """Tell `watch` if the runs that it was told to expect will not come."""
        if self._watch and self._later and not self.batch.stopped:
            self._watch(self._done, self._done)

    def outcomes(self, name: str, seeds: Sequence[int]) -> dict[int, Outcome]:
        return {s: self._outcomes[name, s] for s in seeds if (name, s) in self._outcomes}

    def effect(self, name: str, seeds: range) -> Effect:
        before = self.outcomes(BASELINE, seeds)
        after = self.outcomes(name, list(before))
        pairs = [(after[seed], before[seed]) for seed in after]
        fair = pairs if all(a.finished and b.finished for a, b in pairs) else []
        spared = Counter(job for _, b in pairs for job in b.late)
        spared.subtract(job for a, _ in pairs for job in a.late)
        listed, least = [order.job for order in self.shop.scenario.orders], _CHANGED * len(pairs)

        def difference(kpi: str) -> Estimate:
            sides = ([_figure(pair[side], kpi) for pair in fair] for side in (0, 1))
            return estimate(differences(*sides))

        return Effect(
            {kpi: difference(kpi) for kpi in _MEASURED},
            len(pairs),
            sum(not a.finished for a, _ in pairs) / len(pairs) if pairs else nan,
            round(spared.total() / max(1, len(pairs))),
            [job for job in listed if spared[job] >= least > 0],
            [job for job in listed if -spared[job] >= least > 0],
        )

    def baseline(self, kpi: str, seeds: Sequence[int]) -> Estimate:
        """A KPI's estimate for the shop as it is."""
        return estimate([_figure(each, kpi) for each in self.outcomes(BASELINE, seeds).values()])


def _figure(outcome: Outcome, kpi: str) -> float:
    return nan if (value := outcome.kpis[kpi]) is None else value


def _counted(watch: Watch, before: int, later: int, done: int, total: int) -> bool | None:
    return watch(before + done, before + total + later)


def _measure(with_delays: bool, start: Start, seed: int) -> Outcome | str:
    """The outcome, or why the run failed."""
    try:
        result = start.figures(seed)
    except PolicyError as error:
        return str(error)
    jobs: Any = rows(result.jobs, "job", "status", "tardiness")
    return Outcome(
        result.status == "finished",
        {kpi: getattr(result.kpis, kpi) for kpi in _MEASURED},
        [job for job, status, tardiness in jobs if tardiness > 0 or status == "unfinished"],
        delays(result) if with_delays and isinstance(result, Result) else [],
    )
