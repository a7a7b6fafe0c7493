"""People, tools, parts and pins on the floor, in cases worked out on paper."""

from datetime import datetime

import numpy as np
import pytest

import twin
from scenarios.errors import InputError
from tests.build import breakdown, completions, order, shop, stretches, where
from tests.twin.analysis.records import InOrder

FIFO, SPT = "FAR1+MAR1+FIFO", "FAR1+MAR1+SPT"
ANN, JIG = {"resource": "Ann"}, {"resource": "Jig", "kind": "tool"}
EITHER = pytest.mark.parametrize("policy", [FIFO, InOrder()], ids=["rule", "planner"])


def crewed(routes, resources=(ANN,), needs="Ann", orders=None, events=(), **keys):
    data = shop(routes, orders, events, resources=list(resources), **keys)
    return data | {"machines": [row | {"needs": needs} for row in data["machines"]]}


def run(data, policy=FIFO, *injections):
    simulation = twin.Simulation(data, policy)
    for injection in injections:
        simulation.inject(injection)
    result = simulation.run()
    assert result.check() == []
    return result


def held(result, resource):
    rows = result.assignments.query("resource == @resource")
    return list(rows[["job", "start", "end"]].itertuples(index=False, name=None))


def absence(at, duration):
    return {"kind": "absence", "resource": "Ann", "at": at, "duration": duration}


def waits_for(result):
    assert result.status == "stalled"
    return {entry["job"]: entry["waits_for"] for entry in result.summary["blocked"]}


@EITHER
def test_the_next_shift_takes_the_work_over(policy):
    hours = {"Ann": ("06:00", "14:00"), "Ben": ("15:00", "23:00")}
    data = crewed(
        {"A": [{"M": 10}]},
        [{"resource": name, "skills": "turn", "calendar": name} for name in hours],
        "turn",
        unit="hours",
        start=datetime(2026, 3, 2, 6),
        calendars=[
            {"calendar": name, "days": "Mon-Fri", "from": begin, "to": end}
            for name, (begin, end) in hours.items()
        ],
    )
    result = run(data, policy)
    assert (held(result, "Ann"), held(result, "Ben")) == ([("A", 0, 8)], [("A", 9, 11)])


def test_paused_work_goes_before_new_work_that_the_rule_prefers():
    orders = [order("Long"), order("Short", arrival=3)]
    data = crewed({"Long": [{"N": 9}], "Short": [{"M": 1}]}, orders=orders, events=[absence(2, 2)])
    assert held(run(data, SPT), "Ann") == [("Long", 0, 2), ("Long", 4, 11), ("Short", 11, 12)]


def test_a_person_leaves_a_broken_machine_and_the_tool_stays():
    routes = {"A": [{"M": 4}], "B": [{"N": 1}], "C": [{"O": 2}]}
    data = crewed(routes, [ANN, JIG], events=[breakdown("M", 1, 5)])
    for row in data["routings"][:2]:
        row["needs"] = "Jig"
    result = run(data)
    assert held(result, "Ann") == [("A", 0, 1), ("C", 1, 3), ("A", 6, 9), ("B", 9, 10)]
    assert held(result, "Jig") == [("A", 0, 9), ("B", 9, 10)]


def under_way(done, jobs="AB", **keys):
    progress = [{"job": job, "step": 1, "machine": job, "done": done} for job in jobs]
    return crewed({job: [{job: 3}] for job in jobs}, progress=progress, **keys)


@EITHER
def test_work_under_way_waits_on_its_machine_for_too_few_people(policy):
    assert held(run(under_way(done=1), policy), "Ann") == [("A", 0, 2), ("B", 2, 4)]


def test_work_under_way_needs_its_people_however_long_it_was_first_drawn():
    data = under_way(done=1, jobs="ABCDEF", variability=0.3, events=[absence(0, 5)])
    drawn = twin.run(data | {"progress": []}, FIFO).routings.actual
    data["progress"] = [data["progress"][drawn.argmin()] | {"done": drawn.min()}]
    assert drawn.min() < 3  # or else it has overrun, and ends at once
    assert run(data).operations.start.min() == 5


@pytest.mark.parametrize(("rule", "turns"), [("SPT", "BCA"), ("EDD", "CAB"), ("FIFO", "ABC")])
def test_the_rule_ranks_the_steps_of_different_machines(rule, turns):
    routes = {"A": [{"M": 3}], "B": [{"N": 1}], "C": [{"O": 2}]}
    orders = [order("A", due=20), order("B", due=30), order("C", due=10)]
    result = run(crewed(routes, orders=orders), f"FAR1+MAR1+{rule}")
    assert "".join(result.assignments.job) == turns


def assembly(events=(), far="N"):
    routes = {"Box": [{"M": 1}], "Lid": [{far: 5}], "Base": [{"O": 2}]}
    return shop(routes, [order("Box", after=["Lid", "Base"]), order("Lid"), order("Base")], events)


@EITHER
def test_a_cancelled_part_holds_nothing_up(policy):
    result = run(assembly([{"kind": "cancel", "job": "Lid", "at": 3}]), policy)
    assert stretches(result, "Box") == [(3, 4)]


