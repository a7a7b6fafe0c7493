"""The moves of a critical operation, each estimated in constant time from heads and tails.

Within a machine they are the N7 neighbourhood with Balas and Vazacopoulos' estimate. Between
machines they are Mastrolilli and Gambardella's insertions. None of them can close a cycle.
"""

from typing import Final, NamedTuple

import numpy as np

from solvers.adaptive.tabu.graph import Graph, at
from solvers.adaptive.tabu.lengths import Delays, end_from, setup, tail_from
from solvers.adaptive.tabu.shop import Shop
from solvers.arrays import Floats, Indices, Ints, signed
from solvers.compiling import inline
from solvers.evolution.chance import Random, below

NO_MOVE: Final = 2**62
SCORE, TIES, OP, OPTION, BEFORE, FORWARD, CLOCK, RECORD = range(8)
"""The places in `Memory.state`: the best move so far, the moves made, and the best makespan."""

_ARCS: Final = 2**14


class Memory(NamedTuple):
    state: Ints
    arc_tabu: Ints
    """Until when one operation may not be put ahead of another. Hashed, to stay in the cache."""
    option_tabu: Ints
    path: Indices
    """A critical path, from its last operation to its first."""
    random: Random
    knobs: Floats


KNOBS = np.zeros(16)


def new_memory(shop: Shop, random: Random) -> Memory:
    state, arcs, options = (np.zeros(size, np.int64) for size in (8, _ARCS, len(shop.duration)))
    return Memory(state, arcs, options, np.zeros(len(shop.job_of_op), np.uint32), random, KNOBS)


@inline
def arc(ahead: int, behind: int) -> np.uint64:
    return at((ahead * 7919 + behind) & (_ARCS - 1))


@inline
def try_later(
    shop: Shop, delays: Delays | None, graph: Graph, memory: Memory, op: int, first: int, last: int
) -> None:
    """Offer the places from `first` to `last` steps later on the operation's own machine."""
    end, tail, state = graph.end, graph.tail, memory.state
    machine, successor = graph.machine[op], shop.job_after[op]
    ready, rest = end[shop.job_before[op]], tail[successor]
    before, passed = graph.before[op], graph.after[op]
    free, longest, tabu = end[before], 0, False
    for distance in range(1, last + 1):
        if passed >= len(graph.order) or _may_lead_to(graph, successor, passed):
            break
        length = graph.work[passed] + setup(delays, machine, before, passed)
        free = end_from(delays, machine, max(free, end[shop.job_before[passed]]), length)
        longest = max(longest, free + tail[shop.job_after[passed]])
        tabu |= memory.arc_tabu[arc(signed(passed), op)] > state[CLOCK]
        if longest > state[SCORE] or (tabu and longest >= state[RECORD]):
            break
        before, passed = passed, graph.after[passed]
        if distance >= first:
            length = graph.work[op] + setup(delays, machine, before, op)
            done = end_from(delays, machine, max(free, ready), length)
            estimate = max(longest, done + max(rest, _tail_behind(delays, graph, op, passed)))
            if not tabu or estimate < state[RECORD]:
                _offer(memory, estimate, op, signed(graph.option[op]), signed(before), True)


@inline
def try_earlier(
    shop: Shop, delays: Delays | None, graph: Graph, memory: Memory, op: int, first: int, last: int
) -> None:
    """Offer the places from `first` to `last` steps earlier on the operation's own machine."""
    end, tail, state = graph.end, graph.tail, memory.state
    machine, predecessor = graph.machine[op], shop.job_before[op]
    ready, rest = end[predecessor], tail[shop.job_after[op]]
    passed = graph.before[op]
    following = _tail_behind(delays, graph, signed(passed), graph.after[op])
    longest, tabu = 0, False
    for distance in range(1, last + 1):
        if passed >= len(graph.order) or _may_lead_to(graph, passed, predecessor):
            break
        before, work = graph.before[passed], graph.work[passed]
        beyond, arrives = max(following, tail[shop.job_after[passed]]), end[shop.job_before[passed]]
        tabu |= memory.arc_tabu[arc(op, signed(passed))] > state[CLOCK]
        if distance >= first:
            behind = tail_from(delays, machine, beyond, work + setup(delays, machine, op, passed))
            length = graph.work[op] + setup(delays, machine, before, op)
            done = end_from(delays, machine, max(end[before], ready), length)
            estimate = max(longest, arrives + behind, done + max(rest, behind))
            if not tabu or estimate < state[RECORD]:
                _offer(memory, estimate, op, signed(graph.option[op]), signed(before), False)
        following = tail_from(
            delays, machine, beyond, work + setup(delays, machine, before, passed)
        )
        longest = max(longest, arrives + following)
        if longest > state[SCORE] or (tabu and longest >= state[RECORD]):
            break
        passed = before


