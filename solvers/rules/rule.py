"""The policy `rule`, whose decisions are expressions."""

from collections.abc import Callable, Sequence
from math import inf
from operator import attrgetter
from typing import Any, Final

from solvers.rules.dispatcher import Choice, Dispatcher
from solvers.rules.expressions import (
    CALCULATIONS,
    Code,
    ExpressionError,
    Instruction,
    Program,
    parse,
)
from solvers.rules.views import GroupView, MachineView, OperationView, ShopView

ROUNDING: Final = 1e-13
"""Values that differ by no more than this share of the least are tied."""

_EXACT: Final[dict[Code, Callable[[OperationView], float]]] = {
    Code.PT: attrgetter("duration"),
    Code.DUE: attrgetter("due"),
    Code.ARRIVAL: attrgetter("arrival"),
    Code.QUEUED: attrgetter("queued"),
}
"""No rounding is in these, and they hold while a step waits and its due date stays."""
_OF_STEP: Final[dict[Code, Callable[[OperationView], float]]] = _EXACT | {
    Code.SETUP: attrgetter("setup"),
    Code.NPT: attrgetter("next_duration"),
    Code.WINQ: attrgetter("work_in_next_queue"),
    Code.WORK_LEFT: attrgetter("remaining_work"),
    Code.TIME_LEFT: attrgetter("remaining_time"),
    Code.STEPS_LEFT: lambda op: float(op.remaining_steps),
    Code.TOTAL_WORK: attrgetter("total_work"),
    Code.WEIGHT: lambda op: float(op.weight),
    Code.RELEASE: attrgetter("release"),
}
_OF_MACHINE: Final[dict[Code, Callable[[MachineView], float]]] = {
    Code.QUEUE_LENGTH: lambda machine: float(len(machine.queue)),
    Code.BACKLOG: attrgetter("backlog"),
}


class Rule(Dispatcher):
    """A rule as expressions, such as `2*pt + winq + npt`. The lowest value goes first.

    `priority` ranks the steps in a machine's queue, and `machine` the machines for a step. Where
    one is not given, `atc` decides.
    """

    def __init__(self, priority: str | None = None, machine: str | None = None) -> None:
        self.for_steps = _program("priority", priority)
        self.for_machines = _program("machine", machine)
        self.exact_key = _exact_key(self.for_steps)
        """If the priority is only such a name, its reader: long queues are then kept in order."""

    def machine(
        self, op: OperationView, machines: Sequence[MachineView], shop: ShopView
    ) -> MachineView | GroupView:
        if self.for_machines is None:
            return super().machine(op, machines, shop)
        ops = [op.on(machine) for machine in machines]
        return _first_least(machines, values_of(self.for_machines, ops, machines, shop))

    def next(
        self, machine: MachineView, queue: Sequence[OperationView], shop: ShopView
    ) -> OperationView:
        if self.for_steps is None:
            return super().next(machine, queue, shop)
        oldest_first = sorted(queue, key=_EXACT[Code.ARRIVAL])
        if self.exact_key:
            return min(oldest_first, key=self.exact_key)
        return _first_least(oldest_first, values_of(self.for_steps, oldest_first, [machine], shop))

    def settled_rank(self, machine: MachineView, op: OperationView, shop: ShopView) -> Any:
        if self.for_steps is None:
            return super().settled_rank(machine, op, shop)
        return self.exact_key and (self.exact_key(op), op.arrival)


def values_of(
    program: Program, ops: Sequence[OperationView], machines: Sequence[MachineView], shop: ShopView
) -> list[float]:
    """The program's value for each of `ops`. `machines` has the machine of each, or one for all."""
    count, now = len(ops), shop.now
    registers: list[list[float]] = []
    for step in program.steps:
        if isinstance(step, float):
            values = [step] * count
        elif (code := step.code) in _OF_STEP:
            values = list(map(_OF_STEP[code], ops))
        elif step.inputs:
            values = list(map(CALCULATIONS[code], *map(registers.__getitem__, step.inputs)))
        elif code in _OF_MACHINE:
            values = list(map(_OF_MACHINE[code], machines)) * (count // len(machines))
        elif code is Code.SLACK:
            values = [op.due - now - op.remaining_time for op in ops]
        else:
            values = [now] * count
        registers.append(values)
    return registers[-1]


def _first_least(options: Sequence[Choice], values: list[float]) -> Choice:
    """A value that is not a number counts as infinity."""
    values = [value if value == value else inf for value in values]
    least = min(values)
    limit = least + ROUNDING * abs(least) if least > -inf else least
    position = 0
    while values[position] > limit:
        position += 1
    return options[position]


def _program(option: str, text: object) -> Program | None:
    if text is None:
        return None
    if isinstance(text, bool) or not isinstance(text, str | int | float):
        raise ValueError(f'{option} must be an expression in quotes, such as "2*pt + winq"')
    try:
        return parse(str(text))
    except ExpressionError as error:
        raise ExpressionError(f"{option}, {error}") from None


def _exact_key(program: Program | None) -> Callable[[OperationView], float] | None:
    match program:
        case Program([Instruction(code)]):
            return _EXACT.get(code)
    return None
