"""A window as flat arrays, for compiled solvers. Times are in ticks.

Jobs, machines and factories are numbered in the window's order, operations job by job, and
options by operation and then by factory.
"""

from collections.abc import Mapping, Sequence
from typing import Final, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.compiling import inline
from solvers.core.calendar import ALWAYS_OPEN, Hours
from solvers.core.changeover import changeover
from solvers.plan import Plan
from solvers.window import Machine, Option, Window

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.uint32]
"""Unsigned, so that Numba need not check for an index that counts from the end."""

ABSENT: Final = -1
_UNNAMED: Final = 1
"""The kind of all the products that a machine's setups do not name. Kind 0 is no product."""


class Setups(NamedTuple):
    product_of_job: Ints
    product_of_machine: Ints
    kind: Ints
    """By machine and product: its row and column in that machine's `times`."""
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


class WindowArrays(NamedTuple):
    ticks_per_unit: int
    shift_scale: float
    factories: int
    plain: bool
    """No machine has a timetable or setups."""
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
    free: Ints
    timetable: Ints
    hours: Hours
    setups: Setups
    previous: Previous


def flatten(window: Window) -> WindowArrays:
    scale, jobs, machines, factories = (
        window.ticks_per_unit,
        window.jobs,
        window.machines,
        window.factories,
    )
    options: list[Option] = []
    first_option = []
    for job in jobs:
        for step in job.steps:
            for factory in factories:
                first_option.append(len(options))
                if factory in job.factories:
                    options += step.options_in(factory)
            first_option.append(len(options))
    bounds = ints(first_option).reshape(-1, len(factories) + 1)
    number = {machine: index for index, machine in enumerate(machines)}
    steps = [len(job.steps) for job in jobs]
    return WindowArrays(
        ticks_per_unit=int(scale),
        shift_scale=float(window.shift_scale),
        factories=len(factories),
        plain=all(m.timetable == ALWAYS_OPEN and not m.setups for m in machines),
        first_op=offsets(steps),
        earliest_start=ints([round(max(window.now, job.earliest_start) * scale) for job in jobs]),
        due=np.array([job.due for job in jobs], np.float64),
        weight=np.array([job.weight for job in jobs], np.float64),
        first_allowed=offsets([len(job.factories) for job in jobs]),
        allowed=indices([factories.index(name) for job in jobs for name in job.factories]),
        job_of_op=indices(np.repeat(np.arange(len(jobs)), ints(steps))),
        first_option=bounds,
        machine_of_option=indices([number[option.machine] for option in options]),
        # Work too short to measure still takes its turn on the machine.
        duration=ints([max(1, round(time * scale)) if time else 0 for _, time in options]),
        free=ints([round(max(window.now, machine.free) * scale) for machine in machines]),
        timetable=ints([machine.timetable for machine in machines]),
        hours=Hours(int(window.hours.week), *map(ints, window.hours[1:])),
        setups=_setups(window),
        previous=_previous(window, options, bounds),
    )


def plan_of(window: Window, arrays: WindowArrays, option_of_op: Indices, start: Ints) -> Plan:
    """The plan in which each machine takes its operations in the order of their `start`."""
    order = np.argsort(start, kind="stable")
    jobs = arrays.job_of_op[order].tolist()
    machines = arrays.machine_of_option[option_of_op[order]].tolist()
    return window.plan(
        (window.jobs[job], window.machines[machine])
        for job, machine in zip(jobs, machines, strict=True)
    )


@inline
def setup_time(setups: Setups, machine: int, last: int, product: int) -> int:
    """`solvers.worktime.changeover`, looked up."""
    kind = setups.kind[machine, product]
    if last == product and kind == _UNNAMED:
        return 0
    return int(setups.times[machine, setups.kind[machine, last], kind])


@inline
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


def _setups(window: Window) -> Setups:
    in_use = [job.product for job in window.jobs] + [m.product for m in window.machines]
    number = {product: index for index, product in enumerate(dict.fromkeys([None, *in_use]))}
    kind = np.zeros((len(window.machines), len(number)), np.int64)
    tables = {}
    for index, machine in enumerate(window.machines):
        if machine.setups:
            named = sorted({name for pair in machine.setups for name in pair} & number.keys())
            kind[index, 1:] = _UNNAMED
            kind[index, [number[name] for name in named]] = np.arange(len(named)) + _UNNAMED + 1
            tables[index] = _setup_table(machine.setups, named, window.ticks_per_unit)
    width = max(map(len, tables.values()), default=1)
    times = np.zeros((len(window.machines), width, width), np.int64)
    for index, table in tables.items():
        times[index, 1 : len(table), 1 : len(table)] = table[1:, 1:]
    products = ints([number[product] for product in in_use])
    return Setups(products[: len(window.jobs)], products[len(window.jobs) :], kind, times)


def _setup_table(setups: Mapping[tuple[str, str], float], named: list[str], scale: int) -> Ints:
    lasts, products = [None, "\0one unnamed", *named], ["", "\0another unnamed", *named]
    return ints([[round(changeover(setups, a, b) * scale) for b in products] for a in lasts])


def _previous(window: Window, options: Sequence[Option], first_option: Ints) -> Previous:
    planned = window.previous.operations if window.previous else ()
    before = {(old.job, old.step): old for old in planned}
    factory_before = {old.job: old.factory for old in planned}
    number = {factory: index for index, factory in enumerate(window.factories)}
    by_name = {(machine.factory, machine.name): machine for machine in window.machines}

    start_of_op, option_of_op = np.full((2, len(first_option)), ABSENT, np.int64)
    changes = [0] * len(options)
    steps = ((job.name, step.step) for job in window.jobs for step in job.steps)
    for op, step in enumerate(steps):
        if old := before.get(step):
            start_of_op[op] = round(old.start * window.ticks_per_unit)
            old_machine = by_name.get((old.factory, old.machine))
            for option in range(first_option[op, 0], first_option[op, -1]):
                machine = options[option].machine
                if machine is old_machine:
                    option_of_op[op] = option
                else:
                    changes[option] = _steady(old_machine) + _steady(machine)
    factory_of_job = [
        number.get(factory_before[job.name], len(number)) if job.name in factory_before else ABSENT
        for job in window.jobs
    ]
    repaired = np.array([m.was_down and not m.down for m in window.machines], np.bool_)
    return Previous(ints(factory_of_job), start_of_op, option_of_op, ints(changes), repaired)


def _steady(machine: Machine | None) -> bool:
    """Whether it was up at both rescheduling points."""
    return machine is not None and not machine.down and not machine.was_down
