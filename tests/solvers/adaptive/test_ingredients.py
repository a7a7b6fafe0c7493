"""Each ingredient on a shop where its decision can be worked out, and switched off."""

from dataclasses import replace

import pytest

import twin
from solvers.plan import Objectives
from solvers.window import Machine, Window
from tests.build import breakdown, completions, order, shop, stretches, where
from tests.solvers.adaptive.test_search import solve
from tests.solvers.windows import job_of


def first_step(window, **options):
    return solve(window, **options)[0].operations[0]


def with_repair_times(scenario, mttr):
    machines = [{**machine, "mtbf": 1e9, "mttr": mttr} for machine in scenario["machines"]]
    return {**scenario, "machines": machines}


def test_a_slower_machine_is_taken_if_the_fast_one_is_likely_to_make_the_job_late():
    # Expected tardiness on the frail one: 4 / 20 × 100 × exp(−6 / 100), about 19.
    frail, sound = Machine("Frail", "F", mtbf=20, mttr=100), Machine("Sound", "F")
    window = Window(0, (job_of("J", {frail: 4, sound: 5}, due=10),), (frail, sound))
    assert first_step(window).machine == "Sound"
    assert first_step(window, risk=False).machine == "Frail"


def test_short_repairs_are_no_risk_to_a_job_with_slack():
    frail, sound = Machine("Frail", "F", mtbf=20, mttr=1), Machine("Sound", "F")
    window = Window(0, (job_of("J", {frail: 4, sound: 5}, due=50),), (frail, sound))
    assert first_step(window).machine == "Frail"


def test_a_long_repair_is_no_risk_to_a_step_that_would_restart_on_another_machine():
    # A failure, with a chance of 4 / 100, costs about 100 if the job must wait, and 4 if not.
    frail, sound = Machine("Frail", "F", mtbf=100, mttr=100), Machine("Sound", "F")
    window = Window(0, (job_of("J", {frail: 4, sound: 6}, due=4),), (frail, sound))
    assert first_step(window).machine == "Sound"
    assert first_step(replace(window, restart=True)).machine == "Frail"


def test_a_job_avoids_the_factory_in_which_a_late_step_has_no_second_machine():
    saws = Machine("Saw", "A"), Machine("Saw", "B")
    mills = [Machine(name, f, mtbf=50, mttr=80) for name, f in ("1A", "1B", "2B")]
    job = job_of("J", {saws[0]: 20, saws[1]: 21}, dict.fromkeys(mills, 1), due=30)
    window = Window(0, (job,), (*saws, *mills))
    assert first_step(window).factory == "B"
    assert first_step(window, risk=False).factory == "A"


@pytest.mark.parametrize(("first_back", "last_back"), ["AB", "BA"])
def test_a_job_blocked_everywhere_is_held_for_whichever_repair_comes_first(first_back, last_back):
    route = [{"A/Saw": 1, "B/Saw": 1}, {"A/Mill": 1, "B/Mill": 1}]
    events = [breakdown(f"{first_back}/Mill", 0, 30), breakdown(f"{last_back}/Mill", 0, 200)]
    scenario = with_repair_times(shop({"J": route}, [order("J", due=5)], events), 100)
    result = twin.run(scenario, "adaptive")
    assert where(result, "J") == [f"{first_back}/Saw", f"{first_back}/Mill"]
    assert stretches(result) == [(30, 31), (31, 32)]
    assert result.plans.groupby("time").size().eq(2).all()
    assert result.check() == []
    assert stretches(twin.run(scenario, "adaptive(hold=false)"))[0] == (0, 1)


def test_a_job_is_not_held_if_its_first_steps_outlast_the_repair():
    route = [{"A/Saw": 50, "B/Saw": 50}, {"A/Mill": 1, "B/Mill": 1}]
    events = [breakdown("A/Mill", 0, 9), breakdown("B/Mill", 0, 9)]
    scenario = with_repair_times(shop({"J": route}, [order("J", due=51)], events), 10)
    assert completions(twin.run(scenario, "adaptive")) == {"J": 51}


