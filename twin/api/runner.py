"""The inside of a simulation: a run, its metadata, and the processes that move it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from itertools import cycle
from time import perf_counter
from typing import Any, Final

from scenarios.clock import NEVER
from scenarios.loading import Scenario
from scenarios.random.streams import RandomStreams
from solvers.choice import weights_of
from twin.analysis.events import Event, read_events
from twin.analysis.explain.wording import moment
from twin.api import injecting
from twin.api.changes import Change, describe
from twin.api.injections import Injection
from twin.api.interrupts import Grace, first_interrupt_deferred
from twin.api.metadata import RunMetadata
from twin.api.pace import Pace
from twin.api.result import Result
from twin.api.waiting import Cancelled
from twin.control import engine
from twin.control.controller import Controller, Run
from twin.control.memory import Memory
from twin.control.planning.pushing import Offer, swap_plan
from twin.control.planning.rescheduling import PlanningController
from twin.control.policies.failure import PolicyError
from twin.control.policies.policy import Policy
from twin.floor.initial import new_shop
from twin.floor.state import Status

UNREPEATABLE: Final = "The solver has a time limit, so this run is not repeatable."
CUT_SHORT: Final = "The search at time {:g} was interrupted, so this run is not repeatable."
_QUICK_INSTANTS: Final = 7
"""Under a rule, the clock is not read at so many instants in a row, which would slow the run."""


def new_run(scenario: Scenario, policy: Policy, seed: int, policy_seed: int) -> Run:
    memory = Memory(weights_of(scenario.control.preferences))
    rng = RandomStreams(policy_seed).generator("policy")
    return Run(scenario, new_shop(scenario, seed), memory, policy, rng)


class Runner:
    """Moves a run through time, in ticks. `Simulation` has checked its arguments."""

    def __init__(self, run: Run, metadata: RunMetadata) -> None:
        self.run, self.metadata = run, metadata
        self.offer: Offer | None = None
        """The front of this instant's reschedule, while another of its plans can be adopted."""
        self._controller: Controller | None = None
        self._pace: Pace | None = None
        self._revision = 0
        """Counts the moves and changes, after each of which processes from before it are void."""
        self._note_time_limit()

    def __getstate__(self) -> dict[str, Any]:
        """Processes cannot be copied, and need not be: new ones start on the state."""
        return vars(self) | {"_controller": None, "_pace": None, "offer": None}

    @property
    def tick(self) -> int:
        return max(self.run.shop.now, self.metadata.waited)

    @property
    def time(self) -> float:
        return self.run.scenario.clock.time(self.tick)

    def result(self) -> Result:
        return Result(self.run, self.metadata)

    def copy(self) -> "Runner":
        run = self.run
        own = Run(
            run.scenario, run.shop.copy(), run.memory.copy(), run.policy.copy(), deepcopy(run.rng)
        )
        return Runner(own, self.metadata)

    def note(self, note: str) -> None:
        if note not in self.metadata.notes:
            self.metadata = replace(self.metadata, notes=(*self.metadata.notes, note))

    def record(self, change: Change) -> None:
        self.metadata = replace(self.metadata, changes=(*self.metadata.changes, change))

    @contextmanager
    def heading_for(self, tick: int | None) -> Iterator[None]:
        """Time all the moves inside as one, which ends at `tick`, or with None at any instant."""
        outer, self._pace = self._pace, self._pace or Pace(tick)
        try:
            yield
        finally:
            self._pace = outer

    def run_until(self, tick: int, enough: Callable[[], bool] | None) -> None:
        with self.heading_for(tick):
            if enough is None:
                self._advance(tick, keep_offers_from=tick)
            else:
                self._advance_watched(tick, enough)
        if self.run.shop.status is Status.STALLED and tick < NEVER:
            self.metadata = replace(self.metadata, waited=tick)

    def run_until_more(self, count: Callable[[], int]) -> list[Event]:
        """Go on until `count` has grown, and return the events on the way."""
        run, known, first = self.run, count(), len(self.run.shop.log)
        self._advance(NEVER, lambda: count() > known, keep_offers_from=0)
        return list(read_events(run.shop, run.memory, run.scenario.clock, first))

    def inject(self, event: Injection) -> None:
        now = self.tick
        self._enter(injecting.inject(self.run, event, now))
        self._drop_processes()
        if now > self.run.shop.now:  # it had stalled, and catches up with the time it has waited
            self._advance(now - 1)

    def set_freeze(self, length: float) -> None:
        """The entry tells the check which plans were made under the former length."""
        run, control = self.run, self.run.scenario.control
        if length == control.freeze:
            return
        entry = {"at": self.time, "kind": "freeze", "duration": length, "former": control.freeze}
        entry["plans"] = len(run.memory.reschedules)
        self._enter(entry)
        run.scenario = replace(run.scenario, control=replace(control, freeze=length))
        if length and run.memory.plan and run.memory.plan.flexible:  # the floor may stray from it
            run.memory.forced, run.shop.unsettled = run.memory.forced or "policy", True
        self._drop_processes()

    def adopt(self, offer: Offer, plan: int) -> None:
        swap_plan(self.run, offer, plan)
        self._drop_processes()
        self._advance(self.run.shop.now)
        self.offer = offer

    def hand_over(self, policy: Policy, former: str) -> None:
        run = self.run
        if run.shop.status is Status.FINISHED:
            return
        if run.shop.now or not run.shop.unsettled:  # or else the former has decided nothing
            self.note_former_policy(former)
        at = moment(self.time, run.scenario.clock)
        self.record(Change(f"From {at}, the policy is {policy.label}."))
        engine.hand_over(run, policy)
        run.rng = RandomStreams(self.metadata.policy_seed).generator("policy")
        run.shop.status, self.metadata = Status.PAUSED, replace(self.metadata, error=None)
        self._drop_processes()
        self._note_time_limit()

    def note_former_policy(self, label: str) -> None:
        self.note(f"Until time {self.time:g}, the policy was {label}.")

    def _enter(self, entry: dict[str, Any]) -> None:
        self.metadata = replace(self.metadata, injected=(*self.metadata.injected, entry))
        self.record(describe(entry, self.run))

    def _note_time_limit(self) -> None:
        if not self.run.policy.repeatable:
            self.metadata = replace(self.metadata, repeatable=False)
            self.note(UNREPEATABLE)

    def _drop_processes(self) -> None:
        """After a change of the state from outside: the next move starts new processes."""
        self._controller = self.offer = None
        self._revision += 1

    def _advance_watched(self, until: int, watch: Callable[[], bool]) -> None:
        """A watch may change or move the run itself. New processes then take it on from there."""
        paused, changed, seen = False, True, -1

        def look() -> bool:
            nonlocal paused, changed, seen
            if self.tick == seen:  # run again for an injection, which must not be made again
                return False
            before, seen, self.offer = self._revision, self.tick, None
            paused, changed = watch(), self._revision != before
            return paused or changed

        while changed and not paused and self.tick <= until:
            changed = False
            self._advance(until, look, keep_offers_from=until)

    def _advance(
        self, until: int, enough: Callable[[], bool] | None = None, keep_offers_from: int = NEVER
    ) -> None:
        """Ctrl-C lets the instant finish, so that the run can go on afterwards.

        A search that would keep the user waiting then ends with its best plan so far.
        """
        shop = self.run.shop
        if shop.status is not Status.PAUSED:
            return
        controller = self._controller or engine.start(self.run)
        self._controller = None  # processes that an exception has passed through are not kept
        self._revision = revision = self._revision + 1
        planner = controller if isinstance(controller, PlanningController) else None
        if planner:
            planner.keep_offers_from, planner.offer = keep_offers_from, None
        before, began, failure = (shop.now, len(shop.log)), perf_counter(), None
        pace, grace = self._pace or Pace(None), Grace()
        looks = cycle([True] + [False] * (0 if planner else _QUICK_INSTANTS))

        def pause() -> bool:
            if pressed.is_set() or (next(looks) and pace.look(controller)):
                return True
            return enough is not None and enough()

        def cut_short() -> bool:
            if cut := pace.look(controller) or (pressed.is_set() and grace.is_over()):
                self.metadata = replace(self.metadata, repeatable=False)
                self.note(CUT_SHORT.format(self.time))
            return cut

        if planner:
            planner.cancelled = cut_short
        try:
            with first_interrupt_deferred() as pressed:
                controller.floor.advance(until, pause)
            if self._revision == revision:
                self._controller = controller
        except PolicyError as error:
            shop.status, failure = Status.FAILED, error
        finally:
            if planner:
                planner.cancelled = None
            seconds = self.metadata.seconds + perf_counter() - began
            told = str(failure) if failure else None
            self.metadata = replace(self.metadata, seconds=seconds, error=told)
            if self._revision == revision and before != (shop.now, len(shop.log)):
                offer = planner.offer if planner else None
                self.offer = offer if offer and offer.shop.now == shop.now else None
        if failure:
            failure.result = self.result()
            raise failure
        if pressed.is_set():
            raise KeyboardInterrupt
        if pace.onlooker.cancelled():
            raise Cancelled
