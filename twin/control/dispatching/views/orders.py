"""The views of a job and of one of its steps."""

from collections.abc import Callable, Mapping, Sequence
from math import inf

from scenarios.clock import NEVER
from scenarios.world.types import NO_TIME, WHOLE, Job, Mode, Route
from solvers.rules import views as seen
from twin.control.dispatching.views.keys import Keyed, index_of
from twin.floor.log import NONE
from twin.floor.state import JobState, Shop

WeakShopView = Callable[[], seen.ShopView | None]


class OrderView(Keyed):
    __slots__ = ("_job", "_order", "_scale", "_shop", "_state")

    _shop: Shop
    _scale: int
    _job: int
    _order: Job
    _state: JobState

    @property
    def product(self) -> str:
        return self._order.product

    @property
    def quantity(self) -> float:
        return self._order.quantity

    @property
    def arrival(self) -> float:
        return self._order.arrival / self._scale

    @property
    def release(self) -> float:
        return self._order.release / self._scale

    @property
    def weight(self) -> float:
        return self._order.weight

    @property
    def due(self) -> float:
        return self._state.due / self._scale if self._state.due < NEVER else inf

    @property
    def after(self) -> tuple[str, ...]:
        return tuple(self._shop.world.jobs[part].name for part in self._order.after)

    @property
    def needed_by(self) -> tuple[str, ...]:
        shop = self._shop
        return tuple(
            shop.world.jobs[job].name for job in shop.awaited.get(self._job, ()) if job in shop.live
        )


class JobView(OrderView):
    __slots__ = ("_machines",)

    def __init__(
        self, shop: Shop, scale: int, job: int, machines: Sequence[seen.MachineView]
    ) -> None:
        self._shop, self._scale, self._job = shop, scale, job
        self._order, self._state, self._machines = shop.world.jobs[job], shop.live[job], machines

    @property
    def name(self) -> str:
        return self._order.name

    def route(
        self, factory: seen.FactoryView
    ) -> Sequence[Sequence[tuple[seen.MachineView, float]]]:
        return tuple(
            tuple((self._machines[m], mode.duration / self._scale) for m, mode in op.modes.items())
            for op in self._order.routes.get(index_of(factory), ())
        )

    def least_work(self, factory: seen.FactoryView) -> float:
        down, total = self._shop.down, 0
        if (route := self._order.routes.get(index_of(factory))) is None:
            return inf
        for operation in route:
            least = NEVER
            for machine, mode in operation.modes.items():
                ticks = mode.duration
                if ticks < least and (machine not in down or not ticks):
                    least = ticks
            if least == NEVER:
                least = min(operation.modes.values(), default=NO_TIME).duration
            total += least + operation.wait
        return total / self._scale

    def _key(self) -> object:
        return self._job

    def __repr__(self) -> str:
        return f"<job {self.name}>"


class OperationView(OrderView):
    __slots__ = ("_machine", "_operation", "_remaining_time", "_route", "_step", "_view")

    _machine: int

    def __init__(
        self, shop: Shop, scale: int, job: int, step: int, machine: int, view: WeakShopView
    ) -> None:
        """`machine` is the one in whose queue it waits, or `NONE`."""
        self._shop, self._scale, self._job, self._view = shop, scale, job, view
        self._state = state = shop.live[job]
        self._order = order = shop.world.jobs[job]
        self._route = route = order.routes[state.factory]
        self._step, self._operation, self._machine = step, route[step], machine
        self._remaining_time: float | None = None

    @property
    def job(self) -> str:
        return self._order.name

    @property
    def step(self) -> int:
        return self._order.steps[self._step]

    @property
    def ready(self) -> float:
        return self._state.ready / self._scale

    @property
    def queued(self) -> float:
        in_queue = self._machine != NONE and self._state.queued != NONE
        return (self._state.queued if in_queue else self._shop.now) / self._scale

    @property
    def family(self) -> str | None:
        return self._operation.family

    @property
    def duration(self) -> float:
        if self._machine == NONE:
            return self._operation.mean_duration / self._scale
        return self._operation.modes[self._machine].duration / self._scale

    @property
    def setup(self) -> float:
        if self._machine == NONE or not self._shop.world.machines[self._machine].setups:
            return 0.0
        return self._shop.changeover(self._machine, self._job, self._operation) / self._scale

    @property
    def remaining_steps(self) -> int:
        return len(self._route) - self._step

    @property
    def remaining_work(self) -> float:
        return self.duration + _mean_work(self._route[self._step + 1 :]) / self._scale

    @property
    def remaining_time(self) -> float:
        if self._remaining_time is None:
            waits = sum([op.wait for op in self._route[self._step :]])
            self._remaining_time = self.remaining_work + waits / self._scale
        return self._remaining_time

    @property
    def total_work(self) -> float:
        return _mean_work(self._route) / self._scale

    @property
    def next_options(self) -> tuple[tuple[seen.MachineView, float], ...]:
        if (view := self._view()) is None:
            raise ReferenceError(f"{self!r} belongs to a run that is gone")
        modes = self._next_modes.items()
        return tuple((view.machines[m], mode.duration / self._scale) for m, mode in modes)

    @property
    def next_duration(self) -> float:
        return self._route[self._step + 1].mean_duration / self._scale if self._next_modes else 0.0

    @property
    def work_in_next_queue(self) -> float:
        shop, modes = self._shop, self._next_modes
        working = [machine for machine in modes if machine not in shop.down] or modes
        backlogs = [shop.machines[m].booked + shop.planned_left(m) for m in working]
        return min(backlogs, default=0) / self._scale

    @property
    def _next_modes(self) -> Mapping[int, Mode]:
        return self._route[self._step + 1].modes if self._step + 1 < len(self._route) else {}

    def duration_on(self, machine: seen.MachineView) -> float:
        try:
            index = machine._index  # type: ignore[attr-defined]
            return self._operation.modes[index].duration / self._scale
        except (KeyError, AttributeError):
            index_of(machine)
            return inf

    def needs_on(self, machine: seen.MachineView) -> seen.NeedsView:
        needs = self._operation.modes.get(index_of(machine), NO_TIME).needs
        if needs is None:
            return seen.NeedsView()
        skills = self._shop.world.skills
        always, setup = (tuple(skills[need.skill] for need in each) for each in needs[:2])
        return seen.NeedsView(always, setup, needs.attention / WHOLE)

    def on(self, machine: seen.MachineView) -> "OperationView":
        place = index_of(machine)
        return OperationView(self._shop, self._scale, self._job, self._step, place, self._view)

    def _key(self) -> object:
        return self._job, self._step

    def __repr__(self) -> str:
        return f"<step {self.step} of {self.job}>"


def _mean_work(route: Route) -> float:
    """Added one by one, as the compiled floor does. How `sum` rounds varies with Python."""
    work = 0.0
    for operation in route:
        work += operation.mean_duration
    return work
