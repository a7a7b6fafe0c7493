"""The rows of a Gantt chart: by factory, then by work centre, then people and tools."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Final, TypeVar

from twin.analysis.lookup import Place
from twin.plots import theme
from twin.plots.plant import OUTSIDE, Lane, Plant

MOST_MACHINES: Final = 300
MOST_RESOURCES: Final = 100

Member = TypeVar("Member", Place, Lane, int)


class Rows:
    """For these machines, or else for the first `MOST_MACHINES`, the lanes and the resources."""

    def __init__(self, plant: Plant, machines: Sequence[Place] | None = None) -> None:
        self._plant = plant
        self.left_out = max(0, len(plant.places) - MOST_MACHINES) if machines is None else 0
        """The number of machines that did not fit."""
        self.labels: list[str] = []
        """As Plotly markup."""
        self.of_machine: dict[Place, int] = {}
        self.of_lane: dict[Lane, int] = {}
        self.of_resource: dict[int, int] = {}
        """By the index in `Plant.resources`."""
        self.headings: list[int] = []
        """The rows that only name a factory, or the people and tools."""
        self.groups: list[tuple[str, int, int]] = []
        """Each work centre's or team's name, with its first and its last row."""
        centres = plant.centres(plant.places[:MOST_MACHINES] if machines is None else machines)
        several = len({centre.factory for centre in centres}) > 1
        for factory, own in groupby(centres, key=lambda centre: centre.factory):
            if several:
                self.headings.append(len(self.labels))
                self.labels.append(f"<b>{theme.plain(factory, 28)}</b>")
            for centre in own:
                self.of_machine |= self._add(centre.name, centre.places)
            lanes = [lane for lane in plant.lanes if lane.factory == factory and machines is None]
            for name, outside in (OUTSIDE, True), (None, False):
                some = [lane for lane in lanes if lane.outside == outside]
                self.of_lane |= self._add(name, some)
        if plant.resources and machines is None:
            self.headings.append(len(self.labels))
            self.labels.append("<b>People and tools</b>")
            for skill, team in plant.teams.items():
                self.of_resource |= self._add(skill, team[: MOST_RESOURCES - len(self.of_resource)])

    def row(self, member: Place | int) -> int:
        """That of a machine or a resource."""
        return self.of_resource[member] if isinstance(member, int) else self.of_machine[member]

    @property
    def pitch(self) -> int:
        """A row's height in pixels. Up to 40 rows, a bar has room for its job's name."""
        size = len(self.labels)
        return 34 if size <= 8 else 26 if size <= 40 else 18 if size <= 100 else 14

    def bands(self) -> Iterator[tuple[str, int, list[Place | int]]]:
        """Adjacent rows that close together: the kind of closure, its calendar, and whose."""
        plant = self._plant
        machines = [(place, plant.calendars[place]) for place in self.of_machine]
        resources = [(index, plant.attendance[index]) for index in self.of_resource]
        for kind, which, members in (
            *(("closed", 1, machines), ("maintenance", 2, machines)),
            *(("closed", 1, resources), ("absence", 2, resources)),
        ):
            bands: dict[tuple[int, int], list[Place | int]] = {}
            run, before = 0, None
            for member, calendars in members:
                calendar, row = calendars[which], self.row(member)
                run += before != (calendar, row - 1)
                bands.setdefault((calendar, run), []).append(member)
                before = calendar, row
            for (calendar, _), places in bands.items():
                yield kind, calendar, places

    def _add(self, group: str | None, members: Sequence[Member]) -> dict[Member, int]:
        added = range(len(self.labels), len(self.labels) + len(members))
        self.labels += [theme.plain(self._label(member), 28) for member in members]
        if group and added:
            self.groups.append((group, added[0], added[-1]))
        return dict(zip(members, added, strict=True))

    def _label(self, member: Place | Lane | int) -> str:
        if not isinstance(member, int):
            return str(member[1])
        row = self._plant.resources[member]
        return self._plant.label(row.resource, row.factory)
