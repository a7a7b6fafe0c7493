"""What a dispatcher's views give, for the compiled floor."""

from math import inf

import numpy as np

from solvers.compiling import helper, inline
from solvers.core.calendar import ALWAYS_OPEN, NEVER, Hours, span
from solvers.rules.compiled.data import NONE, Model, Record, State


@inline
def backlog(machine: Record, now: int) -> int:
    left = machine.left if machine.since == NONE else machine.left + machine.since - now
    return int(machine.booked + max(0, left + machine.unplanned))


@inline
def due(model: Model, job: Record) -> float:
    return job.due / model.scale if job.due < NEVER else inf


@inline
def remaining_time(operation: Record, mode: Record) -> float:
    return float(mode.time + operation.later_work + operation.later_waits)


@inline
def changeover(model: Model, machine: Record, work: int) -> int:
    if machine.changeovers == NONE or machine.work == NONE:
        return 0
    column = 0 if work == machine.work else model.settings[machine.changeovers, work, 1]
    return int(model.changeovers[model.settings[machine.changeovers, machine.work, 0] + column])


@inline
def work_in_next_queue(model: Model, state: State, op: int, now: int) -> int:
    if model.operations[op].steps_left == 1:
        return 0
    following = model.operations[op + 1]
    least = least_working = NEVER
    for mode in range(following.first_mode, following.end_mode):
        machine = state.machines[model.modes[mode].machine]
        work = backlog(machine, now)
        least, least_working = min(least, work), min(least_working, NEVER if machine.down else work)
    return least_working if least_working < NEVER else least if least < NEVER else 0


@helper
def pause(hours: Hours, scale: float, machine: Record, now: int, work: float) -> float:
    if machine.calendar == ALWAYS_OPEN:
        return 0.0
    length = int(np.rint(work * scale))
    return (end_of(hours, machine.calendar, now, length) - now - length) / scale


@helper
def end_of(hours: Hours, calendar: int, now: int, length: int) -> int:
    return span(hours, calendar, now, length)[1]


@inline
def least_work(model: Model, state: State, first: int) -> float:
    """That of the route which begins with this operation."""
    total = 0
    for op in range(first, first + model.operations[first].steps_left):
        operation = model.operations[op]
        least = least_working = NEVER
        for at in range(operation.first_mode, operation.end_mode):
            mode = model.modes[at]
            least = min(least, mode.duration)
            if not (mode.duration and state.machines[mode.machine].down):
                least_working = min(least_working, mode.duration)
        total += least_working if least_working < NEVER else least if least < NEVER else 0
        total += operation.wait
    return total / model.scale
