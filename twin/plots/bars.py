"""The bars of a Gantt chart, and what hovering over one says."""

from collections.abc import Iterator
from itertools import pairwise
from math import isnan
from typing import Any, Final, NamedTuple

import pandas as pd

from scenarios.clock import Clock
from twin.analysis.explain.snapshot import rows
from twin.plots import theme
from twin.plots.segments import COLUMNS
from twin.plots.theme import COLOURS

MOST_LABELS: Final = 400
"""Plotly measures each label, which is slow; on more bars than this, few would fit anyway."""


class Look(NamedTuple):
    name: str
    ink: str = "ink"


LOOKS: Final = {
    "closed": Look("Closed"),
    "maintenance": Look("Maintenance"),
    "breakdown": Look("Breakdown"),
    "work": Look("Work", "paper"),
    "late": Look("Work on a late job", "paper"),
    "setup": Look("Changeover"),
    "lost": Look("Lost work"),
    "running": Look("Running", "paper"),
    "planned": Look("Planned"),
    "planned_late": Look("Planned, late"),
}
"""From back to front."""
_DOWNTIME: Final = ("closed", "maintenance", "breakdown")


def bar_traces(table: pd.DataFrame, clock: Clock, highlight: str | None) -> list[dict[str, Any]]:
    """From rows of `stretches` with a `row` each. A job's bars carry its name as `customdata`."""
    kind, late = table["kind"], table["lateness"] > 0
    look = kind.mask(late & (kind == "work"), "late").mask(
        late & (kind == "planned"), "planned_late"
    )
    route = table[table["job"] == highlight].sort_values(["start", "step"])
    labelled = table["job"].count() <= MOST_LABELS
    traces = []
    for name in LOOKS:
        if len(bars := table[look == name]):
            traces.append(_trace(name, bars, clock))
        if len(bars) and name not in _DOWNTIME:
            traces[-1] |= _job_labels(name, bars["job"].tolist(), labelled)
            if len(route):
                jobs = enumerate(traces[-1]["customdata"])
                traces[-1]["selectedpoints"] = [index for index, job in jobs if job == highlight]
    instant = table[(table["start"] == table["end"]) & kind.isin(["work", "planned"])]
    if len(instant):
        traces.append(_instants(instant, clock))
    if len(route):
        traces.append(_route(route, clock))
    return traces


def _trace(name: str, bars: pd.DataFrame, clock: Clock) -> dict[str, Any]:
    look, downtime = LOOKS[name], name in _DOWNTIME
    marker = theme.marker(COLOURS[name])
    marker["line"] = {"color": COLOURS["paper"], "width": 0 if downtime else 0.4}
    return {
        "type": "bar",
        "orientation": "h",
        "name": look.name,
        "uid": name,
        "legendrank": 900 - list(LOOKS).index(name) if downtime else 1,
        "base": theme.axis_times(bars["start"], clock),
        "x": theme.axis_lengths(bars["end"] - bars["start"], clock).tolist(),
        "y": bars["row"].astype(int).tolist(),
        "width": 1 if name == "closed" else 0.72,
        "marker": marker,
        "hovertext": list(_hovers(bars, clock)),
        "hoverinfo": "text",
    }


def _job_labels(name: str, jobs: list[str], labelled: bool) -> dict[str, Any]:
    return {
        "customdata": jobs,
        "text": [theme.plain(job, 20) for job in jobs],
        "textposition": "inside" if labelled else "none",
        "insidetextanchor": "middle",
        "textangle": 0,
        "textfont": {"size": 10, "color": COLOURS[LOOKS[name].ink]},
        "unselected": {"marker": {"opacity": 0.22}},
    }


def _instants(steps: pd.DataFrame, clock: Clock) -> dict[str, Any]:
    """A bar of no length cannot be seen."""
    return {
        "type": "scatter",
        "mode": "markers",
        "name": "Step that takes no time",
        "x": theme.axis_times(steps["start"], clock),
        "y": steps["row"].tolist(),
        "marker": {"symbol": "diamond-tall", "size": 9, "color": COLOURS["work"]}
        | {"line": {"color": COLOURS["paper"], "width": 1}},
        "customdata": steps["job"].tolist(),
        "hovertext": list(_hovers(steps, clock)),
        "hoverinfo": "text",
    }


def _route(route: pd.DataFrame, clock: Clock) -> dict[str, Any]:
    """Lines from the end of each of a job's stretches to the start of its next."""
    starts, ends = (theme.axis_times(route[edge], clock) for edge in ("start", "end"))
    levels = route["row"].tolist()
    return {
        "type": "scatter",
        "mode": "lines",
        "name": f"Route of {theme.plain(route['job'].iloc[0], 20)}",
        "x": [x for link in zip(ends, starts[1:], strict=False) for x in (*link, None)],
        "y": [y for link in pairwise(levels) for y in (*link, None)],
        "line": {"color": COLOURS["chosen"], "width": 2},
        "hoverinfo": "skip",
    }


def _hovers(bars: pd.DataFrame, clock: Clock) -> Iterator[str]:
    for job, step, factory, machine, start, end, kind, product, due, lateness, status in rows(
        bars, *COLUMNS
    ):
        where = f"{machine} in {factory}"
        when = (
            f"{theme.moment(start, clock)} to {theme.moment(end, clock)} "
            f"({theme.length(end - start, clock)})"
        )
        if status == "ongoing":
            when = f"Since {theme.moment(start, clock)}, and not over"
        if kind in _DOWNTIME:
            yield theme.hover(LOOKS[kind].name, [where, when])
        else:
            yield theme.hover(
                f"{job}, step {step}",
                [
                    product if product != job else "",
                    f"{LOOKS[kind].name} on {where}",
                    when,
                    "No due date" if isnan(due) else f"Due {theme.moment(due, clock)}",
                    verdict(lateness, status, clock),
                ],
            )


def verdict(lateness: float, status: str, clock: Clock) -> str:
    """How a job stands against its due date, in a few words."""
    if status == "cancelled":
        return "Cancelled"
    if lateness > 0:
        amount = theme.length(lateness, clock)
        return f"Late by {amount}" if status == "finished" else f"Late by {amount} as things stand"
    if isnan(lateness):
        return ""
    return "On time" if status == "finished" else "Not late so far"
