"""The plan under search: for each factory, a row of the chosen options in order of start.

A move writes one or two spare rows, which then either replace the factories' own or are dropped.
"""

from typing import Final, NamedTuple

import numpy as np

from solvers.adaptive.costs import Costs
from solvers.compiling import inline
from solvers.core.calendar import span
from solvers.core.problem import (
    ABSENT,
    Bools,
    Floats,
    Indices,
    Ints,
    WindowArrays,
    setup_time,
    signed,
)

_CHOICE: Final = 2
"""For how many typical durations an unstarted job is taken to keep its choice of factory."""


class Schedule(NamedTuple):
    row_of_factory: Ints
    """The two spare rows come last."""
    length: Ints
    option: Indices
    start: Ints
    end: Ints
    cost: Floats
    """By row: all that adds up over factories."""
    makespan: Ints
    load: Ints
    tardiness: Floats
    shift: Floats
    changes: Ints
    factory_of_job: Ints
    """`ABSENT` until the job is placed."""
    punctual: Bools
    """By job: whether its steps wait for their starts in the previous plan."""
    ready: Ints
    locked: Ints
    """By job: from when it is bound to its factory."""
    free: Ints
    product: Ints


def new_schedule(window: WindowArrays) -> Schedule:
    rows, jobs, machines = window.factories + 2, len(window.due), len(window.free)
    shape = rows, len(window.job_of_op)
    return Schedule(
        row_of_factory=np.arange(rows, dtype=np.int64),
        length=np.zeros(rows, np.int64),
        option=np.zeros(shape, np.uint32),
        start=np.zeros(shape, np.int64),
        end=np.zeros(shape, np.int64),
        cost=np.zeros(rows),
        makespan=np.zeros(rows, np.int64),
        load=np.zeros(rows, np.int64),
        tardiness=np.zeros(rows),
        shift=np.zeros(rows),
        changes=np.zeros(rows, np.int64),
        factory_of_job=np.full(jobs, ABSENT, np.int64),
        punctual=np.zeros(jobs, np.bool_),
        ready=np.zeros(jobs, np.int64),
        locked=np.zeros(jobs, np.int64),
        free=np.zeros(machines, np.int64),
        product=np.zeros(machines, np.int64),
    )


@inline
def job_at(window: WindowArrays, costs: Costs, schedule: Schedule, row: int, place: int) -> int:
    return signed(window.job_of_op[costs.op_of_option[schedule.option[row, place]]])


@inline
def time_row(
    window: WindowArrays, costs: Costs, schedule: Schedule, row: int, factory: int
) -> None:
    """Start each operation as early as it may, as `Window.plan` will, and add up the costs."""
    previous, rates = window.previous, costs.rates
    for each in range(len(window.free)):
        schedule.free[each] = window.free[each]
        schedule.product[each] = window.setups.product_of_machine[each]
    cost, tardiness, shift, changes, makespan, load = 0.0, 0.0, 0.0, 0, 0, 0
    for place in range(schedule.length[row]):
        option = schedule.option[row, place]
        op = costs.op_of_option[option]
        job, machine = window.job_of_op[op], window.machine_of_option[option]
        duration, promised = window.duration[option], previous.start_of_op[op]
        first = op == window.first_op[job]
        start = end = costs.release[job] if first else schedule.ready[job]
        if duration:
            start = max(start, schedule.free[machine], promised * schedule.punctual[job])
            end = start + duration
            if not window.plain:
                product = window.setups.product_of_job[job]
                setup = setup_time(
                    window.setups, signed(machine), schedule.product[machine], product
                )
                start, end = span(window.hours, window.timetable[machine], start, setup + duration)
                schedule.product[machine] = product
                cost += costs.room[machine] * setup
            schedule.free[machine] = end
            cost += rates.crowding * duration * min(1.0, (start - costs.now) / rates.horizon)
        if first:
            choice = window.first_allowed[job + 1] - window.first_allowed[job] > 1
            # Without a bound, it would pay to leave a blocked job's first steps for later.
            latest = costs.release[job] + int(_CHOICE * rates.typical)
            schedule.locked[job] = min(start, latest) if choice else costs.now
        schedule.start[row, place], schedule.end[row, place], schedule.ready[job] = start, end, end
        load += duration
        changes += previous.changes_of_option[option]
        cost += costs.price[option] + costs.exposure[option] * (start - schedule.locked[job])
        if promised != ABSENT:
            moved = float(abs(start - promised))
            shift += moved
            cost += rates.shift * min(moved, rates.longest_shift)
        if op + 1 == window.first_op[job + 1]:
            before = previous.factory_of_job[job]
            changes += 2 * ((before != ABSENT) & (before != factory))
            makespan = max(makespan, end)
            tardiness += window.weight[job] * max(0.0, end - costs.due[job])
            cost += _cost_of_ending(costs, signed(job), end)
            cost += schedule.punctual[job] * 1e-4 * rates.typical
    schedule.cost[row] = cost + rates.change * changes
    schedule.tardiness[row], schedule.shift[row], schedule.changes[row] = tardiness, shift, changes
    schedule.makespan[row], schedule.load[row] = makespan, load


@inline
def sort_row(schedule: Schedule, row: int) -> None:
    """By start. It is nearly sorted, and ties must keep their order."""
    options, starts, ends = schedule.option, schedule.start, schedule.end
    for place in range(1, schedule.length[row]):
        option, start, end = options[row, place], starts[row, place], ends[row, place]
        hole = place
        while hole and starts[row, hole - 1] > start:
            options[row, hole] = options[row, hole - 1]
            starts[row, hole], ends[row, hole] = starts[row, hole - 1], ends[row, hole - 1]
            hole -= 1
        options[row, hole], starts[row, hole], ends[row, hole] = option, start, end


@inline
def total_cost(window: WindowArrays, costs: Costs, schedule: Schedule) -> float:
    cost, makespan, load = 0.0, costs.now, 0
    for factory in range(window.factories):
        row = schedule.row_of_factory[factory]
        cost += schedule.cost[row]
        makespan, load = max(makespan, schedule.makespan[row]), max(load, schedule.load[row])
    return cost + costs.rates.makespan * (makespan - costs.now) + costs.rates.load * load


@inline
def _cost_of_ending(costs: Costs, job: int, end: int) -> float:
    """Tardiness, flow time, and a cost that grows as the slack shrinks."""
    late, margin = end - costs.due[job], costs.margin[job]
    slack = max(0.0, -late) / margin
    danger = costs.rates.caution * margin / (1 + slack * (1 + 0.5 * slack))
    return float(
        costs.lateness[job] * (max(0.0, late) + danger) + costs.flow[job] * (end - costs.now)
    )
