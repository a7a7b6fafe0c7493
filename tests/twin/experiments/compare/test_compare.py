from dataclasses import asdict

import pandas as pd
import pytest
from scipy import stats

import twin
from scenarios.loading import parse_setting
from tests.twin.experiments.shops import SMALL, one_job
from tests.twin.ui.shops import InOrder

GONE = [{"at": 10, "kind": "breakdown", "machine": "M"}]


def compare(*args, **keys):
    return twin.compare(*args, workers=1, **keys)


def row(comparison, variant, kpi):
    return comparison.summary.set_index(["variant", "kpi"]).loc[variant, kpi]


def test_a_policy_differs_from_itself_by_exactly_zero():
    found = compare(SMALL, ["FAR2+MAR3+SPT"] * 2, replications=3)
    second = found.summary[found.summary["variant"] == "FAR2+MAR3+SPT #2"].set_index("kpi")
    assert (second.drop("instability")[["diff", "diff_low", "diff_high"]] == 0).all(axis=None)
    assert second.loc["instability", "n"] == 0
    assert set(second["verdict"].dropna()) == {"same"}
    assert found.runs["makespan"].nunique() == 3


def test_variants_keep_their_order_and_every_row_replays():
    vary = {"warmup": [3, 0], "shop.mttr": [{"uniform": [1, 2]}]}
    runs = compare(SMALL, ["FAR2+MAR3+SPT", "atc"], vary, replications=2, seed=7).runs
    assert list(runs)[:7] == ["variant", "scenario", "policy", *vary, "seed", "status"]
    assert list(runs["warmup"]) == [3, 3, 0, 0] * 2
    assert list(runs["seed"]) == [7, 8] * 4
    for run in runs.to_dict("records"):
        scenario = twin.load(SMALL, dict(parse_setting(f"{key}={run[key]}") for key in vary))
        kpis = asdict(twin.run(scenario, run["policy"], run["seed"]).kpis)
        assert kpis == {name: None if pd.isna(run[name]) else run[name] for name in kpis}


def test_differences_are_paired():
    found = compare(SMALL, ["atc", "FAR2+MAR3+SPT"], replications=8)
    first, second = (
        own["mean_factory_load"] for _, own in found.runs.groupby("policy", sort=False)
    )
    known = stats.ttest_rel(second, first)
    load = row(found, "FAR2+MAR3+SPT", "mean_factory_load")
    assert (load["diff_low"], load["diff_high"]) == pytest.approx(
        tuple(known.confidence_interval())
    )
    assert load["p"] == pytest.approx(known.pvalue)
    assert load["p"] < load["p_holm"] <= 5 * load["p"]


def test_verdicts_follow_the_direction_of_the_kpi():
    found = compare({"slow": one_job(10, due=8), "fast": one_job(7, due=8)}, replications=2)
    assert (
        '"fast" is clearly better than "slow" in makespan: 3 lower (in every run).'
        in found.verdicts
    )
    assert row(found, "fast", "on_time_share")[["diff", "verdict"]].tolist() == [1, "better"]


def test_a_planners_runs_may_agree_by_luck():
    shops = {"slow": one_job(10), "fast": one_job(7)}
    found = compare(shops, InOrder(), replications=2)
    assert row(found, "fast", "makespan")[["p", "verdict"]].tolist() == [0.5, "unclear"]


def test_one_replication_gives_no_interval_and_says_so():
    found = compare([one_job(10), one_job(7)], replications=1)
    assert found.summary[["low", "high", "diff_low", "verdict"]].isna().all(axis=None)
    assert row(found, "one #2", "makespan")["diff"] == -3
    assert len(found.verdicts) == 1
    assert "no interval" in found.verdicts[0]


@pytest.mark.parametrize("order", [("whole", "cut"), ("cut", "whole")])
def test_stalled_runs_get_their_share_and_no_verdict(order):
    duration = {"uniform": [5, 15]}
    shops = {"whole": one_job(duration), "cut": one_job(duration, events=GONE)}
    found = compare({name: shops[name] for name in order}, replications=10)
    too_long = (found.runs.query("variant == 'whole'")["makespan"] > 10).sum()
    assert 0 < too_long < 10
    assert row(found, "cut", "makespan")["unfinished_share"] == too_long / 10
    assert found.summary[["diff", "verdict"]].isna().all(axis=None)
    assert f"{too_long} stalled ({too_long}0%)" in found.verdicts[0]


