"""Checks a sequence of jobs and machines against its window, and makes a scored plan of it."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial
from math import isfinite
from numbers import Real
from typing import Final, NamedTuple, TypeAlias

from solvers.core.crews import Crews
from solvers.core.problem import Problem
from solvers.core.timing import commit, new_frontier, place_next, ready_time
from solvers.plan import (
    CHANGE_WEIGHT,
    OUTSIDE,
    START_WEIGHT,
    Objectives,
    Plan,
    PlanError,
    PlannedStep,
)
from solvers.window_data import Job, Machine, Step, WindowData

JobName: TypeAlias = Job | str
MachineName: TypeAlias = Machine | str | tuple[str, str | None] | None
Entry: TypeAlias = tuple[JobName, MachineName] | tuple[JobName, MachineName, float | None]
_Read: TypeAlias = tuple[int, str | None, str, float | None]
"""An entry as its job's number, the factory if it names one, the machine, and `not_before`."""
_Turn: TypeAlias = tuple[int, int, int]
"""An operation, its option, and its earliest start."""
_Times: TypeAlias = tuple[list[tuple[int, int, int]], Sequence[int]]
"""For each operation in the plan's order: its place in the sequence, its start and its end. Then
the completion of each job."""

LAST_TICK: Final = 2**60


class Lookups(NamedTuple):
    """What all the sequences of one window need."""

    problem: Problem
    """As lists."""
    job_number: dict[str, int]
    options: list[dict[tuple[str, str], int]]
    """By operation, and by factory and machine."""
    timing: Callable[[Sequence[_Turn]], _Times]


def lookups_of(window: WindowData, arrays: Problem, crews: Crews | None) -> Lookups:
    problem = arrays.as_lists()
    places = [(machine.factory, machine.name) for machine in window.machines]
    options = [
        {places[problem.machine_of_option[option]]: option for option in range(row[0], row[-1])}
        for row in problem.first_option
    ]
    timing = _by_kernel(window, arrays, crews) if window.coupled else partial(_in_turn, problem)
    return Lookups(problem, {job.name: n for n, job in enumerate(window.jobs)}, options, timing)


def _in_turn(problem: Problem, turns: Sequence[_Turn]) -> _Times:
    frontier, times = new_frontier(problem), []
    for place, (op, option, hold) in enumerate(turns):
        start, end, _ = place_next(problem, frontier, problem.job_of_op[op], option, hold)
        commit(problem, frontier, problem.job_of_op[op], option, end)
        times.append((place, start, end))
    return times, frontier.ready


def _by_kernel(
    window: WindowData, problem: Problem, crews: Crews | None
) -> Callable[[Sequence[_Turn]], _Times]:
    from solvers.core.passes import new_timer, time_in_sequence  # Numba is slow to import.

    timer = new_timer(window, problem, crews)

    def timing(turns: Sequence[_Turn]) -> _Times:
        run, ops = time_in_sequence(problem, timer, turns), [op for op, _, _ in turns]
        times = zip(range(len(ops)), run.start[ops].tolist(), run.end[ops].tolist(), strict=True)
        turn_of = run.turn[ops].tolist()
        return sorted(times, key=lambda each: turn_of[each[0]]), run.ready.tolist()

    return timing


def time_sequence(window: WindowData, lookups: Lookups, sequence: Iterable[Entry]) -> Plan:
    problem, job_number, options, timing = lookups
    scale = window.ticks_per_unit
    entries = [_read(entry, job_number, scale) for entry in sequence]
    if any(job.after for job in window.jobs):
        entries = _parts_first(window, job_number, entries)
    planned = [0] * len(window.jobs)
    allowed = [job.factories for job in window.jobs]
    load = dict.fromkeys(window.factories, 0)
    turns, named = [], []

    for turn, (number, where, name, not_before) in enumerate(entries):
        job = window.jobs[number]
        if planned[number] == len(job.steps):
            raise PlanError(f'job "{job.name}" is listed more often than it has open steps')
        step = job.steps[planned[number]]
        offered = options[op := problem.first_op[number] + planned[number]]
        if where is None and len(allowed[number]) == 1:
            factory = allowed[number][0]
        elif where is None and name == OUTSIDE:
            factory = _factory_of_route(job, [e for e in entries[turn:] if e[0] == number])
        else:
            factory = where or ""
        if factory not in allowed[number] or (factory, name) not in offered:
            factory = _factory_of_machine(job, step, where, name, allowed[number], offered)
        option = offered[factory, name]

        hold = round(not_before * scale) if not_before and not_before > 0 else 0
        turns.append((op, option, hold))
        named.append((job.name, step.step, factory, name))
        load[factory] += int(problem.duration[option])
        planned[number] += 1
        allowed[number] = (factory,)

    for job, count in zip(window.jobs, planned, strict=True):
        if count < len(job.steps):
            missing = job.steps[count].step
            raise PlanError(f'the plan is incomplete: it lacks step {missing} of job "{job.name}"')
    times, completions = timing(turns)
    operations = []
    for turn, start, end in times:
        end = ready_time(problem, turns[turn][1], end) if named[turn][3] == OUTSIDE else end
        operations.append(PlannedStep(*named[turn], start / scale, end / scale, entries[turn][3]))
    ends = zip(window.jobs, completions, strict=True)
    objectives = Objectives(
        makespan=max(completions, default=0) / scale,
        load=max(load.values(), default=0) / scale,
        tardiness=sum(job.weight * max(0.0, end / scale - job.due) for job, end in ends),
        stability=stability(window, operations),
    )
    return Plan(tuple(operations), objectives)


