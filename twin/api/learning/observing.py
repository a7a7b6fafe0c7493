"""The built-in observation: a row of features for each option, and then those of the shop."""

from collections.abc import Sequence
from math import inf
from statistics import fmean
from typing import Final

import numpy as np
from numpy.typing import NDArray

from scenarios.loading import Scenario
from twin.control.dispatching.agent import Question
from twin.control.dispatching.views.orders import JobView, OperationView
from twin.control.dispatching.views.shop import FactoryView, GroupView, MachineView, ShopView
from twin.control.policies.policy import DECISIONS
from twin.floor.initial import new_shop

Observation = NDArray[np.float32]
Features = dict[str, float]

OPERATION_FEATURES: Final = (
    *("present", "duration", "setup", "remaining_work", "remaining_steps"),
    *("has_due", "slack", "waited", "weight"),
)
NEXT_STEP_FEATURES: Final = ("next_duration", "work_in_next_queue", "total_work", "age")
ROUTING_FEATURES: Final = ("backlog", "pause", "down", "common_queue")
SHOP_FEATURES: Final = ("queue_length", "backlog", "factory_backlog", "working_share", "jobs")
DECISION_FEATURES: Final = tuple(f"asks_{decision}" for decision in DECISIONS)
BOUND: Final = 1e9


class Observer:
    """With `scaled`, a value x becomes x / (|x| + its typical size in the scenario)."""

    def __init__(
        self, scenario: Scenario, places: int, *, next_step: bool, routes: bool, scaled: bool
    ) -> None:
        self._next_step = next_step
        self.option_features: tuple[str, ...] = (
            OPERATION_FEATURES + NEXT_STEP_FEATURES * next_step + ROUTING_FEATURES * routes
        )
        self.shop_features: tuple[str, ...] = SHOP_FEATURES + DECISION_FEATURES * routes
        names = self.option_features * places + self.shop_features
        self.size, self.bound = len(names), 1.0 if scaled else BOUND
        sizes = _typical_sizes(scenario) if scaled else {}
        self._scaled = np.array([at for at, name in enumerate(names) if name in sizes], np.intp)
        self._sizes = np.array([sizes[name] for name in names if name in sizes])

    def observe(self, question: Question | None, shop: ShopView) -> Observation:
        values = np.zeros(self.size)
        if question:
            rows = [self._option(question, option, shop) for option in question.options]
            cells = [row.get(name, 0.0) for row in rows for name in self.option_features]
            values[: len(cells)] = cells
            totals = _totals(question, shop)
            values[-len(self.shop_features) :] = [totals.get(n, 0.0) for n in self.shop_features]
        values = values.clip(-BOUND, BOUND)
        if len(self._scaled):
            raw = values[self._scaled]
            values[self._scaled] = raw / (abs(raw) + self._sizes)
        return values.astype(np.float32)

    def _option(self, question: Question, option: object, shop: ShopView) -> Features:
        if isinstance(option, OperationView):
            return self._step(option, shop.now)
        if isinstance(option, FactoryView):
            return _job_in(question.subject, option, shop.now)
        machines = [
            each
            for each in (shop.machines if isinstance(option, GroupView) else [option])
            if isinstance(each, MachineView) and option in (each, each.group)
            if question.subject.duration_on(each) < inf
        ]
        row = self._step_on(question.subject, machines, shop.now)
        return row | {"common_queue": isinstance(option, GroupView)}

    def _step(self, op: OperationView, now: float) -> Features:
        row = _order(op, op.remaining_time, now) | {
            "duration": op.duration,
            "setup": op.setup,
            "remaining_work": op.remaining_work,
            "remaining_steps": op.remaining_steps,
            "waited": now - op.queued,
        }
        if self._next_step:
            row["next_duration"], row["total_work"] = op.next_duration, op.total_work
            row["work_in_next_queue"] = op.work_in_next_queue
        return row

    def _step_on(self, op: OperationView, machines: Sequence[MachineView], now: float) -> Features:
        """A common queue shows the machine on which the step would end first."""
        machine = min(machines, key=lambda m: (m.down, m.backlog + op.duration_on(m)))
        there, backlog = op.on(machine), machine.backlog
        return self._step(there, now) | {
            "waited": 0.0,
            "backlog": backlog,
            "pause": machine.pause(backlog + there.duration),
            "down": machine.down,
        }


def _order(order: JobView | OperationView, time_needed: float, now: float) -> Features:
    has_due = order.due < inf
    return {
        "present": 1.0,
        "has_due": has_due,
        "slack": order.due - now - time_needed if has_due else 0.0,
        "weight": order.weight,
        "age": now - order.arrival,
    }


def _job_in(job: JobView, factory: FactoryView, now: float) -> Features:
    work, backlog = job.least_work(factory), factory.backlog / max(1, factory.working)
    return _order(job, work, now) | {
        "remaining_work": work,
        "total_work": work,
        "remaining_steps": len(job._order.steps),
        "backlog": backlog,
        "pause": factory.pause(work + backlog),
        "down": 1 - factory.working / max(1, len(factory.machines)),
    }


def _totals(question: Question, shop: ShopView) -> Features:
    totals: Features = {"jobs": len(shop._shop.live), f"asks_{question.decision}": 1.0}
    if question.decision == "factory":
        return totals
    if isinstance(machine := question.subject, MachineView):
        totals["queue_length"], totals["backlog"] = len(machine._state.queue), machine.backlog
        factory = shop.factories[machine._spec.factory]
    else:
        factory = shop.factories[question.subject._state.factory]
    totals["factory_backlog"] = factory.backlog
    totals["working_share"] = factory.working / len(factory.machines)
    return totals


def _typical_sizes(scenario: Scenario) -> Features:
    """From the jobs of seed 0, so that a value means the same in every episode."""
    world, scale = new_shop(scenario, 0).world, scenario.clock.ticks_per_unit
    routes = [route for job in world.jobs for route in job.routes.values() if route]
    times = [op.mean_duration / scale for route in routes for op in route if op.mean_duration]
    step, steps = fmean(times or [1]), fmean([len(route) for route in routes] or [1])
    machines = max(1, len(world.machines) / max(1, len(world.factories)))
    return {
        **dict.fromkeys(("duration", "setup", "next_duration"), step),
        **dict.fromkeys(("backlog", "work_in_next_queue", "waited", "pause"), 2 * step),
        **dict.fromkeys(("remaining_work", "total_work", "slack", "age"), steps * step),
        "factory_backlog": 2 * machines * step,
        "remaining_steps": steps,
        "weight": fmean([job.weight for job in world.jobs] or [1]) or 1,
        "queue_length": 4,
        "jobs": 2 * max(1, len(world.machines)),
    }
