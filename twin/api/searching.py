"""One search of a solver, under the user's limits in place of its own."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Final, NamedTuple

import numpy as np
from loky import cpu_count

from scenarios.loading import Scenario
from solvers.choice import weights_of
from solvers.plan import Plan
from solvers.protocols import Solver
from solvers.stop import Stop
from solvers.window import Window
from twin.api.arguments import check_above_zero
from twin.api.interrupts import first_interrupt_deferred
from twin.api.result import Result
from twin.control.policies.loading import load_policy
from twin.control.policies.policy import Policy

DEFAULT_POLICY: Final = "adaptive"
DEFAULT_SECONDS: Final = 10.0
"""For our own planner, whose own limit is meant for one of a run's many reschedules."""


@dataclass(frozen=True)
class Limits:
    time_limit: float | None = None
    evaluations: int | None = None
    workers: int | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                check_above_zero(name, value, fractions=name == "time_limit")


class Search(NamedTuple):
    policy: Policy
    interrupted: Callable[[], bool]

    def noted(self, result: Result) -> Result:
        """The result, which says so if Ctrl-C ended the search."""
        if self.interrupted():
            result.summary["repeatable"] = False
            result.summary["notes"].append(
                "The search was interrupted: this is its best plan so far."
            )
        return result


@contextmanager
def searching(scenario: Scenario, policy: object, limits: Limits) -> Iterator[Search]:
    """Inside this, Ctrl-C ends the search with its best plan. A dispatcher is left as it is."""
    own = load_policy(DEFAULT_POLICY if policy is None else policy).copy()
    solver: Any = own.plugin
    if not isinstance(own.plugin, Solver):
        yield Search(own, lambda: False)
        return
    time_limit, evaluations, workers = limits.time_limit, limits.evaluations, limits.workers
    if hasattr(solver, "workers") and (workers or (own.by_name and "workers" not in own.label)):
        object.__setattr__(solver, "workers", workers or cpu_count())  # it may be frozen
    if time_limit is None and evaluations is None:
        if own.label.casefold() == DEFAULT_POLICY:
            time_limit = DEFAULT_SECONDS
        else:
            time_limit = getattr(solver, "time_limit", None)
            evaluations = getattr(solver, "evaluations", None)
    if weights_of(scenario.control.preferences).makespan == 1 and hasattr(solver, "prepare_static"):
        solver.prepare_static()
    else:
        own.prepare()
    with first_interrupt_deferred() as pressed:
        # A lambda, since the run copies its solver, and with it the owner of a bound method.
        limited = Limited(solver, evaluations, time_limit, lambda: pressed.is_set())
        yield Search(replace(own, plugin=limited, by_name=False), pressed.is_set)


def planned_once(static: Scenario) -> Scenario:
    """With no triggers, and with makespan as the aim if no order has a due date."""
    control = replace(static.control, triggers=())
    if control.preferences is None and all(order.due is None for order in static.orders):
        aim = {"makespan": 1.0, "tardiness": 0.0, "load": 0.0, "stability": 0.0}
        control = replace(control, preferences=aim)
    return replace(static, control=control)


@dataclass
class Limited:
    """A solver under limits other than its own, which can be told to stop early."""

    solver: Solver
    evaluations: int | None
    time_limit: float | None
    cancelled: Callable[[], bool]

    def solve(self, window: Window, rng: np.random.Generator, stop: Stop) -> Plan | Sequence[Plan]:
        own = Stop(self.evaluations, self.time_limit, self.cancelled)
        try:
            return self.solver.solve(window, rng, own)
        finally:
            stop.spend(own.spent)
