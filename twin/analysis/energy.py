"""The energy that a run's machines have used."""

from collections.abc import Sequence
from math import fsum

from scenarios.clock import MICROSECONDS
from scenarios.model.scenario import Scenario


def is_metered(scenario: Scenario) -> bool:
    """Whether any machine has a `power` or an `idle_power`."""
    return any(row.power is not None or row.idle_power is not None for row in scenario.all_machines)


def energy(scenario: Scenario, busy: Sequence[int], idle: Sequence[int]) -> float:
    """In kWh, given each machine's ticks. Without a `unit`, a unit of time is taken for an hour."""
    hour = MICROSECONDS["hours"] if scenario.clock.unit else scenario.clock.ticks_per_unit
    return fsum(
        ((row.power or 0) * working + (row.idle_power or 0) * waiting) / hour
        for row, working, waiting in zip(scenario.all_machines, busy, idle, strict=True)
    )
