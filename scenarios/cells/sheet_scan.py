"""What the workbook library loses or cannot hold: number formats, errors and a sheet's size."""

from dataclasses import dataclass, field
from datetime import date, time, timedelta
from typing import Any, Protocol

from scenarios.cells.grid import BrokenCell
from scenarios.cells.number_formats import Format

Position = tuple[int, int]
"""A row and a column, from 0."""
Range = tuple[Position, Position]
"""The first and the last cell of a rectangle."""


class DamageError(Exception):
    """A workbook's structure is not as its format requires."""


@dataclass(slots=True)
class SheetScan:
    """A sheet's size and the cells to correct."""

    text_size: int = 0
    height: int = 0
    width: int = 0
    replaced: dict[Position, BrokenCell | timedelta] = field(default_factory=dict)
    formatted: dict[Position, Format] = field(default_factory=dict)
    serials: dict[Position, float] = field(default_factory=dict)
    merged: list[Range] = field(default_factory=list)
    """Only where the library does not tell."""
    zero_formulas: list[Position] = field(default_factory=list)
    calculated_columns: set[int] = field(default_factory=set)
    """Those in which some formula has a value other than 0."""

    def include(self, at: Position) -> None:
        self.height, self.width = max(self.height, at[0] + 1), max(self.width, at[1] + 1)

    def add_formula(self, at: Position, is_zero: bool) -> None:
        if is_zero:
            self.zero_formulas.append(at)
        else:
            self.calculated_columns.add(at[1])

    def add_number(self, at: Position, value: float, meaning: Format | None) -> None:
        if meaning:
            self.formatted[at] = meaning
        elif -1e6 < value < 0 or 1 - 1e-8 <= value < 1 or 60 <= value < 61:
            # In a format for times, the library drops a minus sign, takes a hair under 24:00 for
            # 00:00, and takes day 60 for day 59.
            self.serials[at] = value

    def correct(self, rows: list[list[Any]]) -> None:
        """Correct the cells that the library has given, in place."""
        rows += [[] for _ in range(self.height - len(rows))]
        for cells in rows:
            cells += [""] * (self.width - len(cells))
        for (row, column), meaning in self.formatted.items():
            cell = rows[row][column]
            rows[row][column] = meaning(float(cell) if type(cell) is int else cell)
        for (row, column), serial in self.serials.items():
            if isinstance(rows[row][column], date | time):
                rows[row][column] = timedelta(milliseconds=round(serial * 86_400_000))
        for (row, column), cell in self.replaced.items():
            rows[row][column] = cell


class Scanner(Protocol):
    """Finds what the library loses, in a workbook of one format."""

    names: list[str]
    """Of the sheets that hold cells."""
    read_at_once: bool
    """Whether the library reads every sheet as it opens the file."""
    awaits_calculation: bool
    """Whether the program that wrote it has left the formulas to a spreadsheet."""
    may_be_stale: bool
    """Whether it may be from LibreOffice, which keeps the results that it was given."""

    def scan(self, name: str) -> SheetScan: ...
