"""What the compiled floor cannot run. This module does not import Numba."""

from scenarios.loading import Scenario
from solvers.rules import classic
from solvers.rules.combinations import Combination
from solvers.rules.dispatcher import Dispatcher
from twin.floor.log import NONE
from twin.floor.state import Shop, Status


class NotCompiledError(Exception):
    """Only the floor can make this run. The message names what the compiled floor lacks."""


def lack_of(scenario: Scenario, plugin: object, shop: Shop | None = None) -> str | None:
    """What it lacks for a run of `plugin` from the start, or from the state `shop`."""
    kinds = Dispatcher, Combination, *classic.RULES.values()
    own_code = type(plugin) not in kinds or any(
        hasattr(type(plugin), name) and callable(value) for name, value in vars(plugin).items()
    )
    if own_code or not isinstance(plugin, Dispatcher):
        return "policies other than expressions and the built-in rules"
    lacks = {
        "rules that choose at random": isinstance(plugin, Combination) and plugin.is_random,
        "assign=reschedule": plugin.assign != "now",
        "people and tools": scenario.resources,
        "parts": shop.awaited if shop else any(order.after for order in scenario.orders),
        "pins": shop.pins if shop else scenario.pins,
        "cancellations in a cool-down of several streams": len(scenario.cooling_streams) > 1
        and any(event.kind == "cancel" for event in (shop.changes if shop else scenario.events)),
        "runs that have ended": shop and shop.status is not Status.PAUSED,
        "steps that were assigned ahead": shop and _is_assigned_ahead(shop),
    }
    return next((name for name, needed in lacks.items() if needed), None)


def _is_assigned_ahead(shop: Shop) -> bool:
    return any(len(state.booked) != (state.queued != NONE) for state in shop.live.values())
