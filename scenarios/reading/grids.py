"""The cells of a CSV file, before any of them has a meaning."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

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


def read_csv(place: str, text: str, known_headers: Callable[[Sequence[str]], int]) -> Grid:
    """The separator is the one under which some row shows the most known headers."""

    def score(separator: str) -> tuple[int, int]:
        best = 0, 0
        with suppress(ValueError):
            for _, cells in islice(_lines(text[:200_000], separator), HEADER_SEARCH):
                best = max(best, (known_headers(cells), len(cells)))
        return best

    if declared := re.match(r'"?sep=([^\w"\r\n])"?[,;\t ]*(?=[\r\n])', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(",;\t|", key=score)
    # Where commas do not separate, they are likely to be the decimal mark, and points may group.
    return Grid(
        place, list(_lines(text, separator)), TRUST_POINT if separator == "," else None, True
    )


def _lines(text: str, separator: str) -> Iterator[Line]:
    number = 0
    # A strict reader notices a quote that never closes, but also minds spaces after one that does.
    text = (
        re.sub(rf'((?:^|(?<=[\r\n{re.escape(separator)}])) *"(?:[^"]|"")*+") *', r"\1", text)
        if '" ' in text
        else text
    )
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True
    )
    try:
        for number, row in enumerate(reader, 1):
            cells = [_unwrap(cell) if cell[:1] in "'=" else cell for cell in map(trim, row)]
            if any(cells):
                yield number, cells
    except csv.Error as error:
        cause = f"row {number + 1} has a quote that is not closed where its cell ends"
        raise ValueError(
            cause if "limit" not in str(error) else f"{cause}, or a huge cell"
        ) from None


def _unwrap(cell: str) -> str:
    """Without our own guard, or the `="007"` by which exports keep leading zeros."""
    wrapped = re.fullmatch(r'="([^"]*)"', cell)
    return wrapped[1] if wrapped else unguard(cell)
