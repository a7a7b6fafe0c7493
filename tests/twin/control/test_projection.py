"""What lies ahead of a paused run: exact where nothing is random, and blind to surprises."""

import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

import twin
from tests.build import assert_same
from tests.shops import seeded, shops
from tests.twin.plots.runs import FIFO, InOrder, breakdown, line, order, pause, shop, turning
from twin.analysis.lookup import rows
from twin.control import projection

COLUMNS = "job", "step", "machine", "start", "end", "kind"


def ahead(result):
    return list(rows(result.projection, *COLUMNS))


@pytest.mark.parametrize("policy", ["atc", f"{FIFO}(assign=reschedule)", InOrder()])
@pytest.mark.parametrize("now", [0, 0.5, 4, 14])
def test_with_no_surprises_it_is_what_then_happens(policy, now):
    whole = rows(twin.run(turning(), policy).operations, *COLUMNS)
    rest = [(*row[:3], max(now, row[3]), *row[4:]) for row in whole if row[4] > now]
    assert ahead(pause(turning(), policy, now)) == rest


@seeded(25)
@given(shops())
def test_it_ends_each_step_when_a_fresh_plan_does(data):
    result = pause(data | {"variability": 0}, InOrder(), 0)
    if result.paused and result.downtime.query("kind == 'breakdown'").empty:
        ends = {(job, step, bool(at)): end for job, step, at, _, end, _ in ahead(result)}
        for job, step, at, end in rows(result.plans, "job", "step", "machine", "end"):
            assert ends.get((job, step, bool(at)), 0) == pytest.approx(end)


@seeded(25)
@given(shops(), st.sampled_from(["atc", InOrder()]), st.floats(0, 1))
def test_it_keeps_to_open_hours_and_leaves_the_run_alone(data, policy, share):
    straight, sim = twin.run(data, policy), twin.Simulation(data, policy)
    paused = sim.run(until=share * straight.now)
    closed = straight.downtime.query("kind != 'breakdown'").fillna({"end": straight.now})
    if paused.projection is not None:
        both = paused.projection.query("kind != 'breakdown' and start < end").merge(
            closed, on=["factory", "machine"]
        )
        assert both.query("start_x < end_y and start_y < end_x").empty
    assert_same(sim.run(), straight)


def test_it_shows_no_surprise():
    events = [breakdown(2, "M1", 5), {"at": 3, "kind": "cancel", "job": "B"}]
    arrivals = {"jobs": 3, "mean_gap": 1, "from": 2, "mix": {"P": 1}}
    risky = line(events, variability=0.5, arrivals=arrivals)
    assert ahead(pause(risky, FIFO, 0)) == ahead(pause(line(), FIFO, 0))


def test_there_is_nothing_ahead_before_the_first_generated_order():
    arrivals = {"jobs": 3, "mean_gap": 1, "from": 5, "mix": {"P": 1}}
    assert ahead(pause(shop({"P": [{"M1": 4}]}, [], arrivals=arrivals), FIFO, 1)) == []


def test_broken_machine_is_back_when_expected_and_one_gone_for_good_never():
    control = {"period": 5}
    assert ahead(pause(line([breakdown(1, "M1", 99)], control=control), FIFO, 2))[:2] == [
        (None, None, "M1", 2, 7, "breakdown"),
        ("A", 10, "M1", 7, 10, "work"),
    ]
    assert ahead(pause(line([breakdown(1, "M2")]), FIFO, 2)) == [
        ("A", 10, "M1", 2, 4, "work"),
        ("B", 10, "M1", 4, 8, "work"),
    ]


def test_step_that_has_overrun_is_still_running():
    scenario = shop({"P": [{"M1": 4}]}, [order("A", "P")], variability=0.5)
    runs = (twin.Simulation(scenario, FIFO, seed).run(until=4.5) for seed in range(20))
    [(*_, start, end, _)] = ahead(next(run for run in runs if run.paused))
    assert start == 4.5 < end


class Counting(twin.Dispatcher):
    calls = 0

    def next(self, machine, queue, shop):
        self.calls += 1
        if shop.now >= 8:
            raise ValueError("too late")
        return queue[0]


class Shared(Counting):
    def __deepcopy__(self, memo):
        return self


def test_rule_that_fails_is_followed_until_then_and_a_shared_one_is_not_asked():
    assert [row[:2] for row in ahead(pause(line(), Counting(), 1))] == [
        ("A", 10),
        ("B", 10),
        ("A", 20),
    ]
    shared = Shared()
    assert (ahead(pause(line(), shared, 1)), shared.calls) == ([("A", 10, "M1", 1, 4, "work")], 1)


def test_rule_is_followed_only_so_far(monkeypatch):
    monkeypatch.setattr(projection, "MOST_UNDER_A_RULE", 30)
    scenario = shop({"P": [{"M1": 2}]}, [order(f"J{n}", "P") for n in range(50)])
    # Each job is a finish, a completion and the next start.
    assert [row[4] for row in ahead(pause(scenario, FIFO, 1))] == list(range(2, 24, 2))


def test_result_under_a_lambda_can_be_pickled():
    result = pause(line(), lambda op, shop: op.due, 1)
    assert ahead(pickle.loads(pickle.dumps(result))) == ahead(result) != []
