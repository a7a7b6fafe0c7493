"""When an unfinished job is expected to finish, and the main cause if that is late."""

import pytest

import twin
from tests.twin.analysis.crews import one_operator
from tests.twin.plots.runs import FIFO, InOrder, breakdown, line, order, pause, shop, weekend
from twin.analysis.explain.outlook import orders_of
from twin.analysis.lookup import rows
from twin.control import projection

EITHER = pytest.mark.parametrize("policy", [FIFO, InOrder()], ids=["rule", "planner"])


@EITHER
def test_a_job_is_called_late_before_it_is_due(policy):
    paused = pause(line(), policy, 1)
    assert list(rows(paused.projected_jobs, "job", "completion", "tardiness")) == [
        ("A", 7, 0),
        ("B", 11, 2),
    ]
    assert paused.explain_job("A").sentences()[1] == "It is expected to finish at 7, on time."
    # If B could start now, at 1, it would finish at 8. From 3 on, that is past its due date of 9.
    assert paused.explain_job("B").sentences()[1:3] == [
        "It will be late as things stand: it is expected to finish at 11, 2 late.",
        "The main cause is queueing at M1 (4).",
    ]
    assert "can no longer be on time" in str(pause(line(), policy, 3).explain_job("B"))


@EITHER
@pytest.mark.parametrize("now", [0, 1.5])
def test_with_no_surprises_the_cause_is_the_one_that_is_found_in_the_end(policy, now):
    data = one_operator()
    data["orders"] = [each | {"due": 4} for each in data["orders"]]
    ahead, past = pause(data, policy, now).explain_job("B"), twin.run(data, policy).explain_job("B")
    assert (ahead.expected, ahead.main_cause) == (past.end, past.main_cause)
    assert ahead.main_cause.startswith("waiting for a person (")


def test_closed_hours_are_neither_the_cause_nor_the_first_share():
    """A takes all Friday and half of Monday. B, due at noon on Monday, could have been first."""
    data = weekend().to_data()
    data["orders"].append(order("B", "P", due=84))
    result = twin.run(data, FIFO)
    why = result.explain_job("B")
    assert why.main_cause == "queueing at M1 (12 h)"
    assert why.sentences()[2].endswith("and closed hours 86 h (78.2%).")
    assert result.explain_job("A").main_cause.startswith("too little time")


def test_a_job_in_no_plan_is_late_if_the_open_hours_cannot_hold_it():
    data = weekend().to_data() | {"control": {"triggers": ["period"], "period": 500}}
    data["orders"].append(order("B", "P", arrival=7, due=30))
    paused = pause(data, InOrder(), 8)
    # From Friday 08:00, 6 hours of that day and 6 of Monday, which begins at 78.
    assert orders_of(paused)["B"].verdict(paused.scenario.clock) == "Late by at least 54 h"
    assert "finish at Mon 2026-03-09 12:00 at the earliest" in str(paused.explain_job("B"))


@EITHER
def test_a_job_that_needs_a_lost_machine_cannot_finish_until_a_repair_is_injected(policy):
    sim = twin.Simulation(line([breakdown(1, "M2")]), policy)
    why = sim.run(until=1).explain_job("A")
    assert (why.late, why.expected) == (True, None)
    assert why.main_cause == "waiting for M2 in F1, down for good"
    sim.inject(twin.Repair("M2", at=30))
    assert orders_of(sim.result())["A"].late_by == 30 + 3 - 20


def test_a_rule_is_followed_until_the_jobs_in_the_shop_have_finished(monkeypatch):
    monkeypatch.setattr(projection, "ENOUGH_UNDER_A_RULE", 3)
    orders = [order(f"J{n}", "P", arrival=0 if n < 5 else 100) for n in range(9)]
    ends = pause(shop({"P": [{"M1": 2}]}, orders), FIFO, 1).projected_jobs["completion"]
    assert ends.fillna(0).tolist() == [2, 4, 6, 8, 10, 0, 0, 0, 0]
