"""Where a run stands, as the control room, the report and the terminal all tell it."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import Any, Final, NamedTuple

from scenarios.clock import Clock
from twin.analysis.explain.job import explain_jobs
from twin.analysis.explain.job_story import JobExplanation
from twin.analysis.explain.outlook import Order
from twin.analysis.record import Record
from twin.plots import theme
from twin.plots.scene import Scene

FIGURES: Final = {
    "finished": ("Finished", "Orders that are complete"),
    "open": ("In the shop", "Orders that have arrived and are not complete"),
    "late": ("Heading late", "Open orders that are past their due date, or projected to be"),
    "on-time": theme.KPIS["on_time_share"][:2],
    "tardiness": theme.KPIS["mean_weighted_tardiness"][:2],
    "down": ("Machines broken", "Machines that are broken down now"),
    "plans": theme.KPIS["reschedules"][:2],
}
"""Each one's label and meaning."""
_COVERED: Final = (
    *("jobs_finished", "jobs_unfinished", "reschedules"),
    *("on_time_share", "mean_weighted_tardiness"),
)
"""The KPIs that `FIGURES` stand in for."""


class Tile(NamedTuple):
    label: str
    value: str
    meaning: str


class LateJob(NamedTuple):
    job: str
    order: Order
    why: JobExplanation

    def finish(self, clock: Clock) -> str:
        if self.order.end < inf:
            return theme.moment(self.order.end, clock)
        return "never" if self.order.waits_for else "unfinished"

    def late_by(self, clock: Clock) -> str:
        if self.order.waits_for:
            return "–"
        return "at least " * (self.order.end == inf) + theme.length(self.order.late_by, clock)


def figures(scene: Scene, kpis: Mapping[str, Any]) -> dict[str, str]:
    """The value of each of `FIGURES`."""
    return {
        "finished": f"{kpis['jobs_finished']:,}",
        "open": f"{len(scene.in_shop):,}",
        "late": f"{sum(scene.order(job).late for job in scene.in_shop):,}",
        "on-time": theme.percent(kpis["on_time_share"]),
        "tardiness": theme.length(kpis["mean_weighted_tardiness"], scene.plant.clock),
        "down": f"{len(scene.broken)} of {len(scene.plant.places)}",
        "plans": f"{kpis['reschedules']:,}",
    }


def paused_tiles(scene: Scene, kpis: Mapping[str, Any]) -> list[Tile]:
    """The `FIGURES`, and then the other KPIs that have anything to measure yet."""
    shown = figures(scene, kpis)
    tiles = [Tile(label, shown[name], meaning) for name, (label, meaning) in FIGURES.items()]
    others = (name for name in theme.KPIS if name not in _COVERED and kpis.get(name))
    return tiles + [kpi_tile(name, kpis[name], scene.plant.clock) for name in others]


def kpi_tile(name: str, value: float | None, clock: Clock) -> Tile:
    return Tile(
        theme.KPIS[name].label, theme.kpi_value(name, value, clock), theme.KPIS[name].meaning
    )


def headline(record: Record, scene: Scene) -> str:
    """How many jobs are finished, open and to come, and how many of each are late."""
    jobs, clock = record.jobs, record.scenario.clock
    if jobs.empty:
        return "No order has arrived yet." if record.paused else "There were no orders."
    extra = jobs["job"].map(record.scenario.is_extra).astype(bool)
    jobs = jobs[~extra]
    status = jobs["status"].value_counts().to_dict()
    told = ["No job has finished."]
    if finished := status.get("finished"):
        last = theme.moment(jobs["completion"].max(), clock)
        last = last if clock.unit else f"time {last}"
        late = int((jobs["tardiness"] > 0).sum())
        verdict = f"{late:,} of them late" if late else "none late"
        if jobs["due"].isna().all():
            verdict = "with no due dates to meet"
        told = [f"{theme.count(finished, 'job')} finished by {last}, {verdict}."]
    here, behind = ("in the shop", "heading late") if record.paused else ("unfinished", "past due")
    for some, where in (scene.in_shop, here), (scene.to_come, "yet to arrive"):
        if some:
            late = sum(scene.order(job).late for job in some)
            of_them = f", {late:,} of them {behind}" if late else ""
            told.append(f"{len(some):,} {'are' if some[1:] else 'is'} {where}{of_them}.")
    if cancelled := status.get("cancelled"):
        told.append(f"{cancelled:,} {'was' if cancelled == 1 else 'were'} cancelled.")
    if extras := int(extra.sum()):
        told.append(f"The cool-down brought {extras:,} more, which count in no KPI.")
    return " ".join(told)


def reach(scene: Scene) -> str:
    """How far the work ahead goes, and how many jobs it leaves out. Empty if there is none."""
    if not (work := [bar for bar in scene.ahead if bar.job]):
        return ""
    steps = theme.count(len({bar[:2] for bar in work}), "step")
    end = theme.moment(max(bar.end for bar in work), scene.plant.clock)
    told = f"The work ahead is {steps}, up to {end}, by planned times and with no new breakdown."
    if left := sum(scene.order(job).end == inf for job in scene.unfinished):
        told += f" It does not reach the finish of {theme.count(left, 'job')}."
    return told


def heading_late(scene: Scene) -> list[str]:
    """The unfinished jobs that are or will be late, the latest first."""
    return scene.by_urgency(job for job in scene.unfinished if scene.order(job).late)


def explained(record: Record, scene: Scene, jobs: Sequence[str]) -> list[LateJob]:
    return [LateJob(why.job, scene.order(why.job), why) for why in explain_jobs(record, jobs)]
