"""Moves of whole jobs between factories."""

from solvers.compiling import helper, inline
from solvers.core.problem import ABSENT, signed
from solvers.core.random import below, happens
from solvers.tabu.graph import Graph, lift, put, retime
from solvers.tabu.lengths import Delays
from solvers.tabu.memory import BEFORE, NO_MOVE, OPTION, SCORE, Memory
from solvers.tabu.moves import critical_path, factory_of, try_machines
from solvers.tabu.shop import Shop


@helper
def transfer(shop: Shop, delays: Delays | None, graph: Graph, memory: Memory, makespan: int) -> int:
    """Send a critical job to another factory, and half the time fetch one in exchange.

    Their steps go one by one to the best places there. Returns the new makespan.
    """
    random, state = memory.random, memory.state
    op = signed(memory.path[below(random, critical_path(shop, graph, memory, makespan))])
    if _choices(shop, op) == 1:  # It cannot leave, but another job may make room for it.
        op = signed(shop.last_ops[below(random, len(shop.last_ops))])
    choices = _choices(shop, op)
    if choices == 1:
        return makespan
    job, home = signed(shop.job_of_op[op]), factory_of(shop, graph, op)
    away = signed(shop.allowed[shop.first_allowed[job] + below(random, choices - 1)])
    if away == home:
        away = signed(shop.allowed[shop.first_allowed[job] + choices - 1])
    partner = _partner(shop, graph, memory, home, away) if happens(random, 0.5) else ABSENT

    transfers, count = ((job, away), (partner, home)), 1 + (partner != ABSENT)
    for index in range(count):
        job = transfers[index][0]
        for op in range(shop.first_op[job], shop.first_op[job + 1]):
            lift(graph, op)
    retime(shop, delays, graph, 0, len(graph.order) - 1)
    for index in range(count):
        job, factory = transfers[index]
        for op in range(shop.first_op[job], shop.first_op[job + 1]):
            for option in range(shop.first_option[op, factory], shop.first_option[op, factory + 1]):
                memory.option_tabu[option] = 0
            state[SCORE] = NO_MOVE
            try_machines(shop, delays, graph, memory, op, factory)
            makespan = put(shop, delays, graph, op, state[OPTION], state[BEFORE])
    return makespan


@inline
def _choices(shop: Shop, op: int) -> int:
    """How many factories the operation's job may take."""
    job = shop.job_of_op[op]
    return int(shop.first_allowed[job + 1] - shop.first_allowed[job])


@inline
def _partner(shop: Shop, graph: Graph, memory: Memory, home: int, away: int) -> int:
    """One of the jobs in the factory `away` that may come `home`."""
    partner, seen = ABSENT, 0
    for index in range(len(shop.last_ops)):
        op = signed(shop.last_ops[index])
        may_come = shop.first_option[op, home + 1] > shop.first_option[op, home]
        if may_come and factory_of(shop, graph, op) == away:
            seen += 1
            if below(memory.random, seen) == 0:
                partner = signed(shop.job_of_op[op])
    return partner