@inline
def try_machines(
    shop: Shop, delays: Delays | None, graph: Graph, memory: Memory, op: int, factory: int
) -> None:
    """Offer the places on the operation's other machines in `factory`."""
    end, tail, slots, state = graph.end, graph.tail, graph.slots, memory.state
    ready, rest = end[shop.job_before[op]], tail[shop.job_after[op]]
    left = int((end[graph.before[op]] + tail[graph.after[op]]) * memory.knobs[5])
    for option in range(shop.first_option[op, factory], shop.first_option[op, factory + 1]):
        work = shop.duration[at(option)]
        added = int((work - graph.work[op]) * memory.knobs[4])
        limit = state[SCORE] - added
        if memory.option_tabu[at(option)] > state[CLOCK]:
            limit = min(limit, state[RECORD] - 1 if memory.knobs[6] else 0)
        if option == graph.option[op] or max(left, ready + work + rest) > limit:
            continue
        machine = shop.machine_of_option[at(option)]
        slot = _last_done(graph, signed(shop.first_slot[machine]), machine, ready)
        while True:
            before, after = slots[at(slot)], slots[at(slot + 1)]
            length = work + setup(delays, machine, before, op)
            done = end_from(delays, machine, max(ready, end[before]), length)
            estimate = max(left, done + max(rest, _tail_behind(delays, graph, op, after)))
            if estimate <= limit:
                _offer(memory, estimate + added, op, option, signed(before), False)
            # Further on, nothing is gained, and the job's own later steps may stand there.
            if tail[after] <= rest or end[after] + work + rest > limit:
                break
            slot += 1


@inline
def _last_done(graph: Graph, slot: int, machine: int, time: int) -> int:
    """The last slot of a machine whose work ends by `time`, or else its first slot."""
    count = graph.last_slot[machine] - slot
    while count > 1:
        half = count >> 1
        slot += half * (graph.end[graph.slots[at(slot + half)]] <= time)
        count -= half
    return slot


@inline
def _may_lead_to(graph: Graph, one: int, other: int) -> bool:
    """False only if there is no path from one node to the other."""
    return bool(
        (one == other)
        | (
            (graph.tail[one] - graph.work[one] >= graph.tail[other])
            & (graph.end[one] <= graph.end[other] - graph.work[other])
            & (max(one, other) < len(graph.order))
        )
    )


@inline
def _tail_behind(delays: Delays | None, graph: Graph, before: int, node: int) -> int:
    """About what the tail of `node` becomes if `before` comes to stand ahead of it."""
    tail = int(graph.tail[node])
    if delays is not None and node < len(graph.order):
        machine = graph.machine[node]
        tail += setup(delays, machine, before, node)
        tail -= setup(delays, machine, graph.before[node], node)
    return tail


@inline
def _offer(memory: Memory, score: int, op: int, option: int, before: int, forward: bool) -> None:
    """Keep the move if it is the best so far. Ties are drawn at random."""
    state = memory.state
    if score <= state[SCORE]:
        state[TIES] = state[TIES] * (score == state[SCORE]) + 1
        if state[TIES] == 1 or below(memory.random, state[TIES]) == 0:
            state[SCORE], state[OP], state[OPTION] = score, op, option
            state[BEFORE], state[FORWARD] = before, forward
