"""Completely reactive control: a dispatcher decides one job at a time, as things happen."""

from collections.abc import Callable, Iterable, Set
from functools import partial
from typing import Any, Final, TypeVar

from scenarios.world import Options
from solvers.errors import BrokenRuleError
from solvers.rules.dispatcher import Dispatcher
from twin.control.controller import Controller, Run
from twin.control.shortcuts import fastest_machine, ranks_steps, shortest_step, takes_least_duration
from twin.control.shortlist import LONG_QUEUE, Shortlist
from twin.control.views import JobView, OperationView, ShopView
from twin.floor import jobs
from twin.floor.conductor import Conductor
from twin.floor.log import COMPLETE, NONE, Entry, Kind
from twin.floor.state import JobState

View = TypeVar("View")

MAKE_READY: Final = frozenset({Kind.ARRIVAL, Kind.RELEASE, Kind.FINISH, Kind.LOST})
UPSET: Final = frozenset({Kind.BREAKDOWN, Kind.REPAIR, Kind.DUE, COMPLETE})


class DispatchingController(Controller):
    """Assigns each step the moment that it is ready."""

    def __init__(self, conductor: Conductor, run: Run, dispatcher: Dispatcher) -> None:
        super().__init__(conductor, run)
        self.dispatcher = dispatcher
        self.view = ShopView(run)
        self.avoided: Set[int] = self.shop.down if dispatcher.reroute else frozenset()
        if dispatcher.assign == "now":
            self.triggers = ()
        self.external = False
        """Whether someone outside chooses from the queues, for whom the floor stops."""
        self.answer: int | None = None
        """The job that this outsider has chosen for the asking machine."""
        self._machines, self._queued = self.view.machines, self.view._queued
        self._scale = self.clock.ticks_per_unit
        self._ranks = ranks_steps(dispatcher)
        self._takes_fastest = takes_least_duration(dispatcher, "machine")
        self._takes_shortest = takes_least_duration(dispatcher, "next")
        self._shortlists: dict[int, Shortlist] = {}

    def decide(self, news: list[Entry]) -> None:
        shop, waiting = self.shop, self.memory.waiting
        for job in self._concerned(news):
            waiting.discard(job)
            state = shop.live.get(job)
            if state is None or state.machine != NONE or state.queued != NONE:
                continue
            if not state.started and not self._assign_factory(job):
                if job in shop.live:
                    waiting.add(job)
            elif state.ready > shop.now:
                continue
            elif self._assign_machine(job, state, state.step):
                self._enqueue(job, state)
            else:
                waiting.add(job)

    def pick(self, machine: int) -> int | None:
        if self.external:
            answer, self.answer = self.answer, None
            return answer
        queue = self.shop.machines[machine].queue
        if self._ranks and len(queue) >= LONG_QUEUE:
            return self._ask_next(machine, self._shortlist(machine))
        if self._shortlists:
            self._shortlists.pop(machine, None)
        if self._ranks and len(queue) == 1:
            [job] = queue
        elif self._takes_shortest:
            job = shortest_step(self.shop, machine)
        else:
            job = self._ask_next(machine, queue)
        return job

    def _shortlist(self, machine: int) -> list[int]:
        if machine not in self._shortlists:
            queue = self.shop.machines[machine].queue
            self._shortlists[machine] = Shortlist(queue, partial(self._rank, machine))
        try:
            return self._shortlists[machine].jobs()
        except (Exception, SystemExit) as error:
            raise self.failure(error) from error

    def _concerned(self, news: list[Entry]) -> list[int]:
        """The jobs that may need a factory or a machine now, in the scenario's order."""
        concerned = list(self.shop.live) if self.memory.forced else []
        for _, kind, job, _, machine, _ in news:
            if kind in MAKE_READY:
                concerned.append(job)
            elif kind not in UPSET:
                continue
            elif kind is COMPLETE:
                self._queued.pop(job, None)
            elif kind is Kind.DUE:
                self._shortlists.clear()
            elif kind is Kind.REPAIR:
                concerned += self.memory.waiting
            elif machine in self.avoided:
                concerned += self._evacuate(machine)
        return sorted(set(concerned)) if len(concerned) > 1 else concerned

    def _evacuate(self, machine: int) -> list[int]:
        """Take the waiting work off a broken machine."""
        moved = list(self.shop.machines[machine].queue)
        for job in moved:
            jobs.unbook(self.shop, job, self.shop.live[job].step)
        return moved

    def _assign_factory(self, job: int) -> bool:
        """Find an unstarted job a factory in which it can start. False if it is in none then."""
        shop, state = self.shop, self.shop.live[job]
        if state.factory != NONE:
            if jobs.is_available(shop.world.jobs[job].routes[state.factory][0], self.avoided):
                return True
            jobs.withdraw(shop, job)
            jobs.send(shop, job, NONE)
        factories, steps = jobs.available_steps(shop, job, self.avoided)
        if not steps:
            return False
        options = tuple(map(self.view.factories.__getitem__, factories))
        order = JobView(shop, self._scale, job, self._machines)
        chosen = self._ask(self.dispatcher.factory, order, options, "factory")
        jobs.send(shop, job, chosen._index)
        return job in shop.live

    def _assign_machine(self, job: int, state: JobState, step: int) -> bool:
        """Book a step. False if none of its machines works."""
        options = self.shop.world.jobs[job].routes[state.factory][step]
        if self._takes_fastest:
            machine = fastest_machine(options, self.avoided)
        else:
            machine = self._ask_machine(job, step, options)
        if machine != NONE:
            jobs.book(self.shop, job, step, machine)
        return machine != NONE

    def _enqueue(self, job: int, state: JobState) -> None:
        jobs.enqueue(self.shop, job)
        if job in self._queued:
            del self._queued[job]
        if self._shortlists and (shortlist := self._shortlists.get(state.booked[state.step])):
            shortlist.add(job)

    def _rank(self, machine: int, job: int) -> Any:
        return self.dispatcher.settled_rank(self._machines[machine], self._queued[job], self.view)

    def _ask_next(self, machine: int, offered: Iterable[int]) -> int:
        steps = tuple(map(self._queued.__getitem__, offered))
        return self._ask(self.dispatcher.next, self._machines[machine], steps, "operation")._job

    def _ask_machine(self, job: int, step: int, options: Options) -> int:
        """`NONE` if none of them works."""
        machines, avoided, working = self._machines, self.avoided, []
        for machine in options:
            if machine not in avoided:
                working.append(machines[machine])
        if not working:
            return NONE
        op = OperationView(self.shop, self._scale, job, step, NONE)
        return self._ask(self.dispatcher.machine, op, tuple(working), "machine")._index

    def _ask(
        self, decide: Callable[..., Any], subject: object, options: tuple[View, ...], noun: str
    ) -> View:
        try:
            choice: View = decide(subject, options, self.view)
            for option in options:
                if option is choice:
                    return option
            if type(choice) is type(options[0]) and choice in options:
                return choice
            offered = ", ".join(map(repr, options[:8])) + (", ..." if len(options) > 8 else "")
            raise BrokenRuleError(
                f"asked which {noun} for {subject!r}, it returned {choice!r:.80}, "
                f"which was not offered. Return one of the objects {offered}"
            )
        except (Exception, SystemExit) as error:
            raise self.failure(error) from error


