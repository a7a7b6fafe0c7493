"""Times and scores a sequence in plain Python, checking it against its window."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from math import isfinite
from numbers import Real
from typing import TYPE_CHECKING, Final, TypeAlias

from solvers.core.calendar import span
from solvers.core.changeover import changeover
from solvers.plan import CHANGE_WEIGHT, START_WEIGHT, Objectives, Plan, PlanError, PlannedStep

if TYPE_CHECKING:
    from solvers.window import Job, Machine, Option, Step, Window

JobName: TypeAlias = "Job | str"
MachineName: TypeAlias = "Machine | str | tuple[str, str]"
Entry: TypeAlias = "tuple[JobName, MachineName] | tuple[JobName, MachineName, float | None]"

LAST_TICK: Final = 2**60


def time_sequence(window: Window, sequence: Iterable[Entry]) -> Plan:
    scale = window.ticks_per_unit
    jobs = {job.name: job for job in window.jobs}
    ready = {job: round(max(window.now, job.earliest_start) * scale) for job in window.jobs}
    free = {machine: round(machine.free * scale) for machine in window.machines}
    product = {machine: machine.product for machine in window.machines}
    planned: Counter[Job] = Counter()
    load: Counter[str] = Counter()
    factory_of: dict[Job, str] = {}
    operations = []

    for entry in sequence:
        job, wanted, not_before = _read(entry, jobs, scale)
        if planned[job] == len(job.steps):
            raise PlanError(f'job "{job.name}" is listed more often than it has open steps')
        step = job.steps[planned[job]]
        machine, duration = _option(job, step, wanted, factory_of.get(job))
        start = end = ready[job]
        if duration:
            work = round(duration * scale)
            setup = round(changeover(machine.setups, product[machine], job.product) * scale)
            earliest = max(start, free[machine], round(max(not_before or 0, 0) * scale))
            start, end = span(window.hours, machine.timetable, earliest, setup + work)
            free[machine], product[machine] = end, job.product
            load[machine.factory] += work
        ready[job], factory_of[job] = end, machine.factory
        planned[job] += 1
        place = machine.factory, machine.name
        operations.append(
            PlannedStep(job.name, step.step, *place, start / scale, end / scale, not_before)
        )

    for job in window.jobs:
        if planned[job] < len(job.steps):
            missing = job.steps[planned[job]].step
            raise PlanError(f'the plan is incomplete: it lacks step {missing} of job "{job.name}"')
    objectives = Objectives(
        makespan=max(ready.values(), default=0) / scale,
        load=max(load.values(), default=0) / scale,
        tardiness=sum(job.weight * max(0.0, end / scale - job.due) for job, end in ready.items()),
        stability=stability(window, operations),
    )
    return Plan(tuple(operations), objectives)


def stability(window: Window, operations: Sequence[PlannedStep]) -> float:
    """f4 (Eq. 5), over the operations and jobs that are also in the previous plan."""
    if window.previous is None:
        return 0.0
    before = {(old.job, old.step): old for old in window.previous.operations}
    factory_before = {old.job: old.factory for old in window.previous.operations}
    steady = {(m.factory, m.name) for m in window.machines if not m.down and not m.was_down}
    moved = {
        new.job for new in operations if factory_before.get(new.job, new.factory) != new.factory
    }
    shift, changes = 0.0, 2 * len(moved)
    for new in operations:
        if old := before.get((new.job, new.step)):
            shift += abs(new.start - old.start)
            places = {(old.factory, old.machine), (new.factory, new.machine)}
            changes += len(places & steady) if len(places) == 2 else 0
    return START_WEIGHT * shift * window.shift_scale + CHANGE_WEIGHT * changes


def _read(entry: Entry, jobs: dict[str, Job], scale: int) -> tuple[Job, object, float | None]:
    if not isinstance(entry, tuple | list) or len(entry) not in (2, 3):
        raise PlanError(f"{entry!r} is not (job, machine) or (job, machine, not_before)")
    name = str(getattr(entry[0], "name", entry[0]))
    if name not in jobs:
        raise PlanError(f'job "{name}" is not in the window')
    hold: object = entry[2] if len(entry) == 3 else None
    if hold is None:
        return jobs[name], entry[1], None
    if not isinstance(hold, Real) or not isfinite(hold) or float(hold) * scale > LAST_TICK:
        raise PlanError(f'job "{name}" has not_before = {hold!r}, which is not a time')
    return jobs[name], entry[1], float(hold)


def _option(job: Job, step: Step, wanted: object, factory: str | None) -> Option:
    """The option that `wanted` names, for a job whose earlier steps are planned in `factory`."""
    wanted = getattr(wanted, "machine", wanted)  # one of the step's options will do
    if isinstance(wanted, tuple | list) and len(wanted) == 2:
        where, name = wanted
    else:
        where, name = getattr(wanted, "factory", None), getattr(wanted, "name", wanted)
    allowed = (factory,) if factory else job.factories
    named = [o for o in step.options if o.machine.name == name and o.machine.factory in allowed]
    named = [option for option in named if where in (None, option.machine.factory)]
    if len(named) == 1:
        return named[0]

    subject = f'step {step.step} of job "{job.name}"'
    if named:
        raise PlanError(f'{subject}: several factories have a "{name}"; give (factory, machine)')
    where = where or next((o.machine.factory for o in step.options if o.machine.name == name), None)
    if where is not None and where not in allowed:
        raise PlanError(
            f'{subject} is in the wrong factory, "{where}": the job must do all its steps in '
            + " or all in ".join(f'"{each}"' for each in allowed)
        )
    offered = dict.fromkeys(o.machine.name for o in step.options if o.machine.factory in allowed)
    raise PlanError(
        f'{subject} is on machine "{name}", which the window did not offer for it '
        f"(offered: {', '.join(offered)})"
    )
