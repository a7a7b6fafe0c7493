"""The size and the tables of a study, from which its report is made."""

from dataclasses import asdict, dataclass
from typing import Any, Final

import pandas as pd

from twin.experiments.running.journal import FORMAT

TABLES: Final = (
    *("claims", "table5", "table6", "table7", "table8"),
    *("scores", "windows", "tradeoffs", "conflicts", "periods"),
)


@dataclass(frozen=True)
class Size:
    solves: int
    """Of each window by each solver. Wilcoxon's test needs six to find anything."""
    stride: int
    """Every so many windows are used."""
    replications: int
    """Whole runs of each policy: on the one instance, and again on as many instances."""


@dataclass(frozen=True, eq=False)
class Study:
    seed: int
    size: Size
    tables: dict[str, pd.DataFrame]
    notes: list[str]
    failed: bool

    def to_data(self) -> dict[str, Any]:
        tables = {name: self.tables[name].to_dict("records") for name in TABLES}
        head = {"format": FORMAT, "seed": self.seed, **asdict(self.size), "notes": self.notes}
        return head | tables
