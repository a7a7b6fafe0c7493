"""Times one move of a run, and estimates from that how long the rest of it will take."""

from time import process_time
from typing import Final, NamedTuple

from twin.api import waiting
from twin.api.waiting import FIRST_LOOK, LOOK_EVERY, Outlook
from twin.api.workload import backlog, plans_ahead
from twin.control.controller import Controller
from twin.control.planning.rescheduling import PlanningController

REPLANNING: Final = 0.1
"""What a later plan is taken to cost beside the first, for a solver that sets its own effort."""

_LOOKING: Final = 0.02
"""The most of a run's time that may go to estimating it."""
_SHORTER: Final = "A run that ends earlier, or has fewer orders, is faster."
_RULE: Final = "A dispatching rule, such as the policy atc, is far faster."


class _Mark(NamedTuple):
    """Where a run stood, from which its speed is measured."""

    time: float
    tick: int
    plans: int
    done: float
    """Under a planner, of the plan in hand. Under a rule, minus the steps that were left."""


class Pace:
    """Its clock starts at the first `look`, by when the policy has been compiled."""

    def __init__(self, until: int | None) -> None:
        """`until` is the tick at which the move ends. None: it may end at any instant."""
        self.until, self.onlooker = until, waiting.onlooker()
        self._began = 0.0
        self._next: float | None = None
        self._mark: _Mark | None = None

    def look(self, controller: Controller) -> bool:
        """Called after each instant and during each search. Returns whether to give up."""
        now = waiting.clock()
        if self._next is None:
            self._began, self._next = now, now + LOOK_EVERY
        elif now >= self._next:
            began = process_time()
            if isinstance(controller, PlanningController):
                left, faster = self._planning_left(controller, now), _advice(controller)
            else:
                left, faster = self._dispatching_left(controller, now), _SHORTER
            self._next = now + max(LOOK_EVERY, (process_time() - began) / _LOOKING)
            if left is not None and now - self._began >= FIRST_LOOK:
                self.onlooker.see(Outlook("run", now - self._began, left, faster))
        return self.onlooker.cancelled()

    def _dispatching_left(self, controller: Controller, now: float) -> float | None:
        shop = controller.shop
        steps = sum(backlog(shop)[:2])
        mark = self._mark = self._mark or _Mark(now, shop.now, 0, -steps)
        done = -steps - mark.done
        if self.until is None or done <= 0 or shop.now == mark.tick:
            return None
        by_time = (self.until - shop.now) / (shop.now - mark.tick)
        return (now - mark.time) * min(steps / done, by_time)

    def _planning_left(self, planner: PlanningController, now: float) -> float | None:
        """A plan costs in proportion to its steps, unless the solver has a time limit."""
        made, solver = planner.memory.reschedules, planner.solver
        timed = getattr(solver, "time_limit", None) is not None
        limited = timed or getattr(solver, "evaluations", None) is not None
        size = share = 0.0
        if planner.search:
            window, stop = planner.search
            size = 1 if timed else window.operations
            share = stop.share if limited or stop.expected else 0.0
        until = planner.shop.now if self.until is None else self.until
        flexible = made[-1].plan.flexible if made else not limited
        ahead = plans_ahead(planner, until, flexible)[0 if timed else 1]
        if not limited and not made:
            # If nothing tells how far a search is, then at a random moment it is half done.
            spent = now - self._began
            first = spent / (share or 0.5)
            return first * (1 + REPLANNING * ahead / size) - spent if size else None
        mark = self._mark = self._mark or _Mark(now, planner.shop.now, len(made), size * share)
        done = sum(1 if timed else len(each.plan.operations) for each in made[mark.plans :])
        # A search with no limits begins more slowly than it goes on, so a whole one must be seen.
        too_soon = not limited and len(made) < mark.plans + 2
        worked = done + size * share - mark.done
        if too_soon or worked <= 0:
            return None
        return (now - mark.time) / worked * (ahead + size * (1 - share))


def _advice(planner: PlanningController) -> str:
    for limit in ("time_limit", "evaluations"):
        if getattr(planner.solver, limit, None) is not None:
            return f"{_RULE} A lower value of the solver's option {limit} helps too."
    return _RULE
