"""The priority rules of the literature on dynamic job shops. All route as `atc` does."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import inf
from numbers import Real
from operator import attrgetter
from typing import Any, Final

from solvers.rules.dispatcher import LOOK_AHEAD, Dispatcher, first_least, highest_tardiness_cost
from solvers.rules.views import MachineView, OperationView, ShopView

_ARRIVAL: Final = attrgetter("arrival")


class Atc(Dispatcher):
    """Least expected work, least backlog + 2 × duration, highest apparent tardiness cost.

    A step's urgency falls by a factor of e over a slack of `k` mean durations.
    """

    def __init__(self, k: float = LOOK_AHEAD) -> None:
        self.k = _above_zero(k)

    def next(
        self, machine: MachineView, queue: Sequence[OperationView], shop: ShopView
    ) -> OperationView:
        return highest_tardiness_cost(machine, queue, shop, self.k)

    settled_rank = Dispatcher.settled_rank


class Rule(Dispatcher, ABC):
    """Takes the step of the lowest priority value. A tie goes to the job that arrived first."""

    @abstractmethod
    def priority(self, op: OperationView, shop: ShopView) -> float: ...

    def next(
        self, machine: MachineView, queue: Sequence[OperationView], shop: ShopView
    ) -> OperationView:
        oldest_first = sorted(queue, key=_ARRIVAL)
        return first_least(oldest_first, [self.priority(op, shop) for op in oldest_first])

    def settled_rank(self, machine: MachineView, op: OperationView, shop: ShopView) -> Any:
        return None


class StaticRule(Rule):
    """A rule whose values do not change while a step waits."""

    def next(
        self, machine: MachineView, queue: Sequence[OperationView], shop: ShopView
    ) -> OperationView:
        return min(queue, key=lambda op: self.settled_rank(machine, op, shop))

    def settled_rank(self, machine: MachineView, op: OperationView, shop: ShopView) -> Any:
        return self.priority(op, shop), op.arrival


class Fifo(StaticRule):
    """First in, first out: the step that queued first."""

    def priority(self, op: OperationView, shop: ShopView) -> float:
        return op.queued


class Spt(StaticRule):
    """Shortest processing time."""

    def priority(self, op: OperationView, shop: ShopView) -> float:
        return op.duration


class Edd(StaticRule):
    """Earliest due date."""

    def priority(self, op: OperationView, shop: ShopView) -> float:
        return op.due


class Mod(Rule):
    """Modified operation due date: the step's own due date, or its end if that is later.

    A job's time from release to due date is shared among its steps in proportion to their work.
    """

    def priority(self, op: OperationView, shop: ShopView) -> float:
        total, later = op.total_work, op.remaining_work - op.duration
        return max(op.release + (op.due - op.release) * (1 - later / total), shop.now + op.duration)


class CriticalRatio(Rule):
    """Critical ratio: the least time to the due date for each unit of remaining time."""

    def priority(self, op: OperationView, shop: ShopView) -> float:
        return (op.due - shop.now) / op.remaining_time


class Covert(Rule):
    """Cost over time: the highest expected tardiness cost for each unit of duration.

    The cost rises from 0, at a slack of `k` times the remaining work, to the weight at no slack.
    """

    def __init__(self, k: float = 2) -> None:
        self.k = _above_zero(k)

    def priority(self, op: OperationView, shop: ShopView) -> float:
        slack = max(0.0, op.due - shop.now - op.remaining_time)
        return -op.weight * max(0.0, 1 - slack / (self.k * op.remaining_work)) / op.duration


class Winq(Rule):
    """Least work in the next queue."""

    def priority(self, op: OperationView, shop: ShopView) -> float:
        return op.work_in_next_queue


class PtWinq(Rule):
    """Least duration + work in the next queue."""

    def priority(self, op: OperationView, shop: ShopView) -> float:
        return op.duration + op.work_in_next_queue


class TwoPtWinqNpt(Rule):
    """Least 2 × duration + work in the next queue + the next step's duration."""

    def priority(self, op: OperationView, shop: ShopView) -> float:
        return 2 * op.duration + op.work_in_next_queue + op.next_duration


RULES: Final[dict[str, type[Dispatcher]]] = {
    "atc": Atc,
    "fifo": Fifo,
    "spt": Spt,
    "edd": Edd,
    "mod": Mod,
    "cr": CriticalRatio,
    "covert": Covert,
    "winq": Winq,
    "pt+winq": PtWinq,
    "2pt+winq+npt": TwoPtWinqNpt,
}


def _above_zero(k: object) -> float:
    if isinstance(k, bool) or not isinstance(k, Real) or not 0 < float(k) < inf:
        raise ValueError(f"k is {k!r}. It is the look-ahead, and must be a number above 0")
    return float(k)
