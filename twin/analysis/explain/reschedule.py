"""What set off a reschedule, and what it changed."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from numbers import Integral
from typing import Final, NamedTuple

import numpy as np

from scenarios.clock import Clock
from scenarios.errors import InputError, Problem
from twin.analysis.explain.wording import (
    TRIGGERS,
    Explanation,
    count,
    exact_trigger,
    length,
    listing,
    moment,
    steps,
)
from twin.analysis.lookup import (
    Place,
    Slot,
    name_places,
    plans_of,
    rows,
    timelines,
)
from twin.analysis.record import Record
from twin.analysis.timeline import Timeline

_TOLD: Final = 5
_SUBJECTS: Final = {
    "breakdown": ("breakdown", "{place}"),
    "repair": ("repair", "{place}"),
    "arrival": ("arrival", "{job}"),
    "due": ("change", "a new due date for {job}"),
    "cancel": ("change", "{job} cancelled"),
    "dropout": ("dropout", "{detail}"),
    "rejoin": ("rejoin", "{detail}"),
    "pin": ("pin", "{job} step {step} pinned to {place}"),
    "unpin": ("pin", "{job} step {step} unpinned"),
}
"""By kind of event: its trigger, and how to name what it happened to."""


class Move(NamedTuple):
    before: Slot
    after: Slot

    @property
    def shift(self) -> float:
        """How much later it starts."""
        return self.after.start - self.before.start


@dataclass(frozen=True, slots=True)
class RescheduleExplanation(Explanation):
    number: int
    time: float
    triggers: tuple[str, ...]
    moved: tuple[Move, ...]
    """Operations with another machine or another start than in the plan before."""
    added: tuple[Slot, ...]
    dropped: tuple[Slot, ...]
    """Those of the plan before that had not started, and are not in this one."""
    kept: int
    """How many are just as they were."""
    _causes: tuple[str, ...] = field(repr=False)
    _cancelled: frozenset[str] = field(repr=False)
    _held: Mapping[Place, list[str]] = field(repr=False)
    """By broken machine, the jobs whose steps were dropped for it."""
    _clock: Clock = field(repr=False)
    _names: Mapping[Place, str] = field(repr=False)

    def sentences(self) -> list[str]:
        at = moment(self.time, self._clock)
        size = count(len(self.moved) + len(self.added) + self.kept, "operation")
        told = [f"Plan {self.number} was made at {at}, set off by {listing(self._causes)}."]
        if not (self.moved or self.kept or self.dropped):
            jobs = list(dict.fromkeys(slot.job for slot in self.added))
            return [*told, f"It holds {size}, all newly planned, of {listing(jobs, _TOLD)}."]
        return [
            *told,
            f"It holds {size}: {len(self.added):,} new, {len(self.moved):,} moved and "
            f"{self.kept:,} unchanged.",
            *self._changes(),
        ]

    def _changes(self) -> Iterator[str]:
        names = self._names
        transfers = {
            old.job: f"{old.job} from {old.factory} to {new.factory}"
            for old, new in self.moved
            if old.factory != new.factory
        }
        rerouted = [
            f"{steps([old])} from {old.machine} to {names[new.place]}"
            for old, new in self.moved
            if old.factory == new.factory and old.machine != new.machine
        ]
        retimed = [
            f"{steps([move.after])} ({length(abs(move.shift), self._clock)} "
            f"{'later' if move.shift > 0 else 'earlier'})"
            for move in sorted(self.moved, key=lambda move: -abs(move.shift))
            if move.before.place == move.after.place
        ]
        cancelled = [steps([slot]) for slot in self.dropped if slot.job in self._cancelled]
        left_out = [steps([slot]) for slot in self.dropped if slot.job not in self._cancelled]
        for heading, items in {
            "To another factory": list(transfers.values()),
            "To another machine": rerouted,
            "To another time": retimed,
            "Added": [steps([slot]) for slot in self.added],
            "Dropped with a cancelled order": cancelled,
            "Dropped until a later plan": left_out,
        }.items():
            if items:
                yield f"{heading}: {listing(items, _TOLD)}."
        for place, jobs in islice(self._held.items(), _TOLD):
            yield f"{listing(jobs, _TOLD)} cannot go on while {names[place]} is broken down."


def explain_reschedule(record: Record, number: int | None = None) -> RescheduleExplanation:
    """Compare a plan, counted from 1, with what was left of the one before. Default: the last."""
    made = len(record.reschedules)
    if not made:
        raise InputError(Problem("", "No plan was made in this run. A dispatcher makes none."))
    if number is None:
        number = made
    if not isinstance(number, Integral) or not 1 <= number <= made:
        raise InputError(Problem("", f"No plan {number!r}. This run has plans 1 to {made}."))
    return explain_reschedules(record, [int(number)])[0]


def explain_reschedules(record: Record, numbers: Collection[int]) -> list[RescheduleExplanation]:
    """`explain_reschedule` for several, in one pass over the log and in order of time."""
    log, clock, names = record.events, record.scenario.clock, name_places(record)
    plan_rows = np.flatnonzero(log["kind"] == "reschedule").tolist()
    plans = plans_of(record, {0, *numbers, *(number - 1 for number in numbers)})
    headings = list(rows(record.reschedules, "time", "trigger"))
    causes, exact = _causes(record, names), exact_triggers(record)

    explanations = []
    for _, timeline in timelines(record, {plan_rows[number - 1] for number in numbers}):
        number = timeline.plans_made + 1
        time, trigger = headings[number - 1]
        triggers = tuple(trigger.split("+"))
        old = {slot[:2]: slot for slot in plans[timeline.plan] if slot[:2] not in timeline.taken}
        new = {slot[:2]: slot for slot in plans[number]}
        both = [Move(old[key], slot) for key, slot in new.items() if key in old]
        moved = [
            move
            for move in both
            if move.before.place != move.after.place or clock.ticks(move.shift)
        ]
        dropped = [slot for key, slot in old.items() if key not in new]
        explanations.append(
            RescheduleExplanation(
                number=number,
                time=time,
                triggers=triggers,
                moved=tuple(moved),
                added=tuple(slot for key, slot in new.items() if key not in old),
                dropped=tuple(dropped),
                kept=len(both) - len(moved),
                _causes=tuple(
                    _word(name, causes.get((number, name), []))
                    for name in exact[number - 1].split("+")
                ),
                _cancelled=frozenset(s.job for s in dropped if s.job in timeline.cancelled),
                _held=_held_by_breakdowns(dropped, timeline),
                _clock=clock,
                _names=names,
            )
        )
    return explanations


def _held_by_breakdowns(dropped: list[Slot], timeline: Timeline) -> dict[Place, list[str]]:
    """The jobs that are on a broken machine, or whose first dropped step was planned on one."""
    down = {o.machine for o in timeline.outages if o.kind == "breakdown" and o.end is None}
    first = {slot.job: slot.place for slot in sorted(dropped, key=lambda slot: -slot.step)}
    on = {job: machine for job, (_, machine) in timeline.on_machines().items() if machine in down}
    held = defaultdict(list)
    for job in dict.fromkeys(slot.job for slot in dropped):
        if job not in timeline.cancelled and (place := on.get(job, first[job])) in down:
            held[place].append(job)
    return dict(held)


def exact_triggers(record: Record) -> list[str]:
    """Each plan's `exact_trigger`."""
    log, kinds = record.events, defaultdict(set)
    for time, kind in rows(log[log["kind"].isin(_SUBJECTS)], "time", "kind"):
        kinds[time].add(kind)
    plans = rows(record.reschedules, "time", "trigger")
    return [exact_trigger(trigger, kinds[time]) for time, trigger in plans]


def _word(trigger: str, subjects: list[str]) -> str:
    words = TRIGGERS.get(trigger, trigger)
    return f"{words} ({listing(subjects, _TOLD)})" if subjects else words


def _causes(record: Record, names: Mapping[Place, str]) -> dict[tuple[int, str], list[str]]:
    """By plan and trigger, what something happened to at that instant."""
    log, jobs = record.events, record.jobs
    urgent = set(jobs.loc[jobs["weight"] >= record.scenario.control.urgent_weight, "job"])
    kinds = [*_SUBJECTS, "reschedule"]
    causes: dict[tuple[int, str], list[str]] = {}
    number = 1
    news = log[log["kind"].isin(kinds) & log["time"].isin(record.reschedules["time"])]
    columns = "kind", "job", "step", "detail", "factory", "machine"
    for kind, job, step, detail, *place in rows(news, *columns):
        if kind == "reschedule":
            number += 1
            continue
        trigger, words = _SUBJECTS[kind]
        subject = words.format(job=job, step=step, detail=detail, place=names.get(tuple(place)))
        causes.setdefault((number, trigger), []).append(subject)
        if trigger == "arrival" and job in urgent:
            causes.setdefault((number, "urgent"), []).append(subject)
    return causes
