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
from twin.experiments.summary import JUDGED, summarise, verdicts
from twin.experiments.variants import Variant

FILES: Final = {"runs.csv": "variant,", "summary.csv": "variant,kpi,", "report.html": ""}


def manifest_of(variants: Sequence[Variant], seed: int) -> Manifest:
    return Manifest("comparison", seed, {v.name: v.start.fingerprints() for v in variants})


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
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
        return summarise(self.runs, self._variants, self._judged)

    @cached_property
    def verdicts(self) -> list[str]:
        """Which differences from the first variant are clear and which are not, in sentences."""
        return list(verdicts(self.runs, self.summary, self._judged, self._clock))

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
        return self._write(
            manifest_of(self._variants, self.seed).claim(folder, FILES, replace=True)
        )

    def _write(self, folder: Path) -> Path:
        from twin.experiments.views.comparison import render_comparison

        texts = csv_text(self.runs), csv_text(self.summary), render_comparison(self)
        write_together(zip((folder / name for name in FILES), texts, strict=True))
        return folder

    @property
    def _judged(self) -> list[str]:
        return list(dict.fromkeys((self.kpi, *JUDGED)))

    @property
    def _clock(self) -> Clock:
        return self._variants[0].start.scenario.clock

    def __repr__(self) -> str:
        head = f"<Comparison of {len(self._variants)} variants in {len(self.runs)} runs>"
        return "\n".join([head, *self.verdicts, *self.notes])
