import pytest

import twin
from scenarios.errors import InputError
from tests.twin.plots.runs import FIFO, InOrder, breakdown, line, order, pause, shop, weekend
from twin.analysis.explain import explain_job

RESTART = {"interrupted": "restart"}


def parts(record, job):
    return {cause: time for cause, time in explain_job(record, job).parts.items() if time}


def chain(record, job):
    return [(visit.job, visit.step) for visit in explain_job(record, job).chain]


@pytest.mark.parametrize("policy", [FIFO, InOrder()])
def test_second_job_queues_behind_the_first(policy):
    result = twin.run(line(), policy)
    assert parts(result, "A") == {"work": 7}
    assert parts(result, "B") == {"work": 7, "queue": 4}
    assert str(explain_job(result, "B")).splitlines() == [
        "B finished at 11, which is 2 after its due date of 9.",
        "The main cause is queueing at M1 (4).",
        "Its time in the shop since 0 is 11: work 7 (63.6%) and queueing 4 (36.4%).",
        "Its longest wait was 4 for its turn on M1, at step 10.",
        "It queued behind A.",
        "The chain that held it up, each waiting for the one before: A step 10 and "
        "B step 10 on M1 (until 8) → B step 20 on M2 (until 11).",
    ]


def test_chain_follows_the_machine_when_the_machine_was_free_later_than_the_job():
    # A holds M2 from 1 to 11. B is ready for it at 3, so its own first step did not matter.
    routes = {"P": [{"M1": 1}, {"M2": 10}], "Q": [{"M3": 3}, {"M2": 2}]}
    result = twin.run(shop(routes, [order("A", "P"), order("B", "Q")]), FIFO)
    assert chain(result, "B") == [("A", 10), ("A", 20), ("B", 20)]


def test_long_stay_of_the_chain_on_one_machine_names_each_job_once():
    result = twin.run(shop({"P": [{"M1": 1}] * 2}, [order("A", "P"), order("B", "P")]), FIFO)
    assert str(explain_job(result, "B")).endswith(": 4 operations of A and B on M1 (until 4).")


def test_chain_leaves_out_a_job_that_had_left_the_machine_idle():
    # A is done at 2. B arrives at 1, and waits for the plan at 12 and not for A.
    orders = [order("A", "P"), order("B", "P", arrival=1)]
    result = twin.run(shop({"P": [{"M1": 2}]}, orders), InOrder())
    assert parts(result, "B") == {"plan": 11, "work": 2}
    assert chain(result, "B") == [("B", 10)]


def test_breakdown_holds_up_the_job_on_the_machine_and_the_one_in_its_queue():
    result = twin.run(line([breakdown(3, "M1", 10)]), FIFO)
    assert parts(result, "A") == {"work": 7, "repair": 10}
    assert parts(result, "B") == {"work": 7, "repair": 10, "queue": 4}
    assert "10 while M1 was broken down" in str(explain_job(result, "B"))


def test_restart_under_a_planner_loses_work_then_waits_for_the_repair_and_for_a_plan():
    scenario = shop(
        {"P": [{"M1": 5}]}, [order("A", "P")], [breakdown(3, "M1", 10)], control=RESTART
    )
    spells = explain_job(twin.run(scenario, InOrder()), "A").spells
    assert [spell[:3] for spell in spells] == [
        (0, 3, "lost"),
        (3, 13, "repair"),
        (13, 24, "plan"),
        (24, 29, "work"),
    ]


def test_started_job_waits_for_a_repair_though_another_factory_has_the_machine():
    machines = [{"machine": m, "factory": f} for f in ("F1", "F2") for m in ("M1", "M2")]
    events = [breakdown(1, "M2", 20, factory="F1")]
    scenario = shop({"P": [{"M1": 2}, {"M2": 3}]}, [order("A", "P")], events, machines=machines)
    assert parts(twin.run(scenario, InOrder()), "A") == {"work": 5, "repair": 19, "plan": 3}


def test_closed_hours_count_as_closed_even_during_a_breakdown():
    assert parts(twin.run(weekend(), FIFO), "A") == {"work": 12, "closed": 6 + 64}
    # Down from Friday 12:00 to Monday 07:00, of which 2 + 1 hours are in a shift.
    result = twin.run(weekend([breakdown(12, "M1", 67)]), FIFO)
    assert parts(result, "A") == {"work": 12, "closed": 70, "repair": 3}
    assert str(explain_job(result, "A")).startswith(
        "A finished at Mon 2026-03-09 13:00, which is 61 h after its due date of Sat 2026-03-07"
    )


def test_release_and_changeover():
    scenario = shop(
        {"P": [{"M1": 2}], "Q": [{"M1": 3}]},
        [order("A", "P"), order("B", "Q", release=1)],
        setups=[{"machine": "M1", "from": "P", "to": "Q", "duration": 5}],
    )
    assert parts(twin.run(scenario, FIFO), "B") == {"release": 1, "queue": 1, "setup": 5, "work": 3}


def test_job_under_way_at_time_0_waits_at_its_current_step():
    progress = [{"job": "A", "step": 20}]
    result = twin.run(line([breakdown(0, "M2", 2)], progress=progress), FIFO)
    assert parts(result, "A") == {"repair": 2, "work": 3}


def test_paused_job_is_explained_up_to_now():
    paused = pause(line(), FIFO, 3)
    assert parts(paused, "B") == {"queue": 3}
    assert chain(paused, "B") == [("A", 10)]
    assert str(explain_job(paused, "B")).startswith("B is unfinished at 3, and is due at 9.")


def test_jobs_that_are_cancelled_or_yet_to_come():
    orders = [order("A", "P"), order("B", "P", arrival=9), order("C", "P", arrival=9)]
    events = [{"at": 2, "kind": "cancel", "job": job} for job in "AB"]
    paused = pause(shop({"P": [{"M1": 5}]}, orders, events), FIFO, 4)
    assert parts(paused, "A") == {"lost": 2}
    assert str(explain_job(paused, "B")) == "B was cancelled at 2, before it arrived."
    assert explain_job(paused, "C").sentences() == [
        "C has not arrived yet; it is expected at 9.",
        "It is expected to finish at 14.",
    ]


def test_unknown_job_gets_a_suggestion():
    result = twin.run(shop({"P": [{"M1": 1}]}, [order("Shaft 12", "P")]), FIFO)
    with pytest.raises(InputError, match=r'No job "shaft12".*Did you mean "Shaft 12"'):
        explain_job(result, "shaft12")
