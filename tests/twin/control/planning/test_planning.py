"""Triggers, the frozen window, and the plan on the floor."""

from math import inf

import pytest

import twin
from tests.build import QUICK, breakdown, completions, order, shop, stretches, where


class InOrder:
    """Plans jobs as they are listed, each step on its first machine."""

    def __init__(self, **settings):
        vars(self).update(settings)

    def solve(self, window, rng, stop):
        return window.plan(
            (job, step.options_in(job.factories[0])[0].machine, self.hold(window))
            for job in window.jobs
            for step in job.steps
        )

    def hold(self, window):
        return None


def windows_of(data, **settings):
    seen = {}

    class Watching(InOrder):
        def solve(self, window, rng, stop):
            seen[window.now] = window
            return super().solve(window, rng, stop)

    twin.run(data, Watching(**settings))
    return seen


def triggers(result):
    return list(zip(result.reschedules.time, result.reschedules.trigger, strict=True))


def eventful(**control):
    """Something of each kind happens while `Long` always has a step to plan."""
    routes = {"Long": [{"L": 20}, {"L": 1}], "P": [{"M": 1}, {"X": 0}]}
    orders = [order("Long"), order("P", arrival=2), order("U", "P", arrival=3, weight=4)]
    events = [breakdown("X", 5, 2), {"at": 9, "kind": "due", "job": "Long", "due": 99}]
    return shop(routes, orders, events, control=control)


def test_default_triggers_are_period_breakdown_urgent_and_change():
    assert triggers(twin.run(eventful(), QUICK)) == [
        *[(0, "start"), (3, "urgent"), (5, "breakdown")],
        *[(9, "change"), (12, "period")],
    ]


def test_scenario_s_triggers_beat_the_solver_s():
    solver = InOrder(triggers=("period", "repair"))
    assert triggers(twin.run(eventful(), solver))[1:] == [(7, "repair"), (12, "period")]
    result = twin.run(eventful(triggers=["period", "arrival"]), solver)
    assert triggers(result)[1:] == [(2, "arrival"), (3, "arrival"), (12, "period")]


def test_without_a_period_whatever_leaves_work_unplanned_triggers():
    result = twin.run(eventful(triggers=[]), QUICK)
    assert triggers(result) == [(0, "start"), (2, "unplanned"), (3, "unplanned")]


def test_without_a_period_work_leaves_a_machine_that_is_gone_for_good():
    routes = {"P": [{"A": 2}, {"B": 1, "C": 5}]}
    result = twin.run(shop(routes, None, [breakdown("B", 1)], control={"triggers": []}), InOrder())
    assert completions(result) == {"P": 7}


def test_several_triggers_at_one_instant_give_one_reschedule():
    orders = [order("P", arrival=12, weight=4)]
    result = twin.run(shop({"P": [{"M": 1, "N": 1}]}, orders, [breakdown("N", 12, 5)]), QUICK)
    assert triggers(result) == [(12, "period+breakdown+urgent")]


def test_window_leaves_out_the_running_step_and_frees_job_and_machine_at_its_end():
    window = windows_of(shop({"P": [{"A/M": 15, "B/M": 15}, {"A/N": 2, "B/N": 2}]}))[12]
    [job] = window.jobs
    assert ([step.step for step in job.steps], job.factories) == ([2], ("A",))
    assert (job.earliest_start, [m.free for m in window.machines]) == (15, [15, 12, 12, 12])


def test_window_holds_only_available_steps_with_their_share_of_the_due_date():
    # Mean work is 2 + 6 + 2, so step 1 is due after a fifth of the 50 between arrival and due.
    routes = {"P": [{"M": 1, "N": 3}, {"X": 6}, {"M": 2}]}
    data = shop(routes, [order("P", arrival=10, due=60)], [breakdown("X", 0, 20)])
    windows = windows_of(data)
    assert [(len(job.steps), job.due) for job in windows[12].jobs] == [(1, 20)]
    assert [machine.name for machine in windows[12].machines] == ["M", "N"]
    assert [(len(job.steps), job.due) for job in windows[24].jobs] == [(2, 60)]


def test_unstarted_job_is_offered_the_factories_where_it_gets_furthest():
    routes = {"P": [{"A/M": 1, "B/M": 1, "C/M": 1, "D/M": 1}, {"A/N": 1, "B/N": 1, "C/N": 1}]}
    [job] = windows_of(shop(routes, events=[breakdown("A/N", 0, 50)]))[0].jobs
    assert (job.factories, job.due) == (("B", "C"), inf)


def test_later_steps_of_an_interrupted_job_wait_for_a_plan_after_the_repair():
    data = shop({"P": [{"M": 5}, {"N": 1}]}, events=[breakdown("M", 3, 10)])
    assert stretches(twin.run(data, InOrder())) == [(0, 3), (13, 15), (24, 25)]


@pytest.mark.parametrize("duration", [10, 500])
def test_scope_all_expects_a_broken_machine_back_after_its_mttr(duration):
    data = shop({"P": [{"M": 5}, {"N": 1}]}, events=[breakdown("M", 3, duration)])
    data["machines"][0] |= {"mtbf": 1e9, "mttr": 40}
    window = windows_of(data, scope="all")[3]
    assert (window.machines[0].down, window.machines[0].free) == (True, 3 + 40 + 2)
    assert window.jobs[0].earliest_start == 45


