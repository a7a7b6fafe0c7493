"""A small shop to edit, written as CSV files or as one workbook."""

import csv
import io
from datetime import datetime
from pathlib import Path

from scenarios.errors import InputError, Problem

WORKBOOK = "shop.xlsx"


def _march(day: int, hour: int) -> datetime:
    return datetime(2026, 3, day, hour)


_TABLES: dict[str, list[tuple[object, ...]]] = {
    "settings": [
        ("key", "value"),
        ("unit", "hours"),
        ("start", _march(2, 6)),
        ("control.policy", "adaptive"),
        ("control.period", 4),
    ],
    "machines": [
        ("machine", "calendar", "mtbf", "mttr"),
        ("Saw", "day shift", "", ""),
        ("Mill 1", "two shifts", 120, 3),
        ("Mill 2", "day shift", 200, 3),
        ("Drill", "day shift", "", ""),
        ("Paint booth", "day shift", "", ""),
    ],
    "routings": [
        ("product", "step", "machine", "duration"),
        ("Bracket", 10, "Saw", "2 min"),
        ("Bracket", 20, "Mill 1", "6 min"),
        ("Bracket", 20, "Mill 2", "8 min"),
        ("Bracket", 30, "Paint booth", "2 min"),
        ("Flange", 10, "Saw", "3 min"),
        ("Flange", 20, "Mill 1", "12 min"),
        ("Flange", 20, "Mill 2", "15 min"),
        ("Flange", 30, "Drill", "6 min"),
        ("Housing", 10, "Mill 1", "45 min"),
        ("Housing", 20, "Drill", "15 min"),
        ("Housing", 30, "Paint booth", "10 min"),
    ],
    "orders": [
        ("job", "product", "quantity", "arrival", "due", "weight"),
        ("WO-101", "Housing", 8, "", _march(3, 14), 1),
        ("WO-102", "Bracket", 45, "", _march(3, 14), 1),
        ("WO-103", "Flange", 20, "", _march(4, 14), 1),
        ("WO-104", "Housing", 12, "", _march(5, 14), 2),
        ("WO-105", "Flange", 30, _march(3, 8), _march(6, 14), 1),
        ("WO-106", "Bracket", 30, _march(3, 10), _march(4, 14), 4),
        ("WO-107", "Housing", 10, _march(4, 8), _march(6, 14), 1),
        ("WO-108", "Bracket", 60, _march(4, 8), _march(6, 14), 1),
    ],
    "events": [
        ("at", "kind", "machine", "duration", "job", "due"),
        (_march(4, 6), "maintenance", "Mill 1", 4, "", ""),
    ],
    "progress": [("job", "step", "machine", "done"), ("WO-101", 10, "Mill 1", 2)],
    "calendars": [
        ("calendar", "days", "from", "to"),
        ("day shift", "Mon-Fri", "06:00", "14:00"),
        ("two shifts", "Mon-Fri", "06:00", "22:00"),
    ],
    "setups": [
        ("machine", "from", "to", "duration"),
        ("Mill 1", "*", "*", "30 min"),
        ("Mill 2", "*", "*", "30 min"),
    ],
}


def write_starter(folder: Path, xlsx: bool = False) -> list[Path]:
    """Write the example into a new or empty folder, and return its files."""
    files = {WORKBOOK: _workbook()} if xlsx else {f"{name}.csv": _csv(name) for name in _TABLES}
    folder = Path(folder)
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError(Problem(str(folder), "it is a file. Name a new or empty folder"))
        folder.mkdir(parents=True, exist_ok=True)
        if any(not path.name.startswith(".") for path in folder.iterdir()):
            raise InputError(
                Problem(str(folder), "it already holds files. Name a new or empty folder")
            )
        for name, content in files.items():
            with (folder / name).open("xb") as file:
                file.write(content)
    except OSError as error:
        raise InputError(Problem(str(folder), f"cannot write there: {error.strerror}")) from None
    return [folder / name for name in files]


def _csv(table: str) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [f"{cell:%Y-%m-%d %H:%M}" if isinstance(cell, datetime) else cell for cell in row]
        for row in _TABLES[table]
    )
    return text.getvalue().encode()


def _workbook() -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"}
    with xlsxwriter.Workbook(content, options) as book:
        heading = book.add_format({"bold": True, "bottom": 1})
        text = book.add_format({"num_format": "@"})
        for name, (header, *rows) in _TABLES.items():
            sheet = book.add_worksheet(name)
            for position, column in enumerate(header):
                # As text, so that a name such as 007 stays as it is typed.
                named = column in ("job", "product", "machine", "calendar", "from", "to")
                sheet.set_column(position, position, 18, text if named else None)
            sheet.write_row(0, 0, header, heading)
            sheet.freeze_panes(1, 0)
            for number, row in enumerate(rows, 1):
                sheet.write_row(number, 0, row)
    return content.getvalue()
