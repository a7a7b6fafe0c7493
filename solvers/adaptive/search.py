"""From a window to a front: price the window, build a plan, and anneal it in short batches."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from math import inf
from typing import Final, NamedTuple

import numpy as np

from solvers.adaptive.annealing import Batch, Chain, anneal, new_chain, resume
from solvers.adaptive.costs import Costs
from solvers.adaptive.finalists import front_of, new_finalists
from solvers.adaptive.pricing import Ingredients, costs_of
from solvers.adaptive.priorities.rules import atc_schedule
from solvers.adaptive.risk import hold_blocked_jobs, price_risks, reliability_of
from solvers.adaptive.schedule import new_schedule
from solvers.core.problem import ABSENT, Problem, ints
from solvers.plan import Front
from solvers.stop import Stop
from solvers.window import Window

_SPELL: Final = 1_000_000
"""The operations that a kernel times before it returns: some 10 to 50 ms."""
_TRIES: Final = 4
"""How often a new job is fitted into each of its factories."""
_FIRST_HEAT: Final = 1.0
_HEAT: Final = 0.35
_COLD: Final = 0.02
"""Temperatures, in typical durations. A first plan has nothing to lose by starting hotter."""
_HARD: Final = 150
"""From so many open steps, the search starts from `atc`'s schedule if that beats its own start."""
_NO_JOBS: Final = ints([])


class _Task(NamedTuple):
    problem: Problem
    costs: Costs
    stop: Stop
    last: float
    """The search ends when `stop.spent` reaches this."""
    longest_spell: int


def search(
    window: Window,
    rng: np.random.Generator,
    stop: Stop,
    ingredients: Ingredients,
    evaluations: float,
    workers: int,
    beside_rule: bool = True,
) -> Front:
    """Search until `stop`, or for so many `evaluations`. Each worker anneals a plan of its own.

    If `beside_rule`, no plan costs more than `atc`'s schedule.
    """
    problem = window.problem
    costs = costs_of(window, problem, ingredients)
    machines = reliability_of(window)
    if ingredients.risk:
        price_risks(problem, costs, machines)
    if ingredients.hold and machines.down.any():
        hold_blocked_jobs(problem, costs, machines)

    evaluations = min(evaluations, stop.evaluations_left)
    size = (
        len(problem.job_of_op) + len(problem.free) + len(problem.duration) // len(problem.due) + 20
    )
    task = _Task(problem, costs, stop, stop.spent + evaluations, max(1, _SPELL // size))
    warm = window.previous is not None and ingredients.warm_start
    chains: list[Chain] = []
    while not chains or (len(chains) < workers and not stop.reached):
        chains.append(chain := new_chain(problem, rng))
        if warm:
            resume(problem, costs, chain, problem.previous, costs.rates.patient)
        _build(task, chain, evaluations / workers / 2)
    rule = [_chain_of_rule(window, costs, chains[0])] if beside_rule else []
    if len(problem.job_of_op) >= _HARD:
        chains[0] = min([chains[0], *rule], key=_least_cost)
    _cool(task, chains, _FIRST_HEAT if window.previous is None else _HEAT)
    return front_of(window, problem, costs, min(chains + rule, key=_least_cost).finalists)


def _least_cost(chain: Chain) -> float:
    return float(chain.finalists.score[0])


def _chain_of_rule(window: Window, costs: Costs, like: Chain) -> Chain:
    problem, (factory, run) = window.problem, atc_schedule(window)
    chain = Chain(new_schedule(problem), like.fitting, new_finalists(problem), like.random)
    plan = problem.previous._replace(
        factory_of_job=factory, start_of_op=run.start, option_of_op=run.option
    )
    resume(problem, costs, chain, plan, False)
    anneal(problem, costs, chain, Batch(_NO_JOBS, 0, 0.0, 1.0))
    return chain


def _build(task: _Task, chain: Chain, evaluations: float) -> None:
    """Place the new jobs, earliest due date first, and give each of the others a second look.

    Every job is placed even if the stop is reached, since a plan must be complete.
    """
    problem, costs, stop = task[:3]
    order = np.argsort(costs.due, kind="stable")
    placed = chain.schedule.factory_of_job[order] != ABSENT
    new, old = order[~placed], order[placed]
    tries = max(1, int(min(_TRIES * problem.factories, evaluations / max(1, len(new)))))
    looks = int(min(_TRIES * problem.factories / 2, evaluations / len(order)))
    agenda = np.concatenate((~old, new.repeat(tries), old.repeat(looks)), dtype=np.int64)
    while True:
        jobs, agenda = agenda[: task.longest_spell], agenda[task.longest_spell :]
        anneal(problem, costs, chain, Batch(jobs, 0, 0.0, 1.0))
        stop.spend(int(min(len(jobs), stop.evaluations_left)))
        if stop.reached:
            agenda = ints(order[chain.schedule.factory_of_job[order] == ABSENT])
        if not len(agenda):
            return


def _cool(task: _Task, chains: list[Chain], hot: float) -> None:
    """Lower the temperature geometrically, as the evaluations or the seconds run out."""
    problem, costs, stop = task[:3]
    seconds, evaluations, done = stop.seconds_left, task.last - stop.spent, 0
    with ThreadPoolExecutor(len(chains), "adaptive") as threads:
        each = threads.map if len(chains) > 1 else map
        while not stop.reached and done + len(chains) <= evaluations:
            moves, progress = min(task.longest_spell, (evaluations - done) / len(chains)), 0.0
            if seconds < inf:
                # The clock is read only between batches, so they stay short beside the whole.
                moves, progress = min(moves, 200 + done / 20), 1 - stop.seconds_left / seconds
            progress = max(progress, done / evaluations)
            temperature = costs.rates.typical * hot * (_COLD / hot) ** progress
            cooling = (_COLD / hot) ** (len(chains) / evaluations)
            batch = Batch(_NO_JOBS, int(moves), temperature, cooling)
            list(each(partial(anneal, problem, costs, batch=batch), chains))
            done += batch.moves * len(chains)
            stop.spend(batch.moves * len(chains))
