"""The report of a forecast."""

from math import isnan
from typing import Any, Final

import pandas as pd
import plotly.graph_objects as go

from scenarios.clock import Clock
from twin.experiments.forecast_record import PERCENTILES, ForecastRecord
from twin.experiments.reports.parts import Table, render, table, whiskers
from twin.plots import theme
from twin.plots.plant import Plant
from twin.plots.theme import COLOURS, count, hover, moment, percent, plain

MOST_DRAWN: Final = 60
SAFE: Final = 0.9
"""An order with a lower chance of being on time is at risk."""


def render_forecast(forecast: ForecastRecord) -> str:
    clock, orders = forecast.scenario.clock, by_risk(forecast)
    drawn = orders.dropna(subset="on_time").head(MOST_DRAWN)
    context = {
        "forecast": forecast,
        "clock": clock,
        "headline": headline(forecast),
        "figures": [_completions(drawn, clock), _chances(drawn)] if len(drawn) else [],
        "left_out": int(orders["on_time"].count()) - len(drawn),
        "orders": order_rows(orders, clock, Plant(forecast.scenario)),
    }
    return render("forecast.html", context)


def by_risk(forecast: ForecastRecord) -> pd.DataFrame:
    return forecast.orders.sort_values(["on_time", "due"], kind="stable")


def headline(forecast: ForecastRecord) -> str:
    chances = forecast.orders["on_time"].dropna()
    if chances.empty:
        return ""
    orders, risky = count(len(chances), "open order"), int((chances < SAFE).sum())
    if forecast.replications == 1:
        return f"Of {orders}, {risky} will be late in this future.{_cost(forecast)}"
    return (
        f"Of {orders}, expect {theme.number(round(chances.sum(), 1))} on time. "
        f"{risky or 'None'} {'have' if risky > 1 else 'has'} a chance below {percent(SAFE)}."
        f"{_cost(forecast)}"
    )


def _cost(forecast: ForecastRecord) -> str:
    if forecast.cost is None:
        return ""
    mean, low, high = (theme.number(forecast.cost[name]) for name in ("mean", "p10", "p90"))
    return f" Expect a cost of {mean}{f' (P10 {low}, P90 {high})' * (low != high)}."


def order_rows(orders: pd.DataFrame, clock: Clock, plant: Plant | None = None) -> Table:
    """With a `plant`, the orders' own columns come last."""

    def cells(row: Any) -> list[str]:
        low, high = row["on_time_low"], row["on_time_high"]
        missing = "cancelled" if row["cancelled"] > row["unfinished"] else "never"
        if isnan(row["cancelled"]):  # no future came to an end
            missing = percent(None)
        return [
            *(row["job"], moment(row["due"], clock), percent(row["on_time"])),
            "" if isnan(low) else f"{percent(low)} to {percent(high)}",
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


def _completions(orders: pd.DataFrame, clock: Clock) -> go.Figure:
    orders = orders.reset_index(drop=True)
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
        ("p50", "P50", {"color": COLOURS["work"], "size": 8}),
        (
            "due",
            "Due",
            {"symbol": "line-ns", "size": 13, "line": {"width": 2, "color": COLOURS["ink"]}},
        ),
    ):
        known = orders[column].dropna()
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
