"""Which rows of a sheet of events take their length from an end.

An export often has an end beside the duration, or a remark such as `open` in it. Such a cell is
the user's own business: it is neither read nor taken as evidence of how the others are written.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from scenarios.cells.grid import Broken, Line
from scenarios.values.text import plain


def needed_ends(
    lines: Sequence[Line], positions: Mapping[str, int], end: int
) -> tuple[set[int], set[int]]:
    """The rows, by number, whose cell at `end` is needed, and those in which it is spare."""
    needed: set[int] = set()
    spare: set[int] = set()
    for number, cells in lines:
        row = {column: cells[at] for column, at in positions.items() if at < len(cells)}
        if end < len(cells) and cells[end] != "":
            is_needed = _is_needed(cells[end], row, "duration" in positions)
            (needed if is_needed else spare).add(number)
    return needed, spare


def _is_needed(end: Any, row: Mapping[str, Any], has_durations: bool) -> bool:
    kind = plain(str(row.get("kind", ""))).strip().casefold()
    if row.get("duration", "") != "" or kind in ("due", "cancel"):
        return False
    if kind != "breakdown":
        return True
    if isinstance(end, Broken):  # beside durations, it is a formula that adds an empty one
        return not has_durations
    return any(map(str.isdigit, str(end)))


def without(lines: Sequence[Line], position: int, numbers: set[int]) -> list[Line]:
    """With the cell at `position` emptied in these rows."""
    return [
        (number, [*cells[:position], "", *cells[position + 1 :]] if number in numbers else cells)
        for number, cells in lines
    ]
