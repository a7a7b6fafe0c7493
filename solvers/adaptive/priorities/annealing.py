"""Simulated annealing over priorities. A move makes a few jobs more or less urgent."""

from math import exp, log
from typing import Final, NamedTuple

import numpy as np

from solvers.adaptive.costs import Costs, cost_of_ending
from solvers.adaptive.priorities.anchors import Anchors, has_moved
from solvers.compiling import helper, inline, kernel
from solvers.core.crews import Crews
from solvers.core.dispatching import People, dispatch, people_of
from solvers.core.pools import Pools
from solvers.core.problem import ABSENT, Floats, Ints, Problem, signed
from solvers.core.queues import Decisions, Pass, Rule, new_pass
from solvers.core.random import Random, below, happens, other_than, seed_from, uniform

_SHIFTS: Final = 5.0
"""A shift is between 1 / e to this power and the whole of a batch's `reach`."""


class Batch(NamedTuple):
    """What one call of `anneal` does."""

    rule: Rule
    """With no moves: what makes the pass that scores the chain. With moves there is none."""
    moves: int
    temperature: float
    reach: float
    """The longest shift of a priority, in ticks."""
    most_jobs: int
    """How many jobs one move may change."""
    among: Ints
    """If it has any, only these jobs are moved."""


class Chain(NamedTuple):
    """One run of the annealing."""

    current: Decisions
    trial: Decisions
    best: Decisions
    cost: Floats
    """Of `current` and of `best`."""
    lateness: Floats
    """The running total, over the jobs, of what their lateness costs under `current`."""
    load: Ints
    run: Pass
    people: People | None
    random: Random


def new_chain(
    problem: Problem, pools: Pools, crews: Crews | None, start: Decisions, rng: np.random.Generator
) -> Chain:
    return Chain(
        current=start.copy(),
        trial=start.copy(),
        best=start.copy(),
        cost=np.full(2, np.inf),
        lateness=np.zeros(len(problem.due)),
        load=np.zeros(problem.factories, np.int64),
        run=new_pass(problem, pools),
        people=people_of(problem, pools, crews),
        random=seed_from(rng),
    )


@kernel
def anneal(
    problem: Problem, pools: Pools, costs: Costs, anchors: Anchors, chain: Chain, batch: Batch
) -> float:
    """Make the moves or, if there are none, adopt `chain.trial`. Returns the last cost found.

    A rule's schedule is kept as priorities that give it again: the starts of its operations,
    with their turns to break ties.
    """
    trial, random, cost = chain.trial, chain.random, 0.0
    for _ in range(max(1, batch.moves)):
        for _ in range(1 + below(random, batch.most_jobs) if batch.moves else 0):
            _move(problem, pools, chain, batch)
        dispatch(problem, pools, trial, batch.rule, chain.run, chain.people)
        cost = _cost(problem, costs, chain)
        for at in range(len(anchors.ops)):
            cost += anchors.price[at] * has_moved(problem, anchors, chain.run, anchors.ops[at])
        if batch.moves and cost > chain.cost[0] - batch.temperature * log(uniform(random)):
            _copy(chain.current, trial)
            continue
        for op in range(len(trial.priority) if batch.rule.look_ahead else 0):
            trial.priority[op] = chain.run.start[op] + chain.run.turn[op]
        _copy(trial, chain.current)
        chain.cost[0], total = cost, 0.0
        for job in range(len(chain.lateness)):
            total += costs.lateness[job] * max(0.0, chain.run.ready[job] - costs.due[job])
            chain.lateness[job] = total
        if cost < chain.cost[1]:
            chain.cost[1] = cost
            _copy(trial, chain.best)
    return cost


