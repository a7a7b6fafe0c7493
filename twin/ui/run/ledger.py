"""The past of a run, kept up from each step's events so that a redraw never replays the log."""

from bisect import bisect_left
from collections import deque
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field, fields
from math import inf
from operator import attrgetter
from typing import Final, NamedTuple

from twin.analysis.events import Event
from twin.analysis.explain.snapshot import Place, rows
from twin.analysis.replay import OUTAGES, RETURNS
from twin.api.simulation import Simulation
from twin.floor.log import Kind

RECENT: Final = 1000
"""Enough for the feed to have all of a busy instant, such as the first."""


class Bar(NamedTuple):
    """A stretch on a machine. Downtime has no job."""

    job: str | None
    step: int | None
    factory: str
    machine: str
    start: float
    end: float
    kind: str


class Order(NamedTuple):
    product: str
    due: float
    weight: float
    status: str = "unfinished"
    completion: float = inf
    warmup: bool = False


@dataclass
class Ledger:
    warmup: int
    orders: dict[str, Order] = field(default_factory=dict)
    """The jobs that have arrived."""
    plans: list[tuple[int, float, str]] = field(default_factory=list)
    """Number, time and trigger."""
    recent: deque[Event] = field(default_factory=lambda: deque(maxlen=RECENT))
    late: list[str] = field(default_factory=list)
    """The jobs that finished late, in that order."""
    finished: int = 0
    counted: int = 0
    """Finished jobs after the warm-up, which the next two are about."""
    on_time: int = 0
    tardiness: float = 0.0
    _never_came: int = 0
    """At most so many were cancelled before they arrived. They count towards the warm-up."""
    _ended: list[Bar] = field(default_factory=list)
    _in_hand: dict[str, Bar] = field(default_factory=dict)
    """Each job's unfinished changeover or work. Its end is infinite while it goes on."""
    _attempts: dict[str, tuple[int, ...]] = field(default_factory=dict)
    """Where its earlier stretches are in `_ended`, in case they turn out to be lost."""
    _outages: dict[tuple[Place, str], Bar] = field(default_factory=dict)

    @classmethod
    def of(cls, sim: Simulation) -> "Ledger":
        """From the whole log."""
        ledger = cls(sim.scenario.warmup)
        log = sim.result().events[list(Event._fields)].astype(object)
        ledger.record(map(Event._make, log.where(log.notna(), None).to_numpy().tolist()), sim)
        return ledger

    def copy(self) -> "Ledger":
        return Ledger(**{each.name: copy(getattr(self, each.name)) for each in fields(self)})

    def record(self, events: Iterable[Event], sim: Simulation) -> None:
        """Add the events that brought `sim` to where it is."""
        events = list(events)
        arrivals = {event.job for event in events if event.kind == Kind.ARRIVAL}
        self._never_came += sum(
            event.kind == Kind.CANCEL and event.job not in self.orders for event in events
        )
        known = self._newcomers(sim, arrivals) if arrivals else {}
        self.recent.extend(events)
        for event in events:
            kind = Kind(event.kind)
            if kind is Kind.RESCHEDULE:
                self.plans.append((len(self.plans) + 1, event.time, event.detail or ""))
            elif event.factory and event.machine:
                self._on_machine(kind, event, (event.factory, event.machine))
            elif event.job:
                self._of_order(kind, event, event.job, known)

    def bars(self, since: float, until: float, now: float) -> list[Bar]:
        """Those that touch a span, but for the stretches `going_on`."""
        ended = self._ended[bisect_left(self._ended, since, key=attrgetter("end")) :]
        outages = [bar._replace(end=now) for bar in self._outages.values() if now >= since]
        return [bar for bar in (*ended, *outages) if bar.start <= until]

    def going_on(self, job: str) -> Bar | None:
        bar = self._in_hand.get(job)
        return bar if bar and bar.end == inf else None

    def _newcomers(self, sim: Simulation, names: set[str | None]) -> dict[str, Order]:
        """From the state, unless one has left the shop or the warm-up may end among them."""
        warming = len(self.orders) < self.warmup
        live = {job.name: job for job in sim.state.jobs}
        at_most = len(self.orders) + self._never_came + len(names)
        if names <= live.keys() and not (warming and at_most > self.warmup):
            return {n: Order(j.product, j.due, j.weight, warmup=warming) for n, j in live.items()}
        jobs = sim.result().jobs.fillna({"due": inf}).sort_values("arrival", kind="stable")
        return {
            job: Order(product, due, weight, warmup=rank < self.warmup)
            for rank, (job, product, due, weight) in enumerate(
                rows(jobs, "job", "product", "due", "weight")
            )
        }

    def _on_machine(self, kind: Kind, event: Event, place: Place) -> None:
        job, time = event.job or "", event.time
        if kind in OUTAGES:
            self._outages[place, OUTAGES[kind]] = Bar(None, None, *place, time, inf, OUTAGES[kind])
        elif kind in RETURNS:
            self._ended.append(self._outages.pop((place, RETURNS[kind]))._replace(end=time))
        elif kind in (Kind.START, Kind.SETUP):
            what = "work" if kind is Kind.START else "setup"
            self._in_hand[job] = Bar(job, event.step, *place, time, inf, what)
            self._attempts[job] = ()
        elif job not in self._in_hand:
            return
        elif kind is Kind.RESUME:
            self._in_hand[job] = self._in_hand[job]._replace(start=time, end=inf)
        elif kind in (Kind.FINISH, Kind.SET_UP):
            self._ended.append(self._in_hand.pop(job)._replace(end=time))
            del self._attempts[job]
        elif kind in (Kind.PAUSE, Kind.INTERRUPT):
            self._cut(job, time)
        elif kind is Kind.LOST:
            self._cut(job, time)
            del self._in_hand[job]
            for index in self._attempts.pop(job):
                self._ended[index] = self._ended[index]._replace(kind="lost")

    def _cut(self, job: str, time: float) -> None:
        if bar := self.going_on(job):
            self._in_hand[job] = bar._replace(end=time)
            if time > bar.start:
                self._attempts[job] += (len(self._ended),)
                self._ended.append(self._in_hand[job])

    def _of_order(self, kind: Kind, event: Event, job: str, known: Mapping[str, Order]) -> None:
        if kind is Kind.ARRIVAL:
            self.orders[job] = known[job]
        elif (order := self.orders.get(job)) is None:
            return
        elif kind is Kind.DUE:
            self.orders[job] = order._replace(due=float(event.detail or inf))
        elif kind is Kind.CANCEL:
            self.orders[job] = order._replace(status="cancelled")
        elif kind is Kind.COMPLETE:
            self.orders[job] = order._replace(status="finished", completion=event.time)
            self.finished += 1
            if event.time > order.due:
                self.late.append(job)
            if not order.warmup:
                self.counted += 1
                self.on_time += event.time <= order.due
                self.tardiness += order.weight * max(0, event.time - order.due)
