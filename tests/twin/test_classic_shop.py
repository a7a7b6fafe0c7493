"""The classic shop's routes, gaps, due changes, cool-down, failure laws and KPIs."""

from dataclasses import replace
from math import gamma

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import twin
from scenarios.random.distributions import above, draw, draw_beyond
from scenarios.random.keyed import KeyedRandom
from scenarios.values.amounts import read_amount
from scenarios.values.numbers import read_size
from tests.build import assert_same, breakdown, order, shop, stretches
from tests.twin.test_theory import FIFO, assert_covers
from twin.analysis.check import check
from twin.analysis.files import read_record, write_record

SMALL = {"arrivals.jobs": 30, "warmup": 5}
CHANGES = {"arrivals.due_changes": {"share": 0.4, "shift": {"uniform": [-200, -100]}}}


def checked(source, policy=FIFO, seed=1):
    result = twin.run(source, policy, seed=seed)
    assert check(result) == []
    return result


def one_machine(work, **columns):
    return shop({"A": [{"M": work}]}) | {"machines": [{"machine": "M", **columns}]}


def queue(duration, **arrivals):
    return {"shop": {"machines": 1}, "arrivals": {"duration": duration, **arrivals}}


@pytest.mark.parametrize(
    ("given", "peer"),
    [
        ({"weibull": [1.5, 8]}, stats.weibull_min(1.5, scale=8)),
        ({"gamma": [0.7, 9]}, stats.gamma(0.7, scale=9)),
        ({"triangular": [1, 3, 11]}, stats.triang(0.2, 1, 10)),
        ({"triangular": [1, 1, 11]}, stats.triang(0, 1, 10)),
        ({"triangular": [1, 11, 11]}, stats.triang(1, 1, 10)),
    ],
)
def test_distributions_are_scipys(given, peer):
    law = read_amount(given, read_size)
    assert law.to_data() == given
    assert stats.kstest(draw(law, KeyedRandom.sample()), peer.cdf).pvalue > 0.01
    assert (law.mean(), above(law, 4)) == pytest.approx((peer.mean(), peer.sf(4)))
    assert draw_beyond(law, 4, 0.3) == pytest.approx(peer.isf(0.3 * peer.sf(4)))


@pytest.mark.parametrize(
    "given", [{"integers": [1, 4]}, {1: 1, 2: 1, 3: 1, 4: 1}, {"uniform": [0, 4], "round": "up"}]
)
def test_whole_lengths_given_their_age(given):
    law = read_amount(given, read_size)
    assert [draw_beyond(law, 2, chance) for chance in (0.49, 0.51)] == pytest.approx([4, 3])


def test_each_job_visits_each_machine_once_in_any_order():
    routings = checked(twin.load("holthaus", {"arrivals.jobs": 80, "cooldown": False})).routings
    assert set(routings.groupby("job").machine.nunique()) == {10}
    assert stats.chi2_contingency(pd.crosstab(routings.step, routings.machine)).pvalue > 0.01


def test_candidates_without_revisits_take_equally_long():
    keys = {"steps": 3, "candidates": 5, "same_duration": True}
    scenario = twin.load("holthaus", SMALL | {"arrivals": keys, "shop.factories": 2})
    routings = checked(scenario).routings
    assert set(routings.groupby(["job", "factory"]).machine.nunique()) == {9}
    assert set(routings.groupby(["job", "factory", "step"]).duration.nunique()) == {1}


def test_a_cooldown_is_a_longer_stream_that_is_cut_short():
    cooled = checked(twin.load("holthaus", SMALL | CHANGES), "atc")
    longer = SMALL | CHANGES | {"arrivals.jobs": len(cooled.jobs) + 5, "cooldown": False}
    jobs = twin.run(twin.load("holthaus", longer), "atc").jobs[:30]
    assert len(cooled.jobs) > 30
    assert cooled.jobs[:30].equals(jobs)
    assert (cooled.status, cooled.now) == ("finished", jobs.completion.max())
    kpis = cooled.kpis
    assert (kpis.jobs_finished, kpis.jobs_unfinished, kpis.makespan) == (30, 0, cooled.now)
    assert kpis.mean_flow_time == pytest.approx((jobs.completion - jobs.arrival)[5:].mean())
    assert kpis.max_factory_load == cooled.routings.duration[:300].sum()


def test_a_cooldown_lasts_as_long_as_it_must_and_ends_with_a_stall():
    data = shop({"Long": [{"M": 250.5}], "P": [{"N": 0.5}]}, [order("Long")], cooldown=True)
    data["arrivals"] = {"jobs": 2, "gap": 1, "mix": {"P": 1}}
    assert len(checked(data).jobs) == 1 + 250
    stalled = checked(data | {"events": [breakdown("M", 7)]})
    assert (stalled.status, stalled.now) == ("stalled", 7)
    assert [each["job"] for each in stalled.blocked] == ["Long"]


