"""The paper's completely reactive rules (section 6.4.2): one from each of three families."""

from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any, Final

from solvers.rules.dispatcher import (
    Choice,
    Dispatcher,
    highest_tardiness_cost,
    settled_tardiness_cost,
)
from solvers.rules.views import FactoryView, JobView, MachineView, OperationView, ShopView

FactoryRule = Callable[[Sequence[FactoryView], ShopView], FactoryView]
MachineRule = Callable[[OperationView, Sequence[MachineView], ShopView], MachineView]


def at_random(options: Sequence[Choice], shop: ShopView) -> Choice:
    return options[int(shop.rng.random() * len(options))]


FACTORY_RULES: Final[dict[str, FactoryRule]] = {
    "FAR1": lambda factories, shop: min(factories, key=attrgetter("unfinished_steps")),
    "FAR2": at_random,
}
MACHINE_RULES: Final[dict[str, MachineRule]] = {
    "MAR1": lambda op, machines, shop: min(machines, key=op.duration_on),
    "MAR2": lambda op, machines, shop: min(machines, key=attrgetter("backlog")),
    "MAR3": lambda op, machines, shop: at_random(machines, shop),
}
KEYS: Final[dict[str, Callable[[OperationView], float]]] = {
    "SPT": attrgetter("duration"),
    "FIFO": attrgetter("queued"),
    "LIFO": lambda op: -op.queued,
    "EDD": attrgetter("due"),
}
EXPRESSIONS: Final = {
    "MAR1": "pt",
    "MAR2": "backlog",
    "SPT": "pt",
    "FIFO": "queued",
    "LIFO": "-queued",
    "EDD": "due",
}
"""The same rules, for the compiled floor."""
MEANINGS: Final = {
    "FAR1": "the factory with the fewest unfinished steps",
    "FAR2": "a factory at random",
    "MAR1": "the machine with the shortest duration",
    "MAR2": "the machine with the least backlog",
    "MAR3": "a machine at random",
    "SPT": "the shortest step first",
    "FIFO": "the step that queued first",
    "LIFO": "the step that queued last",
    "EDD": "the earliest due date first",
    "ATC": "the highest apparent tardiness cost first",
}
NAMES: Final = tuple(
    f"{factory}+{machine}+{queue}"
    for queue in (*KEYS, "ATC")
    for factory in FACTORY_RULES
    for machine in MACHINE_RULES
)


class Combination(Dispatcher):
    """A factory rule, a machine rule and a priority rule, named as in `FAR1+MAR1+SPT`."""

    def __init__(self, name: str) -> None:
        self.factory_rule, self.machine_rule, self.queue_rule = name.split("+")

    @property
    def is_random(self) -> bool:
        return self.factory_rule == "FAR2" or self.machine_rule == "MAR3"

    def factory(
        self, job: JobView, factories: Sequence[FactoryView], shop: ShopView
    ) -> FactoryView:
        return FACTORY_RULES[self.factory_rule](factories, shop)

    def machine(
        self, op: OperationView, machines: Sequence[MachineView], shop: ShopView
    ) -> MachineView:
        return MACHINE_RULES[self.machine_rule](op, machines, shop)

    def next(
        self, machine: MachineView, queue: Sequence[OperationView], shop: ShopView
    ) -> OperationView:
        if self.queue_rule == "ATC":
            return highest_tardiness_cost(machine, queue, shop)
        return min(queue, key=KEYS[self.queue_rule])

    def settled_rank(self, machine: MachineView, op: OperationView, shop: ShopView) -> Any:
        if self.queue_rule == "ATC":
            return settled_tardiness_cost(machine, op, shop)
        return KEYS[self.queue_rule](op)