@inline
def _move(problem: Problem, pools: Pools, chain: Chain, batch: Batch) -> None:
    trial, random = chain.trial, chain.random
    job, is_late = _some_job(chain.lateness, random)
    if len(batch.among):
        job = batch.among[below(random, len(batch.among))]
        is_late = chain.lateness[job] > (chain.lateness[job - 1] if job else 0.0)
    first, last = problem.first_op[job], problem.first_op[job + 1]
    factory, op = trial.factory[job], first + below(random, last - first)
    factories = problem.first_allowed[job + 1] - problem.first_allowed[job]
    choices = pools.first_choice[op, factory + 1] - pools.first_choice[op, factory]
    usual, kept = pools.choice_of_option[pools.option[trial.choice[op]]], pools.kept[op]
    if choices > 1 and happens(random, 0.4):
        taken = usual - pools.first_choice[op, factory]
        trial.choice[op] = usual + other_than(random, choices, taken) - taken
    elif (
        kept != ABSENT and factory == problem.previous.factory_of_job[job] and happens(random, 0.3)
    ):
        trial.choice[op] = usual if trial.choice[op] == kept else kept
    elif factories > 1 and happens(random, 0.2):
        other = problem.allowed[problem.first_allowed[job] + below(random, factories)]
        send(problem, pools, trial, job, signed(other))
    else:
        shift = int(batch.reach * exp(-_SHIFTS * uniform(random)))
        if happens(random, 0.7 if is_late else 0.3):
            shift = -shift
        kind = uniform(random)
        for each in range(op if kind < 0.4 else first, op + 1 if kind < 0.1 else last):
            trial.priority[each] += shift
        if kind >= 0.4 and pools.awaits[job]:
            _shift_parts(problem, pools, chain, job, shift)


@helper
def _shift_parts(problem: Problem, pools: Pools, chain: Chain, job: int, shift: int) -> None:
    """An assembly moves with the part that it waits for longest, and so on down."""
    while True:
        latest = ABSENT
        for part in range(len(chain.lateness)):
            for at in range(pools.first_follower[part], pools.first_follower[part + 1]):
                is_later = latest == ABSENT or chain.run.ready[part] > chain.run.ready[latest]
                latest = part if pools.followers[at] == job and is_later else latest
        if latest == ABSENT:
            return
        job = latest
        for op in range(problem.first_op[job], problem.first_op[job + 1]):
            chain.trial.priority[op] += shift


@inline
def _some_job(lateness: Floats, random: Random) -> tuple[int, bool]:
    """Half the time, one is drawn by what its lateness costs. Also whether it is late."""
    low, high = 0, len(lateness) - 1
    if lateness[high] and happens(random, 0.5):
        drawn = uniform(random) * lateness[high]
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if lateness[middle] < drawn else (low, middle)
        return low, True
    job = below(random, len(lateness))
    return job, lateness[job] > (lateness[job - 1] if job else 0.0)


@helper
def send(problem: Problem, pools: Pools, decisions: Decisions, job: int, factory: int) -> None:
    """Put a job in a factory, with the shortest choice for each of its operations."""
    decisions.factory[job] = factory
    for op in range(problem.first_op[job], problem.first_op[job + 1]):
        best = pools.first_choice[op, factory]
        for choice in range(best + 1, pools.first_choice[op, factory + 1]):
            if problem.duration[pools.option[choice]] < problem.duration[pools.option[best]]:
                best = choice
        decisions.choice[op] = best


@inline
def _cost(problem: Problem, costs: Costs, chain: Chain) -> float:
    run, rates, previous, factory = chain.run, costs.rates, problem.previous, chain.trial.factory
    cost, makespan, load = 0.0, costs.now, 0
    for each in range(problem.factories):
        chain.load[each] = 0
    for job in range(len(run.ready)):
        cost += cost_of_ending(costs, job, run.ready[job])
        makespan = max(makespan, run.ready[job])
        if previous.factory_of_job[job] != ABSENT and previous.factory_of_job[job] != factory[job]:
            cost += 2 * rates.change
        for op in range(problem.first_op[job], problem.first_op[job + 1]):
            chain.load[factory[job]] += problem.duration[run.option[op]]
            if previous.start_of_op[op] != ABSENT:
                moved = abs(run.start[op] - previous.start_of_op[op])
                cost += rates.shift * min(moved, rates.longest_shift)
        load = max(load, chain.load[factory[job]])
    return cost + rates.makespan * (makespan - costs.now) + rates.load * load


@helper
def _copy(source: Decisions, target: Decisions) -> None:
    for job in range(len(source.factory)):
        target.factory[job] = source.factory[job]
    for op in range(len(source.choice)):
        target.choice[op], target.priority[op] = source.choice[op], source.priority[op]
