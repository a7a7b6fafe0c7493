"""The Gymnasium environment."""

import pickle
import pydoc
import sys
from copy import deepcopy

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from hypothesis import given
from hypothesis import strategies as st

import twin
from tests.build import assert_same, breakdown, completions, order, shop
from tests.shops import seeded, shops

SMALL = {"extends": "wang2025", "arrivals": {"jobs": 30}}


def play(env, act, seed=1):
    (_, info), total, over = env.reset(seed=seed), 0.0, False
    while not over:
        _, reward, over, _, info = env.step(act(info))
        total += reward
    return total


@pytest.mark.filterwarnings("error")
def test_passes_gymnasium_s_own_check():
    assert twin.DispatchEnv  # importing it registers it
    check_env(gymnasium.make("shoptwin/Dispatch-v0", scenario=SMALL).unwrapped)


@seeded(60)
@given(shops())
def test_rewards_sum_to_minus_the_total_weighted_tardiness(data):
    env = twin.DispatchEnv(data, queue_size=3, overflow="oldest")
    env.action_space.seed(0)
    total = play(env, lambda info: env.action_space.sample(info["action_mask"]))
    assert total == pytest.approx(-env.result().kpis.total_weighted_tardiness, abs=1e-6)
    assert env.result().check() == []


def test_agent_that_takes_the_shortest_step_is_the_spt_rule_on_the_same_floor():
    env = twin.DispatchEnv(SMALL, queue_size=40, routing="FAR1+MAR2+FIFO")
    play(env, lambda info: np.argmin([op.duration for op in env.queue]), seed=5)
    assert_same(env.result(), twin.run(SMALL, "FAR1+MAR2+SPT", seed=5))


def test_seed_decides_the_episode():
    env = twin.DispatchEnv(SMALL)
    totals = [play(env, lambda info: 0, seed) for seed in (1, 2, 1, None)]
    assert totals[0] == totals[2]
    assert len(set(totals)) == 3


def test_observation_mask_and_masked_action():
    orders = [order("A", "P", due=10, weight=2), order("B", "P")]
    env = twin.DispatchEnv(shop({"P": [{"M": 3}, {"N": 1}]}, orders), queue_size=3)
    observation, info = env.reset(seed=1)
    assert observation.tolist() == [
        *(1, 3, 0, 4, 2, 1, 6, 0, 2),
        *(1, 3, 0, 4, 2, 0, 0, 0, 1),
        *[0] * 9,
        *(2, 6, 6, 1, 2),
    ]
    assert (info["action_mask"].tolist(), info["machine"]) == ([1, 1, 0], "M")
    assert env.step(2)[4]["masked"]
    assert not env.step(0)[4]["masked"]
    assert env.result().operations.job[0] == "A"


def test_copy_looks_ahead_without_moving_the_original():
    env = twin.DispatchEnv(SMALL, np.int64(4), render_mode=None)
    env.reset(seed=1)
    env.step(0)
    ahead = deepcopy(env)
    steps = [[each.step(1)[0].tolist() for _ in range(30)] for each in (ahead, env)]
    assert steps[0] == steps[1]


def test_trainer_that_asks_for_pictures_can_fall_back_to_none():
    with pytest.warns(UserWarning, match="render_mode"), pytest.raises(TypeError, match="gantt"):
        gymnasium.make("twin.api.environment:shoptwin/Dispatch-v0", render_mode="rgb_array")
    with pytest.raises(twin.InputError, match="render_mode"):
        twin.DispatchEnv(render_mode="human")


def test_vector_of_environments_is_seeded_in_turn_truncated_and_reset():
    alone = twin.DispatchEnv(SMALL)
    envs = gymnasium.make_vec("shoptwin/Dispatch-v0", 2, scenario=SMALL, max_episode_steps=3)
    observations, info = envs.reset(seed=7)
    assert observations.tolist() == [alone.reset(seed=seed)[0].tolist() for seed in (7, 8)]
    assert info["action_mask"].shape == (2, 8)
    steps = [envs.step([0, 0]) for _ in range(4)]
    assert [step[3].tolist() for step in steps] == [[cut, cut] for cut in (0, 0, 1, 0)]
    assert not any(step[2].any() for step in steps)
    seeds = {result.seed for result in envs.call("result")}
    assert len(seeds - {7, 8}) == 2


