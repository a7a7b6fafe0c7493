"""Predictive-reactive control: make a window, have it solved, and push the chosen plan."""

from collections.abc import Callable
from itertools import takewhile
from time import perf_counter
from typing import Final

from scenarios.clock import NEVER
from solvers.choice import choose
from solvers.plan import Plan
from solvers.protocols import Scope, Solver
from solvers.stop import Stop
from solvers.window import Window
from twin.control.controller import Run
from twin.control.memory import Reschedule
from twin.control.planning.following import PlanFollower
from twin.control.planning.fronts import front_of, verify
from twin.control.planning.pushing import Offer, push
from twin.control.planning.window import excluded, plannable, window_of
from twin.floor.ending import only_plans_can_help
from twin.floor.log import NONE, Entry, Kind
from twin.floor.losses import losses
from twin.floor.state import Status

PATIENCE: Final = 500
"""After this many plans in a row that only postpone all work, the run counts as stalled."""

MOST_UNEVENTFUL: Final = 1000
"""After this many plans in a row with no event between them, the last stands until an event."""

MAY_FREE_WORK: Final = {Kind.ARRIVAL, Kind.REPAIR, Kind.BREAKDOWN, Kind.RELEASE}
FORESEEN: Final = {
    *(Kind.OPEN, Kind.CLOSE, Kind.MAINTENANCE, Kind.MAINTAINED, Kind.PAUSE, Kind.RESUME),
    *(Kind.ASSIGN, Kind.QUEUE, Kind.WAIT, Kind.WAITED, Kind.RELEASE),
    *(Kind.CLOCK_IN, Kind.CLOCK_OUT, Kind.ABSENCE, Kind.RETURN),
    *(Kind.TAKE, Kind.FREE, Kind.LACK, Kind.SUPPLIED),
}
"""Events that tell a planner nothing new."""