class BatchController(DispatchingController):
    """Assigns only at a planner's triggers, and then every available step (section 6.4.2)."""

    def decide(self, news: list[Entry]) -> None:
        shop, memory = self.shop, self.memory
        concerned = self._concerned(news)
        triggered = "period" not in self.triggers or bool(self.triggered(news))
        for job in sorted({*concerned, *memory.waiting}) if triggered else concerned:
            state = shop.live.get(job)
            if state and triggered and (state.started or self._assign_factory(job)):
                self._assign_ahead(job, state)
            memory.waiting.discard(job)
            if state and job in shop.live:
                if state.step in state.booked and state.queued == NONE and state.ready <= shop.now:
                    self._enqueue(job, state)
                if len(state.booked) < len(shop.world.jobs[job].steps) - state.first_open:
                    memory.waiting.add(job)
        memory.quiet = triggered or not memory.waiting or (memory.quiet and not news)

    def _assign_ahead(self, job: int, state: JobState) -> None:
        route = self.shop.world.jobs[job].routes[state.factory]
        for step in () if state.machine in self.avoided else range(state.first_open, len(route)):
            settled = step in state.booked or jobs.is_instant(route[step])
            if not settled and not self._assign_machine(job, state, step):
                return

    def _evacuate(self, machine: int) -> list[int]:
        moved = []
        for job, state in self.shop.live.items():
            for step in [step for step, booked in state.booked.items() if booked == machine]:
                jobs.unbook(self.shop, job, step)
                moved.append(job)
        return moved
