"""The floor's rules, whichever policy runs it."""

import pytest

import twin
from tests.build import QUICK, breakdown, completions, order, shop, stretches

both = pytest.mark.parametrize("policy", [QUICK, "atc"])
RESTART = {"interrupted": "restart"}
WEEKDAYS = {
    "unit": "hours",
    "start": "2026-03-02T00:00",  # a Monday
    "calendars": [{"calendar": "day", "days": "Mon-Fri", "from": "06:00", "to": "14:00"}],
    "machines": [{"machine": "M", "calendar": "day"}],
}


def kinds_at(result, time):
    return list(result.events[result.events.time == time].kind)


@both
def test_interrupted_operation_resumes_after_the_repair(policy):
    result = twin.run(shop({"P": [{"M": 5}]}, events=[breakdown("M", 3, 10)]), policy)
    assert stretches(result) == [(0, 3), (13, 15)]


def test_restart_loses_the_work_and_still_counts_it_as_load():
    result = twin.run(
        shop({"P": [{"M": 5}]}, None, [breakdown("M", 3, 10)], control=RESTART), "atc"
    )
    assert stretches(result, columns=("start", "end", "kind")) == [(0, 3, "lost"), (13, 18, "work")]
    assert result.kpis.max_factory_load == 8


def test_restarted_step_stays_in_its_factory():
    routes = {"P": [{"A/M": 5, "B/M": 6}]}
    result = twin.run(shop(routes, None, [breakdown("A/M", 3, 100)], control=RESTART), "atc")
    assert completions(result) == {"P": 108}


def test_phases_of_an_instant_come_in_order():
    routes = {"P": [{"C": 5}], "Q": [{"B": 1}]}
    orders = [order("P"), order("Q", arrival=5, weight=4)]
    events = [
        breakdown("C", 5, 3),
        breakdown("B", 1, 4),
        {"at": 5, "kind": "due", "job": "Q", "due": 9},
    ]
    result = twin.run(shop(routes, orders, events), QUICK)
    assert kinds_at(result, 5) == [
        *("finish", "complete", "repair", "breakdown", "arrival", "due"),
        *("reschedule", "assign", "start"),
    ]


def test_machines_start_in_the_scenario_s_order_across_factories():
    data = shop({"P": [{"A/M2": 1}], "Q": [{"B/M": 1}], "R": [{"A/M1": 1}]})
    data["machines"] = [data["machines"][at] for at in (0, 2, 1)]
    assert list(twin.run(data, "atc").operations.job) == ["R", "Q", "P"]


def test_overlapping_breakdowns_merge_and_trigger_once():
    events = [breakdown("M", 2, 4), breakdown("M", 3, 5), breakdown("M", 4, 1)]
    result = twin.run(shop({"P": [{"M": 3}], "Q": [{"N": 9}, {"N": 1}]}, events=events), QUICK)
    assert result.downtime[["start", "end"]].to_numpy().tolist() == [[2, 8]]
    assert list(result.reschedules.trigger) == ["start", "breakdown"]


@both
def test_breakdown_of_no_length_changes_nothing(policy):
    data = shop({"P": [{"M": 5}, {"M": 1}]}, None, [breakdown("M", 3, 0)], control=RESTART)
    result = twin.run(data, policy)
    assert stretches(result) == [(0, 5), (5, 6)]
    assert kinds_at(result, 3) == []


@both
def test_step_of_no_duration_passes_a_busy_machine(policy):
    result = twin.run(shop({"P": [{"M": 9}], "Q": [{"N": 2}, {"M": 0}, {"N": 1}]}), policy)
    assert stretches(result, "Q") == [(0, 2), (2, 2), (2, 3)]


@both
def test_job_of_no_duration_needs_no_plan(policy):
    result = twin.run(shop({"P": [{"A/M": 0, "B/M": 0}]}, [order("P", arrival=3)]), policy)
    assert (completions(result), result.kpis.reschedules) == ({"P": 3}, 0)


@both
def test_job_waits_for_its_release(policy):
    result = twin.run(shop({"P": [{"M": 2}]}, [order("P", release=7)]), policy)
    assert stretches(result) == [(7, 9)]
    assert result.kpis.mean_flow_time == 9


@both
def test_cancelled_job_frees_its_machine_at_once(policy):
    orders = [order("P", due=1), order("Q", release=1)]
    data = shop(
        {"P": [{"M": 9}], "Q": [{"M": 2}]}, orders, [{"at": 4, "kind": "cancel", "job": "P"}]
    )
    result = twin.run(data | {"control": {"preferences": {"makespan": 1}}}, policy)
    assert stretches(result, columns=("start", "end", "kind")) == [(0, 4, "lost"), (4, 6, "work")]
    assert (result.kpis.jobs_finished, result.kpis.jobs_unfinished) == (1, 0)


