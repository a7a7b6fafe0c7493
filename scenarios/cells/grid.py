"""The cells of a CSV file or a sheet, before any of them has a meaning."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from scenarios.values.numbers import ASSUME_POINT
from scenarios.values.text import read_text

Line = tuple[int, Sequence[Any]]
"""A row's number, as a spreadsheet shows it, and its cells. An empty cell is `""`."""
HEADER_SEARCH = 50
"""How many rows that are not blank may stand above the header."""


class Grid(NamedTuple):
    """The cells of one CSV file or sheet. `place` names it in messages."""

    place: str
    lines: list[Line]
    """Without the blank rows."""
    decimal: str | None = ASSUME_POINT
    """What is known of the decimal mark from the kind of file."""
    delimited: bool = False
    run_on: Sequence[int] = ()
    """Rows in which two stray quotes seem to have made one cell of the rows between them."""
    warnings: Sequence[str] = ()


@dataclass(frozen=True, slots=True)
class BrokenCell:
    """A cell with no value to read. The reader of the library would give it as empty."""

    cause: str


ERROR_CELL = BrokenCell("the cell shows an error, such as #N/A")
RECALCULATE = (
    "Recalculate the workbook (Ctrl+Shift+F9 in LibreOffice, Ctrl+Alt+F9 in Excel) and save it"
)
"""Opening and saving is not enough: LibreOffice would keep the zeros."""
UNCALCULATED = BrokenCell(f"the formula has no value yet. {RECALCULATE}")
DOUBTFUL_ZERO = BrokenCell(UNCALCULATED.cause)
"""A formula's 0, in a workbook whose formulas all have 0 and that no spreadsheet has saved."""
READ_AS_ZERO = f"read a formula as 0, which may never have been calculated. {RECALCULATE}"


def cell_at(cells: Sequence[Any], position: int) -> Any:
    """A row's cell. Those past its end are empty."""
    return cells[position] if position < len(cells) else ""


def with_cell(cells: Sequence[Any], position: int, cell: Any) -> list[Any]:
    """A copy of a row with another cell at `position`, which may lie past its end."""
    return [*cells[:position], *[""] * (position - len(cells)), cell, *cells[position + 1 :]]


def cell_text(cell: object) -> str:
    """Any cell as text. One with no value is empty."""
    return "" if cell is None or isinstance(cell, BrokenCell) else read_text(cell)
