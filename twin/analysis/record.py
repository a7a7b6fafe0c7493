"""A run as tables: what a result folder holds, and what checks and figures start from."""

from dataclasses import dataclass, field
from typing import Any, Final

import pandas as pd

from scenarios.loading import Scenario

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
    "assignments": ("resource", "job", "step", "factory", "machine", "start", "end", "share"),
    "resources": ("resource", "kind", "utilization"),
}
"""The columns that each table always has.

After them come those of `OPTIONAL`; `reschedule`, the plan's number from 1, in those of
`OF_PLANS`; with `start`, a `<name>_date` for each of `MOMENTS`; and last, in `jobs` and `plans`,
the orders' own columns.
"""
AHEAD: Final = {
    "projection": "operations",
    "projected_assignments": "assignments",
    "projected_jobs": "jobs",
    "projected_events": "events",
}
"""The tables that only a paused run has, each with the one that it continues."""
OF_RESOURCES: Final = ("assignments", "resources")
"""Empty for a shop with no people or tools, whose folder need not have them."""
OF_PLANS: Final = ("reschedules", "fronts", "plans")

OPTIONAL: Final[dict[str, tuple[str, ...]]] = {
    "routings": ("actual", "setup", "wait", "family", "description"),
    "machines": ("group",),
    "resources": ("factory",),
    "projected_jobs": ("waits_for",),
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
    "resource",
    "waits_for",
)


def columns_of(table: str) -> tuple[str, ...]:
    """Those that a table always has."""
    return COLUMNS[AHEAD.get(table, table)]


def our_columns(table: str) -> tuple[str, ...]:
    """Every column that a table can have, apart from the user's own."""
    dates = (f"{name}_date" for name in columns_of(table) if name in MOMENTS)
    numbered = ("reschedule",) if table in OF_PLANS else ()
    return *columns_of(table), *numbered, *OPTIONAL.get(table, ()), *dates


def empty_table(table: str) -> pd.DataFrame:
    types = {"step": "Int64"} | dict.fromkeys(TEXT, "str")
    return pd.DataFrame({c: pd.Series(dtype=types.get(c, "float64")) for c in columns_of(table)})


def own_columns(scenario: Scenario) -> dict[str, dict[str, str]]:
    """The columns of `orders` that are the user's own: by heading, each job's text."""
    columns: dict[str, dict[str, str]] = {}
    for order in scenario.orders:
        for heading, text in order.own:
            columns.setdefault(heading, {}).update({order.job: text} if text else {})
    return columns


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
    projection: pd.DataFrame | None = None
    """What lies ahead of a paused run, from `now` on. Folders of release 0.2.0 have none."""
    assignments: pd.DataFrame = field(default_factory=lambda: empty_table("assignments"))
    resources: pd.DataFrame = field(default_factory=lambda: empty_table("resources"))
    projected_assignments: pd.DataFrame | None = None
    """Who goes with `projection`. A row with no job is the rest of an unforeseen absence."""
    projected_jobs: pd.DataFrame | None = None
    """Each unfinished job of a paused run, as it stands at the end of `projection`."""
    projected_events: pd.DataFrame | None = None
    """The log of `projection`."""

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """By name, all that it has."""
        found = {name: getattr(self, name) for name in (*COLUMNS, *AHEAD)}
        return {name: table for name, table in found.items() if table is not None}

    @property
    def paused(self) -> bool:
        return bool(self.summary["status"] == "paused")

    @property
    def now(self) -> float:
        """When the run ended or was paused."""
        return float(self.summary["time"])
