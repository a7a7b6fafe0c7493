"""What is known of a shop before it runs: its machines, and when they will be closed."""

from collections.abc import Iterator
from itertools import count, islice, takewhile
from statistics import fmean
from typing import Final

from scenarios.chance import Chance
from scenarios.clock import NEVER, WEEK
from scenarios.draw import draw_world
from scenarios.model import Scenario
from scenarios.world import Interval, World
from twin.analysis.explain.standing import Place
from twin.ui.run.ledger import Bar

MOST_PIECES: Final = 200
"""Work that takes more shifts than this is drawn with its rest in one piece."""
WEEKS_AHEAD: Final = 8
STEPS_IN_VIEW: Final = 16


class Plant:
    def __init__(self, scenario: Scenario, seed: int) -> None:
        world = draw_world(scenario, Chance(seed))
        self._clock = scenario.clock
        self._machines = {(world.factories[m.factory], m.name): m for m in world.machines}
        self.places: list[Place] = list(self._machines)
        self.several_factories = len(world.factories) > 1
        self.width = self._clock.time(_readable_span(world)) or 10.0
        """How much time a chart can show with its bars still wide enough to be named."""

    def name(self, place: Place) -> str:
        return f"{place[1]} in {place[0]}" if self.several_factories else place[1]

    def open_time(self, place: Place, start: float, end: float) -> float:
        last = self._clock.ticks(end)
        inside = takewhile(lambda span: span[0] < last, self._open(place, start))
        return self._clock.time(sum(min(b, last) - a for a, b in inside))

    def lay(self, place: Place, start: float, work: float) -> list[tuple[float, float]]:
        """The stretches in which a machine does so much work, from `start` on."""
        left = self._clock.ticks(work)
        pieces: list[tuple[float, float]] = []
        for first, last in islice(self._open(place, start), MOST_PIECES if left else 0):
            done = left if len(pieces) == MOST_PIECES - 1 else min(left, last - first)
            pieces.append((self._clock.time(first), self._clock.time(first + done)))
            if not (left := left - done):
                break
        return pieces or [(start, start)]

    def closures(self, since: float, until: float) -> Iterator[Bar]:
        """Closed hours and planned maintenance, cut to a span."""
        first = self._clock.ticks(since)
        last = min(self._clock.ticks(until), first + WEEKS_AHEAD * WEEK)
        for place, machine in self._machines.items():
            stops = [("maintenance", *span) for span in machine.maintenance]
            closed_from = first
            for opens, closes in _shifts(machine.shifts, first):
                stops.append(("closed", closed_from, opens))
                if (closed_from := closes) >= last:
                    break
            for kind, start, end in stops:
                if max(start, first) < min(end, last):
                    edges = self._clock.time(max(start, first)), self._clock.time(min(end, last))
                    yield Bar(None, None, *place, *edges, kind)

    def _open(self, place: Place, since: float) -> Iterator[Interval]:
        machine = self._machines[place]
        for start, end in _shifts(machine.shifts, self._clock.ticks(since)):
            for stops, resumes in machine.maintenance:
                if stops < end and resumes > start:
                    if stops > start:
                        yield start, stops
                    start = resumes
            if start >= NEVER:
                return
            if start < end:
                yield start, end


def _shifts(week: tuple[Interval, ...] | None, since: int) -> Iterator[Interval]:
    if week is None:
        yield since, NEVER
    elif week:
        for origin in count(since - since % WEEK, WEEK):
            yield from ((max(since, origin + a), origin + b) for a, b in week if origin + b > since)


def _readable_span(world: World) -> int:
    """A number of typical steps, or the whole run if that looks shorter."""
    jobs = [job for job in world.jobs[:500] if job.routes]
    steps = [min(step.values()) for job in jobs for step in next(iter(job.routes.values()))]
    if not steps:
        return 0
    whole = max(job.release for job in jobs) + sum(steps) / len(world.machines)
    longest_job = max(len(job.steps) for job in jobs) * fmean(steps)
    return round(min(STEPS_IN_VIEW * fmean(steps), whole + longest_job))
