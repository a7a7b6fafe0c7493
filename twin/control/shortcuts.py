"""Decisions that need no views, since the dispatcher has said how it would make them."""

from collections.abc import Set

from scenarios.clock import NEVER
from scenarios.world.types import Operation
from solvers.rules.dispatcher import Dispatcher
from twin.floor.log import NONE
from twin.floor.state import Shop


def ranks_steps(dispatcher: Dispatcher) -> bool:
    return _goes_with(dispatcher, "next", "settled_rank")


def takes_least_duration(dispatcher: Dispatcher, decision: str) -> bool:
    promise = "decided_by_least_duration"
    return _goes_with(dispatcher, decision, promise) and decision in getattr(dispatcher, promise)


def fastest_machine(operation: Operation, avoided: Set[int]) -> tuple[int, ...]:
    """The first of them alone, or none if all are avoided."""
    fastest: tuple[int, ...] = ()
    least = NEVER
    for machine, mode in operation.modes.items():
        if mode.duration < least and machine not in avoided:
            fastest, least = (machine,), mode.duration
    return fastest


def shortest_step(shop: Shop, machine: int) -> int:
    """The first job in a machine's queue whose step takes the least time."""
    orders, live = shop.world.jobs, shop.live
    shortest, least = NONE, NEVER
    for job in shop.machines[machine].queue:
        state = live[job]
        ticks = orders[job].routes[state.factory][state.step].modes[machine].duration
        if ticks < least:
            shortest, least = job, ticks
    return shortest


def _goes_with(dispatcher: Dispatcher, decision: str, shortcut: str) -> bool:
    """Whether a shortcut belongs to the decision in force, not to one that has been overridden."""
    owners = (vars(dispatcher), *map(vars, type(dispatcher).__mro__))
    return shortcut in next(names for names in owners if decision in names)
