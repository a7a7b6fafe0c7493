"""From cells as they were written to rows in the scenario's unit."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from scenarios.clock import Clock
from scenarios.dates import as_date, date_readings, read_days, read_time_of_day
from scenarios.numbers import plain, readings, shown
from scenarios.reading.amounts import read_amount, read_keyword, read_name, read_size, read_whole
from scenarios.reading.findings import Findings
from scenarios.reading.headers import TIMED, Table
from scenarios.reading.workbooks import Broken
from scenarios.rows import TABLES, columns_of, required_columns
from scenarios.values import Notation, read_length, read_time

KINDS = ("breakdown", "maintenance", "due", "cancel")
UNREAD_STEP = -1
_DATED = ("at", "arrival", "release", "due")
_NUMERIC = (*TIMED, "step", "weight", "quantity")
_STAND_INS = dict.fromkeys(_NUMERIC, 1.0) | {
    "step": UNREAD_STEP,
    "arrival": 0.0,
    "release": 0.0,
    "done": 0.0,
    "days": (),
}
"""In place of a bad cell, so that the rest of its row is checked without false alarms."""


@dataclass(slots=True)
class Rows:
    """One table's rows, and where each was written."""

    rows: list[Any] = field(default_factory=list)
    origins: list[tuple[Table, int]] = field(default_factory=list)
    whole: bool = True
    """False if rows are missing, so that a name which is not here may still be right."""

    def at(self, index: int, column: str | None = None) -> str:
        table, number = self.origins[index]
        return table.at(number, column)


def read_rows(
    tables: Mapping[str, list[Table | None]], clock: Clock, notation: Notation, findings: Findings
) -> dict[str, Rows]:
    """`notation` holds what the scenario's keys settle. None is a table that could not be read."""
    every = [table for parts in tables.values() for table in parts if table]
    units = {column.bare for table in every for column in table.columns.values()} - {None}
    read = {name: Rows() for name in TABLES}
    for name, parts in tables.items():
        for table in parts:
            if table is None:
                read[name].whole = False
                continue
            own = Notation(
                notation.decimal or _only(_decimal_marks(table), table.decimal),
                notation.date_order or _only(_date_orders(table), None),
            )
            readers = {}
            for column, (_, heading, bare) in table.columns.items():
                if bare and not clock.unit:
                    bare, place = None, f"{table.place}, column {heading}"
                    if len(units) > 1:
                        findings.problem(place, "the headings name several units, so set unit")
                    findings.note(
                        place, "the scenario sets no unit, so the numbers stay as they are"
                    )
                readers[column] = _reader(name, column, clock, own._replace(bare=bare))
            _read_table(name, table, readers, read[name], findings)
    return read


def _read_table(
    name: str,
    table: Table,
    readers: Mapping[str, Callable[[Any], Any]],
    into: Rows,
    findings: Findings,
) -> None:
    kind, required = TABLES[name], required_columns(name)
    defaults = [kind._field_defaults.get(key) for key in kind._fields]
    plan: list[tuple[int, str, int, dict[str, Any]]] = [
        (index, column, table.columns[column].position, {})
        for index, column in enumerate(columns_of(name))
        if column in table.columns
    ]
    for number, cells in table.lines:
        values, usable = defaults.copy(), True
        for index, column, position, remembered in plan:
            cell = cells[position] if position < len(cells) else ""
            try:
                if type(cell) is not str:
                    if isinstance(cell, Broken):
                        raise ValueError(cell.cause)
                    values[index] = readers[column](cell)
                elif cell in remembered:
                    values[index] = remembered[cell]
                elif cell:
                    values[index] = remembered[cell] = readers[column](cell)
                elif column in required:
                    raise ValueError("it is empty, but every row needs one")
            except ValueError as error:
                findings.problem(table.at(number, column), str(error))
                values[index] = _STAND_INS.get(column)
                usable = usable and column in _STAND_INS
        if usable:
            into.rows.append(kind._make(values))
            into.origins.append((table, number))
        else:
            into.whole = False


def _reader(table: str, column: str, clock: Clock, notation: Notation) -> Callable[[Any], Any]:
    def length(cell: Any) -> float:
        return read_length(cell, clock, notation)

    def time(cell: Any) -> float | None:
        if column == "due" and cell == float("inf"):
            return None
        moment = read_time(cell, clock, notation)
        if moment < 0 and column != "due" and not as_date(cell, notation.date_order):
            raise ValueError(f"{shown(cell)} is before time 0")
        return moment

    def positive(value: Any) -> Any:
        if not value:
            raise ValueError("it must be more than 0, or be left out")
        return value

    readers: dict[str, Callable[[Any], Any]] = {
        **dict.fromkeys(_DATED, time),
        "duration": length,
        "done": length,
        "routings.duration": lambda cell: read_amount(cell, length),
        "mtbf": lambda cell: positive(read_amount(cell, length)),
        "mttr": lambda cell: read_amount(cell, length),
        "step": lambda cell: read_whole(cell, notation.decimal),
        "weight": lambda cell: read_size(cell, notation.decimal),
        "quantity": lambda cell: positive(read_size(cell, notation.decimal)),
        "kind": lambda cell: read_keyword(cell, KINDS),
        "days": read_days,
        "calendars.from": read_time_of_day,
        "calendars.to": read_time_of_day,
    }
    return readers.get(f"{table}.{column}") or readers.get(column, read_name)


def _texts(table: Table, columns: Iterable[str]) -> set[str]:
    positions = [table.columns[column].position for column in columns if column in table.columns]
    cells = (cells[at] for _, cells in table.lines for at in positions if at < len(cells))
    return {cell for cell in cells if isinstance(cell, str) and not cell.isdigit()}


def _decimal_marks(table: Table) -> Iterator[str]:
    """The decimal mark of each number that can be read in one way only."""
    for text in _texts(table, _NUMERIC):
        number = re.fullmatch(r"([-+\d.,'’ ]*+)[a-zA-Z]*", plain(text))
        if number and len(found := readings(number[1].strip())) == 1:
            yield from found


def _date_orders(table: Table) -> Iterator[str]:
    """The order of each date that can be read in one way only."""
    for text in _texts(table, _DATED):
        with suppress(ValueError):
            if len(found := date_readings(text)) == 1 and "ymd" not in found:
                yield from found


def _only(evidence: Iterable[str], otherwise: str | None) -> str | None:
    """What the evidence agrees on. A file that contradicts itself settles nothing."""
    found = set(evidence)
    return otherwise if not found else found.pop() if len(found) == 1 else None
