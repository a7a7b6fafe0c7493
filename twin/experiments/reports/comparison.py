"""The report of a comparison."""

from collections.abc import Iterator
from math import isnan
from typing import Any, Final

import pandas as pd

from twin.experiments.compare.record import ComparisonRecord
from twin.experiments.reports import comparison_figures as figures
from twin.experiments.reports.parts import Table, render, signed, table
from twin.plots.theme import kpi_label, kpi_named, kpi_value, number

MOST_FLAWS: Final = 50


def render_comparison(comparison: ComparisonRecord) -> str:
    runs, variants, kpis = comparison.runs, comparison.variants, shown_kpis(comparison)
    clock = comparison.clock
    rows = {kpi: comparison.summary[comparison.summary["kpi"] == kpi] for kpi in kpis}
    paired = [kpi for kpi in kpis if rows[kpi]["diff"].notna().any()]
    flawed = runs[runs["status"] != "finished"]
    flaws = flawed[["variant", "seed", "status", "error"]].head(MOST_FLAWS).fillna("").astype(str)
    context = {
        "comparison": comparison,
        "variants": variants,
        "clock": clock,
        "differences": [figures.differences(rows[kpi].iloc[1:], kpi, clock) for kpi in paired],
        "curves": [
            figures.curve(rows[kpi], variants, key, kpi, clock)
            for key in figures.swept_keys(variants)
            for kpi in kpis
        ],
        "distributions": [figures.distribution(runs, variants, kpi, clock) for kpi in kpis],
        "tables": [
            (kpi_label(kpi, clock), kpi_named(kpi).meaning, kpi_table(comparison, kpi))
            for kpi in kpis
        ],
        "flawed": len(flawed),
        "flaws": table(("Variant", "Seed", "Status", "Cause"), flaws.to_numpy().tolist(), words=4),
    }
    return render("comparison.html", context)


def shown_kpis(comparison: ComparisonRecord) -> list[str]:
    return [kpi for kpi in comparison.judged if comparison.runs[kpi].notna().any()]


def kpi_table(comparison: ComparisonRecord, kpi: str) -> Table:
    rows = comparison.summary[comparison.summary["kpi"] == kpi]
    header = ("Variant", "Runs", "Mean", "95% interval", "Difference", "95% interval", "Verdict")
    width = len(header) if len(rows) > 1 else 4  # one variant differs from nothing
    return table(header[:width], (row[:width] for row in _kpi_rows(rows, kpi)))


def _kpi_rows(rows: pd.DataFrame, kpi: str) -> Iterator[list[str]]:
    share = kpi_named(kpi).measure == "share"

    def between(low: float, high: float, show: Any) -> str:
        return "" if isnan(low) else f"{show(low)} to {show(high)}"

    def level(value: float) -> str:
        """With few runs, a t interval reaches beyond what a share can be."""
        return kpi_value(kpi, min(1.0, max(0.0, value)) if share else value)

    def change(value: float) -> str:
        return signed(100 * value if share else value)

    for index, row in enumerate(rows.to_dict("records")):
        verdict = row["verdict"] if isinstance(row["verdict"], str) else "" if index else "baseline"
        if row["unfinished_share"]:
            verdict = f"none: {number(100 * row['unfinished_share'])}% of runs unfinished"
        yield [
            *(row["variant"], f"{row['n']:,}", kpi_value(kpi, row["mean"])),
            between(row["low"], row["high"], level),
            "" if isnan(row["diff"]) else change(row["diff"]) + " points" * share,
            between(row["diff_low"], row["diff_high"], change),
            verdict,
        ]
