"""The time fence that `control.freeze` sets: what the last plan starts inside it stays as it is.

A solver sees only the work behind the frozen steps, so any solver keeps to it.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import replace
from typing import Final

from solvers.core.calendar import span
from solvers.plan import OUTSIDE, Plan, PlannedStep
from solvers.window import Job, Machine, Need, Needs, Option, Resource, Step, Window

Place = tuple[str, str]
"""A factory and a machine."""

CAREFUL_ROUNDS: Final = 20
"""In these first rounds `protect` makes way for one late step, and afterwards for all at once."""


def frozen_steps(
    window: Window, length: float, down: Set[Place] = frozenset()
) -> list[PlannedStep]:
    """The open steps that `window.previous` starts within `length` from now, in its order.

    A step is free if its machine is down, is among `down` or is no longer offered for it. So is a
    step that waits for a free one, or for a repair.
    """
    if not length or window.previous is None:
        return []
    scale, jobs = window.ticks_per_unit, {job.name: job for job in window.jobs}
    fence = round(window.now * scale) + round(length * scale)
    frozen: list[PlannedStep] = []
    count: Counter[str] = Counter()
    for op in window.previous.operations:
        job = jobs.get(op.job)
        if not job or job.interrupted or round(op.start * scale) >= fence:
            continue
        step = job.steps[count[op.job]] if count[op.job] < len(job.steps) else None
        option = option_of(step, op) if step and step.step == op.step else None
        if not option or (option.duration and (option.machine.down or op[2:4] in down)):
            continue
        if all(count[part] == len(jobs[part].steps) for part in job.after):
            frozen.append(op)
            count[op.job] += 1
    return frozen


def plan_around(
    window: Window, frozen: Sequence[PlannedStep], solve: Callable[[Window], Iterable[Plan]]
) -> list[Plan]:
    """Plans of the whole window: the `frozen` steps, then each that `solve` has for the rest."""
    alone = timed_alone(window, frozen).operations
    rest = _behind(window, alone)
    endings = [plan.operations for plan in solve(rest)] if rest.jobs else [()]
    return [protect(window, [*alone, *ending], alone) for ending in endings]


def timed(window: Window, steps: Iterable[PlannedStep], *, flexible: bool = False) -> Plan:
    """The plan with these steps' machines and order."""
    sequence = ((op.job, (op.factory, op.machine), op.not_before) for op in steps)
    return window.plan(sequence, flexible=flexible)


def timed_alone(window: Window, steps: Sequence[PlannedStep]) -> Plan:
    """Time these steps as if there were no other work. They must lead their jobs' routes."""
    return timed(narrowed(window, Counter(op.job for op in steps)), steps)


def narrowed(window: Window, counts: Mapping[str, int]) -> Window:
    """The window with only so many steps of each job."""
    kept = {job.name for job in window.jobs if counts.get(job.name)}
    jobs = [
        replace(job, steps=job.steps[: counts[job.name]], after=_among(job.after, kept))
        for job in window.jobs
        if job.name in kept
    ]
    return _rebuilt(window, jobs, window.machines, {})


def protect(window: Window, steps: Sequence[PlannedStep], first: Sequence[PlannedStep]) -> Plan:
    """Time the `steps`, and hold back any that would take people or tools from those of `first`.

    These have the times that they are to keep. A pinned step cannot be held back.
    """
    plan = timed(window, steps)
    if not window.resources:
        return plan
    targets, step_of = {op[:2]: op for op in first}, steps_of(window)
    uses = {op[:2]: _candidates(step_of[op[:2]], op) for op in steps}
    holds = {op[:2]: op.not_before for op in steps}
    rounds = 0
    while True:
        others = [
            op for op in plan.operations if op[:2] not in targets and step_of[op[:2]].pin is None
        ]
        late = (targets[op[:2]] for op in plan.operations if op.end > targets.get(op[:2], op).end)
        before = dict(holds)
        for target in sorted(late, key=lambda op: op.start):
            rivals = [
                op
                for op in others
                if op.start < target.end and op.end > target.start
                if uses[op[:2]] & uses[target[:2]]
            ]
            early = [op for op in rivals if op.start < target.start]
            for op in early or rivals:
                holds[op[:2]] = max(holds[op[:2]] or 0, target.start if early else target.end)
            if rivals and rounds < CAREFUL_ROUNDS:
                break
        if holds == before:
            return plan
        plan = timed(window, (op._replace(not_before=holds[op[:2]]) for op in steps))
        rounds += 1


