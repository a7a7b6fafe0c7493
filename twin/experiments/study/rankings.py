"""Tables 5 to 7 and Figures 8 to 11, from the contests in the windows."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any, Final

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.stats import rankdata, wilcoxon

from solvers.plan import Objectives
from twin.experiments.statistics import ALPHA, differences
from twin.experiments.study import paper

Floats = NDArray[np.float64]

METRICS: Final = ("HV", "IGD", "C")
SIGNS: Final = {1: "+", 0: "=", -1: "−"}
"""DIGWO is significantly better, not different, or worse."""


def rankings(contests: Mapping[int, Mapping[str, Any]]) -> dict[str, pd.DataFrame]:
    """`contests` is by the window's number."""
    values = {m: np.array([each[m] for each in contests.values()]) for m in METRICS}
    wins = {m: np.array([_wins(m, window) for window in values[m]]) for m in METRICS}
    windows = [
        {"window": number, "time": each["time"], "operations": each["operations"], "solver": name}
        | {f"score_{m.lower()}": int((wins[m][at, index] < 0).sum()) for m in METRICS}
        | {m.lower(): values[m][at, index].mean() for m in METRICS[:2]}
        | {"cpu_seconds": each["seconds"][index]}
        for at, (number, each) in enumerate(contests.items())
        for index, name in enumerate(paper.SOLVERS)
    ]
    return {
        "table5": pd.DataFrame(_table_5(wins)),
        "table6": pd.DataFrame(_table_6(values)),
        "table7": pd.DataFrame(_table_7(values["C"])),
        "windows": pd.DataFrame(windows),
        "scores": _scores(pd.DataFrame(windows)),
        "tradeoffs": pd.DataFrame(_tradeoffs(contests)),
        "conflicts": _conflicts(contests),
    }


def signed_rank(ours: Floats, theirs: Floats) -> int:
    """1 if ours are significantly higher by Wilcoxon's test, -1 if lower, and otherwise 0."""
    gaps = differences(ours, theirs)
    gaps = gaps[gaps != 0]
    # With ties among few pairs, SciPy would by default go through every permutation.
    method: Any = "exact" if len(set(np.abs(gaps))) == len(gaps) else "asymptotic"
    if not len(gaps) or wilcoxon(gaps, method=method).pvalue >= ALPHA:
        return 0
    return int(np.sign(np.sign(gaps) @ rankdata(np.abs(gaps))))


def _wins(metric: str, values: Floats) -> NDArray[np.int64]:
    """1 where the row's solver is significantly better than the column's, -1 where worse."""
    wins = np.zeros((len(values), len(values)), dtype=np.int64)
    better = -1 if metric == "IGD" else 1
    for one, other in combinations(range(len(values)), 2):
        if metric == "C":
            wins[one, other] = signed_rank(values[one, other], values[other, one])
        else:
            wins[one, other] = better * signed_rank(values[one], values[other])
    return wins - wins.T


def _spread(values: Floats) -> tuple[float, float]:
    """From windows × runs: the mean, and the root mean square of each run's deviation."""
    variances = values.var(axis=0, ddof=min(1, len(values) - 1))
    return float(values.mean()), float(np.sqrt(variances.mean()))


def _table_5(wins: Mapping[str, NDArray[np.int64]]) -> Iterator[dict[str, Any]]:
    outcomes = {"better": 1, "worse": -1, "equal": 0}
    for metric in METRICS:
        for index, rival in enumerate(paper.RIVALS, 1):
            ours = {
                name: int((wins[metric][:, 0, index] == s).sum()) for name, s in outcomes.items()
            }
            published = _published(ours, paper.TABLE_5[metric][index - 1])
            yield {"metric": metric, "rival": rival, **ours, **published}


def _table_6(values: Mapping[str, Floats]) -> Iterator[dict[str, Any]]:
    for metric, published in paper.TABLE_6.items():
        wins = _wins(metric, values[metric].mean(axis=0))[0]
        for index, solver in enumerate(paper.SOLVERS):
            mean, std = _spread(values[metric][:, index])
            ours = {"mean": mean, "std": std, "sign": SIGNS[wins[index]] if index else None}
            theirs = *published[index], paper.SIGNS_6[metric][index]
            yield {"metric": metric, "solver": solver, **ours, **_published(ours, theirs)}


def _table_7(coverage: Floats) -> Iterator[dict[str, Any]]:
    wins = _wins("C", coverage.mean(axis=0))[0]
    for index, rival in enumerate(paper.RIVALS, 1):
        figures = *_spread(coverage[:, 0, index]), *_spread(coverage[:, index, 0])
        ours = dict(zip(("covers", "covers_std", "covered", "covered_std"), figures, strict=True))
        published = _published(ours, paper.TABLE_7[index - 1])
        yield {"rival": rival, **ours, "sign": SIGNS[wins[index]], **published}


def _published(ours: Mapping[str, Any], figures: tuple[Any, ...]) -> dict[str, Any]:
    return {f"paper_{name}": figure for name, figure in zip(ours, figures, strict=True)}


def _scores(windows: pd.DataFrame) -> pd.DataFrame:
    """A score is the number of solvers that are significantly better, so less is better."""
    scores = [f"score_{metric.lower()}" for metric in METRICS]
    means = windows.groupby("solver", sort=False)[[*scores, "cpu_seconds"]].mean()
    means.insert(len(scores), "score", means[scores].mean(axis=1))
    means["cpu_ratio"] = means["cpu_seconds"] / means["cpu_seconds"].iloc[0]
    return means.reset_index()


def _tradeoffs(contests: Mapping[int, Mapping[str, Any]]) -> Iterator[dict[str, Any]]:
    for number, each in contests.items():
        for solver, front in zip(paper.SOLVERS, each["fronts"] or (), strict=False):
            for point in front:
                yield {"window": number, "solver": solver, **Objectives(*point)._asdict()}


def _conflicts(contests: Mapping[int, Mapping[str, Any]]) -> pd.DataFrame:
    pairs = pd.DataFrame(combinations(Objectives._fields, 2), columns=["objective", "other"])
    found = pd.DataFrame([each["correlations"] for each in contests.values()], dtype=float)
    return pairs.assign(
        windows=found.count(),
        median_correlation=found.median(),
        share_negative=(found < 0).sum() / found.count(),
    )
