"""The report of today's plan: a single HTML file that opens offline."""

from math import inf
from typing import Any, Final

from scenarios.clock import WEEK, Clock
from twin.analysis.record import own_columns
from twin.planner.day.deviations import furthest_off
from twin.planner.day.record import PlanRecord
from twin.planner.day.steps import date_of
from twin.plots import theme
from twin.plots.gantt import gantt
from twin.plots.page import render_page

MINUTES: Final = Clock("minutes")
FIRST_LATE: Final = 6
FIRST_CENTRES: Final = 12
FIRST_WEEKS: Final = 6
"""So many fit on the first screen. The others follow below it."""
MOST_ROWS: Final = 500
"""Of late orders, and of moved steps."""


def render_plan(plan: PlanRecord) -> str:
    clock, steps, lists = plan.scenario.clock, plan.steps, plan.day_lists()
    own = own_columns(plan.scenario)
    days = lists.periods

    def day_name(day: int) -> str:
        if clock.start:
            return theme.moment(clock.time(days.start(day)), clock).rpartition(" ")[0]
        return f"Day {days.name(day)}" if clock.unit else "All work"

    def time_on(time: float, day: int | None = None) -> str:
        """`Thu 14 Jan 07:55`, which breaks only before the hour; on that `day`, the hour alone."""
        text = theme.moment(time, clock)
        if not (date := date_of(time, clock)):
            return text
        (weekday, month, number, *_), hour = date.ctime().split(), text.rpartition(" ")[2]
        on_day = days.number(clock.ticks(time)) == day
        return hour if on_day else f"{weekday}\N{NBSP}{number}\N{NBSP}{month} {hour}"

    def setup_time(time: float) -> str:
        if clock.unit in ("hours", "days"):
            return theme.length(clock.ticks(time) / MINUTES.ticks_per_unit, MINUTES)
        return theme.length(time, clock)

    until = plan.now + clock.time(WEEK) if clock.unit else inf
    return render_page(
        "plan.html",
        {
            "plan": plan,
            "summary": plan.summary,
            "clock": clock,
            "headlines": plan.sentences()[:2],
            "own": own,
            "has_products": bool((steps["product"] != steps["job"]).any()),
            "load": _load(plan),
            "gantt": gantt(plan.ahead, plan.now, until) if steps["start"].notna().any() else None,
            "furthest_off": furthest_off(plan.compared),
            "lists": lists,
            "day_name": day_name,
            "time_on": time_on,
            "setup_time": setup_time,
            "first_late": FIRST_LATE,
            "first_centres": FIRST_CENTRES,
            "first_weeks": FIRST_WEEKS,
            "most_rows": MOST_ROWS,
        },
        "twin.planner.day",
    )


def _load(plan: PlanRecord) -> dict[str, Any]:
    """A row of weeks for each work centre that has work, the most overloaded first."""
    table, clock = plan.load, plan.scenario.clock
    several = table["factory"].nunique() > 1
    centres: dict[str, list[dict[Any, Any]]] = {}
    for row in table.to_dict("records"):
        name = f"{row['group']} in {row['factory']}" if several else row["group"]
        centres.setdefault(name, []).append(row)

    def strain(name: str) -> tuple[float, float]:
        weeks = centres[name]
        busy, opened = (sum(w["setup"] + w["work"] for w in weeks), sum(w["open"] for w in weeks))
        return max(week["short"] for week in weeks), busy / (opened or inf)

    names = sorted((name for name in centres if any(strain(name))), key=strain, reverse=True)
    form = "{}" if clock.start else "Week {}" if clock.unit else "Whole plan"
    weeks = [form.format(week) for week in dict.fromkeys(table["week"])]
    return {"weeks": weeks, "centres": [(name, centres[name]) for name in names]}
