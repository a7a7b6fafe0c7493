"""The report of one run: a single HTML file that opens offline."""

from math import inf
from typing import Any, Final

from twin.analysis.explain.breakdown import explain_breakdowns, outages_of
from twin.analysis.explain.reschedule import exact_triggers, explain_reschedules
from twin.analysis.record import Record
from twin.plots import standing, theme
from twin.plots.bars import MOST_LABELS
from twin.plots.charts import skill_utilization, time_split, utilization, work_in_progress
from twin.plots.front import draw_front, points
from twin.plots.gantt import gantt
from twin.plots.page import render_page
from twin.plots.scene import Scene
from twin.plots.worklist import work_lists

MOST_JOBS: Final = 10
MOST_HEADING_LATE: Final = 100
MOST_CHANGES: Final = 20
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
            "reach": standing.reach(scene),
            "headline": standing.headline(record, scene),
            "tiles": _tiles(record, scene),
            "most_changes": MOST_CHANGES,
            "most_blocked": MOST_BLOCKED,
            "gantt": gantt(record),
            "most_labels": MOST_LABELS,
            "utilization": busy,
            "skills": skill_utilization(record) if record.scenario.resources else None,
            "work_in_progress": work_in_progress(record, max(300, busy.layout.height)),
            "late": _late_jobs(record, scene),
            "breakdowns": _breakdowns(record),
            "plans": _plans(record),
            "most_unpacked": MOST_UNPACKED,
            "work": work_lists(record, MOST_LINES, scene),
        },
    )


def _tiles(record: Record, scene: Scene) -> list[standing.Tile]:
    values, clock = record.summary["kpis"], record.scenario.clock
    if record.paused:
        return standing.paused_tiles(scene, values)
    shown = [name for name in theme.KPIS if name in values]
    if record.reschedules.empty:
        shown = [name for name in shown if name not in ("instability", "reschedules")]
    shown = [name for name in shown if values[name] is not None or name not in ("cost", "energy")]
    if not values.get("jobs_unfinished"):
        shown = [name for name in shown if name != "jobs_unfinished"]
    return [standing.kpi_tile(name, values[name], clock) for name in shown]


def _late_jobs(record: Record, scene: Scene) -> dict[str, Any]:
    """In a paused run, those that can still be helped come first."""
    jobs, is_extra = record.jobs, record.scenario.is_extra
    past = [job for job in jobs["job"][jobs["tardiness"] > 0].tolist() if not is_extra(job)]
    ahead = standing.heading_late(scene)
    if not record.paused:
        past, ahead = past + [job for job in ahead if scene.order(job).arrival <= record.now], []
    shown = ahead[:MOST_HEADING_LATE] + scene.by_urgency(past)[:MOST_JOBS]
    rows = standing.explained(record, scene, shown)
    told = [row.why for row in rows[:MOST_JOBS]]
    begun = [why for why in told if why.flow_time]
    return {
        "ahead": rows[: len(ahead[:MOST_HEADING_LATE])],
        "total_ahead": len(ahead),
        "past": rows[len(ahead[:MOST_HEADING_LATE]) :],
        "total_past": len(past),
        "facts": jobs[jobs["job"].isin(shown)].set_index("job").to_dict("index"),
        "told": told,
        "figure": time_split(begun, record.scenario.clock) if begun else None,
    }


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
