"""A job's explanation, and its sentences."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import groupby
from math import inf
from typing import Final

from scenarios.clock import Clock
from twin.analysis.explain.delays import in_want_of
from twin.analysis.explain.intervals import (
    CAUSES,
    Cause,
    Interval,
    Piece,
)
from twin.analysis.explain.outlook import Order
from twin.analysis.explain.wording import (
    Explanation,
    count,
    length,
    listing,
    moment,
    percent,
    steps,
)
from twin.analysis.lookup import Place, Slot

_LINKS_TOLD: Final = 4
_WAITS: Final = ("queue", "plan", "repair", "closed", "person", "tool", "parts")


@dataclass(frozen=True, slots=True)
class JobExplanation(Explanation):
    job: str
    status: str
    """`finished`, `cancelled` or `unfinished`."""
    arrival: float
    end: float
    """When it finished or was cancelled, or else the time that the run has reached."""
    due: float | None
    flow_time: float
    parts: Mapping[Cause, float]
    """The time under each cause. They add up to `flow_time`."""
    spells: tuple[Interval, ...] = field(repr=False)
    """The same time, in order."""
    chain: tuple[Slot, ...] = field(repr=False)
    """Operations since its arrival, each of which the next had to wait for, up to its own last."""
    ahead: tuple[str, ...] = field(repr=False)
    """The jobs that its machines worked on while it queued."""
    waited_for: Mapping[tuple[Cause, str], float] = field(repr=False)
    """The time under `person` and `tool` by skill, and under `parts` by the last part to come."""
    expected: float | None
    """When an unfinished job of a paused run is projected to finish, if it is."""
    late: bool
    """Whether it finished late, is past due, or will be late as things stand."""
    main_cause: str
    """Of that, in a few words, from its past and its projection. Empty if it is not late."""
    _order: Order = field(repr=False)
    _soonest: float | None = field(repr=False)
    """When a late job would finish if it never had to wait again."""
    _pieces: tuple[Piece, ...] = field(repr=False)
    _handed_on: Mapping[Slot, str | None] = field(repr=False)
    _clock: Clock = field(repr=False)
    _names: Mapping[Place, str] = field(repr=False)
    _groups: Mapping[Place, str] = field(repr=False)

    def sentences(self) -> list[str]:
        queue = f"It queued behind {listing(self.ahead, 6)}." if self.ahead else ""
        cause = f"The main cause is {self.main_cause}." if self.main_cause else ""
        told = [self._outlook(), cause] if (self.late or self._order.waits_for) else []
        told = [self._outcome(), *(told or [self._outlook()])]
        told += self._split(), self._wait(), self._wants(), queue, self._chain()
        return [sentence for sentence in told if sentence]

    def _outcome(self) -> str:
        clock, end = self._clock, moment(self.end, self._clock)
        if self.status == "cancelled":
            before = ", before it arrived" if self.end < self.arrival else ""
            return f"{self.job} was cancelled at {end}{before}."
        if self.end < self.arrival:
            return (
                f"{self.job} has not arrived yet; it is expected at {moment(self.arrival, clock)}."
            )
        finished = self.status == "finished"
        opening = f"{self.job} {'finished' if finished else 'is unfinished'} at {end}"
        if self.due is None:
            return f"{opening}, and has no due date."
        due = f"its due date of {moment(self.due, clock)}"
        if not finished and self._looks_ahead:
            verb = "was" if self.due < self.end else "is"
            return f"{opening}, and {verb} due at {moment(self.due, clock)}."
        if self.end == self.due:
            return f"{opening}, exactly on its due date."
        side = "after" if self.end > self.due else "before"
        return f"{opening}, which is {length(abs(self.end - self.due), clock)} {side} {due}."

    @property
    def _looks_ahead(self) -> bool:
        """Whether the projection says more than how the job stands against its due date now."""
        order = self._order
        return order.end < inf or (order.late and order.late_by > self.end - order.due + 1e-9)

    def _outlook(self) -> str:
        order, clock = self._order, self._clock
        if self.status != "unfinished":
            return ""
        if order.waits_for:
            return "It cannot finish as things stand."
        if not self._looks_ahead:
            return ""
        late_by = length(order.late_by, clock)
        if self.expected is None:
            soonest = f"{moment(order.due + order.late_by, clock)} at the earliest, {late_by} late"
            return (
                f"It can no longer be on time: it will finish at {soonest}. "
                "Not all its steps are planned yet."
            )
        finish = f"is expected to finish at {moment(self.expected, clock)}"
        if not self.late:
            return f"It {finish}{', on time' * (self.due is not None)}."
        if order.due < self.end:
            return f"It {finish}, {late_by} late."
        lost = self._soonest is not None and clock.ticks(self._soonest) > clock.ticks(order.due)
        verdict = "can no longer be on time" if lost else "will be late as things stand"
        return f"It {verdict}: it {finish}, {late_by} late."

    def _split(self) -> str:
        if not self.flow_time:
            return ""
        # Closed hours are often the most, but only because the other waits run into them.
        parts = sorted(self.parts.items(), key=lambda part: (part[0] == "closed", -part[1]))
        shares = [
            f"{CAUSES[cause]} {length(time, self._clock)} ({percent(time / self.flow_time)})"
            for cause, time in parts
            if time
        ]
        return (
            f"Its time in the shop since {moment(self.arrival, self._clock)} is "
            f"{length(self.flow_time, self._clock)}: {listing(shares)}."
        )

    @property
    def longest_wait(self) -> str:
        """Such as `4 h for its turn on M1`, or nothing if it never waited."""
        # A wait that a night or a weekend breaks up is still one wait.
        waits: dict[tuple[Cause, int, tuple[Place, ...], str | None], float] = defaultdict(float)
        for (start, end, cause, step, places), name in self._pieces:
            if cause in _WAITS:
                waits[cause, step, places, name] += end - start
        if not waits:
            return ""
        # Closed hours lengthen every other wait, so they are named only if there is no other.
        longest = max(waits, key=lambda wait: (wait[0] != "closed", waits[wait]))
        cause, step, places, name = longest
        machines = listing([self._names[place] for place in places], 4)
        were = "was" if len(places) == 1 else "were"
        common = cause == "queue" and len(places) > 1
        why = (
            f"for {in_want_of(cause, name)}"
            if name
            else {
                "queue": f"in the queue of {self._groups[places[0]]}"
                if common
                else f"for its turn on {machines}",
                "plan": "to be given a machine",
                "repair": f"while {machines} {were} broken down",
                "closed": f"while {machines} {were} closed or under maintenance",
            }[cause]
        )
        return f"{length(waits[longest], self._clock)} {why}, at step {step}"

    @property
    def _so_far(self) -> str:
        """Sets the past apart from the main cause, which also covers what lies ahead."""
        return " so far" if self.expected is not None and self.late else ""

    def _wait(self) -> str:
        others = any(self.parts[cause] for cause in _WAITS if cause != "closed")
        aside = ", closed hours aside," if others and self.parts["closed"] else ""
        return (
            f"Its longest wait{self._so_far}{aside} was {wait}."
            if (wait := self.longest_wait)
            else ""
        )

    def _wants(self) -> str:
        waits = [
            f"{length(time, self._clock)} for {in_want_of(*what)}"
            for what, time in sorted(self.waited_for.items(), key=lambda wait: -wait[1])
        ]
        return f"In all it waited {listing(waits, 6)}{self._so_far}." if waits else ""

    def _chain(self) -> str:
        if all(visit.job == self.job for visit in self.chain):
            return ""
        runs = [list(run) for _, run in groupby(self.chain, key=lambda visit: visit.place)]
        links = [
            f"{self._link(run)} (until {moment(run[-1].end, self._clock)}{self._freeing(run[-1])})"
            for run in runs[-_LINKS_TOLD:]
        ]
        if earlier := sum(map(len, runs[:-_LINKS_TOLD])):
            links.insert(0, count(earlier, "earlier operation"))
        return f"The chain that held it up, each waiting for the one before: {' → '.join(links)}."

    def _freeing(self, visit: Slot) -> str:
        return f", when {resource} was free" if (resource := self._handed_on[visit]) else ""

    def _link(self, visits: list[Slot]) -> str:
        if visits[0].machine is None:
            return f"the wait of {_in_short(visits)}"
        return f"{_in_short(visits)} on {self._names[visits[0].place]}"


def _in_short(visits: list[Slot]) -> str:
    if len(visits) <= 2:
        return steps(visits)
    jobs = list(dict.fromkeys(visit.job for visit in visits))
    return f"{count(len(visits), 'operation')} of {listing(jobs, 4)}"
