"""A fitted shop as files that a person can edit."""

import json
import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any, Final

from scenarios.fitting.shop import COLUMNS, FittedShop
from twin.analysis.files.text import csv_row, to_text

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
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{key} = {_value(item)}' for key, item in value.items())} }}"
    return value


def _section(path: str, keys: Mapping[str, Any]) -> str:
    lines, sections = [f"\n# {_REMARKS[path]}\n[{path}]\n"] if path else [], []
    for key, value in keys.items():
        if isinstance(value, Mapping):
            sections.append(_section(f"{path}.{key}".lstrip("."), value))
        else:
            name = key if re.fullmatch(r"[A-Za-z_]+", key) else _value(key)
            remark = f"  # {_REMARKS[key]}" if not path and key in _REMARKS else ""
            lines.append(f"{name} = {_value(value)}{remark}\n")
    return "".join(lines + sections)


def _value(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, str):  # JSON's escapes are TOML's, but for that of DEL
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return to_text(value)
