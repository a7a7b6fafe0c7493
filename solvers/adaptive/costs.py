"""What the search minimises: the preferences, and what a plan will cost once the future comes.

Every cost is in ticks of tardiness of a job of mean weight, and every length is a multiple of the
window's own durations, so that neither the unit of time nor the scale of the weights matters.
"""

import os
from typing import Final, NamedTuple

import numpy as np

from solvers.arrays import Floats, Indices, Ints, WindowArrays, indices
from solvers.plan import CHANGE_WEIGHT, START_WEIGHT
from solvers.window import Window

P = dict(
    flow=0.1,
    caution=0.3,
    margin=0.5,
    room=0.5,
    base=0.1,
    maxes=0.1,
    stab=1.0,
    cap=4.0,
    change=0.7,
    hot=0.3,
    cold=0.03,
    effort=80,
    risk=1.0,
    expo=1.0,
    hold=0.5,
    keep=0.05,
    jobs=0.2,
    fresh=5,
    shot=1.0,
    scold=0.02,
)


class Ingredients(NamedTuple):
    """The options of `Adaptive` that have these names."""

    risk: bool
    hold: bool
    room: bool
    margin: bool
    steady: bool
    warm_start: bool


class Rates(NamedTuple):
    """Costs of one tick."""

    makespan: float
    load: float
    shift: float
    longest_shift: float
    """A start that moves further than this costs no more: the old promise is void either way."""
    change: float
    """Of one change of machine or factory, not of a tick."""
    caution: float
    """What the last tick before the due date costs, as a share of the first one after it."""
    typical: float
    """The mean of the operations' shortest durations."""


class Costs(NamedTuple):
    now: int
    rates: Rates
    op_of_option: Indices
    due: Floats
    lateness: Floats
    """By job: the cost of a tick past its due date."""
    flow: Floats
    """By job: the cost of a tick in the shop."""
    margin: Floats
    """By job: the slack below which it is in danger."""
    slack: Floats
    """By job: what it would have if it never waited."""
    release: Ints
    """By job: its earliest start, or the end of its hold."""
    room: Floats
    """By machine: what a busy tick costs the jobs to come."""
    price: Floats
    """By option: what taking it costs, whenever it starts."""
    exposure: Floats
    """By option: the cost of each tick for which the job depends on it before it starts."""


def is_static(window: Window) -> bool:
    """Whether, as far as anyone knows, the plan will be carried out as it is made."""
    failing = any(machine.mtbf is not None or machine.down for machine in window.machines)
    return window.previous is None and not window.arrival_rate and not failing


def costs_of(window: Window, arrays: WindowArrays, ingredients: Ingredients) -> Costs:
    """All but the risks of breakdowns, which `solvers.adaptive.risk` adds."""
    wishes, static = window.preferences, is_static(window)
    first_option = arrays.first_option[:, 0]
    shortest = np.minimum.reduceat(arrays.duration, first_option)
    work = np.add.reduceat(shortest, arrays.first_op[:-1]).astype(np.float64)
    typical = float(work.sum()) / max(1, np.count_nonzero(shortest)) or 1.0
    weight = arrays.weight / (arrays.weight.sum() / len(work) or 1.0)

    top = max(wishes)
    speed = max(wishes.makespan, wishes.tardiness) / top
    stability = P["stab"] * wishes.stability / top if ingredients.steady else 0.0
    peaks = 1.0 if static else P["maxes"] + (1 - P["maxes"]) * (1 - wishes.tardiness / top)
    rates = Rates(
        makespan=peaks * wishes.makespan / top,
        load=peaks * wishes.load / top,
        shift=stability * START_WEIGHT,
        longest_shift=P["cap"] * typical / max(speed, 1e-3),
        change=stability * CHANGE_WEIGHT * P["change"] * typical,
        caution=P["caution"] if ingredients.margin and not static else 0.0,
        typical=typical,
    )
    flow = 1e-3 + (P["flow"] * speed if ingredients.margin and not static else 0.0)
    room = np.zeros(len(window.machines))
    if ingredients.room and not static:
        working = dict.fromkeys(window.factories, 0)
        for machine in window.machines:
            working[machine.factory] += not machine.down
        coming = window.arrival_rate * work.mean() / arrays.ticks_per_unit / len(working)
        busy = [min(1.5, coming / max(1, working[m.factory])) for m in window.machines]
        room += speed * (P["base"] + P["room"] * np.array(busy))

    due = arrays.due * arrays.ticks_per_unit
    counts = arrays.first_option[:, -1] - first_option
    return Costs(
        now=round(window.now * arrays.ticks_per_unit),
        rates=rates,
        op_of_option=indices(np.repeat(np.arange(len(counts)), counts)),
        due=due,
        lateness=weight * (wishes.tardiness / top),
        flow=flow * (0.2 + 0.8 * weight),
        margin=P["margin"] * (work + typical),
        slack=due - arrays.earliest_start - work,
        release=arrays.earliest_start.copy(),
        room=room,
        price=room[arrays.machine_of_option] * arrays.duration,
        exposure=np.zeros(len(arrays.duration)),
    )
