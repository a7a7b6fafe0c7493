"""A Gymnasium environment in which an agent makes a dispatcher's decisions."""

import warnings
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from scenarios.errors import InputError, Problem
from scenarios.values.hints import suggest_term
from solvers.protocols import Solver
from solvers.rules.views import OperationView, ShopView
from twin.api.arguments import check_above_zero
from twin.api.learning.episode import Episode, Setting
from twin.api.learning.observing import (
    BOUND,
    OPERATION_FEATURES,
    SHOP_FEATURES,
    Observer,
)
from twin.api.learning.overflow import place_taken, shown_places
from twin.api.learning.rewards import REWARDS, Account
from twin.api.result import Result
from twin.api.sources import Source, load
from twin.control.dispatching.agent import Question
from twin.control.policies.loading import load_policy
from twin.control.policies.policy import DECISIONS, Policy

try:
    import gymnasium
except ImportError:
    raise ImportError('twin.DispatchEnv needs Gymnasium: pip install "shoptwin[rl]"') from None

__all__ = ["BOUND", "FOR_LEARNING", "OPERATION_FEATURES", "SHOP_FEATURES", "DispatchEnv"]

FOR_LEARNING: Final = {
    "decisions": DECISIONS,
    "skip_forced": True,
    "reward": "auto",
    "next_step": True,
    "scaled": True,
}
"""The defaults of `shoptwin/Shop-v0`. As a `Dispatch-v1`, it would have Gymnasium warn of v0."""


class _NoRenderingError(InputError, TypeError):
    """Trainers ask for `rgb_array` unbidden, and take a `TypeError` to mean that there is none."""


