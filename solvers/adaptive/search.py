"""From a window to a plan: price it, run the annealing in short spells, and read the best off."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from math import inf
from typing import Final

import numpy as np

from solvers.adaptive.annealing import Best, Chain, anneal, new_chain, resume
from solvers.adaptive.costs import P, Costs, Ingredients, costs_of
from solvers.adaptive.risk import hold_blocked_jobs, price_risks, reliability_of
from solvers.arrays import ABSENT, Ints, WindowArrays, flatten, ints
from solvers.plan import Plan
from solvers.stop import Stop
from solvers.window import Window

_SPELL: Final = 1_000_000
"""The operations that a kernel times before it returns: some 10 to 50 ms."""
_NO_JOBS: Final = ints([])


def search(
    window: Window,
    rng: np.random.Generator,
    stop: Stop,
    ingredients: Ingredients,
    effort: float,
    workers: int,
) -> Plan:
    """The best plan found before `stop`, or in `effort` evaluations for each operation."""
    arrays = flatten(window)
    costs = costs_of(window, arrays, ingredients)
    machines = reliability_of(window)
    if ingredients.risk:
        price_risks(arrays, costs, machines, P["risk"], P["expo"])
    if ingredients.hold and machines.down.any():
        hold_blocked_jobs(arrays, costs, machines, P["hold"])

    operations = len(arrays.job_of_op)
    spell = max(1, _SPELL // (operations + 20))
    fresh = window.previous is None or not ingredients.warm_start
    budget = min(
        stop.evaluations_left, effort * operations * (P["fresh"] if window.previous is None else 1)
    )
    chains = [new_chain(arrays, rng) for _ in range(workers)]
    spent = stop.spent
    for chain in chains:
        if not fresh:
            resume(arrays, costs, chain)
        _build(arrays, costs, chain, stop, spell, budget / workers)
    hot, cold = (P["shot"], P["scold"]) if fresh else (P["hot"], P["cold"])
    _cool(arrays, costs, chains, stop, spell, budget - (stop.spent - spent), hot, cold)
    best = min((chain.best for chain in chains), key=lambda best: best.cost[0])
    return _plan_of(window, arrays, costs, best)


def _build(
    arrays: WindowArrays, costs: Costs, chain: Chain, stop: Stop, spell: int, budget: float
) -> None:
    """Place the new jobs, the most pressing first, and give each of the others a second look."""
    order = np.argsort(costs.due, kind="stable")
    new = chain.schedule.factory_of_job[order] == ABSENT
    tries = int(min(4 * arrays.factories, budget / 2 / len(order)))
    agenda = np.concatenate((order[new].repeat(max(1, tries)), order[~new].repeat(tries // 2)))
    for first in range(0, len(agenda) or 1, spell):
        jobs = agenda[first : first + spell]
        if hurried := stop.reached:
            jobs = order[chain.schedule.factory_of_job[order] == ABSENT]
        anneal(arrays, costs, chain, ints(jobs), 0, 0.0, 1.0, 0.0, 0.0)
        stop.spend(int(min(len(jobs), stop.evaluations_left)))
        if hurried:
            return


def _cool(arrays, costs, chains, stop, spell, budget, hot, cold) -> None:
    seconds, done = stop.seconds_left, 0
    with ThreadPoolExecutor(len(chains)) as pool:
        while not stop.reached and (moves := int(min(spell, (budget - done) / len(chains)))) > 0:
            progress = max(done / budget, 1 - stop.seconds_left / seconds if seconds < inf else 0)
            temperature = costs.rates.typical * hot * (cold / hot) ** progress
            cooling = (cold / hot) ** (len(chains) / budget)

            def run(chain):
                anneal(
                    arrays,
                    costs,
                    chain,
                    _NO_JOBS,
                    moves,
                    temperature,
                    cooling,
                    P["keep"],
                    P["jobs"],
                )

            list((pool.map if len(chains) > 1 else map)(run, chains))
            done += moves * len(chains)
            stop.spend(moves * len(chains))


def _plan_of(window: Window, arrays: WindowArrays, costs: Costs, best: Best) -> Plan:
    not_before = np.where(best.punctual[arrays.job_of_op], arrays.previous.start_of_op, 0)
    held = costs.release > arrays.earliest_start
    first = arrays.first_op[:-1][held]
    not_before[first] = np.maximum(not_before[first], costs.release[held])
    order = np.argsort(best.start_of_op, kind="stable")
    jobs = arrays.job_of_op[order].tolist()
    machines = arrays.machine_of_option[best.option_of_op[order]].tolist()
    holds = [
        t / arrays.ticks_per_unit if t > costs.now else None for t in not_before[order].tolist()
    ]
    return window.plan(
        (window.jobs[job], window.machines[machine], hold)
        for job, machine, hold in zip(jobs, machines, holds, strict=True)
    )
