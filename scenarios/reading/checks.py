"""Whether a scenario's tables and keys fit each other."""

import re
from collections.abc import Callable, Hashable
from typing import Any

from scenarios.layout import Layout
from scenarios.model import ARRIVALS, Scenario
from scenarios.numbers import shown
from scenarios.reading.input_warnings import check_likeness
from scenarios.reading.layers import Layers
from scenarios.reading.tables import UNREAD_STEP, Rows
from scenarios.rows import EventRow, OrderRow, ProgressRow

_EVENT_COLUMNS = {
    "breakdown": (("machine",), ("factory", "duration")),
    "maintenance": (("duration",), ("machine", "factory")),
    "overtime": (("duration",), ("machine", "factory")),
    "holiday": ((), ("duration", "machine", "factory")),
    "due": (("job", "due"), ()),
    "cancel": (("job",), ()),
}
"""The columns that each kind needs, and those that it may have."""


class Checks:
    """One mistake gives one message: a name is unknown only if its table was read whole."""

    def __init__(
        self, scenario: Scenario, rows: dict[str, Rows], layers: Layers, streams_whole: bool
    ) -> None:
        self.scenario, self.rows, self.layers = scenario, rows, layers
        self.findings = layers.findings
        self.problem = layers.findings.problem
        self.layout = Layout(scenario)
        self.orders = {order.job: order for order in scenario.orders}
        self.streams = scenario.all_streams if streams_whole else {}
        self.jobs_whole = streams_whole and rows["orders"].whole
        self.machine_names = {machine.machine for machine in self.layout.machines}
        self.unsound_products: set[str] = set()

    def run(self, place: str) -> None:
        if not self.layout.machines and self.rows["machines"].whole:
            self.problem(place, "there are no machines. Give a machines table, or [shop]")
            self.rows["machines"].whole = False
        self._machines()
        self._routings()
        self._orders()
        self._streams()
        for index, event in enumerate(self.scenario.events):
            self._event(index, event)
        self._all_progress()
        self._setups()
        check_likeness(self.scenario, self.layout, self.rows, self.findings)
        if self.scenario.calendars and not self.scenario.clock.start:
            self.problem(self.rows["calendars"].at(0), "shifts need the keys unit and start")
        if not self.scenario.job_count:
            self.findings.note(place, "there are no orders")
        elif self.scenario.warmup >= self.scenario.job_count:
            self.findings.note(self.layers.place("warmup"), "it leaves no job for the job KPIs")

    def _unique(self, table: str, what: str, key: Callable[[Any], Hashable]) -> None:
        rows = self.rows[table]
        first: dict[Hashable, int] = {}
        for index, row in enumerate(rows.rows):
            earlier = first.setdefault(key(row), index)
            if earlier != index and getattr(row, "step", None) != UNREAD_STEP:
                cause = f"{what.format(row)} is already given at {rows.at(earlier)}"
                self.problem(rows.at(index), cause)

    def _fitting(
        self, table: str, index: int, machine: str | None, factory: str | None
    ) -> list[int]:
        """The machines that a row names."""
        found = self.layout.find(machine, factory)
        if not found and self.rows["machines"].whole:
            at = self.rows[table].at
            if factory and factory not in self.layout.factory_index:
                self.findings.unknown(
                    at(index, "factory"), "factory", factory, self.layout.factories
                )
            elif machine in self.machine_names:
                self.problem(at(index, "machine"), f"no machine {shown(machine)} in {factory}")
            if machine and machine not in self.machine_names:
                self.findings.unknown(at(index, "machine"), "machine", machine, self.machine_names)
        return found

    def _product(self, place: str, product: str) -> None:
        if product not in self.layout.routings and self.rows["routings"].whole:
            self.findings.unknown(place, "routing for the product", product, self.layout.routings)

    def _generator_of(self, job: str) -> str | None:
        """The stream that generates a job of this name."""
        if not self.streams or not (parts := re.fullmatch(r"(?:J|(.+)-)([1-9][0-9]{0,9})", job)):
            return None
        stream = self.streams.get(name := parts[1] or ARRIVALS)
        return name if stream and parts[1] != ARRIVALS and int(parts[2]) <= stream.count else None

    def _machines(self) -> None:
        rows, shop = self.rows["machines"], self.scenario.shop
        self._unique("machines", 'machine "{0.machine}" of {0.factory}', lambda row: row[:2])
        calendars = {shift.calendar for shift in self.scenario.calendars}
        generated = self.layout.row_of.count(None)
        for index, row in enumerate(rows.rows):
            if self.layout.find(row.machine, row.factory)[0] < generated:
                self.problem(
                    rows.at(index),
                    f"[shop] already generates {row.machine} in {row.factory}. "
                    "To list the machines instead, set shop = false",
                )
            if row.mtbf is not None and row.mttr is None:
                self.problem(rows.at(index, "mttr"), "a machine with an mtbf needs an mttr")
            if row.calendar and row.calendar not in calendars and self.rows["calendars"].whole:
                self.findings.unknown(
                    rows.at(index, "calendar"), "calendar", row.calendar, calendars
                )
        if shop and shop.mtbf is not None and shop.mttr is None:
            self.problem(self.layers.place("shop", "mtbf"), "machines with an mtbf need an mttr")
        if shop and shop.mtbf == 0:
            self.problem(self.layers.place("shop", "mtbf"), "it must be more than 0, or be false")

    def _routings(self) -> None:
        rows = self.rows["routings"]
        what = 'step {0.step} of "{0.product}" on "{0.machine}"'
        self._unique("routings", what, lambda row: (*row[:3], row.factory, row.job))
        first: dict[str, int] = {}
        whole = rows.whole and self.rows["machines"].whole
        for index, row in enumerate(rows.rows):
            if not row.job:
                first.setdefault(row.product, index)
            fitting = self._fitting("routings", index, row.machine, row.factory)
            if not (fitting and whole) or row.step == UNREAD_STEP:
                self.unsound_products.add(row.product)
        for product, index in first.items():
            if product not in self.unsound_products and not self.layout.product(product).routes:
                self.unsound_products.add(product)
                cause = f"no single factory can finish {shown(product)}: {self._lacks(product)}"
                self.problem(rows.at(index, "product"), cause)

    def _lacks(self, product: str) -> str:
        rows, lacks = self.layout.routings[product], []
        for factory in self.layout.factories[:5]:
            able = {
                row.step
                for row in rows
                if row.factory in (None, factory) and self.layout.find(row.machine, factory)
            }
            lacks.append(
                f"{factory} has no machine for step {min({row.step for row in rows} - able)}"
            )
        return "; ".join(lacks)

    def _orders(self) -> None:
        rows = self.rows["orders"]
        self._unique("orders", 'job "{0.job}"', lambda row: row.job)
        for index, order in enumerate(rows.rows):
            if (
                order.product not in self.layout.routings
                and order.job not in self.layout.own_routings
            ):
                self._product(rows.at(index, "product"), order.product)
            if stream := self._generator_of(order.job):
                cause = (
                    f"{shown(order.job)} is also a job that {stream} generates. Rename the order"
                )
                self.problem(rows.at(index, "job"), cause)

    def _streams(self) -> None:
        for name, stream in self.streams.items():
            section = (name,) if name == ARRIVALS else ("streams", name)
            home = section if (*section, "mix") in self.layers.values else (ARRIVALS,)
            for product, _ in stream.mix or ():
                self._product(self.layers.place(*home, "mix"), product)
            if stream.count and not stream.mix and stream.duration is None:
                cause = "give steps, candidates and a duration to draw routes, or a mix of products"
                self.problem(self.layers.place(*section), cause)
            if not stream.count:
                self.findings.note(self.layers.place(*section), "it brings no orders. Set jobs")

    def _event(self, index: int, event: EventRow) -> None:
        at = self.rows["events"].at
        needed, allowed = _EVENT_COLUMNS[event.kind]
        for column in EventRow._fields[2:]:
            if getattr(event, column) is None:
                if column in needed:
                    wanted = "duration or an end" if column == "duration" else column
                    self.problem(at(index, column), f"a {event.kind} event needs a {wanted}")
            elif column not in (*needed, *allowed):
                self.problem(at(index, column), f"a {event.kind} event takes no {column}")
        if event.machine or event.factory:
            fitting = self._fitting("events", index, event.machine, event.factory)
            if event.machine and len({self.layout.factory_of[machine] for machine in fitting}) > 1:
                cause = f"several factories have a machine {shown(event.machine)}. Name the factory"
                self.problem(at(index, "factory"), cause)
        known = event.job in self.orders or self._generator_of(event.job or "")
        if event.job and not known and self.jobs_whole:
            self.findings.unknown(at(index, "job"), "job", event.job, self.orders)

    def _all_progress(self) -> None:
        at = self.rows["progress"].at
        self._unique("progress", 'job "{0.job}"', lambda row: row.job)
        sound = self.layout.routings.keys() - self.unsound_products
        running: dict[int, str] = {}
        for index, row in enumerate(self.scenario.progress):
            order = self.orders.get(row.job)
            if not order and self.rows["orders"].whole:
                self.findings.unknown(at(index, "job"), "listed order", row.job, self.orders)
            fitting = self._fitting("progress", index, row.machine, row.factory)
            if order and fitting and order.product in sound and row.step != UNREAD_STEP:
                with self.findings.at(at(index)):
                    machine = self._progress(row, order)
                    if machine is not None and running.setdefault(machine, row.job) != row.job:
                        other = running[machine]
                        raise ValueError(f"{shown(row.machine)} is already running {other}")

    def _progress(self, row: ProgressRow, order: OrderRow) -> int | None:
        """The machine on which the job is running."""
        product = self.layout.product(order.product, order.job)
        if row.step not in product.steps:
            steps = ", ".join(map(str, product.steps[:20]))
            raise ValueError(f"{shown(order.product)} has no step {row.step}, only {steps}")
        if row.done and not row.machine:
            raise ValueError("a step that is partly done needs the machine on which it is running")
        if not row.has_begun(product.steps[0]):
            return None
        if order.arrival or order.release:
            raise ValueError(
                f"{shown(row.job)} is under way, so it cannot arrive or be released after 0"
            )
        if not (places := self.layout.places(row, product)):
            where = " in ".join(filter(None, [row.machine, row.factory]))
            raise ValueError(
                f"{shown(order.product)} has no whole route with step {row.step} at {where}"
            )
        if len(places) > 1:
            raise ValueError(f"{shown(row.job)} could be in several factories. Name the factory")
        return places[0][1]

    def _setups(self) -> None:
        rows = self.rows["setups"]
        families = {"*", *(row.family for row in self.scenario.routings)}
        families |= {name for row in self.scenario.orders for name in (row.family, row.product)}
        what = 'the setup of "{0.machine}" from "{0.from_}" to "{0.to}"'
        self._unique("setups", what, lambda row: (*row[:3], row.factory))
        for index, row in enumerate(rows.rows):
            self._fitting("setups", index, row.machine, row.factory)
            for column, product in ("from", row.from_), ("to", row.to):
                if product not in families and not self._generator_of(product):
                    self._product(rows.at(index, column), product)