def test_everything_survives_forks_and_files(tmp_path):
    laws = {"uptime": {"weibull": [2, 150]}, "repair": {"gamma": [2, 5]}, "fails_when": "busy"}
    keys = {"shop": laws | {"power": 3}, "arrivals.gap": {"triangular": [0, 1, 5]}}
    scenario = twin.load("holthaus", SMALL | CHANGES | keys)
    assert twin.Scenario.from_data(scenario.to_data()) == scenario
    whole, sim = checked(scenario), twin.Simulation(scenario, FIFO)
    for share in (0.2, 0.9):
        sim.run(until=share * whole.now)
        sim.save(tmp_path / "run.json")
        opened = twin.Simulation.open(tmp_path / "run.json")
        assert_same(future := sim.fork(seed=3).run(), opened.fork(seed=3).run())
        assert check(future) == []
        assert_same(opened.run(), whole)


def test_due_changes_move_that_share_once():
    data = queue(10, jobs=400, gap=20, tightness=0.5, due_changes={"share": 0.3, "shift": -2})
    jobs = checked(data).jobs
    allowed = jobs.due - jobs.arrival
    assert set(allowed) == {3, 5}
    assert stats.binomtest(int((allowed == 3).sum()), 400, 0.3).pvalue > 0.01


def test_a_new_future_knows_that_a_due_date_has_not_moved_yet():
    """Of a share of 1/2, none by half time: 1/4 out of 3/4 are still to come."""
    changes = {"share": 0.5, "shift": 1}
    sim = twin.Simulation(queue(10, initial=150, tightness=0.4, due_changes=changes), FIFO)
    before = sim.run(until=2).jobs.due == 5
    after = sim.fork(seed=2).run(until=5).jobs.due
    assert set(after[before]) == {5}
    assert (
        stats.binomtest(int((after[~before] == 5).sum()), int((~before).sum()), 1 / 3).pvalue > 0.01
    )


def test_gaps_are_scaled_to_the_utilization():
    assert list(checked(queue(2, jobs=3, gap=7)).jobs.arrival) == [7, 14, 21]
    assert list(checked(queue(2, jobs=3, gap=7, utilization=0.5)).jobs.arrival) == [4, 8, 12]


@pytest.mark.parametrize(
    ("duration", "gap", "flow_time"),
    [
        # Pollaczek-Khinchine: E[S] + rate E[S²] / (2 (1 - load)), where E[S²] = 1.5
        ({"gamma": [2, 0.5]}, {"weibull": [1, 9]}, 1 + 0.5 * 1.5 / (2 * 0.5)),
        # G/M/1: 1 / (1 - s), where s = (1 / (2 - s))² for Erlang gaps of two phases and mean 2
        ({"exponential": 1}, {"gamma": [2, 9]}, 1 / (1 - (3 - 5**0.5) / 2)),
    ],
)
def test_queues_agree_with_theory(duration, gap, flow_time):
    scenario = twin.load(queue(duration, jobs=1000, gap=gap, utilization=0.5))
    samples = [twin.run(scenario, FIFO, seed=seed).kpis.mean_flow_time for seed in range(24)]
    assert_covers(samples, flow_time, 0.08)


@pytest.mark.parametrize(("clock", "failures"), [("always", [4, 9, 14]), ("busy", [4, 14])])
def test_the_failure_clock(clock, failures):
    data = one_machine(5, uptime=4, repair=1, fails_when=clock)
    result = checked(data | {"orders": [order("A"), order("B", "A", arrival=11)]})
    assert list(result.downtime.start) == failures
    assert stretches(result, "B") == [(11, 14), (15, 17)]
    assert list(result.machines.loc[0, ["mtbf", "mttr"]]) == [4, 1]


@pytest.mark.parametrize("clock", ["always", "busy"])
def test_availability(clock):
    """The machine works half of the time, so a clock that runs in work counts that half."""
    data = queue(100, jobs=20, gap=200)
    laws = {"uptime": {"weibull": [2, 20]}, "repair": {"triangular": [1, 2, 9]}}
    data["shop"] |= laws | {"fails_when": clock}
    up, shares = 20 * gamma(1.5), []
    for seed in range(12):
        result = twin.run(data, FIFO, seed=seed)
        down = (result.downtime.end.fillna(result.now) - result.downtime.start).sum()
        shares.append(down / (2000 if clock == "busy" else result.now))
    assert_covers(shares, 4 / up if clock == "busy" else 4 / (up + 4), 0.08)


@pytest.mark.parametrize("clock", ["always", "busy"])
def test_a_new_future_draws_the_rest_of_an_uptime_and_a_repair_given_their_age(clock):
    law = {"uniform": [8, 12]}
    data = one_machine(13, uptime=law, repair=law, fails_when=clock)
    start, end = twin.run(data, FIFO).downtime.loc[0, ["start", "end"]]
    sim = twin.Simulation(data, FIFO)
    for column, since, until in ("start", 0, start), ("end", start, end):
        age = (8 + until - since) / 2
        sim.run(until=since + age)
        lengths = [sim.fork(seed=seed).run().downtime[column][0] - since for seed in range(25)]
        assert age < min(lengths) < max(lengths) < 12
        assert stats.kstest(lengths, stats.uniform(age, 12 - age).cdf).pvalue > 0.01


