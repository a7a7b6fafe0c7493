"""From a comparison's runs to its means, paired differences and verdicts."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from math import isnan, nan
from typing import Any, Final

import pandas as pd

from scenarios.clock import Clock
from twin.analysis.energy import is_metered
from twin.analysis.explain.wording import listing
from twin.analysis.kpis import Kpis
from twin.experiments.compare.variants import Variant
from twin.experiments.statistics import ALPHA, Estimate, differences, estimate, holm, p_value
from twin.plots.theme import count, kpi_label, kpi_named, kpi_value, number, percent

KPI_NAMES: Final = tuple(field.name for field in fields(Kpis))
JUDGED: Final = (
    "mean_weighted_tardiness",
    "on_time_share",
    "makespan",
    "mean_flow_time",
    "mean_factory_load",
    "instability",
)
"""The KPIs that get a verdict. The others nearly repeat these, and would only dilute the tests."""

COLUMNS: Final = (
    *("variant", "kpi", "n", "mean", "low", "high", "diff", "diff_low", "diff_high"),
    *("pairs", "p", "p_holm", "verdict", "unfinished_share"),
)
CLEAR: Final = ("better", "worse", "higher", "lower")
_PAIRED: Final = ("pairs", "diff", "diff_low", "diff_high")


def judged_with(first: str, variants: Sequence[Variant], own: Sequence[str] = ()) -> list[str]:
    """`cost` and `energy` are among them if any variant has those. So are the user's `own`."""
    priced = any(variant.start.scenario.costs for variant in variants)
    metered = any(is_metered(variant.start.scenario) for variant in variants)
    return list(dict.fromkeys((first, *JUDGED, *["cost"] * priced, *["energy"] * metered, *own)))


def summarise(
    runs: pd.DataFrame, variants: Sequence[Variant], judged: Sequence[str]
) -> pd.DataFrame:
    """A row for each variant and KPI. Holm's correction spans all the `judged` differences."""
    own = [runs[runs["variant"] == variant.label].set_index("seed") for variant in variants]
    unfinished = [(each["status"] != "finished").mean() if len(each) else 0.0 for each in own]
    names = [name for name in KPI_NAMES if name not in ("cost", "energy") or name in judged]
    names += [name for name in judged if name not in KPI_NAMES]
    rows: list[dict[str, Any]] = []
    for index, (variant, ours) in enumerate(zip(variants, own, strict=True)):
        fair = index and not unfinished[index] and not unfinished[0]
        fixed = variant.start.is_fixed and variants[0].start.is_fixed
        for kpi in names:
            row = {"variant": variant.label, "kpi": kpi, **estimate(ours[kpi])._asdict()}
            rows.append(row)
            row.update(pairs=0, p=nan, unfinished_share=unfinished[index])
            if not fair:
                continue
            paired = estimate(differences(ours[kpi], own[0][kpi].reindex(ours.index)))
            row.update(zip(_PAIRED, paired, strict=True))
            if kpi in judged:
                row["p"] = p_value(paired, exact=fixed and row["low"] == row["high"])
    for row, adjusted in zip(rows, holm([row["p"] for row in rows]), strict=True):
        row["p_holm"] = adjusted
        paired = Estimate(*(row.get(name, nan) for name in _PAIRED))
        row["verdict"] = verdict(row["kpi"], paired, adjusted)
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype({"verdict": "str"})


def verdict(kpi: str, difference: Estimate, p: float) -> str | None:
    """On a paired difference in a KPI, given its adjusted p value. None if it has none."""
    if isnan(p):
        return None
    if difference.low == difference.high == 0:
        return "same"
    if p > ALPHA:
        return "unclear"
    direction, better = "lower" if difference.mean < 0 else "higher", kpi_named(kpi).better
    return direction if better is None else "better" if direction == better else "worse"


def verdicts(
    runs: pd.DataFrame, summary: pd.DataFrame, judged: Sequence[str], clock: Clock
) -> Iterator[str]:
    labels = list(summary["variant"].unique())
    first, flawed = labels[0], set(runs.loc[runs["status"] != "finished", "variant"])
    if len(runs) and runs["variant"].is_unique:
        yield "One replication gives no interval, so no difference can be told from chance."
    for label in labels:
        if label in flawed:
            yield _unfinished(label, runs.loc[runs["variant"] == label, "status"])
            if label == first and labels[1:]:
                yield f'The others are measured against "{first}", so they get no verdict either.'
        elif label != first and first not in flawed:
            rows = summary[summary["variant"] == label].set_index("kpi").loc[list(judged)]
            yield from _against(f'"{label}"', f'"{first}"', rows.dropna(subset="verdict"), clock)


def _unfinished(label: str, statuses: "pd.Series[str]") -> str:
    flaws = statuses[statuses != "finished"].value_counts().sort_index()
    causes = " and ".join(f"{n} {status}" for status, n in flaws.items())
    return (
        f'"{label}" gets no verdict: of its {count(len(statuses), "run")}, {causes} '
        f"({percent(flaws.sum() / len(statuses))}). Unfinished jobs flatter the KPIs."
    )


def _against(label: str, first: str, rows: pd.DataFrame, clock: Clock) -> Iterator[str]:
    def named(verdict: str) -> str:
        return listing([in_words(kpi) for kpi in rows.index[rows["verdict"] == verdict]])

    for kpi, row in rows[rows["verdict"].isin(CLEAR)].iterrows():
        size, direction = abs(row["diff"]), "lower" if row["diff"] < 0 else "higher"
        low, high = (
            gap(str(kpi), end, clock) for end in sorted(abs(row[["diff_low", "diff_high"]]))
        )
        spread = f"95% interval {low} to {high}" if low != high else "in every run"
        yield (
            f"{label} is clearly {row['verdict']} than {first} in {in_words(str(kpi))}: "
            f"{gap(str(kpi), size, clock)} {direction} ({spread})."
        )
    if unclear := named("unclear"):
        yield f"{label} shows no clear difference from {first} in {unclear}."
    if same := named("same"):
        yield f"{label} equals {first} in every run in {same}."


def in_words(kpi: str) -> str:
    if kpi not in KPI_NAMES:
        return kpi
    return "on-time share" if kpi == "on_time_share" else kpi_label(kpi).lower()


def gap(kpi: str, difference: float, clock: Clock | None = None) -> str:
    """A difference in a KPI. That of a share is in percentage points."""
    if kpi_named(kpi).measure == "share":
        return f"{number(100 * difference)} points"
    return kpi_value(kpi, difference, clock)
