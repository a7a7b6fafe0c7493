"""The answer to "what if": the order forecast, or the two runs' figures side by side."""

from math import isnan
from typing import Any, Final

from dash import html
from dash.development.base_component import Component

from scenarios.clock import Clock
from twin.analysis.explain.wording import listing
from twin.experiments.compare.record import ComparisonRecord
from twin.experiments.compare.summary import gap
from twin.experiments.forecast.record import ForecastRecord
from twin.experiments.forecast.what_if import WhatIf
from twin.plots import theme
from twin.plots.plant import Plant
from twin.ui.actions.rewording import for_page
from twin.ui.panels.paging import paged
from twin.ui.panels.widgets import button, muted, sentences, table
from twin.ui.room import BRANCH, ORIGINAL, Room

VERDICTS: Final = {"unclear": "Too close to call", "same": "The same"}


def is_current(room: Room) -> bool:
    moments = {name: line.now for name, line in room.lines.items()}
    return room.answer is not None and room.answer.asked_at == moments


def answer(room: Room) -> Component | None:
    if (given := room.answer) is None:
        return None
    study, clock = given.study, given.asked_at[ORIGINAL].plant.clock
    if isinstance(study, ForecastRecord):
        title, body, changes = "Order forecast", _forecast(room, study), study.changes
        futures, errors = study.replications, list(study.errors.values())
        policies = [each.policy for each in (study.original, study) if each]
    else:
        title, body = "Original and branch", _comparison(study, clock)
        [changes] = study.changes.values()
        futures, errors = int(study.runs["variant"].value_counts().min()), []
        policies = [each.start.policy.label for each in study.variants]
    extent = f"{theme.count(futures, 'future')} from {theme.moment(given.since, clock)}"
    extent += f", under {listing(list(dict.fromkeys(policies)))}"
    stale = "The run has moved or changed since this was worked out. Ask again under What if."
    top = [html.H2([title, html.Small(extent)]), button("Download its report", "answer-report")]
    return html.Section(
        [
            html.Div(top, className="heading"),
            *([] if is_current(room) else [html.P(stale, className="notice")]),
            *([html.H3("What was changed"), sentences(changes)] if changes else []),
            *([html.H3("What comes of it")] if changes and body else []),
            *body,
            *(muted(for_page(note)) for note in dict.fromkeys([*study.notes, *errors[:1]])),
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


def _forecast(room: Room, forecast: ForecastRecord) -> list[Component]:
    what_if, plant = WhatIf(forecast), Plant(forecast.scenario)
    if not what_if.jobs:
        return []

    def own(job: str) -> str:
        return " · ".join(filter(None, plant.own(job).values()))

    def row(job: str) -> list[Any]:
        name = [button(job, "select", job, look="link"), html.Small(own(job), className="own")]
        return [name] + [
            html.Td(_with_range(cell.text, *cell.span), className="late" * cell.late)
            for cell in what_if.cells(job)[1:]
        ]

    shown, controls = paged(room, "forecast", what_if.jobs, lambda job: f"{job}\n{own(job)}", 10)
    key = (
        f"The list has {what_if.order}. Under the chance of being on time is its 95% interval. "
        "Under the likely finish, the median, is the span that holds 8 futures in 10."
    )
    rows = table(what_if.header, map(row, shown), "estimates")
    return [sentences(what_if.sentences()), *controls, rows, muted(key)]
