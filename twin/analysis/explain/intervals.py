"""Cut a job's time in the shop into intervals, each with one cause."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import Final, Literal, NamedTuple

from twin.analysis.explain.history import History
from twin.analysis.explain.snapshot import Event, Place, Snapshot, events_of, rows
from twin.analysis.record import Record

Cause = Literal["work", "setup", "lost", "queue", "plan", "repair", "closed", "release"]

CAUSES: Final[dict[Cause, str]] = {
    "work": "work",
    "setup": "changeover",
    "lost": "lost work",
    "queue": "queueing",
    "plan": "waiting for a plan",
    "repair": "waiting for a repair",
    "closed": "closed hours",
    "release": "waiting for release",
}


class Interval(NamedTuple):
    start: float
    end: float
    cause: Cause
    step: int
    places: tuple[Place, ...]
    """The machine that the job was on or bound for; or, with none chosen, each that could do."""


class Trail:
    """One job's rows of the tables."""

    def __init__(self) -> None:
        self.events: list[Event] = []
        """Its own, and every change of plan."""
        self.options: dict[int, list[Place]] = defaultdict(list)
        self.planned: dict[tuple[int, int], Place] = {}
        """By the plan's number and the step."""
        self.stretches: list[tuple[float, float, Cause, int, Place]] = []
        self.first_step = 0
        """Steps before this one were done before the run began."""
        self.under_way = False
        self.factory = ""
        """Its last, and so the only one that it has had since it started."""


def trails_of(record: Record, jobs: Collection[str]) -> dict[str, Trail]:
    trails = {job: Trail() for job in jobs}
    events, plans = record.events, record.plans
    changes = events["kind"].isin(["reschedule", "clear"])
    for event in events_of(events[changes | events["job"].isin(jobs)]):
        for trail in [trails[event.job]] if event.job in trails else trails.values():
            trail.events.append(event)
    for job, factory in rows(record.jobs[record.jobs["job"].isin(jobs)], "job", "factory"):
        trails[job].factory = factory
    where = ("job", "step", "factory", "machine")
    for job, step, *place in rows(record.routings[record.routings["job"].isin(jobs)], *where):
        trails[job].options[step].append(tuple(place))
    for job, step, *place, number in rows(plans[plans["job"].isin(jobs)], *where, "reschedule"):
        trails[job].planned[number, step] = tuple(place)
    operations = record.operations[record.operations["job"].isin(jobs)].sort_values("start")
    for job, step, *place, start, end, kind in rows(operations, *where, "start", "end", "kind"):
        trails[job].stretches.append((start, end, kind, step, tuple(place)))
    for row in record.scenario.progress:
        if row.job in trails:
            trail = trails[row.job]
            trail.first_step, trail.under_way = row.step, row.step > min(trail.options)
    return trails


class Follower:
    """Follows one job through its events, and says at any moment what it is waiting for."""

    def __init__(self, job: str, release: float, trail: Trail, history: History) -> None:
        self._job, self._release, self._trail, self._history = job, release, trail, history
        self._standing = Snapshot()
        self._steps = deque(sorted(step for step in trail.options if step >= trail.first_step))
        self._locked = trail.under_way

    def intervals(self, arrival: float, end: float) -> list[Interval]:
        """They run from `arrival` to `end`, with no gap and no overlap."""
        intervals: list[Interval] = []
        for interval in self._pieces(arrival, end):
            if intervals and intervals[-1][2:] == interval[2:]:
                interval = interval._replace(start=intervals.pop().start)
            intervals.append(interval)
        return intervals

    def _pieces(self, arrival: float, end: float) -> Iterator[Interval]:
        events, stretches = deque(self._trail.events), deque(self._trail.stretches)
        cuts = {self._release, *(event.time for event in events)}
        cuts.update(edge for stretch in stretches for edge in stretch[:2])
        for start, stop in pairwise(
            sorted({arrival, end, *(c for c in cuts if arrival < c < end)})
        ):
            while events and events[0].time <= start:
                self._follow(events.popleft())
            while stretches and stretches[0][1] <= start:
                stretches.popleft()
            if stretches and stretches[0][0] <= start:
                _, _, kind, step, place = stretches[0]
                yield Interval(start, stop, kind, step, (place,))
            elif start < self._release:
                yield Interval(start, stop, "release", self._steps[0], ())
            else:
                yield from self._waits(start, stop)

    def _follow(self, event: Event) -> None:
        self._standing.follow(event)
        self._locked |= event.kind in ("setup", "start")
        while event.kind == "finish" and self._steps and self._steps[0] <= event.step:
            self._steps.popleft()

    def _waits(self, start: float, end: float) -> Iterator[Interval]:
        step, broken, closed = self._steps[0], self._history.broken, self._history.closed
        chosen = self._chosen(step)
        places = (chosen,) if chosen else self._candidates(step)
        cuts = {start, end}
        for place in places:
            cuts.update(broken[place].edges(start, end), closed[place].edges(start, end))
        for first, last in pairwise(sorted(cuts)):
            cause: Cause = "queue" if chosen else "plan"
            # Closed hours would have been lost with or without a breakdown, so they go first.
            if all(first in closed[place] for place in places):
                cause = "closed"
            elif all(first in broken[place] for place in places):
                cause = "repair"
            yield Interval(first, last, cause, step, places)

    def _chosen(self, step: int) -> Place | None:
        snapshot = self._standing
        if event := snapshot.on_machine.get(self._job) or snapshot.queued.get(self._job):
            return event.factory, event.machine
        if not snapshot.is_open(self._job, step):
            return None
        return self._trail.planned.get((snapshot.plan, step))

    def _candidates(self, step: int) -> tuple[Place, ...]:
        options = self._trail.options[step]
        if self._locked:
            return tuple(place for place in options if place[0] == self._trail.factory)
        return tuple(options)
