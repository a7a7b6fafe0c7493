"""A scenario's shifts, holidays, overtime, maintenance and absences, as calendars."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from scenarios.clock import Interval
from scenarios.model.layout import Layout, Selector
from scenarios.model.scenario import Scenario
from scenarios.model.shifts import merged, weekly_shifts
from scenarios.world.types import ALWAYS_OPEN, Calendar

_DATED = {"holiday": False, "overtime": True, "maintenance": False, "absence": False}
"""Whether each kind of event opens or closes. Each beats the shifts and the kinds before it."""


class Calendars:
    """Numbers the distinct calendars of a scenario's machines, waits and resources."""

    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        self._shifts = weekly_shifts(scenario)
        self._numbers: dict[Calendar, int] = {}
        self._events: dict[tuple[str, Selector | int], list[Interval]] = defaultdict(list)
        """By kind, and by the machines or the index of the resource that they name."""
        ticks = scenario.clock.ticks
        for event in scenario.events:
            if event.kind in _DATED:
                interval = ticks(event.at), ticks(event.at) + ticks(event.duration or 0)
                named: Sequence[Selector | int] = [(event.machine, event.factory)]
                if event.resource:
                    named = layout.staff.find(event.resource, event.factory)
                for each in named:
                    self._events[event.kind, each].append(interval)
        self.of_machine = [
            (
                self._number(machine.calendar, selectors, tuple(_DATED)),
                self._number(machine.calendar, selectors, ("holiday", "overtime")),
                self._number(None, selectors, ("maintenance",)),
            )
            for machine, selectors in zip(layout.machines, layout.selectors, strict=True)
        ]
        """For each machine: its whole calendar, that without maintenance, and maintenance alone."""
        self.of_wait = {
            (name, index): self._number(name, [(None, None), (None, factory)], ("holiday",))
            for name in dict.fromkeys(row.wait_calendar for row in scenario.routings)
            if name in self._shifts
            for index, factory in enumerate(layout.factories)
        }
        """By the name of a calendar and a factory. Holidays stop a wait; overtime is no help."""
        only = layout.factories[0] if len(layout.factories) == 1 else None
        self.of_resource = [
            (
                self._number(row.calendar, reaching, ("holiday", "overtime", "absence")),
                self._number(row.calendar, reaching, ("holiday", "overtime")),
                self._number(None, reaching, ("absence",)),
            )
            for index, row in enumerate(layout.staff.resources)
            for reaching in [((None, None), (None, row.factory or only), index)]
        ]
        """For each resource: its whole calendar, that without absences, and absences alone."""
        self.numbered = tuple(self._numbers)

    def get(self, number: int) -> Calendar:
        return Calendar(None, ()) if number == ALWAYS_OPEN else self.numbered[number]

    def _number(
        self, name: str | None, selectors: Sequence[Selector | int], kinds: Sequence[str]
    ) -> int:
        weekly = self._shifts.get(name) if name else None
        layers = [
            (merged(i for each in selectors for i in self._events.get((kind, each), ())), opens)
            for kind, opens in _DATED.items()
            if kind in kinds
        ]
        dated = tuple(each for each in _overlaid(layers) if weekly or not each[2])
        if not (weekly or dated):
            return ALWAYS_OPEN
        return self._numbers.setdefault(Calendar(weekly, dated), len(self._numbers))


def _overlaid(layers: Sequence[tuple[Sequence[Interval], bool]]) -> list[tuple[int, int, bool]]:
    """Intervals that do not overlap, each open or closed as the last layer that covers it says."""
    edges = sorted(
        (edge, rank) for rank, layer in enumerate(layers) for pair in layer[0] for edge in pair
    )
    covering: set[int] = set()
    dated = []
    for (start, rank), (end, _) in pairwise(edges):
        covering ^= {rank}
        if covering and start < end:
            dated.append((start, end, layers[max(covering)][1]))
    return dated
