"""From the preferences, and from what a plan will cost once the future comes, to `Costs`.

Every length is a multiple of the window's own durations and every weight a multiple of its mean
weight, so that neither the unit of time nor the scale of the weights matters.
"""

from math import inf
from typing import Final, NamedTuple

import numpy as np

from solvers.adaptive.costs import Costs, Rates
from solvers.core.problem import Floats, Ints, Problem, indices
from solvers.core.timing import least_lags, ready_time
from solvers.plan import CHANGE_WEIGHT, START_WEIGHT
from solvers.protocols import Scope
from solvers.window import Window

_FLOW: Final = 0.07
"""What a tick in the shop costs a job of mean weight."""
_CAUTION: Final = 0.18
"""This and `_FLOW` are small: in a busy shop, more has jobs with slack overtake late ones."""
_ROOM: Final = 0.05
_ROOM_WHEN_FULL: Final = 0.25
"""A busy tick costs `_ROOM`, plus this times the load that arrivals put on the factory."""
_CROWDING: Final = 0.8
"""Times the load that arrivals put on the shop."""
_HORIZON: Final = 6.0
_MOST_LOAD: Final = 1.5
_PEAKS: Final = 0.1
"""What is left of the weights of makespan and load beside tardiness, when events are expected.

Those of one window say little about those of the run, which flow time and room serve better.
"""
_STABILITY: Final = 0.4
_STRICT_STABILITY: Final = 1.0
"""For the paper's window, which is chosen for the sake of steady plans."""
_SHORT_QUEUE: Final = 3
"""Stability counts for less where machines have more open steps than this: there, any change
shifts so many starts that no urgent job could overtake."""
_LONGEST_SHIFT: Final = 4.0
_CHANGE: Final = 0.6
"""In typical durations, since a change has no length of its own."""


class Ingredients(NamedTuple):
    """The options of `Adaptive` that have these names."""

    risk: bool
    hold: bool
    room: bool
    margin: bool
    steady: bool
    warm_start: bool
    scope: Scope = "all"


def is_static(window: Window) -> bool:
    """Whether it is a first plan that, as far as anyone knows, will be carried out as it is."""
    return window.previous is None and not _expects_events(window)


def _expects_events(window: Window) -> bool:
    return bool(window.arrival_rate) or any(m.mtbf is not None or m.down for m in window.machines)


def costs_of(window: Window, problem: Problem, ingredients: Ingredients) -> Costs:
    """All but the risks of breakdowns, which `solvers.adaptive.risk` adds."""
    first_option = problem.first_option[:, 0]
    shortest = np.minimum.reduceat(problem.duration, first_option)
    work = np.add.reduceat(shortest, problem.first_op[:-1]).astype(np.float64)
    all_work, jobs = float(work.sum()), len(work)
    typical = all_work / max(1, int(np.count_nonzero(shortest))) or 1.0
    mean_weight = float(problem.weight.sum()) / jobs or 1.0
    weight = problem.weight / mean_weight

    wishes = window.preferences
    if problem.due.min() == inf:
        wishes = wishes._replace(tardiness=0.0)
    top = max(wishes) or 1.0
    makespan, load, tardiness, stability = (wish / top for wish in wishes)
    speed = max(makespan, tardiness)
    machines = max(1, int(np.count_nonzero(~problem.outside)))
    inside = np.logical_or.reduceat(~problem.outside[problem.machine_of_option], first_option)
    queue = max(1, int(np.count_nonzero(inside))) / machines
    strictness = _STABILITY if ingredients.scope == "all" else _STRICT_STABILITY
    stability *= strictness * min(1.0, _SHORT_QUEUE / queue) * ingredients.steady

    # Listed orders have no rate, but where some came after time 0, more may come.
    ordered_late = window.previous is not None and any(job.arrival > 0 for job in window.jobs)
    eventful = ordered_late or window.variability > 0 or _expects_events(window)
    peaks = 1 - (1 - _PEAKS) * tardiness * eventful
    cautious = eventful and ingredients.margin
    spacious = speed * (eventful and ingredients.room)
    coming = window.arrival_rate * all_work / jobs / window.ticks_per_unit
    rates = Rates(
        makespan=peaks * makespan,
        load=peaks * load,
        shift=stability * START_WEIGHT,
        longest_shift=_LONGEST_SHIFT * typical / max(speed, 1e-3),
        change=stability * CHANGE_WEIGHT * _CHANGE * typical,
        caution=_CAUTION * cautious,
        crowding=_CROWDING * min(_MOST_LOAD, coming / machines) * spacious,
        horizon=_HORIZON * typical,
        # With uncertain durations, time gained by an early end is needed for the next late one.
        patient=bool(stability > 0 and not window.variability),
        typical=typical,
    )
    # Among plans that are otherwise equal, every job should end early, even one of no weight.
    flow = (0.01 / jobs + _FLOW * speed * cautious) * (0.2 + 0.8 * weight)
    room = _room(window, coming) * spacious
    due = problem.due * problem.ticks_per_unit
    counts = problem.first_option[:, -1] - first_option
    return Costs(
        now=round(window.now * problem.ticks_per_unit),
        rates=rates,
        mean_weight=mean_weight,
        op_of_option=indices(np.repeat(np.arange(len(counts)), counts)),
        due=due,
        lateness=weight * tardiness,
        flow=flow,
        margin=work + typical,
        slack=due - problem.earliest_start - work - _waits(problem, shortest),
        release=problem.earliest_start.copy(),
        room=room,
        price=room[problem.machine_of_option] * problem.duration,
        exposure=np.zeros(len(problem.duration)),
    )


def _waits(problem: Problem, shortest: Ints) -> Ints:
    """By job: the time that passes between and after its steps, if each takes its `shortest`."""
    waited = np.zeros_like(problem.earliest_start)
    if not least_lags(problem).any():
        return waited
    lists, works = problem.as_lists(), shortest.tolist()
    for job, ready in enumerate(lists.earliest_start):
        for op in range(lists.first_op[job], lists.first_op[job + 1]):
            end, bounds = ready + works[op], lists.first_option[op]
            # One option in each factory, since all that are there have the same wait.
            ready = min(ready_time(lists, first, end) for first in set(bounds) - {bounds[-1]})
            waited[job] += ready - end
    return waited


def _room(window: Window, coming: float) -> Floats:
    """By machine: time is dearer in a factory that has fewer machines working.

    `coming` is the number of machines that the arrivals keep busy.
    """
    working = dict.fromkeys(window.factories, 0)
    for machine in window.machines:
        working[machine.factory] += not (machine.down or machine.outside)
    loads = [coming / len(working) / max(1, working[m.factory]) for m in window.machines]
    return _ROOM + _ROOM_WHEN_FULL * np.minimum(_MOST_LOAD, np.array(loads, np.float64))
