"""Planning when steps take more or less time than planned."""

from math import log, sqrt

import pytest
from scipy.stats import lognorm

import twin
from tests.build import breakdown, order, shop, stretches
from tests.twin.control.planning.test_planning import InOrder, triggers, windows_of


def actual(result, job):
    return result.routings.query("job == @job").actual.iloc[0]


@pytest.mark.parametrize("seed", range(1, 5))
@pytest.mark.parametrize("expect", [False, True])
def test_a_running_step_frees_its_machine_at_its_planned_or_its_expected_end(seed, expect):
    data = shop({"P": [{"M": 10}, {"N": 1}]}, variability=0.5, control={"period": 1})
    spread = sqrt(log(1.25))
    length = lognorm(spread, scale=10 / sqrt(1.25))
    seen = {}

    class Watching(InOrder):
        def solve(self, window, rng, stop):
            seen[window.now] = window.machines[0].free, window.jobs[0].earliest_start
            return super().solve(window, rng, stop)

    end = actual(twin.run(data, Watching(expect_overruns=expect), seed), "P")
    for now in (1, int(end)):
        free = length.expect(lb=now, conditional=True) if expect else max(10, now)
        assert seen[now] == pytest.approx((free, free), abs=1e-5)


@pytest.mark.parametrize("variability", [0, 1e-300, 1e-9])
def test_certain_work_is_expected_to_end_as_planned(variability):
    data = shop({"P": [{"M": 20}, {"N": 1}]}, variability=variability)
    assert windows_of(data, expect_overruns=True)[12].machines[0].free == 20


def test_a_window_tells_of_variability_and_restarts():
    plain = windows_of(shop({"P": [{"M": 1}]}))[0]
    other = windows_of(shop({"P": [{"M": 1}]}, variability=0.3, control={"interrupted": "restart"}))
    assert (plain.variability, plain.restart) == (0, False)
    assert (other[0].variability, other[0].restart) == (0.3, True)


def crossing(**keys):
    """`InOrder` has the drill wait for `Slow`, although `Quick` gets there first."""
    routes = {"Slow": [{"Mill": 100}, {"Drill": 1}], "Quick": [{"Saw": 1}, {"Drill": 1}]}
    return shop(routes, **keys)


def test_drift_is_the_end_of_a_step_that_leaves_a_machine_idle_beside_ready_work():
    result = twin.run(crossing(variability=0.1), InOrder(triggers=["drift"]))
    assert triggers(result) == [(0, "start"), (actual(result, "Quick"), "drift")]
    assert result.check() == []


@pytest.mark.parametrize(
    "data",
    [
        crossing(),
        crossing(variability=0.1, events=[breakdown("Drill", 0, 50)]),
        crossing(variability=0.1, orders=[order("Quick"), order("Slow")]),
        crossing(variability=0.1, control={"triggers": ["urgent"]}),
    ],
    ids=["certain durations", "the machine is down", "nothing is held up", "not asked for"],
)
def test_no_drift(data):
    assert triggers(twin.run(data, InOrder(triggers=["drift"], scope="all"))) == [(0, "start")]


def test_adaptive_lets_ready_work_pass_a_step_that_is_overdue():
    routes = {"Late": [{"Mill": 10}, {"Drill": 9}], "Ready": [{"Saw": 14}, {"Drill": 1}]}
    orders = [order("Late", due=19), order("Ready", due=20)]
    data = shop(routes, orders, variability=1, control={"period": 1000})
    overdue = 0
    for seed in range(1, 21):
        result = twin.run(data, "adaptive", seed)
        late, ready = actual(result, "Late"), actual(result, "Ready")
        if late > ready > 3:
            overdue += 1
            assert stretches(result, "Ready")[1][0] == ready
    assert overdue
