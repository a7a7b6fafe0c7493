"""How long an operation takes where it stands, forwards and backwards in time.

A shop with neither setups nor timetables has None for its `Delays`. Numba then compiles each of
these functions down to one addition.
"""

from typing import NamedTuple

from solvers.compiling import helper, inline
from solvers.core.calendar import ALWAYS_OPEN, Hours, open_tick, open_time, span
from solvers.core.problem import Ints, Setups, setup_time


class Delays(NamedTuple):
    setups: Setups
    product: Ints
    """By node of the graph."""
    timetable: Ints
    hours: Hours
    horizon: Ints
    """One number: the time from which tails are measured back."""


@inline
def setup(delays: Delays | None, machine: int, before: int, op: int) -> int:
    """The changeover for `op` when it follows the node `before`."""
    if delays is None:
        return 0
    if machine >= len(delays.timetable):  # The stand-in for work of no time.
        return 0
    return setup_time(delays.setups, machine, delays.product[before], delays.product[op])


@inline
def end_from(delays: Delays | None, machine: int, ready: int, length: int) -> int:
    if delays is None:
        return ready + length
    if length == 0 or delays.timetable[machine] == ALWAYS_OPEN:
        return ready + length
    return _earliest_end(delays.hours, delays.timetable[machine], ready, length)


@inline
def tail_from(delays: Delays | None, machine: int, rest: int, length: int) -> int:
    """How long before the horizon work must start, if it is to end `rest` before it."""
    if delays is None:
        return rest + length
    if length == 0 or delays.timetable[machine] == ALWAYS_OPEN:
        return rest + length
    horizon = int(delays.horizon[0])
    return horizon - latest_start(delays.hours, delays.timetable[machine], horizon - rest, length)


@helper
def latest_start(hours: Hours, timetable: int, deadline: int, length: int) -> int:
    """The mirror image of `span`."""
    return open_tick(hours, timetable, open_time(hours, timetable, deadline) - length)


@helper
def _earliest_end(hours: Hours, timetable: int, ready: int, length: int) -> int:
    return span(hours, timetable, ready, length)[1]