@EITHER
def test_a_part_may_be_made_in_another_factory(policy):
    result = run(assembly(far="F2/N"), policy)
    assert (where(result, "Lid"), stretches(result, "Box")) == (["F2/N"], [(5, 6)])


@EITHER
def test_a_stalled_run_names_the_part_the_person_or_the_tool(policy):
    assert waits_for(run(assembly([breakdown("N", 1)]), policy)) == {
        "Box": "Lid, which cannot finish",
        "Lid": "N in F1, down for good",
    }
    routes = {"A": [{"M": 4}], "B": [{"N": 4}]}
    gone = run(crewed(routes), policy, twin.Absence("Ann", at=1))
    assert waits_for(gone) == dict.fromkeys("AB", "Ann, absent for good")
    stuck = run(crewed(routes, [JIG], "Jig", events=[breakdown("M", 1)]), policy)
    assert waits_for(stuck)["B"] == "Jig, on M in F1 for good"


def test_an_agent_cannot_give_the_person_of_a_pinned_step_away():
    pins = [{"job": "B", "step": 1, "machine": "N"}]
    env = twin.DispatchEnv(crewed({"A": [{"M": 1}], "B": [{"N": 2}]}, pins=pins))
    env.reset(seed=1)
    while not env.step(0)[2]:
        pass
    assert completions(env.result()) == {"A": 3, "B": 2}


def test_an_agent_is_asked_for_each_machine_of_an_instant():
    orders = [order(job, arrival=1) for job in "AB"]
    data = crewed({"A": [{"M": 1}], "B": [{"N": 2}]}, [ANN | {"count": 2}], orders=orders)
    env = twin.DispatchEnv(data)
    assert (env.reset(seed=1)[1]["machine"], env.step(0)[4]["machine"]) == ("M", "N")
    env.step(0)
    assert [op.job for op in env.queue] == ["A", "B"]  # which of the picks goes first
    assert (env.step(0)[4]["machine"], env.step(0)[2]) == ("N", True)
    assert completions(env.result()) == {"A": 2, "B": 3}


def two_plants():
    """At time 1, A is on F1's M with its first step, and B has finished. C has yet to begin."""
    routes = {
        "A": [{"M": 4}, {"M": 1, "N": 2}, {"M": 0}],
        "B": [{"N": 0.5}],
        "C": [{"M": 1, "F2/M": 1}],
    }
    people = [{"resource": "Ann", "factory": name, "count": 2} for name in ("F1", "F2")]
    orders = [order("A"), order("B"), order("C", release=9)]
    simulation = twin.Simulation(crewed(routes, people, orders=orders), FIFO)
    simulation.run(until=1)
    return simulation


@pytest.mark.parametrize("step", [2, np.int64(2), 2.0, "2"])
def test_a_pin_takes_any_form_of_its_steps_number_and_is_saved(step, tmp_path):
    simulation = two_plants()
    simulation.inject(twin.Pin("A", step, "N"))
    simulation.save(tmp_path / "run.json")
    result = twin.run(tmp_path / "run.json")
    assert (where(result, "A")[1], result.check()) == ("F1/N", [])


def test_a_step_whose_pin_is_taken_off_goes_where_the_rule_sends_it():
    simulation = two_plants()
    simulation.inject(twin.Pin("A", 2, "N"))
    simulation.inject(twin.Unpin("A"))
    result = simulation.run()
    assert (where(result, "A")[1], result.check()) == ("F1/M", [])


@pytest.mark.parametrize(
    ("event", "field", "cause"),
    [
        (twin.Absence("Anne"), "resource", 'no resource "Anne". Did you mean "Ann"?'),
        (twin.Absence("Ann 1"), "factory", 'there is a "Ann 1" in each of F1, F2: say which'),
        (twin.Absence("Ann", factory="F3"), "factory", 'no factory "F3"'),
        (twin.Absence("Ann", at=0.5), "at", "0.5 is not in the future"),
        (twin.Absence("Ann", duration=-1), "duration", "negative"),
        (twin.Pin("Z", 1, "M"), "job", 'no job "Z"'),
        (twin.Pin("B", 1, "N"), "job", "B is already finished"),
        (twin.Pin("A", 7, "M"), "step", "A has the steps 1, 2, 3"),
        (twin.Pin("A", "last", "M"), "step", "last"),
        (twin.Pin("A", 1, "M"), "step", "that step has started"),
        (twin.Pin("A", 3, "M"), "step", "step 3 of A needs no machine"),
        (twin.Pin("A", 2, "M", "F2"), "machine", "can run on M in F1, N in F1"),
        (twin.Pin("C", 1, "M"), "machine", '"M" is more than one machine'),
        (twin.Unpin("A", 2), "step", "A has no such pin"),
        (twin.Order("D", "B", after=["A", "Z"]), "after", 'no job "Z"'),
        (twin.Order("D", "B", after="D"), "after", 'no job "D"'),
    ],
)
def test_a_wrong_injection_is_refused_and_changes_nothing(event, field, cause):
    simulation = two_plants()
    with pytest.raises(InputError) as refusal:
        simulation.inject(event)
    [problem] = refusal.value.problems
    assert (problem.place, cause in problem.cause) == (field, True), problem
    assert simulation.run().events.equals(two_plants().run().events)
