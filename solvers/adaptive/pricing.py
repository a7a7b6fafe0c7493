"""From the preferences, and from what a plan will cost once the future comes, to `Costs`.

Every length is a multiple of the window's own durations and every weight a multiple of its mean
weight, so that neither the unit of time nor the scale of the weights matters.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from solvers.adaptive.costs import Costs, Rates
from solvers.arrays import WindowArrays, indices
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
    effort=15,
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


def is_static(window: Window) -> bool:
    """Whether it is a first plan that, as far as anyone knows, will be carried out as it is."""
    return window.previous is None and not _expects_events(window)


def _expects_events(window: Window) -> bool:
    return bool(window.arrival_rate) or any(m.mtbf is not None or m.down for m in window.machines)


def costs_of(window: Window, arrays: WindowArrays, ingredients: Ingredients) -> Costs:
    """All but the risks of breakdowns, which `solvers.adaptive.risk` adds."""
    # Listed orders have no rate, but where some came after time 0, more may come.
    ordered_late = window.previous is not None and any(job.arrival > 0 for job in window.jobs)
    static = not (ordered_late or _expects_events(window))
    wishes = window.preferences
    if arrays.due.min() == inf:
        wishes = wishes._replace(tardiness=0.0)
    first_option = arrays.first_option[:, 0]
    shortest = np.minimum.reduceat(arrays.duration, first_option)
    work = np.add.reduceat(shortest, arrays.first_op[:-1]).astype(np.float64)
    typical = float(work.sum()) / max(1, np.count_nonzero(shortest)) or 1.0
    mean_weight = float(arrays.weight.sum()) / len(work) or 1.0
    weight = arrays.weight / mean_weight

    top = max(wishes) or 1.0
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
    flow = 0.01 / len(work) + (P["flow"] * speed if ingredients.margin and not static else 0.0)
    room = np.zeros(len(window.machines))
    if ingredients.room and not static:
        working = dict.fromkeys(window.factories, 0)
        for machine in window.machines:
            working[machine.factory] += not machine.down
        coming = (
            window.arrival_rate
            * float(work.sum())
            / len(work)
            / arrays.ticks_per_unit
            / len(working)
        )
        busy = [min(1.5, coming / max(1, working[m.factory])) for m in window.machines]
        room += speed * (P["base"] + P["room"] * np.array(busy))

    due = arrays.due * arrays.ticks_per_unit
    counts = arrays.first_option[:, -1] - first_option
    return Costs(
        now=round(window.now * arrays.ticks_per_unit),
        rates=rates,
        mean_weight=mean_weight,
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
