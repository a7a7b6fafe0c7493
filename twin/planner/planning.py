"""Makes today's plan."""

from collections.abc import Set
from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from solvers.choice import choose
from solvers.plan import Front, Plan
from solvers.protocols import Scope
from solvers.stop import Stop
from solvers.window import Window
from twin.api.metadata import RunMetadata
from twin.api.result import Result
from twin.api.searching import Limited, Limits, searching
from twin.api.simulation import Simulation, injected_of, run_of
from twin.api.sources import Source
from twin.control.planning.fence import Place, timed
from twin.control.planning.fronts import front_of, verify
from twin.control.projection import project
from twin.planner.day.day_plan import DayPlan
from twin.planner.start import PreviousSource, Start, load_previous, start_of

RULES_START_AFRESH: Final = "A rule keeps to no previous plan, so the freeze has no effect."


def plan(
    scenario: Source | Simulation,
    policy: object = None,
    seed: int = 1,
    *,
    previous: PreviousSource = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
    workers: int | None = None,
) -> DayPlan:
    """Plan all the open work of `scenario`, which may also be a paused simulation or a saved run.

    `previous` is an earlier plan or its folder: the freeze applies to it, and other steps move only
    for a clear gain. For a paused run it defaults to the plan in force, and the run is left as it
    is. `policy`, `seed`, `time_limit`, `evaluations` and `workers` are those of `solve`. Raises
    `InputError` for a previous plan of another shop.
    """
    limits = Limits(time_limit, evaluations, workers)
    return plan_from(start_of(scenario, previous, seed), policy, seed, limits)


def plan_from(start: Start, policy: object, seed: int, limits: Limits) -> DayPlan:
    before, freeze = start.previous, start.scenario.control.freeze
    with searching(start.scenario, policy, limits) as search:
        own = search.policy
        if isinstance(own.plugin, Limited):
            own = replace(
                own, plugin=FromPrevious(own.plugin, before and before.plan, freeze, start.down)
            )
        elif before and freeze:
            start.notes.append(RULES_START_AFRESH)
        if start.paused:
            if before is None and run_of(start.paused).memory.plan:
                before = load_previous(
                    plan_in_force(start.paused), start.scenario, start.paused.now
                )
            simulation = start.paused.fork(policy=own)
        else:
            simulation = Simulation(start.scenario, own, seed)
        shop = run_of(simulation).shop.copy()
        result = simulation.run(until=simulation.now if start.paused else None)
    search.noted(result).summary["notes"] += start.notes
    return DayPlan(shop, result, _carried_out(simulation) if start.paused else result, before)


def plan_in_force(simulation: Simulation, *, previous: PreviousSource = None) -> DayPlan:
    """What a paused `simulation` is going to do, with no new search, compared with `previous`."""
    simulation = simulation.fork()
    shop = run_of(simulation).shop.copy()
    result = simulation.run(until=simulation.now)
    before = load_previous(previous, simulation.scenario, simulation.now)
    return DayPlan(shop, result, _carried_out(simulation), before)


def _carried_out(simulation: Simulation) -> Result:
    run = run_of(simulation)
    return Result(
        replace(run, shop=project(run, injected_of(simulation))),
        RunMetadata(simulation.seed, simulation.seed),
    )


@dataclass
class FromPrevious:
    """A solver that starts from the plan of an earlier run. Its plans are never flexible."""

    search: Limited
    previous: Plan | None
    freeze: float
    down: Set[Place]

    @property
    def time_limit(self) -> float | None:
        return self.search.time_limit

    @property
    def scope(self) -> Scope:
        return getattr(self.search.solver, "scope", "available")

    def solve(self, window: Window, rng: np.random.Generator, stop: Stop) -> Front:
        known = replace(window, previous=self.previous) if self.previous else window
        freeze = self.freeze if self.previous else 0  # or else the controller has seen to it
        front = front_of(known, lambda part: self.search.solve(part, rng, stop), freeze, self.down)
        if self.previous:  # The run knows nothing of that plan, so its stability is settled here.
            chosen = verify(known, front[choose(front.objectives, window.preferences)])
            return Front.of([timed(window, chosen.operations)])
        return Front(front.objectives, lambda index: replace(front[index], flexible=False))
