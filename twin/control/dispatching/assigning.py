"""Completely reactive control: a dispatcher decides one job at a time, as things happen."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Set
from typing import Final

from solvers.rules.dispatcher import Dispatcher
from twin.control.controller import MAKE_READY, Controller, Run
from twin.control.dispatching.agent import UnansweredError
from twin.control.dispatching.asking import Asker
from twin.control.dispatching.views.shop import ShopView
from twin.floor import jobs
from twin.floor.log import NONE, Entry, Kind
from twin.floor.losses import losses
from twin.floor.state import JobState

OTHER_NEWS: Final = frozenset({Kind.BREAKDOWN, Kind.REPAIR, Kind.DUE})


class DispatchingController(Controller):
    """Assigns each step the moment that it is ready."""

    def __init__(self, run: Run, dispatcher: Dispatcher) -> None:
        super().__init__(run)
        self.view = ShopView(run)
        self.avoided: Set[int] = self.shop.down if dispatcher.reroute else frozenset()
        if dispatcher.assign == "now":
            self.triggers = ()
        self._to_dispatch: list[int] = []
        """The jobs of this decision that are still to be looked at, the next one last."""
        self._asker = Asker(dispatcher, self.view, self.avoided)
        self._held: dict[int, set[int]] = defaultdict(set, {NONE: set(self.memory.waiting)})
        """The waiting jobs by each machine that they wait for; by `NONE`, those not yet tried."""
        self._lost: tuple[Set[int], Set[int]] | None = None

    def decide(self, news: list[Entry]) -> None:
        self._to_dispatch = self._concerned(news)[::-1]
        self.resume()

    def resume(self) -> None:
        left = self._to_dispatch
        try:
            while left:
                self._dispatch(left[-1])
                left.pop()
        except UnansweredError:
            self.shop.asking = left[-1]

    def pick(self, machine: int, among: Collection[int]) -> int | None:
        try:
            return self._asker.next(machine, among)
        except UnansweredError:
            return None
        except (Exception, SystemExit) as error:
            raise self.failure(error) from error

    def first(self, picks: Mapping[int, int]) -> int | None:
        try:
            return self._asker.first(picks)
        except UnansweredError:
            return None

    def _dispatch(self, job: int) -> None:
        """Assign and queue a job's step. After an unanswered question, it is called again."""
        shop = self.shop
        self.memory.waiting.discard(job)
        state = shop.live.get(job)
        if state is None or state.machine != NONE or state.queued != NONE:
            return
        if not state.started and not self._assign_factory(job):
            if job in shop.live:
                self._hold(job, state)
        elif state.ready > shop.now:
            return
        elif self._assign_machine(job, state, state.step):
            jobs.enqueue(shop, job)
            self._asker.note_queued(job, state.booked[state.step])
        else:
            self._hold(job, state)

    def _concerned(self, news: list[Entry]) -> list[int]:
        """The jobs that may need a factory or a machine now, in the scenario's order."""
        concerned = list(self.shop.live) if self.memory.forced else []
        for _, kind, job, _, machine, _ in news:
            if kind in MAKE_READY:
                concerned.append(job)
            elif kind not in OTHER_NEWS:
                continue
            elif kind is Kind.DUE:
                self._asker.note_new_due_date()
            elif kind is Kind.REPAIR:
                concerned += self._freed_by(machine)
            elif machine in self.avoided:
                concerned += self._evacuate(machine)
        if self.shop.resources:
            concerned += self._concerned_by_losses()
        return sorted(set(concerned)) if len(concerned) > 1 else concerned

    def _concerned_by_losses(self) -> list[int]:
        """When people or tools are lost for good or regained, take back what can never be done."""
        shop, known, lost = self.shop, self._lost, losses(self.shop)
        self._lost = frozenset(lost.machines), frozenset(lost.resources)
        if self._lost == known or not (self._lost[1] or (known and known[1])):
            return []
        moved = list(self.memory.waiting)
        for job, state in shop.live.items():
            for step, machines in list(state.booked.items()):
                operation = shop.world.jobs[job].routes[state.factory][step]
                others = operation.modes.keys() - machines
                if not jobs.is_available(operation, others, lost) and (
                    jobs.is_available(operation, self.avoided, lost) or not state.started
                ):
                    jobs.unbook(shop, job, step)
                    moved.append(job)
        return moved

    def _hold(self, job: int, state: JobState) -> None:
        """Let a job wait for the repair of any machine that can do its step."""
        self.memory.waiting.add(job)
        routes = self.shop.world.jobs[job].routes
        for factory in (state.factory,) if state.started else routes:
            for machine in routes[factory][state.step].modes:
                self._held[machine].add(job)

    def _freed_by(self, repaired: int) -> Set[int]:
        return self.memory.waiting & {*self._held.pop(repaired, ()), *self._held.pop(NONE, ())}

    def _evacuate(self, machine: int) -> list[int]:
        """Take the booked work off a broken machine, unless another shares its queue."""
        moved = []
        for job in self._booked_on(machine):
            for step, machines in list(self.shop.live[job].booked.items()):
                if machine in machines and self.avoided >= set(machines):
                    jobs.unbook(self.shop, job, step)
                    moved.append(job)
        return moved

    def _booked_on(self, machine: int) -> list[int]:
        return list(self.shop.machines[machine].queue)

    def _assign_factory(self, job: int) -> bool:
        """Find an unstarted job a factory in which it can start. False if it is in none then."""
        shop, state = self.shop, self.shop.live[job]
        if state.factory != NONE:
            first = shop.world.jobs[job].routes[state.factory][0]
            if jobs.is_available(first, self.avoided, losses(shop) if shop.resources else None):
                return True
            jobs.withdraw(shop, job)
            jobs.send(shop, job, NONE)
        factories, steps = jobs.available_steps(shop, job, self.avoided)
        if not steps:
            return False
        try:
            factory = self._asker.factory(job, factories)
        except (Exception, SystemExit) as error:
            raise self.failure(error) from error
        jobs.send(shop, job, factory)
        return job in shop.live

    def _assign_machine(self, job: int, state: JobState, step: int) -> bool:
        """Book a step. False if none of its machines works."""
        try:
            machines = self._asker.machines(job, state.factory, step)
        except (Exception, SystemExit) as error:
            raise self.failure(error) from error
        if machines:
            jobs.book(self.shop, job, step, machines, state.factory)
        return bool(machines)


