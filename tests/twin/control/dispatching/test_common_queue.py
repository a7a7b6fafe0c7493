"""A step in its group's common queue goes to the first machine that falls free."""

import pytest

import twin
from tests.build import assert_same, breakdown, completions, order, stretches


class Common(twin.Dispatcher):
    def machine(self, op, machines, shop):
        return machines[0].group or machines[0]

    def next(self, machine, queue, shop):
        return queue[0]


class CommonAhead(Common):
    assign = "reschedule"


def lathes(lengths, events=(), **keys):
    return {
        "machines": [{"machine": "Lathe", "count": 2}],
        "routings": [{"product": "P", "step": 1, "machine": "Lathe", "duration": 1}],
        "orders": [order(job, "P", quantity=length) for job, length in lengths.items()],
        "events": list(events),
        **keys,
    }


@pytest.mark.parametrize("policy", [Common, CommonAhead])
def test_first_free_machine_takes_the_next_step(policy):
    result = twin.run(lathes({"A": 5, "B": 1, "C": 2, "D": 3, "E": 1}), policy)
    assert stretches(result, columns=("job", "machine", "start")) == [
        ("A", "Lathe 1", 0),
        ("B", "Lathe 2", 0),
        ("C", "Lathe 2", 1),
        ("D", "Lathe 2", 3),
        ("E", "Lathe 1", 5),
    ]
    assert result.check() == []


def test_each_machine_sees_the_queue_and_has_its_share_of_the_backlog(tmp_path):
    sim = twin.Simulation(scenario := lathes({"A": 5, "B": 4, "C": 6}), Common)
    assert "C queues for Lathe in F1 (step 1)" in map(str, sim.step())
    assert [(m.queue, m.backlog) for m in sim.state.machines] == [(("C",), 8), (("C",), 7)]
    assert (sim.state.jobs[2].status, sim.state.jobs[2].machine) == ("queued", None)
    sim.save(tmp_path / "run.json")
    assert_same(twin.run(tmp_path / "run.json", Common), twin.run(scenario, Common))


@pytest.mark.parametrize("policy", [Common, CommonAhead])
def test_queue_outlasts_the_breakdown_of_its_machines(policy):
    # Both are down from 1. Lathe 2 is back at 4, ends B at 5, and then takes C.
    events = breakdown("Lathe 1", 1), breakdown("Lathe 2", 1, 3)
    result = twin.run(lathes({"A": 2, "B": 2, "C": 1}, events, control={"period": 1}), policy)
    assert (result.status, completions(result)["C"]) == ("stalled", 6)


def test_step_goes_only_to_the_machines_of_the_group_that_can_do_it():
    scenario = lathes({"A": 1, "B": 1})
    scenario["routings"][0]["machine"] = "Lathe 2"
    assert set(twin.run(scenario, Common).operations.machine) == {"Lathe 2"}


def test_group_that_cannot_do_the_step_is_refused():
    class Astray(twin.Dispatcher):
        def machine(self, op, machines, shop):
            return shop.machines[-1].group

    scenario = lathes({"A": 1})
    scenario["machines"].append({"machine": "Mill", "count": 1})
    with pytest.raises(twin.PolicyError, match="<group Mill in F1>, which was not offered"):
        twin.run(scenario, Astray)


def test_atc_chooses_a_machine_where_those_of_a_group_differ():
    scenario = lathes({"A": 8})
    assert twin.run(scenario, "atc").events.query("kind == 'queue'").detail.tolist() == ["Lathe"]
    scenario["machines"] = [
        {"machine": "Old", "group": "Lathe", "efficiency": 0.5},
        {"machine": "New", "group": "Lathe"},
    ]
    assert stretches(twin.run(scenario, "atc"), columns=("machine", "end")) == [("New", 8)]


def test_atc_counts_the_waits_ahead_against_a_job_s_slack():
    # Both are due at 30, but Q still has 28 outside: only if it goes first are both on time.
    scenario = {
        "machines": [{"machine": "M"}],
        "routings": [
            {"product": "P", "step": 1, "machine": "M", "duration": 2},
            {"product": "Q", "step": 1, "machine": "M", "duration": 2},
            {"product": "Q", "step": 2, "wait": 28},
        ],
        "orders": [order("P", due=30), order("Q", due=30)],
    }
    assert completions(twin.run(scenario, "atc")) == {"P": 4, "Q": 30}
