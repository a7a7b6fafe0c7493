"""Stepping, injecting and choosing among plans."""

import signal

import pytest

import twin
from tests.build import QUICK, assert_same, breakdown, completions, order, shop, stretches

both = pytest.mark.parametrize("policy", [QUICK, "atc"])
LINE = shop({"P": [{"M": 5}, {"N": 2}]}, [order("A", "P"), order("B", "P", due=20)])
ONE = shop({"P": [{"M": 5}]})


def test_step_goes_to_the_next_instant_with_events():
    sim = twin.Simulation(shop({"P": [{"M": 2}]}, [order("P", arrival=30)]), QUICK)
    assert [str(event) for event in sim.step()] == ["P arrives"]
    assert [(event.time, event.kind) for event in sim.step()] == [
        (36, "reschedule"),
        (36, "assign"),
        (36, "start"),
    ]
    assert [str(event) for event in sim.step()] == ["P finishes step 1 on M in F1", "P is complete"]
    assert (sim.now, sim.done, sim.step(), sim.run().kpis.makespan) == (38, True, [], 38)


def test_run_until_includes_that_instant_and_leaves_a_result_that_stays():
    sim = twin.Simulation(LINE, "FAR1+MAR1+FIFO")
    paused = sim.run(until=5)
    assert [(m.state, m.job, m.remaining) for m in sim.state.machines] == [
        ("busy", "B", 5),
        ("busy", "A", 2),
    ]
    assert stretches(sim.run(until=6)) == [(0, 5), (5, 6), (5, 6)]
    assert sim.run(until=1000).status == "finished"
    assert (sim.now, paused.now, paused.status, stretches(paused)) == (12, 5, "paused", [(0, 5)])


def test_running_into_the_past_is_refused():
    sim = twin.Simulation(LINE, "atc")
    sim.run(until=4)
    with pytest.raises(twin.InputError, match="in the past"):
        sim.run(until=3)
    assert sim.run().kpis == sim.run(until=3).kpis


def test_run_to_reschedule_and_watch_pause_the_run():
    sim = twin.Simulation("tiny", QUICK)
    times = [sim.run_to_reschedule()[-1].time for _ in range(4)]
    assert times == [0, 2, 5, 7]  # the start, the breakdown, the period, the rush order
    sim.run(watch=lambda sim: sim.progress > 0.5)
    assert sim.result().kpis.jobs_finished in (4, 5)


@both
@pytest.mark.parametrize(
    ("act", "ends"),
    [
        (lambda sim: sim.inject(twin.Order("C", "Q", weight=4)), {"A": 7, "B": 12, "C": 8}),
        (lambda sim: sim.inject(twin.Breakdown("M", duration=4, at=6)), {"A": 7, "B": 16}),
        (lambda sim: sim.inject(twin.Order("C", "P", weight=4, at=20)), {"A": 7, "B": 12, "C": 27}),
        (lambda sim: sim.step(), {"A": 7, "B": 12}),
    ],
)
def test_what_a_watch_does_to_the_run_takes_effect_once(policy, act, ends):
    orders = [order("A", "P", due=7), order("B", "P", due=20, release=1)]
    routes = {"P": [{"M": 5}, {"N": 2}], "Q": [{"X": 3}]}
    sim, times = twin.Simulation(shop(routes, orders), policy), []

    def watch(sim):
        times.append(sim.now)
        if sim.now == 5:
            act(sim)

    result = sim.run(watch=watch)
    assert (completions(result), result.check(), times.count(5)) == (ends, [], 1)


def test_state_shows_queues_and_breakdowns_but_no_end_of_a_repair():
    def state(duration):
        sim = twin.Simulation(
            LINE | {"events": [breakdown("M", 3, duration)]}, "atc(reroute=false)"
        )
        sim.run(until=4)
        return sim.state

    assert [(job.name, job.status) for job in state(9).jobs] == [
        ("A", "queued"),
        ("B", "interrupted"),
    ]
    assert (state(9).machines[0].queue, state(9).machines[0].down_since) == (("A",), 3)
    assert state(9) == state(90)


@both
@pytest.mark.parametrize("pause", [1, 3])
@pytest.mark.parametrize(
    ("event", "table", "row"),
    [
        (twin.Breakdown("M", duration=4, at=3), "events", breakdown("M", 3, 4)),
        (twin.DueChange("A", 2, at=3), "events", {"at": 3, "kind": "due", "job": "A", "due": 2}),
        (twin.Cancel("B", at=3), "events", {"at": 3, "kind": "cancel", "job": "B"}),
        (
            twin.Order("C", "P", 3, due=9, weight=4),
            "orders",
            order("C", "P", arrival=3, due=9, weight=4),
        ),
    ],
)
def test_injected_event_acts_as_a_listed_one(policy, pause, event, table, row):
    sim = twin.Simulation(LINE, policy)
    sim.run(until=pause)
    sim.inject(event)
    assert_same(sim.run(), twin.run(LINE | {table: [*LINE[table], row]}, policy))


def test_repair_ends_a_breakdown_early():
    sim = twin.Simulation(ONE | {"events": [breakdown("M", 3, 100)]}, "atc")
    sim.run(until=10)
    sim.inject(twin.Repair("M"))
    assert [event.kind for event in sim.step()] == ["repair", "resume"]
    assert stretches(sim.run()) == [(0, 3), (10, 12)]


@both
def test_stalled_run_waits_for_a_repair(policy):
    sim = twin.Simulation(ONE, policy)
    sim.inject(twin.Breakdown("M", at=3))
    assert (sim.run(until=20).status, sim.now) == ("stalled", 20)
    sim.inject(twin.Repair("M"))
    assert stretches(sim.run()) == [(0, 3), (20, 22)]