class DispatchEnv(gymnasium.Env[Any, np.int64]):
    """An episode is one run of `scenario`. A step picks one of up to `queue_size` options.

    `decisions` lists the agent's, of "factory", "machine" and "next"; the dispatcher `routing`
    makes the others, and with `skip_forced` also those that have only one option. Of too many
    options, `overflow` shows the "oldest", or those that a given rule would take first. Without
    it, the oldest are shown with a warning.

    `reward` is "tardiness", "flow_time" or "makespan", for minus what has built up since the last
    step; "auto", for tardiness if there are due dates and otherwise flow time; or a function of
    the environment.

    The observation holds `option_features` for each place and then `shop_features`, with times in
    the scenario's unit or, if `scaled`, everything from -1 to 1. `next_step` adds features of a
    job's following step. A function `observation` of the environment replaces it, and needs its
    `observation_space`.

    A bad argument raises `InputError`, as does any `render_mode`.
    """

    def __init__(
        self,
        scenario: Source = "wang2025",
        queue_size: int = 8,
        routing: object = "atc",
        render_mode: str | None = None,
        *,
        decisions: str | Collection[str] = ("next",),
        skip_forced: bool = False,
        overflow: object = None,
        reward: str | Callable[["DispatchEnv"], float] = "tardiness",
        next_step: bool = False,
        scaled: bool = False,
        observation: Callable[["DispatchEnv"], Any] | None = None,
        observation_space: gymnasium.Space[Any] | None = None,
    ) -> None:
        if render_mode is not None:
            cause = "there is none: draw env.result().gantt()"
            raise _NoRenderingError(Problem("render_mode", cause))
        check_above_zero("queue_size", queue_size)
        if not callable(reward):
            _check_word("reward", reward, REWARDS)
        _check_own_observation(observation, observation_space)
        self.scenario, self.queue_size = load(scenario), int(queue_size)
        self._setting = Setting(
            self.scenario, _dispatcher("routing", routing), _decisions(decisions), skip_forced
        )
        self._warns = overflow is None
        self._overflow = None if overflow in (None, "oldest") else _dispatcher("overflow", overflow)
        self._reward, self._own_observation = reward, observation
        routes = self._setting.decisions != ("next",)
        self._observer = observer = Observer(
            self.scenario, self.queue_size, next_step=bool(next_step), routes=routes, scaled=scaled
        )
        self.option_features, self.shop_features = observer.option_features, observer.shop_features
        if observation_space is None:
            bound, shape = observer.bound, (observer.size,)
            observation_space = gymnasium.spaces.Box(-bound, bound, shape, np.float32)
        self.observation_space = observation_space
        self.action_space = gymnasium.spaces.Discrete(queue_size)
        self._episode: Episode | None = None
        self._account: Account | None = None
        self._shown: list[int] = []
        """For each action, its place among all the options."""

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Begin the run that `twin run` makes with `seed`, or a random one. `options` is unused."""
        super().reset(seed=seed)
        seed = int(self.np_random.integers(2**62)) if seed is None else seed
        self._episode = episode = Episode(self._setting, seed)
        if isinstance(self._reward, str):
            self._account = Account(self._reward, episode.run)
        episode.go_on()
        self._show_options()
        return self._observe(), self._info(masked=False)

    def step(self, action: np.int64 | int) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Take the option at place `action`. A masked one counts as 0, and sets `masked`."""
        episode, masked = self._current, False
        if episode.question:
            masked = not 0 <= int(action) < len(self._shown)
            episode.answer(self._shown[0 if masked else int(action)])
            self._show_options()
        if callable(self._reward):
            reward = float(self._reward(self))
        else:
            assert self._account
            reward = self._account.reward(episode.run)
        return self._observe(), reward, episode.question is None, False, self._info(masked=masked)

    @property
    def question(self) -> Question | None:
        """The open `decision`, its `subject` and the `options` on offer. None once it is over."""
        if (question := self._current.question) and len(question.options) > len(self._shown):
            return replace(question, options=tuple(question.options[at] for at in self._shown))
        return question

    @property
    def queue(self) -> tuple[OperationView, ...]:
        """The operations on offer, as a dispatcher sees them. Empty at any other decision."""
        question = self.question
        return question.options if question and question.decision == "next" else ()

    @property
    def shop(self) -> ShopView:
        """The present, as a dispatcher sees it."""
        return self._current.controller.view

    def action_masks(self) -> NDArray[np.bool_]:
        """The first action is always legal, also in a run that needs no decision at all."""
        return np.arange(self.queue_size) < (len(self._shown) if self._current.question else 1)

    def action_of(self, rule: object) -> int:
        """The action that `rule` would take now: a dispatcher, a priority function or a name."""
        policy, question = _dispatcher("rule", rule), self.question
        return place_taken(question, policy, self.shop) if question else 0

    def result(self) -> Result:
        """KPIs and tables of the episode so far."""
        return self._current.result()

    @property
    def _current(self) -> Episode:
        if self._episode is None:
            raise gymnasium.error.ResetNeeded("call reset() first")
        return self._episode

    def _show_options(self) -> None:
        if (question := self._current.question) is None:
            return
        self._shown = shown_places(question, self.queue_size, self._overflow, self.shop)
        if self._warns and len(question.options) > self.queue_size:
            self._warns = False
            warnings.warn(
                f"{question.subject!r} has {len(question.options)} options, and the agent sees "
                f"only the first {self.queue_size}. Raise queue_size, or say which to show: "
                'overflow="oldest", or a rule such as overflow="atc"',
                stacklevel=3,
            )

    def _observe(self) -> Any:
        if self._own_observation:
            return self._own_observation(self)
        return self._observer.observe(self.question, self._current.controller.view)

    def _info(self, *, masked: bool) -> dict[str, Any]:
        question = self._current.question
        decision = question and question.decision
        machine = question.subject if question and decision == "next" else None
        place = question.options[0] if question and decision == "machine" else machine
        return {
            "action_mask": self.action_masks().astype(np.int8),
            "masked": masked,
            "time": self.shop.now,
            "factory": place and place.factory,
            "machine": machine and machine.name,
            "status": self._current.run.shop.status.value,
            "decision": decision,
            "hidden": len(question.options) - len(self._shown) if question else 0,
        }


def _dispatcher(argument: str, given: object) -> Policy:
    policy = load_policy(given)
    if isinstance(policy.plugin, Solver):
        raise InputError(Problem(argument, f"{policy.label} is not a dispatcher"))
    return policy


def _decisions(given: object) -> tuple[str, ...]:
    names = list(given) if isinstance(given, Collection) and not isinstance(given, str) else [given]
    for name in names or [given]:
        _check_word("decisions", name, DECISIONS)
    return tuple(name for name in DECISIONS if name in names)


def _check_word(argument: str, word: object, known: tuple[str, ...]) -> None:
    if word not in known:
        hint = suggest_term(str(word), known)
        raise InputError(Problem(argument, f"{word!r} is none of {', '.join(known)}.{hint}"))


def _check_own_observation(function: object, space: object) -> None:
    if function is None and space is None:
        return
    if not callable(function):
        raise InputError(Problem("observation", f"{function!r} is not a function f(env)"))
    if not isinstance(space, gymnasium.Space):
        cause = f"{space!r} is not a Gymnasium space, which your own observation needs"
        raise InputError(Problem("observation_space", cause))


gymnasium.register("shoptwin/Dispatch-v0", entry_point=f"{__name__}:DispatchEnv")
gymnasium.register("shoptwin/Shop-v0", entry_point=f"{__name__}:DispatchEnv", kwargs=FOR_LEARNING)
