"""What a run costs, at the prices of `[costs]`."""

from dataclasses import replace
from math import fsum

from scenarios.clock import WEEK
from scenarios.loading import Scenario
from scenarios.model.layout import Layout
from scenarios.world.calendars import Calendars
from solvers.core.calendar import build_hours, open_time


def cost(
    scenario: Scenario, weighted_tardiness: float, energy: float | None = None
) -> float | None:
    """The sum of each price times its amount. None without `[costs]`."""
    if (prices := scenario.costs) is None:
        return None
    terms = (
        prices.late * weighted_tardiness,
        prices.overtime and prices.overtime * overtime_opened(scenario),
        prices.energy * (energy or 0),
        prices.fixed,
    )
    return fsum(terms)


def overtime_opened(scenario: Scenario) -> float:
    """The machine time that would be closed but for overtime.

    Overtime is booked ahead, so all of it counts: idle, broken down, or after the run's end.
    """
    ticks = scenario.clock.ticks
    ends = [ticks(e.at) + ticks(e.duration or 0) for e in scenario.events if e.kind == "overtime"]
    if not ends:
        return 0.0
    layout = Layout(scenario)

    def open_ticks(shop: Scenario) -> int:
        calendars = Calendars(shop, layout)
        hours = build_hours(calendars.numbered, WEEK).as_lists()
        return sum(open_time(hours, whole, max(ends)) for whole, _, _ in calendars.of_machine)

    without = replace(scenario, events=tuple(e for e in scenario.events if e.kind != "overtime"))
    return (open_ticks(scenario) - open_ticks(without)) / scenario.clock.ticks_per_unit
