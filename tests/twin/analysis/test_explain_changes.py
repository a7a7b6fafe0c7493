import pytest

import twin
from scenarios.errors import InputError
from tests.twin.plots.runs import FIFO, InOrder, breakdown, line, order, pause, shop
from twin.analysis.explain import explain_breakdown, explain_reschedule


def keys(operations):
    return [(operation.job, operation.step) for operation in operations]


def three_jobs(events):
    """M1 does A then B. M2 does A, then B, then C, which never sees M1. D is alone on M3."""
    routes = {"P": [{"M1": 4}, {"M2": 3}], "Q": [{"M2": 9}], "R": [{"M3": 1}, {"M3": 9}]}
    orders = [order("A", "P"), order("B", "P"), order("C", "Q"), order("D", "R")]
    return shop(routes, orders, events)


def test_breakdown_reaches_other_jobs_through_the_plan():
    why = explain_breakdown(twin.run(three_jobs([breakdown(0.5, "M1", 5)]), InOrder()), "M1")
    assert keys([why.running]) == [("A", 10)]
    assert keys(why.direct) == [("B", 10)]
    assert keys(why.downstream) == [("A", 20), ("B", 20), ("C", 10)]
    assert str(why).splitlines() == [
        "M1 broke down at 0.5 and was back at 5.5, after 5.",
        "It was in the middle of A step 10, which had to wait on it for the repair.",
        "Plan 1 still had 1 operation on it: B step 10.",
        "Downstream, this touched 3 later operations of A, B and C.",
    ]


def test_breakdown_under_a_dispatcher_touches_the_running_and_the_queued():
    why = explain_breakdown(pause(three_jobs([breakdown(1, "M1", 5)]), FIFO, 2), "M1")
    assert (why.end, why.plan) == (None, None)
    assert keys([why.running, *why.direct]) == [("A", 10), ("B", 10)]
    assert keys(why.downstream) == [("A", 20), ("B", 20)]


def test_at_picks_a_breakdown_and_finished_work_is_not_touched():
    result = twin.run(line([breakdown(1 / 3, "M1", 1), breakdown(9, "M1", 1)]), FIFO)
    for at in (1, 0.33):
        assert keys([explain_breakdown(result, "M1", at=at).running]) == [("A", 10)]
    last = explain_breakdown(result, "M1")
    assert (last.start, last.running, last.direct, last.downstream) == (9, None, (), ())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["Mil"], 'No machine "Mil". Did you mean "Mill"'),
        (["Mill"], 'There is a "Mill" in East and West. Name the factory'),
        (["Mill", "east"], 'No factory "east". Did you mean "East"'),
        (["Mill", "West"], "Mill in West has not broken down"),
        (["Mill", "East", 3], "was not down at 3. Its nearest breakdown began at 1"),
        (["Mill", "East", "noon"], "'noon' is not a time"),
    ],
)
def test_unknown_breakdown(arguments, message):
    machines = [{"machine": "Mill", "factory": factory} for factory in ("East", "West")]
    events = [breakdown(1, "Mill", 2, factory="East")]
    scenario = shop({"P": [{"Mill": 5}]}, [order("A", "P")], events, machines=machines)
    with pytest.raises(InputError, match=message):
        explain_breakdown(twin.run(scenario, FIFO), *arguments)


def test_urgent_order_is_added_and_pushes_the_waiting_job_back():
    orders = [order("A", "P"), order("B", "P"), order("Rush", "P", arrival=1, weight=4)]
    result = twin.run(shop({"P": [{"M1": 3}]}, orders), InOrder())
    why = explain_reschedule(result)
    assert (why.number, why.time, why.triggers) == (2, 1, ("urgent",))
    assert [(move.after.job, move.shift) for move in why.moved] == [("B", 3)]
    assert str(why).splitlines() == [
        "Plan 2 was made at 1, set off by an urgent order (Rush).",
        "It holds 2 operations: 1 new, 1 moved and 0 unchanged.",
        "To another time: B step 10 (3 later).",
        "Added: Rush step 10.",
    ]
    assert keys(explain_reschedule(result, 1).added) == [("A", 10), ("B", 10)]


def test_breakdown_moves_what_can_move_and_drops_what_cannot():
    routes = {"P": [{"M1": 4}], "Q": [{"M1": 1, "M2": 2}], "R": [{"M3": 5}, {"M3": 1}]}
    orders = [order("A", "P"), order("B", "Q"), order("C", "P"), order("D", "R")]
    why = explain_reschedule(twin.run(shop(routes, orders, [breakdown(1, "M1", 5)]), InOrder()), 2)
    assert [(old.job, old.machine, new.machine) for old, new in why.moved] == [("B", "M1", "M2")]
    assert (keys(why.dropped), why.added, why.kept) == ([("C", 10)], (), 1)
    assert "set off by a breakdown (M1)" in str(why)
    assert "Dropped until a later plan: C step 10." in str(why)
    assert why.sentences()[-1] == "C cannot go on while M1 is broken down."


def test_the_later_steps_of_an_interrupted_job_are_dropped_for_its_machine():
    routes = {"P": [{"M1": 4}, {"M2": 1}], "Q": [{"M3": 2}, {"M3": 2}]}
    data = shop(routes, [order("A", "P"), order("B", "Q")], [breakdown(1, "M1", 5)])
    why = explain_reschedule(twin.run(data, InOrder()), 2)
    assert why.sentences()[-2:] == [
        "Dropped until a later plan: A step 20.",
        "A cannot go on while M1 is broken down.",
    ]


def test_cancelled_order_is_dropped():
    result = twin.run(line([{"at": 1, "kind": "cancel", "job": "B"}]), InOrder())
    told = str(explain_reschedule(result, 2))
    assert "a change to an order (B cancelled)" in told
    assert "Dropped with a cancelled order: B step 10 and B step 20." in told


@pytest.mark.parametrize("number", [0, 2, -1, "1", 1.5])
def test_unknown_plan(number):
    with pytest.raises(InputError, match="This run has plans 1 to 1"):
        explain_reschedule(twin.run(line(), InOrder()), number)


def test_dispatcher_has_no_plan_to_explain():
    with pytest.raises(InputError, match="A dispatcher makes none"):
        explain_reschedule(twin.run(line(), FIFO))
