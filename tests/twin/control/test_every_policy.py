"""What every built-in policy is held to."""

import pytest

import twin
from solvers.protocols import Solver
from tests.build import assert_same, breakdown
from twin.control.policies.catalogue import policy_names
from twin.control.policies.loading import load_policy


def quick(name):
    plugin = load_policy(name).plugin
    size = "population=12, " if hasattr(plugin, "population") else ""
    return f"{name}({size}evaluations=240)" if isinstance(plugin, Solver) else name


POLICIES = [
    *map(quick, policy_names()),
    "atc(reroute=false)",
    "FAR2+MAR2+LIFO(assign=reschedule)",
    "FAR1+MAR3+SPT(assign=reschedule, reroute=false)",
]
pytestmark = pytest.mark.parametrize("policy", POLICIES)


def scenario(events=(), jobs=14):
    return twin.load(
        {
            "extends": "wang2025",
            "shop": {"machines": 3, "mtbf": 40, "mttr": 8},
            "arrivals": {"initial": 4, "jobs": jobs, "mean_gap": 2.5},
            "variability": 0.2,
            "events": list(events),
        }
    )


def past(result, time):
    events, plans = result.events, result.plans
    return events[events.time < time].to_csv(), plans[plans.time < time].to_csv()


def test_run_is_feasible_and_repeatable(policy):
    result = twin.run(scenario(), policy, seed=3)
    assert (result.status, result.kpis.jobs_finished, result.check()) == ("finished", 18, [])
    assert_same(result, twin.run(scenario(), policy, seed=3))


def test_policy_sees_no_coming_breakdown_repair_or_order(policy):
    one = twin.run(scenario([breakdown("F1/M1", 5, 15), breakdown("F2/M2", 20, 9)]), policy)
    other = twin.run(scenario([breakdown("F1/M1", 5, 90), breakdown("F2/M2", 27, 3)], 30), policy)
    assert one.jobs.arrival.max() > 20
    assert past(one, 20) == past(other, 20)
    assert past(one, 30) != past(other, 30)


def test_policy_meets_the_same_orders_and_breakdowns_as_any_other(policy):
    ours, theirs = twin.run(scenario(), policy), twin.run(scenario(), "FAR1+MAR1+FIFO")
    columns = ["job", "arrival", "due", "weight"]
    assert ours.jobs[columns].equals(theirs.jobs[columns])
    assert ours.routings.equals(theirs.routings)
    end = min(ours.now, theirs.now)
    starts = [r.downtime[r.downtime.start < end].drop(columns="end") for r in (ours, theirs)]
    assert len(starts[0]) > 2
    assert starts[0].equals(starts[1])


def test_forked_and_saved_runs_end_as_the_straight_one(policy, tmp_path):
    sim = twin.Simulation(scenario([breakdown("F1/M1", 5, 15)]), policy)
    sim.run(until=11)
    sim.save(tmp_path / "run.json")
    straight = twin.run(sim.scenario, policy)
    assert_same(sim.fork().run(), straight)
    assert_same(twin.Simulation.open(tmp_path / "run.json").run(), straight)
