"""The rules, each on a shop where arithmetic says what it must do."""

import pytest

import twin
from tests.build import assert_same, breakdown, completions, order, shop, stretches, where
from twin.control.dispatching.views.orders import OrderView
from twin.control.dispatching.views.shop import FactoryView, MachineView


def sequence(data, policy):
    return "".join(twin.run(data, policy).operations.job)


@pytest.mark.parametrize(
    ("rule", "expected"), [("SPT", "XCABD"), ("FIFO", "XABCD"), ("LIFO", "XCDBA"), ("EDD", "XBDAC")]
)
def test_priority_rules(rule, expected):
    routes = {"X": [{"M": 9}], "A": [{"M": 2}], "B": [{"M": 2}], "C": [{"M": 1}], "D": [{"M": 3}]}
    orders = [order("X"), order("A", arrival=1, due=30), order("B", arrival=2, due=10)]
    orders += [order("C", arrival=3), order("D", arrival=3, due=20)]
    assert sequence(shop(routes, orders), f"FAR1+MAR1+{rule}") == expected


def test_far1_counts_unfinished_steps_and_each_job_sees_those_before_it():
    step = {"A/M": 1, "B/M": 1}
    result = twin.run(
        shop({"P": [step] * 3, "Q": [step], "R": [step], "S": [step], "T": [step]}),
        "FAR1+MAR1+FIFO",
    )
    assert "".join(result.jobs.factory) == "ABBBA"


def test_mar1_takes_the_shortest_time_and_mar2_the_least_backlog():
    data = shop({"P": [{"M": 2, "N": 3}]}, [order("P"), order("Q", "P", arrival=1)])
    assert where(twin.run(data, "FAR1+MAR1+SPT"), "Q") == ["F1/M"]
    assert where(twin.run(data, "FAR1+MAR2+SPT"), "Q") == ["F1/N"]


def test_random_rules_spread_evenly_and_follow_the_policy_s_seed():
    routes = {"P": [{"A/M": 1, "A/N": 1, "B/M": 1, "B/N": 1}]}
    data = shop(routes, [order(f"J{n}", "P") for n in range(800)])
    one, other = (twin.run(data, "FAR2+MAR3+FIFO", policy_seed=seed) for seed in (1, 2))
    counts = one.operations.groupby(["factory", "machine"]).size()
    assert len(counts) == 4
    assert (abs(counts - 200) < 4 * (800 * 0.25 * 0.75) ** 0.5).all()
    assert not one.operations.equals(other.operations)


def test_waiting_work_leaves_a_broken_machine_unless_reroute_is_off():
    routes = {"P": [{"M": 2}], "Q": [{"M": 3, "N": 8}]}
    data = shop(routes, events=[breakdown("M", 1, 50)])
    assert completions(twin.run(data, "FAR1+MAR1+FIFO"))["Q"] == 9
    assert completions(twin.run(data, "FAR1+MAR1+FIFO(reroute=false)"))["Q"] == 55


def test_unstarted_job_leaves_a_factory_where_it_cannot_start():
    routes = {"P": [{"A/M": 2}], "Q": [{"A/M": 1, "B/M": 20}]}
    data = shop(routes, [order("P"), order("Q", arrival=0.5)], [breakdown("A/M", 1, 50)])
    assert stretches(twin.run(data, "atc"), "Q", ("factory", "start")) == [("B", 1)]


def test_without_rerouting_a_job_stalls_at_a_machine_that_is_gone():
    data = shop({"P": [{"M": 1, "N": 8}]}, events=[breakdown("M", 0)])
    assert twin.run(data, "FAR1+MAR1+SPT(reroute=false)").status == "stalled"


def test_assigning_at_reschedules_waits_once_and_then_books_every_available_step():
    data = shop({"P": [{"M": 2}, {"N": 3}]}, [order("P", arrival=3)])
    assert stretches(twin.run(data, 'FAR1+MAR1+SPT(assign="reschedule")')) == [(12, 14), (14, 17)]
    data["orders"][0]["weight"] = 4
    assert stretches(twin.run(data, "FAR1+MAR1+SPT(assign=reschedule)")) == [(3, 5), (5, 8)]


def test_assigning_at_reschedules_does_not_react_to_a_repair():
    data = shop({"P": [{"M": 2}]}, events=[breakdown("M", 0, 13)])
    assert stretches(twin.run(data, "FAR1+MAR1+SPT(assign=reschedule)")) == [(24, 26)]


