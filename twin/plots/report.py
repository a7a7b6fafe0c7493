"""The report of one run: a single HTML file that opens offline."""

from math import inf
from typing import Any, Final

import pandas as pd

from twin.analysis.explain.breakdown import explain_breakdowns, outages_of
from twin.analysis.explain.job import explain_jobs
from twin.analysis.explain.reschedule import exact_triggers, explain_reschedules
from twin.analysis.record import Record
from twin.plots import theme
from twin.plots.bars import MOST_LABELS
from twin.plots.charts import skill_utilization, time_split, utilization, work_in_progress
from twin.plots.front import draw_front, points
from twin.plots.gantt import gantt
from twin.plots.page import render_page
from twin.plots.scene import Scene
from twin.plots.worklist import work_lists

MOST_JOBS: Final = 10
MOST_BLOCKED: Final = 100
MOST_BREAKDOWNS: Final = 12
MOST_PLANS: Final = 200
MOST_LINES: Final = 8000
"""Of all work lists together."""
MOST_UNPACKED: Final = 500
"""With more lines than this, the browser builds a list only when it is opened or printed."""


def render_report(record: Record) -> str:
    """The page as text. However large the run, its size is bounded and it says what it left out."""
    busy, scene = utilization(record), Scene.of(record)
    return render_page(
        "report.html",
        {
            "summary": record.summary,
            "scenario": record.scenario,
            "clock": record.scenario.clock,
            "now": record.now,
            "live": record.paused,
            "has_jobs": bool(len(record.jobs)),
            "has_products": bool((record.jobs["product"] != record.jobs["job"]).any()),
            "plant": scene.plant,
            "horizon": max((bar.end for bar in scene.ahead), default=None),
            "headline": _headline(record),
            "tiles": _tiles(record),
            "most_blocked": MOST_BLOCKED,
            "gantt": gantt(record),
            "most_labels": MOST_LABELS,
            "utilization": busy,
            "skills": skill_utilization(record) if record.scenario.resources else None,
            "work_in_progress": work_in_progress(record, max(300, busy.layout.height)),
            "late": _late_jobs(record),
            "heading_late": _heading_late(record, scene),
            "breakdowns": _breakdowns(record),
            "plans": _plans(record),
            "most_unpacked": MOST_UNPACKED,
            "work": work_lists(record, MOST_LINES, scene),
        },
    )


def _overdue(record: Record) -> pd.DataFrame:
    """The jobs that finished late or are open past their due date, the most overdue first."""
    jobs = record.jobs[(record.jobs["status"] != "cancelled")]
    jobs = jobs[jobs["arrival"] <= record.now]
    jobs = jobs.assign(late_by=jobs["completion"].fillna(record.now) - jobs["due"])
    counted = ~jobs["job"].map(record.scenario.is_extra).astype(bool)
    return jobs[counted & (jobs["late_by"] > 0)].sort_values(
        "late_by", ascending=False, kind="stable"
    )


def _headline(record: Record) -> str:
    jobs, clock = record.jobs, record.scenario.clock
    if jobs.empty:
        return "No order has arrived yet." if record.paused else "There were no orders."
    extra = jobs["job"].map(record.scenario.is_extra).astype(bool)
    jobs = jobs[~extra]
    status = jobs["status"].value_counts().to_dict()
    late = _overdue(record)["status"].value_counts().to_dict()
    told = ["No job has finished."]
    if finished := status.get("finished"):
        last = theme.moment(jobs["completion"].max(), clock)
        last = last if clock.unit else f"time {last}"
        verdict = f"{late['finished']:,} of them late" if "finished" in late else "none late"
        if jobs["due"].isna().all():
            verdict = "with no due dates to meet"
        told = [f"{theme.count(finished, 'job')} finished by {last}, {verdict}."]
    coming = int(((jobs["status"] == "unfinished") & (jobs["arrival"] > record.now)).sum())
    if unfinished := status.get("unfinished", 0) - coming:
        overdue = f", {late['unfinished']:,} of them past due" if "unfinished" in late else ""
        told.append(f"{unfinished:,} {'is' if unfinished == 1 else 'are'} unfinished{overdue}.")
    if coming:
        told.append(f"{coming:,} {'is' if coming == 1 else 'are'} yet to arrive.")
    if cancelled := status.get("cancelled"):
        told.append(f"{cancelled:,} {'was' if cancelled == 1 else 'were'} cancelled.")
    if extras := int(extra.sum()):
        told.append(f"The cool-down brought {extras:,} more, which count in no KPI.")
    return " ".join(told)


