"""The Gantt chart: a row for each machine, grouped by factory, and a trace for each colour."""

from collections.abc import Mapping, Sequence
from math import inf
from numbers import Real
from typing import Any, Final

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from scenarios.clock import Clock
from scenarios.errors import InputError, Problem
from twin.analysis.explain.snapshot import Place, places_of
from twin.analysis.record import Record
from twin.plots import theme
from twin.plots.bars import bar_traces
from twin.plots.outlook import is_live
from twin.plots.segments import nearest, stretches
from twin.plots.theme import COLOURS

MOST_STRETCHES: Final = 3000
"""What a browser draws and zooms without a wait."""
MOST_MACHINES: Final = 200
_MOST_LINES: Final = 40


def gantt(
    record: Record,
    since: float = 0,
    until: float = inf,
    *,
    machines: Sequence[Place] | None = None,
    highlight: str | None = None,
    most: int = MOST_STRETCHES,
) -> go.Figure:
    """The run from `since` to `until`, on all machines or on these (factory, machine) pairs.

    `highlight` picks out one job's route. A chart that would hold more than `most`
    stretches shows the first, or in a paused run those nearest to now, and says so.
    """
    for name, time in (("since", since), ("until", until)):
        if not isinstance(time, Real):
            raise InputError(Problem(name, f"{time!r} is not a time. Give a number."))
    if not since < until:
        raise InputError(Problem("until", f"{until} is not later than since, {since}."))
    clock, known = record.scenario.clock, places_of(record)
    if unknown := set(machines or ()) - set(known):
        raise InputError(*(Problem("machines", f"No (factory, machine) {m!r}.") for m in unknown))
    places = known[:MOST_MACHINES] if machines is None else machines
    table = stretches(record, since, until)
    table = table[pd.MultiIndex.from_frame(table[["factory", "machine"]]).isin(places)]
    first, last, limits = since, until, []
    if len(table) > most:
        focus = min(max(since, record.now), until) if is_live(record) else since
        table, earliest, latest = nearest(table, focus, most)
        first = max(since, earliest)
        last = min(until, latest if first < latest < inf else table["end"].max())
        limits.append(f"only {theme.moment(first, clock)} to {theme.moment(last, clock)}")
    if machines is None and len(places) < len(known):
        limits.append(f"only the first {len(places)} of {len(known):,} machines")
    return draw_gantt(
        table,
        places,
        clock,
        now=record.now if is_live(record) else None,
        reschedules=record.reschedules[record.reschedules["time"].between(first, last)][:most],
        highlight=highlight,
        span=(first, last),
        note=f"Too much for one chart: this shows {' and '.join(limits)}." if limits else "",
    )


def draw_gantt(
    table: pd.DataFrame,
    machines: Sequence[Place],
    clock: Clock,
    *,
    now: float | None = None,
    reschedules: pd.DataFrame | None = None,
    highlight: str | None = None,
    span: tuple[float, float] = (0, inf),
    note: str = "",
) -> go.Figure:
    """Draw any rows of `stretches` and of `Record.reschedules`; the cost follows their number."""
    row_of, labels = machine_rows(machines)
    places = zip(table["factory"].tolist(), table["machine"].tolist(), strict=True)
    table = table.assign(row=[row_of.get(place, np.nan) for place in places]).dropna(subset="row")
    traces = bar_traces(table, clock, highlight)
    if reschedules is not None and len(reschedules):
        traces += _plan_marks(reschedules, len(labels), clock)

    first, last = span
    if not first < last < inf:
        last = max(first, now or 0, *table["end"].nlargest(1))
        last = last if last > first else first + 1
        first, last = first - (last - first) / 200, last + (last - first) / 100
    pitch = 34 if len(labels) <= 8 else 26 if len(labels) <= 40 else 18
    layout = theme.layout("Schedule", height=170 + pitch * len(labels), note=note)
    layout |= {
        "barmode": "overlay",
        "showlegend": True,
        "uniformtext": {"minsize": 10, "mode": "hide"},
        "xaxis": theme.time_axis(clock) | {"range": theme.axis_times([first, last], clock)},
        "yaxis": theme.row_axis(labels) | {"range": [len(labels) - 0.4, -1.2]},
        "shapes": [_rule(row) for row in set(range(len(labels))) - set(row_of.values())],
    }
    if now is not None:
        _mark_now(layout, theme.axis_times([now], clock)[0])
    return go.Figure(traces, layout)


def clicked_job(click: Mapping[str, Any] | None) -> str | None:
    """The job whose bar a Plotly click event hit (Dash's `clickData`), if it hit one."""
    for point in (click or {}).get("points", ()):
        if isinstance(job := point.get("customdata"), str):
            return job
    return None


def machine_rows(machines: Sequence[Place]) -> tuple[dict[Place, int], list[str]]:
    """Each machine's row, and each row's label. With several factories, each has a heading."""
    factories: dict[str, list[Place]] = {}
    for place in machines:
        factories.setdefault(place[0], []).append(place)
    row_of, labels = {}, []
    for factory, places in factories.items():
        if len(factories) > 1:
            labels.append(f"<b>{theme.plain(factory, 28)}</b>")
        for place in places:
            row_of[place] = len(labels)
            labels.append(theme.plain(place[1], 28))
    return row_of, labels


def _rule(row: int) -> dict[str, Any]:
    line = {"color": COLOURS["maintenance"], "width": 1}
    return {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": row, "y1": row, "line": line}


def _plan_marks(reschedules: pd.DataFrame, rows: int, clock: Clock) -> list[dict[str, Any]]:
    times = theme.axis_times(reschedules["time"], clock)
    hovers = [
        theme.hover(f"Plan {number}", [theme.moment(time, clock), theme.triggers(trigger)])
        for number, time, trigger in reschedules[["reschedule", "time", "trigger"]].to_numpy()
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
