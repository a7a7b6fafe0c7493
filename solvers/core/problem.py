"""A window as flat arrays, for `timing` and the compiled solvers. Times are in ticks.

Jobs, machines and factories are numbered in the window's order, operations job by job, and
options by operation and then by factory. This module must not import Numba.
"""

from collections.abc import Sequence
from typing import Any, Final, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.core.calendar import ALWAYS_OPEN, Hours
from solvers.core.changeover import Work, tabulate
from solvers.window_data import WindowData

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.uint32]
"""Unsigned, so that Numba need not check for an index that counts from the end."""

ABSENT: Final = -1
_NO_WAIT: Final = 0.0, ALWAYS_OPEN


class Changeovers(NamedTuple):
    """A setting stands for a product and family on the machines that share a table of times.

    Setting 0 is that of a machine with no product yet, and of work that knows no changeover.
    """

    setting_of_option: Indices
    setting_of_machine: Indices
    row: Indices
    """By setting: where in `times` the changeovers from it begin."""
    column: Indices
    """By setting: the place in a row of the changeover to it. Place 0 is for more of the same."""
    times: Ints


class Previous(NamedTuple):
    """What the previous plan did, or `ABSENT`."""

    factory_of_job: Ints
    """A factory that has left the window has a number past the last."""
    start_of_op: Ints
    option_of_op: Ints
    """Also `ABSENT` if that machine is no longer offered."""
    changes_of_option: Ints
    """The changes of machine that f4 counts if this option is taken."""
    repaired: Bools
    """By machine: whether it has come back since."""


class Problem(NamedTuple):
    ticks_per_unit: int
    shift_scale: float
    factories: int
    plain: bool
    """No timetables, changeovers or waits: work takes its duration and nothing more."""
    first_op: Ints
    """Job `j` owns the operations from `first_op[j]` up to `first_op[j + 1]`."""
    earliest_start: Ints
    due: Floats
    """In the scenario's unit: it need not be a whole tick, nor finite."""
    weight: Floats
    first_allowed: Ints
    allowed: Indices
    """Job `j` may take the factories from `first_allowed[j]` up to `first_allowed[j + 1]`."""
    job_of_op: Indices
    first_option: Ints
    """In factory `f`, `op` has those from `first_option[op, f]` up to `first_option[op, f + 1]`."""
    machine_of_option: Indices
    duration: Ints
    wait: Ints
    wait_timetable: Ints
    """By option: the wait that follows it."""
    free: Ints
    timetable: Ints
    outside: Bools
    """By machine: whether it only stands in for outside steps, and so is no capacity."""
    hours: Hours
    changeovers: Changeovers
    previous: Previous

    def as_lists(self) -> "Problem":
        """The same with lists for arrays, which plain Python reads faster."""
        lists: Problem = _as_lists(self)
        return lists


def flatten(window: WindowData) -> Problem:
    """`Window.problem` keeps the result."""
    scale, jobs, machines = window.ticks_per_unit, window.jobs, window.machines
    factories = window.factories
    number = {(machine.factory, machine.name): index for index, machine in enumerate(machines)}
    first_option, machine_of_option, waits = [], [], []
    durations: list[int] = []
    work_of_option: list[Work | None] = []
    for job in jobs:
        for step in job.steps:
            for factory in factories:
                first_option.append(len(durations))
                if factory not in job.factories:
                    continue
                wait = step.waits.get(factory, _NO_WAIT)
                work = job.product, step.families.get(factory)
                for machine, time in step.options:
                    if machine.factory == factory and (factory, machine.name) in number:
                        machine_of_option.append(number[factory, machine.name])
                        # Work too short to measure still takes its turn on the machine.
                        durations.append(round(time * scale) or int(time > 0))
                        waits.append(wait)
                        work_of_option.append(work if time else None)
            first_option.append(len(durations))
    bounds = ints(first_option).reshape(-1, len(factories) + 1)
    steps = [len(job.steps) for job in jobs]
    allowed = [[factories.index(f) for f in job.factories if f in factories] for job in jobs]
    lengths = ints([round(length * scale) for length, _ in waits])
    plain = all(m.timetable == ALWAYS_OPEN and not m.setups for m in machines)
    return Problem(
        ticks_per_unit=int(scale),
        shift_scale=float(window.shift_scale),
        factories=len(factories),
        plain=plain and not lengths.any(),
        first_op=offsets(steps),
        earliest_start=ints([round(max(window.now, job.earliest_start) * scale) for job in jobs]),
        due=np.array([job.due for job in jobs], np.float64),
        weight=np.array([job.weight for job in jobs], np.float64),
        first_allowed=offsets(list(map(len, allowed))),
        allowed=indices([factory for choice in allowed for factory in choice]),
        job_of_op=indices(np.repeat(np.arange(len(jobs)), ints(steps))),
        first_option=bounds,
        machine_of_option=indices(machine_of_option),
        duration=ints(durations),
        wait=lengths,
        wait_timetable=ints([timetable for _, timetable in waits]),
        free=ints([round(max(window.now, machine.free) * scale) for machine in machines]),
        timetable=ints([machine.timetable for machine in machines]),
        outside=np.array([machine.outside for machine in machines], np.bool_),
        hours=Hours(int(window.hours.week), *map(ints, window.hours[1:])),
        changeovers=_changeovers(window, machine_of_option, work_of_option),
        previous=_previous(window, machine_of_option, bounds),
    )