def _tiles(record: Record) -> list[tuple[str, str, str]]:
    values, clock = record.summary["kpis"], record.scenario.clock
    shown = [name for name in theme.KPIS if name in values]
    if record.reschedules.empty:
        shown = [name for name in shown if name not in ("instability", "reschedules")]
    shown = [name for name in shown if values[name] is not None or name not in ("cost", "energy")]
    if not values.get("jobs_unfinished"):
        shown = [name for name in shown if name != "jobs_unfinished"]
    return [
        (
            theme.kpi_label(name),
            theme.kpi_value(name, values[name], clock),
            theme.KPIS[name].meaning,
        )
        for name in shown
    ]


def _late_jobs(record: Record) -> dict[str, Any]:
    overdue = _overdue(record)
    worst = overdue.head(MOST_JOBS)
    explanations = explain_jobs(record, worst["job"].tolist())
    rows = [
        row | {"why": why} for row, why in zip(worst.to_dict("records"), explanations, strict=True)
    ]
    return {
        "total": len(overdue),
        "rows": rows,
        "figure": time_split(explanations, record.scenario.clock) if rows else None,
    }


def _heading_late(record: Record, scene: Scene) -> list[str]:
    """The jobs that are not past due yet, but are projected to end late, the latest first."""
    jobs = dict.fromkeys(bar.job for bar in scene.ahead if bar.job)
    late = (j for j in jobs if scene.lateness(j) > 0 and scene.order(j).due >= record.now)
    return sorted(late, key=scene.lateness, reverse=True)


def _breakdowns(record: Record) -> dict[str, Any]:
    outages = outages_of(record)
    # In a stalled run, a machine that is still down may be so for good.
    horizon = inf if record.summary["status"] == "stalled" else record.now
    shown = sorted(outages, key=lambda o: o.start - (o.end or horizon))[:MOST_BREAKDOWNS]
    rows = explain_breakdowns(record, shown) if shown else []
    worst = max(rows, key=lambda row: len(row.direct) + len(row.downstream), default=None)
    return {"total": len(outages), "rows": rows, "worst": worst}


def _plans(record: Record) -> dict[str, Any] | None:
    total, clock = len(record.reschedules), record.scenario.clock
    if not total:
        return None
    numbers = range(1, total + 1)
    numbers = numbers[-MOST_PLANS:] if record.paused else numbers[:MOST_PLANS]
    fronts = dict(
        iter(record.fronts[record.fronts["reschedule"].isin(numbers)].groupby("reschedule"))
    )
    triggers = exact_triggers(record)
    entries = [
        {
            "label": f"Plan {plan.number} at {theme.moment(plan.time, clock)}: "
            + theme.triggers(triggers[plan.number - 1]),
            "sentences": plan.sentences(),
            "points": points(fronts[plan.number]),
        }
        for plan in explain_reschedules(record, numbers)
    ]
    # Open on the plan in force, or else on the one that had the most to choose from.
    first = max(range(len(entries)), key=lambda index: len(fronts[numbers[index]]))
    first = len(entries) - 1 if record.paused else first
    return {
        "total": total,
        "entries": entries,
        "first": first,
        "figure": draw_front(fronts[numbers[first]], clock),
    }
