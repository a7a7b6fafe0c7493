"""What a picture needs from the scenario: work centres, outside operations and closed hours."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Final, NamedTuple

from scenarios.clock import WEEK
from scenarios.loading import Scenario
from scenarios.model.layout import Layout
from scenarios.rows.types import ProgressRow, ResourceRow
from scenarios.world.calendars import Calendars
from solvers.core.calendar import build_hours, closed_intervals
from twin.analysis.lookup import Place
from twin.analysis.record import own_columns

MOST_OWN: Final = 6
"""So many of the orders' own columns are shown in a hover or a list."""
MOST_OUTSIDE: Final = 8
"""The outside operations of a factory that get a row each. The rarer ones share one more."""
OUTSIDE: Final = "Outside"
UNNAMED: Final = "Outside steps"
OTHER: Final = "Other outside steps"
AFTER: Final = "Waits after steps"


class Lane(NamedTuple):
    """The row of an outside operation, or of the waits after steps. It holds any number of jobs."""

    factory: str
    name: str
    outside: bool


class Centre(NamedTuple):
    """A work centre, or with no name a machine that is in none."""

    factory: str
    name: str | None
    places: list[Place]


class StepInfo(NamedTuple):
    description: str | None = None
    outside: bool = False


class Plant:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.clock = scenario, scenario.clock
        self._layout = layout = Layout(scenario)
        self.places: list[Place] = [(m.factory, m.machine) for m in layout.machines]
        """In the scenario's order."""
        self.groups = dict(zip(self.places, (m.group for m in layout.machines), strict=True))
        self.several_factories = len(layout.factories) > 1
        calendars = Calendars(scenario, layout)
        self.calendars = dict(zip(self.places, calendars.of_machine, strict=True))
        self.resources: Sequence[ResourceRow] = layout.staff.resources
        self.attendance = calendars.of_resource
        """For each of `resources`, as `calendars` is for a machine."""
        self._hours = build_hours(calendars.numbered, WEEK).as_lists()

    def name(self, place: Place) -> str:
        """`M3 in F1`, or just `M3` in a shop of one factory. For a work centre or a lane too."""
        return f"{place[1]} in {place[0]}" if self.several_factories else str(place[1])

    def resource(self, name: str, factory: str | None) -> int:
        """Where in `resources` the one of this name is that serves a factory."""
        return self._layout.staff.find(name, factory)[0]

    def holders(self, name: str, factory: str | None) -> list[int]:
        """Where in `resources` those are that the name of a resource or of a skill stands for."""
        return self._layout.staff.find(name, factory) or self._layout.staff.holders(name, factory)

    @cached_property
    def absentees(self) -> list[tuple[str, str | None]]:
        """Who can be absent, with the factory: each resource, then each skill that several have."""
        skills = Counter(skill for row in self.resources for skill in row.skills)
        shared = [(skill, None) for skill, holders in skills.items() if holders > 1]
        return [*((row.resource, row.factory) for row in self.resources), *shared]

    def label(self, name: str, factory: str | None) -> str:
        """That of a resource or a skill, which may serve every factory."""
        return self.name((factory, name)) if factory else name

    @cached_property
    def teams(self) -> dict[str, list[int]]:
        """The people and then the tools, by their first skill. Those with none go by their kind."""
        teams: dict[str, list[int]] = {}
        for index, row in sorted(enumerate(self.resources), key=lambda each: each[1].kind):
            skill = row.skills[0] if row.skills else "People" if row.kind == "person" else "Tools"
            teams.setdefault(skill, []).append(index)
        return teams

    def members(self, place: Place) -> list[Place]:
        """The machines that the name of a machine or of a work centre stands for."""
        return [self.places[index] for index in self._layout.find(place[1], place[0])]

    @cached_property
    def targets(self) -> list[tuple[str, str]]:
        """What can break down: each machine, then each work centre that has several."""
        groups = [(c.factory, c.name) for c in self.centres() if c.name and len(c.places) > 1]
        return [*((m.factory, m.machine) for m in self._layout.machines), *groups]

    def centres(self, places: Sequence[Place] | None = None) -> list[Centre]:
        """All machines, or these, by factory and work centre, each where it first comes."""
        factories: dict[str, dict[object, Centre]] = {}
        for place in self.places if places is None else places:
            group, centres = self.groups[place], factories.setdefault(place[0], {})
            centres.setdefault(group or place, Centre(place[0], group, [])).places.append(place)
        return [centre for centres in factories.values() for centre in centres.values()]

    @cached_property
    def _own(self) -> list[tuple[str, dict[str, str]]]:
        return list(own_columns(self.scenario).items())[:MOST_OWN]

    @property
    def headings(self) -> list[str]:
        """Those of the orders' own columns that are shown."""
        return [heading for heading, _ in self._own]

    def own(self, job: str) -> dict[str, str]:
        """An order's text, maybe empty, under each of `headings`."""
        return {heading: texts.get(job, "") for heading, texts in self._own}

    def step(self, job: str, product: str, step: int, factory: str) -> StepInfo:
        routing = self._layout.product(product, job)
        route = routing.routes.get(self._layout.factory_index[factory])
        if not route or step not in routing.steps:  # the job's route was drawn
            return StepInfo()
        found = route[routing.steps.index(step)]
        return StepInfo(found.value("description"), not found.rows)

    def lane(self, factory: str, step: StepInfo) -> Lane:
        """Where a step's wait is shown."""
        lane = _lane(factory, step)
        return lane if lane in self.lanes or not step.outside else Lane(factory, OTHER, True)

    @cached_property
    def lanes(self) -> list[Lane]:
        layout, scenario = self._layout, self.scenario
        routings = [layout.product(name) for name in layout.routings]
        routings += [layout.product("", job) for job in layout.own_routings]
        uses = Counter(
            _lane(layout.factories[factory], StepInfo(step.value("description"), not step.rows))
            for routing in routings
            for factory, route in routing.routes.items()
            for step in route
            if not step.rows or step.value("wait")
        )
        told = any(row.until is not None and self._is_inside(row) for row in scenario.progress)
        lanes = []
        for factory in layout.factories:
            own = [lane for lane, _ in uses.most_common() if lane[::2] == (factory, True)]
            lanes += sorted(own[:MOST_OUTSIDE])
            lanes += [Lane(factory, OTHER, True)] * (len(own) > MOST_OUTSIDE)
            after = Lane(factory, AFTER, False)
            lanes += [after] * (after in uses or told)
        return lanes

    def _is_inside(self, row: ProgressRow) -> bool:
        """Whether a row of `progress` is at a step that some factory does on a machine."""
        product = next(order.product for order in self.scenario.orders if order.job == row.job)
        steps = (self.step(row.job, product, row.step, name) for name in self._layout.factories)
        return not all(step.outside for step in steps)

    def closed(self, calendar: int, since: float, until: float) -> Iterator[tuple[float, float]]:
        """When one of `calendars` is closed, cut to a span."""
        ticks, time = self.clock.ticks, self.clock.time
        for start, end in closed_intervals(self._hours, calendar, ticks(since), ticks(until)):
            yield time(start), time(end)


def _lane(factory: str, step: StepInfo) -> Lane:
    return Lane(factory, (step.description or UNNAMED) if step.outside else AFTER, step.outside)
