"""The views that `solvers.rules.views` describes, computed from the live shop when asked."""

from collections.abc import Sequence

import numpy as np

from solvers.rules import views as seen
from solvers.worktime import ALWAYS_OPEN, changeover, span
from twin.control.controller import Run
from twin.floor.log import NONE
from twin.floor.state import Activity


class ShopView:
    __slots__ = ("_factories", "_machines", "_run", "_scale", "_shop")

    def __init__(self, run: Run) -> None:
        self._run, self._shop, self._scale = run, run.shop, run.scenario.clock.ticks_per_unit
        world = run.shop.world
        self._machines = tuple(MachineView(self, index) for index in range(len(world.machines)))
        self._factories = tuple(FactoryView(self, index) for index in range(len(world.factories)))

    @property
    def now(self) -> float:
        return self._shop.now / self._scale

    @property
    def factories(self) -> tuple["FactoryView", ...]:
        return self._factories

    @property
    def machines(self) -> tuple["MachineView", ...]:
        return self._machines

    @property
    def rng(self) -> np.random.Generator:
        return self._run.rng

    @property
    def arrival_rate(self) -> float:
        return self._run.arrival_rate

    def __repr__(self) -> str:
        return f"<shop at {self.now:g}>"


class MachineView:
    __slots__ = ("_index", "_scale", "_shop", "_spec", "_state", "_timetable", "_view", "_waiting")

    def __init__(self, view: ShopView, index: int) -> None:
        self._view, self._shop, self._scale, self._index = view, view._shop, view._scale, index
        self._spec, self._state = view._shop.world.machines[index], view._shop.machines[index]
        self._timetable = view._run.timetables[index]
        self._waiting: dict[int, OperationView] = {}

    @property
    def name(self) -> str:
        return self._spec.name

    @property
    def factory(self) -> str:
        return self._shop.world.factories[self._spec.factory]

    @property
    def state(self) -> Activity:
        return self._state.activity

    @property
    def down(self) -> bool:
        return self._state.down_since != NONE

    @property
    def mtbf(self) -> float | None:
        return None if self._spec.mtbf is None else self._spec.mtbf / self._scale

    @property
    def mttr(self) -> float | None:
        return None if self._spec.mttr is None else self._spec.mttr / self._scale

    @property
    def product(self) -> str | None:
        return self._state.product

    @property
    def queue(self) -> tuple["OperationView", ...]:
        known, live, self._waiting = self._waiting, self._shop.live, {}
        for job in self._state.queue:
            op, step = known.get(job), live[job].step
            if op is None or op._step != step:
                op = OperationView(self._view, job, step, self._spec.factory, self._index)
            self._waiting[job] = op
        return tuple(self._waiting.values())

    @property
    def backlog(self) -> float:
        return self._backlog() / self._scale

    def pause(self, work: float) -> float:
        if self._timetable == ALWAYS_OPEN:
            return 0.0
        now, length = self._shop.now, round(work * self._scale)
        end = span(self._view._run.hours, self._timetable, now, length)[1]
        return (end - now - length) / self._scale

    def _backlog(self) -> int:
        state = self._state
        return state.booked + (0 if state.job == NONE else self._shop.planned_left(self._index))

    def __repr__(self) -> str:
        return f"<machine {self.name} in {self.factory}>"


class FactoryView:
    __slots__ = ("_closes", "_index", "_machines", "_members", "_scale", "_shop")

    def __init__(self, view: ShopView, index: int) -> None:
        self._shop, self._scale, self._index = view._shop, view._scale, index
        self._machines = tuple(m for m in view.machines if m._spec.factory == index)
        self._members = frozenset(m._index for m in self._machines)
        self._closes = any(m._timetable != ALWAYS_OPEN for m in self._machines)

    @property
    def name(self) -> str:
        return self._shop.world.factories[self._index]

    @property
    def machines(self) -> tuple[MachineView, ...]:
        return self._machines

    @property
    def working(self) -> int:
        return len(self._members - self._shop.down)

    @property
    def backlog(self) -> float:
        return sum([machine._backlog() for machine in self._machines]) / self._scale

    @property
    def unfinished_steps(self) -> int:
        return self._shop.open_steps[self._index]

    def pause(self, work: float) -> float:
        if not self._closes:
            return 0.0
        return min((m.pause(work) for m in self._machines if not m.down), default=0.0)

    def __repr__(self) -> str:
        return f"<factory {self.name}>"


class OrderView:
    __slots__ = ("_job", "_order", "_scale", "_state", "_view")

    def __init__(self, view: ShopView, job: int) -> None:
        self._view, self._scale, self._job = view, view._scale, job
        self._order, self._state = view._shop.world.jobs[job], view._shop.live[job]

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
        return self._view._run.scenario.clock.time(self._state.due)


class JobView(OrderView):
    __slots__ = ()

    @property
    def name(self) -> str:
        return self._order.name

    def route(self, factory: seen.FactoryView) -> Sequence[Sequence[tuple[MachineView, float]]]:
        machines = self._view.machines
        return tuple(
            tuple((machines[m], ticks / self._scale) for m, ticks in options.items())
            for options in self._order.routes.get(_index(factory), ())
        )

    def least_work(self, factory: seen.FactoryView) -> float:
        down, total = self._view._shop.down, 0
        if (route := self._order.routes.get(_index(factory))) is None:
            return float("inf")
        for options in route:
            least = min(options.values())
            if least and not down.isdisjoint(options):
                least = min([t for m, t in options.items() if m not in down], default=least)
            total += least
        return total / self._scale

    def __repr__(self) -> str:
        return f"<job {self.name}>"


class OperationView(OrderView):
    __slots__ = ("_later_work", "_machine", "_route", "_step")

    def __init__(
        self, view: ShopView, job: int, step: int, factory: int, machine: int = NONE
    ) -> None:
        OrderView.__init__(self, view, job)
        self._step, self._machine, self._route = step, machine, self._order.routes[factory]
        self._later_work: float | None = None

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
        return self._view.now if self._machine == NONE else self._state.queued / self._scale

    @property
    def duration(self) -> float:
        options = self._route[self._step]
        if self._machine == NONE:
            return sum(options.values()) / len(options) / self._scale
        return options[self._machine] / self._scale

    @property
    def setup(self) -> float:
        if self._machine == NONE:
            return 0.0
        machine = self._view._machines[self._machine]
        setups, last = machine._spec.setups, machine._state.product
        return changeover(setups, last, self._order.product) / self._scale

    @property
    def remaining_steps(self) -> int:
        return len(self._route) - self._step

    @property
    def remaining_work(self) -> float:
        if self._later_work is None:
            later = self._route[self._step + 1 :]
            self._later_work = sum([sum(o.values()) / len(o) for o in later]) / self._scale
        return self.duration + self._later_work

    def duration_on(self, machine: seen.MachineView) -> float:
        return self._route[self._step].get(_index(machine), float("inf")) / self._scale

    def __repr__(self) -> str:
        return f"<step {self.step} of {self.job}>"


def _index(view: object) -> int:
    if not isinstance(view, (MachineView, FactoryView)):
        raise TypeError(f"expected one of the shop's machines or factories, not {view!r}")
    return view._index
