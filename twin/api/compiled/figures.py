"""What a run on the compiled floor leaves. This module does not import Numba."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from scenarios.clock import NEVER
from twin.analysis.kpis import Kpis
from twin.analysis.tally import Tally
from twin.floor.state import Shop


@dataclass(frozen=True)
class Figures:
    """The parts of a finished run's `Result` that need no event log, under the same names."""

    kpis: Kpis
    _shop: Shop
    _tally: Tally
    status: ClassVar[str] = "finished"
    blocked: ClassVar[list[dict[str, Any]]] = []

    @property
    def jobs(self) -> pd.DataFrame:
        """Only the jobs that count, and only these columns."""
        tally, scale = self._tally, self._shop.scenario.clock.ticks_per_unit
        finished = tally.completion < NEVER
        columns = {
            "job": [job.name for job in self._shop.world.jobs],
            "due": np.where(tally.due < NEVER, tally.due / scale, np.nan),
            "status": np.where(finished, "finished", "cancelled"),
            "completion": np.where(finished, tally.completion / scale, np.nan),
            "tardiness": np.where(finished, (tally.completion - tally.due).clip(0) / scale, np.nan),
        }
        return pd.DataFrame(columns)[tally.counts]
