"""An index of a scenario's people and tools, by their names and their skills."""

from collections import defaultdict
from typing import NamedTuple

from scenarios.model.scenario import Scenario
from scenarios.rows.types import MachineRow, RoutingRow


class Wanted(NamedTuple):
    """The names that a step needs on one machine: first the machine's, and then its own."""

    always: tuple[str, ...]
    setup: tuple[str, ...]
    attention: float


def wanted_by(machine: MachineRow, row: RoutingRow | None = None) -> Wanted:
    """What a routing's `row` needs on a machine, or with no row, what any work there does."""
    rows = (machine, row) if row else (machine,)
    return Wanted(
        tuple(name for each in rows for name in each.needs),
        tuple(name for each in rows for name in each.setup_needs),
        next((each.attention for each in reversed(rows) if each.attention is not None), 1.0),
    )


class Staff:
    """Finds people and tools. One with no factory is found in every factory."""

    def __init__(self, scenario: Scenario) -> None:
        self.resources = scenario.all_resources
        self.row_of = [at for at, row in enumerate(scenario.resources) for _ in row.members()]
        """For each resource, its row in the table `resources`."""
        self.named: dict[str, list[int]] = defaultdict(list)
        """By a resource's name, or that of a row with a count."""
        self.skilled: dict[str, list[int]] = defaultdict(list)
        """By every name that a need can use."""
        for index, (resource, row) in enumerate(zip(self.resources, self.row_of, strict=True)):
            for name in dict.fromkeys((resource.resource, scenario.resources[row].resource)):
                self.named[name].append(index)
            for name in dict.fromkeys((*resource.skills, resource.resource)):
                self.skilled[name].append(index)

    def find(self, resource: str, factory: str | None = None) -> list[int]:
        """The indices of those that an event's `resource` names. None fits any factory."""
        return self._within(self.named.get(resource, []), factory)

    def holders(self, skill: str, factory: str | None = None) -> list[int]:
        """The indices of those that can meet a need in a factory, or in any."""
        return self._within(self.skilled.get(skill, []), factory)

    def _within(self, indices: list[int], factory: str | None) -> list[int]:
        return [
            at for at in indices if not factory or self.resources[at].factory in (None, factory)
        ]