def test_kpis_by_arithmetic():
    """A runs from 0 to 30 and B to 60. C runs from 120 to 150. The machine is stopped for 30."""
    orders = [order("A", due=10, weight=5), order("B", "A", due=20), order("C", "A", arrival=120)]
    stop = {"kind": "maintenance", "at": 80, "duration": 20}
    data = one_machine(30, power="10 kW", idle_power=2) | {
        "unit": "minutes",
        "costs": {"energy": 0.5},
    }
    kpis = checked(data | {"orders": orders, "events": [breakdown("M", 70, 20), stop]}).kpis
    assert (kpis.max_flow_time, kpis.flow_time_variance) == (60, np.var([30, 60, 30]))
    assert (kpis.mean_tardiness, kpis.max_tardiness, kpis.mean_wip) == (20, 40, 120 / 150)
    assert (kpis.energy, kpis.cost) == (1.5 * 10 + 0.5 * 2, 8)
    assert checked(one_machine(30)).kpis.energy is None


def test_the_check_notices_a_run_that_ignored_a_key(tmp_path):
    data = queue({"uniform": [1, 2]}, jobs=8, gap=9, steps=2, candidates=2, tightness=1)
    data["arrivals"]["due_changes"] = {"share": 1, "shift": 1}
    data["shop"] = {"machines": 2, "uptime": 7, "repair": 1, "power": 2}
    record = read_record(write_record(checked(data), tmp_path / "run"))
    for key, value, words in [
        ("arrivals.revisit", False, "twice"),
        ("arrivals.same_duration", True, "another time"),
        ("arrivals.gap", 8, "no such gap"),
        ("arrivals.due_changes", False, "neither listed nor injected"),
        ("shop.fails_when", "busy", "only when busy"),
        ("shop.uptime", 6, "is never 7"),
        ("shop.repair", 2, "never takes 1"),
        ("shop.power", 3, "energy"),
    ]:
        claimed = replace(record, scenario=twin.load(data, {key: value}))
        assert any(words in violation.message for violation in check(claimed)), key


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"arrivals.steps": 11}, "11 steps need as many machines"),
        ({"arrivals.revisit": "perhaps"}, "neither true nor false"),
        ({"arrivals.gap": 0}, "more than 0"),
        ({"arrivals.gap": {"weibull": [0, 1]}}, "the shape of a weibull"),
        ({"arrivals.gap": {"triangular": [1, 5, 3]}}, "lowest first"),
        ({"arrivals.due_changes": {"share": 20, "shift": 1}}, "20 % is 0.2"),
        ({"arrivals.due_changes": {"share": 1}}, "a share and a shift"),
        (CHANGES | {"arrivals.tightness": False}, "no due dates"),
        ({"shop.uptime": 5}, "need a repair"),
        ({"shop": {"uptime": 5, "mtbf": 5, "mttr": 1}}, "mtbf or uptime, not both"),
        ({"shop": {"uptime": 40, "repair": 1}, "control.interrupted": "restart"}, "never finish"),
    ],
)
def test_bad_keys(keys, words):
    with pytest.raises(twin.InputError, match=words):
        twin.load("holthaus", keys)


def test_own_kpis_are_compared_and_kept(tmp_path):
    def compare(function, replications=2, workers=1):
        keys = {"kpis": {"<last>": function}, "workers": workers, "out": tmp_path / "study"}
        vary = {"arrivals.gap": [3, 5]}
        return twin.compare(queue(1, jobs=4), FIFO, vary, replications, kpi="<last>", **keys)

    def last(result):
        return result.jobs.arrival.max()

    compare(last, workers=2)
    comparison = compare(last, 3)
    assert list(comparison.runs["<last>"]) == [12] * 3 + [20] * 3
    assert list(comparison.summary.iloc[-1][["kpi", "diff", "verdict"]]) == ["<last>", 8, "higher"]
    assert (tmp_path / "study/journal.jsonl").read_text().count("\n") == 6
    assert "<last>" not in (tmp_path / "study/report.html").read_text("utf-8")
    with pytest.raises(twin.InputError, match='the KPI "<last>" has changed'):
        compare(lambda result: 1)


def test_a_bad_own_kpi_is_named():
    runs = twin.compare("tiny", FIFO, replications=1, workers=1, kpis={"x": lambda _: "a"}).runs
    assert 'the KPI "x" failed' in runs.error[0]
    with pytest.raises(twin.InputError, match="is a column already"):
        twin.compare("tiny", FIFO, workers=1, kpis={"makespan": len})
