"""`solvers.core.timing` as heads and tails need it, forwards and backwards in time.

A `plain` problem has None for its `Delays`. Numba then compiles each of these functions down to one
addition at most.
"""

from typing import NamedTuple

from solvers.compiling import inline
from solvers.core.problem import Ints, Problem
from solvers.core.timing import latest_end, latest_start, place


class Delays(NamedTuple):
    problem: Problem
    horizon: Ints
    """One number: the time from which tails are measured back."""


@inline
def end_from(delays: Delays | None, option: int, work: int, setting: int, ready: int) -> int:
    """When the option's `work` ends, on a machine with this setting."""
    if delays is None:
        return ready + work
    return place(delays.problem, option, setting, ready)[1]


@inline
def tail_from(delays: Delays | None, option: int, work: int, setting: int, rest: int) -> int:
    """How long before the horizon the work must start, if it is to end `rest` before it."""
    if delays is None:
        return rest + work
    horizon = int(delays.horizon[0])
    return horizon - latest_start(delays.problem, option, setting, horizon - rest)


@inline
def rest_from(delays: Delays, option: int, tail: int) -> int:
    """How long before the horizon the work must end, if its job is to go on `tail` before it."""
    horizon = int(delays.horizon[0])
    return horizon - latest_end(delays.problem, option, horizon - tail)
