"""The cells of a log, column by column. A large CSV file is read in parts, to spare memory."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from scenarios import limits
from scenarios.bytes.decoding import EncodingHint, decode
from scenarios.bytes.files import read_bytes
from scenarios.cells.csv_files import read_csv
from scenarios.cells.grid import HEADER_SEARCH, Grid, Line, cell_at
from scenarios.cells.workbooks import Workbook, is_workbook
from scenarios.findings import Findings
from scenarios.fitting.columns import check_columns, find_columns
from scenarios.values.hints import suggest
from scenarios.values.text import read_text, shown

PART: Final = 2_000_000
"""Characters of CSV text that are split into cells at a time."""
_LINE_END: Final = re.compile(r"\r\n|\n|\r")

Cells = NDArray[np.object_]


@dataclass(frozen=True, slots=True)
class Sheet:
    """The recognised columns of a log. An empty cell is `""`."""

    place: str
    headings: dict[str, str]
    unread: list[str]
    """The other headings."""
    rows: NDArray[np.int64]
    """As a spreadsheet numbers them."""
    cells: dict[str, Cells]
    decimal: str | None

    def at(self, index: int, column: str) -> str:
        return f"{self.place}, row {self.rows[index]}, column {self.headings[column]}"


def read_sheet(
    path: Path, name: str, given: Mapping[str, str], encoding: str | None, findings: Findings
) -> Sheet:
    """The log in a CSV file, or in the sheet `name` of a workbook. Raises `ValueError`."""
    grids = _grids(path, name, given, encoding, findings)
    first = next(grids)
    if not first.lines:
        raise ValueError("it is empty")
    top, header = _header(first, given)
    with findings.at(f"{first.place}, row {top}"):
        check_columns(header, given)
    findings.raise_any()
    positions = find_columns(header, given)
    # Arrays, since the garbage collector would walk long lists again and again.
    rows: list[NDArray[np.int64]] = []
    cells: dict[str, list[Cells]] = {column: [] for column in positions}
    for grid in chain([first], grids):
        for warning in grid.warnings:
            findings.warn(grid.place, warning)
        for number in grid.run_on:
            findings.warn(f"{grid.place}, row {number}", "a stray quote seems to join several rows")
        lines = [line for line in grid.lines if line[0] > top and line[1] != header]
        rows.append(np.array([number for number, _ in lines], dtype=np.int64))
        for column, at in positions.items():
            values = [row[at] if at < len(row) else "" for _, row in lines]
            if grid.delimited:  # equal texts share one object
                values = list(map({value: value for value in values}.__getitem__, values))
            cells[column].append(np.array(values, dtype=object))
    return Sheet(
        first.place,
        {column: read_text(cell_at(header, at)) for column, at in positions.items()},
        [
            read_text(cell)
            for at, cell in enumerate(header)
            if cell and at not in positions.values()
        ],
        np.concatenate(rows),
        {column: np.concatenate(cells.pop(column)) for column in positions},
        first.decimal if first.delimited else None,
    )


def _header(grid: Grid, given: Mapping[str, str]) -> Line:
    def score(line: Line) -> tuple[int, int]:
        return len(find_columns(line[1], given)), len(line[1])

    return max(grid.lines[:HEADER_SEARCH], key=score, default=(0, []))


def _grids(
    path: Path, name: str, given: Mapping[str, str], encoding: str | None, findings: Findings
) -> Iterator[Grid]:
    content = read_bytes(path)
    if is_workbook(path, content):
        return iter([_best_sheet(Workbook(path.name, content), name, given, findings)])
    text, guessed = decode(content, EncodingHint(encoding))
    if guessed:
        findings.note(path.name, f"read as {guessed}. If names look wrong, give --encoding")
    return _parts(path.name, text, given)


def _best_sheet(book: Workbook, name: str, given: Mapping[str, str], findings: Findings) -> Grid:
    if name and name not in book.names:
        raise ValueError(f"no sheet {shown(name)}.{suggest(name, book.names)}")
    names = [name] if name else sorted(book.names, key=book.hidden.__contains__)
    if not names:
        raise ValueError("it has no sheet")
    grids = [book.grid(each, lambda cell: bool(find_columns([cell], given))) for each in names]
    scores = [len(find_columns(_header(grid, given)[1], given)) for grid in grids]
    best = scores.index(max(scores))
    if others := [n for n, s in zip(names, scores, strict=True) if s == scores[best]][1:]:
        remark = f"only this sheet was read, though {shown(others[0])} looks like a log too"
        findings.warn(grids[best].place, f"{remark}. Join them, or name one as FILE#SHEET")
    return grids[best]


def _parts(place: str, text: str, given: Mapping[str, str]) -> Iterator[Grid]:
    """Grids whose rows are numbered as in the whole text."""
    begin, before, width = 0, 0, 0

    def headings(cells: Sequence[str]) -> Sequence[Any]:
        """Later parts have no header. Their separator is the one that gives as many cells."""
        return cells[: len(cells) == width] if width else list(find_columns(cells, given))

    while begin < len(text) or not begin:
        end = _end_of_part(text, begin)
        # A row is added to learn the next one's number, as the blank rows at the end are lost.
        part = text[begin:end] + "." * (end < len(text))
        try:
            grid = read_csv(place, part, headings, limits.ROWS)
        except ValueError:
            read_csv(place, "\n" * before + part, headings, limits.ROWS)  # to name the true row
            raise
        lines = [(number + before, cells) for number, cells in grid.lines]
        run_on = [number + before for number in grid.run_on]
        if end < len(text):
            before = lines.pop()[0] - 1
        yield grid._replace(lines=lines, run_on=run_on)
        begin, width = max(end, 1), width or len(_header(grid, given)[1])


def _end_of_part(text: str, begin: int) -> int:
    """The end of a line that is not inside a quoted cell."""
    end, quotes = begin, 0
    for tried, found in enumerate(_LINE_END.finditer(text, begin + PART)):
        quotes += text.count('"', end, found.end())
        end = found.end()
        if quotes % 2 == 0 or tried > 1000:  # an odd quote may be an inch mark
            return end
    return len(text)
