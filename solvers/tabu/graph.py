"""A schedule as a disjunctive graph, whose times and topological order follow each move."""

from typing import NamedTuple

import numpy as np

from solvers.compiling import helper, inline
from solvers.core.problem import Bools, Indices, Ints, signed
from solvers.core.timing import ready_time, setting_after
from solvers.tabu.lengths import Delays, end_from, rest_from, tail_from
from solvers.tabu.shop import Shop


class Solution(NamedTuple):
    order: Indices
    """The operations, each after those that it waits for."""
    option: Indices
    """By operation."""


class Graph(NamedTuple):
    order: Indices
    rank: Indices
    """By operation: its place in `order`."""
    option: Indices
    machine: Indices
    work: Ints
    before: Indices
    after: Indices
    """By node: its neighbours on its machine."""
    slots: Indices
    """Each machine's sequence, with the machine's own node at both ends."""
    last_slot: Indices
    end: Ints
    """By node: its head plus its own length."""
    ready: Ints
    """By node: when its job may go on. In a plain shop, this is the array `end` itself."""
    tail: Ints
    """By node: the longest path from its start, its own length included."""
    rest: Ints
    """By operation: the longest path from its end through its job. Read it by `job_rest`."""
    setting: Ints
    """By node: what it leaves its machine set up for."""
    marked: Bools
    held: Indices


def new_graph(shop: Shop) -> Graph:
    ops, nodes = len(shop.job_of_op), len(shop.opening)
    order, rank, option, machine, held = np.zeros((5, ops), np.uint32)
    before, after = np.zeros((2, nodes), np.uint32)
    work, tail, rest = np.zeros((3, nodes), np.int64)
    end = shop.opening.copy()
    return Graph(
        order=order,
        rank=rank,
        option=option,
        machine=machine,
        work=work,
        before=before,
        after=after,
        slots=np.zeros(shop.first_slot[-1], np.uint32),
        last_slot=np.zeros(len(shop.first_slot) - 1, np.uint32),
        end=end,
        ready=end if shop.plain else end.copy(),
        tail=tail,
        rest=rest,
        setting=shop.setting.copy(),
        marked=np.zeros(nodes, np.bool_),
        held=held,
    )


@inline
def at(index: int) -> np.uint64:
    """An index that Numba need not check for counting from the end."""
    return np.uint64(index)


@helper
def load(shop: Shop, delays: Delays | None, graph: Graph, solution: Solution) -> int:
    """Make the graph that of `solution`. Returns its makespan."""
    for machine in range(len(graph.last_slot)):
        slot = shop.first_slot[machine]
        graph.slots[slot] = graph.slots[slot + 1] = shop.first_machine_node + machine
        graph.last_slot[machine] = slot + 1
    for place in range(len(graph.order)):
        op = signed(solution.order[place])
        graph.order[place], graph.rank[op] = op, place
        option = signed(solution.option[op])
        last = graph.slots[graph.last_slot[shop.machine_of_option[option]] - 1]
        _link(shop, delays, graph, op, option, signed(last))
    return retime(shop, delays, graph, 0, len(graph.order) - 1)


@inline
def store(graph: Graph, solution: Solution) -> None:
    for index in range(len(graph.order)):
        solution.order[index] = graph.order[index]
    for index in range(len(graph.order)):
        solution.option[index] = graph.option[index]


@inline
def lift(graph: Graph, op: int) -> None:
    """Take an operation off its machine."""
    machine = graph.machine[op]
    slot = signed(graph.last_slot[machine])
    graph.last_slot[machine] = slot - 1
    carried = graph.slots[at(slot)]
    while carried != op:
        slot -= 1
        carried, graph.slots[at(slot)] = graph.slots[at(slot)], carried
    before, after = graph.before[op], graph.after[op]
    graph.after[before], graph.before[after] = after, before
    graph.before[op] = graph.after[op] = len(graph.end) - 1


