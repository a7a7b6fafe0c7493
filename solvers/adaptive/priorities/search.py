"""From a large window to a plan: anneal the best of some rules and the last plan."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from math import inf
from typing import Final

import numpy as np

from solvers.adaptive.costs import Costs
from solvers.adaptive.pricing import Ingredients, costs_of
from solvers.adaptive.priorities.annealing import Batch, Chain, anneal, new_chain
from solvers.adaptive.priorities.rules import RuleFamily, first_decisions
from solvers.core.pools import Pools, pools_of
from solvers.core.problem import ABSENT, Problem, ints
from solvers.core.queues import NO_RULE, Decisions, Rule
from solvers.plan import Plan
from solvers.stop import Stop
from solvers.window import Window, plan_of

_BATCH: Final = 200_000
"""The operations that a kernel times before it returns: some 30 to 60 ms."""
_TUNING: Final = 0.1
"""The share of the budget that goes to tuning a rule."""
_MOST_TUNING: Final = 600
_HEAT: Final = 0.6
_COLD: Final = 0.08
"""Temperatures, in typical durations."""
_FLOW: Final = 0.1
_CAUTION: Final = 0.6
"""What is left of these prices. With hundreds of jobs ahead, they would drown the tardiness."""
_SHIFT: Final = 2.0
"""Raises the price of a shifted start, since a flexible plan need not change to recover."""


def search(
    window: Window,
    rng: np.random.Generator,
    stop: Stop,
    ingredients: Ingredients,
    evaluations: float,
    workers: int,
) -> Plan:
    """Search until `stop`, or for so many `evaluations`. No plan costs more than `atc`'s."""
    problem, crews = window.problem, window.crews
    pools = pools_of(window, problem, crews)
    costs = _for_long_queues(costs_of(window, problem, ingredients))
    budget = _Budget(stop, evaluations)
    chain = new_chain(problem, pools, crews, first_decisions(problem, pools), rng)
    score = partial(_score, problem, pools, costs, chain, stop)
    family = RuleFamily(problem, pools, chain.trial.factory.copy(), costs.rates.typical)
    if window.previous is not None and ingredients.warm_start:
        _resume(problem, pools, family, chain.trial)
        score(NO_RULE)
    score(family.atc())
    vector, least = family.first_guess(), inf
    for _ in range(_MOST_TUNING):
        if budget.progress >= _TUNING:
            break
        tried = family.neighbour(vector, rng) if least < inf else vector
        if (cost := score(family.rule(tried))) <= least:
            vector, least = tried, cost
    chain.trial.copy_from(chain.best)
    score(NO_RULE)

    reach = float(chain.run.ready.max() - costs.now) / 2
    chains = [
        chain,
        *(new_chain(problem, pools, crews, chain.best, rng) for _ in range(workers - 1)),
    ]
    _cool(problem, pools, costs, chains, budget, reach)
    chain.trial.copy_from(min(chains, key=lambda each: each.cost[1]).best)
    score(NO_RULE)
    uncertain = window.variability > 0 or any(m.mtbf or m.down for m in window.machines)
    return plan_of(window, problem, chain.run.option, chain.run.turn, flexible=uncertain)


class _Budget:
    def __init__(self, stop: Stop, evaluations: float) -> None:
        self.stop, self.first = stop, stop.spent
        self.evaluations, self.seconds = min(evaluations, stop.evaluations_left), stop.seconds_left

    @property
    def evaluations_left(self) -> float:
        return self.evaluations - (self.stop.spent - self.first)

    @property
    def progress(self) -> float:
        """From 0 to 1, as the evaluations or the seconds run out."""
        if self.stop.reached or self.evaluations_left <= 0:
            return 1.0
        by_time = 1 - self.stop.seconds_left / self.seconds if self.seconds < inf else 0.0
        return max(by_time, (self.stop.spent - self.first) / self.evaluations)


def _for_long_queues(costs: Costs) -> Costs:
    rates = costs.rates
    rates = rates._replace(caution=_CAUTION * rates.caution, shift=_SHIFT * rates.shift)
    return costs._replace(flow=_FLOW * costs.flow, rates=rates)


def _score(
    problem: Problem, pools: Pools, costs: Costs, chain: Chain, stop: Stop, rule: Rule
) -> float:
    """Make a pass by the rule, or by `chain.trial`. It is made even if `stop` is reached."""
    stop.spend(int(min(1, stop.evaluations_left)))
    return anneal(problem, pools, costs, chain, Batch(rule, 0, 0.0, 0.0, 0))


def _cool(
    problem: Problem, pools: Pools, costs: Costs, chains: list[Chain], budget: _Budget, reach: float
) -> None:
    """The workers anneal side by side, and after each batch all go on from the best of them."""
    longest = max(1, _BATCH // len(problem.job_of_op))
    most_jobs = 1 + round(len(problem.due) ** 0.5 / 10)
    with ThreadPoolExecutor(len(chains), "adaptive") as threads:
        each = threads.map if len(chains) > 1 else map
        while (progress := budget.progress) < 1:
            share = min(budget.evaluations_left / len(chains), 1 + budget.evaluations / 10)
            moves = int(min(longest, share))
            if not moves:
                return
            leader = min(chains, key=lambda chain: chain.cost[0])
            for chain in chains:
                chain.current.copy_from(leader.current)
                chain.trial.copy_from(leader.current)
                chain.cost[0], chain.lateness[:] = leader.cost[0], leader.lateness
            temperature = costs.rates.typical * _HEAT * (_COLD / _HEAT) ** progress
            batch = Batch(NO_RULE, moves, temperature, reach, most_jobs)
            list(each(partial(anneal, problem, pools, costs, batch=batch), chains))
            budget.stop.spend(moves * len(chains))


def _resume(problem: Problem, pools: Pools, family: RuleFamily, decisions: Decisions) -> None:
    """The last plan's machines, and its starts as priorities. New work has its latest start."""
    start, option = problem.previous.start_of_op, problem.previous.option_of_op
    latest = family.latest_starts(1.0, 1.0)[pools.first_choice[:, 0]]
    decisions.priority[:] = np.where(start == ABSENT, ints(np.minimum(latest, 2.0**61)), start)
    was_chosen = option != ABSENT
    decisions.choice[was_chosen] = pools.choice_of_option[option[was_chosen]]
