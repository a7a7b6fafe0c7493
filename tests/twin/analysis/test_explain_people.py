import pytest

import twin
from tests.build import breakdown
from tests.twin.analysis.crews import absence, assembly, crewed, one_operator
from tests.twin.analysis.records import InOrder, plain
from twin.analysis.explain import explain_job

POLICIES = pytest.mark.parametrize("policy", ["atc", InOrder()], ids=["rule", "plan"])


def parts(why):
    return {cause: time for cause, time in why.parts.items() if time}


def links(why):
    return [(slot.job, slot.start, slot.end) for slot in why.chain]


@POLICIES
@pytest.mark.parametrize("kind", ["person", "tool"])
def test_a_wait_for_a_resource_is_named_and_the_chain_goes_through_it(policy, kind):
    why = twin.run(one_operator(kind=kind), policy).explain_job("B")
    assert parts(why) == {kind: 3, "work": 5}
    assert why.waited_for == {(kind, "Operator"): 3}
    assert why.longest_wait == f"3 for a {kind} (Operator), at step 1"
    assert links(why) == [("A", 0, 3), ("B", 3, 8)]
    assert "A step 1 on M1 (until 3, when Ann was free) → B step 1 on M2" in str(why)


def test_a_setter_holds_the_next_job_up_only_for_the_setup():
    needs = {machine: {"setup_needs": ["Sam"]} for machine in ("M1", "M2")}
    data = crewed({"A": [{"M1": 3}], "B": [{"M2": 5}]}, [{"resource": "Sam"}], needs)
    data["routings"] = [row | {"setup": 2} for row in data["routings"]]
    why = twin.run(data, InOrder()).explain_job("B")
    assert parts(why) == {"person": 2, "setup": 2, "work": 5}
    assert links(why) == [("A", 0, 2), ("B", 2, 9)]


def test_paused_work_waits_for_the_colleague_who_takes_it_up():
    resources = [{"resource": name, "skills": ["Operator"]} for name in ("Ann", "Bob")]
    needs = {"M1": {"needs": ["Ann"]}, "M2": {"needs": ["Operator"]}}
    data = crewed({"A": [{"M1": 3}], "B": [{"M2": 5}]}, resources, needs)
    why = twin.run(data | {"events": [absence("Bob", 1, 20)]}, InOrder()).explain_job("B")
    assert parts(why) == {"person": 2, "work": 5}
    assert links(why) == [("A", 0, 3), ("B", 3, 7)]


@POLICIES
def test_a_step_under_way_at_the_start_waits_for_a_person_and_not_for_a_plan(policy):
    progress = [{"job": j, "step": 1, "machine": m, "done": 1} for j, m in ("A1", "B2")]
    data = one_operator(progress=[row | {"machine": f"M{row['machine']}"} for row in progress])
    assert parts(twin.run(data, policy).explain_job("B")) == {"person": 2, "work": 4}


@POLICIES
def test_an_assembly_waits_for_its_last_part_and_its_chain_leads_into_it(policy):
    why = twin.run(assembly(), policy).explain_job("Box")
    assert parts(why) == {"parts": 5, "work": 2}
    assert why.longest_wait == "5 for its part Base, at step 1"
    assert links(why) == [("Base", 0, 5), ("Box", 5, 7)]


def test_an_injected_assembly_that_still_waits():
    simulation = twin.Simulation(assembly(), "atc")
    simulation.inject(twin.Order("Crate", "Lid", at=1, after=["Box"]))
    why = explain_job(plain(simulation.run(until=4)), "Crate")
    assert why.waited_for == {("parts", "Box"): 3}
    assert links(why) == [("Base", 0, 4)]


@POLICIES
def test_a_breakdown_under_a_part_touches_its_assembly(policy):
    told = twin.run(assembly() | {"events": [breakdown("M2", 1, 1)]}, policy).explain_breakdown(
        "M2"
    )
    assert [operation.job for operation in told.downstream] == ["Box"]


def test_a_plan_names_the_absence_or_the_pin_that_set_it_off():
    simulation = twin.Simulation(one_operator(), InOrder())
    simulation.inject(twin.Absence("Ann", at=1, duration=1))
    simulation.run(until=1)
    assert "set off by an absence (Ann)." in str(simulation.result().explain_reschedule())
    simulation.run(until=2.5)
    simulation.inject(twin.Pin("B", 1, "M2"))
    told = simulation.run(until=2.5).explain_reschedule()
    assert "a change to a pin (B step 1 pinned to M2)" in str(told)


def test_a_stalled_run_says_whom_it_waits_for():
    simulation = twin.Simulation(one_operator(), "atc")
    simulation.inject(twin.Absence("Ann", at=1))
    result = simulation.run()
    assert {row["waits_for"] for row in result.blocked} == {"Ann, absent for good"}
    assert parts(result.explain_job("B")) == {"person": 1}


def test_one_name_in_two_factories_is_two_people():
    resources = [{"resource": "Ann", "factory": factory} for factory in ("F1", "F2")]
    routes = {"A": [{"M1": 3}], "B": [{"F2/M1": 5}]}
    events = [absence("Ann", 1, 2) | {"factory": factory} for factory in ("F1", "F2")]
    result = twin.run(crewed(routes, resources, {"M1": {"needs": ["Ann"]}}, events=events), "atc")
    assert parts(result.explain_job("B")) == {"person": 2, "work": 5}
    assert list(result.resources.factory) == ["F1", "F2"]
    assert list(result.resources.utilization) == [3 / 5, 1]