def test_failure_of_the_routing_ends_the_episode_and_keeps_what_ran():
    class Fragile(twin.Dispatcher):
        def machine(self, op, machines, shop):
            return machines[0 if shop.now < 3 else 9]

    env = twin.DispatchEnv(shop({"P": [{"M": 3}, {"M": 1, "N": 1}]}), routing=Fragile)
    with pytest.raises(twin.PolicyError, match="IndexError") as caught:
        play(env, lambda info: 0)
    assert (caught.value.result.status, caught.value.result.now) == ("failed", 3)
    assert env.step(0)[2]


def test_help_works_without_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "gymnasium", None)
    monkeypatch.delitem(sys.modules, "twin.api.environment", raising=False)
    monkeypatch.delitem(vars(twin), "DispatchEnv", raising=False)
    assert "Simulation" in pydoc.render_doc(twin)
    with pytest.raises(ImportError, match=r"shoptwin\[rl\]"):
        twin.DispatchEnv()


ALL = ("factory", "machine", "next")
IMITATED = (
    *("atc", "spt", "2pt+winq+npt", "mod(reroute=false)"),
    *("FAR2+MAR3+LIFO", "cr(assign=reschedule)"),
)


@seeded(40)
@given(
    shops(),
    st.sampled_from(IMITATED),
    st.sampled_from([ALL, ALL, ("next",), ("machine",), ("factory", "next")]),
    st.booleans(),
)
def test_agent_that_imitates_a_rule_gets_that_rule_s_run(data, rule, decisions, skip):
    env = twin.DispatchEnv(
        data, 40, rule, decisions=decisions, skip_forced=skip, next_step=True, scaled=True
    )
    (observation, info), over = env.reset(seed=2), False
    while not over:
        assert observation in env.observation_space
        assert not (skip and info["decision"]) or info["action_mask"].sum() > 1
        observation, _, over, _, info = env.step(env.action_of(rule))
    assert_same(env.result(), twin.run(data, rule, seed=2))


def test_atc_s_routing_can_be_read_off_the_observation():
    env = twin.DispatchEnv(SMALL, 40, "FAR2+MAR3+LIFO", decisions=ALL)
    (observation, info), over = env.reset(seed=3), False
    while not over:
        table = observation[: -len(env.shop_features)].reshape(40, -1)[info["action_mask"] == 1]
        row = dict(zip(env.option_features, table.T, strict=True))
        costs = {
            "factory": row["remaining_work"] + row["backlog"],
            "machine": 2 * row["duration"] + row["backlog"],
            "next": -row["waited"],
        }
        observation, _, over, _, info = env.step(costs[info["decision"]].round(4).argmin())
    assert_same(env.result(), twin.run(SMALL, lambda op, shop: op.queued, seed=3))


@seeded(12)
@given(shops(), st.sampled_from(["flow_time", "makespan"]))
def test_other_rewards_sum_to_their_kpi(data, reward):
    env = twin.DispatchEnv({**data, "warmup": 0}, 40, decisions=ALL, reward=reward)
    env.action_space.seed(0)
    total = play(env, lambda info: env.action_space.sample(info["action_mask"]))
    kpis = env.result().kpis
    flow = (kpis.mean_flow_time or 0) * kpis.jobs_finished
    assert -total == pytest.approx(flow if reward == "flow_time" else kpis.makespan, abs=1e-6)
    assert env.result().check() == []


@pytest.mark.parametrize("reward", ["tardiness", "flow_time", "makespan"])
def test_rewards_leave_out_the_warm_up_and_the_cool_down(reward):
    scenario = twin.load("holthaus", {"arrivals.jobs": 12, "warmup": 2, "arrivals.tightness": 1})
    env = twin.DispatchEnv(scenario, 40, reward=reward)
    total, kpis = play(env, lambda info: env.action_of("spt")), twin.run(scenario, seed=1).kpis
    sums = {"tardiness": kpis.total_weighted_tardiness, "flow_time": 10 * kpis.mean_flow_time}
    assert -total == pytest.approx(sums.get(reward, kpis.makespan))


