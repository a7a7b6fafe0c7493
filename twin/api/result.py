"""The result of a run."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import asdict, replace
from functools import cached_property
from math import fsum, inf
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, cast

from scenarios.loading import Scenario
from solvers.protocols import Solver
from twin.analysis.kpis import Kpis, Timing, compute_kpis
from twin.analysis.record import AHEAD, FORMAT, Record
from twin.analysis.tables import Tables
from twin.analysis.timeline import Timeline
from twin.api.metadata import RunMetadata
from twin.control.controller import Run
from twin.floor.ending import waits_for
from twin.floor.state import Status

if TYPE_CHECKING:
    from pandas import DataFrame
    from plotly.graph_objects import Figure

    from twin.analysis.check import Violation
    from twin.analysis.explain import BreakdownExplanation, JobExplanation, RescheduleExplanation


def _table(name: str) -> DataFrame:
    return cast("DataFrame", cached_property(lambda result: result._tables.build(name)))


class Result(Record):
    """The KPIs and tables of a run, with times in the scenario's unit.

    `Simulation` makes one from a copy of its `run` and `metadata`. Tables are built on first use.
    """

    events = _table("events")
    jobs = _table("jobs")
    routings = _table("routings")
    operations = _table("operations")
    machines = _table("machines")
    downtime = _table("downtime")
    reschedules = _table("reschedules")
    fronts = _table("fronts")
    plans = _table("plans")
    assignments = _table("assignments")
    resources = _table("resources")

    def __init__(self, run: Run, metadata: RunMetadata) -> None:
        shop, memory = run.shop.copy(), run.memory.copy()
        rng = deepcopy(run.rng) if shop.status is Status.PAUSED else run.rng
        own = replace(run, shop=shop, memory=memory, rng=rng)
        self._tables = Tables(own, Timeline().follow(shop.log), metadata.injected)
        self._metadata = metadata
        self.status: str = shop.status.value
        """`finished`, `stalled`, `paused` or `failed`."""
        self.policy: str = run.policy.label
        self.seed: int = metadata.seed
        planner = isinstance(run.policy.plugin, Solver)
        self.kpis: Kpis = compute_kpis(
            run.scenario, shop, memory, self._tables.timeline, planner=planner
        )
        self.timing = Timing(
            solver_seconds=fsum(each.seconds for each in memory.reschedules),
            evaluations=sum(each.evaluations for each in memory.reschedules),
            total_seconds=metadata.seconds,
        )

    def _share_projection(self, tables: Tables) -> Self:
        """Draw on other `tables` of the same instant, so that it is projected only once."""
        self._tables = tables
        return self

    def __getstate__(self) -> dict[str, Any]:
        """Only the projection needs the policy, which may be code that cannot be pickled."""
        run = replace(self._tables.run, policy=cast("Any", None))
        tables = replace(self._tables, run=run)
        return vars(self) | {name: getattr(self, name) for name in AHEAD} | {"_tables": tables}

    @cached_property
    def projection(self) -> DataFrame | None:
        """What lies ahead of a paused run, as rows like those of `operations`; otherwise None."""
        return self._tables.build("projection") if self.status == "paused" else None

    @cached_property
    def projected_assignments(self) -> DataFrame | None:
        """Who goes with `projection`, as rows like those of `assignments`. None with nobody."""
        staffed = self.status == "paused" and self.scenario.resources
        return self._tables.build("projected_assignments") if staffed else None

    @cached_property
    def projected_jobs(self) -> DataFrame | None:
        """Each unfinished job's expected `completion` and `tardiness`, as rows of `jobs`."""
        return self._tables.build("projected_jobs") if self.status == "paused" else None

    @cached_property
    def projected_events(self) -> DataFrame | None:
        """The log of `projection`, as rows like those of `events`."""
        return self._tables.build("projected_events") if self.status == "paused" else None

    @property
    def scenario(self) -> Scenario:
        """What was run. Injected events are not in it, but in `summary`."""
        return self._tables.scenario

    @property
    def blocked(self) -> list[dict[str, Any]]:
        """The jobs of a stalled run, each with its step and what it waits for."""
        shop = self._tables.shop
        return [
            {
                "job": shop.world.jobs[job].name,
                "step": shop.world.jobs[job].steps[shop.live[job].step],
                "waits_for": waits_for(shop, job),
            }
            for job in (sorted(shop.live) if shop.status is Status.STALLED else ())
            if not shop.world.jobs[job].extra
        ]

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds."""
        metadata, clock = self._metadata, self.scenario.clock
        return {
            "format": FORMAT,
            "scenario": self.scenario.name,
            "policy": self.policy,
            "seed": metadata.seed,
            "policy_seed": metadata.policy_seed,
            "status": self.status,
            "time": clock.time(self._tables.shop.now),
            "unit": clock.unit,
            "start": clock.start and clock.start.isoformat(),
            "blocked": self.blocked,
            "kpis": asdict(self.kpis),
            "timing": asdict(self.timing),
            "repeatable": metadata.repeatable,
            "injected": [dict(each) for each in metadata.injected],
            "changes": [change.text for change in metadata.changes],
            "error": metadata.error,
            "notes": [*self.scenario.notes, *metadata.notes],
            "warnings": list(self.scenario.warnings),
        }

    def gantt(
        self, since: float = 0, until: float = inf, *, highlight: str | None = None
    ) -> Figure:
        """The chart from `since` to `until`, with the route of the job `highlight` picked out.

        Times are in the scenario's unit. Raises `InputError` if they are no interval.
        """
        from twin.plots.gantt import gantt

        return gantt(self, since, until, highlight=highlight)

    def check(self) -> list[Violation]:
        """The rules that this run breaks, as `twin check` finds them. Empty if it is feasible."""
        from twin.analysis.check import check

        return check(self)

    def explain_job(self, job: str) -> JobExplanation:
        """Where the time of `job` went, and why it is or will be late. `InputError` if unknown."""
        from twin.analysis.explain import explain_job

        return explain_job(self, job)

    def explain_breakdown(
        self, machine: str, factory: str | None = None, at: float | None = None
    ) -> BreakdownExplanation:
        """What the last breakdown of `machine` touched, or the one under way at the time `at`.

        Give the `factory` if the name recurs. Raises `InputError` if there is no such breakdown.
        """
        from twin.analysis.explain import explain_breakdown

        return explain_breakdown(self, machine, factory, at)

    def explain_reschedule(self, number: int | None = None) -> RescheduleExplanation:
        """What plan `number` (from 1; default: the last) changed. `InputError` if there is none."""
        from twin.analysis.explain import explain_reschedule

        return explain_reschedule(self, number)

    def write(self, folder: str | PathLike[str], *, xlsx: bool = False) -> Path:
        """Write the result files and the report to `folder`; with `xlsx`, also a workbook.

        Raises `InputError` if it holds anything but an earlier run, or cannot be written.
        """
        from twin.analysis.files import write_atomically, write_record, write_workbook
        from twin.plots.report import render_report

        path = Path(folder)
        write_record(self, path)
        write_atomically(path / "report.html", render_report(self))
        if xlsx:
            write_workbook(self, path / "results.xlsx")
        return path

    def _repr_html_(self) -> str:
        from twin.api.display import kpis_html

        heading = f"{self.scenario.name} under {self.policy}, seed {self.seed}: {self.status}"
        return kpis_html(heading, self.kpis, self.scenario.clock)

    def __repr__(self) -> str:
        return (
            f"<Result of {self.scenario.name} under {self.policy}, seed {self.seed}: "
            f"{self.status} at {self.now:g}, {self.kpis.jobs_finished} jobs finished>"
        )
