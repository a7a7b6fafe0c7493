"""A run as tables: what a result folder holds, and what checks and figures start from."""

from dataclasses import dataclass
from typing import Any, Final

import pandas as pd

from scenarios.model import Scenario

FORMAT: Final = 1

COLUMNS: Final = {
    "events": ("time", "kind", "job", "step", "factory", "machine", "detail"),
    "jobs": (
        *("job", "product", "quantity", "arrival", "release", "due", "weight"),
        *("factory", "status", "completion", "tardiness"),
    ),
    "routings": ("job", "step", "factory", "machine", "duration"),
    "operations": ("job", "step", "factory", "machine", "start", "end", "kind"),
    "machines": ("factory", "machine", "mtbf", "mttr", "utilization"),
    "downtime": ("factory", "machine", "start", "end", "kind"),
    "reschedules": ("time", "trigger", "jobs", "operations", "front", "instability", "seconds"),
    "fronts": ("time", "makespan", "load", "tardiness", "stability", "chosen"),
    "plans": ("time", "job", "step", "factory", "machine", "start", "end"),
}
"""The columns that each table always has.

After them come those of `OPTIONAL`; `reschedule`, the plan's number from 1, in the last three
tables; with `start`, a `<name>_date` for each of `MOMENTS`; and last, in `jobs` and `plans`, the
orders' own columns.
"""
OF_PLANS: Final = ("reschedules", "fronts", "plans")

OPTIONAL: Final[dict[str, tuple[str, ...]]] = {
    "routings": ("actual", "setup", "wait", "family", "description"),
    "machines": ("group",),
}
"""The columns that a table has only if the shop uses them. `actual` comes with `variability`."""

MOMENTS: Final = ("time", "arrival", "release", "due", "completion", "start", "end")
TEXT: Final = (
    "kind",
    "job",
    "product",
    "factory",
    "machine",
    "status",
    "trigger",
    "detail",
    "family",
    "description",
    "group",
)


def our_columns(table: str) -> tuple[str, ...]:
    """Every column that a table can have, apart from the user's own."""
    dates = (f"{name}_date" for name in COLUMNS[table] if name in MOMENTS)
    numbered = ("reschedule",) if table in OF_PLANS else ()
    return *COLUMNS[table], *numbered, *OPTIONAL.get(table, ()), *dates


@dataclass(frozen=True, eq=False)
class Record:
    """Times are floats in the scenario's unit, and a missing value means none."""

    summary: dict[str, Any]
    scenario: Scenario
    events: pd.DataFrame
    jobs: pd.DataFrame
    routings: pd.DataFrame
    operations: pd.DataFrame
    machines: pd.DataFrame
    downtime: pd.DataFrame
    reschedules: pd.DataFrame
    fronts: pd.DataFrame
    plans: pd.DataFrame

    @property
    def now(self) -> float:
        """When the run ended or was paused."""
        return float(self.summary["time"])
