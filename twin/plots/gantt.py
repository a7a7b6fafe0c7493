"""The Gantt chart: a row for each machine, outside operation, person and tool."""

from collections.abc import Mapping, Sequence
from math import inf
from numbers import Real
from typing import Any, Final

import plotly.graph_objects as go

from scenarios.clock import Clock
from scenarios.errors import InputError, Problem
from twin.analysis import lookup
from twin.analysis.explain.reschedule import exact_triggers
from twin.analysis.lookup import Place
from twin.analysis.record import Record
from twin.plots import theme
from twin.plots.bars import bar_traces
from twin.plots.blocks import merged
from twin.plots.outages import stop_traces, stops_ahead
from twin.plots.rows import Rows
from twin.plots.scene import Scene
from twin.plots.segments import MOST_SEGMENTS, segments
from twin.plots.theme import COLOURS

_MOST_LINES: Final = 40
_MOST_ON_SCREEN: Final = 60
"""With more rows, the time axis goes on top, where the reader begins."""

PlanMark = tuple[int, float, str]
"""A plan's number, time and trigger."""


def gantt(
    record: Record,
    since: float = 0,
    until: float = inf,
    *,
    machines: Sequence[Place] | None = None,
    highlight: str | None = None,
    most: int = MOST_SEGMENTS,
) -> go.Figure:
    """The run in `record` from `since` to `until`, which are in the scenario's unit.

    `machines` are the (factory, machine) pairs to show, and `highlight` is a job whose route is
    picked out. Of more than `most` segments, it shows the first, or in a paused run those nearest
    to now, and says so. Raises `InputError` for a bad time or machine.
    """
    for name, time in (("since", since), ("until", until)):
        if not isinstance(time, Real):
            raise InputError(Problem(name, f"{time!r} is not a time. Give a number."))
    if not since < until:
        raise InputError(Problem("until", f"{until} is not later than since, {since}."))
    if unknown := set(machines or ()) - set(lookup.places_of(record)):
        raise InputError(*(Problem("machines", f"No (factory, machine) {m!r}.") for m in unknown))
    scene, plans = Scene.of(record), plan_marks(record)
    rows = Rows(scene.plant, machines)
    return go.Figure(draw_gantt(scene, rows, since, until, plans, highlight=highlight, most=most))


def plan_marks(record: Record) -> list[PlanMark]:
    """Each plan that was made in `record`."""
    made = zip(
        lookup.rows(record.reschedules, "reschedule", "time"), exact_triggers(record), strict=True
    )
    return [(number, time, trigger) for (number, time), trigger in made]


def draw_gantt(
    scene: Scene,
    rows: Rows,
    since: float,
    until: float,
    plans: Sequence[PlanMark],
    *,
    highlight: str | None = None,
    most: int = MOST_SEGMENTS,
    merge: bool = False,
) -> dict[str, Any]:
    """The `data` and `layout` of `scene` on these `rows`, with a mark for each of `plans`.

    `since`, `until`, `highlight` and `most` are as for `gantt`. The cost follows what is drawn.
    With `merge`, more than `most` bars of a finite span are drawn as blocks, and none is left out.
    """
    clock, size = scene.plant.clock, len(rows.labels)
    now = scene.now if scene.status == "paused" else None
    drawn = segments(scene, rows, since, until, MOST_SEGMENTS if merge else most, every_bar=merge)
    blocks: list[dict[str, Any]] = []
    if len(drawn.bars) + len(drawn.duties) > most:
        drawn, blocks = merged(scene, rows, drawn, highlight)
    first, last, limits = drawn.since, drawn.until, []
    if (first, last) != (since, until):
        limits.append(f"only {theme.moment(first, clock)} to {theme.moment(last, clock)}")
    if rows.left_out:
        shown = len(rows.of_machine)
        limits.append(f"only the first {shown} of {shown + rows.left_out:,} machines")
    if rows.of_resource and len(rows.of_resource) < (staff := len(scene.plant.resources)):
        limits.append(f"only {len(rows.of_resource)} of {staff:,} people and tools")
    note = f"Too much for one chart: this shows {' and '.join(limits)}." if limits else ""
    if blocks:
        note = f"Adjoining bars are merged: zoom in to tell them apart. {note}".strip()
    traces = blocks + bar_traces(scene, rows, drawn, highlight)
    if plans := [plan for plan in plans if first <= plan[1] <= last][:most]:
        traces += _plan_marks(plans, size, clock)

    if not first < last < inf:
        last = max([first, now or 0, *(bar.end for bar in drawn.bars)])
        last = max(
            [last, *(time for stop in stops_ahead(scene) for time in stop[1:3] if time < inf)]
        )
        if scene.status == "stalled":
            last = max([last, *(duty.end for duty in drawn.duties)])
        last = last if last > first else first + 1
        first, last = first - (last - first) / 200, last + (last - first) / 100
    traces += stop_traces(scene, rows, first, last)
    layout = theme.layout("Schedule", height=170 + rows.pitch * size, note=note)
    layout |= {
        "barmode": "overlay",
        "showlegend": True,
        "uniformtext": {"minsize": 10, "mode": "hide"},
        "xaxis": theme.time_axis(clock) | {"range": theme.axis_times([first, last], clock)},
        "yaxis": theme.row_axis(rows.labels) | {"range": [size - 0.4, -1.2]},
        "shapes": [_rule(row, 1) for row in rows.headings],
    }
    if clock.start:  # with the weekday, which is what tells a weekend
        hours = {"dtickrange": [None, 86_399_999], "value": "%H:%M\n%a %-d %b"}
        days = {"dtickrange": [86_400_000, None], "value": "%a %-d %b\n%Y"}
        layout["xaxis"]["tickformatstops"] = [hours, days]
    if size > _MOST_ON_SCREEN:
        layout["xaxis"] |= (
            {"side": "top", "title": {"text": ""}} if clock.start else {"side": "top"}
        )
        layout["legend"] = {"y": 1 + 50 / (rows.pitch * size)}
        layout["margin"]["t"] += 50
    if rows.groups:
        traces.append(_name_groups(layout, rows))
    if now is not None:
        layout["margin"]["t"] += 40  # the legend has more keys, and wraps
        layout["height"] += 40
        _mark_now(layout, theme.axis_times([now], clock)[0])
    return {"data": traces, "layout": layout}


