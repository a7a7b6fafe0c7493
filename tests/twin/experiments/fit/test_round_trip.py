"""A known shop is simulated, booked and fitted. Bounds are four standard errors."""

from math import sqrt

import pytest

import twin
from scenarios.random.distributions import mean
from tests.twin.experiments.fit import logs


@pytest.fixture(scope="module", params=["each piece of work", "whole steps"])
def fit(request, tmp_path_factory):
    log = logs.booked(whole_steps=request.param == "whole steps")
    return twin.fit(logs.saved(log, tmp_path_factory.mktemp("log")), "2026-05-06 10:00")


def test_routes_times_and_waits_come_back(fit):
    rows = [row for row in fit.scenario.routings if row.product in logs.ROUTES]
    for product, route in logs.ROUTES.items():
        own = [row for row in rows if row.product == product]
        assert [(row.step, row.machine) for row in own] == [
            (10 * at, step[0]) for at, step in enumerate(route, 1)
        ]
        error = 4 * logs.VARIABILITY / sqrt(0.4 * logs.ORDERS)
        for row, (_, setup, run, wait) in zip(own, route, strict=True):
            assert mean(row.setup) + 22 * mean(row.duration) == pytest.approx(
                setup + 22 * run, error
            )
            # With no setups booked, a line's slope and intercept are less sure than its middle.
            assert mean(row.duration) == pytest.approx(run, 2 * error)
            assert mean(row.setup) == pytest.approx(setup, abs=error * 22 * run)
            assert mean(row.wait or 0) == pytest.approx(wait, abs=0.3)
    assert fit.scenario.variability == pytest.approx(logs.VARIABILITY, 4 / sqrt(2 * logs.ORDERS))


def test_shifts_and_groups_come_back(fit):
    machines = fit.machines.set_index("machine")
    for name, shifts in logs.SHIFTS.items():
        written = "; ".join(f"{days} {opens}-{closes}" for days, opens, closes in shifts)
        assert machines["shifts"][name] == (written or "Mon-Sun 00:00-00:00")
    assert machines["group"].dropna().to_dict() == {"Lathe 1": "Lathe", "Lathe 2": "Lathe"}
    assert set(machines["count"]) == {1}


def test_failures_and_arrivals_come_back(fit):
    [oven] = [machine for machine in fit.scenario.machines if machine.mtbf]
    error = 4 / sqrt(2900 / (logs.MTBF + logs.MTTR))
    assert oven.machine == "Oven"
    assert (oven.mtbf, oven.mttr) == pytest.approx((logs.MTBF, logs.MTTR), error)
    assert fit.scenario.arrivals.mean_gap == pytest.approx(logs.GAP, 4 / sqrt(logs.ORDERS))
    gear, shaft = (share for _, share in fit.scenario.arrivals.mix)
    assert shaft / (gear + shaft) == pytest.approx(0.6, abs=4 * sqrt(0.24 / logs.ORDERS))


def test_the_open_orders_are_those_of_the_run(fit):
    run, now = logs.known_run(), (fit.at - logs.START).total_seconds() / 3600
    begun = run.operations.groupby("job")["start"].min()
    ends = run.jobs.set_index("job")["completion"]
    expected = {job for job in ends.index if begun[job] <= now < ends[job]}
    assert {order.job for order in fit.scenario.orders} == expected != set()
    running = run.operations.query("start <= @now < end and kind == 'work'")
    placed = {(row.job, row.machine) for row in fit.scenario.progress}
    assert placed >= set(zip(running["job"], running["machine"], strict=True)) != set()


def test_the_folder_is_the_scenario_and_runs(fit, tmp_path):
    loaded = twin.load(fit.write(tmp_path), strict=True)
    assert loaded.to_data() == fit.scenario.to_data()
    assert loaded.notes == ()
    result = twin.run(loaded)
    assert (result.status, result.check()) == ("finished", [])
