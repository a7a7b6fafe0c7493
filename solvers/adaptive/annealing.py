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
from solvers.core.problem import ABSENT, Ints, Previous, Problem, signed
from solvers.core.random import Random, below, happens, seed_from, uniform
from solvers.core.timing import least_lag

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


def new_chain(problem: Problem, rng: np.random.Generator) -> Chain:
    return Chain(
        new_schedule(problem), new_fitting(problem), new_finalists(problem), seed_from(rng)
    )


@kernel
def resume(problem: Problem, costs: Costs, chain: Chain, previous: Previous, patient: bool) -> None:
    """Place the jobs as another plan had them. If `patient`, they wait for their last starts.

    Work that a breakdown or a hold has put off loses its turn, so that it holds nothing else up.
    """
    schedule = chain.schedule
    for job in range(len(costs.release)):
        factory, first = previous.factory_of_job[job], problem.first_op[job]
        if not 0 <= factory < problem.factories:
            continue
        if problem.first_option[first, factory] == problem.first_option[first, factory + 1]:
            continue
        schedule.factory_of_job[job], ready = factory, costs.release[job]
        schedule.punctual[job] = patient
        for op in range(first, problem.first_op[job + 1]):
            option = previous.option_of_op[op]
            if option == ABSENT:
                option = problem.first_option[op, factory]
            if problem.duration[option]:
                ready = max(ready, problem.free[problem.machine_of_option[option]])
            ready, place = max(ready, previous.start_of_op[op]), schedule.length[factory]
            schedule.option[factory, place], schedule.start[factory, place] = option, ready
            schedule.length[factory] += 1
            ready += problem.duration[option] + least_lag(problem, option)
    for factory in range(problem.factories):
        sort_row(schedule, factory)
        time_row(problem, costs, schedule, factory, factory)
        sort_row(schedule, factory)


@kernel
def anneal(problem: Problem, costs: Costs, chain: Chain, batch: Batch) -> None:
    schedule, random, spares = chain.schedule, chain.random, problem.factories
    agenda, moves, temperature, cooling = batch
    cost = total_cost(problem, costs, schedule)
    unplaced = 0
    for job in range(len(costs.release)):
        unplaced += schedule.factory_of_job[job] == ABSENT
    if not unplaced:
        consider(problem, costs, schedule, chain.finalists, cost)

    for attempt in range(len(agenda) + moves):
        listed, kind = attempt < len(agenda), uniform(random)
        if listed:
            job, place, limit = max(agenda[attempt], ~agenda[attempt]), 0, cost
            kind = 1.0 if agenda[attempt] < 0 else 0.0
        else:
            job, place = _any_operation(problem, costs, schedule, random)
            temperature *= cooling
            limit = cost - temperature * log(uniform(random))
        source = target = schedule.factory_of_job[job]
        punctual = schedule.punctual[job]

        if kind < _REFITS:
            schedule.punctual[job] = False
            target = _refit(problem, costs, chain, job, attempt, listed)
        elif listed or (kind < _REFITS + _WAITS and problem.previous.factory_of_job[job] != ABSENT):
            schedule.punctual[job] = costs.rates.patient and not (punctual or listed)
            copy_row(schedule, schedule.row_of_factory[source], schedule.row_of_factory[spares])
        else:
            move_operation(problem, costs, schedule, random, source, place)

        changed = 1 if source in (target, ABSENT) else 2
        for spare in range(changed):
            factory = source if spare else target
            _swap_rows(schedule, factory, spares + spare)
            time_row(problem, costs, schedule, schedule.row_of_factory[factory], factory)
        tried = total_cost(problem, costs, schedule)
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
            consider(problem, costs, schedule, chain.finalists, cost)


@inline
def _any_operation(
    problem: Problem, costs: Costs, schedule: Schedule, random: Random
) -> tuple[int, int]:
    """Its job, and its place in its row."""
    place, factory = below(random, len(problem.job_of_op)), 0
    while place >= schedule.length[schedule.row_of_factory[factory]]:
        place -= schedule.length[schedule.row_of_factory[factory]]
        factory += 1
    return job_at(problem, costs, schedule, schedule.row_of_factory[factory], place), place


@inline
def _refit(
    problem: Problem, costs: Costs, chain: Chain, job: int, attempt: int, listed: bool
) -> int:
    """Fit a job into one of its factories, each in turn, and give that factory."""
    schedule, random, first = chain.schedule, chain.random, problem.first_allowed[job]
    source = schedule.factory_of_job[job]
    target = signed(problem.allowed[first + attempt % (problem.first_allowed[job + 1] - first)])
    if source not in (target, ABSENT):
        row, spare = schedule.row_of_factory[source], schedule.row_of_factory[problem.factories + 1]
        take_out(problem, costs, schedule, job, row, spare)
    ready, row = costs.release[job], schedule.row_of_factory[target]
    if not listed and schedule.length[row] and happens(random, 0.25):
        ready = max(ready, schedule.start[row, below(random, schedule.length[row])])
    push = 0.0
    if source != ABSENT and happens(random, 0.6):
        push = costs.rates.typical * (1 / uniform(random) - 1) * 2
    fit_in(problem, costs, schedule, chain.fitting, random, job, target, ready, push)
    return target


@inline
def _swap_rows(schedule: Schedule, one: int, other: int) -> None:
    rows = schedule.row_of_factory
    rows[one], rows[other] = rows[other], rows[one]
