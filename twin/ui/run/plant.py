"""What is known of a shop before it runs: its machines, and when they will be closed."""

from collections.abc import Iterator
from statistics import fmean
from typing import Final

from scenarios.clock import WEEK
from scenarios.draw import draw_world
from scenarios.model import Scenario
from scenarios.random.streams import RandomStreams
from scenarios.world import World
from twin.analysis.explain.snapshot import Place
from twin.plots.timetables import Timetables
from twin.ui.run.ledger import Bar

WEEKS_AHEAD: Final = 8
STEPS_IN_VIEW: Final = 16


class Plant:
    def __init__(self, scenario: Scenario, seed: int) -> None:
        world = draw_world(scenario, RandomStreams(seed))
        self._clock = scenario.clock
        self.timetables = Timetables(scenario)
        self.places: list[Place] = [(world.factories[m.factory], m.name) for m in world.machines]
        self.several_factories = len(world.factories) > 1
        self.width = self._clock.time(_readable_span(world)) or 10.0
        """How much time a chart can show with its bars still wide enough to be named."""

    def name(self, place: Place) -> str:
        return f"{place[1]} in {place[0]}" if self.several_factories else place[1]

    def closures(self, since: float, until: float) -> Iterator[Bar]:
        """Closed hours and planned maintenance, cut to a span."""
        until = min(until, since + self._clock.time(WEEKS_AHEAD * WEEK))
        for place in self.places:
            for start, end, kind in self.timetables.stops(place, since, until):
                yield Bar(None, None, *place, start, end, kind)


def _readable_span(world: World) -> int:
    """A number of typical steps, or the whole run if that looks shorter."""
    jobs = [job for job in world.jobs[:500] if job.routes]
    steps = [
        min(op.modes.values()).duration
        for job in jobs
        for op in next(iter(job.routes.values()))
        if op.modes
    ]
    if not steps:
        return 0
    whole = max(job.release for job in jobs) + sum(steps) / len(world.machines)
    longest_job = max(len(job.steps) for job in jobs) * fmean(steps)
    return round(min(STEPS_IN_VIEW * fmean(steps), whole + longest_job))
