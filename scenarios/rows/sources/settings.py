"""The `settings` table, in which a workbook or a folder gives its keys."""

from collections.abc import Sequence
from typing import Any

from scenarios.cells.grid import (
    DOUBTFUL_ZERO,
    HEADER_SEARCH,
    READ_AS_ZERO,
    BrokenCell,
    Grid,
    cell_at,
)
from scenarios.findings import Findings
from scenarios.values.numbers import read_number, readings
from scenarios.values.text import parse_value, shown

_HEADINGS = dict.fromkeys(("key", "setting", "name", "parameter"), "key") | {"value": "value"}


def read_settings(grid: Grid, findings: Findings) -> list[tuple[str, Any, str]]:
    """The key, the value and the place of each row. The header may be left out."""
    lines, columns, width = grid.lines, {"key": 0, "value": 1}, 2
    for position, (_, cells) in enumerate(grid.lines[:HEADER_SEARCH]):
        if len(found := settings_columns(cells)) == 2:
            lines, columns, width = grid.lines[position + 1 :], found, len(cells)
            break
    settings = []
    for number, cells in lines:
        place = f"{grid.place}, row {number}"
        key, value = cell_at(cells, columns["key"]), cell_at(cells, columns["value"])
        if value is DOUBTFUL_ZERO:
            findings.warn(place, READ_AS_ZERO)
            value = 0.0
        if grid.delimited and any(cells[width:]):
            findings.problem(place, "it has too many cells. Quote a value that holds the separator")
        elif isinstance(value, BrokenCell):
            findings.problem(place, value.cause)
        elif value == "":
            findings.note(place, f"ignored {shown(key)}, which has no value")
        else:
            settings.append((_key(str(key)), _value(value), place))
    if grid.decimal is None and all(key != "decimal" for key, _, _ in settings):
        for key, value, place in settings:
            if isinstance(value, str) and readings(value) and key != "name":
                with findings.at(f"{place}, {key}"):
                    read_number(value, decimal=None)
    return settings


def settings_columns(cells: Sequence[Any]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for position, cell in enumerate(cells):
        if meaning := _HEADINGS.get(str(cell).casefold().removesuffix("s")):
            columns.setdefault(meaning, position)
    return columns


def _key(text: str) -> str:
    """In lower case, but for the user's own names of streams and products."""
    parts = [part.strip() for part in text.split(".")]
    for at, part in enumerate(parts):
        if not at or parts[at - 1] not in ("streams", "mix"):
            parts[at] = "_".join(part.casefold().split())
    return ".".join(parts)


def _value(cell: Any) -> Any:
    """Numbers and dates stay text, to be read as they would be in any other table."""
    if isinstance(cell, str) and cell.startswith(("{", "[", '"', "'")):
        return parse_value(cell)
    return False if isinstance(cell, str) and cell.casefold() == "false" else cell
