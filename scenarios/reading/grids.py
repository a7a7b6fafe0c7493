"""The cells of a CSV file, before any of them has a meaning."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from scenarios import limits
from scenarios.cells import unguard
from scenarios.numbers import TRUST_POINT
from scenarios.reading.amounts import trim

Line = tuple[int, Sequence[Any]]
"""A row's number, as a spreadsheet shows it, and its cells. An empty cell is `""`."""

HEADER_SEARCH = 50
"""How many rows that are not blank may stand above the header."""


class Grid(NamedTuple):
    place: str
    lines: list[Line]
    """Without the blank rows."""
    decimal: str | None = TRUST_POINT
    """What is known of the decimal mark from the kind of file."""
    delimited: bool = False


def read_csv(
    place: str, text: str, headings: Callable[[Sequence[str]], set[str]], most_rows: int
) -> Grid:
    """The separator is the one under which some row shows the most known headings."""

    def score(separator: str) -> tuple[int, int]:
        best = 0, 0
        with suppress(ValueError):
            for _, cells in islice(_lines(text[:200_000], separator), HEADER_SEARCH):
                best = max(best, (len(headings(cells)), len(cells)))
        return best

    if declared := re.match(r'"?sep=([^\w"\r\n])"?[,;\t ]*(?=[\r\n])', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(",;\t|", key=score)
    if text.count(separator) + max(map(text.count, "\r\n")) > limits.CELLS:
        raise ValueError(f"it is past the limit of {limits.CELLS:,} cells")
    lines = list(islice(_lines(text, separator), most_rows + HEADER_SEARCH + 1))
    if len(lines) > most_rows + HEADER_SEARCH:
        raise ValueError(f"it is past the limit of {most_rows:,} rows")
    # Where commas do not separate, they are likely to be the decimal mark, and points may group.
    decimal = TRUST_POINT if separator == "," else None
    return Grid(place, lines, decimal, delimited=True)


def _lines(text: str, separator: str) -> Iterator[Line]:
    if '" ' in text:
        # A strict reader notices a quote that never closes, but minds spaces after one that does.
        quoted_cell = rf'((?<![^\r\n{re.escape(separator)}]) *+"(?:[^"]++|"")*+") *'
        text = re.sub(quoted_cell, r"\1", text)
    stream = io.StringIO(text, newline="")
    rows = csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, row in enumerate(rows, 1):
            cells = [
                _unwrap(cell) if cell.startswith(("'", "=")) else cell for cell in map(trim, row)
            ]
            if any(cells):
                yield number, cells
    except csv.Error as error:
        huge = ", or a huge cell" if "limit" in str(error) else ""
        raise ValueError(
            f"row {number + 1} has a quote that does not close its cell{huge}"
        ) from None


def _unwrap(cell: str) -> str:
    """Without our own guard, or the `="007"` by which exports keep leading zeros."""
    wrapped = re.fullmatch(r'="([^"]*)"', cell)
    return wrapped[1] if wrapped else unguard(cell)