def test_window_shows_planned_durations_not_actual_ones():
    data = shop({"P": [{"M": 1000}, {"M": 7}]}, variability=0.05)
    [job] = windows_of(data)[12].jobs
    assert (job.earliest_start, job.steps[0].options[0].duration) == (1000, 7)


def test_machine_keeps_to_its_sequence_even_if_it_must_idle():
    result = twin.run(shop({"P": [{"N": 5}, {"M": 1}], "Q": [{"M": 1}]}), InOrder())
    assert stretches(result, "Q") == [(6, 7)]


def test_floor_honours_not_before():
    class Holding(InOrder):
        def hold(self, window):
            return 30.5

    assert stretches(twin.run(shop({"P": [{"M": 2}]}), Holding())) == [(30.5, 32.5)]


def test_solver_that_postpones_for_ever_stalls_the_run():
    class Postponing(InOrder):
        def hold(self, window):
            return window.now + 20

    result = twin.run(shop({"P": [{"M": 2}]}), Postponing())
    assert result.status == "stalled"
    assert "putting off" in result.blocked[0]["waits_for"]


def test_solver_may_wait_out_a_long_random_repair():
    class Waiting(InOrder):
        def hold(self, window):
            return window.now + 20 if window.machines[0].down else None

    data = shop({"P": [{"N": 2}]}, [order("P", arrival=1)])
    data["machines"].insert(0, {"machine": "M", "mtbf": 0.01, "mttr": 20_000})
    runs = (
        twin.run(data, Waiting(scope="all", triggers=["period", "repair"]), s) for s in range(9)
    )
    assert next(run for run in runs if run.now > 12 * 1000).status == "finished"


def test_preferences_decide_between_the_plans_of_a_front():
    # On M both jobs take 2 each, so load 4 and makespan 4. With one on N: load 5, makespan 3.
    data = shop({"P": [{"M": 2, "N": 3}]}, [order("P"), order("Q", "P")])
    for aim, figures in (("makespan", (3, 5)), ("load", (4, 4))):
        kpis = twin.run(data | {"control": {"preferences": {aim: 1}}}, QUICK).kpis
        assert (kpis.makespan, kpis.max_factory_load) == figures


def test_contradictory_matrix_gets_a_warning():
    matrix = [[1, 9, 1 / 9, 1], [1 / 9, 1, 9, 1], [9, 1 / 9, 1, 1], [1, 1, 1, 1]]
    with pytest.warns(UserWarning, match="consistency ratio"):
        twin.Simulation(shop({"P": [{"M": 2}]}, control={"preferences": matrix}))


def test_shifts_of_start_count_in_hours_where_there_is_a_unit():
    # Step 2 moves from minute 60 to 180, behind the rush order's second step: 0.4 × 2 hours.
    routes = {"R": [{"N": 150}], "P": [{"M": 60}, {"N": 10}]}
    orders = [order("R", arrival=30, weight=4), order("P")]
    result = twin.run(shop(routes, orders, unit="minutes"), InOrder())
    assert result.kpis.instability == pytest.approx(0.8)


def test_objectives_of_the_adopted_plan_are_the_controller_s_own():
    class Boasting(InOrder):
        def solve(self, window, rng, stop):
            plan = super().solve(window, rng, stop)
            return twin.Plan(plan.operations, twin.Objectives(0, 0, 0, 0))

    result = twin.run(shop({"P": [{"M": 2}]}), Boasting())
    assert (result.fronts.makespan[0], where(result, "P")) == (2, ["F1/M"])


def test_time_limit_makes_a_run_unrepeatable_and_says_so():
    summary = twin.run(shop({"P": [{"M": 2}]}), "digwo(time_limit=0.01)").summary
    assert not summary["repeatable"]
    assert "not repeatable" in summary["notes"][0]


@pytest.mark.parametrize("scope", ["available", "all"])
def test_work_leaves_a_machine_whose_breakdown_turns_out_to_be_for_good(scope):
    events = [breakdown("A", 1, 10), breakdown("A", 2)]
    data = shop({"P": [{"A": 2, "B": 5}]}, [order("P", release=5)], events)
    assert completions(twin.run(data, InOrder(triggers=["arrival"], scope=scope))) == {"P": 10}


def test_solver_that_postpones_by_random_lengths_stalls_the_run_too():
    class Dithering:
        def solve(self, window, rng, stop):
            [job] = window.jobs
            return window.plan([(job, job.steps[0].options[0], window.now + rng.uniform(13, 99))])

    assert twin.run(shop({"P": [{"M": 2}]}), Dithering()).status == "stalled"


def test_very_long_wait_with_work_to_plan_stops_costing_reschedules():
    result = twin.run(shop({"P": [{"M": 2}]}, [order("P", release=10**9)]), InOrder())
    assert (result.kpis.makespan, result.kpis.reschedules, result.check()) == (10**9 + 2, 1000, [])
