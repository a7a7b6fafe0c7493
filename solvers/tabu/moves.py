"""The moves of a critical operation, each estimated in constant time from heads and tails.

Within a machine they are the N7 neighbourhood with Balas and Vazacopoulos' estimate. Between
machines they are Mastrolilli and Gambardella's insertions. None of them can close a cycle.
"""

from typing import Final

from solvers.compiling import inline
from solvers.core.problem import signed
from solvers.core.random import below
from solvers.core.timing import changeover_time, setting_after
from solvers.tabu.graph import Graph, at, job_rest
from solvers.tabu.lengths import Delays, end_from, tail_from
from solvers.tabu.memory import CLOCK, NO_MOVE, RECORD, SCORE, Memory, arc, offer
from solvers.tabu.shop import Shop

_SAMPLE: Final = 100
"""Of a longer path, only so many operations are tried, as the cost grows with their square."""


@inline
def critical_path(shop: Shop, graph: Graph, memory: Memory, makespan: int) -> int:
    """Draw one of the critical paths into `memory.path`. Returns its number of operations."""
    end, ready, ties, op = graph.end, graph.ready, 0, shop.last_ops[0]
    for job in range(len(shop.last_ops)):
        if ready[shop.last_ops[job]] == makespan:
            ties += 1
            if ties == 1 or below(memory.random, ties) == 0:
                op = shop.last_ops[job]
    count, coins = 0, below(memory.random, 2**16)
    while op < len(graph.order):
        memory.path[at(count)] = op
        by_job, by_machine = shop.job_before[op], graph.before[op]
        coin = (coins >> (count & 15)) & 1
        op = by_job if ready[by_job] + coin > end[by_machine] else by_machine
        count += 1
    return count


@inline
def choose(shop: Shop, delays: Delays | None, graph: Graph, memory: Memory, count: int) -> None:
    """Leave in `memory.state` the best allowed move of the path's `count` operations."""
    path = memory.path
    memory.state[SCORE] = NO_MOVE
    stride = 1 + count // _SAMPLE
    sampled = offset = below(memory.random, stride)
    last = 0
    while last < count:
        machine, first = graph.machine[path[at(last)]], last
        while first + 1 < count and graph.before[path[at(first)]] == path[at(first + 1)]:
            first += 1
        # A block gets shorter only by a new first operation, if the machine is free to start
        # sooner, or by a new last one, if the path goes on.
        opens = graph.end[shop.first_machine_node + machine]
        front = graph.ready[shop.job_before[path[at(first)]]] > opens
        rear = last > 0
        for place in range(last, first + 1):
            if place == sampled:
                sampled += stride
            elif last < place < first:
                continue
            op, ahead, behind = signed(path[at(place)]), first - place, place - last
            nearest_later = 1 if front and not ahead else behind if rear else behind + 1
            # One step earlier is the neighbour's one step later.
            nearest_earlier = max(2, 1 if rear and not behind else ahead if front else ahead + 1)
            if delays is not None:  # With changeovers or pauses, any place may save time.
                nearest_later = nearest_earlier = 1
                ahead, behind = ahead + memory.settings.reach, behind + memory.settings.reach
            if nearest_later <= behind:
                _try_later(shop, delays, graph, memory, op, nearest_later, behind)
            if nearest_earlier <= ahead:
                _try_earlier(shop, delays, graph, memory, op, nearest_earlier, ahead)
        last = first + 1
    if len(shop.duration) > len(graph.order):
        factory = factory_of(shop, graph, signed(path[0]))
        for place in range(offset, count, stride):
            try_machines(shop, delays, graph, memory, signed(path[place]), factory)


@inline
def factory_of(shop: Shop, graph: Graph, op: int) -> int:
    return signed(shop.factory_of_option[graph.option[op]])


