"""`twin.evaluate`, and the studies that share its compiled floor."""

import threading
import time
from dataclasses import asdict

import pytest
from pandas.testing import assert_frame_equal

import twin
from tests.build import CASES, breakdown, order, shop
from twin.api import waiting
from twin.api.compiled.floor import CompiledFloor
from twin.experiments.compare import evaluating
from twin.experiments.running import batch

SMALL = {"extends": "wang2025", "arrivals": {"jobs": 30}}
RULES = ["2*pt + winq + npt", "slack / pt", "atc(k=3)", 'rule(priority="due", machine="pt")']


def test_each_row_is_the_floors():
    table = twin.evaluate(SMALL, RULES, [4, 2], workers=2)
    assert list(zip(table.rule, table.seed, strict=True)) == [(r, s) for r in RULES for s in (4, 2)]
    assert table.compiled.all() and set(table.status) == {"finished"}
    for row in table.to_dict("records"):
        policy = row["rule"] if "(" in row["rule"] else f'rule(priority="{row["rule"]}")'
        kpis = asdict(twin.run(SMALL, policy, row["seed"]).kpis)
        assert {name: None if row[name] != row[name] else row[name] for name in kpis} == kpis


def test_processes_and_a_cluster_give_the_same(monkeypatch, tmp_path):
    from tests.twin.experiments.running.test_workers import threaded_cluster

    here = twin.evaluate(SMALL, RULES, [1, 2], workers=1)
    monkeypatch.setattr(evaluating, "_RUNS_A_THREAD", 0)
    monkeypatch.setattr(evaluating, "_RULES_A_TASK", 3)
    assert_frame_equal(twin.evaluate(SMALL, RULES, [1, 2], workers=2), here)
    with threaded_cluster(2, tmp_path) as cluster:
        there = twin.evaluate(SMALL, RULES, [1, 2], cluster=cluster.scheduler_address)
    assert_frame_equal(there, here)


def test_a_seed_is_drawn_once_for_all_the_rules(monkeypatch):
    drawn, draw = [], CompiledFloor.at_start
    twin.evaluate(SMALL, "pt", [1])
    monkeypatch.setattr(CompiledFloor, "at_start", lambda *a: drawn.append(a[1]) or draw(*a))
    twin.evaluate(SMALL, [f"pt + {n} * npt" for n in range(20)], [1, 2], workers=1)
    assert drawn == [1, 2]


@pytest.mark.parametrize(
    ("scenario", "rule", "lack", "status"),
    [
        (CASES / "setter.toml", "spt", "people and tools", "finished"),
        ("tiny", "FAR2+MAR1+SPT", "at random", "finished"),
        ("tiny", "spt(assign=reschedule)", "assign=reschedule", "finished"),
        (shop({"P": [{"M": 2}]}, events=[breakdown("M", 1)]), "spt", "stall", "stalled"),
        (shop({"P": [{"M": 1e10}]}), "spt", "times of this size", "finished"),
    ],
)
def test_the_floor_makes_what_the_kernel_lacks_and_says_so(scenario, rule, lack, status):
    with pytest.warns(UserWarning, match=lack):
        [row] = twin.evaluate(scenario, rule, [1]).itertuples()
    assert (row.status, row.compiled) == (status, False)
    assert row.makespan == twin.run(scenario, rule).kpis.makespan


@pytest.mark.filterwarnings("ignore:The compiled floor lacks")
@pytest.mark.parametrize("extra", [{}, {"resources": [{"resource": "Ann"}]}])
def test_a_rule_is_cut_off_by_the_jobs_in_the_shop(extra):
    """When D arrives at 2, the shortest first has finished B and C, and the longest first none."""
    routes = {"A": [{"M": 9}], "B": [{"M": 1}], "C": [{"M": 1}]}
    data = shop(routes, [*map(order, "ABC"), order("D", "B", arrival=2)], **extra)
    table = twin.evaluate(data, ["pt", "-pt"], [1], max_jobs=3, workers=1)
    assert list(table.status) == ["finished", "cut off"]
    assert list(table.makespan.fillna(0)) == [12, 0]