def test_a_hold_ends_even_if_no_new_plan_is_ever_made():
    route = [{"A/Saw": 1, "B/Saw": 1}, {"A/Mill": 1, "B/Mill": 1}]
    events = [breakdown("A/Mill", 0, 300), breakdown("B/Mill", 0, 300)]
    scenario = shop({"J": route}, [order("J", due=5)], events, control={"triggers": []})
    assert completions(twin.run(with_repair_times(scenario, 100), "adaptive")) == {"J": 301}


def test_it_waits_for_a_short_repair_where_the_papers_window_takes_a_slow_machine():
    events = [breakdown("Fast", 0, 2)]
    scenario = shop({"J": [{"Fast": 1, "Slow": 40}]}, [order("J", due=5)], events)
    scenario = with_repair_times(scenario, 2)
    assert completions(twin.run(scenario, "adaptive")) == {"J": 3}
    assert completions(twin.run(scenario, "adaptive(scope=available)")) == {"J": 40}


def test_a_job_with_time_in_hand_waits_for_the_fast_machine_to_leave_room():
    fast, slow = Machine("Fast", "F", free=14), Machine("Slow", "F")
    job = job_of("J", {fast: 1, slow: 9}, due=100)
    window = Window(0, (job,), (fast, slow), arrival_rate=2)
    assert first_step(window).machine == "Fast"
    assert first_step(window, room=False).machine == "Slow"


def test_a_machine_does_not_idle_for_a_small_gain_while_many_jobs_are_to_come():
    # Idling until 1 saves Soon 0.4 of tardiness, and puts off all the machine's work by 1.
    machine = Machine("M", "F")
    soon = job_of("Soon", {machine: 2}, earliest_start=1, due=3.6)
    window = Window(0, (job_of("Ready", {machine: 2}, due=50), soon), (machine,), arrival_rate=1)
    assert first_step(window).job == "Ready"
    assert first_step(window, room=False).job == "Soon"


def test_a_job_waits_for_its_promised_start_unless_durations_are_uncertain():
    machine = Machine("M", "F")
    window = Window(0, (job_of("J", {machine: 5}, due=500),), (machine,), arrival_rate=0.001)
    window = replace(window, previous=window.plan([("J", "M", 2)]))
    window = replace(window, preferences=Objectives(0, 0, 1, 1))
    assert first_step(window).start == 2
    assert first_step(replace(window, variability=0.3)).start == 0


def test_of_two_jobs_on_time_the_one_with_less_slack_goes_first():
    machine = Machine("M", "F")
    jobs = job_of("Easy", {machine: 4}, due=500), job_of("Tight", {machine: 4.2}, due=8.5)
    window = Window(0, jobs, (machine,), arrival_rate=0.1)
    assert first_step(window).job == "Tight"
    assert first_step(window, margin=False).job == "Easy"


@pytest.mark.parametrize("warm_start", [True, False])
def test_a_tiny_gain_does_not_move_a_step(warm_start):
    old, new = Machine("Old", "F"), Machine("New", "F")
    window = Window(0, (job_of("J", {old: 5, new: 4.9}, due=50),), (old, new), arrival_rate=0.1)
    window = replace(window, previous=window.plan([("J", "Old")]))
    assert first_step(window, warm_start=warm_start).machine == "Old"
    assert first_step(window, warm_start=warm_start, steady=False).machine == "New"


def test_the_papers_window_is_kept_steadier():
    old, new = Machine("Old", "F"), Machine("New", "F")
    window = Window(0, (job_of("J", {old: 5, new: 4}, due=0),), (old, new), arrival_rate=0.01)
    window = replace(window, previous=window.plan([("J", "Old")]))
    # The move saves about 1.3. Its two changes cost 0.58, or 1.44 at the stricter rate.
    assert first_step(window).machine == "New"
    assert first_step(window, scope="available").machine == "Old"


def test_work_behind_a_broken_machine_holds_up_no_other_job():
    routes = {"Stuck": [{"Saw": 1}, {"Mill": 1}, {"Drill": 1}], "Free": [{"Saw": 1}, {"Drill": 1}]}
    orders = [order("Stuck", due=3), order("Free", due=9, release=3)]
    scenario = with_repair_times(shop(routes, orders, [breakdown("Mill", 0.5, 60)]), 50)
    assert completions(twin.run(scenario, "adaptive")) == {"Stuck": 62.5, "Free": 5}
