"""The people and tools of scenario.json: when each is there, and what can meet a need."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from scenarios.clock import NEVER
from scenarios.loading import Scenario
from scenarios.rows.types import EventRow, MachineRow, ResourceRow, RoutingRow
from twin.analysis.check.inputs.plant import Plant
from twin.analysis.check.spans import Calendar, Span


@dataclass(eq=False)
class Resource:
    """One person or tool."""

    name: str
    row: ResourceRow
    dated: defaultdict[str, list[Span]] = field(default_factory=lambda: defaultdict(list))
    """Its holidays, overtime and known absences, and the injected ones as `dropout`."""

    def __str__(self) -> str:
        return f'{self.row.kind} "{self.name}"'

    @property
    def is_tool(self) -> bool:
        return self.row.kind == "tool"

    def has_left(self, by: int = NEVER) -> bool:
        """Whether an absence with no end has begun by this tick."""
        return any(start <= by and end >= NEVER for start, end in self.dated["dropout"])

    def serves(self, factory: str | None) -> bool:
        return factory is None or self.row.factory in (None, factory)


class Need(NamedTuple):
    name: str
    candidates: tuple[Resource, ...]
    share: float
    is_tool: bool


Needs = tuple[Need, ...]


class Staff:
    def __init__(
        self, scenario: Scenario, plant: Plant, injected: Iterable[Mapping[str, Any]]
    ) -> None:
        self.resources = [
            Resource(row.resource if row.count_ is None else f"{row.resource} {number + 1}", row)
            for row in scenario.resources
            for number in range(row.count_ or 1)
        ]
        self._answering: defaultdict[str | None, list[Resource]] = defaultdict(list)
        for resource in self.resources:
            for name in {resource.name, resource.row.resource, *resource.row.skills}:
                self._answering[name].append(resource)
        ticks = scenario.clock.ticks

        def span(at: float, duration: float | None) -> Span:
            return max(0, ticks(at)), NEVER if duration is None else ticks(at) + ticks(duration)

        for event in scenario.events:
            for resource in self._reached(event, len(plant.factories) == 1):
                resource.dated[event.kind].append(span(event.at, event.duration))
        for entry in (entry for entry in injected if entry["kind"] == "absence"):
            whom = entry.get("resource"), entry.get("factory")
            for resource in [named] if (named := self.named(*whom)) else self.holders(*whom):
                resource.dated["dropout"].append(span(entry["at"], entry.get("duration")))
        self.calendars = {
            resource: Calendar(
                plant.shifts(resource.row.calendar),
                *(resource.dated[kind] for kind in ("holiday", "overtime", "absence")),
            )
            for resource in self.resources
        }

    def holders(self, name: str | None, factory: str | None) -> tuple[Resource, ...]:
        """Those that answer to a name or a skill in a factory. None fits any."""
        return tuple(resource for resource in self._answering[name] if resource.serves(factory))

    def named(self, name: str | None, factory: str | None) -> Resource | None:
        return next((each for each in self.holders(name, factory) if each.name == name), None)

    def needs(self, machine: MachineRow, row: RoutingRow | None, setting_up: bool) -> Needs:
        """Of the setup or the run of a routing's row. A drawn step has no row."""
        rows = (row, machine) if row else (machine,)
        names = [name for each in rows for name in (*each.needs, *each.setup_needs * setting_up)]
        attention = next((each.attention for each in rows if each.attention is not None), 1.0)
        needs = []
        for name in names:
            candidates = self.holders(name, machine.factory)
            is_tool = any(resource.is_tool for resource in candidates)
            if share := 1.0 if setting_up or is_tool else attention:
                needs.append(Need(name, candidates, share, is_tool))
        return tuple(needs)

    def _reached(self, event: EventRow, one_factory: bool) -> list[Resource]:
        if event.resource:
            found = self.holders(event.resource, event.factory)
            return [each for each in found if event.resource in (each.name, each.row.resource)]
        if event.machine or event.kind not in ("holiday", "overtime"):
            return []
        return [m for m in self.resources if one_factory or event.factory in (None, m.row.factory)]


def can_pair(choices: Sequence[Sequence[Resource]]) -> bool:
    """Whether each need can get another of its choices, by augmenting paths."""
    need_of: dict[Resource, int] = {}

    def seat(need: int, tried: set[Resource]) -> bool:
        for resource in choices[need]:
            if resource not in tried:
                tried.add(resource)
                if resource not in need_of or seat(need_of[resource], tried):
                    need_of[resource] = need
                    return True
        return False

    return all(seat(need, set()) for need in range(len(choices)))