def test_a_slow_shop_is_announced_once_and_before_its_runs(recwarn):
    crewed, seen = shop({"P": [{"M": 1}]}, resources=[{"resource": "Ann"}]), []
    twin.evaluate(crewed, "pt", [1, 2], workers=1, watch=lambda *_: seen.append(len(recwarn)))
    assert (seen, len(recwarn)) == ([1, 1], 1)


@pytest.mark.parametrize("policy", ["digwo", "adaptive(risk=false)"])
def test_another_kind_of_policy_is_sent_to_compare(policy):
    with pytest.raises(twin.InputError, match=r"rules\[1\]: .*`compare` takes any policy"):
        twin.evaluate("tiny", ["pt", policy], [1])


def test_watch_is_told_and_can_stop_it():
    told = []
    table = twin.evaluate(SMALL, RULES, range(9), workers=1, watch=lambda *n: not told.append(n))
    assert told == [(4, 36)]
    assert list(table.seed) == [0] * 4


def test_ctrl_c_stops_the_threads(monkeypatch):
    """The second task waits, at its first run, until the first one's end has been interrupted."""
    made, run, pressed = [], CompiledFloor.run, threading.Event()

    def held_up(floor, dispatcher, limit):
        if dispatcher.exact_key:
            pressed.wait()
            while not waiting.onlooker().cancelled():
                time.sleep(0.01)
            made.append(dispatcher)
        return run(floor, dispatcher, limit)

    def press(done, total):
        pressed.set()
        raise KeyboardInterrupt

    twin.evaluate(SMALL, "pt", [1])
    monkeypatch.setattr(CompiledFloor, "run", held_up)
    with pytest.raises(KeyboardInterrupt):
        twin.evaluate(SMALL, ["-pt"] * 5 + ["pt"] * 5, [1], workers=2, watch=press)
    assert len(made) <= 1


def test_progress_shows_on_a_terminal(monkeypatch, capsys):
    monkeypatch.setattr(waiting, "FIRST_LOOK", -1)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    twin.evaluate(SMALL, RULES, [1, 2], workers=1)
    assert "4 of 8 runs" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("rules", "seeds", "message"),
    [
        (["pt", "pt + ptt"], [1], r"rules\[1\]: at character 6"),
        ([lambda op, shop: 1], [1], r"rules\[0\]: give it as text"),
        (["my_rules.py:edd"], [1], "no expression or built-in rule"),
        (["pt"], 5, "seeds: give a list"),
        (["pt"], [1.5], "seeds: 1.5 is not a whole number"),
    ],
)
def test_bad_input(rules, seeds, message):
    with pytest.raises(twin.InputError, match=message):
        twin.evaluate("tiny", rules, seeds)


def test_nothing_to_run_gives_an_empty_table():
    assert twin.evaluate("tiny", [], [1]).shape == twin.evaluate("tiny", "pt", []).shape == (0, 22)


def paused_gearbox():
    simulation = twin.Simulation("gearbox", "mod")
    simulation.run(until=30)
    return simulation


STUDIES = {
    "compare": lambda: twin.compare(SMALL, ["atc", "winq"], replications=2, workers=1).runs,
    "forecast": lambda: twin.forecast(paused_gearbox(), replications=3, workers=1).orders,
    "advise": lambda: twin.advise(SMALL, replications=2, workers=1).table,
}


@pytest.mark.parametrize("study", STUDIES)
def test_a_large_study_runs_compiled_with_the_same_results(study, monkeypatch):
    made, run = [], CompiledFloor.run
    monkeypatch.setattr(CompiledFloor, "run", lambda *a: made.append(1) or run(*a))
    on_the_floor = STUDIES[study]()
    assert not made
    monkeypatch.setattr(batch, "WORTH_COMPILING", 0)
    assert_frame_equal(STUDIES[study](), on_the_floor, check_exact=True)
    assert len(made) >= 2
