"""`adaptive` as a plug-in. Numba is imported only when it prepares or solves."""

from dataclasses import dataclass, replace
from functools import cache
from math import inf
from typing import ClassVar, Final, Literal, get_args

import numpy as np

from solvers.options import check_count, check_limits
from solvers.plan import Front, Plan
from solvers.protocols import TRIGGERS, Scope
from solvers.stop import Stop
from solvers.window import Window, plan_of, sample_window

__all__ = ["Adaptive"]

Search = Literal["auto", "sequences", "priorities"]

_SWITCHES: Final = ("risk", "hold", "room", "margin", "steady", "warm_start")
_EFFORT: Final = 30
"""Evaluations for each open step."""
_PRIORITY_EFFORT: Final = 500
"""Evaluations for each window of the search over priorities."""
_MANY_JOBS: Final = 150
"""Beyond so many jobs, that number grows with them, up to twice."""
_LARGE: Final = 300
"""From this many open steps, most of them on alike machines, that search is the better one."""
_MOST_WORKERS: Final = 1024


@dataclass
class Adaptive:
    """Replans from its last plan. In a small window it prices the risk of breakdowns too.

    With neither `evaluations` nor `time_limit`, its effort follows the size of the window.
    """

    evaluations: int | None = None
    time_limit: float | None = None
    workers: int = 1
    scope: Scope = "all"
    """With "available": steadier plans of the paper's window, without work that awaits a repair."""
    risk: bool = True
    """Prefer machines and factories in which a breakdown is unlikely to make the job late."""
    hold: bool = True
    """Keep an unstarted job back while it needs a repair in every factory."""
    room: bool = True
    """Charge for machine time, above all later time, which the jobs to come will need."""
    margin: bool = True
    """Finish jobs early, above all those with little slack."""
    steady: bool = True
    """Charge for changes to the previous plan."""
    warm_start: bool = True
    """Search from the previous plan, not from scratch."""
    search: Search = "auto"
    """Over each machine's sequence, or over priorities. "auto" goes by the window."""

    triggers: ClassVar[tuple[str, ...]] = TRIGGERS
    expect_overruns: ClassVar[bool] = True

    def __post_init__(self) -> None:
        check_limits(self.evaluations, self.time_limit)
        check_count("workers", self.workers, 1)
        if self.workers > _MOST_WORKERS:
            raise ValueError(f"workers must be at most {_MOST_WORKERS}, not {self.workers}")
        if self.scope not in get_args(Scope):
            raise ValueError(f"scope must be all or available, not {self.scope!r}")
        if self.search not in get_args(Search):
            raise ValueError(f"search must be auto, sequences or priorities, not {self.search!r}")
        for switch in _SWITCHES:
            if not isinstance(value := getattr(self, switch), bool):
                raise ValueError(f"{switch} must be true or false, not {value!r}")

    def prepare(self) -> None:
        """Compile the kernels, or load them from the cache."""
        _compile()

    def prepare_static(self) -> None:
        """Instead of `prepare`, before one static plan whose only aim is the makespan."""
        from solvers.compiling import announcing
        from solvers.tabu.search import prepare

        prepare()
        with announcing("the dispatching kernel"):
            _plan_of_rule(sample_window())

    def solve(self, window: Window, rng: np.random.Generator, stop: Stop) -> Front:
        """Its own choice, followed by up to four alternatives."""
        if not window.operations:
            return Front.of([window.plan([])])
        from solvers.adaptive.pricing import Ingredients, is_static
        from solvers.adaptive.priorities.search import search as search_priorities
        from solvers.adaptive.search import search

        static, wishes = is_static(window), window.preferences
        if static and wishes.makespan == sum(wishes) and not window.coupled:
            from solvers.tabu.search import minimise_makespan

            plans = minimise_makespan(window, rng, stop, int(self.workers)), _plan_of_rule(window)
            return Front.of([min(plans, key=lambda plan: plan.objectives.makespan)])
        with stop.paused():
            self.prepare()
            if window.resources:
                _compile_for_resources()
        unhurried = static or self.evaluations is not None or self.time_limit is not None
        ingredients = Ingredients(*(getattr(self, name) for name in Ingredients._fields))
        by_priorities = (
            (window.coupled or _is_large(window))
            if self.search == "auto"
            else self.search == "priorities"
        )
        evaluations = inf if unhurried else _effort(window, by_priorities)
        stop.expected = None if unhurried else evaluations
        arguments = window, rng, stop, ingredients, evaluations, int(self.workers)
        if by_priorities:
            return Front.of([search_priorities(*arguments)])
        return search(*arguments, beside_rule=self.search == "auto")


def _plan_of_rule(window: Window) -> Plan:
    from solvers.adaptive.priorities.rules import atc_schedule

    run = atc_schedule(window)[1]
    return plan_of(window, window.problem, run.option, run.turn)


def _is_large(window: Window) -> bool:
    """Or was large: the floor carries out a flexible plan for less, as the work runs out."""
    if window.previous and window.previous.flexible:
        return True
    if window.operations < _LARGE:
        return False
    options = (step.options for job in window.jobs for step in job.steps)
    alike = sum(len({duration for _, duration in each}) == 1 for each in options)
    return 2 * alike >= window.operations


def _effort(window: Window, by_priorities: bool) -> int:
    """An event disturbs only part of a plan, so the effort stops growing with large windows."""
    if by_priorities:
        effort = _PRIORITY_EFFORT // 2 if window.resources else _PRIORITY_EFFORT  # dearer passes
        if window.previous is None:
            return 10 * effort
        return int(effort * min(2.0, max(1.0, len(window.jobs) / _MANY_JOBS)))
    evaluations = _EFFORT * min(window.operations + 10, 250)
    return evaluations * 5 if window.previous is None else evaluations


@cache
def _compile() -> None:
    """Replan a window that needs every kernel."""
    from solvers.adaptive.pricing import Ingredients
    from solvers.adaptive.priorities.search import search as search_priorities
    from solvers.adaptive.search import search
    from solvers.compiling import announcing

    window = sample_window()
    window = replace(window, previous=window.plan([(window.jobs[0], window.machines[0])]))
    everything = Ingredients(True, True, True, True, True, True)
    with announcing("the adaptive planner"):
        search(window, np.random.default_rng(0), Stop(1), everything, inf, 1)
        search_priorities(window, np.random.default_rng(0), Stop(1), everything, inf, 1)


@cache
def _compile_for_resources() -> None:
    from solvers.adaptive.pricing import Ingredients
    from solvers.adaptive.priorities.search import search
    from solvers.compiling import announcing

    everything = Ingredients(True, True, True, True, True, True)
    with announcing("the adaptive planner for people and tools"):
        search(sample_window(crewed=True), np.random.default_rng(0), Stop(1), everything, inf, 1)