def steps_of(window: Window) -> dict[tuple[str, int], Step]:
    return {(job.name, step.step): step for job in window.jobs for step in job.steps}


def option_of(step: Step, op: PlannedStep) -> Option | None:
    """The step's option on the planned machine, if it has one."""
    return next((o for o in step.options if (o[0].factory, o[0].name) == op[2:4]), None)


def _behind(window: Window, frozen: Sequence[PlannedStep]) -> Window:
    """The other steps, with machines, jobs and resources as the frozen ones leave them."""
    step_of, job_of = steps_of(window), {job.name: job for job in window.jobs}
    machines = {(machine.factory, machine.name): machine for machine in window.machines}
    last: dict[str, PlannedStep] = {}
    taken: dict[Resource, float] = {}
    for op in frozen:
        step, last[op.job] = step_of[op[:2]], op
        if (option := option_of(step, op)) and option.duration:
            machines[op[2:4]] = replace(
                option.machine,
                free=op.end,
                product=job_of[op.job].product,
                family=step.families.get(op.factory),
                in_hand=None,
            )
        for resource in _candidates(step, op):
            # Which person it takes is open, so none is taken for longer than up to its start.
            until = op.end if resource.kind == "tool" else op.start
            taken[resource] = max(taken.get(resource, resource.free), until)
    for place, machine in machines.items():
        if machine.in_hand and not taken.keys().isdisjoint(machine.in_hand.holds.values()):
            machines[place] = replace(machine, in_hand=None)

    count = Counter(op.job for op in frozen)
    ready = {name: _ready(window, step_of[op[:2]], op) for name, op in last.items()}
    left = {job.name for job in window.jobs if count[job.name] < len(job.steps)}
    jobs = []
    for job in (job for job in window.jobs if job.name in left):
        waits = (ready[each] for each in (job.name, *job.after) if each in ready)
        jobs.append(
            replace(
                job,
                steps=job.steps[count[job.name] :],
                factories=(last[job.name].factory,) if job.name in last else job.factories,
                earliest_start=max([job.earliest_start, *waits]),
                started=job.started or job.name in last,
                after=_among(job.after, left),
            )
        )
    moved = {resource: replace(resource, free=free) for resource, free in taken.items()}
    return _rebuilt(window, jobs, machines.values(), moved)


def _ready(window: Window, step: Step, op: PlannedStep) -> float:
    """When the job may go on after this step."""
    if op.machine == OUTSIDE or not (wait := step.waits.get(op.factory)):
        return op.end
    scale = window.ticks_per_unit
    end = span(window.hours, wait.timetable, round(op.end * scale), round(wait.length * scale))[1]
    return int(end) / scale


def _rebuilt(
    window: Window,
    jobs: Sequence[Job],
    machines: Iterable[Machine],
    moved: Mapping[Resource, Resource],
) -> Window:
    """A window of these jobs, in which everything refers to these machines and resources."""
    names, known = {job.name for job in jobs}, dict[int, Needs]()

    def renewed(needs: Needs) -> Needs:
        if id(needs) not in known:
            always, setup = (
                tuple(Need(name, tuple(moved.get(r, r) for r in able)) for name, able in each)
                for each in needs[:2]
            )
            known[id(needs)] = needs._replace(always=always, setup=setup)
        return known[id(needs)]

    at: dict[Place, Machine] = {}
    for machine in machines:
        if held := machine.in_hand:
            held = held._replace(needs=renewed(held.needs), followers=_among(held.followers, names))
        at[machine.factory, machine.name] = replace(machine, in_hand=held)

    def step_in(step: Step, factories: Sequence[str]) -> Step:
        options = (Option(at[m.factory, m.name], d) for m, d in step[1] if m.factory in factories)
        needs = {place: renewed(each) for place, each in step.needs.items()}
        return step._replace(options=tuple(options), needs=needs)

    return replace(
        window,
        jobs=tuple(replace(j, steps=tuple(step_in(s, j.factories) for s in j.steps)) for j in jobs),
        machines=tuple(at.values()),
        resources=tuple(moved.get(resource, resource) for resource in window.resources),
    )


def _candidates(step: Step, op: PlannedStep) -> set[Resource]:
    """The people and tools that the step may take on its planned machine."""
    needs = step.needs.get(op[2:4])
    return {r for need in needs.always + needs.setup for r in need.resources} if needs else set()


def _among(names: Iterable[str], kept: Set[str]) -> tuple[str, ...]:
    return tuple(name for name in names if name in kept)
