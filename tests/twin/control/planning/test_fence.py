"""`control.freeze`: the steps that the last plan starts soon stay as they are."""

from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

import twin
from tests.build import CASES, QUICK, breakdown, completions, order, shop, stretches, where
from tests.shops import seeded, shops
from tests.twin.test_random_shops import THOROUGHNESS, Whimsical
from twin.api.simulation import run_of


class HeaviestFirst:
    """Takes the first machine that works, or if `fickle`, after time 0 the last."""

    scope = "all"

    def __init__(self, fickle=False):
        self.fickle = fickle

    def solve(self, window, rng, stop):
        at = -1 if self.fickle and window.now else 0
        sequence = [
            (job, ([o for o in step.options if not o.machine.down] or step.options)[at].machine)
            for job in sorted(window.jobs, key=lambda job: -job.weight)
            for step in job.steps
        ]
        return window.plan(sequence, flexible=True)


def rush(product="R", arrival=1):
    return order("Rush", product, arrival=arrival, weight=4)


def three(product="P"):
    return [order(job, product) for job in ("J1", "J2", "J3")]


def test_a_step_that_starts_on_the_fence_is_free():
    routes = {"P": [{"A": 4}], "R": [{"A": 1}]}
    ends = [
        completions(twin.run(shop(routes, [*three(), rush()], control=control), HeaviestFirst()))
        for control in ({"freeze": 3}, {"freeze": 3.5}, {"freeze": 7.5})
    ]
    assert [each["Rush"] for each in ends] == [5, 9, 13]


def test_frozen_steps_keep_their_machine():
    data = shop({"P": [{"A": 4, "B": 4}], "R": [{"C": 1}]}, [*three(), rush()])
    result = twin.run(data | {"control": {"freeze": 6}}, HeaviestFirst(fickle=True))
    assert [where(result, job) for job in ("J2", "J3")] == [["F1/A"], ["F1/B"]]


def test_the_steps_of_a_broken_machine_move():
    data = shop({"P": [{"A": 4, "B": 4}]}, three(), [breakdown("A", 1, 50)], control={"freeze": 20})
    assert stretches(twin.run(data, HeaviestFirst()), "J2", ("machine", "start")) == [("B", 1)]


def test_a_pin_moves_a_frozen_step():
    simulation = twin.Simulation(
        shop({"P": [{"A": 4, "B": 4}]}, three(), control={"freeze": 20}), HeaviestFirst()
    )
    simulation.run(until=1)
    simulation.inject(twin.Pin("J3", 1, "B"))
    assert completions(simulation.run()) == {"J1": 4, "J2": 8, "J3": 5}


def test_new_work_leaves_a_person_to_the_frozen_step_that_will_need_her():
    """Ann is idle until J needs her from 3 to 5. From 1, only the shorter order fits before."""
    for length, end in ((2, 3), (4, 9)):
        routes = {"J": [{"A": 3}, {"B": 2}], "R": [{"C": length}]}
        data = shop(routes, [order("J"), rush()], control={"freeze": 6})
        data["resources"] = [{"resource": "Ann"}]
        for machine in data["machines"][1:]:
            machine["needs"] = "Ann"
        assert completions(twin.run(data, HeaviestFirst())) == {"J": 5, "Rush": end}


def test_every_offered_plan_keeps_the_frozen_steps():
    simulation = twin.Simulation(CASES / "frozen.toml", QUICK)
    simulation.run(until=0)
    second = simulation.decision.plans[simulation.decision.chosen].operations[1]
    simulation.run(until=1)
    assert all(plan.operations[0] == second for plan in simulation.decision.plans)
    simulation.adopt(len(simulation.decision.plans) - 1)
    assert simulation.run().check() == []


@seeded(10 * THOROUGHNESS)
@given(shops(surprises=False), st.sampled_from([2, 5, 40]))
def test_with_no_surprises_no_step_inside_the_fence_moves_or_ends_later(data, length):
    data["control"] = data.get("control", {}) | {"freeze": length, "period": 3}
    data["control"]["triggers"] = ["period", "arrival"]
    simulation = twin.Simulation(data, Whimsical("all"))
    simulation.run(until=60)
    memories = run_of(simulation).memory.reschedules
    for old, new in pairwise(memories):
        fence = simulation.scenario.clock.time(new.tick) + length - 1e-6
        soon = {op[:2]: op for op in old.plan.operations if op.start < fence}
        for op in (op for op in new.plan.operations if op[:2] in soon):
            assert op[2:4] == soon[op[:2]][2:4]
            assert op.end <= soon[op[:2]].end or data.get("pins")


@seeded(5 * THOROUGHNESS)
@given(shops(), st.sampled_from(["available", "all"]))
def test_any_shop_runs_soundly_with_a_freeze(data, scope):
    data["control"] = data.get("control", {}) | {"freeze": 5}
    assert twin.Simulation(data, Whimsical(scope)).run(until=60).check() == []
