"""What keeps the next steps of a plan where the last plan had them."""

from typing import Final, NamedTuple

import numpy as np

from solvers.compiling import inline
from solvers.core.problem import ABSENT, Floats, Ints, Problem
from solvers.core.queues import Pass
from solvers.window import Window

_NEXT: Final = 5
"""About so many steps for each machine count as the next ones. Twice as many have some price."""
_CLEAR_GAIN: Final = 4.0
"""The tardiness that the move of one of them must save, in typical durations."""
FOR_NEW_WORK: Final = 0.1
"""The share of that price at which new work may push them aside."""
_TOLERANCE: Final = 0.1
"""A start that shifts by less has not moved: in typical durations, and at most a quarter hour."""


class Anchors(NamedTuple):
    ops: Ints
    price: Floats
    """By place in `ops`: the cost of another machine, or of a start that moves beyond tolerance."""
    tolerance: float
    machines: bool
    """Whether the machine counts. Under a flexible plan, the floor takes any that is alike."""


def anchors_of(window: Window, typical: float, strength: float, machines: bool) -> Anchors:
    """`strength` is 1 under the default preferences."""
    problem, previous = window.problem, window.problem.previous
    option = previous.option_of_op
    planned = np.flatnonzero((option != ABSENT) & (problem.duration[option] > 0))
    reach = _NEXT * int(np.count_nonzero(~problem.outside)) * (strength > 0)
    ops = planned[np.argsort(previous.start_of_op[planned], kind="stable")][: 2 * reach]
    nearness = np.minimum(1.0, 2 - np.arange(len(ops)) / max(1, reach)) ** 2
    quarter_hour = 0.25 / window.shift_scale * window.ticks_per_unit
    price = _CLEAR_GAIN * typical * strength * nearness
    return Anchors(ops, price, min(_TOLERANCE * typical, quarter_hour), machines)


@inline
def has_moved(problem: Problem, anchors: Anchors, run: Pass, op: int) -> bool:
    shift = abs(run.start[op] - problem.previous.start_of_op[op])
    elsewhere = anchors.machines and run.option[op] != problem.previous.option_of_op[op]
    return bool(shift > anchors.tolerance or elsewhere)
