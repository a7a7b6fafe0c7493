"""One static plan for all the orders of a scenario."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Final

import numpy as np
from loky import cpu_count

from scenarios.loading import Scenario
from scenarios.world.static import make_static
from solvers.choice import weights_of
from solvers.plan import Plan
from solvers.protocols import Solver
from solvers.stop import Stop
from solvers.window import Window
from twin.api.arguments import check_above_zero
from twin.api.interrupts import first_interrupt_deferred
from twin.api.result import Result
from twin.api.simulation import Simulation
from twin.api.sources import Source, load
from twin.control.loading import load_policy

DEFAULT_POLICY: Final = "adaptive"
DEFAULT_SECONDS: Final = 10.0
"""For our own planner, whose own limit is meant for one of a run's many reschedules."""


def solve(
    scenario: Source,
    policy: object = None,
    seed: int = 1,
    *,
    time_limit: float | None = None,
    evaluations: int | None = None,
    factories: int | None = None,
    workers: int | None = None,
) -> Result:
    """Plan every order of `scenario` at time 0, and carry the plan out with nothing unforeseen.

    `policy` defaults to `adaptive`; `seed` and the errors are those of `Simulation`. The search
    ends after `time_limit` seconds or so many `evaluations`, or with the best plan so far at
    Ctrl-C. `factories` copies the shop. `workers` goes to a solver that has such an option, and for
    ours defaults to all cores. Arrivals count as releases; shifts and maintenance stay, and other
    events go. Makespan is the aim if no order has a due date.
    """
    if time_limit is not None:
        check_above_zero("time_limit", time_limit, fractions=True)
    counts = {"evaluations": evaluations, "factories": factories, "workers": workers}
    for name, count in counts.items():
        if count is not None:
            check_above_zero(name, count)
    static = _planned_once(make_static(load(scenario), seed, factories))
    own = load_policy(DEFAULT_POLICY if policy is None else policy).copy()
    solver: Any = own.plugin
    if not isinstance(own.plugin, Solver):
        return Simulation(static, own, seed).run()
    if hasattr(solver, "workers") and (workers or (own.by_name and "workers" not in own.label)):
        object.__setattr__(solver, "workers", workers or cpu_count())  # it may be frozen
    if time_limit is None and evaluations is None:
        if own.label.casefold() == DEFAULT_POLICY:
            time_limit = DEFAULT_SECONDS
        else:
            time_limit = getattr(solver, "time_limit", None)
            evaluations = getattr(solver, "evaluations", None)
    if weights_of(static.control.preferences).makespan == 1 and hasattr(solver, "prepare_static"):
        solver.prepare_static()
    else:
        own.prepare()
    with first_interrupt_deferred() as pressed:
        # A lambda, since the run copies its solver, and with it the owner of a bound method.
        limited = _Limited(solver, evaluations, time_limit, lambda: pressed.is_set())
        result = Simulation(static, replace(own, plugin=limited), seed).run()
    if pressed.is_set():
        result.summary["repeatable"] = False
        result.summary["notes"].append("The search was interrupted: this is its best plan so far.")
    return result


def _planned_once(static: Scenario) -> Scenario:
    control = replace(static.control, triggers=())
    if control.preferences is None and all(order.due is None for order in static.orders):
        aim = {"makespan": 1.0, "tardiness": 0.0, "load": 0.0, "stability": 0.0}
        control = replace(control, preferences=aim)
    return replace(static, control=control)


@dataclass
class _Limited:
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
