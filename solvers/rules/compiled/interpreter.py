"""Runs the program of an expression on a list of options, a block of them at a time."""

from math import inf
from typing import Final

import numpy as np

from solvers.compiling import inline
from solvers.core.problem import Floats
from solvers.rules.compiled import views
from solvers.rules.compiled.data import INSTRUCTION, NONE, Model, Record, Records, State
from solvers.rules.expressions import Code, Program

BLOCK: Final = 4
"""Most queues are short, and a loop of a fixed length is never mispredicted."""


def assemble(*programs: Program | None) -> tuple[list[Records], Floats]:
    """The instructions of each program, names first, and the registers for them all."""
    assembled, numbers = [], list[float]()
    for program in programs:
        first, rows = len(numbers), []
        for register, step in enumerate(program.steps if program else (), first):
            numbers.append(step if isinstance(step, float) else 0.0)
            if not isinstance(step, float):
                inputs = [first + each for each in (*step.inputs, 0, 0, 0)[:3]]
                rows.append((step.code, register, *inputs))
        if program and not rows:  # only a number
            rows.append((Code.MIN, first, first, first, first))
        rows.sort(key=lambda row: row[0] >= Code.ADD)
        assembled.append(np.array(rows, INSTRUCTION))
    return assembled, np.repeat(numbers, BLOCK).reshape(-1, BLOCK)


@inline
def evaluate(
    model: Model, state: State, program: Records, registers: Floats, first: int, count: int
) -> None:
    """Fill `values` for `count` rows of `queues`. A value that is not a number becomes infinity."""
    for done in range(0, count, BLOCK):
        size, at = min(BLOCK, count - done), 0
        for each in range(size):
            job = state.jobs[state.queues[first + done + each, 0]]
            mode, at = model.modes[state.queues[first + done + each, 1]], 0
            while at < len(program) and program[at].code < Code.ADD:
                value = _read(model, state, program[at].code, job, mode)
                registers[program[at].register, each] = value
                at += 1
        for later in range(at, len(program)):
            _calculate(program[later], registers)
        for each in range(BLOCK):
            value = registers[program[len(program) - 1].register, each]
            state.values[done + each] = value if value == value else inf


@inline
def _read(model: Model, state: State, code: int, job: Record, mode: Record) -> float:
    now, scale = state.totals[0].now, model.scale
    operation, machine = model.operations[job.op], state.machines[mode.machine]
    if code == Code.PT:
        value = mode.time
    elif code == Code.NOW:
        value = now / scale
    elif code == Code.SETUP:
        value = views.changeover(model, machine, operation.work) / scale
    elif code == Code.NPT:
        value = operation.next_duration
    elif code == Code.WINQ:
        value = views.work_in_next_queue(model, state, job.op, now) / scale
    elif code == Code.WORK_LEFT:
        value = mode.time + operation.later_work
    elif code == Code.TIME_LEFT:
        value = views.remaining_time(operation, mode)
    elif code == Code.STEPS_LEFT:
        value = float(operation.steps_left)
    elif code == Code.TOTAL_WORK:
        value = operation.total_work
    elif code == Code.DUE:
        value = views.due(model, job)
    elif code == Code.SLACK:
        value = views.due(model, job) - now / scale - views.remaining_time(operation, mode)
    elif code == Code.WEIGHT:
        value = job.weight
    elif code == Code.ARRIVAL:
        value = job.arrival / scale
    elif code == Code.RELEASE:
        value = job.release / scale
    elif code == Code.QUEUED:
        value = (now if job.queued == NONE else job.queued) / scale
    elif code == Code.QUEUE_LENGTH:
        value = float(machine.length)
    else:
        value = views.backlog(machine, now) / scale
    return float(value)


@inline
def _calculate(instruction: Record, registers: Floats) -> None:
    """As `expressions.CALCULATIONS`."""
    code, target = instruction.code, instruction.register
    first, second, third = instruction.a, instruction.b, instruction.c
    for each in range(BLOCK):
        a, b = registers[first, each], registers[second, each]
        if code == Code.ADD:
            value = a + b
        elif code == Code.SUBTRACT:
            value = a - b
        elif code == Code.MULTIPLY:
            value = a * b
        elif code == Code.DIVIDE:
            value = a / b if b != 0 else 1.0
        elif code == Code.NEGATE:
            value = -a
        elif code == Code.LESS:
            value = 1.0 if a < b else 0.0
        elif code == Code.AT_MOST:
            value = 1.0 if a <= b else 0.0
        elif code == Code.EQUAL:
            value = 1.0 if a == b else 0.0
        elif code == Code.UNEQUAL:
            value = 0.0 if a == b else 1.0
        elif code == Code.IF:
            value = registers[third, each] if a == 0 else b
        elif code == Code.MIN:
            value = a if (a <= b) | np.isnan(a) else b
        elif code == Code.MAX:
            value = a if (a >= b) | np.isnan(a) else b
        elif code == Code.ABS:
            value = abs(a)
        elif code == Code.EXP:
            value = np.exp(a)
        else:
            value = np.log(a)
        registers[target, each] = value
