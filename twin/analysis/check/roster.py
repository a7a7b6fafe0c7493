"""Follows events.csv a second time, to learn who was there and who worked on what."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Final

from twin.analysis.check.history import History
from twin.analysis.check.replay import Attempt, Replay
from twin.analysis.check.rows import Event, Place, Task, Violation
from twin.analysis.check.run import Run, grouped
from twin.analysis.check.spans import Span, Spans, without
from twin.analysis.check.staff import Member, Needs, can_pair

LEAVING: Final = {"clock_out": "clock_in", "absence": "return", "dropout": "rejoin"}
"""The events with which a resource leaves, and those with which it comes back."""
_COMING: Final = {back: leaving for leaving, back in LEAVING.items()}
_STOPS: Final = {
    **dict.fromkeys(("breakdown", "maintenance", "close"), 1),
    **dict.fromkeys(("repair", "maintained", "open"), -1),
}
MARGIN: Final = 1e-8
"""How far a share, or a sum of shares, may be off through rounding."""
WHOLE: Final = 1 + MARGIN


@dataclass(slots=True)
class Hold:
    """A step has one share of a resource, from one event to another."""

    member: Member
    share: float
    taken: Event
    freed: Event | None = None

    def covers(self, row: int) -> bool:
        return self.taken.row <= row and (self.freed is None or row < self.freed.row)


class Roster:
    """Its histories go by the row of events.csv, since much can happen within one instant."""

    def __init__(self, run: Run, log: Replay) -> None:
        self.run, self._log = run, log
        self.violations: list[Violation] = []
        self.holds: defaultdict[Attempt, list[Hold]] = defaultdict(list)
        self.used: defaultdict[Member, History[float]] = defaultdict(lambda: History(0.0))
        self.away: defaultdict[Member, History[int]] = defaultdict(lambda: History(0))
        """For how many reasons."""
        self.stopped: defaultdict[Place, History[int]] = defaultdict(lambda: History(0))
        self.leaves: defaultdict[tuple[Member, str], list[Span]] = defaultdict(list)
        """By the event with which each begins. They end with the run at the latest."""
        self._left: dict[tuple[Member, str], int] = {}
        self._open: defaultdict[Member, dict[Place, Hold]] = defaultdict(dict)
        self._attempts = grouped(reversed(log.attempts), lambda attempt: attempt.taken.job)
        self._times = [event.time for event in run.events]
        self._found: dict[tuple[Needs, Span, Collection[Member]], int | None] = {}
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
        """The row after which things stay as they are until the next tick."""
        return bisect_right(self._times, tick) + 1

    def first_row(self, attempt: Attempt) -> int:
        """A step takes its people before its start is logged."""
        return min([attempt.taken.row, *(hold.taken.row for hold in self.holds[attempt][:1])])

    def tools(self, attempt: Attempt, row: int) -> frozenset[Member]:
        held = self.holds[attempt]
        return frozenset(hold.member for hold in held if hold.member.is_tool and hold.covers(row))

    def needs_to_begin(self, task: Task, place: Place, row: int) -> Needs:
        last = self._log.settings[place].at(row)
        return self.run.needs(task, place, setting_up=self.run.setup(task, place, last) > 0)

    def can_meet(self, needs: Needs, row: int, kept: Collection[Member] = ()) -> bool:
        """Whether a step that has `kept` its tools could get all its needs just after this row."""

        def has_room(member: Member, share: float) -> bool:
            if kept and member.is_tool:
                return member in kept
            return self.used[member].at(row) + share <= WHOLE

        return can_pair(
            [
                [m for m in need.candidates if not self.away[m].at(row) and has_room(m, need.share)]
                for need in needs
            ]
        )

    def first_chance(self, needs: Needs, span: Span, kept: Collection[Member] = ()) -> int | None:
        """The first tick of a span at the end of which these needs could have been met."""
        if (key := (needs, span, kept)) not in self._found:
            ticks = (t for t in self._changes(needs, span) if self._is_chance(needs, t, kept))
            self._found[key] = next(ticks, None)
        return self._found[key]

    def idle_beside(self, task: Task, place: Place, since: int, until: int) -> int | None:
        """The first tick between two at which a machine was free, and could have begun a step."""
        engaged = self.engaged[place]
        if engaged.within(since, until) >= until - since:
            return None
        for span in without([(since, until)], engaged):
            needs = self.needs_to_begin(task, place, self.last_row(span[0]))
            if (tick := self.first_chance(needs, span)) is not None:
                return tick
        return None

    def _is_chance(self, needs: Needs, tick: int, kept: Collection[Member]) -> bool:
        return self.can_meet(needs, self.last_row(tick), kept)

    def _changes(self, needs: Needs, span: Span) -> Iterator[int]:
        first, last = self.last_row(span[0]), bisect_left(self._times, span[1]) + 1
        members = {member for need in needs for member in need.candidates}
        histories = (each for m in members for each in (self.used[m], self.away[m]))
        yield span[0]
        yield from sorted({self._times[r - 2] for h in histories for r in h.rows(first, last)})

    def _follow(self, event: Event) -> None:
        member = self.run.listed.staff.named(event.detail, event.factory)
        if member is None:
            where = f' for "{event.factory}"' if event.factory else ""
            self._refuse(event, f'scenario.json has no resource "{event.detail}"{where}', "name")
        elif event.kind in ("take", "free"):
            self._change_hold(event, member)
        else:
            key = member, _COMING.get(event.kind, event.kind)
            if (key in self._left) == (event.kind in LEAVING):
                self._refuse(event, f"{member} has already done so", "attendance")
            elif event.kind in LEAVING:
                self._left[key] = event.time
            else:
                self.leaves[key].append((self._left.pop(key), event.time))
            self.away[member].note(event.row, sum((member, k) in self._left for k in LEAVING))

    def _change_hold(self, event: Event, member: Member) -> None:
        held, attempts = self._open[member], self._attempts[event.job]
        if (old := held.pop(event.place, None)) is not None:
            old.freed = event
        if event.kind == "free" and (old is None or old.taken.task != event.task):
            self._refuse(event, f"{member} is not with {event.task} on {event.place}")
        while attempts and (ended := attempts[-1].ended) and ended.row < event.row:
            attempts.pop()
        if event.kind == "take":
            attempt = attempts[-1] if attempts else None
            if attempt and (attempt.taken.task, attempt.taken.place) == (event.task, event.place):
                whole = member.is_tool or attempt.is_setting_up(event.row)
                run = () if whole else self.run.needs(event.task, event.place, setting_up=False)
                share = next((need.share for need in run if not need.is_tool), 1.0)
                held[event.place] = Hold(member, share, event)
                self.holds[attempt].append(held[event.place])
            elif event.time < self.run.now:  # the run may be paused just before the start
                self._refuse(event, f"{event.task} is not on {event.place}")
        self.used[member].note(event.row, sum(hold.share for hold in held.values()))

    def _refuse(self, event: Event, cause: str, rule: str = "events") -> None:
        self.violations.append(event.breaks(rule, f'"{event.kind}" cannot happen: {cause}'))
