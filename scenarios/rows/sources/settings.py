"""The `settings` table, in which a workbook or a folder gives its keys."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from scenarios.cells.grid import DOUBTFUL_ZERO, HEADER_SEARCH, READ_AS_ZERO, Broken, Grid
from scenarios.findings import Findings
from scenarios.values.numbers import read_number, readings
from scenarios.values.text import parse_value, shown

_HEADINGS = dict.fromkeys(("key", "setting", "name", "parameter"), "key") | {"value": "value"}


class Setting(NamedTuple):
    key: str
    value: Any
    place: str


def settings_headings(cells: Sequence[Any]) -> set[str]:
    return set(_columns(cells))


def read_settings(grid: Grid, findings: Findings) -> list[Setting]:
    """The header may be left out."""
    lines, columns, width = grid.lines, {"key": 0, "value": 1}, 2
    for position, (_, cells) in enumerate(grid.lines[:HEADER_SEARCH]):
        if len(found := _columns(cells)) == 2:
            lines, columns, width = grid.lines[position + 1 :], found, len(cells)
            break
    settings = []
    for number, cells in lines:
        place = f"{grid.place}, row {number}"
        key, value = (
            cells[at] if at < len(cells) else "" for at in (columns["key"], columns["value"])
        )
        if value is DOUBTFUL_ZERO:
            findings.note(place, READ_AS_ZERO)
            value = 0.0
        if grid.delimited and any(cells[width:]):
            findings.problem(place, "it has too many cells. Quote a value that holds the separator")
        elif isinstance(value, Broken):
            findings.problem(place, value.cause)
        elif value == "":
            findings.note(place, f"ignored {shown(key)}, which has no value")
        else:
            settings.append(Setting(_key(str(key)), _value(value), place))
    if grid.decimal is None and all(setting.key != "decimal" for setting in settings):
        for key, value, place in settings:
            if isinstance(value, str) and readings(value) and key != "name":
                with findings.at(f"{place}, {key}"):
                    read_number(value, decimal=None)
    return settings


def _columns(cells: Sequence[Any]) -> dict[str, int]:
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
