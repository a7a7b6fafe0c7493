"""Reads stretches of work and of downtime, and each job's fate, from the event log."""

from dataclasses import dataclass, field
from typing import Final

from scenarios.clock import NEVER
from twin.floor.log import NONE, Kind
from twin.floor.state import Shop

OUTAGES: Final = {
    Kind.BREAKDOWN: "breakdown",
    Kind.MAINTENANCE: "maintenance",
    Kind.CLOSE: "closed",
}
RETURNS: Final = {Kind.REPAIR: "breakdown", Kind.MAINTAINED: "maintenance", Kind.OPEN: "closed"}


@dataclass(slots=True)
class Stretch:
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
    stretches: list[Stretch] = field(default_factory=list)
    """In order of start."""
    outages: list[Outage] = field(default_factory=list)
    arrived: list[int] = field(default_factory=list)
    completion: dict[int, int] = field(default_factory=dict)
    cancelled: set[int] = field(default_factory=set)
    due: dict[int, int] = field(default_factory=dict)
    """Only the due dates that were changed."""
    factory: dict[int, int] = field(default_factory=dict)
    busy: list[int] = field(default_factory=list)
    """For each machine."""


def replay(shop: Shop) -> History:
    history = History(busy=[0] * len(shop.machines))
    attempts: dict[
        int, list[Stretch]
    ] = {}  # the stretches of each job's changeover or work in hand
    outages: dict[tuple[int, str], Outage] = {}
    stretches = []
    for tick, kind, job, step, machine, value in shop.log:
        if kind is Kind.START or kind is Kind.SETUP:
            what = "work" if kind is Kind.START else "setup"
            attempts[job] = [Stretch(job, step, machine, tick, NEVER, what)]
            stretches.append(attempts[job][0])
        elif kind is Kind.FINISH or kind is Kind.SET_UP:
            attempts.pop(job)[-1].end = tick
        elif kind is Kind.RESUME:
            attempts[job].append(Stretch(job, step, machine, tick, NEVER, attempts[job][0].kind))
            stretches.append(attempts[job][-1])
        elif kind is Kind.PAUSE or kind is Kind.INTERRUPT or kind is Kind.LOST:
            if job in attempts:
                _cut(attempts[job][-1], tick)
            for stretch in attempts.pop(job, ()) if kind is Kind.LOST else ():
                stretch.kind = "lost"
        elif kind is Kind.ARRIVAL:
            history.arrived.append(job)
        elif kind is Kind.ASSIGN:
            history.factory[job] = value
        elif kind is Kind.COMPLETE:
            history.completion[job] = tick
        elif kind is Kind.CANCEL:
            history.cancelled.add(job)
        elif kind is Kind.DUE:
            history.due[job] = value
        elif kind in OUTAGES:
            outages[machine, OUTAGES[kind]] = Outage(machine, tick, NEVER, OUTAGES[kind])
            history.outages.append(outages[machine, OUTAGES[kind]])
        elif kind in RETURNS:
            outages[machine, RETURNS[kind]].end = tick

    for attempt in attempts.values():
        _cut(attempt[-1], shop.now)
    history.stretches = [stretch for stretch in stretches if stretch.end != NONE]
    for stretch in history.stretches:
        history.busy[stretch.machine] += stretch.end - stretch.start
    return history


def _cut(stretch: Stretch, tick: int) -> None:
    """End a stretch that is still open. One that is cut as it begins did not happen."""
    if stretch.end == NEVER:
        stretch.end = tick if tick > stretch.start else NONE
