"""The report of the paper's study."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any, Final

import pandas as pd
import plotly.graph_objects as go

from solvers.plan import Objectives
from twin.experiments.reports.comparison_figures import line
from twin.experiments.reports.parts import Table, render, table
from twin.experiments.study import paper
from twin.experiments.study.policies import READINGS
from twin.experiments.study.rankings import METRICS
from twin.experiments.study.record import Study
from twin.plots.theme import COLOURS, SERIES, kpi_label, layout

COLOUR_OF: Final = dict(zip(paper.SOLVERS, SERIES, strict=False))
SYMBOLS: Final = ("circle-open", "square-open", "diamond-open", "x-thin-open", "cross-thin-open")
"""Hollow, since solvers often find the same plan."""


def render_study(study: Study) -> str:
    tables = study.tables
    context = {
        "study": study,
        "windows": tables["windows"]["window"].nunique(),
        "shown": tables["tradeoffs"]["window"].iloc[0],
        "tables": study_tables(study),
        "table_8": list(table_8(tables["table8"])),
        "scores": [
            *(_scores(tables["windows"], m) for m in METRICS),
            _mean_scores(tables["scores"]),
        ],
        "times": _times(tables["windows"]),
        "tradeoffs": [
            _tradeoff(tables["tradeoffs"], *p) for p in combinations(Objectives._fields, 2)
        ],
        "periods": [_periods(tables["periods"], kpi) for kpi in paper.KPIS],
    }
    return render("study.html", context)


def study_tables(study: Study) -> dict[str, Table]:
    def rows(name: str, *cells: str) -> Iterator[list[str]]:
        frame = study.tables[name]
        for row in frame.fillna(dict.fromkeys(frame.filter(like="sign"), "")).to_dict("records"):
            yield [cell.format_map(row).strip() for cell in cells]

    def beside(cell: str) -> tuple[str, str]:
        return cell, cell.replace("{", "{paper_")

    scores = (
        "{score_hv:.2f}",
        "{score_igd:.2f}",
        "{score_c:.2f}",
        "{score:.2f}",
        "{cpu_ratio:.2f}",
    )
    return {
        "claims": table(
            ("The paper's claim", "Here", "Evidence"),
            rows("claims", "{claim}", "{verdict}", "{evidence}"),
            words=3,
        ),
        "table5": table(
            ("Metric", "DIGWO against", "Better / worse / equal", "Paper"),
            rows("table5", "{metric}", "{rival}", *beside("{better} / {worse} / {equal}")),
            words=2,
        ),
        "table6": table(
            ("Metric", "Solver", "Mean (deviation)", "Paper"),
            rows("table6", "{metric}", "{solver}", *beside("{sign} {mean:.3f} ({std:.3f})")),
            words=2,
        ),
        "table7": table(
            ("Rival", "C(DIGWO, rival)", "Paper", "C(rival, DIGWO)", "Paper", "Test"),
            rows(
                "table7",
                "{rival}",
                *beside("{covers:.3f} ({covers_std:.3f})"),
                *beside("{covered:.3f} ({covered_std:.3f})"),
                "{sign}",
            ),
        ),
        "scores": table(
            ("Solver", *METRICS, "Mean score", "CPU time, DIGWO = 1"),
            rows("scores", "{solver}", *scores),
        ),
        "periods": _period_table(study.tables["periods"]),
    }


def table_8(rows: pd.DataFrame) -> Iterator[tuple[str, Table]]:
    """For each set of instances. A cell is makespan / tardiness / load."""

    def cell(values: "pd.Series[float]") -> str:
        return "" if values.isna().all() else "{:,.0f} / {:,.1f} / {:,.0f}".format(*values)

    for instances, own in rows.groupby("instances", sort=False):
        lines = []
        for policy, runs in own.groupby("policy", sort=False):
            reading = runs["reading"].fillna(next(iter(READINGS)))
            ours = [cell(runs.loc[reading == name, "mean"]) for name in READINGS]
            lines.append([str(policy), cell(runs["paper"].head(len(paper.KPIS))), *ours])
        yield str(instances), table(("Policy", "Paper", *map(str.capitalize, READINGS)), lines)


def _period_table(sweep: pd.DataFrame) -> Table:
    lines = [
        [str(instances), str(period)]
        + [
            f"{mean:,.1f} ± {high - mean:.1f}"
            for mean, high in zip(own["mean"], own["high"], strict=True)
        ]
        for (instances, period), own in sweep.groupby(["instances", "period"], sort=False)
    ]
    return table(("Runs on", "Period", *map(kpi_label, paper.KPIS)), lines)


def _scores(windows: pd.DataFrame, metric: str) -> go.Figure:
    grid = windows.pivot_table(f"score_{metric.lower()}", "solver", "window", sort=False)
    heat = go.Heatmap(
        z=grid.to_numpy().tolist(),
        x=list(grid.columns),
        y=list(grid.index),
        zmin=0,
        zmax=len(paper.RIVALS),
        colorscale=[COLOURS["grid"], COLOURS["late"]],
        colorbar={"title": "Score", "dtick": 1, "thickness": 12},
        ygap=2,
        hovertemplate="%{y}, window %{x}: %{z} better<extra></extra>",
    )
    figure = go.Figure(heat, layout(f"Figure 8: score on {metric}", x="Window", height=280))
    return figure.update_yaxes(autorange="reversed", showgrid=False)


def _mean_scores(scores: pd.DataFrame) -> go.Figure:
    bars = [
        go.Bar(x=METRICS, y=[row[f"score_{m.lower()}"] for m in METRICS], **_series(row["solver"]))
        for row in scores.to_dict("records")
    ]
    return go.Figure(bars, layout("Figure 9: mean score", x="Metric", y="Score", height=280))


def _times(windows: pd.DataFrame) -> go.Figure:
    lines = [
        go.Scatter(
            x=list(own["window"]), y=list(1000 * own["cpu_seconds"]), mode="lines", **_series(name)
        )
        for name, own in windows.groupby("solver", sort=False)
    ]
    figure = go.Figure(
        lines, layout("Figure 10: CPU time of a solve", x="Window", y="Milliseconds")
    )
    return figure.update_yaxes(rangemode="tozero")


def _tradeoff(points: pd.DataFrame, x: str, y: str) -> go.Figure:
    clouds = [
        go.Scatter(x=list(own[x]), y=list(own[y]), mode="markers", **_series(name)).update(
            marker_symbol=symbol
        )
        for (name, own), symbol in zip(points.groupby("solver", sort=False), SYMBOLS, strict=True)
    ]
    return go.Figure(
        clouds, layout(f"{y.capitalize()} and {x}", x=x.capitalize(), y=y.capitalize())
    )


def _periods(sweep: pd.DataFrame, kpi: str) -> go.Figure:
    groups = sweep[sweep["kpi"] == kpi].groupby("instances", sort=False)
    lines = [
        line(own["period"], own, str(n), c) for (n, own), c in zip(groups, SERIES, strict=False)
    ]
    figure = go.Figure(lines, layout(kpi_label(kpi), x="Period", y=kpi_label(kpi)))
    return figure.update_xaxes(tickvals=paper.PERIODS)


def _series(solver: Any) -> dict[str, Any]:
    return {"name": solver, "marker": {"color": COLOUR_OF[solver]}}
