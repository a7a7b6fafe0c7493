"""Completely reactive control: a dispatcher decides one job at a time, as things happen."""

from collections.abc import Callable, Sequence, Set
from typing import Any, Final, TypeVar

from solvers.errors import BrokenRuleError
from solvers.rules.dispatcher import Dispatcher
from twin.control.controller import Controller, Run
from twin.control.views import JobView, OperationView, ShopView
from twin.floor import jobs
from twin.floor.conductor import Conductor
from twin.floor.log import NONE, Entry, Kind

View = TypeVar("View")

MAKE_READY: Final = {Kind.ARRIVAL, Kind.RELEASE, Kind.FINISH, Kind.LOST}


class DispatchingController(Controller):
    def __init__(self, conductor: Conductor, run: Run, dispatcher: Dispatcher) -> None:
        super().__init__(conductor, run)
        self.dispatcher = dispatcher
        self.view = ShopView(run)
        self.avoided: Set[int] = self.shop.down if dispatcher.reroute else frozenset()
        self.in_batches = dispatcher.assign == "reschedule"
        if not self.in_batches:
            self.triggers = ()

    def decide(self, news: list[Entry]) -> None:
        shop, memory = self.shop, self.memory
        ready = set(shop.live) if memory.forced else set()
        for _, kind, job, _, machine, _ in news:
            if kind in MAKE_READY:
                ready.add(job)
            elif kind is Kind.BREAKDOWN and machine in self.avoided:
                ready.update(self._evacuate(machine))
            elif kind is Kind.REPAIR:
                ready.update(memory.waiting)
        may_assign = "period" not in self.triggers or bool(self.triggered(news))
        if self.in_batches and may_assign:
            ready.update(memory.waiting)

        for job in sorted(ready):
            if job in shop.live and may_assign and self._assign_factory(job):
                self._assign_machines(job)
            self._queue_or_wait(job)
        memory.quiet = may_assign or not memory.waiting or (memory.quiet and not news)

    def pick(self, machine: int) -> int | None:
        view = self.view.machines[machine]
        return self._ask(self.dispatcher.next, view, view.queue, "operation")._job

    def _evacuate(self, machine: int) -> list[int]:
        """Take the waiting work off a broken machine."""
        shop = self.shop
        moved = []
        for job in list(shop.live if self.in_batches else shop.machines[machine].queue):
            for step in [step for step, m in shop.live[job].booked.items() if m == machine]:
                jobs.unbook(shop, job, step)
                moved.append(job)
        return moved

    def _assign_factory(self, job: int) -> bool:
        """Find an unstarted job a factory in which it can start. False if it has none now."""
        shop, state = self.shop, self.shop.live[job]
        if state.started or (
            state.factory != NONE
            and jobs.is_available(shop.world.jobs[job].routes[state.factory][0], self.avoided)
        ):
            return True
        jobs.withdraw(shop, job)
        jobs.send(shop, job, NONE)
        factories, steps = jobs.available_steps(shop, job, self.avoided)
        if not steps:
            return False
        options = tuple([self.view.factories[factory] for factory in factories])
        chosen = self._ask(self.dispatcher.factory, JobView(self.view, job), options, "factory")
        jobs.send(shop, job, chosen._index)
        return job in shop.live

    def _assign_machines(self, job: int) -> None:
        """Book the ready step or, in a batch, every available step."""
        shop, state, avoided = self.shop, self.shop.live[job], self.avoided
        route, machines = shop.world.jobs[job].routes[state.factory], self.view.machines
        if self.in_batches:
            steps = range(
                state.first_open, state.first_open if state.machine in avoided else len(route)
            )
        else:
            steps = range(state.first_open, state.step + (state.ready <= shop.now))
        for step in steps:
            if step in state.booked or jobs.is_instant(route[step]):
                continue
            options = tuple([machines[m] for m in route[step] if m not in avoided])
            if not options:
                return
            op = OperationView(self.view, job, step, state.factory)
            jobs.book(
                shop, job, step, self._ask(self.dispatcher.machine, op, options, "machine")._index
            )

    def _queue_or_wait(self, job: int) -> None:
        shop, state = self.shop, self.shop.live.get(job)
        lacks_machine = False
        if state is not None:
            if state.step in state.booked and state.queued == NONE and state.ready <= shop.now:
                jobs.enqueue(shop, job)
            open_steps = len(shop.world.jobs[job].steps) - state.first_open
            wanted = open_steps if self.in_batches else state.machine == NONE
            lacks_machine = len(state.booked) < wanted
        (self.memory.waiting.add if lacks_machine else self.memory.waiting.discard)(job)

    def _ask(
        self, decide: Callable[..., Any], subject: object, options: Sequence[View], noun: str
    ) -> View:
        try:
            choice = decide(subject, options, self.view)
            for option in options:
                if option is choice:
                    return option
            offered = ", ".join(map(repr, options[:8])) + (", ..." if len(options) > 8 else "")
            raise BrokenRuleError(
                f"asked which {noun} for {subject!r}, it returned {choice!r:.80}, "
                f"which was not offered. Return one of the objects {offered}"
            )
        except (Exception, SystemExit) as error:
            raise self.failure(error) from error


class ExternalController(DispatchingController):
    """Leaves the choice from each queue to someone outside, for whom the floor stops."""

    answer: int | None = None
    """The job that the asking machine is to take."""

    def pick(self, machine: int) -> int | None:
        answer, self.answer = self.answer, None
        return answer
