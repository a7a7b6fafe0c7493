"""The first population (5.4.2): 40 % from the event heuristics, 60 % from the hybrid rules.

Every rule for OS gives each operation a turn, and the sequence lists the jobs in that order.
"""

from collections.abc import Sequence
from typing import Final, NamedTuple

import numpy as np

from solvers.compiling import helper, kernel
from solvers.core.problem import Indices, Ints, Problem, ints
from solvers.core.random import Random, below, bits, draw, least
from solvers.evolution.encoding import Wolves, factories_of, options_of
from solvers.evolution.events import Workspace, follow_events, new_workspace, pick_factory
from solvers.evolution.schedule import Schedule

AT_RANDOM: Final = 0
FEWEST_JOBS: Final = 1
MOST_REMAINING: Final = 1
HIGHEST_WEIGHT: Final = 2
FEWEST_OPERATIONS: Final = 1
SHORTEST_TIME: Final = 2

_EVENT_SHARE: Final = 0.4
_DRAWN_OPERATIONS: Final = 5


class Rules(NamedTuple):
    """The rule for each layer of each wolf that the hybrid rules make."""

    factory: Ints
    sequence: Ints
    machine: Ints


def deal_rules(rng: np.random.Generator, size: int, replanning: bool) -> Rules:
    """The paper's shares, mixed independently for each layer."""
    count = size - round(_EVENT_SHARE * size) if replanning else size
    return Rules(
        factory=_deal(rng, count, (0.5, 0.5)),
        sequence=_deal(rng, count, (0.4, 0.3, 0.3)),
        machine=_deal(rng, count, (0.4, 0.3, 0.3)),
    )


def random_rules(size: int) -> Rules:
    return Rules(*np.full((3, size), AT_RANDOM, np.int64))


def initialise(
    problem: Problem,
    schedule: Schedule,
    wolves: Wolves,
    random: Random,
    rules: Rules,
    size: int,
) -> None:
    """Make the first rows by `rules`, and the rest of the first `size` by the event heuristics."""
    turns = np.zeros((size, len(problem.job_of_op)), np.int64)
    _fill(problem, schedule, wolves, random, rules, new_workspace(problem), turns)
    wolves.sequence[:size] = problem.job_of_op[np.argsort(turns, kind="stable")]


def _deal(rng: np.random.Generator, count: int, shares: Sequence[float]) -> Ints:
    bounds = ints(np.rint(np.cumsum([0, *shares]) * count))
    return ints(rng.permutation(np.repeat(np.arange(len(shares)), np.diff(bounds))))


@kernel
def _fill(
    problem: Problem,
    schedule: Schedule,
    wolves: Wolves,
    random: Random,
    rules: Rules,
    scratch: Workspace,
    turns: Ints,
) -> None:
    for wolf in range(len(turns)):
        factory_of_job, option_of_op = wolves.factory_of_job[wolf], wolves.option_of_op[wolf]
        if wolf < len(rules.factory):
            _assign_factories(problem, random, scratch, rules.factory[wolf], factory_of_job)
            _give_turns(problem, random, scratch.ops, rules.sequence[wolf], turns[wolf])
            _assign_machines(
                problem, random, scratch, rules.machine[wolf], factory_of_job, option_of_op
            )
        else:
            follow_events(problem, schedule, random, scratch, factory_of_job, option_of_op)
            for op in range(len(option_of_op)):
                turns[wolf, op] = schedule.start[op]


@helper
def _assign_factories(
    problem: Problem, random: Random, scratch: Workspace, rule: int, factory_of_job: Indices
) -> None:
    jobs_in = scratch.by_factory
    jobs_in[:] = 0
    for job in range(len(factory_of_job)):
        first, count = factories_of(problem, job)
        if count == 1:
            factory_of_job[job] = problem.allowed[first]
            jobs_in[factory_of_job[job]] += 1
    for left in range(len(factory_of_job), 0, -1):
        job = draw(random, scratch.jobs, left)
        if factories_of(problem, job)[1] > 1:
            factory_of_job[job] = pick_factory(problem, random, scratch, job, rule == FEWEST_JOBS)
            jobs_in[factory_of_job[job]] += 1


@helper
def _give_turns(problem: Problem, random: Random, ops: Ints, rule: int, turns: Ints) -> None:
    if rule != HIGHEST_WEIGHT:
        for op in range(len(turns)):
            remaining = problem.first_op[problem.job_of_op[op] + 1] - op
            turns[op] = bits(random) - (remaining << 32 if rule == MOST_REMAINING else 0)
        return
    for left in range(len(turns), 0, -1):
        best, highest = 0, -np.inf
        for drawn in range(min(_DRAWN_OPERATIONS, left)):
            weight = problem.weight[problem.job_of_op[draw(random, ops, left - drawn)]]
            if weight > highest:
                best, highest = left - drawn - 1, weight
        ops[best], ops[left - 1] = ops[left - 1], ops[best]
        turns[ops[left - 1]] = -left


@helper
def _assign_machines(
    problem: Problem,
    random: Random,
    scratch: Workspace,
    rule: int,
    factory_of_job: Indices,
    option_of_op: Indices,
) -> None:
    ops_on, machine = scratch.by_machine, problem.machine_of_option
    ops_on[:] = 0
    for left in range(len(option_of_op), 0, -1):
        op = draw(random, scratch.ops, left)
        first, count = options_of(problem, op, factory_of_job[problem.job_of_op[op]])
        if rule == AT_RANDOM:
            option_of_op[op] = first + below(random, count)
            continue
        for option in range(first, first + count):
            scratch.scores[option - first] = (
                problem.duration[option] if rule == SHORTEST_TIME else ops_on[machine[option]]
            )
        option_of_op[op] = first + least(random, scratch.scores, count)
        ops_on[machine[option_of_op[op]]] += 1
