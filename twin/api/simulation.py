"""A run that can be stepped, disturbed, forked and saved."""

import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager
from math import inf
from os import PathLike
from pathlib import Path
from time import perf_counter
from typing import Any, Self

from scenarios.clock import NEVER
from scenarios.errors import InputError, Problem
from scenarios.loading import Scenario
from scenarios.values.times import read_length, read_time
from solvers.choice import Preferences, choose, inconsistency, weights_of
from solvers.plan import Objectives
from twin.analysis.events import Event
from twin.analysis.explain.wording import moment, percent
from twin.analysis.files import write_atomically
from twin.api import injections, saving
from twin.api.arguments import whole
from twin.api.changes import Change
from twin.api.metadata import RunMetadata
from twin.api.result import Result
from twin.api.runner import Runner, new_run
from twin.api.sources import Source, load
from twin.api.state import Decision, State, read_state
from twin.control.controller import Run
from twin.control.policies.loading import load_policy
from twin.control.policies.policy import Policy
from twin.floor.futures import draw_new_future
from twin.floor.state import Status


class Simulation:
    """A run of `scenario` under `policy`. Whenever it is paused, the instant `now` is complete.

    `scenario` is what `load` takes. `policy` is what `--policy` takes, or an object; by default the
    scenario's. `seed` decides the orders and breakdowns, and also the policy's random stream unless
    `policy_seed` is given. Times are in the scenario's unit. Every method raises `InputError` for a
    bad argument, and those that move the run `PolicyError` if the policy fails.
    """

    def __init__(
        self,
        scenario: Source,
        policy: object = None,
        seed: int = 1,
        *,
        policy_seed: int | None = None,
    ) -> None:
        scenario, seed = load(scenario), whole("seed", seed)
        policy_seed = seed if policy_seed is None else whole("policy_seed", policy_seed)
        own = policy_for(scenario, policy)
        began = perf_counter()
        run = new_run(scenario, own, seed, policy_seed)
        self._runner = Runner(run, RunMetadata(seed, policy_seed, seconds=perf_counter() - began))
        self._warn_of(scenario.control.preferences)

    @property
    def scenario(self) -> Scenario:
        """What it was started on. Injected events are not in it, but a new `freeze` is."""
        return self._run.scenario

    @property
    def policy(self) -> str:
        """The label of the policy in force."""
        return self._run.policy.label

    @property
    def seed(self) -> int:
        """The seed that it began with, also after a fork with another."""
        return self._runner.metadata.seed

    @property
    def now(self) -> float:
        """The time, in the scenario's unit."""
        return self._runner.time

    @property
    def status(self) -> str:
        """`paused`, `finished`, `stalled` or `failed`."""
        return self._run.shop.status.value

    @property
    def done(self) -> bool:
        """Whether it has finished, stalled or failed."""
        return self._run.shop.status is not Status.PAUSED

    @property
    def progress(self) -> float:
        """The share of the jobs that have left the shop."""
        shop = self._run.shop
        to_go = len(shop.live) + sum(map(len, shop.coming.values()))
        return 1 - to_go / max(1, len(shop.world.jobs))

    @property
    def state(self) -> State:
        """A frozen picture of the machines, the jobs in the shop and the plan."""
        return read_state(self._run, self.now)

    @property
    def preferences(self) -> Objectives:
        """The weights by which a plan is chosen from a front."""
        return self._run.memory.preferences

    @property
    def changes(self) -> tuple[str, ...]:
        """What was done to it, in sentences: events, freezes, weights, plans and policies."""
        return tuple(change.text for change in self._runner.metadata.changes)

    @property
    def decision(self) -> Decision | None:
        """The reschedule of this instant, until time moves on or something is injected."""
        if (offer := self._runner.offer) is None:
            return None
        last = self._run.memory.reschedules[-1]
        return Decision(self.now, last.trigger, offer.front, last.chosen)

    def result(self) -> Result:
        """KPIs and tables up to now."""
        return self._runner.result()

    def step(self) -> list[Event]:
        """Go to the next instant at which something happens, and return its events."""
        log = self._run.shop.log
        return self._runner.run_until_more(lambda: len(log))

    def run_to_reschedule(self) -> list[Event]:
        """Go to the next reschedule, or to the end if none comes. Returns the events on the way."""
        reschedules = self._run.memory.reschedules
        return self._runner.run_until_more(lambda: len(reschedules))

    def run(
        self,
        until: injections.Time | None = None,
        *,
        watch: Callable[[Self], bool | None] | None = None,
    ) -> Result:
        """Run everything up to and including `until`, or to the end.

        `watch` is called after each instant, may inject events, and pauses by returning True. If
        the policy fails, `PolicyError` is raised, with what ran until then as its `result`.
        """
        endless = until == inf or self._run.shop.status is Status.FINISHED
        tick = NEVER if until is None or endless else self._future_tick(until)
        self._runner.run_until(tick, watch and (lambda: bool(watch(self))))
        return self.result()

    def inject(self, event: injections.Injection) -> None:
        """Schedule `event`. One for now takes effect with the next `step` or `run`."""
        self._runner.inject(event)

    def adopt(self, plan: int) -> None:
        """Replace the plan that was just chosen by the one at index `plan` of `decision.plans`."""
        if (offer := self._runner.offer) is None:
            raise InputError(Problem("plan", "a plan can be chosen only right at a reschedule"))
        if not 0 <= whole("plan", plan) < len(offer.front):
            raise InputError(Problem("plan", f"the plans are 0 to {len(offer.front) - 1}"))
        self._runner.record(Change(f"Option {plan + 1} is adopted at {self._present}."))
        self._runner.adopt(offer, int(plan))

    def prefer(self, preferences: Preferences) -> None:
        """Choose plans by `preferences`, weights or a matrix, from the open `decision` on."""
        checked = load(self.scenario, {"control.preferences": preferences}).control.preferences
        weights = self._run.memory.preferences = weights_of(checked)
        listed = ", ".join(f"{name} {weight:.2g}" for name, weight in weights._asdict().items())
        self._runner.note(f"From time {self.now:g}, the preferences are {listed}.")
        shares = ", ".join(f"{name} {percent(share)}" for name, share in weights._asdict().items())
        self._runner.record(Change(f"From {self._present}, the weights are {shares}."))
        self._warn_of(checked)
        if offer := self._runner.offer:
            self._runner.adopt(offer, int(choose(offer.front.objectives, weights)))

    def freeze(self, length: injections.Time) -> None:
        """From now on, `control.freeze` is `length`: each plan keeps so much of the one before."""
        try:
            self._runner.set_freeze(read_length(length, self.scenario.clock))
        except ValueError as error:
            raise InputError(Problem("length", str(error))) from None

    def fork(self, seed: int | None = None, policy: object = None) -> Self:
        """An independent copy, with a newly drawn future if `seed` is given.

        A new `policy` decides at once on all that has not started.
        """
        runner = self._runner.copy()
        if seed is None:
            runner.offer = self._runner.offer
        else:
            draw_new_future(runner.run.shop, self.scenario, whole("seed", seed))
            runner.note(f"From time {self.now:g}, the future is drawn with seed {seed}.")
        if policy is not None:
            new = load_policy(policy)
            if not (new.by_name and new.identity == self._run.policy.identity):
                runner.hand_over(new.copy(), self.policy)
        return self._on(runner)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the file `path`, from which `open` goes on. It replaces only a saved run."""
        saving.claim_file(Path(path))
        write_atomically(path, saving.dump(self._run, self._runner.metadata))

    @classmethod
    def open(cls, path: str | PathLike[str], policy: object = None) -> Self:
        """The run saved at `path`. Pass a `policy` of your own again; another one takes over."""
        saved = saving.read_saved(Path(path))
        given = None if policy is None else load_policy(policy).copy()
        run = saving.restore(saved, Path(path), given)
        runner = Runner(run, saving.metadata_of(saved, run))
        if given and given.identity != saved.policy.identity:
            runner.hand_over(given, saved.policy.label)
        elif given and _options(given.label) != _options(saved.policy.label):
            runner.note_former_policy(saved.policy.label)
        return cls._on(runner)

    def __copy__(self) -> Self:
        return self.fork()

    def _repr_html_(self) -> str:
        from twin.api.display import state_html

        return state_html(self._title, self.state, self.scenario.clock)

    def __str__(self) -> str:
        from twin.api.display import state_text

        return state_text(self._title, self.state, self.scenario.clock)

    def __repr__(self) -> str:
        jobs = f"{len(self._run.shop.live)} jobs in the shop"
        return f"<Simulation of {self._title}: {self.status} at {self.now:g}, {jobs}>"

    @classmethod
    def _on(cls, runner: Runner) -> Self:
        simulation = cls.__new__(cls)
        simulation._runner = runner
        return simulation

    @property
    def _run(self) -> Run:
        return self._runner.run

    @property
    def _present(self) -> str:
        return moment(self.now, self.scenario.clock)

    @property
    def _title(self) -> str:
        return f"{self.scenario.name} under {self.policy}, seed {self.seed}"

    def _future_tick(self, until: injections.Time) -> int:
        try:
            tick = self.scenario.clock.ticks(read_time(until, self.scenario.clock))
        except ValueError as error:
            raise InputError(Problem("until", str(error))) from None
        if tick < self._runner.tick:
            raise InputError(Problem("until", f"{until} is in the past: it is now {self.now:g}"))
        return tick

    def _warn_of(self, preferences: Preferences | None) -> None:
        if warning := inconsistency(preferences):
            self._runner.note(warning)
            warnings.warn(warning, stacklevel=3)


def run_of(simulation: Simulation) -> Run:
    """The live state behind a simulation: the one way in for the rest of `twin`. Not for users."""
    return simulation._run


def changes_of(simulation: Simulation) -> tuple[Change, ...]:
    """Its `changes`, each with the order that it is about. Not for users."""
    return simulation._runner.metadata.changes


def injected_of(simulation: Simulation) -> tuple[dict[str, Any], ...]:
    """What its summary lists as `injected`, without making a result. Not for users."""
    return simulation._runner.metadata.injected


def inherit_changes(simulation: Simulation, former: Simulation, last: str) -> None:
    """For a new run whose scenario holds the changes to a `former` one. Not for users."""
    for change in (*changes_of(former), Change(last)):
        simulation._runner.record(change)


def to_the_end(simulation: Simulation) -> AbstractContextManager[None]:
    """Inside this, its steps are timed as one run to the end. Not for users."""
    return simulation._runner.heading_for(NEVER)


def policy_for(scenario: Scenario, policy: object) -> Policy:
    """A run's own copy of `policy`, or of the scenario's, which may be a name but never code."""
    if policy is None:
        return load_policy(scenario.control.policy, names_only=True).copy()
    return load_policy(policy).copy()


def _options(label: str) -> str:
    return label.partition("(")[2]
