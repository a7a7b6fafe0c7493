"""What a cancellation, lost work and a repair leave behind for the decisions that follow."""

import twin
from tests.build import breakdown, completions, order, shop, stretches, where

CHANGEOVER = [{"machine": "M1", "from": "*", "to": "*", "duration": 2}]


class InOrder:
    """Plans job after job, each step on its quickest machine."""

    triggers = ("period",)

    def solve(self, window, rng, stop):
        return window.plan(
            (job, min(step.options, key=lambda option: option.duration).machine)
            for job in window.jobs
            for step in job.steps
        )


def cancel(job, at):
    return {"at": at, "kind": "cancel", "job": job}


def test_cancelled_job_no_longer_counts_against_its_factory():
    routes = {"P": [{"F1/M1": 5, "F2/M1": 5}]}
    orders = [order("A", "P"), order("B", "P", arrival=2)]
    result = twin.run(shop(routes, orders, [cancel("A", 1)]), "FAR1+MAR1+SPT")
    assert where(result, "B") == ["F1/M1"]  # both are empty again, and the first wins a tie


def test_lost_work_leaves_the_machine_set_up_for_its_product():
    orders = [order("A"), order("B", arrival=2)]
    scenario = shop({"A": [{"M1": 5}], "B": [{"M1": 1}]}, orders, [cancel("A", 1)])
    result = twin.run(scenario | {"setups": CHANGEOVER}, "atc")
    assert stretches(result, "B", ("start", "end", "kind")) == [(2, 4, "setup"), (4, 5, "work")]


def test_restarted_step_is_ready_from_the_moment_it_was_lost():
    seen = []

    def rule(op, shop):
        seen.append((shop.now, op.ready))
        return 0

    events, control = [breakdown("M1", 2, 3)], {"interrupted": "restart"}
    twin.run(shop({"A": [{"M1": 4}]}, events=events, control=control), rule)
    assert seen == [(0, 0), (5, 2)]


def test_backlog_during_a_changeover_includes_the_work_that_follows():
    sim = twin.Simulation(shop({"A": [{"M1": 1}], "B": [{"M1": 5}]}, setups=CHANGEOVER), "atc")
    sim.run(until=2)
    assert (sim.state.machines[0].state, sim.state.machines[0].backlog) == ("setup", 1 + 5)


def test_machine_stops_waiting_for_a_cancelled_job_without_a_new_plan():
    routes = {"A": [{"M1": 9}, {"M2": 1}], "B": [{"M2": 1}]}
    result = twin.run(shop(routes, events=[cancel("A", 3)]), InOrder())
    assert completions(result)["B"] == 4


def test_moving_to_a_machine_that_was_down_counts_only_the_old_machine():
    routes, orders = {"A": [{"M1": 1, "M2": 2}]}, [order("A", release=15)]
    result = twin.run(shop(routes, orders, [breakdown("M1", 0, 5)]), InOrder())
    assert list(result.plans.machine) == ["M2", "M1"]
    assert result.kpis.instability == 0.6  # the start stays at 15