@inline
def _try_later(
    shop: Shop, delays: Delays | None, graph: Graph, memory: Memory, op: int, first: int, last: int
) -> None:
    """Offer the places from `first` to `last` steps later on the operation's own machine."""
    end, setting, state = graph.end, graph.setting, memory.state
    option, successor = graph.option[op], shop.job_after[op]
    ready, rest = graph.ready[shop.job_before[op]], job_rest(shop, delays, graph, op)
    before, passed = graph.before[op], graph.after[op]
    free, longest, tabu = end[before], 0, False
    for distance in range(1, last + 1):
        if passed >= len(graph.order) or _may_lead_to(graph, successor, passed):
            break
        head = max(free, graph.ready[shop.job_before[passed]])
        free = end_from(delays, graph.option[passed], graph.work[passed], setting[before], head)
        longest = max(longest, free + job_rest(shop, delays, graph, passed))
        tabu |= memory.arc_tabu[arc(signed(passed), op)] > state[CLOCK]
        if longest > state[SCORE] or (tabu and longest >= state[RECORD]):
            break
        before, passed = passed, graph.after[passed]
        if distance >= first:
            done = end_from(delays, option, graph.work[op], setting[before], max(free, ready))
            behind = _tail_behind(delays, graph, setting[op], passed)
            estimate = max(longest, done + max(rest, behind))
            if not tabu or estimate < state[RECORD]:
                offer(memory, estimate, op, signed(option), signed(before), True)


@inline
def _try_earlier(
    shop: Shop, delays: Delays | None, graph: Graph, memory: Memory, op: int, first: int, last: int
) -> None:
    """Offer the places from `first` to `last` steps earlier on the operation's own machine."""
    end, setting, state = graph.end, graph.setting, memory.state
    option, predecessor = graph.option[op], shop.job_before[op]
    ready, rest = graph.ready[predecessor], job_rest(shop, delays, graph, op)
    passed = graph.before[op]
    following = _tail_behind(delays, graph, setting[passed], graph.after[op])
    longest, tabu = 0, False
    for distance in range(1, last + 1):
        if passed >= len(graph.order) or _may_lead_to(graph, passed, predecessor):
            break
        before, other, work = graph.before[passed], graph.option[passed], graph.work[passed]
        beyond = max(following, job_rest(shop, delays, graph, passed))
        arrives = graph.ready[shop.job_before[passed]]
        tabu |= memory.arc_tabu[arc(op, signed(passed))] > state[CLOCK]
        if distance >= first:
            behind = tail_from(delays, other, work, setting[op], beyond)
            done = end_from(
                delays, option, graph.work[op], setting[before], max(end[before], ready)
            )
            estimate = max(longest, arrives + behind, done + max(rest, behind))
            if not tabu or estimate < state[RECORD]:
                offer(memory, estimate, op, signed(option), signed(before), False)
        following = tail_from(delays, other, work, setting[before], beyond)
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
    ready, rest = graph.ready[shop.job_before[op]], job_rest(shop, delays, graph, op)
    left = (end[graph.before[op]] + tail[graph.after[op]]) * memory.settings.counts_source
    for option in range(shop.first_option[op, factory], shop.first_option[op, factory + 1]):
        work = shop.duration[at(option)]
        added = int((work - graph.work[op]) * memory.settings.penalty)
        limit = state[SCORE] - added
        if memory.option_tabu[at(option)] > state[CLOCK]:
            limit = min(limit, state[RECORD] - 1)
        if option == graph.option[op] or max(left, ready + work + rest) > limit:
            continue
        machine = shop.machine_of_option[at(option)]
        # All that the operation waits for is done by `ready`, and none that waits for it is.
        slot = _last_done(graph, signed(shop.first_slot[machine]), machine, ready)
        leaves = 0
        if delays is not None:
            leaves = setting_after(delays.problem, option)
        while True:
            before, after = slots[at(slot)], slots[at(slot + 1)]
            head = max(ready, end[before])
            done = end_from(delays, option, work, graph.setting[before], head)
            estimate = max(left, done + max(rest, _tail_behind(delays, graph, leaves, after)))
            if estimate <= limit:
                offer(memory, estimate + added, op, option, signed(before), False)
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
def _tail_behind(delays: Delays | None, graph: Graph, setting: int, node: int) -> int:
    """About what the tail of `node` becomes if it comes to find its machine with this setting."""
    tail = int(graph.tail[node])
    if delays is not None and node < len(graph.order):
        option = graph.option[node]
        tail += changeover_time(delays.problem, setting, option)
        tail -= changeover_time(delays.problem, graph.setting[graph.before[node]], option)
    return tail
