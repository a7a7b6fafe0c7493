"""Single passes of the dispatching kernel, for Python to call."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solvers.compiling import announcing, kernel
from solvers.core.crews import Crews
from solvers.core.dispatching import People, dispatch, people_of
from solvers.core.pools import Pools, in_sequence, pools_of
from solvers.core.problem import Problem, ints
from solvers.core.queues import NO_RULE, Decisions, Pass, Rule, new_pass
from solvers.plan import PlanError
from solvers.window_data import WindowData


class Timer(NamedTuple):
    """The arguments of `dispatch` for work whose machines are given. Its `run` is used again."""

    pools: Pools
    decisions: Decisions
    rule: Rule
    run: Pass
    people: People | None


def new_timer(window: WindowData, problem: Problem, crews: Crews | None) -> Timer:
    pools = pools_of(window, problem, crews, shared=False)
    factories = np.zeros(len(problem.due), np.int64)  # Only a rule reads them.
    decisions = Decisions(factories, *np.zeros((2, len(problem.job_of_op)), np.int64))
    people = people_of(problem, pools, crews)
    return Timer(pools, decisions, NO_RULE, new_pass(problem, pools), people)


def time_in_sequence(problem: Problem, timer: Timer, turns: Sequence[tuple[int, int, int]]) -> Pass:
    """Each machine keeps to the order of these operations, options and earliest starts.

    People and tools go to the ready operation that is listed first.
    """
    ops, options, _ = ints(turns).reshape(-1, 3).T
    timer.decisions.choice[ops] = timer.pools.choice_of_option[options]
    timer.decisions.priority[ops] = np.arange(len(ops))
    with announcing("the timing of people, parts and pins"):
        make_pass(problem, in_sequence(problem, timer.pools, turns), *timer[1:])
    if timer.run.begun[0] < len(ops):
        raise PlanError("some work can never be done: its needs or its parts never come")
    return timer.run


@kernel
def make_pass(
    problem: Problem,
    pools: Pools,
    decisions: Decisions,
    rule: Rule,
    run: Pass,
    people: People | None,
) -> None:
    dispatch(problem, pools, decisions, rule, run, people)
