"""The tables of a comparison, from which its report is made."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from scenarios.clock import Clock
from twin.experiments.compare.summary import judged_with, summarise, verdicts
from twin.experiments.compare.variants import Variant
from twin.experiments.question import question
from twin.experiments.running.journal import FORMAT


@dataclass(frozen=True, repr=False, eq=False)
class ComparisonRecord:
    """The runs of several variants on the same seeds, and what they say of the differences."""

    runs: pd.DataFrame
    """What `runs.csv` holds."""
    seed: int
    replications: int
    kpi: str
    """The KPI that comes first, and that `precision` is about."""
    notes: list[str]
    complete: bool
    """False if `watch` stopped it."""
    variants: Sequence[Variant]
    """What was compared, with its scenarios and policies. Internal."""
    own_kpis: Sequence[str] = ()
    """The names of the user's own KPIs."""

    @property
    def clock(self) -> Clock:
        return self.variants[0].start.scenario.clock

    @property
    def judged(self) -> list[str]:
        """The KPIs that get a verdict."""
        return judged_with(self.kpi, self.variants, self.own_kpis)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """What `summary.csv` holds."""
        return summarise(self.runs, self.variants, self.judged)

    @cached_property
    def verdicts(self) -> list[str]:
        """Which differences from the first variant are clear and which are not, in sentences."""
        return list(verdicts(self.runs, self.summary, self.judged, self.clock))

    @property
    def changes(self) -> dict[str, tuple[str, ...]]:
        """If the first variant is a run under way: by label, what tells each other one from it."""
        first, *others = self.variants
        if first.start.shop is None:
            return {}
        return {each.label: question(each.start, first.start).changes for each in others}

    @property
    def warnings(self) -> list[str]:
        """Those with which the variants' scenarios were read."""
        scenarios = (variant.start.scenario for variant in self.variants)
        return list(dict.fromkeys(warning for each in scenarios for warning in each.warnings))

    def to_data(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "format": FORMAT,
            "variants": [variant.label for variant in self.variants],
            "seed": self.seed,
            "replications": self.replications,
            "changes": self.changes,
            "verdicts": self.verdicts,
            "notes": self.notes,
            "warnings": self.warnings,
            "summary": self.summary.to_dict("records"),
            "runs": self.runs.to_dict("records"),
        }

    def __repr__(self) -> str:
        head = f"<Comparison of {len(self.variants)} variants in {len(self.runs)} runs>"
        return "\n".join([head, *self.verdicts, *self.notes])
