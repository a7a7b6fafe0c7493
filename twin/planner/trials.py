"""Runs a copy of the shop under a given order of work, with no solver."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Final

from scenarios.clock import NEVER
from scenarios.random.streams import RandomStreams
from solvers.plan import PlannedStep
from solvers.window import Window
from twin.api.waiting import Cancelled, onlooker
from twin.control.controller import Run
from twin.control.memory import Reschedule
from twin.control.planning.fence import timed
from twin.control.planning.following import PlanFollower
from twin.control.planning.pushing import push
from twin.control.planning.window import window_of
from twin.floor.futures import draw_new_future
from twin.floor.log import NONE, Entry, Kind
from twin.planner.quoting import carried_over

MOST_EVENTS: Final = 1_000_000
"""In one future. Failures that undo the same step for ever would never let it end."""

Planner = Callable[[Window], Sequence[PlannedStep]]


class _FixedOrder(PlanFollower):
    """Follows the `planner`'s order of work, which it asks for at `due` and after lost work."""

    def __init__(self, run: Run, planner: Planner, due: int = NEVER) -> None:
        super().__init__(run)
        self.planner, self.due, self.triggers = planner, due, ()

    def decide(self, news: list[Entry]) -> None:
        if self.shop.now >= self.due or any(entry[1] is Kind.LOST for entry in news):
            window, self.due = window_of(self.run, "all"), NEVER
            plan = timed(window, carried_over(window, self.planner(window)))
            kept = Reschedule(self.shop.now, "policy", len(window.jobs), [], 0, plan, 0.0, 0)
            self.memory.reschedules, self.memory.planned = [kept], True
            push(self.run, plan)
        super().decide(news)


def adopt(run: Run, tick: int, planner: Planner) -> list[PlannedStep]:
    """Complete the instant `tick` under the planner's order of work, which is returned."""
    order: list[PlannedStep] = []

    def noting(window: Window) -> list[PlannedStep]:
        if not order:
            order.extend([*_in_hand(run), *planner(window)])
        return order

    run.shop.unsettled = True
    _FixedOrder(run, noting, tick).floor.advance(tick, lambda: False)
    return order


def completions(
    run: Run, order: Sequence[PlannedStep], job: int, seed: int, futures: int
) -> Iterator[int]:
    """The tick at which the `job` is complete in each future, or `NEVER`.

    Machines fail and steps vary, but no order comes or changes, and no other plan is made.
    """
    known = run.shop.copy()
    known.changes, known.coming = [], {"": []}
    for state in known.machines:
        state.agenda = []
    for resource in known.resources:
        resource.agenda = []
    for own_seed in RandomStreams(seed).generator("promise").integers(2**62, size=futures).tolist():
        if onlooker().cancelled():
            raise Cancelled
        future = replace(run, shop=known.copy(), memory=run.memory.copy())
        draw_new_future(future.shop, run.scenario, own_seed)
        yield _completion(future, order, job)


def _completion(run: Run, order: Sequence[PlannedStep], job: int) -> int:
    shop, limit = run.shop, len(run.shop.log) + MOST_EVENTS
    if job in shop.live:
        floor = _FixedOrder(run, lambda window: order).floor
        floor.advance(NEVER, lambda: job not in shop.live or len(shop.log) > limit)
    return NEVER if job in shop.live else shop.now


def _in_hand(run: Run) -> Iterator[PlannedStep]:
    """The steps on machines. If a breakdown undoes one, it is done again first."""
    shop, world = run.shop, run.shop.world
    for machine, state in enumerate(shop.machines):
        if state.job != NONE:
            job = world.jobs[state.job]
            step = job.steps[shop.live[state.job].step]
            yield PlannedStep(job.name, step, *shop.place(machine), 0, 0)
