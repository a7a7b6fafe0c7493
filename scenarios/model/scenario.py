"""A scenario with everything resolved: no paths, no inheritance, every time in its unit."""

import re
from collections import Counter
from dataclasses import dataclass, field, fields
from datetime import timedelta
from typing import Any

from scenarios.clock import Clock
from scenarios.random.distributions import Distribution, mean
from scenarios.rows import types as rows
from scenarios.rows.sections import ARRIVALS, FORMAT, Control, Costs, DueChanges, Shop, Stream
from scenarios.rows.tables.readings import TableReading
from scenarios.values.dates import WEEKDAYS

_ONLY_IF_SET = frozenset(("own", "freeze", *rows.LISTS))


@dataclass(frozen=True, slots=True, repr=False)
class Scenario:
    """The data of a scenario. `loading.Scenario`, the public class, adds the way to read one."""

    name: str
    description: str = ""
    clock: Clock = field(default_factory=Clock)
    variability: float = 0.0
    """The coefficient of variation of actual run times around the planned ones."""
    warmup: int = 0
    """The number of first jobs that the job KPIs leave out."""
    control: Control = field(default_factory=Control)
    shop: Shop | None = None
    arrivals: Stream | None = None
    streams: tuple[tuple[str, Stream], ...] = ()
    machines: tuple[rows.MachineRow, ...] = ()
    """The listed ones. `all_machines` has those of `[shop]` too."""
    routings: tuple[rows.RoutingRow, ...] = ()
    orders: tuple[rows.OrderRow, ...] = ()
    events: tuple[rows.EventRow, ...] = ()
    progress: tuple[rows.ProgressRow, ...] = ()
    calendars: tuple[rows.CalendarRow, ...] = ()
    setups: tuple[rows.SetupRow, ...] = ()
    notes: tuple[str, ...] = field(default=(), compare=False)
    """What the user should know about the reading, such as rows that were left out."""
    warnings: tuple[str, ...] = field(default=(), compare=False)
    """Readings that may not be what was meant, and that change the results."""
    due_time: timedelta | None = None
    """The time of day of a due date that is written without one."""
    readings: tuple[TableReading, ...] = field(default=(), compare=False)
    """For each table from a sheet, which heading became which column, and in which unit."""
    resources: tuple[rows.ResourceRow, ...] = ()
    """People and tools. `all_resources` has a row for each of a count."""
    pins: tuple[rows.PinRow, ...] = ()
    costs: Costs | None = None
    bookings: tuple[rows.BookingRow, ...] = field(default=(), compare=False)
    """Those that are known at time 0, each once and as corrected, in the order of their starts.

    They have been turned into `progress`, so no run reads them and `to_data` leaves them out.
    """
    as_read: "Scenario | None" = field(default=None, compare=False)
    """If there are bookings: the tables before those were applied, with their past.

    Its notes and warnings are those that applying the bookings gave.
    """
    reading_keys: tuple[tuple[str, Any], ...] = field(default=(), compare=False)
    """The keys that say how a newer file of bookings is to be read, such as `date_order`."""
    cooldown: bool = False
    """Whether arrivals go on, with extra jobs that no KPI counts, until the others have left."""

    def __repr__(self) -> str:
        return f"<Scenario {self.name}: {len(self.all_machines)} machines, {self.job_count} jobs>"

    @property
    def all_machines(self) -> tuple[rows.MachineRow, ...]:
        """A row for each machine: those that `[shop]` generates, then the listed ones."""
        listed = tuple(machine for row in self.machines for machine in row.members())
        if not (shop := self.shop):
            return listed
        keys = (key.name for key in fields(shop) if key.name in rows.MachineRow._fields)
        alike = {key: getattr(shop, key) for key in keys}
        generated = (
            rows.MachineRow(f"M{machine + 1}", f"F{factory + 1}", **alike)
            for factory in range(shop.factories)
            for machine in range(shop.machines)
        )
        return (*generated, *listed)

    @property
    def all_resources(self) -> tuple[rows.ResourceRow, ...]:
        """A row for each person and tool."""
        return tuple(resource for row in self.resources for resource in row.members())

    @property
    def all_streams(self) -> dict[str, Stream]:
        """`[arrivals]`, then each further stream with the keys that it inherits."""
        further = {name: stream.over(self.arrivals or Stream()) for name, stream in self.streams}
        return {ARRIVALS: self.arrivals, **further} if self.arrivals else further

    @property
    def cooling_streams(self) -> dict[str, Stream]:
        """Those that go on in a cool-down. A further stream with `from` is an episode, and ends."""
        return {
            name: stream
            for name, stream in self.all_streams.items()
            if self.cooldown and stream.jobs and (name == ARRIVALS or not stream.from_)
        }

    def is_extra(self, job: str) -> bool:
        """Whether a cool-down can bring a `job` of this name."""
        digits = re.search(r"[0-9]{1,9}$", job) if self.cooldown else None
        return digits is not None and any(
            int(digits[0]) > stream.count and job == job_name(name, int(digits[0]) - 1)
            for name, stream in self.cooling_streams.items()
        )

    @property
    def job_count(self) -> int:
        """The number of jobs, listed and generated."""
        return len(self.orders) + sum(stream.count for stream in self.all_streams.values())

    @property
    def is_random(self) -> bool:
        """Whether anything in the shop depends on the seed."""
        streams = [stream for stream in self.all_streams.values() if stream.count]
        own = {row.job for row in self.routings}
        products = {order.product for order in self.orders if order.job not in own}
        products |= {product for stream in streams for product, share in stream.mix or () if share}
        return (
            self.variability > 0
            or any(machine.fails for machine in self.all_machines)
            or any(map(self._varies, streams))
            or any(
                isinstance(time, Distribution)
                for row in self.routings
                if row.job or row.product in products
                for time in (row.duration, row.setup, row.wait)
            )
        )

    def _varies(self, stream: Stream) -> bool:
        if (
            (stream.jobs and stream.gap is None)
            or stream.due_changes
            or any(isinstance(getattr(stream, key.name), Distribution) for key in fields(stream))
        ):
            return True
        if stream.mix:
            return sum(share > 0 for _, share in stream.mix) > 1
        sizes = Counter(machine.factory for machine in self.all_machines)
        return max(sizes.values()) > mean(stream.candidates or 1.0)

    def to_data(self) -> dict[str, Any]:
        """JSON data in the shape of a scenario file, which `load` and `from_data` read back."""
        data: dict[str, Any] = {
            "format": FORMAT,
            "name": self.name,
            "description": self.description or None,
            "unit": self.clock.unit,
            "start": self.clock.start and self.clock.start.isoformat(),
            "due_time": None if self.due_time is None else _plain("due_time", self.due_time),
            "variability": self.variability,
            "warmup": self.warmup,
            "cooldown": self.cooldown or None,
            "control": _section(self.control),
            "costs": self.costs and _section(self.costs),
            "shop": self.shop and _section(self.shop),
            "arrivals": self.arrivals and _section(self.arrivals),
            "streams": {name: _section(stream) for name, stream in self.streams} or None,
        }
        for table in rows.STORED:
            listed = self.table_data(table)
            data[table] = listed if listed or table == "orders" else None
        return {key: value for key, value in data.items() if value is not None}

    def table_data(self, table: str) -> list[dict[str, Any]]:
        """The rows of the `table` of that name, as in `to_data`."""
        columns = rows.columns_of(table)
        return [_entries(dict(zip(columns, row, strict=True))) for row in getattr(self, table)]


def job_name(stream: str, position: int) -> str:
    """The name of a stream's job, counting from 0."""
    return f"J{position + 1}" if stream == ARRIVALS else f"{stream}-{position + 1}"


def _section(section: Control | Costs | Shop | Stream) -> dict[str, Any]:
    return _entries({key.name.rstrip("_"): getattr(section, key.name) for key in fields(section)})


def _entries(entries: dict[str, Any]) -> dict[str, Any]:
    return {
        key: _plain(key, value)
        for key, value in entries.items()
        if value is not None and (value or key not in _ONLY_IF_SET)
    }


def _plain(key: str, value: Any) -> Any:
    if isinstance(value, str | float | int):
        return value
    if isinstance(value, Distribution):
        return value.to_data()
    if isinstance(value, DueChanges):
        return _entries(value._asdict())
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value, timedelta(minutes=1))
        tail = str(seconds).removeprefix("0:00") if seconds else ""
        return f"{minutes // 60:02}:{minutes % 60:02}{tail}"
    if key == "days":
        return ", ".join(WEEKDAYS[day][:3].title() for day in value)
    if key in ("mix", "own") or isinstance(value, dict):
        return dict(value)
    return [_plain(key, item) for item in value]
