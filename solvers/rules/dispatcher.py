"""The base of all dispatchers. Its three decisions are those of the `atc` rule."""

from collections.abc import Callable, Sequence
from math import inf, log
from typing import Any, Literal, TypeVar

from solvers.errors import BrokenRuleError
from solvers.rules.views import FactoryView, JobView, MachineView, OperationView, ShopView

Choice = TypeVar("Choice")
Priority = Callable[[OperationView, ShopView], Any]

LOOK_AHEAD = 2
"""The slack, in mean durations, over which a step's urgency falls by a factor of e."""


class Dispatcher:
    """Least expected work, least backlog + 2 × duration, highest apparent tardiness cost.

    Override any of the three decisions. Each returns one of the options that it is given.
    """

    reroute: bool = True
    """False: breakdowns are ignored, so work is assigned to broken machines and stays there."""
    assign: Literal["now", "reschedule"] = "now"
    """With "reschedule", factories and machines are assigned only at a planner's triggers."""

    def factory(
        self, job: JobView, factories: Sequence[FactoryView], shop: ShopView
    ) -> FactoryView:
        """Where a job goes. It is asked again if the job cannot start there."""
        work = [f.backlog / max(1, f.working) + job.least_work(f) for f in factories]
        return first_least(
            factories, [w + f.pause(w) for f, w in zip(factories, work, strict=True)]
        )

    def machine(
        self, op: OperationView, machines: Sequence[MachineView], shop: ShopView
    ) -> MachineView:
        """Whose queue a ready step joins."""
        costs = []
        for machine in machines:
            backlog, duration = machine.backlog, op.duration_on(machine)
            costs.append(backlog + 2 * duration + machine.pause(backlog + duration))
        return first_least(machines, costs)

    def next(
        self, machine: MachineView, queue: Sequence[OperationView], shop: ShopView
    ) -> OperationView:
        """Which step a free machine takes from its queue."""
        return highest_tardiness_cost(queue, shop)


class PriorityRule(Dispatcher):
    """Routes as `atc` does, and takes the step with the lowest priority value."""

    def __init__(self, priority: Priority) -> None:
        self.priority = priority

    def next(
        self, machine: MachineView, queue: Sequence[OperationView], shop: ShopView
    ) -> OperationView:
        values = [self.priority(op, shop) for op in queue]
        for op, value in zip(queue, values, strict=True):
            parts = value if isinstance(value, tuple | list) else (value,)
            if any(part is None or part != part for part in parts):
                shown = "NaN" if value != value else repr(value)
                raise BrokenRuleError(
                    f'it returned {shown} for step {op.step} of job "{op.job}", '
                    "where a priority must be a number that can be compared"
                )
        return queue[min(range(len(queue)), key=values.__getitem__)]


def highest_tardiness_cost(queue: Sequence[OperationView], shop: ShopView) -> OperationView:
    """Compared in logarithms, so that a long slack cannot underflow into a tie."""
    if len(queue) == 1:
        return queue[0]
    candidates = [op for op in queue if op.due < inf] or queue
    now, scale = shop.now, LOOK_AHEAD * sum([op.duration for op in queue]) / len(queue)
    costs = []
    for op in candidates:
        weight, due = op.weight, op.due
        slack = max(0.0, due - now - op.remaining_work) if due < inf else 0.0
        costs.append(slack / scale - log(weight / (op.duration + op.setup)) if weight else inf)
    return first_least(candidates, costs)


def first_least(options: Sequence[Choice], costs: list[float]) -> Choice:
    """The first option of least cost. Costs that differ only by rounding are tied."""
    least = min(costs)
    limit = least + 1e-13 * (1 + abs(least))
    position = 0
    while costs[position] > limit:
        position += 1
    return options[position]