def clicked_job(click: Mapping[str, Any] | None) -> str | None:
    """The job whose bar a Plotly `click` event hit (Dash's `clickData`), if it hit one."""
    for point in (click or {}).get("points", ()):
        if isinstance(job := point.get("customdata"), str):
            return job
    return None


def _name_groups(layout: dict[str, Any], rows: Rows) -> dict[str, Any]:
    """Rule off the work centres, and name them on a second axis. Returns that axis's trace."""
    edges = {edge for _, first, last in rows.groups for edge in (first - 0.5, last + 0.5)}
    layout["shapes"] += [_rule(edge, 0.5) for edge in sorted(edges)]
    # Lathe 1 and Lathe 2 need no "Lathe" beside them, which would take room from the bars.
    named = [
        (name, first)
        for name, first, last in rows.groups
        if not all(label.startswith(theme.plain(name)) for label in rows.labels[first : last + 1])
    ]
    layout["yaxis2"] = layout["yaxis"] | {
        "tickvals": [first for _, first in named],
        "ticktext": [f"<b>{theme.plain(name, 20)}</b>" for name, _ in named],
        "tickfont": {"color": COLOURS["muted"]},
        "overlaying": "y",
        "anchor": "free",
        "autoshift": True,
    }
    return theme.SECOND_AXIS


def _rule(row: float, width: float) -> dict[str, Any]:
    line = {"color": COLOURS["maintenance"], "width": width}
    return {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": row, "y1": row, "line": line}


def _plan_marks(plans: Sequence[PlanMark], rows: int, clock: Clock) -> list[dict[str, Any]]:
    times = theme.axis_times([time for _, time, _ in plans], clock)
    hovers = [
        theme.hover(f"Plan {number}", [theme.moment(time, clock), theme.triggers(trigger)])
        for number, time, trigger in plans
    ]
    shared = {"type": "scatter", "legendgroup": "plans", "name": "New plan"}
    marks = shared | {
        "mode": "markers",
        "x": times,
        "y": [-0.85] * len(times),
        "marker": {"symbol": "triangle-down", "size": 8, "color": COLOURS["muted"]},
        "hovertext": hovers,
        "hoverinfo": "text",
        "cliponaxis": False,
    }
    if len(times) > _MOST_LINES:
        return [marks]
    lines = shared | {
        "mode": "lines",
        "x": [x for time in times for x in (time, time, None)],
        "y": [-0.85, rows, None] * len(times),
        "line": {"color": COLOURS["maintenance"], "width": 1, "dash": "dot"},
        "hoverinfo": "skip",
        "zorder": -1,
        "showlegend": False,
    }
    return [marks, lines]


def _mark_now(layout: dict[str, Any], now: object) -> None:
    line = {"color": COLOURS["ink"], "width": 2}
    layout["shapes"].append(
        {"type": "line", "name": "now", "x0": now, "x1": now, "line": line}
        | {"yref": "paper", "y0": 0, "y1": 1}
    )
    layout["annotations"] = [
        {"text": "now", "x": now, "xanchor": "left", "showarrow": False}
        | {"yref": "paper", "y": 1, "yanchor": "top", "bgcolor": COLOURS["ink"]}
        | {"font": {"color": COLOURS["paper"], "size": 11}}
    ]
