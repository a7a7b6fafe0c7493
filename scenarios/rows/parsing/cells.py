"""Reading each cell of a table as its column requires."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import Any

from scenarios import limits
from scenarios.cells.grid import DOUBTFUL_ZERO, READ_AS_ZERO, BrokenCell, cell_text
from scenarios.clock import Clock
from scenarios.findings import Findings
from scenarios.rows.headings.vocabulary import DATED
from scenarios.rows.sections import FAILURE_CLOCKS, read_interval, read_power
from scenarios.rows.tables.table import Table
from scenarios.rows.types import (
    EVENT_KINDS,
    NEEDS,
    RESOURCE_KINDS,
    TABLES,
    UNREAD_STEP,
    accepted_columns,
    required_columns,
)
from scenarios.values.amounts import read_amount
from scenarios.values.dates import as_date, is_date_alone, read_days, read_time_of_day, unpack_date
from scenarios.values.hints import read_keyword
from scenarios.values.numbers import positive, read_number, read_share, read_size, read_whole
from scenarios.values.text import read_name, read_names, read_text, shown
from scenarios.values.times import Notation, date_alone_warning, read_due, read_length, read_time

_PERCENT_ABOVE = {"yield": 1, "efficiency": 10, "attention": 1}
"""Under a heading in %, a number up to this is a share, as a workbook holds 95 % as 0.95."""
_OFTEN_ZERO = ("arrival", "release", "at", "done", "setup", "wait", "pieces")
_WORDS_FOR_NONE = ("-", "–", "n/a", "na", "nan", "none", "null", "never", "inf", "tbd")
PLACEHOLDERS: dict[str, Any] = dict.fromkeys(
    ("at", "end", "due", "duration", "mtbf", "mttr", "uptime", "repair", "weight", "wait"), 1.0
)
PLACEHOLDERS |= dict.fromkeys(("setup", "per", "batch", "yield", "efficiency", "pieces", "until"))
PLACEHOLDERS |= {"quantity": limits.NUMBER, "attention": None, "needs": (), "setup_needs": ()}
PLACEHOLDERS |= {"after": (), "power": None, "idle_power": None}
PLACEHOLDERS |= {"step": UNREAD_STEP, "arrival": 0.0, "release": 0.0, "done": 0.0, "days": ()}
"""In place of a bad cell, so that the rest of its row is checked without false alarms."""


def read_cells(
    name: str,
    table: Table,
    clock: Clock,
    due_time: timedelta | None,
    notations: Mapping[str, Notation],
    findings: Findings,
) -> Iterator[tuple[list[Any], list[str]]]:
    """For each row, a value for each accepted column, and the columns whose cells are bad."""
    readers = {
        column: _CellReader(table, column, clock, due_time, notation, findings).of(name)
        for column, notation in notations.items()
    }
    columns, required = accepted_columns(name), required_columns(name)
    defaults = [TABLES[name]._field_defaults.get(column) for column in columns]
    given: list[tuple[int, str, int, dict[str, Any]]] = [
        (index, column, table.columns[column].position, {})
        for index, column in enumerate(columns)
        if column in table.columns
    ]
    for number, cells in table.lines:
        values, unread = defaults.copy(), []
        for index, column, position, remembered in given:
            cell = cells[position] if position < len(cells) else ""
            try:
                if type(cell) is not str:
                    if cell is DOUBTFUL_ZERO and (column in _OFTEN_ZERO or name == "setups"):
                        findings.warn(table.heading_at(column), READ_AS_ZERO)
                        cell = 0.0
                    if isinstance(cell, BrokenCell) and column != "description":
                        raise ValueError(cell.cause)
                    values[index] = readers[column](cell)
                elif cell in remembered:
                    values[index] = remembered[cell]
                elif cell:
                    values[index] = remembered[cell] = readers[column](cell)
                elif column in required:
                    raise ValueError("it is empty, but every row needs one")
            except ValueError as error:
                meant_none = column not in required and str(cell).casefold() in _WORDS_FOR_NONE
                hint = ". For none, leave the cell empty" if meant_none else ""
                findings.problem(table.at(number, column), f"{error}{hint}")
                values[index] = PLACEHOLDERS.get(column)
                unread.append(column)
        yield values, unread


def _needs(cell: object) -> tuple[str, ...]:
    if len(names := read_names(cell)) > limits.NEEDS:
        raise ValueError(f"{len(names):,} needs are past the limit of {limits.NEEDS}")
    return names


def _resource_kind(cell: object) -> str:
    return RESOURCE_KINDS.get(cell_text(cell).casefold()) or read_keyword(cell, ("person", "tool"))


def _own_table(cell: object) -> tuple[tuple[str, str], ...]:
    if not isinstance(cell, Mapping):
        raise ValueError('give headings and their text, as in { Customer = "Acme" }')
    return tuple({read_text(heading): cell_text(text) for heading, text in cell.items()}.items())


@dataclass(frozen=True, slots=True)
class _CellReader:
    """Reads the cells of one column."""

    table: Table
    column: str
    clock: Clock
    due_time: timedelta | None
    notation: Notation
    findings: Findings

    def of(self, name: str) -> Callable[[Any], Any]:
        """The function for this column of the table `name`."""
        amount = partial(read_amount, read=self.length)
        size = partial(read_size, decimal=self.notation.decimal)
        whole = partial(read_whole, decimal=self.notation.decimal)
        power = partial(read_power, decimal=self.notation.decimal)
        nonzero = partial(positive, advice=", or be left out")
        readers: dict[str, Callable[[Any], Any]] = {
            **dict.fromkeys(DATED, self.time),
            **dict.fromkeys(("duration", "done"), self.length),
            **dict.fromkeys(("routings.duration", "setup", "wait", "mttr", "repair"), amount),
            **dict.fromkeys(("weight", "pieces"), size),
            **dict.fromkeys(("power", "idle_power"), power),
            **dict.fromkeys(("quantity", "per", "batch"), nonzero(size)),
            **dict.fromkeys(("yield", "efficiency"), nonzero(self.share)),
            **dict.fromkeys(("calendars.from", "calendars.to"), read_time_of_day),
            **dict.fromkeys(NEEDS, _needs),
            **dict.fromkeys(("skills", "after"), lambda cell: (*dict.fromkeys(read_names(cell)),)),
            **dict.fromkeys(("bookings.start", "bookings.end"), self.booked_time),
            "bookings.pieces": self.booked_pieces,
            "bookings.step": whole if self.table.inline else self.booked_step,
            "attention": self.share,
            "resources.kind": _resource_kind,
            "due": self.due,
            "mtbf": nonzero(amount),
            "uptime": partial(read_interval, read=self.length),
            "fails_when": partial(read_keyword, keywords=FAILURE_CLOCKS),
            "step": whole,
            "count": nonzero(whole),
            "kind": partial(read_keyword, keywords=EVENT_KINDS),
            "days": read_days,
            "description": lambda cell: cell_text(cell) or None,
            "own": _own_table,
        }
        return readers.get(f"{name}.{self.column}") or readers.get(self.column, read_name)

    def length(self, cell: Any) -> float:
        return read_length(cell, self.clock, self.notation)

    def time(self, cell: Any) -> float:
        cell = self._unpacked(cell)
        moment = read_time(cell, self.clock, self.notation)
        if moment < 0 and not as_date(cell, self.notation.date_order):
            raise ValueError(f"{shown(cell)} is before time 0")
        return moment

    def booked_time(self, cell: Any) -> float:
        return read_time(self._unpacked(cell), self.clock, self.notation)

    def booked_pieces(self, cell: Any) -> float:
        if isinstance(cell, str) and cell.endswith("-"):  # as some ERPs write a negative number
            cell = f"-{cell[:-1] or 0}"
        if abs(pieces := read_number(cell, self.notation.decimal)) > limits.NUMBER:
            raise ValueError(f"{shown(cell)} is past the limit of {limits.NUMBER:g}")
        return pieces

    def booked_step(self, cell: Any) -> int:
        """A step such as `Rework` is in no routing, and its booking is skipped later."""
        try:
            return read_whole(cell, self.notation.decimal)
        except ValueError:
            return UNREAD_STEP

    def due(self, cell: Any) -> float | None:
        if cell == float("inf"):
            return None
        cell = self._unpacked(cell)
        may_warn = self.due_time is None and "due_time" not in self.findings.warnings
        if may_warn and is_date_alone(cell):
            self._warn(date_alone_warning(cell), "due_time")
        return read_due(cell, self.clock, self.due_time, self.notation)

    def share(self, cell: Any) -> float:
        share = read_share(cell, self.notation.decimal)
        if share > _PERCENT_ABOVE[self.column] and "%" not in str(cell) and not self.table.inline:
            if re.search("%|percent|pct", self.table.heading(self.column).casefold()):
                share /= 100
            elif self.column == "efficiency":
                remark = f"read {share:g} as {share:g} %. To be sure, head it Efficiency (%)"
                self._warn(remark, "efficiency")
                share /= 100
        if self.column == "yield" and share > 1:
            raise ValueError(f"{shown(cell)} is more than all the pieces. Write 0.95 or 95%")
        if self.column == "attention" and share > 1:
            raise ValueError(
                f"{shown(cell)} is more than a whole person. Write 0.5 or 50% for half of one, "
                "and name a need twice for two"
            )
        return share

    def _unpacked(self, cell: Any) -> Any:
        return unpack_date(cell) or cell if self.notation.packed_dates else cell

    def _warn(self, remark: str, topic: str) -> None:
        self.findings.warn(self.table.heading_at(self.column), remark, topic)