def test_order_starts_a_finished_run_again():
    sim = twin.Simulation(ONE, "atc")
    sim.run()
    with pytest.raises(twin.InputError, match="has finished"):
        sim.inject(twin.Breakdown("M"))
    sim.inject(twin.Order("Q", "P", quantity=2))
    assert completions(sim.run()) == {"P": 5, "Q": 15}


def test_injection_takes_dates_and_lengths_in_words():
    sim = twin.Simulation(ONE | {"unit": "hours", "start": "2026-03-02T06:00"}, "atc")
    sim.inject(twin.Breakdown("M", duration="90 min", at="2026-03-02 08:00"))
    assert stretches(sim.run(until="2026-03-02 10:00")) == [(0, 2), (3.5, 4)]


@pytest.mark.parametrize(
    ("event", "field", "words"),
    [
        (twin.Breakdown("Mill", "North", 5, at=7), "at", "it is now 8"),
        (twin.Breakdown("Mil", "North", 5), "machine", 'Did you mean "Mill"?'),
        (twin.Breakdown("Mill", "Nroth", 5), "factory", 'Did you mean "North"?'),
        (twin.Breakdown("Mill", duration=5), "factory", "say which"),
        (twin.Breakdown("Mill", "North", -5), "duration", "negative"),
        (twin.Breakdown("Mill", "North", float("nan")), "duration", "nan"),
        (twin.Repair("Mill", "North"), "machine", "is not down"),
        (twin.Order("J1", "Gear"), "job", "already has"),
        (twin.Order("New", "Gaer"), "product", 'Did you mean "Gear"?'),
        (twin.Order("New", "Gear", arrival=1), "arrival", "it is now 8"),
        (twin.Order("New", "Gear", weight=-1), "weight", "negative"),
        (twin.Order("New", "Gear", quantity=0), "quantity", "more than 0"),
        (twin.DueChange("Rsuh", 5), "job", 'Did you mean "Rush"?'),
        (twin.DueChange("Rush", "soon"), "due", "soon"),
        (twin.Cancel("J3"), "job", "already finished"),
    ],
)
def test_bad_injection_is_refused_and_changes_nothing(event, field, words):
    sim = twin.Simulation("tiny", "atc")
    sim.run(until=8)
    with pytest.raises(twin.InputError) as caught:
        sim.inject(event)
    [problem] = caught.value.problems
    assert problem.place == field
    assert words.lower() in problem.cause.lower()
    assert_same(sim.run(), twin.run("tiny", "atc"))


# On M both jobs take 2 each, so load 4 and makespan 4. With one on N: load 5, makespan 3.
TRADE_OFF = shop({"P": [{"M": 2, "N": 3}]}, [order("P"), order("Q", "P")])


def test_another_plan_of_the_front_can_be_adopted_until_time_moves_on():
    sim = twin.Simulation(TRADE_OFF, QUICK)
    sim.step()
    makespans = [plan.objectives.makespan for plan in sim.decision.plans]
    assert (sorted(makespans), makespans[sim.decision.chosen]) == ([3, 4], 3)
    branch = sim.fork()
    branch.adopt(makespans.index(4))
    result = branch.run()
    assert (result.kpis.makespan, result.kpis.reschedules, result.check()) == (4, 1, [])
    assert list(result.fronts[result.fronts.chosen].makespan) == [4]
    assert sim.run().kpis.makespan == 3
    with pytest.raises(twin.InputError, match="only right at a reschedule"):
        sim.adopt(0)


def test_adopting_the_first_choice_again_changes_nothing():
    sim = twin.Simulation("tiny", QUICK)
    sim.run(until=5)
    chosen = sim.decision.chosen
    sim.adopt(len(sim.decision.plans) - 1 - chosen)
    sim.adopt(chosen)
    assert_same(sim.run(), twin.run("tiny", QUICK))


def test_new_preferences_choose_again():
    sim = twin.Simulation(TRADE_OFF, QUICK)
    sim.step()
    sim.prefer({"load": 1})
    assert sim.run().kpis.max_factory_load == 4


def test_ctrl_c_finishes_the_instant_and_the_run_can_go_on():
    def interrupted(op, shop):
        if (shop.now, op.job) == (5, "B"):
            signal.raise_signal(signal.SIGINT)
        return 0

    sim = twin.Simulation(LINE, interrupted)
    with pytest.raises(KeyboardInterrupt):
        sim.run()
    assert [machine.job for machine in sim.state.machines] == ["B", "A"]
    assert_same(sim.run(), twin.run(LINE, lambda op, shop: 0))


def test_a_simulation_prints_as_tables():
    sim = twin.Simulation(shop({"A": [{"Mill": 5}], "B": [{"Mill": 7}]}), "spt")
    sim.run(until=1)
    assert str(sim).splitlines()[1:] == [
        "",
        "Factory  Machine  State  Working on         Waiting",
        "F1       Mill     busy   A, step 1: 4 left  B",
        "",
        "Job  Status   Step  Where       Due",
        "A    running  1     Mill in F1",
        "B    queued   1     Mill in F1",
    ]


def test_a_decision_shows_its_choice():
    sim = twin.Simulation(shop({"A": [{"Mill": 5}]}), "digwo(evaluations=200)")
    sim.step()
    assert "at 0 (start) for plans[0] of 1: Objectives(makespan=5.0," in repr(sim.decision)


def test_notebook_shows_names_as_text():
    sim = twin.Simulation(shop({"<img src=x>": [{"M": 5}]}), "atc")
    result = sim.run(until=1)
    assert "&lt;img src=x&gt;, step 1: 4 left" in sim._repr_html_()
    assert "<img" not in sim._repr_html_()
    assert "Jobs unfinished" in result._repr_html_()