@pytest.mark.parametrize(("busy", "machine"), [(3, "F1/M"), (4, "F1/M"), (5, "F1/N")])
def test_atc_weighs_backlog_plus_twice_the_duration(busy, machine):
    # On M: backlog + 2 × 1. On N: 2 × 3. The tie goes to M.
    assert where(twin.run(shop({"X": [{"M": busy}], "P": [{"M": 1, "N": 3}]}), "atc"), "P") == [
        machine
    ]


@pytest.mark.parametrize(("work_in_b", "factory"), [(4.9, "B"), (5, "A")])
def test_atc_sends_a_job_where_it_expects_least_work(work_in_b, factory):
    # In A: a backlog of 6 over the 2 working machines, plus 2 on the fastest that works.
    routes = {"X": [{"A/M": 6}], "P": [{"A/N": 2, "A/Down": 1, "B/M": work_in_b}]}
    result = twin.run(shop(routes, events=[breakdown("A/Down", 0, 99)]), "atc")
    assert result.jobs.factory[1] == factory


@pytest.mark.parametrize(("due", "expected"), [(7.5, "PQ"), (7.6, "QP")])
def test_atc_trades_weight_against_slack(due, expected):
    # Q scores 1/2. P scores 4/2 × exp(−(due − 2) / 4), which is 1/2 at due = 2 + 4 ln 4 = 7.545.
    orders = [order("P", due=due, weight=4), order("Q", "P", due=0)]
    assert sequence(shop({"P": [{"M": 2}]}, orders), "atc") == expected


def test_atc_tells_far_due_dates_apart_and_puts_jobs_without_one_last():
    orders = [
        order("A", "P"),
        order("B", "P", weight=9),
        order("C", "P", due=2e6),
        order("D", "P", due=1e6),
    ]
    assert sequence(shop({"P": [{"M": 1}]}, orders), "atc") == "DCBA"


def test_atc_allows_for_maintenance_and_for_changeovers():
    stop = {"at": 0, "kind": "maintenance", "machine": "M", "duration": 50}
    assert where(twin.run(shop({"P": [{"M": 1, "N": 3}]}, events=[stop]), "atc"), "P") == ["F1/N"]
    setups = [{"machine": "M", "from": "*", "to": "*", "duration": 5}]
    orders = [order("A", "P"), order("B", "Q"), order("C", "P")]
    assert (
        sequence(shop({"P": [{"M": 2}], "Q": [{"M": 2}]}, orders, setups=setups), "atc") == "ACBB"
    )


def test_views_show_the_present_in_the_scenario_s_unit_and_cannot_be_changed():
    seen = {}

    class Watching(twin.Dispatcher):
        def next(self, machine, queue, shop):
            op = queue[0]
            if (op.job, op.step) == ("P", 1):
                names = "product arrival due weight ready duration remaining_steps remaining_work"
                seen.update({name: getattr(op, name) for name in names.split()}, now=shop.now)
                seen["machines"] = [
                    (m.name, m.state, m.backlog, len(m.queue)) for m in shop.machines
                ]
                for view, name in ((op, "due"), (machine, "backlog"), (shop, "now"), (op, "new")):
                    with pytest.raises(AttributeError):
                        setattr(view, name, 0)
            return op

    routes = {"X": [{"N": 10}], "Part": [{"M": 2}, {"M": 1, "N": 3}]}
    orders = [order("X"), order("P", "Part", arrival=1, release=4, due=30, weight=2, quantity=3)]
    twin.run(shop(routes, orders, unit="minutes"), Watching())
    assert seen == {
        "product": "Part",
        "arrival": 1,
        "due": 30,
        "weight": 2,
        "ready": 4,
        "now": 4,
        "duration": 6,
        "remaining_steps": 2,
        "remaining_work": 6 + (3 + 9) / 2,
        "machines": [("M", "idle", 6, 1), ("N", "busy", 6, 0)],
    }


def test_backlog_does_not_give_away_how_long_a_step_really_takes():
    backlogs = []

    def watching(op, shop):
        backlogs.append(shop.machines[0].backlog)
        return 0

    orders = [order("P"), order("Q", arrival=10)]
    twin.run(shop({"P": [{"M": 100}], "Q": [{"N": 1}]}, orders, variability=0.2), watching)
    assert backlogs == [100, 90]


