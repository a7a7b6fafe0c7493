"""Tests each of the paper's claims on our figures."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Final, NamedTuple

import pandas as pd

from twin.analysis.explain.wording import listing
from twin.experiments.study import paper
from twin.experiments.study.policies import PERIOD, READINGS

MAKESPAN, TARDINESS, LOAD = paper.KPIS
WORDS: Final = {MAKESPAN: "makespan", TARDINESS: "tardiness", LOAD: "load"}
CONFLICT: Final = -0.1
"""A rank correlation below this counts as a conflict."""


class Claim(NamedTuple):
    claim: str
    verdict: str
    """`holds` in all its parts, `partly`, or `does not hold` in any."""
    evidence: str


def claims(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    found = (
        *_of_solvers(tables),
        *_of_objectives(tables["conflicts"]),
        *_of_rules(tables["table8"]),
        *_of_periods(tables["periods"]),
    )
    return pd.DataFrame(found, columns=list(Claim._fields))


def _claim(claim: str, parts: Iterable[Any], evidence: Iterable[str]) -> Claim:
    held = [bool(part) for part in parts]
    verdict = "holds" if all(held) else "partly" if any(held) else "does not hold"
    return Claim(claim, verdict, "; ".join(evidence))


def _of_solvers(tables: Mapping[str, pd.DataFrame]) -> Iterator[Claim]:
    for rival in paper.RIVALS:
        rows = tables["table5"][tables["table5"]["rival"] == rival].to_dict("records")
        yield _claim(
            f"DIGWO beats {rival} in more windows than it loses, on HV, IGD and C",
            (row["better"] > row["worse"] for row in rows),
            (f"{row['metric']} {row['better']} to {row['worse']}" for row in rows),
        )
    means = tables["table6"].dropna(subset="sign")
    signs = {
        m: dict(zip(own["solver"], own["sign"], strict=True)) for m, own in means.groupby("metric")
    }
    signs["C"] = dict(zip(tables["table7"]["rival"], tables["table7"]["sign"], strict=True))
    for metric, found in signs.items():
        tie = metric == "HV"
        yield _claim(
            f"Over all windows, DIGWO has the best {metric!s}" + ", level with SPEA2" * tie,
            (s == "+" or (tie and (r, s) == ("SPEA2", "=")) for r, s in found.items()),
            (f"{rival} {sign}" for rival, sign in found.items()),
        )
    scores = tables["scores"].set_index("solver")
    ranked, times = scores["score"].sort_values(kind="stable"), scores["cpu_ratio"].sort_values()
    yield _claim(
        "By performance score, DIGWO is first, SPEA2 second and MOEA/D last",
        (ranked.index[at] == name for at, name in ((0, "DIGWO"), (1, "SPEA2"), (-1, "MOEA/D"))),
        (f"{solver!s} {score:.2f}" for solver, score in ranked.items()),
    )
    times = times.drop("DIGWOrand")
    yield _claim(
        "MOEA/D takes the least CPU time, and DIGWO the most",
        (times.index[0] == "MOEA/D", times.index[-1] == "DIGWO"),
        (f"{solver!s} ×{ratio:.2f}" for solver, ratio in times.items()),
    )


def _of_objectives(conflicts: pd.DataFrame) -> Iterator[Claim]:
    for claim, with_stability in (
        ("Stability conflicts with makespan, load and tardiness", True),
        ("Makespan, load and tardiness hardly conflict with each other", False),
    ):
        rows = conflicts[(conflicts["other"] == "stability") == with_stability].to_dict("records")
        yield _claim(
            claim,
            ((row["median_correlation"] < CONFLICT) == with_stability for row in rows),
            (f"{r['objective']} and {r['other']} {r['median_correlation']:+.2f}" for r in rows),
        )


def _of_rules(table: pd.DataFrame) -> Iterator[Claim]:
    def beaten(kpi: str, among: str = "") -> dict[Any, list[int]]:
        """For each set of instances, how many rules have a higher mean, under each reading."""
        rules = table[(table["kpi"] == kpi) & table["policy"].str.contains(among)]
        return {
            instances: [int((own.loc[own["reading"] == r, "diff"] > 0).sum()) for r in READINGS]
            for instances, own in rules.groupby("instances", sort=False)
        }

    def told(counts: Mapping[Any, list[int]], of: int) -> Iterator[str]:
        for instances, each in counts.items():
            yield f"{instances}: DIGWO beats {listing([str(n) for n in each])} of {of}"

    for kpi, word in WORDS.items():
        counts = beaten(kpi)
        yield _claim(
            f"DIGWO beats most of the 18 rules on {word}",
            (2 * n > len(paper.RULES) for each in counts.values() for n in each),
            told(counts, len(paper.RULES)),
        )
    counts = beaten(LOAD, "MAR1")
    yield _claim(
        "The six rules with MAR1 give a lower load than DIGWO",
        (n == 0 for each in counts.values() for n in each),
        told(counts, 6),
    )


def _of_periods(sweep: pd.DataFrame) -> Iterator[Claim]:
    means = {
        instances: own.pivot_table("mean", "period", "kpi", dropna=False)
        for instances, own in sweep.groupby("instances", sort=False)
    }
    yield _claim(
        f"A period of {PERIOD} gives the best makespan and tardiness",
        (own[kpi].idxmin() == PERIOD for own in means.values() for kpi in (MAKESPAN, TARDINESS)),
        (
            f"{instances!s}: makespan is best at {own[MAKESPAN].idxmin()}, "
            f"tardiness at {own[TARDINESS].idxmin()}"
            for instances, own in means.items()
        ),
    )
    for claim, periods, worse in (
        ("A period of 6 is worse than 12 on all three", [6], paper.KPIS),
        ("Periods of 24 and 48 worsen makespan and tardiness", [24, 48], (MAKESPAN, TARDINESS)),
    ):
        rows = sweep[sweep["period"].isin(periods) & sweep["kpi"].isin(worse)]
        yield _claim(claim, rows["diff"] > 0, _changes(rows))
    rows = sweep[(sweep["period"] > PERIOD) & (sweep["kpi"] == LOAD)]
    lowest = rows.groupby("instances")["diff"].min()
    yield _claim("A period longer than 12 can lower the load", lowest < 0, _changes(rows))


def _changes(rows: pd.DataFrame) -> Iterator[str]:
    for instances, own in rows.groupby("instances", sort=False):
        changes = (
            f"{WORDS[row['kpi']]} {row['diff']:+.1f} ± {row['diff_high'] - row['diff']:.1f}"
            + f" at {row['period']}" * (rows["period"].nunique() > 1)
            for row in own.to_dict("records")
        )
        yield f"{instances!s}: {', '.join(changes)}"
