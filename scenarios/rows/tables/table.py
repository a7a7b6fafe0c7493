"""A table whose columns are known: as its cells were written, and as parsed rows."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from scenarios.cells.grid import Line, cell_at, with_cell
from scenarios.findings import Findings
from scenarios.rows.headings.options import ReadingOptions
from scenarios.rows.headings.statuses import State
from scenarios.rows.headings.units import Measure
from scenarios.rows.headings.vocabulary import meaning, misspelt_column
from scenarios.rows.types import accepted_columns, named_columns
from scenarios.values.hints import did_you_mean
from scenarios.values.numbers import ASSUME_POINT
from scenarios.values.text import shown


class Column(NamedTuple):
    position: int
    heading: str
    heading_unit: int | None = None


@dataclass(slots=True)
class Table:
    """Rows whose columns are known, but whose cells are still as they were written."""

    place: str
    columns: dict[str, Column] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)
    decimal: str | None = ASSUME_POINT
    inline: bool = False
    own: dict[str, int] = field(default_factory=dict)
    """The position of each column of a sheet of orders that is the user's own, by its heading."""
    header: Sequence[Any] = ()
    """The row of headings, if the table is from a sheet."""
    uses: dict[int, tuple[str | None, str]] = field(default_factory=dict)
    """By position, the column that a heading feeds and how, where `columns` does not tell."""
    options: ReadingOptions = field(default_factory=ReadingOptions)
    measures: dict[str, Measure] = field(default_factory=dict)
    """By column, the unit and basis that its heading names."""
    guessed: set[str] = field(default_factory=set)
    """The columns whose headings may mean something else."""
    states: dict[int, tuple[State, str]] = field(default_factory=dict)
    """By row number, what a status or a flag says, and the same in the sheet's words."""

    def cells(self, column: str) -> list[Any]:
        """A cell for each line. They are empty if the table lacks the column."""
        if column not in self.columns:
            return [""] * len(self.lines)
        return [cell_at(cells, self.columns[column].position) for _, cells in self.lines]

    def numbered(self, column: str) -> Iterator[tuple[int, Any]]:
        """As `cells`, each with the number of its row."""
        return zip((number for number, _ in self.lines), self.cells(column), strict=True)

    def leave_out(self, numbers: Collection[int]) -> None:
        self.lines = [line for line in self.lines if line[0] not in numbers]

    def put(self, column: str, new: Sequence[Any], source: str = "") -> None:
        """Replace a column's cells. A new column goes under the heading of its `source`."""
        if column not in self.columns:
            ends = [len(self.header), *(held.position + 1 for held in self.columns.values())]
            position = max(ends + [len(cells) for _, cells in self.lines])
            self.columns[column] = Column(position, self.columns[source].heading)
        at = self.columns[column].position
        self.lines = [
            (number, with_cell(cells, at, cell))
            for (number, cells), cell in zip(self.lines, new, strict=True)
        ]

    def heading(self, column: str) -> str:
        return self.columns[column].heading

    def heading_at(self, column: str) -> str:
        return f"{self.place}, column {self.heading(column)}"

    def at(self, number: int, column: str | None = None) -> str:
        heading = self.columns[column].heading if column in self.columns else column
        return f"{self.place}, row {number}" + (f", column {heading}" if column else "")


@dataclass(slots=True)
class Rows:
    """One table's rows, and where each was written."""

    rows: list[Any] = field(default_factory=list)
    origins: list[tuple[Table, int]] = field(default_factory=list)
    complete: bool = True
    """False if rows are missing, so that a name which is not here may still be right."""

    def keep(self, is_kept: Callable[[Any], bool]) -> None:
        kept = [index for index, row in enumerate(self.rows) if is_kept(row)]
        self.rows, self.origins = [self.rows[i] for i in kept], [self.origins[i] for i in kept]

    def at(self, index: int, column: str | None = None) -> str:
        table, number = self.origins[index]
        return table.at(number, column)


def inline_table(place: str, name: str, rows: Sequence[Any], findings: Findings) -> Table:
    """The table of an array of inline rows, where an unknown column is an error.

    In orders it is kept as the user's own, unless it resembles a known one.
    """
    columns = accepted_columns(name)
    positions = {column: Column(at, column) for at, column in enumerate(columns)}
    table = Table(place, positions, inline=True)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, Mapping):
            findings.problem(table.at(number), f"write a row as {{ {columns[0]} = ... }}")
            continue
        own = {}
        for key in row:
            if key not in table.columns:
                meant = meaning(name, key)
                meant_column = meant.column if meant and not meant.is_guess else str(key)
                meant_column = meant_column.replace("priority", "weight")
                hint = did_you_mean(misspelt_column(meant_column, named_columns(name)))
                if name == "orders" and (not hint or '"after"' in hint):
                    if hint:
                        findings.warn(place, f"kept the column {shown(key)} only as text.{hint}")
                    own[key] = row[key]
                    continue
                hint = hint or f" There are {', '.join(columns)}."
                findings.problem(table.at(number), f"no column {shown(key)}.{hint}")
        if own and isinstance(listed := row.get("own") or {}, Mapping):
            row = {**row, "own": {**listed, **own}}
        cells = ["" if (cell := row.get(key)) is None else cell for key in columns]
        table.lines.append((number, cells))
    return table


def rows_in_words(numbers: Collection[int]) -> str:
    listed = ", ".join(map(str, sorted(numbers)[:5]))
    more = f" and {len(numbers) - 5:,} more" * (len(numbers) > 5)
    return f"row{'s' * (len(numbers) > 1)} {listed}{more}"
