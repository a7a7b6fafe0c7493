"""The energy that a run's machines have used."""

from collections import defaultdict
from collections.abc import Mapping
from math import fsum

from scenarios.clock import MICROSECONDS
from scenarios.loading import Scenario
from twin.analysis.roster import Key, Time
from twin.analysis.timeline import Timeline


def is_metered(scenario: Scenario) -> bool:
    """Whether any machine has a `power` or an `idle_power`."""
    return any(row.power is not None or row.idle_power is not None for row in scenario.all_machines)


def energy(
    scenario: Scenario, timeline: Timeline, now: int, counted: Mapping[Key, Time]
) -> float | None:
    """In kWh up to the tick `now`, given each machine's ticks of work that is `counted`.

    Without a `unit`, a unit of time is taken for an hour. None if nothing is metered.
    """
    if not is_metered(scenario):
        return None
    busy, stopped = timeline.busy(now), _stopped(timeline, now)
    hour = MICROSECONDS["hours"] if scenario.clock.unit else scenario.clock.ticks_per_unit
    return fsum(
        ((row.power or 0) * counted[at] + (row.idle_power or 0) * (now - busy[at] - stopped[at]))
        / hour
        for at, row in enumerate(scenario.all_machines)
    )


def _stopped(timeline: Timeline, now: int) -> dict[Key, Time]:
    """How long each machine was closed, in maintenance or down. These can overlap."""
    stopped: dict[Key, Time] = defaultdict(int)
    reached: dict[Key, Time] = defaultdict(int)
    for machine, start, end, _ in timeline.outages:
        until = max(reached[machine], now if end is None else end)
        stopped[machine] += until - max(start, reached[machine])
        reached[machine] = until
    return stopped
