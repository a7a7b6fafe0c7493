"""Trains sb3-contrib's MaskablePPO as a dispatcher, and sets it beside random choices and `atc`.

    pip install sb3-contrib
    python benchmarks/learning.py [--steps 200000] [--jobs 100] [--seeds 20]

It learns on one thread, on `wang2025` with all three decisions. Each policy then runs on the same
seeds, none of which it has learnt from.
"""

import argparse
import time
from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

import twin
from twin.api.environment import FOR_LEARNING

ENVIRONMENTS = 16
FIRST_HELD_OUT_SEED = 1001


def environment(scenario: twin.Scenario) -> gymnasium.Env[Any, Any]:
    return twin.DispatchEnv(scenario, overflow="atc", **FOR_LEARNING)


def train(scenario: twin.Scenario, steps: int) -> MaskablePPO:
    envs = DummyVecEnv([lambda: environment(scenario)] * ENVIRONMENTS)
    model = MaskablePPO(
        "MlpPolicy",
        VecNormalize(envs, norm_obs=False),
        learning_rate=1e-3,
        n_steps=256,
        batch_size=512,
        n_epochs=5,
        seed=1,
        device="cpu",
    )
    return model.learn(steps)


def tardiness(env: Any, act: Callable[[Any, Any], Any], seed: int) -> float:
    (observation, _), over = env.reset(seed=seed), False
    while not over:
        observation, _, over, _, _ = env.step(act(observation, env.action_masks()))
    return float(env.result().kpis.mean_weighted_tardiness)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=200_000)
    parser.add_argument("--jobs", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=20)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    scenario = twin.load("wang2025", {"arrivals.jobs": arguments.jobs})
    began = time.process_time()
    model = train(scenario, arguments.steps)
    print(f"{model.num_timesteps} steps in {time.process_time() - began:.0f} s of CPU", flush=True)

    env, rng = environment(scenario), np.random.default_rng(1)
    seeds = range(FIRST_HELD_OUT_SEED, FIRST_HELD_OUT_SEED + arguments.seeds)
    agents: dict[str, Callable[[Any, Any], Any]] = {
        "random": lambda _, mask: rng.choice(np.flatnonzero(mask)),
        "MaskablePPO": lambda seen, mask: model.predict(
            seen, action_masks=mask, deterministic=True
        )[0],
    }
    found = {name: [tardiness(env, act, seed) for seed in seeds] for name, act in agents.items()}
    found["atc"] = [twin.run(scenario, "atc", s).kpis.mean_weighted_tardiness or 0 for s in seeds]
    print("policy       mean weighted tardiness  standard error  seeds better than random")
    for name, values in found.items():
        error = np.std(values, ddof=1) / np.sqrt(len(values))
        wins = np.less(values, found["random"]).sum()
        print(f"{name:12} {np.mean(values):23.2f} {error:15.2f} {wins:19} of {len(values)}")


if __name__ == "__main__":
    main()
