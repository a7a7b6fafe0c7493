"""A Gymnasium environment in which an agent picks from the queue of each free machine."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from scenarios.clock import NEVER
from scenarios.errors import InputError, Problem
from solvers.protocols import Solver
from twin.analysis.kpis import warmup_jobs, weighted_tardiness
from twin.analysis.timeline import Timeline
from twin.api.arguments import check_above_zero
from twin.api.metadata import RunMetadata
from twin.api.result import Result
from twin.api.runner import new_run
from twin.api.sources import Source, load
from twin.control import engine
from twin.control.controller import Run
from twin.control.dispatching import DispatchingController
from twin.control.failure import PolicyError
from twin.control.loading import load_policy
from twin.control.policy import Policy
from twin.control.views import OperationView
from twin.floor.foreman import Staffing
from twin.floor.log import NONE
from twin.floor.state import Status

try:
    import gymnasium
except ImportError:
    raise ImportError('twin.DispatchEnv needs Gymnasium: pip install "shoptwin[rl]"') from None

Observation = NDArray[np.float32]

OPERATION_FEATURES: Final = (
    *("present", "duration", "setup", "remaining_work", "remaining_steps"),
    *("has_due", "slack", "waited", "weight"),
)
SHOP_FEATURES: Final = ("queue_length", "backlog", "factory_backlog", "working_share", "jobs")
BOUND: Final = 1e9


class _NoRenderingError(InputError, TypeError):
    """Trainers ask for `rgb_array` unbidden, and take a `TypeError` to mean that there is none."""


class DispatchEnv(gymnasium.Env[Observation, np.int64]):
    """An episode is one run of `scenario`. A step picks from the first `queue_size` of a queue.

    The observation holds `OPERATION_FEATURES` for each of those places, oldest first, and then
    `SHOP_FEATURES`, with times in the scenario's unit. `routing` is the dispatcher that assigns
    factories and machines. A reward is minus the weighted tardiness that has built up since the
    last step, so an episode's rewards sum to minus its total weighted tardiness. A bad argument
    raises `InputError`, as does any `render_mode`.
    """

    def __init__(
        self,
        scenario: Source = "wang2025",
        queue_size: int = 8,
        routing: object = "atc",
        render_mode: str | None = None,
    ) -> None:
        if render_mode is not None:
            cause = "there is none: draw env.result().gantt()"
            raise _NoRenderingError(Problem("render_mode", cause))
        check_above_zero("queue_size", queue_size)
        self.scenario, self.queue_size = load(scenario), int(queue_size)
        self._routing = load_policy(routing)
        if isinstance(self._routing.plugin, Solver):
            raise InputError(Problem("routing", f"{self._routing.label} is not a dispatcher"))
        size = queue_size * len(OPERATION_FEATURES) + len(SHOP_FEATURES)
        self.observation_space = gymnasium.spaces.Box(-BOUND, BOUND, (size,), np.float32)
        self.action_space = gymnasium.spaces.Discrete(queue_size)
        self._episode: _Episode | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begin the run that `twin run` makes with `seed`, or a random one. `options` is unused."""
        super().reset(seed=seed)
        seed = int(self.np_random.integers(2**62)) if seed is None else seed
        own = self._routing.copy()
        policy = Policy(f"an agent with the routing of {own.label}", own.plugin, own.identity)
        self._episode = _Episode(
            new_run(self.scenario, policy, seed, seed), RunMetadata(seed, seed)
        )
        self._episode.go_on()
        return self._observe(), self._info(masked=False)

    def step(self, action: np.int64) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Start the operation at place `action`. A masked one counts as 0, and sets `masked`."""
        episode, queue = self._current, self.queue
        masked = bool(queue) and not 0 <= int(action) < len(queue)
        if queue:
            episode.answer(0 if masked else int(action))
        over = episode.run.shop.status is not Status.PAUSED
        return self._observe(), -episode.new_tardiness(), over, False, self._info(masked=masked)

    @property
    def queue(self) -> tuple[OperationView, ...]:
        """The operations on offer, as a dispatcher sees them. Empty once the run is over."""
        controller = self._current.controller
        if controller.shop.asking == NONE:
            return ()
        shop = controller.shop
        queue = controller.view.machines[shop.asking].queue
        startable = set(Staffing(shop).startable(shop.asking, shop.machines[shop.asking].queue))
        return tuple(op for op in queue if op._job in startable)[: self.queue_size]

    def action_masks(self) -> NDArray[np.bool_]:
        """The first action is always legal, also in a run that needs no decision at all."""
        return np.arange(self.queue_size) < max(1, len(self.queue))

    def result(self) -> Result:
        """KPIs and tables of the episode so far."""
        return self._current.result()

    @property
    def _current(self) -> "_Episode":
        if self._episode is None:
            raise gymnasium.error.ResetNeeded("call reset() first")
        return self._episode

    def _observe(self) -> Observation:
        view, shop = self._current.controller.view, self._current.run.shop
        operations = np.zeros((self.queue_size, len(OPERATION_FEATURES)))
        totals = [0.0] * len(SHOP_FEATURES)
        for row, op in zip(operations, self.queue, strict=False):
            has_due = op.due < np.inf
            slack = op.due - view.now - op.remaining_time if has_due else 0
            row[:5] = 1, op.duration, op.setup, op.remaining_work, op.remaining_steps
            row[5:] = has_due, slack, view.now - op.queued, op.weight
        if shop.asking != NONE:
            factory = view.factories[shop.world.machines[shop.asking].factory]
            totals[:2] = len(shop.machines[shop.asking].queue), view.machines[shop.asking].backlog
            totals[2:] = factory.backlog, factory.working / len(factory.machines), len(shop.live)
        return np.append(operations, totals).clip(-BOUND, BOUND).astype(np.float32)

    def _info(self, *, masked: bool) -> dict[str, Any]:
        view, shop = self._current.controller.view, self._current.run.shop
        machine = None if shop.asking == NONE else view.machines[shop.asking]
        return {
            "action_mask": self.action_masks().astype(np.int8),
            "masked": masked,
            "time": view.now,
            "factory": machine and machine.factory,
            "machine": machine and machine.name,
            "status": shop.status.value,
        }


class _Episode:
    """A run that stops whenever a machine has to choose."""

    def __init__(self, run: Run, metadata: RunMetadata) -> None:
        self.run, self._metadata = run, metadata
        self._warming_up = warmup_jobs(run.scenario, run.shop)
        self._timeline = Timeline()
        self._settled, self._charged = 0.0, 0.0

    @cached_property
    def controller(self) -> DispatchingController:
        controller = engine.start(self.run)
        assert isinstance(controller, DispatchingController)
        controller.external = True
        return controller

    def __getstate__(self) -> dict[str, Any]:
        """A copy starts processes of its own."""
        return {name: value for name, value in vars(self).items() if name != "controller"}

    def answer(self, place: int) -> None:
        shop = self.run.shop
        self.controller.answer = Staffing(shop).startable(
            shop.asking, shop.machines[shop.asking].queue
        )[place]
        self.go_on()

    def go_on(self) -> None:
        """To the next choice. If the routing fails, the episode is over."""
        try:
            self.controller.floor.advance(NEVER)
        except PolicyError as error:
            self.run.shop.status, self.run.shop.asking = Status.FAILED, NONE
            self._metadata = replace(self._metadata, error=str(error))
            error.result = self.result()
            raise

    def result(self) -> Result:
        return Result(self.run, self._metadata)

    def new_tardiness(self) -> float:
        """What a job had built up is given back if it is cancelled or never finishes."""
        shop, timeline, known = self.run.shop, self._timeline, len(self._timeline.finished)
        self._settled += self._tardiness(timeline.follow(shop.log).finished[known:])
        total = self._settled + self._tardiness(shop.live if shop.status is Status.PAUSED else ())
        new, self._charged = total - self._charged, total
        return new

    def _tardiness(self, jobs: Iterable[int]) -> float:
        counted = (job for job in jobs if job not in self._warming_up)
        return sum(weighted_tardiness(self.run.scenario, self.run.shop, self._timeline, counted))


gymnasium.register("shoptwin/Dispatch-v0", entry_point=f"{__name__}:DispatchEnv")
