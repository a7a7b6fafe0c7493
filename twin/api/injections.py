"""Events that a user puts into a running simulation.

Times are numbers in the scenario's unit or, where it has one, dates and text such as "90 min".
`at` defaults to now.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

Time = float | str | date | timedelta


@dataclass(frozen=True)
class Breakdown:
    """A breakdown of a `machine`, or of all in a group, at the time `at` (default: now).

    Give the `factory` if the name recurs. With no `duration`, it lasts until a `Repair`. Times are
    numbers in the scenario's unit, or dates and text such as "90 min".
    """

    machine: str
    factory: str | None = None
    duration: Time | None = None
    at: Time | None = None


@dataclass(frozen=True)
class Repair:
    """Ends the breakdown of a `machine` or a group, in `factory`, at `at` (default: now)."""

    machine: str
    factory: str | None = None
    at: Time | None = None


@dataclass(frozen=True)
class Order:
    """A new order `job`, with the columns of the orders table. Times are as for `Breakdown`.

    `arrival` defaults to now, and `release` to that. With no `product`, it is drawn as `[arrivals]`
    draws one.
    """

    job: str
    product: str | None = None
    arrival: Time | None = None
    release: Time | None = None
    due: Time | None = None
    weight: float = 1
    quantity: float = 1
    at: Time | None = None
    """Another name for `arrival`."""
    family: str | None = None
    """It replaces the families of its routing."""
    after: Sequence[str] | str = ()
    """The jobs that must be complete before it starts."""


@dataclass(frozen=True)
class DueChange:
    """Gives `job` the due date `due`, or with None no due date, at `at` (default: now)."""

    job: str
    due: Time | None
    at: Time | None = None


@dataclass(frozen=True)
class Cancel:
    """Takes `job` out of the shop at `at` (default: now). Its running step is lost."""

    job: str
    at: Time | None = None


@dataclass(frozen=True)
class Absence:
    """An unforeseen absence of a `resource`, or of all with that skill, at `at` (default: now).

    Give the `factory` if the name recurs. With no `duration`, it is for good. A planner learns of
    it, and of its end, when it begins.
    """

    resource: str
    duration: Time | None = None
    at: Time | None = None
    factory: str | None = None


@dataclass(frozen=True)
class Pin:
    """From now on, `step` of `job` must run on `machine`, before all steps that have no pin.

    Give the `factory` if the name recurs. It replaces an earlier pin on that step.
    """

    job: str
    step: int
    machine: str
    factory: str | None = None


@dataclass(frozen=True)
class Unpin:
    """Takes the pin off `step` of `job` now or, with no step, off all its steps."""

    job: str
    step: int | None = None


Injection = Breakdown | Repair | Order | DueChange | Cancel | Absence | Pin | Unpin
