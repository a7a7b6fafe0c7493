"""The views of the shop, of its factories and of its machines.

None refers back to the one that holds it, so that a finished run is freed at once.
"""

from copy import copy
from dataclasses import dataclass
from functools import lru_cache, partial
from weakref import ref

import numpy as np

from solvers.core.calendar import ALWAYS_OPEN, span
from twin.control.controller import Run
from twin.control.dispatching.views.keys import Place
from twin.control.dispatching.views.orders import OperationView
from twin.control.dispatching.views.resources import ResourceView
from twin.floor.log import NONE
from twin.floor.state import Activity


class QueuedViews(dict[int, OperationView]):
    """The view of each step in one machine's queue, made at the first look and then kept."""

    def __init__(self, view: "ShopView", machine: int) -> None:
        self._shop, self._scale, self._machine = view._shop, view._scale, machine
        self._view = ref(view)
        self._queue = view._shop.machines[machine].queue

    def __missing__(self, job: int) -> OperationView:
        step = self._shop.live[job].step
        op = self[job] = OperationView(
            self._shop, self._scale, job, step, self._machine, self._view
        )
        return op

    def note_queued(self, job: int) -> None:
        """Forget the job's earlier visit and, now and then, all the jobs that have left."""
        self.pop(job, None)
        if len(self) > 2 * len(self._queue) + 16:
            for gone in self.keys() - self._queue.keys():
                del self[gone]


@dataclass(frozen=True, slots=True, repr=False)
class GroupView:
    name: str
    factory: str

    def __repr__(self) -> str:
        return f"<group {self.name} in {self.factory}>"


class ShopView:
    __slots__ = ("__weakref__", "_factories", "_machines", "_run", "_scale", "_shop", "_span")

    def __init__(self, run: Run) -> None:
        self._run, self._shop, self._scale = run, run.shop, run.scenario.clock.ticks_per_unit
        self._span = lru_cache(16)(partial(span, run.shop.hours))  # alike machines ask alike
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
    def resources(self) -> tuple[ResourceView, ...]:
        return tuple(ResourceView(self._shop, index) for index in range(len(self._shop.resources)))

    @property
    def rng(self) -> np.random.Generator:
        return self._run.rng

    @property
    def arrival_rate(self) -> float:
        return self._run.arrival_rate

    def __repr__(self) -> str:
        return f"<shop at {self.now:g}>"


class MachineView(Place):
    __slots__ = ("_group", "_offer", "_queued", "_scale", "_shop", "_span", "_spec", "_state")

    def __init__(self, view: ShopView, index: int) -> None:
        self._shop, self._scale, self._index = view._shop, view._scale, index
        self._spec, self._state = view._shop.world.machines[index], view._shop.machines[index]
        self._queued, self._span = QueuedViews(view, index), view._span
        self._group = GroupView(self._spec.group, self.factory) if self._spec.group else None
        self._offer: tuple[OperationView, ...] = ()

    def _offering(self, ops: tuple[OperationView, ...]) -> "MachineView":
        """The same machine with only these steps for a queue."""
        narrowed = copy(self)
        narrowed._offer = ops
        return narrowed

    @property
    def name(self) -> str:
        return self._spec.name

    @property
    def factory(self) -> str:
        return self._shop.world.factories[self._spec.factory]

    @property
    def group(self) -> GroupView | None:
        return self._group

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
        return self._offer or tuple(map(self._queued.__getitem__, self._state.queue))

    @property
    def mean_duration(self) -> float:
        if self._offer:
            return sum([op.duration for op in self._offer]) / len(self._offer)
        return self._state.queued / max(1, len(self._state.queue)) / self._scale

    @property
    def backlog(self) -> float:
        return self._backlog() / self._scale

    def pause(self, work: float) -> float:
        if self._spec.calendar == ALWAYS_OPEN:
            return 0.0
        now, length = self._shop.now, round(work * self._scale)
        end = self._span(self._spec.calendar, now, length)[1]
        return (end - now - length) / self._scale

    def _backlog(self) -> int:
        return self._state.booked + self._shop.planned_left(self._index)

    def __repr__(self) -> str:
        return f"<machine {self.name} in {self.factory}>"


class FactoryView(Place):
    __slots__ = ("_closes", "_machines", "_members", "_scale", "_shop")

    def __init__(self, view: ShopView, index: int) -> None:
        self._shop, self._scale, self._index = view._shop, view._scale, index
        self._machines = tuple(m for m in view.machines if m._spec.factory == index)
        self._members = frozenset(m._index for m in self._machines)
        self._closes = any(m._spec.calendar != ALWAYS_OPEN for m in self._machines)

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
