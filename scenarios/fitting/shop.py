"""A fitted shop as the data of a scenario."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Final

from scenarios.fitting import routings
from scenarios.fitting.arrivals import Arrivals, fit_arrivals
from scenarios.fitting.families import rounded
from scenarios.fitting.machines import Machine
from scenarios.fitting.model import Model
from scenarios.fitting.moments import to_date
from scenarios.fitting.orders import OpenOrders, open_orders
from scenarios.fitting.routes import legs_of
from scenarios.fitting.routings import Row
from scenarios.fitting.shifts import DAY, Week
from scenarios.values.dates import WEEKDAYS

POLICY: Final = "FAR1+MAR2+FIFO"
"""First come, first served, on the machine with the least backlog: a shop without a planner."""
COLUMNS: Final = {
    "machines": ("machine", "group", "count", "calendar", "mtbf", "mttr"),
    "calendars": ("calendar", "days", "from", "to"),
    "routings": (
        "product",
        "job",
        "step",
        "machine",
        "setup",
        "duration",
        "wait",
        "wait_calendar",
        "description",
    ),
    "orders": ("job", "product", "quantity", "due"),
    "progress": ("job", "step", "machine", "pieces", "done", "until"),
    "events": ("at", "kind", "machine", "duration"),
}


@dataclass(frozen=True)
class FittedShop:
    model: Model
    arrivals: Arrivals
    open: OpenOrders
    settings: dict[str, Any]
    """The keys and sections of `scenario.toml`."""
    tables: dict[str, list[Row]]
    """Only those that have rows, and in each row only the cells that are filled."""

    def to_data(self) -> dict[str, Any]:
        return self.settings | self.tables


def fit_shop(model: Model) -> FittedShop:
    """The shop at `model.now`."""
    arrivals, orders = fit_arrivals(model), open_orders(model)
    products = [
        {"product": model.product_name(product), **row}
        for product, route in model.routes.items()
        for row in routings.rows(model, routings.stays(model, product, legs_of(route)))
    ]
    machines, names = list(model.machines.values()), model.log.names["machine"]
    # An order may yet go to a machine that has had no booking so far.
    unseen = {at for trail in model.ahead.values() for at in trail.machines} | model.finish
    for at in sorted(unseen - model.machines.keys()):
        machines.append(Machine(names[at], None, 0, model.week_of(at), ""))
    calendars = model.calendars
    tables = {
        "machines": [_machine(machine, calendars) for machine in machines],
        "calendars": [row for week, name in calendars.items() for row in shift_rows(name, week)],
        "routings": products + arrivals.routings + orders.routings,
        "orders": orders.orders,
        "progress": orders.progress,
        "events": list(_breakdowns(model)),
    }
    settings = {
        "name": model.log.place.rpartition(".")[0] or model.log.place,
        "description": f"Fitted from {model.log.place}",
        "unit": "hours",
        "start": to_date(model.now),
        "variability": round(model.times.variability, 3),
        "control": {"policy": POLICY},
    } | ({"arrivals": arrivals.section} if arrivals.section else {})
    filled = {
        table: [{key: cell for key, cell in row.items() if cell is not None} for row in rows]
        for table, rows in tables.items()
        if rows
    }
    return FittedShop(model, arrivals, orders, settings, filled)


def _machine(machine: Machine, calendars: dict[Week, str]) -> Row:
    return {
        "machine": machine.name,
        "group": machine.group,
        "count": machine.count if machine.count > 1 else None,
        "calendar": calendars.get(machine.week),
        "mtbf": machine.mtbf and rounded(machine.mtbf),
        "mttr": machine.mttr and rounded(machine.mttr),
    }


def shift_rows(name: str, week: Week) -> Iterator[Row]:
    for slots, days in week.shifts().items():
        opens, closes = (f"{slot * 24 // DAY:02}:{slot * 1440 // DAY % 60:02}" for slot in slots)
        yield {"calendar": name, "days": _days(days), "from": opens, "to": closes}


def _days(days: list[int]) -> str:
    """Such as `Mon-Wed, Fri`, or `Sun-Thu`."""
    if len(days) == 7:
        return "Mon-Sun"
    spans = []
    for first in (day for day in days if (day - 1) % 7 not in days):
        length = next(n for n in range(7) if (first + n + 1) % 7 not in days)
        ends = dict.fromkeys([first, (first + length) % 7])
        spans.append("-".join(WEEKDAYS[day][:3].title() for day in ends))
    return ", ".join(spans)


def _breakdowns(model: Model) -> Iterator[Row]:
    """A repair that is under way has no memory, so the mean of its rest is that of a whole one."""
    for machine in model.machines.values():
        if machine.down and machine.mttr:
            name = machine.name + " 1" * (machine.count > 1)
            when = {"at": to_date(model.now), "duration": rounded(machine.mttr)}
            yield {"kind": "breakdown", "machine": name, **when}
