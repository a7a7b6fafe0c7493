"""Numbers, times and lists as people read them."""

from abc import ABC, abstractmethod
from collections.abc import Container, Sequence
from math import floor, isfinite, isnan, log10
from typing import Any, Final

from scenarios.clock import Clock

MISSING: Final = "–"
_SYMBOLS: Final = {"seconds": "s", "minutes": "min", "hours": "h", "days": "d"}

TRIGGERS: Final = {
    "start": "the start of the run",
    "period": "the regular planning period",
    "breakdown": "a breakdown",
    "urgent": "an urgent order",
    "change": "a change to an order",
    "arrival": "a new order",
    "repair": "a repair",
    "drift": "a machine kept waiting by work that is off plan",
    "unplanned": "work that was in no plan",
    "policy": "a change of policy",
    "pin": "a change to a pin",
    "dropout": "an absence",
    "rejoin": "a return from an absence",
}
_OF_RESOURCES: Final = {"breakdown": "dropout", "repair": "rejoin"}


def number(value: float | None) -> str:
    """`1,234.5`, `12`, `0.0042`: two decimals at most, unless that would hide a small value."""
    if value is None or isnan(value):
        return MISSING
    if not isfinite(value):
        return "∞" if value > 0 else "-∞"
    if value == 0:
        return "0"
    decimals = max(2, 1 - floor(log10(abs(value))))
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".")


def percent(share: float | None) -> str:
    """`87.5%`. Only none is `0%`, and only all is `100%`."""
    if share is None or isnan(share):
        return MISSING
    if 0 < share < 0.0005:
        return "<0.1%"
    if 0.9995 <= share < 1:
        return ">99.9%"
    return f"{number(round(100 * share, 1))}%"


def length(value: float | None, clock: Clock) -> str:
    """A length of time: `90 min`, or a bare number where the scenario has no unit."""
    text = number(value)
    return f"{text} {_SYMBOLS[clock.unit]}" if clock.unit and text != MISSING else text


def moment(value: float | None, clock: Clock) -> str:
    """A point in time: `Mon 2026-03-02 06:30` where the scenario has a `start`."""
    if value is None or not isfinite(value):
        return MISSING
    try:
        date = clock.date(value)
    except OverflowError:
        date = None
    if date is None:
        return length(value, clock)
    precision = "seconds" if clock.unit == "seconds" else "minutes"
    # ctime gives the weekday in English, where strftime would follow the locale.
    return f"{date.ctime()[:3]} {date.isoformat(' ', precision)}"


def count(amount: int, noun: str) -> str:
    """`1 job`, `1,200 jobs`."""
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def listing(items: Sequence[str], most: int | None = None) -> str:
    """`A, B and C`, or `A, B and 7 more`."""
    if most is not None and len(items) > most:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def steps(operations: Sequence[Sequence[object]], most: int | None = None) -> str:
    """`J1 step 10 and J2 step 30`, from operations that begin with their job and step."""
    return listing([f"{job} step {step}" for job, step, *_ in operations], most)


def triggers(trigger: str) -> str:
    """`a breakdown and an urgent order`, from `breakdown+urgent`."""
    return listing([TRIGGERS.get(name, name) for name in trigger.split("+")])


def exact_trigger(trigger: str, kinds: Container[str]) -> str:
    """Tell absences from breakdowns, which share their triggers, by an instant's kinds of event."""
    names = []
    for name in trigger.split("+"):
        both = name, _OF_RESOURCES.get(name, name)
        names += [each for each in dict.fromkeys(both) if each in kinds] or [name]
    return "+".join(names)


class Explanation(ABC):
    """Something that prints as plain sentences, one on each line."""

    __slots__ = ()

    @abstractmethod
    def sentences(self) -> list[str]: ...

    def __str__(self) -> str:
        return "\n".join(self.sentences())

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))
