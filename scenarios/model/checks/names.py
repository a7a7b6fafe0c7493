"""The names that a scenario defines, against which its rows are checked."""

import re
from collections.abc import Callable, Collection, Hashable
from typing import Any

from scenarios.findings import Findings
from scenarios.model.layout import Layout
from scenarios.model.scenario import Scenario
from scenarios.rows.sections import ARRIVALS
from scenarios.rows.tables.table import Rows
from scenarios.rows.types import UNREAD_STEP
from scenarios.values.hints import suggest_machine
from scenarios.values.text import shown


class NameChecker:
    """Checks the names in rows. One is unknown only if its table was read completely."""

    def __init__(
        self, scenario: Scenario, rows: dict[str, Rows], findings: Findings, streams_complete: bool
    ) -> None:
        self.scenario, self.rows, self.findings = scenario, rows, findings
        self.layout = Layout(scenario)
        self.orders = {order.job: order for order in scenario.orders}
        self.streams = scenario.all_streams if streams_complete else {}
        self.jobs_complete = streams_complete and rows["orders"].complete
        self.calendars = {shift.calendar for shift in scenario.calendars}
        self.machines = self.layout.names()
        """With their groups."""
        own = [order for order in scenario.orders if order.job in self.layout.own_routings]
        self.products = {*self.layout.routings, *(order.product for order in own)}
        self.families: dict[str, set[str]] = {}
        """The products in each."""
        for row in scenario.routings:
            order = self.orders.get(row.job or "")
            if row.family and (product := order.product if order else row.product):
                self.families.setdefault(row.family, set()).add(product)
        for order in scenario.orders:
            if order.family:
                self.families.setdefault(order.family, set()).add(order.product)

    def check_unique(
        self, table: str, key: Callable[[Any], Hashable], what: Callable[[Any], str]
    ) -> None:
        rows = self.rows[table]
        first: dict[Hashable, int] = {}
        for index, row in enumerate(rows.rows):
            earlier = first.setdefault(key(row), index)
            if earlier != index and getattr(row, "step", None) != UNREAD_STEP:
                cause = f"{what(row)} is already given at {rows.at(earlier)}"
                self.findings.problem(rows.at(index), cause)

    def check_machines(self, table: str, index: int) -> list[int]:
        """Report a row's unknown machine or factory, and return the machines that it names."""
        row, at = self.rows[table].rows[index], self.rows[table].at
        machine, factory = row.machine, row.factory
        found = self.layout.find(machine, factory)
        if not found and self.rows["machines"].complete:
            if factory and factory not in self.layout.factory_index:
                place = at(index, "factory")
                self.findings.unknown(place, "factory", factory, self.layout.factories)
            elif machine in self.machines:
                cause = f"no machine {shown(machine)} in {factory}"
                self.findings.problem(at(index, "machine"), cause)
            if machine and machine not in self.machines:
                place = at(index, "machine")
                self.findings.unknown(place, "machine", machine, self.machines, self._machine_hint)
        return found

    def _machine_hint(self, name: str, known: Collection[str]) -> str:
        grouped = any(row.group for row in self.layout.machines)
        return suggest_machine(name, known) or " No machine is in such a group, either." * grouped

    def check_calendar(self, table: str, index: int, column: str) -> None:
        name = getattr(self.rows[table].rows[index], column)
        if name and name not in self.calendars and self.rows["calendars"].complete:
            place = self.rows[table].at(index, column)
            self.findings.unknown(place, "calendar", name, self.calendars)

    def check_order(self, table: str, index: int) -> None:
        job = self.rows[table].rows[index].job
        if job not in self.orders and self.rows["orders"].complete:
            place = self.rows[table].at(index, "job")
            self.findings.unknown(place, "listed order", job, self.orders)

    def check_routing(self, place: str, product: str) -> None:
        if product not in self.layout.routings and self.rows["routings"].complete:
            self.findings.unknown(place, "routing for the product", product, self.layout.routings)

    def check_product_or_family(self, place: str, name: str) -> None:
        """Report a name that no machine can be set up for."""
        if name in self.products or name in self.families or self.generator_of(name):
            return
        if self.rows["routings"].complete and self.rows["orders"].complete:
            what = "product or family" if self.families else "routing for the product"
            self.findings.unknown(place, what, name, {*self.products, *self.families})

    def generator_of(self, job: str) -> str | None:
        """The stream that generates a job of this name."""
        if not self.streams or not (parts := re.fullmatch(r"(?:J|(.+)-)([1-9][0-9]{0,9})", job)):
            return None
        stream = self.streams.get(name := parts[1] or ARRIVALS)
        return name if stream and parts[1] != ARRIVALS and int(parts[2]) <= stream.count else None