THREE = shop({"A": [{"M": 5}], "B": [{"M": 3}], "C": [{"M": 1}, {"N": 2, "O": 4}]})


@pytest.mark.filterwarnings("error")
def test_environment_for_learning_passes_the_check_and_rewards_a_shop_with_no_due_dates():
    assert twin.DispatchEnv
    check_env(gymnasium.make("shoptwin/Shop-v0", scenario=SMALL, overflow="atc").unwrapped)
    env = gymnasium.make("shoptwin/Shop-v0", scenario=THREE)
    assert play(env, lambda info: 0) == -(5 + 8 + 11)


def test_overflow_warns_once_unless_it_is_said_what_to_show():
    env = twin.DispatchEnv(THREE, 2)
    with pytest.warns(UserWarning, match="machine M in F1> has 3 options") as caught:
        hidden = [env.reset()[1]["hidden"] for _ in range(2)]
    assert (hidden, len(caught), [op.job for op in env.queue]) == ([1, 1], 1, ["A", "B"])
    env = twin.DispatchEnv(THREE, 2, overflow="spt")
    env.reset()
    assert [op.job for op in env.queue] == ["B", "C"]
    assert play(env, lambda info: env.action_of("spt")) == 0
    assert completions(env.result()) == {"A": 9, "B": 4, "C": 3}


def test_next_step_features_and_scaling():
    rows = []
    for scaled in (False, True):
        env = twin.DispatchEnv(THREE, 3, next_step=True, scaled=scaled)
        table = env.reset()[0][: -len(env.shop_features)].reshape(3, -1)
        rows.append(dict(zip(env.option_features, table[2].tolist(), strict=True)))
    assert [rows[0][name] for name in ("duration", "next_duration", "total_work")] == [1, 3, 4]
    # The mean step takes (5 + 3 + 1 + 3) / 4 = 3.
    assert [rows[1][name] for name in ("present", "duration", "next_duration")] == [1, 0.25, 0.5]


def test_own_reward_and_observation():
    env = twin.DispatchEnv(
        THREE,
        reward=lambda env: -env.shop.now,
        observation=lambda env: len(env.queue),
        observation_space=gymnasium.spaces.Discrete(9),
    )
    assert env.reset()[0] == 3
    assert [env.step(0)[:2] for _ in range(4)] == [(2, -5), (1, -8), (1, -9), (0, -11)]


def test_copy_and_projection_in_the_middle_of_a_rerouting():
    orders = [order(job, "P") for job in "ABC"]
    data = shop({"P": [{"M": 2, "N": 2, "O": 2}]}, orders, [breakdown("M", 1, 9)])
    env = twin.DispatchEnv(data, decisions="machine")
    env.reset(seed=1)
    assert [env.step(0)[4]["time"] for _ in range(3)] == [0, 0, 1]
    assert len(env.result().gantt().data) > 0
    for each, action in ((pickle.loads(pickle.dumps(env)), 1), (deepcopy(env), 0), (env, 1)):
        assert (each.step(action)[2], each.step(1)[2]) == (False, True)
        assert completions(each.result()) == {"A": 11, "B": 3, "C": 5 if action else 3}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"decisions": ["machines"]}, 'decisions.*Did you mean "machine"'),
        ({"decisions": []}, "decisions.*none of factory, machine, next"),
        ({"reward": "flowtime"}, 'reward.*Did you mean "flow_time"'),
        ({"overflow": "nsga2"}, "overflow.*not a dispatcher"),
        ({"observation": len}, "observation_space.*not a Gymnasium space"),
    ],
)
def test_bad_argument_is_named(arguments, message):
    with pytest.raises(twin.InputError, match=message):
        twin.DispatchEnv(THREE, **arguments)
