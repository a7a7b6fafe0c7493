"""Simulated annealing from the previous plan."""

from math import log
from typing import Final, NamedTuple

import numpy as np

from solvers.adaptive.costs import Costs
from solvers.adaptive.finalists import Finalists, consider, new_finalists
from solvers.adaptive.moves import (
    Fitting,
    copy_row,
    fit_in,
    move_operation,
    new_fitting,
    take_out,
    uniform,
)
from solvers.adaptive.schedule import (
    Schedule,
    job_at,
    new_schedule,
    sort_row,
    time_row,
    total_cost,
)
from solvers.compiling import inline, kernel
from solvers.core.problem import ABSENT, Ints, WindowArrays, signed
from solvers.core.random import Random, below, happens, seed_from

_REFITS: Final = 0.25
_WAITS: Final = 0.05
"""The shares of moves that fit a job in again, and that change whether it is punctual."""


class Batch(NamedTuple):
    """What one call of `anneal` does."""

    agenda: Ints
    """Jobs to try first, keeping only gains: each is fitted in, or if given as `~job` is let off
    waiting for its previous starts. No move can be made until every job is placed."""
    moves: int
    temperature: float
    cooling: float
    """The temperature is multiplied by this at each move."""


class Chain(NamedTuple):
    """One run of the annealing."""

    schedule: Schedule
    fitting: Fitting
    finalists: Finalists
    random: Random


def new_chain(window: WindowArrays, rng: np.random.Generator) -> Chain:
    return Chain(new_schedule(window), new_fitting(window), new_finalists(window), seed_from(rng))


@kernel
def resume(window: WindowArrays, costs: Costs, chain: Chain) -> None:
    """Place the jobs of the previous plan as it had them.

    Work that a breakdown or a hold has put off loses its turn, so that it holds nothing else up.
    """
    schedule, previous = chain.schedule, window.previous
    for job in range(len(costs.release)):
        factory, first = previous.factory_of_job[job], window.first_op[job]
        if not 0 <= factory < window.factories:
            continue
        if window.first_option[first, factory] == window.first_option[first, factory + 1]:
            continue
        schedule.factory_of_job[job], ready = factory, costs.release[job]
        schedule.punctual[job] = costs.rates.patient
        for op in range(first, window.first_op[job + 1]):
            option = previous.option_of_op[op]
            if option == ABSENT:
                option = window.first_option[op, factory]
            if window.duration[option]:
                ready = max(ready, window.free[window.machine_of_option[option]])
            ready, place = max(ready, previous.start_of_op[op]), schedule.length[factory]
            schedule.option[factory, place], schedule.start[factory, place] = option, ready
            schedule.length[factory] += 1
            ready += window.duration[option]
    for factory in range(window.factories):
        sort_row(schedule, factory)
        time_row(window, costs, schedule, factory, factory)
        sort_row(schedule, factory)


@kernel
def anneal(window: WindowArrays, costs: Costs, chain: Chain, batch: Batch) -> None:
    schedule, random, spares = chain.schedule, chain.random, window.factories
    agenda, moves, temperature, cooling = batch
    cost = total_cost(window, costs, schedule)
    unplaced = 0
    for job in range(len(costs.release)):
        unplaced += schedule.factory_of_job[job] == ABSENT
    if not unplaced:
        consider(window, costs, schedule, chain.finalists, cost)

    for attempt in range(len(agenda) + moves):
        listed, kind = attempt < len(agenda), uniform(random)
        if listed:
            job, place, limit = max(agenda[attempt], ~agenda[attempt]), 0, cost
            kind = 1.0 if agenda[attempt] < 0 else 0.0
        else:
            job, place = _any_operation(window, costs, schedule, random)
            temperature *= cooling
            limit = cost - temperature * log(uniform(random))
        source = target = schedule.factory_of_job[job]
        punctual = schedule.punctual[job]

        if kind < _REFITS:
            schedule.punctual[job] = False
            target = _refit(window, costs, chain, job, attempt, listed)
        elif listed or (kind < _REFITS + _WAITS and window.previous.factory_of_job[job] != ABSENT):
            schedule.punctual[job] = costs.rates.patient and not (punctual or listed)
            copy_row(schedule, schedule.row_of_factory[source], schedule.row_of_factory[spares])
        else:
            move_operation(window, costs, schedule, random, source, place)

        changed = 1 if source in (target, ABSENT) else 2
        for spare in range(changed):
            factory = source if spare else target
            _swap_rows(schedule, factory, spares + spare)
            time_row(window, costs, schedule, schedule.row_of_factory[factory], factory)
        tried = total_cost(window, costs, schedule)
        accepted = tried <= limit or source == ABSENT
        for spare in range(changed):
            factory = source if spare else target
            if accepted:
                sort_row(schedule, schedule.row_of_factory[factory])
            else:
                _swap_rows(schedule, factory, spares + spare)
        if not accepted:
            schedule.punctual[job] = punctual
            continue
        cost, schedule.factory_of_job[job] = tried, target
        unplaced -= source == ABSENT
        if not unplaced:
            consider(window, costs, schedule, chain.finalists, cost)


@inline
def _any_operation(
    window: WindowArrays, costs: Costs, schedule: Schedule, random: Random
) -> tuple[int, int]:
    """Its job, and its place in its row."""
    place, factory = below(random, len(window.job_of_op)), 0
    while place >= schedule.length[schedule.row_of_factory[factory]]:
        place -= schedule.length[schedule.row_of_factory[factory]]
        factory += 1
    return job_at(window, costs, schedule, schedule.row_of_factory[factory], place), place


@inline
def _refit(
    window: WindowArrays, costs: Costs, chain: Chain, job: int, attempt: int, listed: bool
) -> int:
    """Fit a job into one of its factories, each in turn, and give that factory."""
    schedule, random, first = chain.schedule, chain.random, window.first_allowed[job]
    source = schedule.factory_of_job[job]
    target = signed(window.allowed[first + attempt % (window.first_allowed[job + 1] - first)])
    if source not in (target, ABSENT):
        row, spare = schedule.row_of_factory[source], schedule.row_of_factory[window.factories + 1]
        take_out(window, costs, schedule, job, row, spare)
    ready, row = costs.release[job], schedule.row_of_factory[target]
    if not listed and schedule.length[row] and happens(random, 0.25):
        ready = max(ready, schedule.start[row, below(random, schedule.length[row])])
    push = 0.0
    if source != ABSENT and happens(random, 0.6):
        push = costs.rates.typical * (1 / uniform(random) - 1) * 2
    fit_in(window, costs, schedule, chain.fitting, random, job, target, ready, push)
    return target


@inline
def _swap_rows(schedule: Schedule, one: int, other: int) -> None:
    rows = schedule.row_of_factory
    rows[one], rows[other] = rows[other], rows[one]
