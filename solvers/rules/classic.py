"""The priority rules of the literature on dynamic job shops. All route as `atc` does."""

from collections.abc import Sequence
from math import inf
from numbers import Real
from typing import ClassVar, Final

from solvers.rules.dispatcher import LOOK_AHEAD, Dispatcher, highest_tardiness_cost
from solvers.rules.rule import Rule
from solvers.rules.views import MachineView, OperationView, ShopView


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


class NamedRule(Rule):
    """A rule whose priority is a fixed `expression`."""

    expression: ClassVar[str]

    def __init__(self) -> None:
        super().__init__(self.expression)


class Fifo(NamedRule):
    """First in, first out: the step that queued first."""

    expression = "queued"


class Spt(NamedRule):
    """Shortest processing time."""

    expression = "pt"


class Edd(NamedRule):
    """Earliest due date."""

    expression = "due"


class Mod(NamedRule):
    """Modified operation due date: the step's own due date, or its end if that is later.

    A job's time from release to due date is shared among its steps in proportion to their work.
    """

    expression = "max(release + (due - release) * (1 - (work_left - pt) / total_work), now + pt)"


class CriticalRatio(NamedRule):
    """Critical ratio: the least time to the due date for each unit of remaining time."""

    expression = "(due - now) / time_left"


class Covert(Rule):
    """Cost over time: the highest expected tardiness cost for each unit of duration.

    The cost rises from 0, at a slack of `k` times the remaining work, to the weight at no slack.
    """

    def __init__(self, k: float = 2) -> None:
        super().__init__(
            f"-weight * max(0, 1 - max(0, slack) / ({_above_zero(k)!r} * work_left)) / pt"
        )


class Winq(NamedRule):
    """Least work in the next queue."""

    expression = "winq"


class PtWinq(NamedRule):
    """Least duration + work in the next queue."""

    expression = "pt + winq"


class TwoPtWinqNpt(NamedRule):
    """Least 2 × duration + work in the next queue + the next step's duration."""

    expression = "2 * pt + winq + npt"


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
    "rule": Rule,
}


def _above_zero(k: object) -> float:
    if isinstance(k, bool) or not isinstance(k, Real) or not 0 < float(k) < inf:
        raise ValueError(f"k is {k!r}. It is the look-ahead, and must be a number above 0")
    return float(k)
