"""The views that `solvers.rules.views` describes, computed from the live shop when asked."""

from collections.abc import Iterable, Sequence
from math import inf
from typing import Self

import numpy as np

from scenarios.clock import NEVER
from scenarios.world import Job
from solvers.rules import views as seen
from solvers.worktime import ALWAYS_OPEN, changeover, span
from twin.control.controller import Run
from twin.floor.log import NONE
from twin.floor.state import Activity, JobState


class _Keyed:
    """Views of one thing are equal, whichever look or fork they come from."""

    __slots__ = ()

    def _key(self) -> object:
        return self._index  # type: ignore[attr-defined]

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __deepcopy__(self, memo: object) -> Self:
        """A policy that keeps one as a key must not drag a copy of the shop into each fork."""
        return self


class ShopView:
    __slots__ = ("_books_ahead", "_factories", "_machines", "_run", "_scale", "_shop")

    def __init__(self, run: Run) -> None:
        self._run, self._shop, self._scale = run, run.shop, run.scenario.clock.ticks_per_unit
        self._books_ahead = getattr(run.policy.plugin, "assign", None) == "reschedule"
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


class MachineView(_Keyed):
    __slots__ = ("_index", "_scale", "_shop", "_spec", "_state", "_timetable", "_view")

    def __init__(self, view: ShopView, index: int) -> None:
        self._view, self._shop, self._scale, self._index = view, view._shop, view._scale, index
        self._spec, self._state = view._shop.world.machines[index], view._shop.machines[index]
        self._timetable = view._run.timetables[index]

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
    def queue(self) -> tuple["OperationView", ...]:
        return self._operations(self._state.queue)

    @property
    def mean_duration(self) -> float:
        state, shop = self._state, self._shop
        total = state.booked
        if self._view._books_ahead:
            total = sum(
                [shop.duration(job, shop.live[job].step, self._index) for job in state.queue]
            )
        return total / max(1, len(state.queue)) / self._scale

    @property
    def backlog(self) -> float:
        state = self._state
        if state.job == NONE:
            return state.booked / self._scale
        return (state.booked + self._shop.planned_left(self._index)) / self._scale

    def pause(self, work: float) -> float:
        if self._timetable == ALWAYS_OPEN:
            return 0.0
        now, length = self._shop.now, round(work * self._scale)
        end = span(self._view._run.hours, self._timetable, now, length)[1]
        return (end - now - length) / self._scale

    def _operations(self, jobs: Iterable[int]) -> tuple["OperationView", ...]:
        view, live, index = self._view, self._shop.live, self._index
        return tuple([OperationView(view, job, live[job], live[job].step, index) for job in jobs])

    def __repr__(self) -> str:
        return f"<machine {self.name} in {self.factory}>"


class FactoryView(_Keyed):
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
        shop, total = self._shop, 0
        for index in self._members:
            state = shop.machines[index]
            total += state.booked if state.job == NONE else state.booked + shop.planned_left(index)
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


class OrderView(_Keyed):
    __slots__ = ("_job", "_order", "_scale", "_state", "_view")

    _view: ShopView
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


class JobView(OrderView):
    __slots__ = ()

    def __init__(self, view: ShopView, job: int) -> None:
        self._view, self._scale, self._job = view, view._scale, job
        self._order, self._state = view._shop.world.jobs[job], view._shop.live[job]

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
            return inf
        for options in route:
            least = NEVER
            for machine, ticks in options.items():
                if ticks < least and (machine not in down or not ticks):
                    least = ticks
            total += least if least < NEVER else min(options.values())
        return total / self._scale

    def _key(self) -> object:
        return self._job

    def __repr__(self) -> str:
        return f"<job {self.name}>"


class OperationView(OrderView):
    __slots__ = ("_later_work", "_machine", "_route", "_step")

    def __init__(
        self, view: ShopView, job: int, state: JobState, step: int, machine: int = NONE
    ) -> None:
        self._view, self._scale, self._job, self._state = view, view._scale, job, state
        self._order = order = view._shop.world.jobs[job]
        self._step, self._machine, self._route = step, machine, order.routes[state.factory]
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
        try:
            return self._route[self._step][machine._index] / self._scale  # type: ignore[attr-defined]
        except (KeyError, AttributeError):
            _index(machine)
            return inf

    def _key(self) -> object:
        return self._job, self._step

    def __repr__(self) -> str:
        return f"<step {self.step} of {self.job}>"


def _index(view: object) -> int:
    if not isinstance(view, (MachineView, FactoryView)):
        raise TypeError(f"expected one of the shop's machines or factories, not {view!r}")
    return view._index