@inline
def put(shop: Shop, delays: Delays | None, graph: Graph, op: int, option: int, before: int) -> int:
    """Put a lifted operation behind the node `before`. Returns the new makespan."""
    _link(shop, delays, graph, op, option, before)
    ops, after = len(graph.order), graph.after[op]
    first = last = signed(graph.rank[op])
    if before < ops and graph.rank[before] > last:
        last = signed(graph.rank[before])
        _reorder(graph, shop.job_before, graph.before, first, last, 1)
    elif after < ops and graph.rank[after] < first:
        first = signed(graph.rank[after])
        _reorder(graph, shop.job_after, graph.after, last, first, -1)
    return retime(shop, delays, graph, first, last)


@inline
def retime(shop: Shop, delays: Delays | None, graph: Graph, first: int, last: int) -> int:
    """Renew heads from place `first` on and tails from `last` back. Returns the makespan."""
    order, end, ready, tail = graph.order, graph.end, graph.ready, graph.tail
    for place in range(first, len(order)):
        op = order[at(place)]
        option, before = graph.option[op], graph.before[op]
        head = max(ready[shop.job_before[op]], end[before])
        end[op] = end_from(delays, option, graph.work[op], graph.setting[before], head)
        if delays is not None:
            ready[op] = ready_time(delays.problem, option, end[op])
    makespan = 0
    for job in range(len(shop.last_ops)):
        makespan = max(makespan, ready[shop.last_ops[job]])
    if delays is not None:  # Later changeovers may have changed, and so may the horizon.
        delays.horizon[0], last = makespan, len(order) - 1
    for place in range(last, -1, -1):
        op = order[at(place)]
        option, rest = graph.option[op], tail[shop.job_after[op]]
        if delays is not None:
            rest = graph.rest[op] = rest_from(delays, option, rest)
        rest = max(rest, tail[graph.after[op]])
        tail[op] = tail_from(delays, option, graph.work[op], graph.setting[graph.before[op]], rest)
    return makespan


@inline
def job_rest(shop: Shop, delays: Delays | None, graph: Graph, op: int) -> int:
    """The longest path from the operation's end through its job: its wait and its next step."""
    if delays is None:
        return int(graph.tail[shop.job_after[op]])
    return int(graph.rest[op])


@inline
def _link(
    shop: Shop, delays: Delays | None, graph: Graph, op: int, option: int, before: int
) -> None:
    machine = shop.machine_of_option[option]
    graph.option[op], graph.machine[op], graph.work[op] = option, machine, shop.duration[option]
    if delays is not None:
        graph.setting[op] = setting_after(delays.problem, option)
    slot = signed(graph.last_slot[machine])
    graph.last_slot[machine] = slot + 1
    while True:
        after = graph.slots[at(slot + 1)] = graph.slots[at(slot)]
        if graph.slots[at(slot - 1)] == before:
            break
        slot -= 1
    graph.slots[at(slot)] = graph.after[before] = graph.before[after] = op
    graph.before[op], graph.after[op] = before, after


@inline
def _reorder(
    graph: Graph, by_job: Indices, by_machine: Indices, origin: int, goal: int, step: int
) -> None:
    """Carry the operation at place `origin` past `goal`, along with all that is tied to it."""
    order, marked, held = graph.order, graph.marked, graph.held
    held[0], count, free = order[origin], 1, origin
    marked[held[0]] = True
    for distance in range(1, (goal - origin) * step + 1):
        op = order[at(origin + distance * step)]
        tied = marked[op] = marked[by_job[op]] | marked[by_machine[op]]
        # Written to both lists and kept in one, since a branch here could not be predicted.
        held[at(count)] = order[at(free)] = op
        graph.rank[op] = free
        count += tied
        free += step * (1 - tied)
    for index in range(count):
        op = order[at(free)] = held[index]
        graph.rank[op], marked[op] = free, False
        free += step