class PlanningController(PlanFollower):
    def __init__(self, run: Run, solver: Solver) -> None:
        super().__init__(run)
        self.solver = solver
        self.scope: Scope = getattr(solver, "scope", "available")
        self.expect_overruns: bool = getattr(solver, "expect_overruns", False)
        self.frozen_for = run.scenario.control.freeze
        self.keep_offers_from = NEVER
        """The tick from which a reschedule may be the last thing before a pause."""
        self.offer: Offer | None = None
        self.cancelled: Callable[[], bool] | None = None
        """Asked whenever the solver looks at its `Stop`. It may cut the search short."""
        self.search: tuple[Window, Stop] | None = None
        """The call of the solver that is under way."""

    def decide(self, news: list[Entry]) -> None:
        self._replan_if_due(news)
        super().decide(news)

    def _replan_if_due(self, news: list[Entry]) -> None:
        memory = self.memory
        if news:
            memory.uneventful = 0
        changed = memory.forced or (news and news[-1][0] == self.shop.now)
        if memory.quiet and not changed and not self._waits_for_what_is_lost():
            return
        memory.quiet = False
        triggers = self.triggered(news)
        if self.frozen_for and "drift" in triggers:  # the steps that are held up may not move
            triggers.remove("drift")
        if triggers and memory.plan and memory.plan.flexible:
            triggers = [each for each in triggers if not self._is_absorbed(each, news)]
        if not triggers and memory.plan and memory.plan.flexible and self._waits_for_what_is_lost():
            triggers = ["unplanned"]  # work that queues there would count as stalled
        if not triggers and "period" not in self.triggers and self._leaves_work_unplanned(news):
            triggers = ["unplanned"]
        if not triggers:
            return
        window = window_of(self.run, self.scope, self.expect_overruns)
        if window.jobs:
            self._reschedule(window, "+".join(triggers))
        else:
            self._clear()

    def _reschedule(self, window: Window, trigger: str) -> None:
        shop, memory, solver = self.shop, self.memory, self.solver
        limits = getattr(solver, "evaluations", None), getattr(solver, "time_limit", None)
        stop = Stop(*limits, self.cancelled)
        self.search = window, stop
        try:
            began = perf_counter()
            front = front_of(
                window, lambda part: solver.solve(part, self.run.rng, stop), self.frozen_for
            )
            seconds = perf_counter() - began
            chosen = choose(front.objectives, memory.preferences)
            plan = verify(window, front[chosen])
        except (Exception, SystemExit) as error:
            raise self.failure(error) from error
        finally:
            self.search = None

        rows = front.objectives.tolist()
        rows[chosen] = list(plan.objectives)
        self._count_postponement(plan)
        shop.record(Kind.RESCHEDULE, value=len(memory.reschedules))
        memory.reschedules.append(
            Reschedule(shop.now, trigger, len(window.jobs), rows, chosen, plan, seconds, stop.spent)
        )
        memory.planned, memory.was_down = True, frozenset(shop.down)
        memory.uneventful += 1
        memory.quiet = memory.uneventful >= MOST_UNEVENTFUL
        kept = shop.now >= self.keep_offers_from
        self.offer = Offer(window, front, shop.copy()) if kept else None
        push(self.run, plan)

    def _is_absorbed(self, trigger: str, news: list[Entry]) -> bool:
        """Whether a flexible plan can ignore this trigger until the next period."""
        shop, specs = self.shop, self.shop.world.machines
        if trigger == "drift":
            return True
        if trigger == "period":
            since = takewhile(lambda entry: entry[1] is not Kind.RESCHEDULE, reversed(shop.log))
            return not shop.down and all(entry[1] in FORESEEN for entry in since)
        if trigger not in ("breakdown", "repair") or "period" not in self.triggers:
            return False
        if shop.gone or shop.restart or any(e[1] in (Kind.DROPOUT, Kind.REJOIN) for e in news):
            return False
        working = {(m.factory, m.group) for index, m in enumerate(specs) if index not in shop.down}
        hit = (specs[machine] for _, kind, _, _, machine, _ in news if kind == trigger)
        return all(m.group and (m.factory, m.group) in working for m in hit)

    def _clear(self) -> None:
        if self.memory.planned:
            self.shop.record(Kind.CLEAR)
            push(self.run, None)
        self.memory.planned, self.memory.quiet = False, True

    def _waits_for_what_is_lost(self) -> bool:
        """Whether planned work waits for a machine, a person or a tool that is lost for good."""
        shop, lost = self.shop, losses(self.shop)
        for job, state in shop.live.items() if lost.resources else ():
            for step, machines in state.booked.items():
                modes = ((machine, shop.mode(job, step, machine)) for machine in machines)
                if any(mode.duration and lost.rule_out(machine, mode) for machine, mode in modes):
                    return True
        gone = (shop.machines[index] for index in lost.machines)
        return any(
            m.sequence or m.queue or (m.job != NONE and shop.live[m.job].booked) for m in gone
        )

    def _leaves_work_unplanned(self, news: list[Entry]) -> bool:
        shop = self.shop
        if self._waits_for_what_is_lost():
            return True
        if not any(entry[1] in MAY_FREE_WORK for entry in news):
            return False
        return any(
            shop.live[job].first_open + count - 1 not in shop.live[job].booked
            for job, (_, count) in plannable(shop, excluded(shop, self.scope)).items()
        )

    def _count_postponement(self, plan: Plan) -> None:
        memory, now = self.memory, self.clock.time(self.shop.now)
        postponed = (
            memory.plan is not None
            and any(op.not_before is not None and op.not_before > now for op in plan.operations)
            and _first_start(plan) != _first_start(memory.plan) >= now
            and only_plans_can_help(self.shop)
        )
        memory.put_off = memory.put_off + 1 if postponed else 0
        if memory.put_off >= PATIENCE:
            # Waiting for one long repair is no fault; a machine that fails now and then no excuse.
            shop, began = self.shop, memory.reschedules[-PATIENCE].tick
            if all(shop.machines[machine].down_since > began for machine in shop.down - shop.gone):
                shop.status = Status.STALLED


def _first_start(plan: Plan) -> float:
    return min(op.start for op in plan.operations)
