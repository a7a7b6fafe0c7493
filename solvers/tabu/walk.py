"""One tabu search, from a solution to the best that it meets."""

from typing import Final, NamedTuple

from solvers.compiling import kernel
from solvers.core.problem import Bools
from solvers.tabu.graph import Graph, Solution, lift, load, put, store
from solvers.tabu.lengths import Delays
from solvers.tabu.memory import (
    BEFORE,
    CLOCK,
    NO_MOVE,
    OP,
    OPTION,
    RECORD,
    SCORE,
    Memory,
    forbid_return,
)
from solvers.tabu.moves import choose, critical_path
from solvers.tabu.shop import Shop
from solvers.tabu.transfer import transfer

_RETRIES: Final = 12


class Limits(NamedTuple):
    usual: int
    """The moves that a walk makes. It goes on for as long as it keeps improving."""
    most: int
    bound: int
    """No makespan is lower."""
    halt: Bools
    """One flag, which another thread may raise."""


@kernel
def walk(
    shop: Shop, delays: Delays | None, graph: Graph, memory: Memory, best: Solution, limits: Limits
) -> tuple[int, int]:
    """Improve `best` in place, and leave the graph at it. Returns its makespan and the moves."""
    state = memory.state
    makespan = state[RECORD] = load(shop, delays, graph, best)
    moves = improved = stale = 0
    several_factories = len(shop.allowed) > len(shop.first_op) - 1
    lowest = makespan  # Since the last transfer.
    while moves < limits.most and state[RECORD] > limits.bound and not limits.halt[0]:
        if moves >= max(limits.usual, improved + limits.usual // 4):
            break
        moves += 1
        stale += 1
        count = critical_path(shop, graph, memory, makespan)
        # Each time that all moves are tabu, more of the oldest bans are dropped.
        for retry in range(_RETRIES):
            state[CLOCK] += 1 << retry
            choose(shop, delays, graph, memory, count)
            if state[SCORE] != NO_MOVE:
                break
        stuck = state[SCORE] == NO_MOVE
        if several_factories and (stuck or stale > memory.settings.patience):
            makespan = load(shop, delays, graph, best)
            makespan = lowest = transfer(shop, delays, graph, memory, makespan)
            stale = 0
        elif stuck:
            break
        else:
            forbid_return(graph, memory, count)
            lift(graph, state[OP])
            makespan = put(shop, delays, graph, state[OP], state[OPTION], state[BEFORE])
        if makespan < lowest:
            lowest, stale = makespan, 0
        if makespan < state[RECORD]:
            state[RECORD], improved = makespan, moves
        if makespan == state[RECORD]:  # The latest of equals has drifted furthest from its parents.
            store(graph, best)
    return load(shop, delays, graph, best), moves
