"""The report of a forecast."""

from collections.abc import Sequence
from math import isnan, nan
from typing import Any, Final

import pandas as pd
import plotly.graph_objects as go

from scenarios.clock import Clock
from twin.experiments.forecast.record import COLUMNS, PERCENTILES, ForecastRecord
from twin.experiments.forecast.what_if import BRANCH, ORIGINAL, SAFE, WhatIf
from twin.experiments.reports.parts import Table, render, table, whiskers
from twin.plots import theme
from twin.plots.plant import Plant
from twin.plots.theme import COLOURS, hover, moment, percent, plain

MOST_DRAWN: Final = 60


def render_forecast(forecast: ForecastRecord) -> str:
    answer = WhatIf(forecast)
    orders = _own_rows(answer, answer.jobs).dropna(subset="on_time")
    drawn = orders.head(MOST_DRAWN)
    context = {
        "forecast": forecast,
        "clock": answer.clock,
        "sentences": answer.sentences(),
        "figures": [_completions(drawn, answer), _chances(drawn)] if len(drawn) else [],
        "left_out": len(orders) - len(drawn),
        "order": answer.order,
        "orders": listed(answer, answer.jobs, Plant(forecast.scenario)),
    }
    return render("forecast.html", context)


def listed(answer: WhatIf, jobs: Sequence[str], plant: Plant | None = None) -> Table:
    """One forecast in full, or two side by side. With a `plant`, the orders' own columns too."""
    if not answer.forecast.original:
        return order_rows(_own_rows(answer, jobs), answer.clock, plant)
    rows = (
        [*(cell.text for cell in answer.cells(job)), *(plant.own(job).values() if plant else ())]
        for job in jobs
    )
    return table([*answer.header, *(plant.headings if plant else ())], rows)


def _own_rows(answer: WhatIf, jobs: Sequence[str]) -> pd.DataFrame:
    own = answer.sides[BRANCH]
    return pd.DataFrame([own[job] for job in jobs if job in own], columns=[*COLUMNS, "closed"])


def order_rows(orders: pd.DataFrame, clock: Clock, plant: Plant | None = None) -> Table:
    """With a `plant`, the orders' own columns come last."""

    def cells(row: Any) -> list[str]:
        low, high = row["on_time_low"], row["on_time_high"]
        missing = "cancelled" if row["cancelled"] > row["unfinished"] else "never"
        if isnan(row["cancelled"]):  # no future came to an end
            missing = percent(None)
        return [
            *(row["job"], moment(row["due"], clock), percent(row["on_time"])),
            "finished" * (row["closed"] and not row["cancelled"])
            if isnan(low)
            else f"{percent(low)} to {percent(high)}",
            *(missing if isnan(row[p]) else moment(row[p], clock) for p in PERCENTILES),
            *(plant.own(row["job"]).values() if plant else ()),
        ]

    header = (
        "Order",
        "Due",
        "On time",
        "95% interval",
        "P10",
        "P50",
        "P90",
        *(plant.headings if plant else ()),
    )
    return table(header, map(cells, orders.to_dict("records")))


def _completions(orders: pd.DataFrame, answer: WhatIf) -> go.Figure:
    orders, clock = orders.reset_index(drop=True), answer.clock
    before = answer.sides.get(ORIGINAL, {})
    orders["before"] = [before[job]["p50"] if job in before else nan for job in orders["job"]]
    header, rows, _ = order_rows(orders, clock)
    texts = pd.Series(
        [hover(r[0], map(": ".join, zip(header[1:], r[1:], strict=True))) for r in rows]
    )
    spans = orders.dropna(subset="p90")
    traces: list[Any] = [
        go.Bar(
            base=theme.axis_times(spans["p10"], clock),
            x=theme.axis_lengths(spans["p90"] - spans["p10"], clock).tolist(),
            y=list(spans.index),
            orientation="h",
            width=0.5,
            marker={"color": COLOURS["planned"]},
            name="P10 to P90",
            hovertext=list(texts[spans.index]),
            hoverinfo="text",
        )
    ]
    for column, name, marker in (
        ("before", "P50 in the original", {"color": COLOURS["muted"], "symbol": "circle-open"}),
        ("p50", "P50", {"color": COLOURS["work"], "size": 8}),
        (
            "due",
            "Due",
            {"symbol": "line-ns", "size": 13, "line": {"width": 2, "color": COLOURS["ink"]}},
        ),
    ):
        if (known := orders[column].dropna()).empty and column == "before":
            continue
        points = {"x": theme.axis_times(known, clock), "y": list(known.index), "mode": "markers"}
        labels = {"name": name, "hovertext": list(texts[known.index]), "hoverinfo": "text"}
        traces.append(go.Scatter(**points, **labels, marker=marker))
    return _by_order(traces, "When each order finishes", orders).update_xaxes(
        theme.time_axis(clock)
    )


def _chances(orders: pd.DataFrame) -> go.Figure:
    orders, traces = orders.reset_index(drop=True), []
    for name, colour, own in (
        (f"Below {percent(SAFE)}", COLOURS["late"], orders[orders["on_time"] < SAFE]),
        (f"{percent(SAFE)} or more", COLOURS["work"], orders[orders["on_time"] >= SAFE]),
    ):
        trace = go.Scatter(
            x=list(own["on_time"]),
            y=list(own.index),
            error_x=whiskers(own["on_time"], own["on_time_low"], own["on_time_high"], colour),
            mode="markers",
            marker={"color": colour, "size": 8},
            name=name,
            hoverinfo="x",
        )
        traces.append(trace)
    figure = _by_order(traces, "Chance of being on time", orders)
    return figure.update_xaxes(range=[-0.03, 1.03], tickformat=".0%", title="Share of the futures")


def _by_order(traces: list[Any], title: str, orders: pd.DataFrame) -> go.Figure:
    figure = go.Figure(traces, theme.layout(title, height=160 + 22 * len(orders)))
    figure.update_yaxes(theme.row_axis([plain(job, 30) for job in orders["job"]]), showgrid=True)
    # Room for a date's two lines under both figures, so that their rows stay level.
    return figure.update_layout(showlegend=True, margin_b=72)
