"""The result of `compare`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Final

import pandas as pd

from scenarios.clock import Clock
from twin.analysis.files.folders import Location, write_together
from twin.analysis.files.text import csv_text
from twin.experiments.journal import FORMAT, Manifest
from twin.experiments.summary import judged_with, summarise, verdicts
from twin.experiments.variants import Variant

FILES: Final = {"runs.csv": "variant,", "summary.csv": "variant,kpi,", "report.html": ""}


def manifest_of(variants: Sequence[Variant], seed: int) -> Manifest:
    return Manifest("comparison", seed, {v.name: v.start.fingerprints() for v in variants})


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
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
    _variants: Sequence[Variant]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """What `summary.csv` holds."""
        return summarise(self.runs, self._variants, judged_with(self.kpi))

    @cached_property
    def verdicts(self) -> list[str]:
        """Which differences from the first variant are clear and which are not, in sentences."""
        return list(verdicts(self.runs, self.summary, judged_with(self.kpi), self._clock))

    def to_data(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "format": FORMAT,
            "variants": [variant.label for variant in self._variants],
            "seed": self.seed,
            "replications": self.replications,
            "verdicts": self.verdicts,
            "notes": self.notes,
            "summary": self.summary.to_dict("records"),
            "runs": self.runs.to_dict("records"),
        }

    def write(self, folder: Location) -> Path:
        """Write the tables and the report. A folder that holds anything else is refused."""
        path = manifest_of(self._variants, self.seed).claim(folder, FILES, replace=True)
        write_comparison(self, path)
        return path

    @property
    def _clock(self) -> Clock:
        return self._variants[0].start.scenario.clock

    def __repr__(self) -> str:
        head = f"<Comparison of {len(self._variants)} variants in {len(self.runs)} runs>"
        return "\n".join([head, *self.verdicts, *self.notes])


def variants_of(comparison: Comparison) -> Sequence[Variant]:
    """What was compared, with its scenarios and policies. For the views, not for users."""
    return comparison._variants


def write_comparison(comparison: Comparison, claimed: Path) -> None:
    from twin.experiments.reports.comparison import render_comparison

    texts = csv_text(comparison.runs), csv_text(comparison.summary), render_comparison(comparison)
    write_together(zip((claimed / name for name in FILES), texts, strict=True))
