"""The report of an advice."""

from math import isnan
from typing import Any, Final

import pandas as pd
import plotly.graph_objects as go

from twin.analysis.explain.wording import listing
from twin.analysis.lookup import rows
from twin.experiments.advice.record import AdviceRecord
from twin.experiments.reports.comparison_figures import differences
from twin.experiments.reports.parts import Table, render, signed, table
from twin.plots import theme
from twin.plots.theme import kpi_label, percent, plain

MOST_BARS: Final = 12
MOST_ORDERS: Final = 60


def render_advice(advice: AdviceRecord) -> str:
    judged, clock = advice.judged_rows, advice.scenario.clock
    judged = judged.assign(variant=[remedy.label for remedy in advice.remedies])
    centres, skills = (
        advice.bottlenecks[advice.bottlenecks["kind"] == kind] for kind in ("work centre", "skill")
    )
    figures = [differences(judged, advice.judged, clock)] if judged["diff"].notna().any() else []
    if centres["delay_share"].any():
        figures.append(_delays(centres.head(MOST_BARS), late=bool(advice.late_orders)))
    context = {
        "advice": advice,
        "figures": figures,
        "measure": kpi_label(advice.judged, clock),
        "remedies": remedy_table(advice, in_full=True),
        "orders": table(
            ("Remedy", "Saves", "Makes late"),
            (
                [label, listing(saved, MOST_ORDERS), listing(late, MOST_ORDERS)]
                for label, saved, late in rows(judged, "variant", "saved", "made_late")
                if saved or late
            ),
            words=3,
        ),
        "loads": [
            _loads(title, own)
            for title, own in (("Work centre", centres), ("Skill", skills))
            if len(own)
        ],
    }
    return render("advice.html", context)


def remedy_table(advice: AdviceRecord, *, in_full: bool = False) -> Table:
    """With `in_full`, each remedy has its hours and people."""
    header = ("Remedy", "Verdict", "Difference", "95% interval", "Orders saved", "Futures", "File")
    lines = [
        [
            remedy.description if in_full else remedy.label,
            finding,
            signed(row["diff"]),
            _interval(row),
            f"{row['orders_saved']:,}",
            f"{row['futures']:,}" + " fresh" * row["confirmed"],
            remedy.file,
        ]
        for remedy, finding, row in zip(
            advice.remedies, advice.findings, advice.judged_rows.to_dict("records"), strict=True
        )
    ]
    return Table(header, lines, range(2, 6))


def _interval(row: dict[Any, Any]) -> str:
    low, high = row["diff_low"], row["diff_high"]
    return "" if isnan(low) or low == high else f"{signed(low)} to {signed(high)}"


def _loads(title: str, found: pd.DataFrame) -> Table:
    share = "Share of the delay" + " where it is needed" * (title == "Skill")
    lines = (
        [name, factory, percent(load), percent(delay)]
        for name, factory, load, delay in rows(found, "name", "factory", "load", "delay_share")
    )
    return table((title, "Factory", "Load", share), lines, words=2)


def _delays(centres: pd.DataFrame, *, late: bool) -> go.Figure:
    several = centres["factory"].nunique() > 1
    names = [
        plain(name + f" in {at}" * several, 40) for name, at in rows(centres, "name", "factory")
    ]
    bars = go.Bar(
        x=list(centres["delay_share"]),
        y=list(range(len(names))),
        orientation="h",
        marker={"color": theme.COLOURS["late" if late else "work"]},
        hoverinfo="x",
        showlegend=False,
    )
    title = "Where late orders wait" if late else "Where orders wait"
    layout = theme.layout(title, x="Share of the delay", height=130 + 30 * len(names))
    return (
        go.Figure(bars, layout).update_yaxes(theme.row_axis(names)).update_xaxes(tickformat=".0%")
    )
