"""A grid with its header found, in a form that is easy to reshape."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from scenarios.cells.grid import HEADER_SEARCH, Grid, Line, cell_at, with_cell
from scenarios.findings import Findings
from scenarios.rows.headings.candidates import meanings
from scenarios.rows.headings.options import ReadingOptions
from scenarios.rows.headings.vocabulary import Meaning
from scenarios.values.text import name_key, normalized, read_text


@dataclass(frozen=True, slots=True)
class Sheet:
    """The header and the rows of the table `name`. Rows keep their numbers, for messages."""

    name: str
    source: Grid
    top: int
    """The position of the header among the lines of `source`."""
    header: Sequence[Any]
    lines: Sequence[Line]
    options: ReadingOptions
    findings: Findings

    @classmethod
    def of(cls, name: str, grid: Grid, options: ReadingOptions, findings: Findings) -> "Sheet":
        """The header is the first row with the most known headings, and then the most cells."""
        blank = cls(name, grid, 0, (), (), options, findings)
        if not grid.lines:
            return blank
        scores = [
            (len({blank.column_of(cell) for cell in cells[:1000]} - {None}), _width(cells))
            for _, cells in grid.lines[:HEADER_SEARCH]
        ]
        top = scores.index(max(scores))
        if not scores[top][0] and any(map(_is_dated, grid.lines[top][1])):
            return replace(blank, top=-1, header=[""] * scores[top][1], lines=grid.lines)
        header = grid.lines[top][1]
        lines = [line for line in grid.lines[top + 1 :] if line[1] != header]
        return replace(blank, top=top, header=header, lines=lines)

    @property
    def place(self) -> str:
        return self.source.place

    @property
    def is_ragged(self) -> bool:
        """Whether a CSV row has more cells than the header, so that its columns are in doubt."""
        width = len(self.header)
        return self.source.delimited and any(any(cells[width:]) for _, cells in self.lines)

    def grid(self) -> Grid:
        above = self.source.lines[: max(self.top, 0)]
        number = self.source.lines[self.top][0] if self.top >= 0 else 0
        return self.source._replace(lines=[*above, (number, self.header), *self.lines])

    def column_of(self, heading: object, table: str | None = None) -> str | None:
        """The column that a heading means, in this table or in another."""
        meant = self._meaning(heading, table)
        return meant.column if meant else None

    def _meaning(self, heading: object, table: str | None) -> Meaning | None:
        if heading == "" or not isinstance(heading, str):
            return None
        return next(iter(meanings(table or self.name, heading, self.options)), None)

    def all(self, column: str, table: str | None = None) -> list[int]:
        """The positions of the headings that mean a column, the likeliest first."""
        meant = enumerate(self._meaning(cell, table) for cell in self.header)
        return [at for _, at in sorted((m.rank, at) for at, m in meant if m and m.column == column)]

    def find(self, column: str, table: str | None = None) -> int | None:
        return next(iter(self.all(column, table)), None)

    def firsts(self, *columns: str) -> list[int]:
        """As `find`, for each of the columns that the sheet has."""
        return [at for column in columns for at in self.all(column)[:1]]

    def others(self) -> list[int]:
        """The positions of the headings that mean no column, and that `ignore` does not list."""
        return [
            at
            for at, cell in enumerate(self.header)
            if cell != "" and not (self.column_of(cell) or self.options.ignores(read_text(cell)))
        ]

    def heading(self, at: int) -> str:
        return " ".join(read_text(self.header[at]).split())

    def words(self, at: int) -> list[str]:
        """Of a heading, in lower case. `DueDate` and `due_date` have two."""
        spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", normalized(self.heading(at)))
        return re.findall(r"[^\W_]+", spaced.casefold())

    def cells(self, at: int | None) -> list[Any]:
        """One for each row. Those of a column that is absent are empty."""
        return ["" if at is None else cell_at(cells, at) for _, cells in self.lines]

    def filled(self, at: int | None) -> list[Any]:
        return [cell for cell in self.cells(at) if cell != ""]

    def at(self, number: int, position: int | None = None) -> str:
        column = "" if position is None else f", column {self.heading(position)}"
        return f"{self.place}, row {number}{column}"

    def note(self, remark: str) -> None:
        self.findings.note(self.place, remark)

    def with_cells(self, at: int, cells: Iterable[Any]) -> "Sheet":
        """With other cells in a column."""
        lines = [
            (number, with_cell(row, at, cell))
            for (number, row), cell in zip(self.lines, cells, strict=True)
        ]
        return replace(self, lines=lines)

    def renamed(self, at: int, heading: str) -> "Sheet":
        return replace(self, header=with_cell(self.header, at, heading))

    def rebuilt(
        self,
        dropped: Iterable[int],
        headings: Sequence[str] = (),
        rows: Iterable[tuple[Line, Sequence[Any]]] | None = None,
    ) -> "Sheet":
        """Without some columns and with new ones. A row is an old line and its new cells."""
        gone = set(dropped)
        kept = [at for at in range(len(self.header)) if at not in gone]
        rows = ((line, ()) for line in self.lines) if rows is None else rows
        lines = [(n, [*(cell_at(old, at) for at in kept), *new]) for (n, old), new in rows]
        return replace(self, header=[*(self.header[at] for at in kept), *headings], lines=lines)

    def with_column(self, heading: str, cells: Iterable[Any]) -> "Sheet":
        added = ([cell] for cell in cells)
        return self.rebuilt((), [heading], zip(self.lines, added, strict=True))


def put(cells: Sequence[Any], changes: Mapping[int, Any]) -> list[Any]:
    """A copy of a row, with other cells at some positions."""
    width = max(len(cells), max(changes, default=-1) + 1)
    return [changes.get(at, cell_at(cells, at)) for at in range(width)]


def word(cell: object) -> str:
    """A cell's text, without regard to letter case and spacing."""
    return name_key(read_text(cell))


def _width(cells: Sequence[Any]) -> int:
    return max((at + 1 for at, cell in enumerate(cells) if cell != ""), default=0)


def _is_dated(cell: object) -> bool:
    return bool(re.match(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}\b", read_text(cell)))
