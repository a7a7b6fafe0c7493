"""The rows of a scenario's tables. Times are floats in the scenario's unit."""

from datetime import timedelta
from functools import cache
from math import ceil
from typing import Literal, NamedTuple

from scenarios.random.distributions import Amount
from scenarios.values.dates import shift_length


class MachineRow(NamedTuple):
    machine: str
    factory: str = "F1"
    mtbf: Amount | None = None
    mttr: Amount | None = None
    calendar: str | None = None
    group: str | None = None
    """Its work centre."""
    count_: int | None = None
    efficiency: float | None = None
    """It divides run times."""
    product: str | None = None
    """What it is set up for at time 0."""
    needs: tuple[str, ...] = ()
    """Skills or resources, for the setup and the run. Each takes another person or tool."""
    setup_needs: tuple[str, ...] = ()
    """Further ones, for the setup only."""
    attention: float | None = None
    """The share of each needed person that a run takes. None: the whole."""
    uptime: Amount | None = None
    """In place of `mtbf`, and drawn for each failure. So is `repair`, in place of `mttr`."""
    repair: Amount | None = None
    fails_when: str | None = None
    """With "busy", only setups and runs count towards the next failure."""
    power: float | None = None
    """In kW, in setups and runs."""
    idle_power: float | None = None
    """In kW, while it is open, up and idle."""

    @property
    def time_up(self) -> Amount | None:
        """Its `uptime` or its `mtbf`, either of which has the mean time up as its mean."""
        return self.mtbf if self.uptime is None else self.uptime

    @property
    def time_down(self) -> Amount | None:
        return self.mttr if self.repair is None else self.repair

    @property
    def fails(self) -> bool:
        """Whether it fails at random. A failure of no length is none."""
        return bool(self.time_up and self.time_down)

    def members(self) -> list["MachineRow"]:
        """A row for each machine: with a count, `Lathe 1`, `Lathe 2` and so on."""
        if self.count_ is None:
            return [self]
        alike = self._replace(group=self.group or self.machine, count_=None)
        return [alike._replace(machine=f"{self.machine} {n + 1}") for n in range(self.count_)]

    def names(self) -> set[str]:
        """All that mean its machines."""
        return {self.machine, self.group or self.machine, *(row.machine for row in self.members())}


class RoutingRow(NamedTuple):
    product: str | None
    """None only in an order's own rows."""
    step: int
    machine: str | None
    """A machine or a group. None: the step is done outside, and is only its wait."""
    duration: Amount | None
    """For one piece, for `per` pieces, or for each started `batch`."""
    factory: str | None = None
    setup: Amount | None = None
    """Once for each order."""
    per: float | None = None
    batch: float | None = None
    wait: Amount | None = None
    """After the step, on no machine."""
    wait_calendar: str | None = None
    yield_: float | None = None
    """The share of the pieces that reaches later steps."""
    job: str | None = None
    """The order whose own route this row is part of."""
    family: str | None = None
    description: str | None = None
    needs: tuple[str, ...] = ()
    """They come on top of the machine's, and so do `setup_needs`."""
    setup_needs: tuple[str, ...] = ()
    attention: float | None = None
    """It replaces the machine's."""

    def units(self, pieces: float) -> float:
        """How many times its `duration` this many pieces take."""
        # A yield can leave 100.00000000000001 pieces, which start no second batch of 100.
        return ceil(round(pieces / self.batch, 9)) if self.batch else pieces / (self.per or 1.0)


class OrderRow(NamedTuple):
    job: str
    product: str
    arrival: float = 0.0
    release: float | None = None
    due: float | None = None
    weight: float = 1.0
    quantity: float = 1.0
    family: str | None = None
    """It replaces the families of its routing."""
    own: tuple[tuple[str, str], ...] = ()
    """The heading and the text of each column that is the user's own, such as `Customer`."""
    after: tuple[str, ...] = ()
    """Its parts: the jobs that must be complete before it starts."""


class EventRow(NamedTuple):
    at: float
    kind: Literal["breakdown", "maintenance", "overtime", "holiday", "due", "cancel", "absence"]
    machine: str | None = None
    """A machine or a group."""
    factory: str | None = None
    duration: float | None = None
    job: str | None = None
    due: float | None = None
    resource: str | None = None
    """A person or a tool, or a row with a count. Such an event touches no machine."""


