"""Trains sb3-contrib's MaskablePPO as a dispatcher, and sets it beside random choices and `atc`.

    pip install sb3-contrib
    python benchmarks/learning.py [--steps 80000] [--jobs 100] [--seeds 20]

It learns on one thread, on `wang2025` with all three decisions and the reward for flow time. Each
policy then runs on the same seeds, none of which it has learnt from.
"""

import argparse
import time
from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np
import torch
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

import twin
from twin.api.environment import FOR_LEARNING

ENVIRONMENTS = 16
DECISIONS = 3
GAIN = 5
"""The scaled features of two options differ by a few tenths, and their logits need more."""
FIRST_HELD_OUT_SEED = 1001


def environment(scenario: twin.Scenario) -> gymnasium.Env[Any, Any]:
    return twin.DispatchEnv(scenario, overflow="oldest", **FOR_LEARNING | {"reward": "flow_time"})


class Scorer(torch.nn.Module):
    """An option's logit is a weighted sum of its own features, with weights for each decision.

    What is learnt about one place then holds for all, which a plain network must find out.
    """

    def __init__(self, size: int, places: int, features: int) -> None:
        super().__init__()
        self.shape, self.latent_dim_pi, self.latent_dim_vf = (places, features), places, 32
        self.weights = torch.nn.Parameter(torch.zeros(DECISIONS, features))
        self.forward_critic = torch.nn.Sequential(torch.nn.Linear(size, 32), torch.nn.Tanh())

    def forward_actor(self, seen: torch.Tensor) -> torch.Tensor:
        options = seen[:, : self.shape[0] * self.shape[1]].unflatten(1, self.shape)
        return GAIN * (options * (seen[:, -DECISIONS:] @ self.weights)[:, None]).sum(2)

    def forward(self, seen: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        return self.forward_actor(seen), self.forward_critic(seen)


class ScoringPolicy(MaskableActorCriticPolicy):
    def __init__(self, *arguments: Any, option_features: int, **keywords: Any) -> None:
        self.option_features = option_features
        super().__init__(*arguments, ortho_init=False, **keywords)
        self.action_net = torch.nn.Identity()

    def _build_mlp_extractor(self) -> None:
        places = int(self.action_space.n)
        self.mlp_extractor = Scorer(self.features_dim, places, self.option_features)


def train(scenario: twin.Scenario, steps: int) -> MaskablePPO:
    envs = DummyVecEnv([lambda: environment(scenario)] * ENVIRONMENTS)
    model = MaskablePPO(
        ScoringPolicy,
        VecNormalize(envs, norm_obs=False),
        policy_kwargs={"option_features": len(envs.get_attr("option_features")[0])},
        learning_rate=3e-3,
        gamma=0.98,
        n_steps=256,
        batch_size=512,
        n_epochs=4,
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
    parser.add_argument("--steps", type=int, default=80_000)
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