@both
def test_changes_before_an_arrival_hold_and_trigger_nothing(policy):
    orders = [order("P", arrival=12, due=50), order("Q", "P", arrival=900)]
    events = [
        {"at": 1, "kind": "due", "job": "P", "due": 13},
        {"at": 2, "kind": "cancel", "job": "Q"},
    ]
    result = twin.run(shop({"P": [{"M": 2}]}, orders, events), policy)
    assert (result.kpis.total_weighted_tardiness, result.now) == (1, 14)
    assert list(result.jobs.status) == ["finished", "cancelled"]


@both
def test_due_change_after_the_completion_does_nothing(policy):
    routes = {"P": [{"M": 2}], "Q": [{"N": 9}]}
    data = shop(routes, events=[{"at": 5, "kind": "due", "job": "P", "due": 0}])
    assert twin.run(data, policy).kpis.total_weighted_tardiness == 0


@both
def test_long_quiet_stretch_is_skipped(policy):
    orders = [order("P"), order("Q", "P", arrival=12 * 10**8)]
    assert twin.run(shop({"P": [{"M": 2}]}, orders), policy).kpis.makespan == 12 * 10**8 + 2


@both
def test_stalled_run_names_who_waits_for_what_although_other_machines_go_on_failing(policy):
    data = shop({"P": [{"N": 2}, {"M": 1}]}, events=[breakdown("M", 1)])
    data["machines"].append({"machine": "X", "mtbf": 5, "mttr": 1})
    result = twin.run(data, policy)
    assert (result.status, result.now, result.kpis.jobs_unfinished) == ("stalled", 2, 1)
    assert result.blocked == [{"job": "P", "step": 2, "waits_for": "M in F1, down for good"}]


@both
def test_run_waits_for_the_cancellation_of_a_blocked_job(policy):
    events = [breakdown("M", 1), {"at": 40, "kind": "cancel", "job": "P"}]
    result = twin.run(shop({"P": [{"M": 2}]}, events=events), policy)
    assert (result.status, result.now) == ("finished", 40)


@both
def test_48_steps_of_10_minutes_fill_a_shift_exactly(policy):
    result = twin.run(shop({"P": [{"M": "10 min"}] * 48}, **WEEKDAYS), policy)
    assert result.kpis.makespan == 14
    assert str(result.jobs.completion_date[0]) == "2026-03-02 14:00:00"


@both
def test_work_pauses_for_maintenance_and_for_the_night(policy):
    events = [{"at": 8, "kind": "maintenance", "duration": 2}]
    result = twin.run(shop({"P": [{"M": 7}]}, None, events, **WEEKDAYS), policy)
    assert stretches(result) == [(6, 8), (10, 14), (30, 31)]


def test_changeover_starts_when_the_job_is_at_the_machine_and_pauses_as_work_does():
    routes = {"P": [{"M": 1}], "Q": [{"N": 4}, {"M": 1}]}
    setups = [{"machine": "M", "from": "*", "to": "*", "duration": 3}]
    result = twin.run(shop(routes, None, [breakdown("M", 5, 10)], setups=setups), "atc")
    rows = stretches(result, "Q", ("start", "end", "kind"))
    assert rows[1:] == [(4, 5, "setup"), (15, 17, "setup"), (17, 18, "work")]


def test_kpis_by_arithmetic():
    # P runs 0 to 4 in A and is on time. Q runs 1 to 7 in B, 2 late at weight 3.
    orders = [order("P", due=4), order("Q", arrival=1, due=5, weight=3)]
    data = shop({"P": [{"A/M": 4}], "Q": [{"B/M": 6}]}, orders)
    kpis = twin.run(data, "atc").kpis
    assert (kpis.makespan, kpis.total_weighted_tardiness, kpis.mean_weighted_tardiness) == (7, 6, 3)
    assert (kpis.on_time_share, kpis.mean_flow_time) == (0.5, 5)
    assert (kpis.mean_factory_load, kpis.max_factory_load, kpis.instability) == (5, 6, None)
    warm = twin.run(data | {"warmup": 1}, "atc").kpis
    assert (warm.mean_weighted_tardiness, warm.on_time_share, warm.mean_flow_time) == (6, 0, 6)


def test_mean_over_no_jobs_is_none():
    kpis = twin.run(shop({"P": [{"M": 1}]}, []), "atc").kpis
    assert (kpis.mean_weighted_tardiness, kpis.on_time_share, kpis.mean_flow_time) == (None,) * 3


def test_adding_a_machine_leaves_the_others_failures_as_they_were():
    def failures(names):
        data = shop({"P": [{"M": 300}]})
        data["machines"] = [{"machine": name, "mtbf": 20, "mttr": 5} for name in names]
        downtime = twin.run(data, "atc").downtime
        return downtime[downtime.machine == "M"].start.tolist()

    assert len(failures("M")) > 5
    assert failures("M") == failures("LMN")
