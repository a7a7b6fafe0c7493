from math import sqrt

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import twin
from tests.twin.experiments.shops import SMALL, one_job

FAILING = {"mtbf": 10, "mttr": 5}


def forecast(source, replications=20, **keys):
    return twin.forecast(source, replications=replications, workers=1, **keys)


def chance_of_downtime_within(slack, work, under_way=0):
    """Failures during the work are Poisson, and the sum of k repairs is a gamma variable."""
    failures = np.arange(60)
    repairs = failures + under_way
    in_time = np.where(repairs, stats.gamma.cdf(slack, np.maximum(repairs, 1), scale=5), 1)
    return stats.poisson.pmf(failures, work / 10) @ in_time


def assert_near(share, chance, n):
    assert share == pytest.approx(chance, abs=3 * sqrt(chance * (1 - chance) / n))


def test_one_failing_machine_agrees_with_theory():
    [order] = forecast(one_job(10, due=15, machine=FAILING), 600).orders.itertuples()
    assert_near(order.on_time, chance_of_downtime_within(5, 10), 600)
    known = stats.binomtest(round(600 * order.on_time), 600).proportion_ci(method="wilson")
    assert (order.on_time_low, order.on_time_high) == pytest.approx(tuple(known))
    assert order.p10 == 10  # no failure at all has a chance of 1/e
    assert_near(chance_of_downtime_within(order.p50 - 10, 10), 0.5, 600)
    assert_near(chance_of_downtime_within(order.p90 - 10, 10), 0.9, 600)


def test_a_repair_under_way_is_drawn_again_and_the_simulation_stays_as_it_is():
    sim = twin.Simulation(one_job(30, due=50, machine=FAILING))
    while sim.state.machines[0].state != "down":
        sim.step()
    state, end = sim.state, sim.fork().run().kpis
    found = forecast(sim, 300)
    assert_near(found.orders["on_time"][0], chance_of_downtime_within(20, 30 - sim.now, 1), 300)
    assert (found.now, sim.state, sim.run().kpis) == (state.now, state, end)


def test_a_shop_with_nothing_random_runs_once():
    found = forecast(one_job(10, due=10))
    [order] = found.orders.itertuples()
    assert (order.on_time, order.p10, order.p90, found.replications) == (1, 10, 10, 1)
    assert found.orders[["on_time_low", "on_time_high"]].isna().all(axis=None)
    assert "random" in found.notes[0]


def test_durations_that_nobody_has_seen_are_drawn_for_each_future():
    found = forecast(one_job({"uniform": [0, 10]}, due=3), 150)
    assert_near(found.orders["on_time"][0], 0.3, 150)


def test_only_known_open_orders_are_listed():
    assert list(forecast(SMALL, 2, policy="atc").orders["job"]) == [f"J{n}" for n in range(1, 11)]
    sim = twin.Simulation(one_job(10))
    sim.inject(twin.Order("New", "P", arrival=12, due=21))
    sim.run(until=11)
    assert forecast(sim).orders[["job", "on_time", "p50"]].to_numpy().tolist() == [["New", 0, 22]]
    sim.run()
    assert forecast(sim).notes == ["There is no open order to forecast."]


def test_an_order_that_may_never_finish_is_late_and_has_no_p90():
    gone = [{"at": 12, "kind": "breakdown", "machine": "M"}]
    found = forecast(one_job(10, due=100, machine=FAILING, events=gone), 60)
    [order] = found.orders.itertuples()
    assert_near(order.on_time, chance_of_downtime_within(2, 10), 60)
    assert order.unfinished == pytest.approx(1 - order.on_time)
    assert order.p10 == 10
    assert np.isnan(order.p90)
    assert "stalled" in found.notes[0]


def test_a_cancelled_order_has_no_figures_and_a_new_due_date_counts():
    cancelled = forecast(one_job(10, due=20, events=[{"at": 1, "kind": "cancel", "job": "J1"}]))
    assert cancelled.orders[["on_time", "p10", "p90"]].isna().all(axis=None)
    assert cancelled.orders["cancelled"][0] == 1
    change = [{"at": 1, "kind": "due", "job": "J1", "due": 9}]
    [order] = forecast(one_job(10, due=20, events=change)).orders.itertuples()
    assert (order.due, order.on_time) == (9, 0)


def test_dates_stand_beside_the_times(tmp_path):
    forecast(one_job(10, unit="hours", start="2026-03-02T06:00")).write(tmp_path)
    [order] = pd.read_csv(tmp_path / "forecast.csv").itertuples()
    assert (order.p50_date, order.on_time) == ("2026-03-02T16:00:00", 1)
    assert pd.isna(order.due_date)


def test_failed_futures_are_told_and_left_out(tmp_path):
    found = forecast(SMALL, 2, policy=lambda op, shop: 1 / 0, out=tmp_path)
    assert (found.replications, list(found.errors)) == (0, [1, 2])
    assert found.orders["on_time"].isna().all()
