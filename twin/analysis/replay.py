"""Reads each job's fate, and the stretches of work and of downtime, from the event log."""

from dataclasses import dataclass, field
from typing import Final

from scenarios.clock import NEVER
from twin.floor.log import FINISH, NONE, QUEUE, START, Kind
from twin.floor.state import Shop

BEGINNINGS: Final = {Kind.START: "work", Kind.SETUP: "setup", Kind.WAIT: "wait"}
ENDINGS: Final = frozenset({Kind.FINISH, Kind.SET_UP, Kind.WAITED})
CUTS: Final = frozenset({Kind.PAUSE, Kind.INTERRUPT, Kind.LOST})
OUTAGES: Final = {
    Kind.BREAKDOWN: "breakdown",
    Kind.MAINTENANCE: "maintenance",
    Kind.CLOSE: "closed",
}
RETURNS: Final = {Kind.REPAIR: "breakdown", Kind.MAINTAINED: "maintenance", Kind.OPEN: "closed"}


@dataclass(slots=True)
class Segment:
    job: int
    step: int
    machine: int
    start: int
    end: int
    kind: str


@dataclass(slots=True)
class Outage:
    machine: int
    start: int
    end: int
    kind: str


@dataclass
class History:
    """What the KPIs need."""

    busy: list[int]
    """For each machine."""
    arrived: list[int] = field(default_factory=list)
    completion: dict[int, int] = field(default_factory=dict)
    cancelled: set[int] = field(default_factory=set)
    due: dict[int, int] = field(default_factory=dict)
    """Only the due dates that were changed."""
    factory: dict[int, int] = field(default_factory=dict)


def replay(shop: Shop) -> History:
    history = History(busy := [0] * len(shop.machines))
    running: dict[int, tuple[int, int]] = {}  # each job's machine, and since when
    arrival, assign, complete = Kind.ARRIVAL, Kind.ASSIGN, Kind.COMPLETE
    for tick, kind, job, _, machine, value in shop.log:
        if kind is QUEUE:
            continue
        if kind is START:
            running[job] = machine, tick
        elif kind is FINISH:
            busy[machine] += tick - running.pop(job)[1]
        elif kind is arrival:
            history.arrived.append(job)
        elif kind is assign:
            history.factory[job] = value
        elif kind is complete:
            history.completion[job] = tick
        elif kind is Kind.SETUP or kind is Kind.RESUME:
            running[job] = machine, tick
        elif kind is Kind.SET_UP or kind in CUTS:
            busy[machine] += tick - running.pop(job, (machine, tick))[1]
        elif kind is Kind.CANCEL:
            history.cancelled.add(job)
        elif kind is Kind.DUE:
            history.due[job] = value
    for machine, since in running.values():
        busy[machine] += shop.now - since
    return history


def read_stretches(shop: Shop) -> list[Segment]:
    """In order of start."""
    attempts: dict[int, list[Segment]] = {}  # the stretches of each job's changeover or work
    stretches = []
    for tick, kind, job, step, machine, _ in shop.log:
        if kind in BEGINNINGS:
            attempts[job] = [Segment(job, step, machine, tick, NEVER, BEGINNINGS[kind])]
            stretches.append(attempts[job][0])
        elif kind in ENDINGS:
            attempts.pop(job)[-1].end = tick
        elif kind in CUTS and job in attempts:
            _cut(attempts[job][-1], tick)
            for stretch in attempts.pop(job) if kind is Kind.LOST else ():
                stretch.kind = "lost"
        elif kind is Kind.CANCEL and job in attempts:
            _cut(attempts.pop(job)[-1], tick)
        elif kind is Kind.RESUME:
            attempts[job].append(Segment(job, step, machine, tick, NEVER, attempts[job][0].kind))
            stretches.append(attempts[job][-1])
    for attempt in attempts.values():
        _cut(attempt[-1], shop.now)
    return [stretch for stretch in stretches if stretch.end != NONE]


def read_outages(shop: Shop) -> list[Outage]:
    outages: list[Outage] = []
    latest: dict[tuple[int, str], Outage] = {}
    for tick, kind, _, _, machine, _ in shop.log:
        if kind in OUTAGES:
            outages.append(Outage(machine, tick, NEVER, OUTAGES[kind]))
            latest[machine, OUTAGES[kind]] = outages[-1]
        elif kind in RETURNS:
            latest[machine, RETURNS[kind]].end = tick
    return outages


def _cut(stretch: Segment, tick: int) -> None:
    """End a stretch that is still open. One that is cut as it begins did not happen."""
    if stretch.end == NEVER:
        stretch.end = tick if tick > stretch.start else NONE
