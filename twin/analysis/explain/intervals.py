"""Cut a job's time in the shop into intervals, each with one cause."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator
from itertools import pairwise
from typing import Final, Literal, NamedTuple

from twin.analysis.explain.history import History
from twin.analysis.lookup import Place, entries_of, groups_of, rows
from twin.analysis.record import Record
from twin.analysis.roster import Entry
from twin.analysis.timeline import Timeline
from twin.floor.log import NONE, Kind

Cause = Literal[
    "work",
    "setup",
    "lost",
    "wait",
    "queue",
    "plan",
    "repair",
    "closed",
    "release",
    "person",
    "tool",
    "parts",
]

CAUSES: Final[dict[Cause, str]] = {
    "work": "work",
    "setup": "setup",
    "lost": "lost work",
    "wait": "outside steps and waits",
    "queue": "queueing",
    "plan": "waiting for a plan",
    "repair": "waiting for a repair",
    "closed": "closed hours",
    "release": "waiting for release",
    "person": "waiting for a person",
    "tool": "waiting for a tool",
    "parts": "waiting for parts",
}


class Interval(NamedTuple):
    start: float
    end: float
    cause: Cause
    step: int
    places: tuple[Place, ...]
    """The machine that the job was on or bound for; or, with none chosen, each that could do.

    In a common queue, each that shares it. A wait has none.
    """


Piece = tuple[Interval, str | None]
"""An interval, with the skill or the part that the job waited for in it."""


def joined(pieces: Iterable[Piece]) -> list[Interval]:
    intervals: list[Interval] = []
    for interval, _ in pieces:
        if intervals and intervals[-1][2:] == interval[2:]:
            interval = interval._replace(start=intervals.pop().start)
        intervals.append(interval)
    return intervals


class JobRows:
    """One job's rows of the tables."""

    def __init__(self) -> None:
        self.events: list[Entry] = []
        """Its own, and every change of plan."""
        self.options: dict[int, list[Place]] = defaultdict(list)
        self.planned: dict[tuple[int, int], Place] = {}
        """By the plan's number and the step."""
        self.segments: list[Interval] = []
        self.groups: dict[Place, str] = {}
        self.first_step = 0
        """Steps before this one were done before the run began."""
        self.under_way = False
        self.loaded: str | None = None
        """The machine that it was on at time 0. No event tells it while it waits for people."""
        self.factory = ""
        """Its last, and so the only one that it has had since it started."""


def rows_by_job(record: Record, jobs: Collection[str]) -> dict[str, JobRows]:
    by_job = {job: JobRows() for job in jobs}
    events, plans = record.events, record.plans
    changes = events["kind"].isin(["reschedule", "clear"])
    for event in entries_of(events[changes | events["job"].isin(jobs)]):
        for own in [by_job[event[2]]] if event[2] in by_job else by_job.values():
            own.events.append(event)
    groups = groups_of(record)
    for job, factory in rows(record.jobs[record.jobs["job"].isin(jobs)], "job", "factory"):
        by_job[job].factory, by_job[job].groups = factory, groups
    where = ("job", "step", "factory", "machine")
    for job, step, *place in rows(record.routings[record.routings["job"].isin(jobs)], *where):
        by_job[job].options[step].append(tuple(place))
    for job, step, *place, number in rows(plans[plans["job"].isin(jobs)], *where, "reschedule"):
        by_job[job].planned[number, step] = tuple(place)
    operations = record.operations[record.operations["job"].isin(jobs)].sort_values("start")
    for job, step, *place, start, end, kind in rows(operations, *where, "start", "end", "kind"):
        by_job[job].segments.append(
            Interval(start, end, kind, step, (tuple(place),) if place[1] else ())
        )
    for row in record.scenario.progress:
        if row.job in by_job:
            own = by_job[row.job]
            own.first_step, own.under_way = row.step, row.step > min(own.options)
            own.loaded = row.machine
    return by_job