def signed(number: np.unsignedinteger) -> int:
    """Numba compiles a helper again for unsigned arguments, and mixes 64-bit ones as floats."""
    return int(np.int64(number))


def ints(values: ArrayLike) -> Ints:
    return np.array(values, dtype=np.int64, order="C")


def indices(values: ArrayLike) -> Indices:
    return np.array(values, dtype=np.uint32, order="C")


def offsets(counts: ArrayLike) -> Ints:
    """Where each of several runs of these lengths begins, and where the last one ends."""
    return ints(np.concatenate(([0], np.cumsum(ints(counts)))))


def _as_lists(value: Any) -> Any:
    if isinstance(value, tuple):
        return type(value)(*map(_as_lists, value))
    return value.tolist() if isinstance(value, np.ndarray) else value


def _changeovers(
    window: WindowData, machine_of_option: Sequence[int], work_of_option: Sequence[Work | None]
) -> Changeovers:
    machines = window.machines
    distinct: dict[frozenset[object], int] = {}
    # By machine: the first machine with the same times, whose table it shares.
    owner = [distinct.setdefault(frozenset(m.setups.items()), n) for n, m in enumerate(machines)]
    settings: dict[int, dict[Work, int]] = {n: {} for n in owner if machines[n].setups}
    count = 1

    def setting(machine: int, work: Work | None) -> int:
        nonlocal count
        if work is None or owner[machine] not in settings:
            return 0
        found = settings[owner[machine]].setdefault(work, count)
        count += found == count
        return found

    held = [None if m.product is None else (m.product, m.family) for m in machines]
    of_machine = indices(list(map(setting, range(len(machines)), held)))
    of_option = indices(list(map(setting, machine_of_option, work_of_option)))
    row, column = np.zeros((2, count), np.uint32)
    times = [0] * count  # The row of setting 0, as wide as any.
    for machine, numbers in settings.items():
        rows, columns, cells = tabulate(machines[machine].setups, list(numbers))
        row[list(numbers.values())] = [len(times) + first for first in rows]
        column[list(numbers.values())] = columns
        times += [round(cell * window.ticks_per_unit) for cell in cells]
    return Changeovers(of_option, of_machine, row, column, ints(times))


def _previous(window: WindowData, machine_of_option: Sequence[int], first_option: Ints) -> Previous:
    planned = window.previous.operations if window.previous else ()
    before = {(old.job, old.step): old for old in planned}
    factory_before = {old.job: old.factory for old in planned}
    number = {factory: index for index, factory in enumerate(window.factories)}
    by_name = {(machine.factory, machine.name): machine for machine in window.machines}

    steady = {machine for machine in window.machines if machine.steady}
    start_of_op, option_of_op = np.full((2, len(first_option)), ABSENT, np.int64)
    changes = [0] * len(machine_of_option)
    steps = ((job.name, step.step) for job in window.jobs for step in job.steps)
    for op, step in enumerate(steps):
        if old := before.get(step):
            start_of_op[op] = round(old.start * window.ticks_per_unit)
            old_machine = by_name.get((old.factory, old.machine))
            for option in range(first_option[op, 0], first_option[op, -1]):
                machine = window.machines[machine_of_option[option]]
                if machine is old_machine:
                    option_of_op[op] = option
                else:
                    changes[option] = (old_machine in steady) + (machine in steady)
    factory_of_job = [
        number.get(factory_before[job.name], len(number)) if job.name in factory_before else ABSENT
        for job in window.jobs
    ]
    repaired = np.array([m.was_down and not m.down for m in window.machines], np.bool_)
    return Previous(ints(factory_of_job), start_of_op, option_of_op, ints(changes), repaired)