class BatchController(DispatchingController):
    """Assigns only at a planner's triggers, and then every available step (section 6.4.2)."""

    _assigns = _has_news = False

    def decide(self, news: list[Entry]) -> None:
        concerned = self._concerned(news)
        self._assigns = "period" not in self.triggers or bool(self.triggered(news))
        self._has_news = bool(news)
        if self._assigns:
            concerned = sorted({*concerned, *self.memory.waiting})
        self._to_dispatch = concerned[::-1]
        self.resume()

    def resume(self) -> None:
        super().resume()
        if not self._to_dispatch:
            memory = self.memory
            still_quiet = memory.quiet and not self._has_news
            memory.quiet = self._assigns or not memory.waiting or still_quiet

    def _dispatch(self, job: int) -> None:
        shop, state = self.shop, self.shop.live.get(job)
        if state and self._assigns and (state.started or self._assign_factory(job)):
            self._assign_ahead(job, state)
        self.memory.waiting.discard(job)
        if state and job in shop.live:
            if state.step in state.booked and state.queued == NONE and state.ready <= shop.now:
                jobs.enqueue(shop, job)
                self._asker.note_queued(job, state.booked[state.step])
            if len(state.booked) < len(shop.world.jobs[job].steps) - state.first_open:
                self.memory.waiting.add(job)

    def _assign_ahead(self, job: int, state: JobState) -> None:
        route = self.shop.world.jobs[job].routes[state.factory]
        for step in () if state.machine in self.avoided else range(state.first_open, len(route)):
            settled = step in state.booked or not route[step].needs_machine
            if not settled and not self._assign_machine(job, state, step):
                return

    def _freed_by(self, repaired: int) -> Set[int]:
        return self.memory.waiting

    def _booked_on(self, machine: int) -> list[int]:
        return list(self.shop.live)  # a step may be booked long before it joins the queue
