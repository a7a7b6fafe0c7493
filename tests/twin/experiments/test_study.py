import numpy as np
import pytest

import twin
from twin.experiments.study import paper, policies
from twin.experiments.study.claims import _of_solvers
from twin.experiments.study.rankings import rankings, signed_rank


def contest(hv, seconds=(4, 3, 2, 1, 4)):
    """Solver i scores `hv[i]` and a little more in each of eight runs."""
    values = np.outer(hv, 1 + np.arange(8) / 100)
    return {
        "time": 0,
        "operations": 1,
        "HV": values,
        "IGD": 9 - values,
        "C": np.maximum(0, values[:, None] - values) / 10,
        "seconds": seconds,
        "correlations": [None] * 6,
        "fronts": None,
    }


def test_wilcoxon_needs_six_pairs_in_one_direction():
    rising = np.arange(1.0, 7)  # 2 / 2**6 is below 0.05, and 2 / 2**5 is not
    assert [signed_rank(rising[:n], np.zeros(n)) for n in (5, 6)] == [0, 1]
    assert (signed_rank(-rising, 0 * rising), signed_rank(rising, rising)) == (-1, 0)


def test_tables_count_wins_and_average_over_the_windows():
    tables = rankings({1: contest([5, 3, 4, 1, 5]), 2: contest([3, 2, 4, 1, 2])})
    for _, rows in tables["table5"].groupby("metric"):
        counts = rows[["better", "worse", "equal"]].to_numpy().tolist()
        assert counts == [[2, 0, 0], [1, 1, 0], [2, 0, 0], [1, 0, 1]]
    assert tables["scores"]["score"].tolist() == [0.5, 2.5, 1, 4, 1]
    digwo = tables["table6"].iloc[0]
    assert digwo["mean"] == pytest.approx(4 * 1.035)
    assert digwo["std"] == pytest.approx(np.sqrt(np.mean(2 * (1 + np.arange(8) / 100) ** 2)))
    assert tables["table6"]["sign"].dropna().tolist() == ["+", "=", "+", "+"] * 2


@pytest.mark.parametrize(
    ("hv", "seconds", "verdict"),
    [
        ([5, 3, 4, 1, 2], (4, 3, 2, 1, 4), "holds"),
        ([1, 5, 2, 4, 3], (1, 2, 3, 4, 1), "does not hold"),
    ],
)
def test_claims_follow_the_figures(hv, seconds, verdict):
    assert {c.verdict for c in _of_solvers(rankings({1: contest(hv, seconds)}))} == {verdict}


def test_the_published_counts_add_up_to_94_windows():
    assert {sum(counts) for rows in paper.TABLE_5.values() for counts in rows} == {94}


def test_one_instance_seeds_only_the_policy():
    scenario = twin.load("wang2025", {"arrivals.jobs": 3})
    starts = {each.label: each.start for each in policies.variants(scenario, instance=5)}
    assert len(starts) == 18 * 4 + 1 + 4
    first, second = (starts["FAR2+MAR3+SPT"].run(seed) for seed in (1, 2))
    assert first.routings.equals(second.routings)
    assert first.kpis != second.kpis
    assert second.kpis == twin.run(scenario, "FAR2+MAR3+SPT", 5, policy_seed=2).kpis