def stability(window: WindowData, operations: Sequence[PlannedStep]) -> float:
    """f4 (Eq. 5), over the operations and jobs that are also in the previous plan."""
    if window.previous is None:
        return 0.0
    before = {(old.job, old.step): old for old in window.previous.operations}
    factory_before = {old.job: old.factory for old in window.previous.operations}
    steady = {(m.factory, m.name) for m in window.machines if m.steady}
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


def _read(entry: Entry, job_number: dict[str, int], scale: int) -> _Read:
    if not isinstance(entry, tuple | list) or len(entry) not in (2, 3):
        raise PlanError(f"{entry!r} is not (job, machine) or (job, machine, not_before)")
    job = str(getattr(entry[0], "name", entry[0]))
    if job not in job_number:
        raise PlanError(f'job "{job}" is not in the window')
    hold: object = entry[2] if len(entry) == 3 else None
    if hold is not None:
        if not isinstance(hold, Real) or not isfinite(hold) or float(hold) * scale > LAST_TICK:
            raise PlanError(f'job "{job}" has not_before = {hold!r}, which is not a time')
        hold = float(hold)
    wanted = getattr(entry[1], "machine", entry[1])  # One of the step's options will do.
    if isinstance(wanted, tuple | list) and len(wanted) == 2:
        where, name = wanted
    else:
        where, name = getattr(wanted, "factory", None), getattr(wanted, "name", wanted)
    where = None if where is None else str(where)
    return job_number[job], where, OUTSIDE if name is None else str(name), hold


def _parts_first(
    window: WindowData, job_number: dict[str, int], entries: list[_Read]
) -> list[_Read]:
    """The entries in their order, but for those that have to be put off until after their parts."""
    left = [len(job.steps) for job in window.jobs]
    parts = [[job_number[part] for part in job.after] for job in window.jobs]
    put_off: dict[int, list[_Read]] = {}
    ordered, coming = [], entries[::-1]
    while coming:
        entry = coming.pop()
        if (part := next((each for each in parts[entry[0]] if left[each] > 0), None)) is not None:
            put_off.setdefault(part, []).append(entry)
            continue
        ordered.append(entry)
        left[entry[0]] -= 1
        if not left[entry[0]]:
            coming += reversed(put_off.pop(entry[0], []))
    return ordered + [entry for each in put_off.values() for entry in each]


def _factory_of_route(job: Job, entries: Sequence[_Read]) -> str:
    """The first of the job's factories that has the machines of all its entries."""
    fitting = list(job.factories)
    for step, (_, where, name, _) in zip(job.steps, entries, strict=False):
        having = {machine.factory for machine, _ in step.options if machine.name == name}
        fitting = [f for f in fitting if f in having and where in (None, f)] or fitting
    return fitting[0]


def _factory_of_machine(
    job: Job,
    step: Step,
    where: str | None,
    name: str,
    allowed: Sequence[str],
    offered: Collection[tuple[str, str]],
) -> str:
    """The one `allowed` factory that offers this machine for the step. Raises if there is none."""
    having = [f for f in allowed if (f, name) in offered and where in (None, f)]
    if len(having) == 1:
        return having[0]

    subject = f'step {step.step} of job "{job.name}"'
    if having:
        raise PlanError(f'{subject}: several factories have a "{name}"; give (factory, machine)')
    if name != OUTSIDE:
        where = where or next((m.factory for m, _ in step.options if m.name == name), None)
    if where is not None and where not in allowed:
        raise PlanError(
            f'{subject} is in the wrong factory, "{where}": the job must do all its steps in '
            + " or all in ".join(f'"{each}"' for each in allowed)
        )
    names = dict.fromkeys(
        each or "None, as it is an outside step" for f, each in offered if f in allowed
    )
    fault = (
        "has no machine, but is not an outside step"
        if name == OUTSIDE
        else f'is on machine "{name}", which the window did not offer for it'
    )
    raise PlanError(f"{subject} {fault} (offered: {', '.join(names)})")
