"""The plans that a reschedule chose from."""

from typing import Any, Final

import pandas as pd
import plotly.graph_objects as go

from scenarios.clock import Clock
from twin.plots import theme
from twin.plots.theme import COLOURS

OBJECTIVES: Final = {
    "makespan": "Last completion",
    "tardiness": "Weighted tardiness",
    "load": "Largest factory load",
    "stability": "Change from the last plan",
}
"""The left panel's axes, then the right one's."""


def objective_labels(clock: Clock) -> dict[str, str]:
    return {k: v if k == "stability" else theme.with_unit(v, clock) for k, v in OBJECTIVES.items()}


def draw_front(plans: pd.DataFrame, clock: Clock) -> go.Figure:
    """From rows of `Record.fronts`. A point's `customdata` is its `points`."""
    labels = list(objective_labels(clock).values())
    lines = [f"{label}: %{{customdata[{index}]:,.2~f}}" for index, label in enumerate(labels)]
    others, chosen = points(plans)
    traces = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "legendgroup": name,
            "showlegend": not panel,
            "xaxis": f"x{panel + 1}",
            "yaxis": f"y{panel + 1}",
            "x": [plan[2 * panel] for plan in group],
            "y": [plan[2 * panel + 1] for plan in group],
            "customdata": group,
            "cliponaxis": False,
            "marker": marker | {"line": {"color": COLOURS["ink"], "width": 0.7}},
            "hovertemplate": "<br>".join([f"<b>{name}</b>", *lines]) + "<extra></extra>",
        }
        for panel in (0, 1)
        for name, group, marker in (
            ("Other plan", others, {"color": COLOURS["planned"], "size": 8}),
            ("Chosen plan", chosen, {"color": COLOURS["chosen"], "size": 17, "symbol": "star"}),
        )
    ]
    layout = theme.layout("The plans to choose from (lower is better)", x=labels[0], y=labels[1])
    layout["xaxis"]["domain"] = [0, 0.44]
    layout["xaxis2"] = {"domain": [0.56, 1], "anchor": "y2", "title": {"text": labels[2]}}
    layout["yaxis2"] = {"anchor": "x2", "title": {"text": labels[3]}}
    for axis in ("xaxis", "yaxis", "xaxis2", "yaxis2"):
        layout[axis] |= {"type": "linear", "rangemode": "nonnegative"}
    return go.Figure(traces, layout | {"showlegend": True})


def points(plans: pd.DataFrame) -> tuple[list[list[Any]], list[list[Any]]]:
    """The other plans, and the chosen one: each its `OBJECTIVES`, then its place in the front."""
    values = plans[list(OBJECTIVES)].to_numpy(dtype=float, na_value=0).round(6).tolist()
    groups: tuple[list[list[Any]], list[list[Any]]] = [], []
    for place, (row, chosen) in enumerate(zip(values, plans["chosen"].tolist(), strict=True)):
        groups[bool(chosen)].append([*row, place])
    return groups
