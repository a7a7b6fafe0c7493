"""The report of a back-test."""

from math import isnan
from typing import Any, Final

import pandas as pd
import plotly.graph_objects as go

from twin.experiments.fit.backtest_record import BacktestRecord
from twin.experiments.reports.parts import Table, render, signed, table
from twin.plots import theme
from twin.plots.theme import COLOURS, count, hover, number, percent

MOST_LISTED: Final = 2000
_DAYS: Final = ("actual", "p10", "p50", "p90", "baseline")


def render_backtest(test: BacktestRecord) -> str:
    scored = test.orders.dropna(subset=["actual", "p50"])
    censored = test.orders[test.orders["actual"].isna()]
    drawn = scored.iloc[:: len(scored) // MOST_LISTED + 1]
    context = {
        "test": test,
        "verdicts": verdicts(test),
        "dates": date_rows(test),
        "figures": [_against_actual(drawn), _intervals(drawn)] if len(scored) else [],
        "scored": _order_rows(scored),
        "censored": _order_rows(censored),
        "most": MOST_LISTED,
    }
    return render("backtest.html", context)


def verdicts(test: BacktestRecord) -> list[str]:
    total, said = test.total, []
    if total["scored"]:
        better = "beats" if total["error"] < total["baseline_error"] else "does not beat"
        said += [
            f"The twin {better} the baseline: over {count(int(total['scored']), 'forecast')}, its "
            f"median is off by {_days(total['error'])} days on average, and the baseline by "
            f"{_days(total['baseline_error'])}.",
            f"P10 to P90 holds {_share(total['coverage'])} of the outcomes, where 80% would be "
            f"right. {_share(total['below_p10'])} came earlier, "
            f"and {_share(total['above_p90'])} later.",
        ]
    else:
        said.append("No forecast can be scored: the log shows no open order's completion.")
    if total["censored"]:
        said.append(
            f"The log ends too early for {count(int(total['censored']), 'forecast')}, counted "
            f"apart. Of those, {test.overdue:,} had by then passed the P90."
        )
        if total["scored"] and not isnan(test.capped_ratio):
            said.append(
                "Leaving them out favours short forecasts. Over all orders, with each time cut off "
                f"at the log's end, the twin's error is {test.capped_ratio:.2f} of the baseline's."
            )
    return said


def date_rows(test: BacktestRecord) -> Table:
    def cells(label: str, row: Any) -> list[str]:
        return [
            label,
            *(number(row[name]) for name in ("open", "censored", "scored")),
            *(_days(row[name]) for name in ("error", "baseline_error")),
            number(None) if isnan(row["ratio"]) else f"{row['ratio']:.2f}",
            signed(round(row["bias"], 1)),
            _share(row["coverage"]),
        ]

    rows = [cells(_date(row["at"]), row) for row in test.summary.to_dict("records")]
    header = ("From", "Open", "Censored", "Scored", "Error (days)", "Baseline's", "Ratio")
    total = [cells("All", test.total)] if len(rows) > 1 else []
    return table((*header, "Bias (days)", "P10 to P90"), rows + total)


def _date(at: Any) -> str:
    return f"{at:%a %Y-%m-%d %H:%M}".removesuffix(" 00:00")


def _days(days: float) -> str:
    return number(None) if isnan(days) else f"{days:,.{1 if days >= 1 else 2}f}"


def _share(share: float) -> str:
    return percent(round(share, 2))


def _order_rows(orders: pd.DataFrame) -> Table:
    rows = (
        [_date(row["at"]), row["job"], *(_days(row[name]) for name in _DAYS)]
        for row in orders.head(MOST_LISTED).to_dict("records")
    )
    return table(("From", "Order", "Actual", "P10", "P50", "P90", "Baseline"), rows, words=2)


def _labels(orders: pd.DataFrame) -> dict[str, Any]:
    header, rows, _ = _order_rows(orders)
    texts = [hover(row[1], map(": ".join, zip(header, row, strict=True))) for row in rows]
    return {"hovertext": texts, "hoverinfo": "text"}


def _against_actual(orders: pd.DataFrame) -> go.Figure:
    top, actual = float(orders["actual"].max()), orders["actual"].tolist()
    line = {"color": COLOURS["muted"], "width": 1}
    traces = [go.Scatter(x=[0, top], y=[0, top], mode="lines", line=line, name="Exact")]
    for column, name, marker in (
        ("baseline", "Baseline", {"color": COLOURS["chosen"], "symbol": "x-thin-open"}),
        ("p50", "P50", {"color": COLOURS["work"], "opacity": 0.7}),
    ):
        points = {"x": actual, "y": orders[column].tolist(), "mode": "markers"}
        traces.append(go.Scatter(**points, **_labels(orders), name=name, marker=marker))
    axes = {"x": "Actual days to completion", "y": "Forecast days"}
    return go.Figure(traces, theme.layout("Forecast against actual", height=440, **axes))


def _intervals(orders: pd.DataFrame) -> go.Figure:
    orders = orders.sort_values("p50", kind="stable").reset_index(drop=True)
    inside = orders["actual"].between(orders["p10"], orders["p90"])
    traces = [
        go.Bar(
            x=orders.index.tolist(),
            base=orders["p10"].tolist(),
            y=(orders["p90"] - orders["p10"]).tolist(),
            marker={"color": COLOURS["planned"], "line": {"width": 0}},
            name="P10 to P90",
            **_labels(orders),
        )
    ]
    for name, colour, own in (
        ("Actual, inside", "work", inside),
        ("Actual, outside", "late", ~inside),
    ):
        points = {"x": orders.index[own].tolist(), "y": orders["actual"][own].tolist()}
        marker = {"color": COLOURS[colour], "size": 5}
        labels = _labels(orders[own])
        traces.append(go.Scatter(**points, **labels, mode="markers", marker=marker, name=name))
    axes = {"x": "Forecasts, by their P50", "y": "Days to completion"}
    figure = go.Figure(traces, theme.layout("Each interval and its outcome", height=440, **axes))
    return figure.update_layout(bargap=0)
