"""A run that can be stepped, disturbed, forked and saved."""

import warnings
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from math import inf
from numbers import Integral
from os import PathLike
from pathlib import Path
from time import perf_counter
from typing import Any, Self

from scenarios.chance import Chance
from scenarios.clock import NEVER
from scenarios.errors import InputError, Problem
from scenarios.model import Scenario
from scenarios.values import read_time
from solvers.choice import Preferences, choose, inconsistency, weights_of
from solvers.plan import Objectives
from twin.analysis.events import Event, read_events
from twin.api import injections, saving
from twin.api.interrupts import first_interrupt_deferred
from twin.api.result import Result
from twin.api.sources import Source, load
from twin.api.state import Decision, State, read_state
from twin.api.story import Story
from twin.control import engine
from twin.control.controller import Controller, Run
from twin.control.failure import PolicyError
from twin.control.loading import load_policy
from twin.control.memory import Memory
from twin.control.planning import Offer, PlanningController, swap_plan
from twin.control.policy import Policy
from twin.floor.futures import draw_new_future, new_shop
from twin.floor.state import Status

UNREPEATABLE = "The solver has a time limit, so this run is not repeatable."


class Simulation:
    """A scenario under a policy. Whenever it rests, the instant `now` is complete.

    `policy` is what `--policy` takes, or an object; by default the scenario's. `seed` decides the
    orders and breakdowns, and also the policy's own random numbers unless `policy_seed` is given.
    """

    _run: Run
    _story: Story
    _controller: Controller | None
    _offer: Offer | None

    def __init__(
        self,
        scenario: Source,
        policy: object = None,
        seed: int = 1,
        *,
        policy_seed: int | None = None,
    ) -> None:
        scenario, seed = load(scenario), _whole("seed", seed)
        policy_seed = seed if policy_seed is None else _whole("policy_seed", policy_seed)
        named = scenario.control.policy
        own = load_policy(named if policy is None else policy, names_only=policy is None).copy()
        began = perf_counter()
        memory = Memory(weights_of(scenario.control.preferences))
        rng = Chance(policy_seed).generator("policy")
        run = Run(scenario, new_shop(scenario, seed), memory, own, rng)
        self._resume(run, Story(seed, policy_seed, seconds=perf_counter() - began))
        self._warn_of(scenario.control.preferences)

    @property
    def scenario(self) -> Scenario:
        return self._run.scenario

    @property
    def policy(self) -> str:
        return self._run.policy.label

    @property
    def seed(self) -> int:
        return self._story.seed

    @property
    def now(self) -> float:
        return self.scenario.clock.time(self._now)

    @property
    def status(self) -> str:
        """`paused`, `finished`, `stalled` or `failed`."""
        return self._run.shop.status.value

    @property
    def done(self) -> bool:
        return self._run.shop.status is not Status.PAUSED

    @property
    def progress(self) -> float:
        """The share of the jobs that have left the shop."""
        shop = self._run.shop
        to_go = len(shop.live) + sum(map(len, shop.coming.values()))
        return 1 - to_go / max(1, len(shop.world.jobs))

    @property
    def state(self) -> State:
        return read_state(self._run, self.now)

    @property
    def preferences(self) -> Objectives:
        """The weights by which a plan is chosen from a front."""
        return self._run.memory.preferences

    @property
    def decision(self) -> Decision | None:
        """The reschedule of this instant, until time moves on or something is injected."""
        if self._offer is None:
            return None
        last = self._run.memory.reschedules[-1]
        return Decision(self.now, last.trigger, self._offer.front, last.chosen)

    def result(self) -> Result:
        """KPIs and tables up to now."""
        return Result(self._run, self._story)

    def step(self) -> list[Event]:
        """Go to the next instant at which something happens, and return its events."""
        log = self._run.shop.log
        return self._advance_until(lambda known: len(log) > known, len(log))

    def run_to_reschedule(self) -> list[Event]:
        """Go to the next reschedule, or to the end if none comes. Returns the events on the way."""
        reschedules = self._run.memory.reschedules
        return self._advance_until(lambda known: len(reschedules) > known, len(reschedules))

    def run(
        self,
        until: injections.Time | None = None,
        *,
        watch: Callable[[Self], bool | None] | None = None,
    ) -> Result:
        """Run everything up to and including `until`, or to the end.

        `watch` is called after each instant, and pauses the run by returning True. If the policy
        fails, `PolicyError` is raised, with what ran until then as its `result`.
        """
        endless = until == inf or self._run.shop.status is Status.FINISHED
        tick = NEVER if until is None or endless else self._future_tick(until)
        self._advance(tick, watch and (lambda: bool(watch(self))), keep_offers_from=tick)
        if self._run.shop.status is Status.STALLED and tick < NEVER:
            self._story = replace(self._story, waited=tick)
        return self.result()

    def inject(self, event: injections.Injection) -> None:
        """Schedule an event. One for now takes effect with the next `step` or `run`."""
        now = self._now
        described = injections.inject(self._run, event, now)
        self._resume(self._run, replace(self._story, injected=(*self._story.injected, described)))
        if now > self._run.shop.now:  # it had stalled, and catches up with the time it has waited
            self._advance(now - 1)

    def adopt(self, plan: int) -> None:
        """Replace the plan that was just chosen by another of `decision.plans`."""
        offer = self._offer
        if offer is None:
            raise InputError(Problem("plan", "a plan can be chosen only right at a reschedule"))
        if not 0 <= _whole("plan", plan) < len(offer.front):
            raise InputError(Problem("plan", f"the plans are 0 to {len(offer.front) - 1}"))
        swap_plan(self._run, offer, int(plan))
        self._resume(self._run, self._story)
        self._advance(self._run.shop.now)
        self._offer = offer

    def prefer(self, preferences: Preferences) -> None:
        """Choose by these weights or this matrix from now on, an open `decision` included."""
        checked = load(self.scenario, {"control.preferences": preferences}).control.preferences
        weights = self._run.memory.preferences = weights_of(checked)
        listed = ", ".join(f"{name} {weight:.2g}" for name, weight in weights._asdict().items())
        self._note(f"From time {self.now:g}, the preferences are {listed}.")
        self._warn_of(checked)
        if self._offer:
            self.adopt(choose(self._offer.front.objectives, weights))

    def fork(self, seed: int | None = None, policy: object = None) -> Self:
        """An independent copy, with a newly drawn future if `seed` is given.

        A new `policy` decides at once on all that has not started.
        """
        run, branch = self._run, object.__new__(type(self))
        own = replace(run, shop=run.shop.copy(), memory=run.memory.copy(), rng=deepcopy(run.rng))
        own.policy = run.policy.copy()
        branch._resume(own, self._story)
        if seed is None:
            branch._offer = self._offer
        else:
            draw_new_future(own.shop, self.scenario, _whole("seed", seed))
            branch._note(f"From time {self.now:g}, the future is drawn with seed {seed}.")
        if policy is not None:
            new = load_policy(policy)
            if not (new.by_name and new.identity == run.policy.identity):
                branch._hand_over(new.copy(), self.policy)
        return branch

    def save(self, path: str | PathLike[str]) -> None:
        saving.save(self._run, self._story, Path(path))

    @classmethod
    def open(cls, path: str | PathLike[str], policy: object = None) -> Self:
        """Go on with a saved run. Pass a policy of your own again; another one takes over."""
        saved = saving.read_saved(Path(path))
        given = None if policy is None else load_policy(policy).copy()
        simulation = cls.__new__(cls)
        simulation._resume(saving.restore(saved, Path(path), given), saved.story)
        if given and given.identity != saved.policy.identity:
            simulation._hand_over(given, saved.policy.label)
        elif given and given.label.partition("(")[2] != saved.policy.label.partition("(")[2]:
            simulation._note(f"Until time {simulation.now:g}, the policy was {saved.policy.label}.")
        return simulation

    def __copy__(self) -> Self:
        return self.fork()

    def __getstate__(self) -> dict[str, Any]:
        """Processes cannot be copied, and need not be: new ones start on the state."""
        return vars(self) | {"_controller": None, "_offer": None}

    def _repr_html_(self) -> str:
        from twin.api.display import state_html

        title = f"{self.scenario.name} under {self.policy}, seed {self.seed}"
        return state_html(title, self.state, self.scenario.clock)

    def __repr__(self) -> str:
        return (
            f"<Simulation of {self.scenario.name} under {self.policy}, seed {self.seed}: "
            f"{self.status} at {self.now:g}, {len(self._run.shop.live)} jobs in the shop>"
        )

    @property
    def _now(self) -> int:
        return max(self._run.shop.now, self._story.waited)

    def _resume(self, run: Run, story: Story) -> None:
        """Take up a state on which no process runs."""
        self._run, self._story = run, story
        self._controller = self._offer = None
        if not run.policy.repeatable:
            self._story = replace(story, repeatable=False)
            self._note(UNREPEATABLE)

    def _hand_over(self, policy: Policy, former: str) -> None:
        run = self._run
        if run.shop.status is Status.FINISHED:
            return
        if run.shop.now or not run.shop.unsettled:
            self._note(f"Until time {self.now:g}, the policy was {former}.")
        engine.hand_over(run, policy)
        run.rng = Chance(self._story.policy_seed).generator("policy")
        run.shop.status = Status.PAUSED
        self._resume(run, replace(self._story, error=None))

    def _advance_until(self, grown: Callable[[int], bool], known: int) -> list[Event]:
        run, first = self._run, len(self._run.shop.log)
        self._advance(NEVER, lambda: grown(known), keep_offers_from=0)
        return list(read_events(run.shop, run.memory, self.scenario.clock, first))

    def _advance(
        self, until: int, enough: Callable[[], bool] | None = None, keep_offers_from: int = NEVER
    ) -> None:
        """Ctrl-C lets the instant finish, so that the simulation can go on afterwards."""
        if self.done:
            return
        shop, before = self._run.shop, (self._run.shop.now, len(self._run.shop.log))
        controller, self._controller = self._controller or engine.start(self._run), None
        if isinstance(controller, PlanningController):
            controller.keep_offers_from, controller.offer = keep_offers_from, None
        began, failure = perf_counter(), None
        try:
            with first_interrupt_deferred() as pressed:
                stop = (lambda: pressed.is_set() or enough()) if enough else pressed.is_set
                controller.conductor.advance(until, stop)
            self._controller = controller
        except PolicyError as error:
            shop.status, failure = Status.FAILED, error
        finally:
            seconds = self._story.seconds + perf_counter() - began
            told = str(failure) if failure else None
            self._story = replace(self._story, seconds=seconds, error=told)
            if before != (shop.now, len(shop.log)):
                offer = controller.offer if isinstance(controller, PlanningController) else None
                self._offer = offer if offer and offer.shop.now == shop.now else None
        if failure:
            failure.result = self.result()
            raise failure
        if pressed.is_set():
            raise KeyboardInterrupt

    def _future_tick(self, until: injections.Time) -> int:
        try:
            tick = self.scenario.clock.ticks(read_time(until, self.scenario.clock))
        except ValueError as error:
            raise InputError(Problem("until", str(error))) from None
        if tick < self._now:
            raise InputError(Problem("until", f"{until} is in the past: it is now {self.now:g}"))
        return tick

    def _note(self, note: str) -> None:
        if note not in self._story.notes:
            self._story = replace(self._story, notes=(*self._story.notes, note))

    def _warn_of(self, preferences: Preferences | None) -> None:
        if warning := inconsistency(preferences):
            self._note(warning)
            warnings.warn(warning, stacklevel=3)


def _whole(name: str, value: object) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool):
        raise InputError(Problem(name, f"{value!r} is not a whole number"))
    return int(value)
