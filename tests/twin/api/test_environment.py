"""The Gymnasium environment."""

import pydoc
import sys
from copy import deepcopy

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from hypothesis import given

import twin
from tests.build import assert_same, order, shop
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
    env = twin.DispatchEnv(data, queue_size=3)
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
