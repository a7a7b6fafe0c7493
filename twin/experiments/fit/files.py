"""A fitted shop as files that a person can edit."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, Final

from scenarios.fitting.shop import COLUMNS, FittedShop
from twin.analysis.files.text import csv_row
from twin.experiments.toml import toml_key, toml_value

_REMARKS: Final = {
    "variability": "Actual run times scatter around the planned ones by this share.",
    "control": "The step that queued first goes first, to the machine with the least backlog.",
    "arrivals": "New orders: so many, with this mean gap in hours. Delete both sections for none.",
    "arrivals.mix": "Each product's share. A new lot is one piece, with a whole order's times.",
}


def shop_files(shop: FittedShop) -> dict[str, str]:
    """The text of `scenario.toml` and of each table, by file name."""
    files = {f"{name}.csv": _table(name, rows) for name, rows in shop.tables.items()}
    settings = shop.settings | {name: f"{name}.csv" for name in shop.tables}
    head = "# Made by twin fit; report.html says from what. Every length is in hours.\n"
    return {"scenario.toml": head + _section("", settings), **files}


def _table(name: str, rows: list[dict[str, Any]]) -> str:
    used = {column for row in rows for column in row}
    columns = [column for column in COLUMNS[name] if column in used]
    return "".join([csv_row(columns), *(csv_row(_cell(r.get(c)) for c in columns) for r in rows)])


def _cell(value: object) -> object:
    if isinstance(value, datetime):
        return value.isoformat(" ")
    return toml_value(value) if isinstance(value, Mapping) else value


def _section(path: str, keys: Mapping[str, Any]) -> str:
    lines, sections = [f"\n# {_REMARKS[path]}\n[{path}]\n"] if path else [], []
    for key, value in keys.items():
        if isinstance(value, Mapping):
            sections.append(_section(f"{path}.{key}".lstrip("."), value))
        else:
            remark = f"  # {_REMARKS[key]}" if not path and key in _REMARKS else ""
            lines.append(f"{toml_key(key)} = {toml_value(value)}{remark}\n")
    return "".join(lines + sections)
