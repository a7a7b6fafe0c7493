"""A read-only picture of a paused simulation. It shows nothing that a planner could not know."""

from dataclasses import dataclass
from typing import Literal

from solvers.plan import Front, PlannedStep
from twin.control.controller import Run
from twin.floor.log import NONE
from twin.floor.state import Activity

JobStatus = Literal[
    "unreleased", "waiting", "queued", "setup", "running", "paused", "interrupted", "wait"
]

ON_MACHINE: dict[Activity, JobStatus] = {
    "setup": "setup",
    "busy": "running",
    "closed": "paused",
    "down": "interrupted",
}


@dataclass(frozen=True, slots=True)
class MachineNow:
    name: str
    factory: str
    state: Activity
    job: str | None
    step: int | None
    remaining: float
    """The planned rest of its current step."""
    queue: tuple[str, ...]
    """The jobs in its queue or, under a planner, in its planned sequence."""
    backlog: float
    down_since: float | None
    group: str | None = None


@dataclass(frozen=True, slots=True)
class JobNow:
    name: str
    product: str
    status: JobStatus
    """`waiting`: its step is in no plan and no queue. `wait`: it is in a wait or outside."""
    factory: str | None
    step: int
    machine: str | None
    """Where that step is, or is booked. None in a group's common queue."""
    remaining_steps: int
    arrival: float
    due: float
    weight: float
    until: float | None = None
    """When its wait ends, if it is in one."""


@dataclass(frozen=True, slots=True)
class State:
    now: float
    status: str
    machines: tuple[MachineNow, ...]
    jobs: tuple[JobNow, ...]
    """Those that have arrived and not left."""
    plan: tuple[PlannedStep, ...]
    """What the plan in force still holds, with the times that it gave."""


@dataclass(frozen=True, slots=True)
class Decision:
    """A reschedule that has just been made, and whose choice can still be changed."""

    time: float
    trigger: str
    plans: Front
    chosen: int


def read_state(run: Run, now: float) -> State:
    shop, plan = run.shop, run.memory.plan
    orders = shop.world.jobs
    booked = {
        (orders[job].name, orders[job].steps[step])
        for job, state in shop.live.items()
        for step in state.booked
    }
    return State(
        now=now,
        status=shop.status.value,
        machines=tuple(_machine(run, index) for index in range(len(shop.machines))),
        jobs=tuple(_job(run, job) for job in sorted(shop.live)),
        plan=tuple(op for op in (plan.operations if plan else ()) if (op.job, op.step) in booked),
    )


def _machine(run: Run, index: int) -> MachineNow:
    shop, time = run.shop, run.scenario.clock.time
    spec, state, orders = shop.world.machines[index], shop.machines[index], shop.world.jobs
    waiting = list(state.queue) or [turn.job for turn in reversed(state.sequence)]
    return MachineNow(
        name=spec.name,
        factory=shop.world.factories[spec.factory],
        state=state.activity,
        job=None if state.job == NONE else orders[state.job].name,
        step=None if state.job == NONE else orders[state.job].steps[shop.live[state.job].step],
        remaining=time(shop.planned_left(index)),
        queue=tuple(orders[job].name for job in waiting),
        backlog=time(state.booked + shop.planned_left(index)),
        down_since=None if state.down_since == NONE else time(state.down_since),
        group=spec.group,
    )


def _job(run: Run, index: int) -> JobNow:
    shop, time = run.shop, run.scenario.clock.time
    order, state = shop.world.jobs[index], shop.live[index]
    booked = state.booked.get(state.step, ())
    machine = booked[0] if len(booked) == 1 else state.machine
    status: JobStatus = "queued" if booked else "waiting"
    if state.machine != NONE:
        status = ON_MACHINE[shop.machines[machine].activity]
    elif state.waiting:
        status = "wait"
    elif state.ready > shop.now:
        status = "unreleased"
    return JobNow(
        name=order.name,
        product=order.product,
        status=status,
        factory=None if state.factory == NONE else shop.world.factories[state.factory],
        step=order.steps[state.step],
        machine=None if machine == NONE else shop.world.machines[machine].name,
        remaining_steps=len(order.steps) - state.step,
        arrival=time(order.arrival),
        due=time(state.due),
        weight=order.weight,
        until=time(state.ready) if state.waiting else None,
    )
