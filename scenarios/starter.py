"""A small shop to edit, written as CSV files or as one workbook."""

import csv
import io
from datetime import date, datetime
from pathlib import Path

from scenarios.errors import InputError, Problem

WORKBOOK = "shop.xlsx"


def _march(day: int, hour: int) -> datetime:
    return datetime(2026, 3, day, hour)


_NAMES = ("job", "product", "machine", "group", "family", "calendar", "from", "to")
_TABLES: dict[str, list[tuple[object, ...]]] = {
    "settings": [
        ("key", "value"),
        ("unit", "hours"),
        ("start", _march(2, 6)),
        ("due_time", "14:00"),
        ("control.policy", "adaptive"),
        ("control.period", 4),
    ],
    "machines": [
        ("machine", "group", "count", "calendar", "efficiency", "product", "mtbf", "mttr"),
        ("Saw", "", "", "day shift"),
        ("Mill 1", "Mills", "", "two shifts", "", "", 120, 3),
        ("Mill 2", "Mills", "", "day shift", "80%", "", 200, 3),
        ("Drill", "", 2, "day shift"),
        ("Paint booth", "", "", "day shift", "", "Housing"),
    ],
    "routings": [
        (
            *("product", "step", "description", "machine", "setup", "duration", "per", "batch"),
            *("wait", "wait_calendar", "yield", "family", "job"),
        ),
        ("Bracket", 10, "Cut", "Saw", "10 min", "3 h", 100),
        ("Bracket", 20, "Mill", "Mills", "30 min", "6 min", "", "", "", "", "98%"),
        ("Bracket", 30, "Paint, dry", "Paint booth", "", "40 min", "", 25, "4 h", "", "", "Light"),
        ("Flange", 10, "Cut", "Saw", "10 min", "3 min"),
        ("Flange", 20, "Mill", "Mills", "30 min", "12 min"),
        ("Flange", 30, "Harden, outside", "", "", "", "", "", "8 h", "day shift"),
        ("Flange", 40, "Drill", "Drill", "15 min", "6 min"),
        ("Housing", 10, "Mill", "Mill 1", "45 min", "45 min"),
        ("Housing", 20, "Drill", "Drill", "15 min", "15 min"),
        ("Housing", 30, "Paint, dry", "Paint booth", "", "10 min", "", "", "4 h", "", "", "Dark"),
        ("", 10, "Rework", "Drill", "15 min", "10 min", "", "", "", "", "", "", "WO-109"),
    ],
    "orders": [
        ("job", "product", "quantity", "arrival", "due", "weight", "family", "Customer"),
        ("WO-101", "Housing", 8, "", date(2026, 3, 3), 1, "", "Alder"),
        ("WO-102", "Bracket", 45, "", date(2026, 3, 3), 1, "", "Birch"),
        ("WO-103", "Flange", 20, "", date(2026, 3, 4), 1, "", "Cedar"),
        ("WO-104", "Housing", 12, "", date(2026, 3, 5), 2, "", "Alder"),
        ("WO-105", "Flange", 30, _march(3, 8), date(2026, 3, 10), 1, "", "Cedar"),
        ("WO-106", "Bracket", 30, _march(3, 10), _march(5, 10), 4, "Dark", "Birch"),
        ("WO-107", "Housing", 10, _march(4, 8), date(2026, 3, 9), 1, "", "Cedar"),
        ("WO-108", "Bracket", 60, _march(4, 8), date(2026, 3, 9), 1, "", "Birch"),
        ("WO-109", "Housing", 3, "", date(2026, 3, 3), 1, "", "Alder"),
    ],
    "events": [
        ("at", "kind", "machine", "duration", "end", "job", "due"),
        (_march(3, 14), "overtime", "Paint booth", 2),
        (_march(4, 6), "maintenance", "Mill 1", 4),
        (date(2026, 3, 6), "holiday", "", "", date(2026, 3, 6)),
    ],
    "progress": [
        ("job", "step", "machine", "pieces", "done", "until"),
        ("WO-101", 10, "Mill 1", 3),
        ("WO-103", 30, "", "", "", _march(2, 12)),
    ],
    "calendars": [
        ("calendar", "days", "from", "to"),
        ("day shift", "Mon-Fri", "06:00", "14:00"),
        ("two shifts", "Mon-Fri", "06:00", "22:00"),
    ],
    "setups": [
        ("machine", "from", "to", "duration"),
        ("Paint booth", "Dark", "Light", "45 min"),
        ("Paint booth", "*", "*", "15 min"),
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
    width = len(_TABLES[table][0])
    csv.writer(text, lineterminator="\n").writerows(
        [f"{cell:%Y-%m-%d %H:%M}" if isinstance(cell, datetime) else cell for cell in row]
        + [""] * (width - len(row))
        for row in _TABLES[table]
    )
    return text.getvalue().encode()


def _workbook() -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"}
    with xlsxwriter.Workbook(content, options) as book:
        heading = book.add_format({"bold": True, "bottom": 1})
        day = book.add_format({"num_format": "yyyy-mm-dd"})
        text = book.add_format({"num_format": "@"})
        for name, (header, *rows) in _TABLES.items():
            sheet = book.add_worksheet(name)
            for position, column in enumerate(header):
                # As text, so that a name such as 007 stays as it is typed.
                named = column in _NAMES
                sheet.set_column(position, position, 18, text if named else None)
            sheet.write_row(0, 0, header, heading)
            sheet.freeze_panes(1, 0)
            for number, row in enumerate(rows, 1):
                for position, cell in enumerate(row):
                    sheet.write(number, position, cell, day if type(cell) is date else None)
    return content.getvalue()
