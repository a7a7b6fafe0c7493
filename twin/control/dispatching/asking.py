"""Puts the floor's questions to a dispatcher, and checks its answers."""

from collections.abc import Collection, Iterable, Mapping, Set
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar
from weakref import ref

from solvers.errors import BrokenRuleError
from solvers.rules.dispatcher import Dispatcher
from twin.control.dispatching.shortlist import LONG_QUEUE, Shortlist, ranks_steps
from twin.control.dispatching.views.orders import JobView, OperationView
from twin.control.dispatching.views.shop import GroupView, MachineView, ShopView
from twin.floor.log import NONE
from twin.floor.losses import losses

View = TypeVar("View")


class Asker:
    """Turns the floor's indices into views and back. It keeps only caches of the queues."""

    def __init__(self, dispatcher: Dispatcher, view: ShopView, avoided: Set[int]) -> None:
        self._dispatcher, self._view, self._avoided = dispatcher, view, avoided
        self._shop, self._scale = view._shop, view._scale
        self._machines = view.machines
        self._ranks = ranks_steps(dispatcher)
        self._shortlists: dict[int, Shortlist] = {}

    def factory(self, job: int, factories: Iterable[int]) -> int:
        order = JobView(self._shop, self._scale, job, self._machines)
        offered = tuple(map(self._view._factories.__getitem__, factories))
        choice = self._dispatcher.factory(order, offered, self._view)
        return _one_of(offered, choice, "factory", order)._index

    def machines(self, job: int, factory: int, step: int) -> tuple[int, ...]:
        """The chosen machine, or those of a chosen group. Empty if none of them works."""
        operation, avoided = self._shop.world.jobs[job].routes[factory][step], self._avoided
        if self._shop.resources and (lost := losses(self._shop)).resources:
            avoided = avoided | {m for m, mode in operation.modes.items() if lost.rule_out(m, mode)}
        offered = tuple([self._machines[m] for m in operation.modes if m not in avoided])
        if not offered:
            return ()
        op = OperationView(self._shop, self._scale, job, step, NONE, ref(self._view))
        choice = self._dispatcher.machine(op, offered, self._view)
        if isinstance(choice, GroupView) and any(each.group == choice for each in offered):
            return tuple(m for m in operation.modes if self._machines[m].group == choice)
        return (_one_of(offered, choice, "machine", op)._index,)

    def next(self, machine: int, among: Collection[int]) -> int:
        """The job that a free machine takes, among those in its queue that can start."""
        queue = self._shop.machines[machine].queue
        if len(among) < len(queue):
            view = self._machines[machine]
            return self._next_of_offer(view, tuple(map(view._queued.__getitem__, among)))._job
        if self._ranks and len(queue) >= LONG_QUEUE:
            if machine not in self._shortlists:
                self._shortlists[machine] = Shortlist(queue, partial(self._rank, machine))
            return self._next_among(machine, self._shortlists[machine].jobs())
        if self._shortlists:
            self._shortlists.pop(machine, None)
        if self._ranks and len(queue) == 1:
            [job] = queue
            return job
        return self._next_among(machine, queue)

    def first(self, picks: Mapping[int, int]) -> int:
        """The machine whose pick the dispatcher would take first from a queue of all the picks.

        If the dispatcher fails on steps of other machines, the step that queued first wins.
        """
        ops = {job: self._machines[m]._queued[job] for m, job in reversed([*picks.items()])}
        offered: tuple[OperationView, ...] = tuple(
            sorted(ops.values(), key=lambda op: (op.queued, op._job))
        )
        with suppress(Exception):
            return self._next_of_offer(self._machines[offered[0]._machine], offered)._machine
        return offered[0]._machine

    def note_queued(self, job: int, machines: Iterable[int]) -> None:
        for machine in machines:
            if views := self._machines[machine]._queued:
                views.note_queued(job)
            if machine in self._shortlists:
                self._shortlists[machine].add(job)

    def note_new_due_date(self) -> None:
        self._shortlists.clear()

    def _next_among(self, machine: int, jobs: Iterable[int]) -> int:
        view = self._machines[machine]
        offered = tuple(map(view._queued.__getitem__, jobs))
        choice = self._dispatcher.next(view, offered, self._view)
        return _one_of(offered, choice, "operation", view)._job

    def _next_of_offer(self, view: MachineView, ops: tuple[OperationView, ...]) -> OperationView:
        choice = self._dispatcher.next(view._offering(ops), ops, self._view)
        if choice not in ops and choice in view.queue:  # it has not noticed what cannot start
            return ops[0]
        return _one_of(ops, choice, "operation", view)

    def _rank(self, machine: int, job: int) -> Any:
        view = self._machines[machine]
        return self._dispatcher.settled_rank(view, view._queued[job], self._view)


def _one_of(offered: tuple[View, ...], choice: object, noun: str, subject: object) -> View:
    for option in offered:
        if option is choice:
            return option
    for option in offered:
        if type(choice) is type(option) and choice == option:  # kept from an earlier call
            return option
    listed = ", ".join(map(repr, offered[:8])) + (", ..." if len(offered) > 8 else "")
    raise BrokenRuleError(
        f"asked which {noun} for {subject!r}, it returned {choice!r:.80}, "
        f"which was not offered. Return one of the objects {listed}"
    )
