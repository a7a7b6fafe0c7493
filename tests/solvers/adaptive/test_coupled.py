"""Plans for windows with people, tools, parts and pins, and plans that hold still."""

import pytest

import twin
from solvers.window import Job, Machine, Need, Needs, Option, Resource, Step, Window
from tests.build import QUICK, completions, order, shop

ADAPTIVE = "adaptive(evaluations=300)"


def with_needs(scenario, **needs):
    for machine in scenario["machines"]:
        machine.update(needs)
    return scenario


@pytest.mark.parametrize("policy", [ADAPTIVE, QUICK])
def test_planner_gives_the_one_operator_to_the_urgent_job(policy):
    """The machines alone would have both on time, in either order."""
    routes = {"Slack": [{"A": 4}], "Urgent": [{"B": 4}]}
    orders = [order("Slack", due=8), order("Urgent", due=4)]
    scenario = shop(routes, orders, resources=[{"resource": "Operator"}])
    result = twin.run(with_needs(scenario, needs="Operator"), policy)
    assert completions(result) == {"Urgent": 4, "Slack": 8}


@pytest.mark.parametrize("policy", [ADAPTIVE, "adaptive(evaluations=30)"])
def test_part_with_no_due_date_is_as_urgent_as_its_assembly(policy):
    routes = {"Part": [{"A": 5}], "Other": [{"A": 3}], "Box": [{"B": 2}]}
    others = [order(f"J{n}", "Other", due=100) for n in range(12)]
    box = order("Box", due=12, weight=5, after=["Gear"])
    scenario = shop(
        routes, [*others, order("Shaft", "Part"), order("Gear", "Part", after="Shaft"), box]
    )
    assert twin.run(scenario, "atc").kpis.total_weighted_tardiness == 5 * 36
    assert twin.run(scenario, policy).kpis.total_weighted_tardiness == 0


def test_plan_made_in_mid_run_has_the_times_of_the_floor():
    """It is made while steps are in hand or paused, and nothing unforeseen follows it."""
    static = twin.solve("machine-shop-crewed", "atc").scenario
    simulation = twin.Simulation(static, "atc")
    simulation.run(until=32.5)
    assert any(machine.lacks and machine.job for machine in simulation.state.machines)
    result = simulation.fork(policy="adaptive(evaluations=5)").run()
    work = result.operations[result.operations.kind.isin(["work", "setup"])]
    done = work.groupby(["job", "step"]).agg({"start": "min", "end": "max"})
    planned = result.plans[result.plans.machine.fillna("") != ""].set_index(["job", "step"])
    assert len(planned) > 500
    for column in ("start", "end"):
        assert list(done.loc[planned.index, column]) == pytest.approx(list(planned[column]))


def test_job_listed_before_its_part_is_put_off():
    machine = Machine("M", "F")
    step = (Step(1, (Option(machine, 2.0),)),)
    jobs = Job("Box", step, ("F",), after=("Gear",)), Job("Gear", step, ("F",))
    plan = Window(0.0, jobs, (machine,)).plan([("Box", "M"), ("Gear", "M")])
    assert [(op.job, op.start) for op in plan.operations] == [("Gear", 0), ("Box", 2)]


def test_plan_whose_needs_can_never_be_met_is_refused():
    machine, person = Machine("M", "F"), Resource("P")
    needs = {("F", "M"): Needs((Need("P", (person,)),) * 2)}
    job = Job("J", (Step(1, (Option(machine, 2.0),), needs=needs),), ("F",))
    with pytest.raises(twin.PlanError, match="can never be done"):
        Window(0.0, (job,), (machine,), resources=(person,)).plan([(job, machine)])


@pytest.mark.parametrize("preferences", [{"tardiness": 1}, {"makespan": 1}])
@pytest.mark.parametrize("seed", range(1, 5))
def test_first_guess_in_a_small_window_is_no_worse_than_the_rule(seed, preferences):
    stream = {"jobs": 15, "initial": 15, "steps": 4, "candidates": 1, "tightness": 2}
    scenario = {
        "shop": {"factories": 1, "machines": 4},
        "arrivals": stream | {"utilization": 0.9, "duration": {"integers": [1, 20]}},
        "control": {"preferences": preferences},
    }
    figure = "makespan" if "makespan" in preferences else "total_weighted_tardiness"
    planned = twin.solve(scenario, "adaptive", seed, evaluations=1, workers=1)
    assert getattr(planned.kpis, figure) <= getattr(twin.solve(scenario, "atc", seed).kpis, figure)


class LatestDueFirst:
    def solve(self, window, rng, stop):
        jobs = sorted(window.jobs, key=lambda job: -job.due)
        return window.plan((job, step.options[0].machine) for job in jobs for step in job.steps)


def planned_twice(first, second):
    """The share of the next shift's steps that the second plan moves, and its tardiness ratio."""
    simulation = twin.Simulation(twin.solve("machine-shop", "atc").scenario, first)
    simulation.run(until=0)
    again = simulation.fork(policy=second)
    again.run(until=0)
    before, after = ({op[:2]: op for op in each.state.plan} for each in (simulation, again))
    soon = [key for key, op in before.items() if op.start < 8 and op.machine]
    moved = {key for key in soon if after[key].machine != before[key].machine}
    moved |= {key for key in soon if abs(after[key].start - before[key].start) > 0.25}
    tardiness = list(again.result().fronts.tardiness)
    return len(moved) / len(soon), tardiness[1] / tardiness[0]


def test_second_search_leaves_the_next_shift_alone():
    assert planned_twice(ADAPTIVE, "adaptive(evaluations=1000)")[0] <= 0.05
    assert planned_twice(ADAPTIVE, "adaptive(evaluations=1000, steady=false)")[0] > 0.25


def test_poor_plan_gives_way_to_a_clear_gain():
    assert planned_twice(LatestDueFirst(), ADAPTIVE)[1] < 0.1
