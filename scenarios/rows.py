"""The rows of a scenario's tables. Times are floats in the scenario's unit."""

from datetime import timedelta
from typing import Literal, NamedTuple

from scenarios.random.distributions import Amount


class MachineRow(NamedTuple):
    machine: str
    factory: str = "F1"
    mtbf: Amount | None = None
    mttr: Amount | None = None
    calendar: str | None = None


class RoutingRow(NamedTuple):
    product: str
    step: int
    machine: str
    duration: Amount
    """For one piece."""
    factory: str | None = None


class OrderRow(NamedTuple):
    job: str
    product: str
    arrival: float = 0.0
    release: float | None = None
    due: float | None = None
    weight: float = 1.0
    quantity: float = 1.0


class EventRow(NamedTuple):
    at: float
    kind: Literal["breakdown", "maintenance", "due", "cancel"]
    machine: str | None = None
    factory: str | None = None
    duration: float | None = None
    job: str | None = None
    due: float | None = None


class ProgressRow(NamedTuple):
    job: str
    step: int
    factory: str | None = None
    machine: str | None = None
    done: float = 0.0


class CalendarRow(NamedTuple):
    calendar: str
    days: tuple[int, ...]
    """Monday is 0."""
    from_: timedelta
    """Since midnight."""
    to: timedelta
    """On the next day, unless it is later than `from_`."""


class SetupRow(NamedTuple):
    machine: str
    from_: str
    to: str
    duration: float
    factory: str | None = None


Row = MachineRow | RoutingRow | OrderRow | EventRow | ProgressRow | CalendarRow | SetupRow

TABLES: dict[str, type[Row]] = {
    "machines": MachineRow,
    "routings": RoutingRow,
    "orders": OrderRow,
    "events": EventRow,
    "progress": ProgressRow,
    "calendars": CalendarRow,
    "setups": SetupRow,
}


def columns_of(table: str) -> tuple[str, ...]:
    """As users write them: `from`, not `from_`."""
    return tuple(field.rstrip("_") for field in TABLES[table]._fields)


def accepted_columns(table: str) -> tuple[str, ...]:
    """With an event's `end`, which is another way to give its duration and is not kept."""
    return (*columns_of(table), "end") if table == "events" else columns_of(table)


def required_columns(table: str) -> tuple[str, ...]:
    """Those that have no default."""
    return columns_of(table)[: len(TABLES[table]._fields) - len(TABLES[table]._field_defaults)]
