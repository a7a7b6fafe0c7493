"""What merged cells mean: one value for several rows, or a header of several rows."""

from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

from scenarios import limits
from scenarios.cells.grid import HEADER_SEARCH, cell_at
from scenarios.cells.sheet_scan import Range
from scenarios.values.text import read_text

Lines = dict[int, list[Any]]
"""The rows that are not blank, by their numbers from 1."""


def join_header(lines: Lines, merged: Sequence[Range], is_heading: Callable[[Any], bool]) -> None:
    """Make one row of a header in which some heading is merged downwards."""
    bottoms: dict[int, int] = {}
    for (top, left), (bottom, _) in merged:
        if 0 < bottom - top < 4 and isinstance(cell_at(lines.get(top + 1, ()), left), str):
            bottoms[top + 1] = max(bottoms.get(top + 1, 0), bottom + 1)
    if not bottoms:
        return
    known = {n: sum(map(is_heading, lines[n][:200])) for n in islice(lines, HEADER_SEARCH)}
    first = next((number for number, count in known.items() if count and number in bottoms), None)
    if first is None:
        return
    band = {n: lines[n].copy() for n in range(first, bottoms[first] + 1) if n in lines}
    for (top, left), (_, right) in merged:
        if cells := band.get(top + 1):
            cells[left : right + 1] = cells[left : left + 1] * len(cells[left : right + 1])
    header = [_joined(parts, is_heading) for parts in zip(*band.values(), strict=False)]
    # Otherwise these rows are a title, or data under the real header.
    elsewhere = max((count for number, count in known.items() if number not in band), default=0)
    above = max((count for number, count in known.items() if number < first), default=0)
    count = sum(map(is_heading, header[:200]))
    if len(band) > 1 and count > above and count >= elsewhere:
        for number in list(band)[1:]:
            del lines[number]
        lines[first] = header


def _joined(cells: Sequence[Any], is_heading: Callable[[Any], bool]) -> str:
    """`Duration` over `(min)` and `Time` over `Setup` are read together; a mere group is not."""
    parts = list(dict.fromkeys(read_text(cell) for cell in cells if cell != ""))
    spellings = [" ".join(parts), " ".join(reversed(parts)), *parts[-1:]]
    return next(filter(is_heading, spellings), spellings[0])


def fill_down(lines: Lines, merged: Sequence[Range]) -> None:
    """A cell merged downwards, such as a product beside its steps, holds for each row."""
    filled, height = 0, max(lines, default=0)
    for (top, left), (bottom, _) in merged:
        if (filled := filled + max(min(bottom, height) - top, 0)) > limits.CELLS:
            raise ValueError("it has too many merged cells")
        for number in range(top + 2, min(bottom + 1, height) + 1):
            if left < min(len(lines.get(top + 1, ())), len(lines.get(number, ()))):
                lines[number][left] = lines[top + 1][left]
