"""From what was typed into a form to values and events. A problem's place is its field."""

import re
from collections.abc import Callable, Mapping
from datetime import timedelta
from math import isfinite
from typing import Final

from scenarios.errors import InputError, Problem
from scenarios.values.numbers import read_number
from scenarios.values.text import shown
from scenarios.values.times import read_due, read_length
from solvers.choice import MATRIX_ORDER
from twin.api.injections import (
    Absence,
    Breakdown,
    Cancel,
    DueChange,
    Injection,
    Order,
    Pin,
    Repair,
    Unpin,
)
from twin.plots import theme
from twin.ui.moment import Moment

Values = Mapping[str, str]

_AHEAD: Final = re.compile(r"(?:\+|in\s)\s*(.+)", re.I)
_DAY: Final = re.compile(r"(today|tomorrow)(?:\s+(?:at\s+)?(.+))?", re.I)
_WEEKDAY: Final = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun) (?=\d{4}-)", re.I)


class Entry:
    """Reads the fields of one form, and gathers their problems so that all are told at once."""

    def __init__(self, values: Values, moment: Moment) -> None:
        self._values, self.moment = values, moment
        self._clock = moment.sim.scenario.clock
        self._problems: list[Problem] = []

    def check(self) -> None:
        if self._problems:
            raise InputError(*self._problems)

    def refuse(self, field: str, cause: str) -> None:
        self._problems.append(Problem(field, cause))

    def text(self, field: str, *, needed: str = "") -> str:
        text = self._values.get(field, "").strip()
        if needed and not text:
            self.refuse(field, needed)
        return text

    def whole(self, field: str, least: int, most: int) -> int:
        text = self.text(field)
        if re.fullmatch(r"[0-9]{1,20}", text) and least <= int(text) <= most:
            return int(text)
        self.refuse(field, f"give a whole number from {least:,} to {most:,}")
        return least

    def number(self, field: str, default: float) -> float:
        value = self._read(field, read_number)
        return default if value is None else value

    def length(self, field: str) -> float | None:
        return self._read(field, lambda text: read_length(text, self._clock))

    def time(self, field: str) -> float | None:
        return self._read(field, self._time)

    def due(self) -> float | None:
        """A day alone means the scenario's `due_time` on it."""
        return self._read("due", lambda text: self._time(text, self.moment.sim.scenario.due_time))

    def when(self) -> float | None:
        """The time of an event; None for now."""
        at, now = self.time("at"), self.moment.sim.now
        if at is not None and self._clock.ticks(at) < self._clock.ticks(now):
            self.refuse("at", f"that is in the past: it is now {theme.moment(now, self._clock)}")
        return at

    def machine(self) -> tuple[str, str]:
        places = {str(index): place for index, place in enumerate(self.moment.plant.targets)}
        if self.text("machine") not in places:
            self.refuse("machine", "choose a machine")
        return places.get(self.text("machine"), ("", ""))

    def lasting(self) -> float | None:
        """An event's duration, if it has one."""
        if (duration := self.length("duration")) == 0:
            self.refuse("duration", "give more than 0, or leave it empty")
        return duration

    def jobs(self, field: str) -> list[str]:
        """Names with commas between them, unless the whole is one order's name."""
        text = self.text(field)
        names = [text] if text in self.moment.jobs else text.split(",")
        return [name.strip() for name in names if name.strip()]

    def words(self, time: float | None) -> str:
        return theme.moment(self.moment.sim.now if time is None else time, self._clock)

    def _read(self, field: str, read: Callable[[str], float]) -> float | None:
        try:
            return read(text) if (text := self.text(field)) else None
        except (ValueError, OverflowError) as error:
            self.refuse(field, str(error))
            return None

    def _time(self, text: str, due_time: timedelta | None = None) -> float:
        now, clock = self.moment.sim.now, self._clock
        if text.lower() == "now":
            return now
        if ahead := _AHEAD.fullmatch(text):
            return now + read_length(ahead[1], clock)
        if (day := _DAY.fullmatch(text)) and (today := clock.date(now)):
            date = today.date() + timedelta(days=day[1].lower() == "tomorrow")
            text = f"{date} {day[2] or ''}".strip()
        elif clock.start and re.fullmatch(r"\d{1,2}:\d\d", text):
            # It would be read as so many hours after the start of the run.
            raise ValueError(f'{shown(text)} needs a day, as in "tomorrow {text}"')
        return read_due(_WEEKDAY.sub("", text), clock, due_time)


def weights(entry: Entry) -> dict[str, float]:
    given = {name: entry.number(name, 0) for name in MATRIX_ORDER}
    for name, weight in given.items():
        if weight < 0 or not isfinite(weight):
            entry.refuse(name, "give 0 or more")
    entry.check()
    if not any(given.values()):
        raise InputError(Problem("", "at least one weight must be above 0"))
    return given


def _breakdown(entry: Entry) -> Injection:
    (factory, machine), at = entry.machine(), entry.when()
    return Breakdown(machine, factory, entry.lasting(), at)


def _repair(entry: Entry) -> Injection:
    factory, machine = entry.machine()
    return Repair(machine, factory, entry.when())


def _absence(entry: Entry) -> Injection:
    choices = {str(index): each for index, each in enumerate(entry.moment.plant.absentees)}
    if entry.text("resource") not in choices:
        entry.refuse("resource", "choose a person or a tool")
    name, factory = choices.get(entry.text("resource"), ("", None))
    at = entry.when()
    return Absence(name, entry.lasting(), at, factory)


def _order(entry: Entry) -> Injection:
    job, at, due = entry.text("job", needed="give it a name"), entry.when(), entry.due()
    weight, quantity = entry.number("weight", 1), entry.number("quantity", 1)
    product, parts = entry.text("product") or None, entry.jobs("after")
    return Order(job, product, due=due, weight=weight, quantity=quantity, at=at, after=parts)


def _due(entry: Entry) -> Injection:
    job = entry.text("job", needed="name the order")
    none = entry.text("due", needed='give a time, or "none"').lower() == "none"
    return DueChange(job, None if none else entry.due())


def _cancel(entry: Entry) -> Injection:
    return Cancel(entry.text("job", needed="name the order"))


def _pin(entry: Entry) -> Injection:
    job, moment = entry.text("job"), entry.moment
    places = moment.places_to_pin(job) if job in moment.jobs else {}
    if entry.text("where") not in places:
        raise InputError(Problem("where", "choose a step that has not started"))
    step, place = places[entry.text("where")]
    return Pin(job, step, str(place[1]), place[0])


def _unpin(entry: Entry) -> Injection:
    pins = {f"{step} {job}": (job, step) for job, step, _ in entry.moment.state.pins}
    if entry.text("value") not in pins:
        raise InputError(Problem("", "That pin is no longer there."))
    return Unpin(*pins[entry.text("value")])


def unused_name(moment: Moment) -> str:
    taken = {job.name for job in moment.run.shop.world.jobs}
    return next(name for n in range(1, len(taken) + 2) if (name := f"Rush {n}") not in taken)


DISTURBANCES: Final = {
    "break": _breakdown,
    "repair": _repair,
    "absence": _absence,
    "order": _order,
    "due": _due,
    "cancel": _cancel,
    "pin": _pin,
    "unpin": _unpin,
}
"""By action, what reads its event from a form."""
