"""Splitting CSV text into cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence, Sized
from contextlib import suppress
from itertools import islice

from scenarios import limits
from scenarios.cells.formula_guard import unguard
from scenarios.cells.grid import HEADER_SEARCH, Grid, Line
from scenarios.values.numbers import ASSUME_POINT
from scenarios.values.text import trim


def read_csv(
    place: str, text: str, headings: Callable[[Sequence[str]], Sized], most_rows: int
) -> Grid:
    """The cells of `text`, split by the separator that gives some row the most known headings."""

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
    breaks = max(map(text.count, "\r\n"))
    if text.count(separator) + breaks > limits.CELLS:
        raise ValueError(f"it is past the limit of {limits.CELLS:,} cells")
    if breaks > most_rows:  # counted first, since keeping the rows takes far longer
        top = [len(headings(cells)) for _, cells in islice(_lines(text, separator), HEADER_SEARCH)]
        most = most_rows + (top.index(max(top)) + 1 if top else 0)
        filled = (row for _, row in _rows(text, separator) if trim("".join(row)))
        if next(islice(filled, most, None), None):
            raise ValueError(f"it is past the limit of {most_rows:,} rows")
    lines = list(_lines(text, separator))
    # Where commas do not separate, they are likely to be the decimal mark, and points may group.
    decimal = ASSUME_POINT if separator == "," else None
    run_on = (number for number, cells in lines if _runs_on(cells, separator))
    return Grid(place, lines, decimal, True, list(islice(run_on, 10)) if '"' in text else ())


def _runs_on(cells: Sequence[str], separator: str) -> bool:
    joined = "".join(cells)
    breaks = joined.count("\n") or joined.count("\r")
    return 0 < breaks * (len(cells) - 1) == joined.count(separator)


def _lines(text: str, separator: str) -> Iterator[Line]:
    for number, row in _rows(text, separator):
        cells = [_unwrap(cell) if cell.startswith(("'", "=")) else cell for cell in map(trim, row)]
        if any(cells):
            yield number, cells


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    if '" ' in text:
        # A strict reader notices a quote that never closes, but minds spaces after one that does.
        ends = rf"\r\n{re.escape(separator)}"
        text = re.sub(rf'(?<![^{ends}]) *+("(?:[^"]++|"")*+")( [^{ends}]*)?', _requoted, text)
    stream = io.StringIO(text, newline="")
    rows = csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, row in enumerate(rows, 1):
            yield number, row
    except csv.Error as error:
        huge = ", or a huge cell" if "limit" in str(error) else ""
        raise ValueError(
            f"row {number + 1} has a quote that does not close its cell{huge}"
        ) from None


def _requoted(cell: re.Match[str]) -> str:
    """Without the spaces after its quotes. In a typed `"Big" saw`, they are part of the text."""
    if cell[2] and trim(cell[2]) and cell[1].isprintable():
        return '"' + cell[0].replace('"', '""') + '"'
    return cell[1] + trim(cell[2] or "")


def _unwrap(cell: str) -> str:
    """Without our own guard, or the `="007"` by which exports keep leading zeros."""
    wrapped = re.fullmatch(r'="([^"]*)"', cell)
    return wrapped[1] if wrapped else unguard(cell)
