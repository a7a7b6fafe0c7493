"""Differences with their intervals, distributions, and curves over a swept number."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import cycle
from typing import Any, Final

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from scenarios.clock import Clock
from scenarios.values.times import read_length
from twin.experiments.compare.variants import Variant, as_text
from twin.experiments.reports.parts import signed, whiskers
from twin.plots import theme
from twin.plots.theme import COLOURS, SERIES, hover, kpi_label, kpi_named, plain

MOST_POINTS: Final = 2000
LONGEST_LABEL: Final = 44
SHORT_LABEL: Final = 24
VERDICTS: Final = {
    "better": ("Clearly better", COLOURS["work"], "diamond"),
    "worse": ("Clearly worse", COLOURS["late"], "square"),
    "higher": ("Clearly higher", COLOURS["ink"], "square"),
    "lower": ("Clearly lower", COLOURS["ink"], "diamond"),
    "unclear": ("Not clear", COLOURS["maintenance"], "circle"),
    "same": ("Equal in every run", COLOURS["muted"], "circle-open"),
    "": ("No interval", COLOURS["maintenance"], "x"),
}


def differences(rows: pd.DataFrame, kpi: str, clock: Clock) -> go.Figure:
    """`rows` are the summary's for this KPI, without the baseline's."""
    rows = rows.reset_index(drop=True)
    share = kpi_named(kpi).measure == "share"
    ends = rows[["diff", "diff_low", "diff_high"]] * (100 if share else 1)
    traces = []
    for verdict, (name, colour, symbol) in VERDICTS.items():
        own = ends[(rows["verdict"].fillna("") == verdict) & ends["diff"].notna()]
        if own.empty:
            continue
        texts = [
            hover(rows["variant"][at], [f"{signed(mid)} ({signed(low)} to {signed(high)})", name])
            for at, mid, low, high in own.itertuples()
        ]
        trace = go.Scatter(
            x=list(own["diff"]),
            y=list(own.index),
            error_x=whiskers(own["diff"], own["diff_low"], own["diff_high"], colour),
            mode="markers",
            marker={"color": colour, "size": 10, "symbol": symbol},
            name=name,
            hovertext=texts,
            hoverinfo="text",
        )
        traces.append(trace)
    axis = "Difference" + " (percentage points)" * share
    figure = _by_variant(traces, plain(kpi_label(kpi, clock)), axis, list(rows["variant"]))
    reach = 1.1 * (np.nanmax(ends.abs()) or 1)
    figure.update_xaxes(range=[-reach, reach], zeroline=True, zerolinecolor=COLOURS["ink"])
    return figure.update_layout(showlegend=True)


def distribution(
    runs: pd.DataFrame, variants: Sequence[Variant], kpi: str, clock: Clock
) -> go.Figure:
    style = {"marker": {"color": COLOURS["muted"], "size": 4}, "line": {"width": 1.5}, "width": 0.6}
    traces = []
    for row, variant in enumerate(variants):
        own = runs.loc[runs["variant"] == variant.label, ["seed", kpi]].dropna()
        if own.empty:
            continue
        box: dict[str, Any]
        if len(runs) > MOST_POINTS:
            low, q1, median, q3, high = np.percentile(own[kpi], [0, 25, 50, 75, 100]).tolist()
            box = {"lowerfence": [low], "q1": [q1], "median": [median], "q3": [q3]}
            box |= {"upperfence": [high], "y": [row], "hoverinfo": "x"}
        else:
            box = {"x": list(own[kpi]), "y0": row, "text": [f"seed {s}" for s in own["seed"]]}
            box |= {"boxpoints": "all", "pointpos": 0, "jitter": 0.6, "hoverinfo": "x+text"}
        traces.append(go.Box(**box, **style, orientation="h", showlegend=False))
    label = plain(kpi_label(kpi, clock))
    figure = _by_variant(traces, label, f"{label} in each run", [v.label for v in variants])
    return figure.update_xaxes(tickformat=_format(kpi))


def swept_keys(variants: Sequence[Variant]) -> list[str]:
    """The varied keys that take several values, all of them numbers or lengths of time."""
    positions = {key: {_position(v, key) for v in variants} for key in variants[0].settings}
    return [key for key, values in positions.items() if None not in values and len(values) > 1]


def curve(
    rows: pd.DataFrame, variants: Sequence[Variant], key: str, kpi: str, clock: Clock
) -> go.Figure:
    """A line for each combination of everything else."""
    lines = defaultdict(list)
    for index, variant in enumerate(variants):
        others = (f"{k}={as_text(value)}" for k, value in variant.settings.items() if k != key)
        lines[variant.scenario, variant.start.policy.label, *others].append(index)
    differs = [len(set(parts)) > 1 for parts in zip(*lines, strict=True)]
    rows = rows.assign(x=np.array([_position(variant, key) for variant in variants]))
    traces = []
    for (parts, indices), colour in zip(lines.items(), cycle(SERIES)):
        own = rows.iloc[indices].sort_values("x")
        name = ", ".join(part for part, shown in zip(parts, differs, strict=True) if shown)
        traces.append(line(own["x"], own, name, colour))
    label = plain(kpi_label(kpi, clock))
    figure = go.Figure(traces, theme.layout(label, x=plain(key), y=label))
    ticks = {_position(v, key): plain(as_text(v.settings[key])) for v in variants}
    if len(ticks) <= 12:
        figure.update_xaxes(tickvals=list(ticks), ticktext=list(ticks.values()))
    figure.update_layout(legend={"orientation": "h", "y": -0.25, "yanchor": "top"})
    return figure.update_yaxes(tickformat=_format(kpi))


def line(x: "pd.Series[Any]", rows: pd.DataFrame, name: str, colour: str) -> go.Scatter:
    """Means with their intervals. A hollow marker stands for runs that did not all finish."""
    symbols = ["circle-open" if share else "circle" for share in rows["unfinished_share"]]
    return go.Scatter(
        x=list(x),
        y=list(rows["mean"]),
        error_y=whiskers(rows["mean"], rows["low"], rows["high"], colour),
        mode="lines+markers",
        marker={"color": colour, "size": 8, "symbol": symbols},
        name=plain(name, 2 * LONGEST_LABEL),
    )


def _position(variant: Variant, key: str) -> float | None:
    value = variant.settings[key]
    if type(value) in (int, float):
        return float(value)
    with suppress(ValueError):
        return read_length(value, variant.start.scenario.clock)
    return None


def _format(kpi: str) -> str | None:
    return ".1~%" if kpi_named(kpi).measure == "share" else None


def _by_variant(traces: Sequence[Any], title: str, x: str, labels: Sequence[str]) -> go.Figure:
    """A long label gets a line for each of its parts, which leaves the width to the data."""
    parts = [label.split(", ") if len(label) > SHORT_LABEL else [label] for label in labels]
    row = 14 + 16 * max(map(len, parts), default=1)
    figure = go.Figure(traces, theme.layout(title, x=x, height=130 + row * len(labels)))
    texts = ["<br>".join(plain(part, LONGEST_LABEL) for part in each) for each in parts]
    return figure.update_yaxes(theme.row_axis(texts))
