"""The tabu lists of one walk, the move that it has chosen, and its settings."""

from typing import Final, NamedTuple

import numpy as np

from solvers.compiling import inline
from solvers.core.problem import Indices, Ints, signed
from solvers.core.random import Random, below, seed_from
from solvers.tabu.graph import Graph, at
from solvers.tabu.shop import Shop

NO_MOVE: Final = 2**62
SCORE, TIES, OP, OPTION, BEFORE, FORWARD, CLOCK, RECORD = range(8)
"""The places in `Memory.state`: the move chosen so far, the time for bans, the best makespan."""

_ARCS: Final = 2**14


class Settings(NamedTuple):
    """Drawn anew for each walk, since no one setting suits all shops."""

    penalty: float
    """What a tick of added work counts against a move. It pays where machines are always busy."""
    counts_source: bool
    """Whether a change of machine is also judged by the sequence that it leaves behind."""
    tenure: float
    """Scales how long a ban lasts."""
    patience: int
    """The moves without progress after which a job changes factory."""
    reach: int
    """With setups or timetables: by how many places a move may leave its block."""


class Memory(NamedTuple):
    state: Ints
    arc_tabu: Ints
    """Until when one operation may not be put ahead of another. Hashed, to stay in the cache."""
    option_tabu: Ints
    path: Indices
    """A critical path, from its last operation to its first."""
    random: Random
    settings: Settings


def new_memory(shop: Shop, rng: np.random.Generator) -> Memory:
    ops = len(shop.job_of_op)
    settings = Settings(
        penalty=rng.uniform(0, 0.6),
        counts_source=rng.random() < 0.5,
        tenure=rng.uniform(0.7, 1.4),
        patience=round(ops * 2 ** rng.uniform(-2, 2)),
        reach=int(rng.integers(3)),
    )
    state, arcs, options = (np.zeros(size, np.int64) for size in (8, _ARCS, len(shop.duration)))
    return Memory(state, arcs, options, np.zeros(ops, np.uint32), seed_from(rng), settings)


@inline
def arc(ahead: int, behind: int) -> np.uint64:
    return at((ahead * 7919 + behind) & (_ARCS - 1))


@inline
def offer(memory: Memory, score: int, op: int, option: int, before: int, forward: bool) -> None:
    """Choose the move if it is the best so far. Ties are drawn at random."""
    state = memory.state
    if score <= state[SCORE]:
        state[TIES] = state[TIES] * (score == state[SCORE]) + 1
        if state[TIES] == 1 or below(memory.random, state[TIES]) == 0:
            state[SCORE], state[OP], state[OPTION] = score, op, option
            state[BEFORE], state[FORWARD] = before, forward


@inline
def forbid_return(graph: Graph, memory: Memory, critical: int) -> None:
    """Ban undoing the chosen move, the longer the more operations are `critical`."""
    state = memory.state
    op = passed = state[OP]
    tenure = int(memory.settings.tenure * (3 + critical / 10))
    until = state[CLOCK] + tenure + below(memory.random, tenure + 1)
    if state[OPTION] != graph.option[op]:
        memory.option_tabu[graph.option[op]] = until
    elif state[FORWARD]:
        while passed != state[BEFORE]:
            passed = signed(graph.after[passed])
            memory.arc_tabu[arc(op, passed)] = until
    else:
        while graph.before[passed] != state[BEFORE]:
            passed = signed(graph.before[passed])
            memory.arc_tabu[arc(passed, op)] = until
