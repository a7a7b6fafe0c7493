"""Forks, and runs that are cut into pieces."""

import pickle
from statistics import fmean

import pytest
from hypothesis import given
from hypothesis import strategies as st

import twin
from tests.build import QUICK, Pooling, assert_same, breakdown, completions, order, shop
from tests.shops import seeded, shops

POLICIES = st.sampled_from([QUICK, "atc", "adaptive", "FAR2+MAR3+LIFO(assign=reschedule)"])
POOLING = st.builds(Pooling, st.sampled_from(["now", "reschedule"]), st.booleans())
SMALL = {"extends": "wang2025", "arrivals": {"jobs": 40}, "variability": 0.3}


@seeded(60)
@given(shops(), POLICIES | POOLING)
def test_forking_at_every_instant_ends_as_one_straight_run(data, policy):
    scenario = twin.load(data)
    sim, events = twin.Simulation(scenario, policy), []
    while not sim.done:
        events += sim.step()
        sim = sim.fork()
    straight = twin.run(scenario, policy)
    assert_same(sim.run(), straight)
    if not scenario.progress:  # work under way is in the log before the first step
        assert [event.kind for event in events] == list(straight.events.kind)


@seeded(60)
@given(shops(), POLICIES, st.lists(st.floats(0, 1), min_size=1, max_size=4))
def test_running_in_pieces_and_saving_ends_as_one_straight_run(
    tmp_path_factory, data, policy, shares
):
    file = tmp_path_factory.mktemp("saved") / "run.json"
    scenario = twin.load(data)
    straight = twin.run(scenario, policy)
    sim, other = twin.Simulation(scenario, policy), twin.Simulation(scenario, policy)
    for share in sorted(shares):
        other.run(until=share * straight.now)
        assert sim.run(until=share * straight.now).check() == []
        sim.save(file)
        sim = twin.Simulation.open(file)
    assert_same(sim.run(), straight)
    assert_same(other.run(), straight)


@seeded(80)
@given(shops(for_good=False), POLICIES, POLICIES, st.integers(0, 12), st.none() | st.integers(1, 3))
def test_branch_with_another_policy_or_future_keeps_the_past_and_is_feasible(
    data, first, second, steps, seed
):
    sim = twin.Simulation(data, first)
    for _ in range(steps):
        sim.step()
    past = sim.result().events
    result = sim.fork(seed=seed, policy=second).run()
    assert (result.status, result.check()) == ("finished", [])
    assert result.events[: len(past)].equals(past)


def test_another_future_leaves_alone_the_run_of_a_step_that_is_in_its_wait():
    data = shop({"A": [{"M": 2}, {"M": 3}]}, variability=0.3)
    data["routings"][0]["wait"] = 100
    sim = twin.Simulation(data, "atc")
    done, ahead = sim.run(until=50).routings.actual
    actual = sim.fork(seed=2).run().routings.actual
    assert actual[0] == done
    assert actual[1] != ahead


def test_fork_is_independent_and_pickles():
    sim = twin.Simulation("tiny", QUICK)
    sim.run(until=4)
    branch = sim.fork()
    branch.inject(twin.Cancel("J5"))
    branch.inject(twin.Order("New", "Gear"))
    assert list(branch.run().jobs.status[4:]) == ["cancelled", "finished", "finished"]
    assert_same(pickle.loads(pickle.dumps(sim)).run(), twin.run("tiny", QUICK))
    assert_same(sim.run(), twin.run("tiny", QUICK))


@pytest.mark.parametrize(("first", "second"), [(QUICK, "atc"), ("atc", QUICK)])
def test_switching_policy_before_the_start_is_a_run_under_that_policy(first, second):
    assert_same(twin.Simulation("tiny", first).fork(policy=second).run(), twin.run("tiny", second))


def test_new_policy_decides_at_once():
    sim = twin.Simulation(shop({"P": [{"M": 2}]}, [order("P", arrival=3)]), QUICK)
    sim.run(until=4)
    assert completions(sim.fork(policy="atc").run()) == {"P": 6}
    assert completions(sim.fork(policy="digwo(evaluations=100)").run()) == {"P": 6}
    assert completions(sim.fork(policy=QUICK).run()) == {"P": 14}


def test_failed_run_goes_on_under_another_policy():
    sim = twin.Simulation("tiny", lambda op, shop: 1 / (shop.now < 4))
    with pytest.raises(twin.PolicyError):
        sim.run()
    result = sim.fork(policy="atc").run()
    assert (result.status, result.summary["error"], result.check()) == ("finished", None, [])


def test_new_future_keeps_what_is_known_and_draws_the_rest_again():
    data = SMALL | {"events": [breakdown("F1/M1", 20, 500)]}
    sim = twin.Simulation(data, "atc")
    known = sim.run(until=10)
    old, new, again = sim.fork().run(), sim.fork(seed=1).run(), sim.fork(seed=1).run()
    assert_same(new, again)
    count, columns = len(known.jobs), ["job", "arrival", "due", "weight"]
    assert new.jobs[columns][:count].equals(known.jobs[columns])
    assert new.machines[["mtbf", "mttr"]].equals(old.machines[["mtbf", "mttr"]])
    assert len(new.jobs) == 50
    assert new.jobs.arrival[count] > 10
    assert not set(new.jobs.arrival[count:]) & set(old.jobs.arrival)
    later = [set(r.downtime.start[r.downtime.start > 10]) for r in (old, new)]
    assert later[0] & later[1] == {20}


def test_rest_of_a_random_repair_is_drawn_again_with_no_memory():
    data = shop({"P": [{"M": 50}]}, machines=[{"machine": "M", "mtbf": 10, "mttr": 20}])
    sim = twin.Simulation(data, "atc")
    while sim.state.machines[0].state != "down":
        sim.step()
    rests = [sim.fork(seed=seed).step()[0].time - sim.now for seed in range(400)]
    assert fmean(rests) == pytest.approx(20, abs=3 * 20 / 400**0.5)


def test_running_step_is_drawn_again_given_how_long_it_has_run():
    # The factor is lognormal with mean 1 and σ² = ln 2. Given that it exceeds 1, its mean is
    # Φ(σ/2) / Φ(−σ/2) = 0.6614 / 0.3386, and its standard deviation is 1.19.
    sims = (twin.Simulation(shop({"P": [{"M": 10}]}, variability=1), "atc", s) for s in range(50))
    sim = next(sim for sim in sims if sim.run(until=10).status == "paused")
    ends = [sim.fork(seed=seed).run().kpis.makespan for seed in range(500)]
    assert min(ends) > 10
    assert fmean(ends) == pytest.approx(10 * 0.6614 / 0.3386, abs=3 * 11.9 / 500**0.5)


def test_lost_work_still_tells_how_long_a_step_takes_at_least():
    data = shop({"P": [{"M": 10}]}, None, [breakdown("M", 6, 5)], variability=0.5)
    sims = (
        twin.Simulation(data | {"control": {"interrupted": "restart"}}, "atc", s) for s in range(9)
    )
    sim = next(sim for sim in sims if sim.run(until=7).status == "paused")
    assert min(sim.fork(seed=seed).run().kpis.makespan for seed in range(60)) > 11 + 6
