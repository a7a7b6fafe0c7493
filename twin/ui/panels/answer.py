"""The answer to "what if": the order forecast, or the two runs' figures side by side."""

from collections.abc import Mapping
from math import inf, isnan
from typing import Any, Final

from dash import html
from dash.development.base_component import Component

from scenarios.clock import Clock
from twin.analysis.explain.wording import listing
from twin.experiments.comparison_record import ComparisonRecord
from twin.experiments.forecast_record import ForecastRecord
from twin.experiments.summary import gap
from twin.plots import theme
from twin.ui.panels.widgets import button, muted, sentences, table
from twin.ui.room import BRANCH, ORIGINAL, Room

MOST_ORDERS: Final = 30
VERDICTS: Final = {"unclear": "Too close to call", "same": "The same"}

Row = Mapping[Any, Any]


def is_current(room: Room) -> bool:
    moments = {name: line.now for name, line in room.lines.items()}
    return room.answer is not None and room.answer.asked_at == moments


def answer(room: Room) -> Component | None:
    if (given := room.answer) is None:
        return None
    clock = given.asked_at[ORIGINAL].plant.clock
    if given.comparison:
        title, body = "Original and branch", _comparison(given.comparison, clock)
        futures, notes = given.comparison.replications, given.comparison.notes
        files = [button("Download its report", "answer-report")]
    else:
        title, body = "Order forecast", _forecast(given.forecasts, clock)
        futures = max(forecast.replications for forecast in given.forecasts.values())
        notes = [note for forecast in given.forecasts.values() for note in forecast.notes]
        files = [
            button(
                f"Download {f'the {name.lower()}’s' if len(given.forecasts) > 1 else 'its'} report",
                "answer-report",
                name,
            )
            for name in given.forecasts
        ]
    extent = f"{theme.count(futures, 'future')} from {theme.moment(given.since, clock)}"
    stale = "The run has moved or changed since this was worked out. Ask again under What if."
    return html.Section(
        [
            html.H2([title, html.Small(extent)]),
            *([] if is_current(room) else [html.P(stale, className="notice")]),
            *body,
            *map(muted, dict.fromkeys(notes)),
            html.Div(files, className="buttons small"),
        ]
    )


def _comparison(comparison: ComparisonRecord, clock: Clock) -> list[Component]:
    summary = comparison.summary.to_dict("records")
    # A variant's label begins with its line's name, and goes on with the policy if that differs.
    original, branch = (
        {row["kpi"]: row for row in summary if row["variant"].startswith(name)}
        for name in (ORIGINAL, BRANCH)
    )
    rows = []
    for kpi in (*comparison.judged, "jobs_unfinished"):
        ours, theirs = branch[kpi], original[kpi]
        if kpi not in comparison.judged and not (ours["mean"] or theirs["mean"]):
            continue
        if not (ours["n"] or theirs["n"]):  # as instability is under a dispatcher
            continue
        verdict = ours["verdict"] if isinstance(ours["verdict"], str) else ""
        rows.append(
            [
                theme.kpi_label(kpi),
                *(estimate(kpi, r["mean"], r["low"], r["high"], clock) for r in (theirs, ours)),
                estimate(kpi, ours["diff"], ours["diff_low"], ours["diff_high"], clock, "+"),
                html.Td(VERDICTS.get(verdict, verdict.capitalize()), className=verdict),
            ]
        )
    headings = ["", ORIGINAL, BRANCH, "Difference", "The branch is"]
    return [
        sentences(comparison.verdicts),
        table(headings, rows, "estimates"),
        muted(
            "Each figure is a mean over the futures, with its 95% interval below it. A verdict is "
            "stricter, since several figures are judged at once. More futures give clearer ones."
        ),
    ]


def estimate(kpi: str, mean: float, low: float, high: float, clock: Clock, sign: str = "") -> Any:
    def shown(value: float) -> str:
        words = gap if sign and not isnan(value) else theme.kpi_value
        return sign * (value > 0) + words(kpi, round(value, 9), clock)

    return _with_range(shown(mean), *(shown(end) for end in (low, high) if not isnan(end)))


def _with_range(text: Any, *ends: str) -> Any:
    return [text, html.Small(" to ".join(ends))] if len(set(ends)) > 1 else text


def _forecast(forecasts: Mapping[str, ForecastRecord], clock: Clock) -> list[Component]:
    lines = {
        name: {row["job"]: row for row in forecast.orders.to_dict("records")}
        for name, forecast in forecasts.items()
    }
    jobs = {job: row for orders in lines.values() for job, row in orders.items()}
    if not jobs:
        return []

    def risk(job: str) -> tuple[float, float]:
        chances = [orders[job]["on_time"] for orders in lines.values() if job in orders]
        due = jobs[job]["due"]
        return min((c for c in chances if not isnan(c)), default=1), inf if isnan(due) else due

    rows = [
        [job, _date(jobs[job]["due"], clock)]
        + [cell for orders in lines.values() for cell in _forecast_cells(orders.get(job), clock)]
        for job in sorted(jobs, key=risk)[:MOST_ORDERS]
    ]
    headings = ["Order", "Due"]
    for name in lines:
        headings += [f"{name}: on time" if len(lines) > 1 else "On time", "Likely finish"]
    key = (
        "Under the chance of being on time is its 95% interval. Under the likely finish, the "
        "median, is the span that holds 8 futures in 10."
    )
    if len(jobs) > MOST_ORDERS:
        key += f" These are the {MOST_ORDERS} of {len(jobs):,} most at risk; the report has more."
    scrolling = html.Div(table(headings, rows, "estimates"), className="scroll", tabIndex=0)
    return [sentences(_headlines(lines)), scrolling, muted(key)]


def _headlines(lines: Mapping[str, Mapping[str, Row]]) -> list[str]:
    late = {n: [j for j, row in jobs.items() if row["on_time"] <= 0.5] for n, jobs in lines.items()}
    told = []
    for name, jobs in late.items():
        which = f"{len(jobs):,} of {theme.count(len(lines[name]), 'order')}: {listing(jobs, 12)}"
        where = f" in the {name.lower()}" if len(lines) > 1 else ""
        told.append(f"Likely to be late{where}: {which if jobs else 'none'}.")
    if only := [job for job in late.get(BRANCH, ()) if job not in late[ORIGINAL]]:
        told.append(f"Likely to be late only in the branch: {listing(only, 12)}.")
    return told


def _forecast_cells(row: Row | None, clock: Clock) -> list[Any]:
    if row is None or isnan(row["on_time"]):
        return ["–", "Cancelled" if row and row["cancelled"] == 1 else "–"]
    ends = (theme.percent(row[end]) for end in ("on_time_low", "on_time_high"))
    chance = _with_range(theme.percent(row["on_time"]), *ends)
    first, likely, last = (_date(row[p], clock, "never") for p in ("p10", "p50", "p90"))
    look = "late" if row["on_time"] <= 0.5 else ""
    return [html.Td(chance, className=look), _with_range(likely, first, last)]


def _date(time: float, clock: Clock, missing: str = "–") -> str:
    """Without the year, since a row holds seven of them."""
    if isnan(time):
        return missing
    if date := clock.date(time):
        weekday, month, day, *_ = date.ctime().split()  # in English, whatever the locale
        return "\N{NO-BREAK SPACE}".join([weekday, day, month, f"{date:%H:%M}"])
    return theme.moment(time, clock)
