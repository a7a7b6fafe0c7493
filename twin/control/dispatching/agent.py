"""A dispatcher whose answers come from outside, so that the run pauses at each of its questions."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any, Literal

from solvers.rules.dispatcher import Choice, Dispatcher
from solvers.rules.views import (
    FactoryView,
    GroupView,
    JobView,
    MachineView,
    OperationView,
    ShopView,
)

Decision = Literal["factory", "machine", "next"]


class UnansweredError(BaseException):
    """The question must wait. It is no `Exception`, which would count as the policy's failure."""


@dataclass(frozen=True, slots=True)
class Question:
    """One call of a dispatcher's `factory`, `machine` or `next`."""

    decision: Decision
    subject: Any
    """The job, the step or the free machine."""
    options: tuple[Any, ...]
    """Factories; machines, and then any groups for a common queue; or steps."""

    def put_to(self, dispatcher: Dispatcher, shop: ShopView) -> Any:
        """The option that `dispatcher` takes. A group that is not on offer stands for its first."""
        if self.decision != "machine":
            return getattr(dispatcher, self.decision)(self.subject, self.options, shop)
        machines = tuple(option for option in self.options if hasattr(option, "group"))
        if not machines:
            return self.options[0]
        choice = dispatcher.machine(self.subject, machines, shop)
        if choice in self.options:
            return choice
        return next((m for m in machines if m.group and m.group == choice), choice)


class Agent(Dispatcher):
    """Leaves `decisions` to someone outside, and the others to `routing`.

    An open `question` is asked again once `answer` is set. With `skip_forced`, `routing` also
    gets those that have only one option.
    """

    def __init__(self, routing: Dispatcher, decisions: Collection[str], skip_forced: bool) -> None:
        self.reroute, self.assign = routing.reroute, routing.assign
        self._routing, self._decisions, self._skip_forced = routing, decisions, skip_forced
        self.question: Question | None = None
        self.answer: int | None = None
        """A place among the question's options."""

    def factory(
        self, job: JobView, factories: Sequence[FactoryView], shop: ShopView
    ) -> FactoryView:
        if self._leaves("factory", factories):
            return self._ask("factory", job, factories)
        return self._routing.factory(job, factories, shop)

    def machine(
        self, op: OperationView, machines: Sequence[MachineView], shop: ShopView
    ) -> MachineView | GroupView:
        if "machine" in self._decisions:
            options: list[MachineView | GroupView] = [
                *machines,
                *_common_queues(op, machines, shop),
            ]
            if self._leaves("machine", options):
                return self._ask("machine", op, options)
        return self._routing.machine(op, machines, shop)

    def next(
        self, machine: MachineView, queue: Sequence[OperationView], shop: ShopView
    ) -> OperationView:
        if self._leaves("next", queue):
            return self._ask("next", machine, queue)
        return self._routing.next(machine, queue, shop)

    def _leaves(self, decision: Decision, options: Sequence[object]) -> bool:
        return decision in self._decisions and not (self._skip_forced and len(options) == 1)

    def _ask(self, decision: Decision, subject: object, options: Sequence[Choice]) -> Choice:
        if self.answer is None:
            self.question = Question(decision, subject, tuple(options))
            raise UnansweredError
        place, self.answer, self.question = self.answer, None, None
        return options[place]


def _common_queues(
    op: OperationView, machines: Sequence[MachineView], shop: ShopView
) -> list[GroupView]:
    """The groups in which several machines can do the step, broken ones included."""
    groups = dict.fromkeys(machine.group for machine in machines if machine.group)
    if not groups:
        return []
    able = [m.group for m in shop.machines if m.group in groups and op.duration_on(m) < inf]
    return [group for group in groups if able.count(group) > 1]