@pytest.mark.parametrize(
    "policy", ["atc", "FAR1+MAR1+SPT", "FAR1+MAR2+LIFO", "FAR1+MAR1+EDD(assign=reschedule)"]
)
def test_shortcut_through_long_queues_picks_what_the_whole_queue_would(policy, monkeypatch):
    events = [{"at": 10 + n, "kind": "due", "job": f"J{20 + n}", "due": 5} for n in range(20)]
    arrivals = {"initial": 90, "jobs": 30, "tightness": {"uniform": [0.5, 9]}}
    data = {"extends": "wang2025", "shop": {"machines": 2}, "arrivals": arrivals, "events": events}
    quick = twin.run(data, policy)
    monkeypatch.setattr("twin.control.dispatching.asking.ranks_steps", lambda dispatcher: False)
    assert_same(quick, twin.run(data, policy))


def test_overridden_next_is_offered_the_whole_queue():
    class Last(twin.Dispatcher):
        def next(self, machine, queue, shop):
            return machine.queue[-1]

    names = "ABCDEFGHIJKLMNOPQRST"
    assert (
        sequence(shop({"P": [{"M": 1}]}, [order(job, "P") for job in names]), Last) == names[::-1]
    )


def test_views_serve_as_keys_across_forks_and_injections():
    class RoundRobin(twin.Dispatcher):
        def __init__(self):
            self.count = {}

        def machine(self, op, machines, shop):
            chosen = min(machines, key=lambda machine: self.count.get(machine, 0))
            self.count[chosen] = self.count.get(chosen, 0) + 1
            return chosen

    data = shop({"P": [{"M": 1, "N": 1}]}, [order("A", "P")])
    sim = twin.Simulation(data, RoundRobin)
    sim.step()
    branch = sim.fork()
    branch.inject(twin.Order("B", "P", at=5))
    assert where(branch.run(), "B") == ["F1/N"]


def test_a_dispatcher_may_still_say_that_least_duration_decides():
    class Fastest(twin.Dispatcher):
        decided_by_least_duration = ("machine",)

        def machine(self, op, machines, shop):
            return min(machines, key=op.duration_on)

    assert where(twin.run(shop({"P": [{"M": 2, "N": 1}]}), Fastest), "P") == ["F1/N"]


def test_rerouted_step_shows_its_duration_on_the_new_machine():
    seen = []

    def watching(op, shop):
        seen.append((shop.now, op.job, op.duration))
        return op.job

    routes = {"A": [{"M": 3}], "B": [{"M": 1, "N": 20}]}
    twin.run(shop(routes, events=[breakdown("M", 1, 50)]), watching)
    assert seen == [(0, "A", 3), (0, "B", 1), (1, "B", 20)]


@pytest.mark.parametrize("forked", [False, True])
def test_job_with_no_working_machine_takes_the_first_that_is_repaired_in_any_factory(forked):
    events = [breakdown("A/M", 0, 50), breakdown("B/M", 0, 5), breakdown("B/N", 0, 3)]
    routes = {"P": [{"A/M": 1, "B/M": 1}], "Q": [{"B/N": 1}]}
    sim = twin.Simulation(shop(routes, [order("P")], events), "atc")
    sim.run(until=1)
    result = (sim.fork() if forked else sim).run()
    assert stretches(result, "P", ("factory", "start")) == [("B", 5)]


def test_backlog_of_a_broken_machine_includes_the_rest_of_its_interrupted_step():
    backlogs = []

    def watching(op, shop):
        backlogs.append(shop.machines[0].backlog)
        return 0

    orders = [order("P"), order("Q", arrival=7)]
    twin.run(shop({"P": [{"M": 10}], "Q": [{"N": 1}]}, orders, [breakdown("M", 4, 9)]), watching)
    assert backlogs == [10, 6]


@pytest.mark.parametrize(("backlog_in_b", "factory"), [(0.09, "B"), (0.11, "A")])
def test_atc_counts_the_backlog_of_a_factory_that_only_just_could_win(backlog_in_b, factory):
    routes = {"X": [{"B/M": backlog_in_b}], "P": [{"A/M": 5, "B/M": 4.9}]}
    assert where(twin.run(shop(routes), "atc"), "P") == [f"{factory}/M"]


def test_the_views_that_a_dispatcher_is_given_can_be_imported_by_their_names():
    class Typed(twin.Dispatcher):
        def next(self, machine, queue, shop):
            assert isinstance(machine, MachineView)
            assert isinstance(shop.factories[0], FactoryView)
            assert isinstance(queue[0], OrderView)
            return queue[-1]

    assert sequence(shop({"A": [{"M": 1}], "B": [{"M": 1}]}), Typed()) == "BA"
