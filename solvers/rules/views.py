"""What a dispatcher sees: read-only views of the present, in the scenario's unit."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, Protocol

import numpy as np


class GroupView(Protocol):
    """A work centre. Returned by `Dispatcher.machine`, it leaves the step in its common queue."""

    @property
    def name(self) -> str: ...
    @property
    def factory(self) -> str: ...


class ResourceView(Protocol):
    """A person or a tool as it is now."""

    @property
    def name(self) -> str: ...
    @property
    def kind(self) -> Literal["person", "tool"]: ...

    @property
    def skills(self) -> Sequence[str]:
        """The names that it answers to, beside its own."""

    @property
    def factory(self) -> str | None:
        """None if it serves every factory."""

    @property
    def present(self) -> bool:
        """Whether it is on shift, and not absent."""

    @property
    def free(self) -> float:
        """The share of it that a step could take now, from 0 to 1."""


class NeedsView(NamedTuple):
    """The skills or resources that a step `needs`, its further `setup_needs`, and the
    `attention` that its run takes of each person."""

    needs: tuple[str, ...] = ()
    setup_needs: tuple[str, ...] = ()
    attention: float = 1.0


class MachineView(Protocol):
    """A machine as it is now. Times are in the scenario's unit."""

    @property
    def name(self) -> str: ...
    @property
    def factory(self) -> str: ...
    @property
    def group(self) -> GroupView | None: ...
    @property
    def state(self) -> Literal["idle", "setup", "busy", "closed", "down"]: ...
    @property
    def down(self) -> bool: ...
    @property
    def mtbf(self) -> float | None: ...
    @property
    def mttr(self) -> float | None: ...

    @property
    def product(self) -> str | None:
        """What it is set up for."""

    @property
    def changes_over(self) -> bool:
        """Whether it has any changeover times."""

    @property
    def queue(self) -> Sequence["OperationView"]:
        """The steps that wait for it, oldest first, with those of a common queue that it can do."""

    @property
    def mean_duration(self) -> float:
        """Over its queue; 0 if that is empty."""

    @property
    def backlog(self) -> float:
        """The durations of the steps assigned to it, plus the planned rest of the current one.

        Of a step in a common queue, each machine that can do it has an equal share.
        """

    def pause(self, work: float) -> float:
        """How long its calendar would hold up `work` units of work, begun now."""


class FactoryView(Protocol):
    """A factory as it is now. Times are in the scenario's unit."""

    @property
    def name(self) -> str: ...
    @property
    def machines(self) -> Sequence[MachineView]: ...

    @property
    def working(self) -> int:
        """The number of its machines that are not down."""

    @property
    def backlog(self) -> float:
        """The sum over its machines."""

    @property
    def unfinished_steps(self) -> int:
        """Over the jobs in it."""

    def pause(self, work: float) -> float:
        """The least `pause` for `work` among its working machines."""


class OrderView(Protocol):
    """What a job and each of its operations have in common."""

    @property
    def product(self) -> str: ...
    @property
    def quantity(self) -> float: ...
    @property
    def arrival(self) -> float: ...
    @property
    def release(self) -> float: ...
    @property
    def weight(self) -> float: ...

    @property
    def due(self) -> float:
        """Infinity if it has no due date."""

    @property
    def after(self) -> Sequence[str]:
        """Its parts: the jobs that must be complete before it starts."""

    @property
    def needed_by(self) -> Sequence[str]:
        """The jobs in the shop that wait for it."""


class JobView(OrderView, Protocol):
    """A job that needs a factory. Times are in the scenario's unit."""

    @property
    def name(self) -> str: ...

    def route(self, factory: FactoryView) -> Sequence[Sequence[tuple[MachineView, float]]]:
        """For each step, the machines of `factory` with their durations; none if it is outside."""

    def least_work(self, factory: FactoryView) -> float:
        """Its shortest times and its waits in `factory`, on working machines where possible."""


class OperationView(OrderView, Protocol):
    """A job's next step. Times are in the scenario's unit."""

    @property
    def job(self) -> str: ...

    @property
    def step(self) -> int:
        """Its number in the routing."""

    @property
    def ready(self) -> float:
        """When it became free to start."""

    @property
    def queued(self) -> float:
        """When it joined this queue; now, if it is in none."""

    @property
    def family(self) -> str | None:
        """Its family for changeovers."""

    @property
    def duration(self) -> float:
        """Its setup and run on this machine. Until it has one: the mean over its machines."""

    @property
    def setup(self) -> float:
        """The changeover that this machine would need for it now, on top of `duration`."""

    @property
    def remaining_steps(self) -> int:
        """This one included."""

    @property
    def remaining_work(self) -> float:
        """Its duration plus the mean times of the later steps in this factory."""

    @property
    def remaining_time(self) -> float:
        """`remaining_work` plus the waits and outside steps that are still to come."""

    @property
    def total_work(self) -> float:
        """The mean times of all the job's steps in this factory, finished ones included."""

    @property
    def next_options(self) -> Sequence[tuple[MachineView, float]]:
        """The following step's machines with their durations; none if it is outside or absent."""

    @property
    def next_duration(self) -> float:
        """The mean duration of `next_options`; 0 with none."""

    @property
    def work_in_next_queue(self) -> float:
        """The least backlog among `next_options`, of those that work if any does; 0 with none."""

    def on(self, machine: MachineView) -> "OperationView":
        """The same step as if it were in the queue of `machine`, which can do it."""

    def duration_on(self, machine: MachineView) -> float:
        """Its setup and run on `machine`, without a changeover."""

    def needs_on(self, machine: MachineView) -> NeedsView:
        """The people and tools that it needs on `machine`."""


class ShopView(Protocol):
    """The whole shop at the time `now`, in the scenario's unit."""

    @property
    def now(self) -> float: ...
    @property
    def factories(self) -> Sequence[FactoryView]: ...
    @property
    def machines(self) -> Sequence[MachineView]: ...

    @property
    def resources(self) -> Sequence[ResourceView]: ...

    @property
    def rng(self) -> np.random.Generator:
        """The policy's own stream. Drawing from it changes no order and no breakdown."""

    @property
    def arrival_rate(self) -> float:
        """Jobs expected in a unit of time from the streams that have begun."""
