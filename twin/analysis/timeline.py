"""The one reader of the event log: what happened when, and where the work stands now."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from copy import copy
from itertools import chain
from operator import itemgetter
from typing import Any, Final, NamedTuple, Self

from twin.analysis.roster import KINDS, Entry, Key, Roster, Time
from twin.floor.log import ARRIVAL, ASSIGN, COMPLETE, FINISH, NONE, QUEUE, START, Kind

OUTAGES: Final = {
    Kind.BREAKDOWN: "breakdown",
    Kind.MAINTENANCE: "maintenance",
    Kind.CLOSE: "closed",
}
RETURNS: Final = {Kind.REPAIR: "breakdown", Kind.MAINTAINED: "maintenance", Kind.OPEN: "closed"}


class Segment(NamedTuple):
    """An unbroken interval of a step's `setup`, `work` or `wait`, or of work that was `lost`."""

    position: int
    """That of its first event in the log."""
    job: Key
    step: Key
    machine: Key
    """`NONE` for a wait."""
    start: Time
    end: Time
    kind: str


class Outage(NamedTuple):
    machine: Key
    start: Time
    end: Time | None
    """None while it lasts."""
    kind: str


class Timeline:
    """What a log says so far. It reads each entry once, however often the log grows."""

    def __init__(self) -> None:
        self.length = 0
        """How many entries it has read."""
        self.arrived: list[Key] = []
        self.finished: list[Key] = []
        self.completion: dict[Key, Time] = {}
        self.cancelled: dict[Key, Time] = {}
        self.due: dict[Key, Time] = {}
        """Only the due dates that were changed."""
        self.factory: dict[Key, Key] = {}
        self.outages: list[Outage] = []
        """In order of start."""
        self.roster = Roster()

        self.in_hand: dict[Key, tuple[Key, Key, str, Time | None, int]] = {}
        """By job, its step on a machine or in a wait: the step, the machine, the kind of segment,
        when that began (None while it is halted), and its position in the log."""
        self.queued: dict[Key, tuple[Key, Key, Any]] = {}
        """By job, oldest first: the step, and the machine or else the entry's common queue."""
        self.plans_made = 0
        self.plan = 0
        """The number of the plan in force, or 0."""
        self.taken: set[tuple[Key, Key]] = set()
        """The steps that have begun since that plan was made."""
        self.withdrawn: set[Key] = set()
        """The jobs that have left that plan, with a lost step or a cancellation."""

        self._last: Entry | None = None
        self._ended: list[tuple[Any, ...]] = []
        """Segments in order of end. Plain tuples, since every run's KPIs pay for them."""
        self._pieces: dict[Key, tuple[int, ...]] = {}
        """Where in `_ended` the earlier segments of a job's step are, in case they are lost."""
        self._busy: dict[Key, Time] = defaultdict(int)
        self._lasting: dict[tuple[Key, str], int] = {}

    def copy(self) -> Self:
        other = copy(self)
        vars(other).update({k: copy(v) for k, v in vars(self).items() if k != "_last"})
        return other

    def follow(self, log: Sequence[Entry]) -> Self:
        """Catch up with a log. One that was rewound since the last call is read afresh."""
        # Forks share their entries, and an entry that is written again is another object.
        if self.length and (len(log) < self.length or log[self.length - 1] is not self._last):
            vars(self).update(vars(Timeline()))
        self.read(log[self.length :])
        self._last = log[-1] if log else None
        return self

    def read(self, entries: Iterable[Entry]) -> None:
        """Take in the next entries."""
        in_hand, queued, busy, ended = self.in_hand, self.queued, self._busy, self._ended
        position = self.length
        for time, kind, job, step, machine, value in entries:
            if kind is QUEUE:
                queued.pop(job, None)
                queued[job] = step, machine, value
            elif kind is START:
                in_hand[job] = step, machine, "work", time, position
                queued.pop(job, None)
                if self.plan:
                    self.taken.add((job, step))
            elif kind is FINISH:
                _, _, _, since, first = in_hand.pop(job)
                ended.append((first, job, step, machine, since, time, "work"))
                busy[machine] += time - since
                if self._pieces:
                    self._pieces.pop(job, None)
            elif kind is ARRIVAL:
                self.arrived.append(job)
            elif kind is ASSIGN:
                self.factory[job] = value
                queued.pop(job, None)
            elif kind is COMPLETE:
                self.completion[job] = time
                self.finished.append(job)
            elif kind in KINDS:
                self.roster.read(position, (time, kind, job, step, machine, value))
            elif job == NONE:
                self._of_shop(time, kind, machine)
            else:
                self._of_job(position, (time, kind, job, step, machine, value))
            position += 1
        self.length = position

    def segments(self, now: Time, since: Time = 0) -> Iterator[Segment]:
        """Those that end at `since` or later. The ones under way come last, cut at `now`."""
        first = bisect_left(self._ended, since, key=itemgetter(5))
        yield from map(Segment._make, self._ended[first:])
        if now >= since:
            yield from self._under_way(now)

    def _under_way(self, now: Time) -> Iterator[Segment]:
        for job, (step, machine, kind, start, position) in self.in_hand.items():
            if start is not None and start < now:
                yield Segment(position, job, step, machine, start, now, kind)

    def busy(self, now: Time, without: Set[Key] = frozenset()) -> dict[Key, Time]:
        """Each machine's time in setups and work, lost work included; 0 for one with none.

        The work on the jobs `without` is left out.
        """
        busy = copy(self._busy)
        for _, machine, _, start, _ in self.in_hand.values():
            if start is not None:
                busy[machine] += now - start
        if without:
            for _, job, _, machine, start, end, _ in chain(self._ended, self._under_way(now)):
                if job in without:
                    busy[machine] -= end - start
        return busy

    def status(self, job: Key) -> str:
        if job in self.completion:
            return "finished"
        return "cancelled" if job in self.cancelled else "unfinished"

    def on_machines(self) -> dict[Key, tuple[Key, Key]]:
        """The step and the machine of each job that a machine holds."""
        return {job: held[:2] for job, held in self.in_hand.items() if held[1] != NONE}

    def is_moving(self, job: Key) -> bool:
        """Whether a job's setup, work or wait is under way, and not halted."""
        return job in self.in_hand and self.in_hand[job][3] is not None

    def is_open(self, job: Key, step: Key) -> bool:
        """Whether the plan in force still holds this step, if it ever did."""
        return (job, step) not in self.taken and job not in self.withdrawn

    def _of_shop(self, time: Time, kind: Kind, machine: Key) -> None:
        if kind in OUTAGES:
            self._lasting[machine, OUTAGES[kind]] = len(self.outages)
            self.outages.append(Outage(machine, time, None, OUTAGES[kind]))
        elif kind in RETURNS:
            index = self._lasting.pop((machine, RETURNS[kind]))
            self.outages[index] = self.outages[index]._replace(end=time)
        else:
            self.plans_made += kind is Kind.RESCHEDULE
            self.plan = self.plans_made if kind is Kind.RESCHEDULE else 0
            self.queued.clear()
            self.taken, self.withdrawn = set(), set()

    def _of_job(self, position: int, entry: Entry) -> None:
        time, kind, job, step, machine, value = entry
        if kind is Kind.SETUP or kind is Kind.WAIT:
            self.in_hand[job] = step, machine, kind.value, time, position
            self.queued.pop(job, None)
        elif kind is Kind.RESUME:
            self.in_hand[job] = step, machine, self.in_hand[job][2], time, position
        elif kind is Kind.SET_UP or kind is Kind.WAITED:
            self._end(job, time)
            self._leave(job)
            if kind is Kind.SET_UP:  # the machine keeps the job, even if it closes now
                self.in_hand[job] = step, machine, "work", None, position
        elif kind is Kind.PAUSE or kind is Kind.INTERRUPT:
            self._cut(job, time)
        elif kind is Kind.LOST:
            self._cut(job, time)
            for index in self._leave(job):
                self._ended[index] = (*self._ended[index][:-1], "lost")
            self.withdrawn.add(job)
        elif kind is Kind.CANCEL:
            self._cut(job, time)
            self._leave(job)
            self.queued.pop(job, None)
            self.withdrawn.add(job)
            self.cancelled[job] = time
        elif kind is Kind.DUE:
            self.due[job] = value
        elif kind is Kind.PIN or kind is Kind.UNPIN:
            return
        if self.plan and step != NONE:
            self.taken.add((job, step))

    def _cut(self, job: Key, time: Time) -> None:
        """Halt what a job has under way. A segment that is cut as it begins did not happen."""
        if self.is_moving(job):
            step, machine, kind, start, position = self.in_hand[job]
            if time > start:
                self._pieces[job] = (*self._pieces.get(job, ()), len(self._ended))
                self._end(job, time)
            self.in_hand[job] = step, machine, kind, None, position

    def _end(self, job: Key, time: Time) -> None:
        step, machine, kind, start, position = self.in_hand[job]
        self._ended.append((position, job, step, machine, start, time, kind))
        self._busy[machine] += time - start

    def _leave(self, job: Key) -> tuple[int, ...]:
        self.in_hand.pop(job, None)
        return self._pieces.pop(job, ())