class ProgressRow(NamedTuple):
    job: str
    step: int
    factory: str | None = None
    machine: str | None = None
    done: float = 0.0
    """The run time so far. It counts only without `pieces`."""
    pieces: float | None = None
    """The good pieces that this step has made."""
    until: float | None = None
    """When the step's wait ends, for a job that is in it."""

    def has_begun(self, first_step: int) -> bool:
        """Whether the job is bound to a factory. Otherwise the row says nothing."""
        return (
            bool(self.step != first_step or self.machine or self.pieces) or self.until is not None
        )


class CalendarRow(NamedTuple):
    calendar: str
    days: tuple[int, ...]
    """Monday is 0."""
    from_: timedelta
    """Since midnight."""
    to: timedelta
    """On the next day, unless it is later than `from_`."""

    @property
    def length(self) -> timedelta:
        return shift_length(self.from_, self.to)


class SetupRow(NamedTuple):
    machine: str | None
    """A machine or a group. None: every machine."""
    from_: str
    to: str
    duration: float
    factory: str | None = None


class ResourceRow(NamedTuple):
    resource: str
    kind: Literal["person", "tool"] = "person"
    count_: int | None = None
    skills: tuple[str, ...] = ()
    calendar: str | None = None
    factory: str | None = None
    """None: it serves every factory."""

    def members(self) -> list["ResourceRow"]:
        """A row for each: with a count, `Setter 1`, `Setter 2` and so on, skilled as `Setter`."""
        if self.count_ is None:
            return [self]
        skills = tuple(dict.fromkeys((self.resource, *self.skills)))
        alike = self._replace(skills=skills, count_=None)
        return [alike._replace(resource=f"{self.resource} {n + 1}") for n in range(self.count_)]


class PinRow(NamedTuple):
    job: str
    step: int
    machine: str
    factory: str | None = None


class BookingRow(NamedTuple):
    """Work that the floor has reported. Times before now are negative."""

    job: str
    step: int
    machine: str | None
    """A machine or a group. None: the step is done outside, or the floor did not say."""
    start: float
    end: float | None = None
    """None: it is still running."""
    pieces: float | None = None
    """The good pieces of this booking alone. Negative ones take some back."""
    id: str | None = None
    factory: str | None = None


Row = (
    MachineRow
    | RoutingRow
    | OrderRow
    | EventRow
    | ProgressRow
    | CalendarRow
    | SetupRow
    | ResourceRow
    | PinRow
    | BookingRow
)

UNREAD_STEP = -1
"""In place of a step number that could not be read."""
EVENT_KINDS = ("breakdown", "maintenance", "overtime", "holiday", "due", "cancel", "absence")
RESOURCE_KINDS = {
    **dict.fromkeys(("person", "people", "employee", "operator", "labor", "labour"), "person"),
    **dict.fromkeys(("tool", "tooling", "fixture", "jig"), "tool"),
}
"""The kind that each word means."""
NEEDS = ("needs", "setup_needs")
LISTS = (*NEEDS, "skills", "after")
"""The columns that hold any number of names."""
TABLES: dict[str, type[Row]] = {
    "machines": MachineRow,
    "routings": RoutingRow,
    "orders": OrderRow,
    "events": EventRow,
    "progress": ProgressRow,
    "resources": ResourceRow,
    "calendars": CalendarRow,
    "setups": SetupRow,
    "pins": PinRow,
    "bookings": BookingRow,
}
STORED = tuple(table for table in TABLES if table != "bookings")
"""The tables of a loaded scenario's data, in which the bookings have become progress."""


@cache
def columns_of(table: str) -> tuple[str, ...]:
    """As users write them: `from`, not `from_`."""
    return tuple(field.rstrip("_") for field in TABLES[table]._fields)


def accepted_columns(table: str) -> tuple[str, ...]:
    """With an event's `end` and a booking's `duration`, which are converted and not kept."""
    return (*columns_of(table), *{"events": ["end"], "bookings": ["duration"]}.get(table, ()))


def named_columns(table: str) -> list[str]:
    """The accepted ones but `own`, which holds the user's own columns."""
    return [column for column in accepted_columns(table) if column != "own"]


def usual_columns(table: str) -> tuple[str, ...]:
    """Those that have no default, and by which a header is recognised."""
    return columns_of(table)[: len(TABLES[table]._fields) - len(TABLES[table]._field_defaults)]


def required_columns(table: str) -> tuple[str, ...]:
    """Those that every row must fill."""
    spared = {
        "routings": ("product", "machine", "duration"),
        "setups": ("machine",),
        "bookings": ("machine",),
    }.get(table, ())
    return tuple(column for column in usual_columns(table) if column not in spared)
