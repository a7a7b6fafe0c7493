"""A read-only picture of a paused simulation. It shows nothing that a planner could not know."""

from dataclasses import dataclass
from typing import Literal

from scenarios.world.types import WHOLE
from solvers.plan import Front, PlannedStep
from twin.control.controller import Run
from twin.floor.log import NONE
from twin.floor.pins import is_open
from twin.floor.state import Activity

JobStatus = Literal[
    "unreleased", "waiting", "queued", "setup", "running", "paused", "interrupted", "wait"
]

ON_MACHINE: dict[Activity, JobStatus] = {
    "setup": "setup",
    "busy": "running",
    "closed": "paused",
    "idle": "paused",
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
    """The jobs in its queue as they joined it or, under a planner, its planned sequence."""
    backlog: float
    down_since: float | None
    group: str | None = None
    lacks: str | None = None
    """The skill for want of which it stands idle, with or without a job on it."""


@dataclass(frozen=True, slots=True)
class ResourceNow:
    name: str
    kind: Literal["person", "tool"]
    factory: str | None
    state: Literal["idle", "busy", "off", "absent"]
    work: tuple[tuple[str, str, float], ...]
    """The machine, the job and the share of each step that it is with."""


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
    parts: tuple[str, ...] = ()
    """The jobs that it still waits for. Until they are complete, it is `unreleased`."""


@dataclass(frozen=True, slots=True)
class State:
    now: float
    status: str
    machines: tuple[MachineNow, ...]
    jobs: tuple[JobNow, ...]
    """Those that have arrived and not left."""
    plan: tuple[PlannedStep, ...]
    """What the plan in force still holds, with the times that it gave."""
    resources: tuple[ResourceNow, ...] = ()
    pins: tuple[tuple[str, int, str], ...] = ()
    """The job, the step and the machine of each pin on a step that has not started, in order."""


@dataclass(frozen=True, slots=True)
class Decision:
    """A reschedule that has just been made, and whose choice can still be changed."""

    time: float
    trigger: str
    plans: Front
    chosen: int

    def __repr__(self) -> str:
        choice = f"plans[{self.chosen}] of {len(self.plans)}: {self.plans[self.chosen].objectives}"
        return f"<Decision at {self.time:g} ({self.trigger}) for {choice}>"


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
        resources=tuple(_resource(run, index) for index in range(len(shop.resources))),
        pins=tuple(
            (orders[job].name, orders[job].steps[step], shop.world.machines[machine].name)
            for job, step, machine in shop.pins
            if is_open(shop, job, step)
        ),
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
        lacks=None if state.lacks == NONE else shop.world.skills[state.lacks],
    )


def _resource(run: Run, index: int) -> ResourceNow:
    shop, world = run.shop, run.shop.world
    spec, state = world.resources[index], shop.resources[index]
    work = tuple(
        (world.machines[machine].name, world.jobs[holder.job].name, share / WHOLE)
        for machine, holder in enumerate(shop.machines)
        for resource, share in holder.holds.values()
        if resource == index
    )
    absent = state.absent or state.away_until
    return ResourceNow(
        name=spec.name,
        kind=spec.kind,
        factory=None if spec.factory is None else world.factories[spec.factory],
        state="absent" if absent else "off" if state.off_shift else "busy" if work else "idle",
        work=work,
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
        parts=tuple(shop.world.jobs[part].name for part in shop.missing_parts(index)),
    )
