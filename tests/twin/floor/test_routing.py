"""Setups, waits, outside steps and progress on the floor. Each figure is worked out beside it."""

import pytest

import twin
from tests.build import QUICK, assert_same, breakdown, completions, order, stretches

POLICIES = ("atc", "FAR1+MAR1+SPT", 'FAR1+MAR2+EDD(assign="reschedule")', QUICK, "adaptive")
KINDS = ("kind", "start", "end")
DAYS = {
    "unit": "hours",
    "start": "2026-03-02 08:00",
    "calendars": [{"calendar": "days", "days": "Mon-Fri", "from": "08:00", "to": "16:00"}],
}


def one_order(*steps, machines=("A", "B"), quantity=1, **keys):
    return {
        "machines": [{"machine": name} for name in machines],
        "routings": [{"product": "P", "step": n, **step} for n, step in enumerate(steps, 1)],
        "orders": [order("J", "P", quantity=quantity)],
        **keys,
    }


def on(machine, duration, **columns):
    return {"machine": machine, "duration": duration, **columns}


def run(scenario, policy="atc"):
    result = twin.run(scenario, policy)
    assert result.check() == []
    return result


@pytest.mark.parametrize("policy", POLICIES)
def test_job_is_complete_when_its_last_wait_ends(policy):
    result = run(one_order({"wait": 5}, on("A", 2, setup=1, wait=4), {"wait": 3}), policy)
    assert stretches(result, "J", KINDS) == [
        ("wait", 0, 5),
        ("setup", 5, 6),
        ("work", 6, 8),
        ("wait", 8, 12),
        ("wait", 12, 15),
    ]
    assert (completions(result), result.kpis.max_factory_load) == ({"J": 15}, 3)


def test_wait_in_a_calendar_skips_the_weekend_and_holidays():
    # From Monday 09:00, 40 open hours with Wednesday off end on the next Tuesday at 09:00.
    holiday = {"at": "2026-03-04", "kind": "holiday"}
    scenario = one_order(on("A", 1, wait=40, wait_calendar="days"), events=[holiday], **DAYS)
    assert completions(run(scenario)) == {"J": 8 * 24 + 1}


def test_breakdown_does_not_touch_a_wait_and_a_cancellation_ends_it():
    steps = on("A", 1, wait=10), on("B", 1)
    assert completions(run(one_order(*steps, events=[breakdown("A", 3)]))) == {"J": 12}
    cancelled = run(one_order(*steps, events=[{"at": 4, "kind": "cancel", "job": "J"}]))
    assert (cancelled.now, stretches(cancelled, "J", KINDS)[-1]) == (4, ("wait", 1, 4))


def test_run_stalls_only_after_the_wait_that_is_under_way():
    result = run(one_order(on("A", 1, wait=10), on("B", 1), events=[breakdown("B", 0)]))
    assert (result.status, result.now, result.blocked[0]["step"]) == ("stalled", 11, 2)


def test_restart_pays_the_setup_again():
    scenario = one_order(
        on("A", 4, setup=2), events=[breakdown("A", 3, 1)], control={"interrupted": "restart"}
    )
    assert completions(run(scenario)) == {"J": 4 + 2 + 4}


def test_variability_changes_only_the_run():
    result = run(one_order(on("A", 4, setup=2, wait=3), variability=0.5))
    setup, work, wait = (end - start for start, end in stretches(result))
    assert (setup, wait) == pytest.approx((2, 3))
    assert work != pytest.approx(4)


@pytest.mark.parametrize("policy", POLICIES)
def test_step_that_is_all_setup_takes_its_turn(policy):
    scenario = one_order(on("A", 0, setup=2)) | {"orders": [order(job, "P") for job in "JK"]}
    assert sorted(completions(run(scenario, policy)).values()) == [2, 4]


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    ("progress", "end"),
    [
        ({"machine": "A", "done": 5}, 15 + 6 + 10),
        ({"machine": "A", "pieces": 7}, 6 + 6 + 10),
        ({"pieces": 7}, 3 + 6 + 6 + 10),
        ({"pieces": 10}, 6 + 10),
        ({"machine": "A", "pieces": 10}, 6 + 10),
        ({"machine": "A", "done": 21}, 6 + 10),
        ({"until": 2}, 2 + 10),
    ],
)
def test_job_goes_on_from_its_progress(progress, end, policy):
    steps = on("A", 2, setup=3, wait=6), on("B", 1)
    scenario = one_order(*steps, quantity=10, progress=[{"job": "J", "step": 1, **progress}])
    assert completions(run(scenario, policy)) == {"J": end}


def test_overrun_ends_now_whatever_the_variability():
    progress = [{"job": "J", "step": 1, "machine": "A", "done": 3}]
    assert run(one_order(on("A", 2), progress=progress, variability=1)).kpis.makespan == 0


@pytest.mark.parametrize("policy", POLICIES)
def test_run_can_be_paused_saved_and_handed_over_in_a_wait(policy, tmp_path):
    scenario = one_order(on("A", 2, wait=6), on("B", 1))
    sim = twin.Simulation(scenario, policy)
    sim.run(until=5)
    assert [(job.status, job.step, job.until) for job in sim.state.jobs] == [("wait", 1, 8)]
    sim.save(tmp_path / "run.json")
    assert_same(twin.run(tmp_path / "run.json"), twin.run(scenario, policy))
    assert {sim.fork(seed=2, policy=other).run().kpis.makespan for other in POLICIES} == {9}