def test_a_failed_run_stands_beside_the_others(tmp_path):
    found = compare(SMALL, ["atc", lambda op, shop: 1 / 0], replications=2, out=tmp_path)
    assert list(found.runs["status"]) == ["finished"] * 2 + ["failed"] * 2
    assert "ZeroDivisionError" in found.runs["error"].iloc[-1]
    assert row(found, "<lambda>", "makespan")["n"] == 0


def test_branches_meet_the_same_new_futures_and_stay_as_they_are():
    sim = twin.Simulation(SMALL, "atc")
    sim.run(until=2)
    before = sim.fork().run().kpis
    found = compare({"as it is": sim, "redrawn": sim.fork(seed=9)}, replications=3)
    assert row(found, "redrawn", "makespan")["verdict"] == "same"
    alone = compare(sim, replications=3).runs["makespan"]
    assert list(alone) == [sim.fork(seed=seed).run().kpis.makespan for seed in (1, 2, 3)]
    assert sim.run().kpis == before


def test_precision_adds_replications_until_it_is_reached():
    found = compare(one_job({"normal": [100, 10]}), replications=3, precision="3%", kpi="makespan")
    makespan = row(found, "atc", "makespan")
    assert makespan["high"] - makespan["mean"] <= 0.03 * makespan["mean"]
    assert 20 < found.replications == makespan["n"] < 100  # (1.96 × 10 / 3)² is 43


@pytest.mark.parametrize(
    ("kpi", "n", "words"),
    [
        ("makespan", 7, "not reached at the cap"),
        ("mean_weighted_tardiness", 2, "was reached"),
        ("instability", 2, "cannot be judged"),
    ],
)
def test_precision_ends_at_the_cap_a_mean_of_zero_or_a_null_kpi(kpi, n, words):
    keys = {"replications": 1, "precision": 0.001, "kpi": kpi, "max_replications": 7}
    found = compare(one_job({"normal": [100, 10]}), **keys)
    assert found.replications == n
    assert words in found.notes[0]


def test_changing_capacity_at_a_fixed_utilization_warns():
    with pytest.warns(UserWarning, match=r"shop.factories=3.*demand.*arrivals.mean_gap"):
        compare(SMALL, "atc", {"shop.factories": [2, 3]}, replications=1)


@pytest.mark.filterwarnings("error")
def test_the_built_in_what_ifs_do_not_warn():
    names = ["wang2025", "rush-orders", "machine-down", "third-factory", "faster-repairs"]
    found = compare([*names, "overloaded"], "atc", watch=lambda done, total: True)
    assert found.notes == ["The study was stopped after 0 of its 120 runs."]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"replications": 0}, "at least 1"),
        ({"seed": 1.5}, "whole number"),
        ({"precision": "5"}, "5% or 0.05"),
        ({"precision": "nan%"}, "5% or 0.05"),
        ({"kpi": "makespam"}, 'Did you mean "makespan"'),
        ({"max_replications": 9}, "none is given"),
        ({"vary": {"control.period": 6}}, "a list"),
        ({"vary": {"control.perod": [6]}}, "period"),
        ({"vary": {"unit": ["hours", "days"]}}, "cannot be compared"),
        ({"vary": {"control.policy": ["atc"]}, "policies": "atc"}, "only one way"),
        ({"cluster": "tcp://127.0.0.1:1"}, "not both"),
    ],
)
def test_bad_input_is_refused_before_a_folder_is_made(keys, words, tmp_path):
    with pytest.raises(twin.InputError, match=words):
        compare(one_job(), out=tmp_path / "out", **keys)
    assert not (tmp_path / "out").exists()


def test_policies_may_have_labels():
    policies = {"short": 'rule(priority="pt")', "early": "edd"}
    study = twin.compare("tiny", policies, {"control.period": [1, 2]}, replications=1, workers=1)
    labels = [f"{name}, control.period={n}" for name in policies for n in (1, 2)]
    assert list(study.runs.variant) == labels
    assert list(study.runs.policy) == [each for each in policies.values() for _ in (1, 2)]
