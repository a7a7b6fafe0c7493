"""The Gymnasium environment."""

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
