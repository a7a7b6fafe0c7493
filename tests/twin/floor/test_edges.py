"""What a cancellation, lost work and a repair leave behind for the decisions that follow."""

import twin
from tests.build import breakdown, completions, order, shop, stretches, where
from twin.floor.failures import fail
from twin.floor.initial import new_shop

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


def test_running_until_a_time_includes_that_instant():
    result = twin.Simulation(shop({"A": [{"M1": 3}], "B": [{"M1": 4}]}), "atc").run(until=3)
    assert result.kpis.jobs_finished == 1


def test_work_that_is_cancelled_as_it_starts_sets_the_machine_up_for_nothing():
    sim = twin.Simulation(shop({"A": [{"M1": 1}], "B": [{"M1": 4}]}, setups=CHANGEOVER), "atc")
    sim.step()
    sim.inject(twin.Cancel("A"))
    assert stretches(sim.run(), "B") == [(0, 4)]


def test_time_to_the_next_failure_counts_from_the_repair():
    data = shop({"A": [{"M1": 1}]}, machines=[{"machine": "M1", "mtbf": 1, "mttr": 1000}])
    floor = new_shop(twin.load(data), seed=1)
    for _ in range(10):
        floor.now = floor.machines[0].next_failure
        fail(floor, 0)
        assert floor.now < floor.machines[0].random_until < floor.machines[0].next_failure


def test_job_on_a_machine_that_is_gone_stalls_the_run_while_others_go_on_failing():
    machines = [{"machine": "M1"}, {"machine": "M2", "mtbf": 10, "mttr": 10}]
    data = shop({"A": [{"M1": 5}]}, events=[breakdown("M1", 2)], machines=machines)
    result = twin.Simulation(data, "atc").run(until=1000)
    assert (result.status, result.events.time.max()) == ("stalled", 2)


def test_warmup_leaves_out_the_first_to_arrive_not_the_first_listed():
    routes = {"A": [{"M1": 5}], "B": [{"M1": 2}]}
    data = shop(routes, [order("A", arrival=9), order("B")], warmup=1)
    assert twin.run(data, "atc").kpis.mean_flow_time == 5
