"""One tabu search, from a solution to the best that it meets."""

from typing import Final, NamedTuple

from solvers.adaptive.tabu.graph import Graph, Solution, at, lift, load, put, retime, store
from solvers.adaptive.tabu.lengths import Delays
from solvers.adaptive.tabu.moves import (
    BEFORE,
    CLOCK,
    FORWARD,
    NO_MOVE,
    OP,
    OPTION,
    RECORD,
    SCORE,
    Memory,
    arc,
    try_earlier,
    try_later,
    try_machines,
)
from solvers.adaptive.tabu.shop import Shop
from solvers.arrays import Bools, signed
from solvers.compiling import helper, inline, kernel
from solvers.evolution.chance import below, happens

_RETRIES: Final = 8
_FOR_GOOD: Final = 2**24
"""More moves than any ban lasts."""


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
    patience = int(memory.knobs[7])
    lowest = makespan
    while moves < limits.most and state[RECORD] > limits.bound and not limits.halt[0]:
        if moves >= max(limits.usual, improved + limits.usual // 4):
            break
        moves += 1
        stale += 1
        count = _trace(shop, graph, memory, makespan)
        # Each time that all moves are tabu, more of the oldest bans are dropped.
        for retry in range(_RETRIES):
            state[CLOCK] += 1 << retry
            _choose(shop, delays, graph, memory, count)
            if state[SCORE] != NO_MOVE:
                break
        stuck = state[SCORE] == NO_MOVE
        if several_factories and (stuck or stale > patience):
            makespan = load(shop, delays, graph, best)
            makespan = lowest = _change_factories(shop, delays, graph, memory, makespan)
            stale = 0
        elif stuck:
            break
        else:
            _forbid_return(graph, memory, count)
            lift(graph, state[OP])
            makespan = put(shop, delays, graph, state[OP], state[OPTION], state[BEFORE])
        if makespan < lowest:
            lowest, stale = makespan, 0
        if makespan < state[RECORD]:
            state[RECORD], improved = makespan, moves
            store(graph, best)
        elif makespan == state[RECORD] and memory.knobs[8]:
            store(graph, best)
    return load(shop, delays, graph, best), moves


@inline
def _trace(shop: Shop, graph: Graph, memory: Memory, makespan: int) -> int:
    """Draw one of the critical paths into `memory.path`. Returns its number of operations."""
    end, ties, op = graph.end, 0, shop.last_ops[0]
    for job in range(len(shop.last_ops)):
        if end[shop.last_ops[job]] == makespan:
            ties += 1
            if ties == 1 or below(memory.random, ties) == 0:
                op = shop.last_ops[job]
    count, coins = 0, below(memory.random, 2**30)
    while op < len(graph.order):
        memory.path[at(count)] = op
        by_job, by_machine = shop.job_before[op], graph.before[op]
        coin = (coins >> (count & 15)) & 1
        op = by_job if end[by_job] + coin > end[by_machine] else by_machine
        count += 1
    return count


@inline
def _choose(shop: Shop, delays: Delays | None, graph: Graph, memory: Memory, count: int) -> None:
    """Find the best move that is allowed, among those of the critical path."""
    path = memory.path
    memory.state[SCORE] = NO_MOVE
    last = 0
    while last < count:
        machine, first = graph.machine[path[at(last)]], last
        while first + 1 < count and graph.before[path[at(first)]] == path[at(first + 1)]:
            first += 1
        # Only a new first or last operation shortens a block, and not at the path's own ends.
        opens = graph.end[shop.first_machine_node + machine]
        front = graph.end[shop.job_before[path[at(first)]]] > opens
        rear = last > 0
        for place in range(last, first + 1):
            op, ahead, behind = signed(path[at(place)]), first - place, place - last
            nearest_later = 1 if front and not ahead else behind if rear else behind + 1
            nearest_earlier = max(2, 1 if rear and not behind else ahead if front else ahead + 1)
            if delays is not None:  # With changeovers or pauses, any place may save time.
                nearest_later = nearest_earlier = 1
                ahead, behind = ahead + int(memory.knobs[9]), behind + int(memory.knobs[9])
            if nearest_later <= behind:
                try_later(shop, delays, graph, memory, op, nearest_later, behind)
            if nearest_earlier <= ahead:
                try_earlier(shop, delays, graph, memory, op, nearest_earlier, ahead)
        last = first + 1
    if len(shop.duration) > len(graph.order):
        factory = signed(shop.factory_of_option[graph.option[path[0]]])
        for place in range(count):
            try_machines(shop, delays, graph, memory, signed(path[place]), factory)


@inline
def _forbid_return(graph: Graph, memory: Memory, count: int) -> None:
    """Make it tabu for a while to undo the chosen move."""
    state, knobs = memory.state, memory.knobs
    op, before = state[OP], state[BEFORE]
    if state[OPTION] != graph.option[op]:
        tenure = int(knobs[2] + knobs[3] * count)
        memory.option_tabu[graph.option[op]] = (
            state[CLOCK] + tenure + below(memory.random, tenure + 1)
        )
        return
    tenure = int(knobs[0] + knobs[1] * count)
    until = state[CLOCK] + tenure + below(memory.random, tenure + 1)
    passed = op
    if state[FORWARD]:
        while passed != before:
            passed = signed(graph.after[passed])
            memory.arc_tabu[arc(op, passed)] = until
    else:
        while graph.before[passed] != before:
            passed = signed(graph.before[passed])
            memory.arc_tabu[arc(passed, op)] = until


@helper
def _change_factories(
    shop: Shop, delays: Delays | None, graph: Graph, memory: Memory, makespan: int
) -> int:
    """Send a job away from the critical factory, and half the time fetch another in exchange."""
    random, jobs = memory.random, len(shop.last_ops)
    critical = memory.path[below(random, _trace(shop, graph, memory, makespan))]
    job, home = signed(shop.job_of_op[critical]), _factory(shop, graph, signed(critical))
    first, count = shop.first_allowed[job], shop.first_allowed[job + 1] - shop.first_allowed[job]
    if count == 1:  # It cannot leave, but any other job that does may make room for it.
        op = signed(shop.last_ops[below(random, jobs)])
        job, home = signed(shop.job_of_op[op]), _factory(shop, graph, op)
        first, count = (
            shop.first_allowed[job],
            shop.first_allowed[job + 1] - shop.first_allowed[job],
        )
        if count == 1:
            return makespan
    away = signed(shop.allowed[first + below(random, count - 1)])
    if away == home:
        away = signed(shop.allowed[first + count - 1])
    partner, seen = -1, 0
    if happens(random, 0.5):
        for index in range(jobs):
            op = signed(shop.last_ops[index])
            at_home = shop.first_option[op, home + 1] - shop.first_option[op, home]
            if at_home and _factory(shop, graph, op) == away:
                seen += 1
                if below(random, seen) == 0:
                    partner = signed(shop.job_of_op[op])

    transfers = (job, away), (partner, home)
    for index in range(1 + (partner >= 0)):
        job = transfers[index][0]
        for op in range(shop.first_op[job], shop.first_op[job + 1]):
            lift(graph, op)
    retime(shop, delays, graph, 0, len(graph.order) - 1)
    state = memory.state
    state[CLOCK] += _FOR_GOOD
    for index in range(1 + (partner >= 0)):
        job, factory = transfers[index]
        for op in range(shop.first_op[job], shop.first_op[job + 1]):
            state[SCORE] = NO_MOVE
            try_machines(shop, delays, graph, memory, op, factory)
            makespan = put(shop, delays, graph, op, state[OPTION], state[BEFORE])
    return makespan


@inline
def _factory(shop: Shop, graph: Graph, op: int) -> int:
    return signed(shop.factory_of_option[graph.option[op]])
