"""From a large window to a plan: anneal the best of some rules and the last plan."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from math import inf
from typing import Final, NamedTuple

import numpy as np

from solvers.adaptive.costs import Costs
from solvers.adaptive.pricing import Ingredients, costs_of
from solvers.adaptive.priorities.anchors import FOR_NEW_WORK, Anchors, anchors_of, has_moved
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
_REPAIRING: Final = 0.4
_FITTING: Final = 300
"""New jobs are fitted in with at most that share of the budget, and so many evaluations each."""
_ALL_JOBS: Final = ints([])
_MOST_ANCHORED: Final = 40
"""Machines. In a larger shop that is uncertain, holding the next steps still costs tardiness."""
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
    problem, crews, wishes = window.problem, window.crews, window.preferences
    costs = _for_long_queues(costs_of(window, problem, ingredients))
    uncertain = window.variability > 0 or any(m.mtbf or m.down for m in window.machines)
    strength = 2 * wishes.stability / (max(wishes) or 1.0) * ingredients.steady
    strength *= not uncertain or len(window.machines) <= _MOST_ANCHORED
    anchors = anchors_of(window, costs.rates.typical, strength, not uncertain)
    pools = pools_of(window, problem, crews, keep=() if uncertain else anchors.ops.tolist())
    task = _Task(problem, pools, costs, anchors, _Budget(stop, evaluations))
    chain = new_chain(problem, pools, crews, first_decisions(problem, pools), rng)
    family = RuleFamily(problem, pools, chain.trial.factory.copy(), costs.rates.typical)
    if window.previous is not None and ingredients.warm_start:
        _resume(window, pools, family, chain.trial)
        _repair(task, chain)
    _score(task, chain, family.atc())
    vector, least = family.first_guess(), inf
    for _ in range(_MOST_TUNING):
        if task.budget.progress >= _TUNING:
            break
        tried = family.neighbour(vector, rng) if least < inf else vector
        if (cost := _score(task, chain, family.rule(tried))) <= least:
            vector, least = tried, cost
    _adopt(task, chain, chain.best)

    others = (new_chain(problem, pools, crews, chain.best, rng) for _ in range(workers - 1))
    chains = [chain, *others]
    _cool(task, chains)
    _adopt(task, chain, min(chains, key=lambda each: each.cost[1]).best)
    return plan_of(window, problem, chain.run.option, chain.run.turn, flexible=uncertain)


class _Budget:
    def __init__(self, stop: Stop, evaluations: float) -> None:
        self.stop, self.first = stop, stop.spent
        self.evaluations, self.seconds = min(evaluations, stop.evaluations_left), stop.seconds_left

    @property
    def evaluations_left(self) -> float:
        return self.evaluations - (self.stop.spent - self.first)

    def spend(self, evaluations: int) -> None:
        self.stop.spend(int(min(evaluations, self.stop.evaluations_left)))

    @property
    def progress(self) -> float:
        """From 0 to 1, as the evaluations or the seconds run out."""
        if self.stop.reached or self.evaluations_left <= 0:
            return 1.0
        by_time = 1 - self.stop.seconds_left / self.seconds if self.seconds < inf else 0.0
        return max(by_time, (self.stop.spent - self.first) / self.evaluations)


class _Task(NamedTuple):
    problem: Problem
    pools: Pools
    costs: Costs
    anchors: Anchors
    budget: _Budget


def _for_long_queues(costs: Costs) -> Costs:
    rates = costs.rates
    rates = rates._replace(caution=_CAUTION * rates.caution, shift=_SHIFT * rates.shift)
    return costs._replace(flow=_FLOW * costs.flow, rates=rates)


def _score(task: _Task, chain: Chain, rule: Rule) -> float:
    """Make a pass by the rule, or by `chain.trial`. It is made even if `stop` is reached."""
    task.budget.spend(1)
    return anneal(*task[:4], chain, Batch(rule, 0, 0.0, 0.0, 0, _ALL_JOBS))


def _adopt(task: _Task, chain: Chain, decisions: Decisions) -> None:
    chain.trial.copy_from(decisions)
    _score(task, chain, NO_RULE)


def _repair(task: _Task, chain: Chain) -> None:
    """Fit new jobs into the last plan. What has moved by then is free to move again."""
    problem, anchors, budget = task.problem, task.anchors, task.budget
    new = np.flatnonzero(problem.previous.factory_of_job == ABSENT)
    yielding = task._replace(anchors=anchors._replace(price=FOR_NEW_WORK * anchors.price))
    _score(yielding, chain, NO_RULE)
    if len(new) and len(anchors.ops):
        reach, first = _reach(task, chain), budget.stop.spent
        while budget.progress < _REPAIRING and budget.stop.spent - first < _FITTING * len(new):
            moves = int(min(10, budget.evaluations_left))
            temperature = task.costs.rates.typical * _HEAT
            anneal(*yielding[:4], chain, Batch(NO_RULE, moves, temperature, reach, 1, new))
            budget.spend(moves)
        _adopt(yielding, chain, chain.best)
    moved = [has_moved(problem, anchors, chain.run, op) for op in anchors.ops]
    anchors.price[moved] = 0.0
    chain.cost[1] = inf
    _score(task, chain, NO_RULE)


def _reach(task: _Task, chain: Chain) -> float:
    return float(chain.run.ready.max() - task.costs.now) / 2


def _cool(task: _Task, chains: list[Chain]) -> None:
    """The workers anneal side by side, and after each batch all go on from the best of them."""
    problem, costs, budget, reach = task.problem, task.costs, task.budget, _reach(task, chains[0])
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
            batch = Batch(NO_RULE, moves, temperature, reach, most_jobs, _ALL_JOBS)
            list(each(partial(anneal, *task[:4], batch=batch), chains))
            budget.stop.spend(moves * len(chains))


def _resume(window: Window, pools: Pools, family: RuleFamily, decisions: Decisions) -> None:
    """The last plan's machines, and its starts as priorities. New work has its latest start."""
    start, option = window.problem.previous.start_of_op, window.problem.previous.option_of_op
    latest = family.latest_starts(1.0, 1.0)[pools.first_choice[:, 0]]
    planned = window.previous.operations if window.previous else ()
    place = {op[:2]: turn for turn, op in enumerate(planned)}  # It breaks ties.
    turn = ints([place.get((job.name, s.step), 0) for job in window.jobs for s in job.steps])
    new = ints(np.minimum(latest, 2.0**61))
    decisions.priority[:] = np.where(start == ABSENT, new, start + turn)
    was_chosen = option != ABSENT
    decisions.choice[was_chosen] = pools.choice_of_option[option[was_chosen]]
    decisions.choice[:] = np.where(pools.kept == ABSENT, decisions.choice, pools.kept)
