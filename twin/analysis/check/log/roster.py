"""Follows events.csv a second time, to learn who was there and who worked on what."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Final

from twin.analysis.check.inputs.staff import Needs, Resource, can_pair
from twin.analysis.check.log.history import History
from twin.analysis.check.log.replay import Replay
from twin.analysis.check.log.states import Attempt
from twin.analysis.check.rows import DOWNTIME, LEAVING, Event, Place, Task
from twin.analysis.check.run import Run, grouped
from twin.analysis.check.spans import Span, Spans, without

_COMING: Final = {back: leaving for leaving, back in LEAVING.items()}
_STOPS: Final = {k: n for pair in DOWNTIME.values() for k, n in zip(pair, (1, -1), strict=True)}
MARGIN: Final = 1e-8
"""How far a share, or a sum of shares, may be off through rounding."""
WHOLE: Final = 1 + MARGIN


@dataclass(slots=True)
class Hold:
    """A step has one share of a resource, from one event to another."""

    resource: Resource
    share: float
    taken: Event
    freed: Event | None = None

    def covers(self, row: int) -> bool:
        return self.taken.row <= row and (self.freed is None or row < self.freed.row)


class Roster:
    """The holds and absences of people and tools. Impossible events join `log.violations`.

    Its histories go by the row of events.csv, since much can happen within one instant.
    """

    def __init__(self, run: Run, log: Replay) -> None:
        self.run, self._log = run, log
        self.holds: defaultdict[Attempt, list[Hold]] = defaultdict(list)
        self.used: defaultdict[Resource, History[float]] = defaultdict(lambda: History(0.0))
        self.away: defaultdict[Resource, History[int]] = defaultdict(lambda: History(0))
        """For how many reasons."""
        self.stopped: defaultdict[Place, History[int]] = defaultdict(lambda: History(0))
        self.leaves: defaultdict[tuple[Resource, str], list[Span]] = defaultdict(list)
        """By the event with which each begins. They end with the run at the latest."""
        self._left: dict[tuple[Resource, str], int] = {}
        self._open: defaultdict[Resource, dict[Place, Hold]] = defaultdict(dict)
        self._attempts = grouped(reversed(log.attempts), lambda attempt: attempt.taken.job)
        self._times = [event.time for event in run.events]
        self._found: dict[tuple[Needs, Span, Collection[Resource]], int | None] = {}
        for event in run.events:
            if event.kind in _STOPS:
                stopped = self.stopped[event.place]
                stopped.note(event.row, stopped.last + _STOPS[event.kind])
            elif event.kind in ("take", "free") or event.kind in LEAVING or event.kind in _COMING:
                self._follow(event)
        for key, since in self._left.items():
            self.leaves[key].append((since, run.now))

        engaged = defaultdict(list, {place: [*stops.spans] for place, stops in run.stopped.items()})
        for attempt in log.attempts:
            engaged[attempt.taken.place].append(attempt.span(run.now))
        self.engaged = defaultdict(Spans, {place: Spans(own) for place, own in engaged.items()})
        """When each machine was stopped, or held a step."""

    def span(self, hold: Hold) -> Span:
        return hold.taken.time, hold.freed.time if hold.freed else self.run.now

    def last_row(self, tick: int) -> int:
        """The last row of events.csv at or before this tick."""
        return bisect_right(self._times, tick) + 1

    def first_row(self, attempt: Attempt) -> int:
        """The attempt's first row of events.csv: it takes its people before it starts."""
        return min([attempt.taken.row, *(hold.taken.row for hold in self.holds[attempt][:1])])

    def tools(self, attempt: Attempt, row: int) -> frozenset[Resource]:
        held = self.holds[attempt]
        return frozenset(
            hold.resource for hold in held if hold.resource.is_tool and hold.covers(row)
        )

    def needs_to_begin(self, task: Task, place: Place, row: int) -> Needs:
        last = self._log.settings[place].at(row)
        return self.run.needs(task, place, setting_up=self.run.setup(task, place, last) > 0)

    def can_meet(self, needs: Needs, row: int, kept: Collection[Resource] = ()) -> bool:
        """Whether a step that has `kept` its tools could get all its needs just after this row."""

        def has_room(resource: Resource, share: float) -> bool:
            if kept and resource.is_tool:
                return resource in kept
            return self.used[resource].at(row) + share <= WHOLE

        return can_pair(
            [
                [m for m in need.candidates if not self.away[m].at(row) and has_room(m, need.share)]
                for need in needs
            ]
        )

    def first_staffable(
        self, needs: Needs, span: Span, kept: Collection[Resource] = ()
    ) -> int | None:
        """The first tick of a span at the end of which these needs could have been met."""
        if (key := (needs, span, kept)) not in self._found:
            ticks = self._changes(needs, span)
            able = (tick for tick in ticks if self.can_meet(needs, self.last_row(tick), kept))
            self._found[key] = next(able, None)
        return self._found[key]

    def first_idle(self, task: Task, place: Place, since: int, until: int) -> int | None:
        """The first tick between two at which a machine was free, and could have begun a step."""
        engaged = self.engaged[place]
        if engaged.within(since, until) >= until - since:
            return None
        for span in without([(since, until)], engaged):
            needs = self.needs_to_begin(task, place, self.last_row(span[0]))
            if (tick := self.first_staffable(needs, span)) is not None:
                return tick
        return None

    def _changes(self, needs: Needs, span: Span) -> Iterator[int]:
        first, last = self.last_row(span[0]), bisect_left(self._times, span[1]) + 1
        resources = {resource for need in needs for resource in need.candidates}
        histories = (each for m in resources for each in (self.used[m], self.away[m]))
        yield span[0]
        yield from sorted({self._times[r - 2] for h in histories for r in h.rows(first, last)})

    def _follow(self, event: Event) -> None:
        resource = self.run.inputs.staff.named(event.detail, event.factory)
        if resource is None:
            where = f' for "{event.factory}"' if event.factory else ""
            self._log.refuse(
                event, f'scenario.json has no resource "{event.detail}"{where}', "name"
            )
        elif event.kind in ("take", "free"):
            self._change_hold(event, resource)
        else:
            key = resource, _COMING.get(event.kind, event.kind)
            if (key in self._left) == (event.kind in LEAVING):
                self._log.refuse(event, f"{resource} has already done so", "attendance")
            elif event.kind in LEAVING:
                self._left[key] = event.time
            else:
                self.leaves[key].append((self._left.pop(key), event.time))
            self.away[resource].note(event.row, sum((resource, k) in self._left for k in LEAVING))

    def _change_hold(self, event: Event, resource: Resource) -> None:
        held, attempts = self._open[resource], self._attempts[event.job]
        if (old := held.pop(event.place, None)) is not None:
            old.freed = event
        if event.kind == "free" and (old is None or old.taken.task != event.task):
            self._log.refuse(event, f"{resource} is not with {event.task} on {event.place}")
        while attempts and (ended := attempts[-1].ended) and ended.row < event.row:
            attempts.pop()
        if event.kind == "take":
            attempt = attempts[-1] if attempts else None
            if attempt and (attempt.taken.task, attempt.taken.place) == (event.task, event.place):
                whole = resource.is_tool or attempt.is_setting_up(event.row)
                run = () if whole else self.run.needs(event.task, event.place, setting_up=False)
                share = next((need.share for need in run if not need.is_tool), 1.0)
                held[event.place] = Hold(resource, share, event)
                self.holds[attempt].append(held[event.place])
            elif event.time < self.run.now:  # the run may be paused just before the start
                self._log.refuse(event, f"{event.task} is not on {event.place}")
        self.used[resource].note(event.row, sum(hold.share for hold in held.values()))
