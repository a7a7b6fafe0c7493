"""The views of the shop, of its factories and of its machines.

None refers back to the one that holds it, so that a finished run is freed at once.
"""

import numpy as np

from solvers.worktime import ALWAYS_OPEN, span
from twin.control.controller import Run
from twin.control.views.keys import Place
from twin.control.views.orders import OperationView
from twin.floor.log import NONE
from twin.floor.state import Activity, Shop


class QueuedViews(dict[int, OperationView]):
    """The view of each queued job's step, made at the first look and kept while it waits."""

    def __init__(self, shop: Shop, scale: int) -> None:
        self._shop, self._scale = shop, scale

    def __missing__(self, job: int) -> OperationView:
        state = self._shop.live[job]
        machine = state.booked[state.step]
        op = self[job] = OperationView(self._shop, self._scale, job, state.step, machine)
        return op


class ShopView:
    __slots__ = ("_factories", "_machines", "_queued", "_run", "_scale", "_shop")

    def __init__(self, run: Run) -> None:
        self._run, self._shop, self._scale = run, run.shop, run.scenario.clock.ticks_per_unit
        self._queued = QueuedViews(run.shop, self._scale)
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


class MachineView(Place):
    __slots__ = (
        "_as_planned",
        "_queued",
        "_run",
        "_scale",
        "_shop",
        "_spec",
        "_state",
        "_timetable",
    )

    def __init__(self, view: ShopView, index: int) -> None:
        self._run, self._shop, self._scale, self._index = view._run, view._shop, view._scale, index
        self._spec, self._state = view._shop.world.machines[index], view._shop.machines[index]
        self._queued, self._timetable = view._queued, view._run.timetables[index]
        self._as_planned = not (view._run.scenario.variability or self._spec.setups)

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
    def changes_over(self) -> bool:
        return bool(self._spec.setups)

    @property
    def queue(self) -> tuple[OperationView, ...]:
        return tuple(map(self._queued.__getitem__, self._state.queue))

    @property
    def mean_duration(self) -> float:
        state, shop = self._state, self._shop
        total = state.booked
        if getattr(self._run.policy.plugin, "assign", None) == "reschedule":
            total = sum(
                [shop.duration(job, shop.live[job].step, self._index) for job in state.queue]
            )
        return total / max(1, len(state.queue)) / self._scale

    @property
    def backlog(self) -> float:
        return self._backlog() / self._scale

    def pause(self, work: float) -> float:
        if self._timetable == ALWAYS_OPEN:
            return 0.0
        now, length = self._shop.now, round(work * self._scale)
        end = span(self._run.hours, self._timetable, now, length)[1]
        return (end - now - length) / self._scale

    def _backlog(self) -> int:
        state = self._state
        if not self._as_planned:
            return state.booked + self._shop.planned_left(self._index)
        if state.since == NONE:
            return state.booked + state.left
        return state.booked + state.left + state.since - self._shop.now

    def __repr__(self) -> str:
        return f"<machine {self.name} in {self.factory}>"


class FactoryView(Place):
    __slots__ = ("_closes", "_machines", "_members", "_scale", "_shop")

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
        total = 0
        for machine in self._machines:
            total += machine._backlog()
        return total / self._scale

    @property
    def unfinished_steps(self) -> int:
        return self._shop.open_steps[self._index]

    def pause(self, work: float) -> float:
        if not self._closes:
            return 0.0
        return min((m.pause(work) for m in self._machines if not m.down), default=0.0)

    def __repr__(self) -> str:
        return f"<factory {self.name}>"
