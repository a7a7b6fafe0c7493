"""The base of all dispatchers. Its three decisions are those of the `atc` rule."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import inf, log
from typing import Any, Literal, TypeVar

from solvers.errors import BrokenRuleError
from solvers.rules.views import (
    FactoryView,
    GroupView,
    JobView,
    MachineView,
    OperationView,
    ShopView,
)

Choice = TypeVar("Choice")
Priority = Callable[[OperationView, ShopView], Any]

LOOK_AHEAD = 2
"""The slack, in mean durations, over which a step's urgency falls by a factor of e."""


class Dispatcher:
    """The `atc` rule: least expected work, least backlog + 2 × duration, highest tardiness cost.

    Override any of the three decisions. Each returns one of the options that it is given; anything
    else ends the run with a `PolicyError`. Times are in the scenario's unit.
    """

    reroute: bool = True
    """False: breakdowns are ignored, so work is assigned to broken machines and stays there."""
    assign: Literal["now", "reschedule"] = "now"
    """With "reschedule", factories and machines are assigned only at a planner's triggers."""

    def factory(
        self, job: JobView, factories: Sequence[FactoryView], shop: ShopView
    ) -> FactoryView:
        """Which of the `factories` of `shop` gets `job`. Asked again if it cannot start there."""
        if len(factories) == 1:
            return factories[0]
        costs, least = [], inf
        for factory in factories:
            cost = job.least_work(factory)
            if cost <= least:  # otherwise an earlier one beats it, whatever its backlog
                cost += factory.backlog / max(1, factory.working)
                cost += factory.pause(cost)
                least = min(least, cost)
            costs.append(cost)
        return first_least(factories, costs)

    def machine(
        self, op: OperationView, machines: Sequence[MachineView], shop: ShopView
    ) -> MachineView | GroupView:
        """Which of the `machines` of `shop` queues `op`, or their `group` for a common queue."""
        if (group := machines[0].group) and self.assign == "now" and _are_alike(op, machines):
            return group
        costs = []
        for machine in machines:
            backlog, duration = machine.backlog, op.duration_on(machine)
            costs.append(backlog + 2 * duration + machine.pause(backlog + duration))
        return first_least(machines, costs)

    def next(
        self, machine: MachineView, queue: Sequence[OperationView], shop: ShopView
    ) -> OperationView:
        """Which step a free `machine` of `shop` takes from its `queue`.

        The queue holds only steps whose people and tools are free. Where the picks of several
        machines need any, it is asked again with those picks as the queue, for which goes first.
        """
        return highest_tardiness_cost(machine, queue, shop)

    def settled_rank(self, machine: MachineView, op: OperationView, shop: ShopView) -> Any:
        """A shortcut through long queues, for a class that defines it together with `next`.

        It gives a rank of `op` on this `machine` of `shop` that holds while the step waits and its
        due date stays, or None while its priority still changes. Of the steps with a rank, `next`
        may then be offered only the lowest, and it is not called for a queue of one.
        """
        return settled_tardiness_cost(machine, op, shop)


class PriorityRule(Dispatcher):
    """Routes as `atc` does, and takes the step with the lowest priority value."""

    def __init__(self, priority: Priority) -> None:
        self.priority = priority

    def next(
        self, machine: MachineView, queue: Sequence[OperationView], shop: ShopView
    ) -> OperationView:
        values = [self.priority(op, shop) for op in queue]
        for op, value in zip(queue, values, strict=True):
            if not _has_order(value):
                shown = "NaN" if isinstance(value, float) else f"{value!r:.80}"
                raise BrokenRuleError(
                    f'it returned {shown} for step {op.step} of job "{op.job}", '
                    "where a priority must be a number, or a tuple of them"
                )
        return queue[min(range(len(queue)), key=values.__getitem__)]


def _are_alike(op: OperationView, machines: Sequence[MachineView]) -> bool:
    """Whether they are of one group, and would all end the step at the same time if free now."""
    first, duration = machines[0], op.duration_on(machines[0])
    pause = first.pause(duration)
    return all(
        (machine.group, op.duration_on(machine), machine.pause(duration))
        == (first.group, duration, pause)
        for machine in machines[1:]
    )


def _has_order(value: Any) -> bool:
    if isinstance(value, tuple | list):
        return all(map(_has_order, value))
    try:
        return bool(value <= value)
    except (TypeError, ValueError):
        return False


def highest_tardiness_cost(
    machine: MachineView, queue: Sequence[OperationView], shop: ShopView, k: float = LOOK_AHEAD
) -> OperationView:
    """Compared in logarithms, so that a long slack cannot underflow into a tie."""
    candidates = [op for op in queue if op.due < inf] or queue
    now, scale = shop.now, k * machine.mean_duration
    costs = []
    for op in candidates:
        due = op.due
        slack = max(0.0, due - now - op.remaining_time) if due < inf else 0.0
        costs.append(slack / scale + _log_time_per_weight(op))
    return first_least(candidates, costs)


def settled_tardiness_cost(
    machine: MachineView, op: OperationView, shop: ShopView
) -> tuple[bool, float] | None:
    """Once a step has no slack left, or if it has no due date, time changes its cost no more."""
    if machine.changes_over or shop.now + op.remaining_time < op.due < inf:
        return None
    return op.due == inf, _log_time_per_weight(op)


def _log_time_per_weight(op: OperationView) -> float:
    weight = op.weight
    return _rounded_log((op.duration + op.setup) / weight) if weight else inf


@lru_cache(maxsize=4096)
def _rounded_log(ratio: float) -> float:
    """Rounded, so that equal ratios are tied. Rounding to decimals is slow, and ratios recur."""
    return round(log(ratio), 12)


def first_least(options: Sequence[Choice], costs: list[float]) -> Choice:
    """The first option of least cost. Costs that differ only by rounding are tied."""
    least = min(costs)
    limit = least + 1e-13 * (1 + abs(least))
    position = 0
    while costs[position] > limit:
        position += 1
    return options[position]
