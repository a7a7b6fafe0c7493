"""Which reshapings each table goes through, and the tables that one sheet makes for another."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from scenarios.cells.grid import Grid
from scenarios.findings import Findings
from scenarios.rows.headings.options import ReadingOptions
from scenarios.rows.layouts import breaks, calendars, dated_shifts, events, flat, routings
from scenarios.rows.layouts.dates import join_booked_times, join_dates_and_times
from scenarios.rows.layouts.setups import unpivot_changeovers
from scenarios.rows.layouts.sheet import Sheet, word
from scenarios.rows.layouts.totals import drop_totals
from scenarios.rows.tables.table import Table
from scenarios.rows.types import RESOURCE_KINDS
from scenarios.values.text import read_text

_RESHAPINGS: dict[str, Sequence[Callable[[Sheet], Sheet]]] = {
    "routings": (routings.unpivot_steps, routings.strip_step_prefix, routings.fill_down),
    "orders": (join_dates_and_times,),
    "events": (join_dates_and_times,),
    "progress": (routings.strip_step_prefix, routings.fill_down, join_dates_and_times),
    "bookings": (routings.strip_step_prefix, join_booked_times),
    "pins": (routings.strip_step_prefix,),
    "setups": (unpivot_changeovers,),
    "calendars": (
        calendars.unpivot_weekdays,
        calendars.split_spans,
        calendars.add_ends,
        dated_shifts.join_date_column,
        calendars.read_shift_times,
        breaks.take_out_breaks,
    ),
}


@dataclass(slots=True)
class Reshaper:
    """Turns sheets into plain tables. It must be given its tables in the order of `TABLES`."""

    options: ReadingOptions
    findings: Findings
    given: frozenset[str]
    """The tables that the scenario has. `[shop]` counts as machines, and a stream as orders."""
    opened: Mapping[str, list[Table | None]]
    """The tables so far."""

    def grids(self, name: str, grid: Grid, kind: str | None = None) -> Iterator[tuple[str, Grid]]:
        """The plain tables in a grid, with their names. `kind` is that of all its rows."""
        if name == "orders" and "routings" not in self.given:
            name = "routings" if flat.is_flat(self._sheet("routings", grid)) else name
        first = sheet = self._sheet(name, grid)
        if not grid.lines or (sheet.is_ragged and not (kind and name == "events")):
            yield name, grid
            return
        if kind and name == "events":
            sheet = events.name_columns(sheet, kind)
        for reshaping in (drop_totals, *_RESHAPINGS.get(name, ())):
            sheet = reshaping(sheet)
        if name == "resources":
            sheet = _as_tools(sheet) if kind == "tool" or _lists_tools(sheet) else sheet
        elif kind:
            sheet = events.with_kind(sheet, kind)
        elif name == "calendars":
            sheet, dated = dated_shifts.split_dated_shifts(sheet, self._users())
            if dated:
                yield "events", dated
        elif name in ("progress", "bookings"):
            sheet = routings.number_named_steps(sheet, self._step_numbers)
        elif name == "routings":
            names = {*self._column("machine"), *self._column("group")} - {""}
            sheet = routings.number_steps(routings.unpivot_machines(sheet, names))
            if flat.is_flat(sheet) and not {"orders", "routings"} <= self.given:
                sheet, orders = flat.split_flat(sheet)
                yield "orders", join_dates_and_times(orders).grid()
                if "machines" not in self.given:
                    yield "machines", flat.machines_of(sheet)
        yield name, grid if sheet is first else sheet.grid()

    def _sheet(self, name: str, grid: Grid) -> Sheet:
        return Sheet.of(name, grid, self.options, self.findings)

    def _column(self, column: str, name: str = "machines") -> list[str]:
        tables = filter(None, self.opened.get(name, ()))
        return [read_text(cell) for table in tables for cell in table.cells(column)]

    def _step_numbers(self) -> Mapping[tuple[str, str], set[str]]:
        """By job and description, the numbers of such steps in the job's route."""
        routes = defaultdict(list)
        columns = (
            self._column(key, "routings") for key in ("job", "product", "description", "step")
        )
        for job, product, description, step in zip(*columns, strict=True):
            routes[job, "" if job else product].append((word(description), step))
        numbers = defaultdict(set)
        orders = (self._column(key, "orders") for key in ("job", "product"))
        for job, product in zip(*orders, strict=True):
            for description, step in routes[job, ""] or routes["", product]:
                numbers[job, description].add(step)
        return numbers

    def _users(self) -> Mapping[str, list[tuple[str, str, str]]]:
        """By calendar, the machine, the factory and the resource of each row that names it."""
        users = defaultdict(list)
        columns = map(self._column, ("calendar", "machine", "factory"))
        for calendar, machine, factory in zip(*columns, strict=True):
            users[calendar].append((machine, factory or "F1", ""))
        columns = map(self._column, ("calendar", "resource", "factory"), ["resources"] * 3)
        for calendar, resource, factory in zip(*columns, strict=True):
            users[calendar].append(("", factory, resource))
        return users


def _lists_tools(sheet: Sheet) -> bool:
    at = sheet.find("resource")
    return at is not None and sheet.words(at)[0] in ("tool", "fixture")


def _as_tools(sheet: Sheet) -> Sheet:
    """With the kind `tool` in every row, unless a column says each row's kind."""
    stated = (word(cell) for at in sheet.all("kind") for cell in sheet.cells(at))
    if any(kind in RESOURCE_KINDS for kind in stated):
        return sheet
    return sheet.rebuilt(sheet.all("kind")).with_column("kind", ["tool"] * len(sheet.lines))