class JobReplay:
    """Follows one job through its events, and says at any moment what it is waiting for."""

    def __init__(self, job: str, release: float, own: JobRows, history: History) -> None:
        self._job, self._release, self._rows, self._history = job, release, own, history
        self._timeline = Timeline()
        self._steps = deque(sorted(step for step in own.options if step >= own.first_step))
        self._locked = own.under_way
        self._loaded = (own.factory, own.loaded)

    def pieces(self, arrival: float, end: float) -> Iterator[Piece]:
        """They run from `arrival` to `end`, with no gap and no overlap."""
        left = self._history.left
        last_part = max(self._history.parts.get(self._job, ()), key=left.__getitem__, default=None)
        supplied = left[last_part] if last_part else arrival
        events, segments = deque(self._rows.events), deque(self._rows.segments)
        cuts = {self._release, supplied, *(event[0] for event in events)}
        cuts.update(edge for segment in segments for edge in segment[:2])
        for start, stop in pairwise(
            sorted({arrival, end, *(c for c in cuts if arrival < c < end)})
        ):
            while events and events[0][0] <= start:
                self._follow(events.popleft())
            while segments and segments[0][1] <= start:
                segments.popleft()
            if segments and segments[0][0] <= start:
                yield segments[0]._replace(start=start, end=stop), None
            elif start < self._release:
                yield Interval(start, stop, "release", self._steps[0], ()), None
            elif start < supplied:
                yield Interval(start, stop, "parts", self._steps[0], ()), last_part
            else:
                yield from self._waits(start, stop)

    def _follow(self, event: Entry) -> None:
        self._timeline.read([event])
        _, kind, _, step, _, _ = event
        self._locked |= kind in (Kind.SETUP, Kind.START, Kind.WAIT)
        if kind in (Kind.START, Kind.LOST, Kind.QUEUE, Kind.WAIT):
            self._loaded = self._rows.factory, None
        while kind in (Kind.FINISH, Kind.WAITED) and self._steps and self._steps[0] <= step:
            self._steps.popleft()

    def _waits(self, start: float, end: float) -> Iterator[Piece]:
        step, broken, closed = self._steps[0], self._history.broken, self._history.closed
        chosen = self._chosen(step)
        places = chosen or self._candidates(step)
        shortages = self._history.handovers.during
        cuts = {
            min(max(start, edge), end)
            for place in chosen
            for shortage in shortages(place, start, end)
            for edge in shortage[:2]
        } | {start, end}
        for place in places:
            cuts.update(broken[place].edges(start, end), closed[place].edges(start, end))
        for first, last in pairwise(sorted(cuts)):
            cause: Cause = "queue" if chosen else "plan"
            skill = None
            # Closed hours would have been lost with or without a breakdown, so they go first.
            if places and all(first in closed[place] for place in places):
                cause = "closed"
            elif places and all(
                first in broken[place] or (chosen and first in closed[place]) for place in places
            ):
                cause = "repair"
            elif short := [each for place in chosen for each in shortages(place, first, last)]:
                _, _, cause, skill = short[0]
            yield Interval(first, last, cause, step, places), skill

    def _chosen(self, step: int) -> tuple[Place, ...]:
        timeline, own, job = self._timeline, self._rows, self._job
        if held := timeline.on_machines().get(job):
            return (held[1],)
        if self._loaded[1] and self._loaded in own.options[step]:
            return (self._loaded,)
        if job in timeline.queued:
            _, machine, common = timeline.queued[job]
            sharing = (p for p in own.options[step] if (p[0], own.groups.get(p)) == common)
            return tuple(sharing) if machine == NONE else (machine,)
        place = own.planned.get((timeline.plan, step))
        return (place,) if place and place[1] and timeline.is_open(job, step) else ()

    def _candidates(self, step: int) -> tuple[Place, ...]:
        options = [place for place in self._rows.options[step] if place[1]]
        return tuple(p for p in options if not self._locked or p[0] == self._rows.factory)
