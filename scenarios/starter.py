"""A small shop to edit, written as CSV files or as one workbook."""

import csv
import io
import re
from datetime import date, datetime
from pathlib import Path

from scenarios.errors import InputError, Problem
from scenarios.rows.types import LISTS, STORED
from scenarios.values.text import parse_value

WORKBOOK = "shop.xlsx"
_EXAMPLE = Path(__file__).parent / "library" / "starter"


_NAMES = ("job", "product", "machine", "group", "family", "calendar", "from", "to", "resource")


def write_starter(folder: Path, xlsx: bool = False) -> list[Path]:
    """Write the example into a new or empty folder, and return its files."""
    tables = {name: (_EXAMPLE / f"{name}.csv").read_text("utf-8") for name in ("settings", *STORED)}
    files = {f"{name}.csv": text.encode() for name, text in tables.items()}
    files = {WORKBOOK: _workbook(tables)} if xlsx else files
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


def _workbook(tables: dict[str, str]) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"}
    with xlsxwriter.Workbook(content, options) as book:
        heading = book.add_format({"bold": True, "bottom": 1})
        day = book.add_format({"num_format": "yyyy-mm-dd"})
        text = book.add_format({"num_format": "@"})
        for name, table in tables.items():
            header, *rows = csv.reader(table.splitlines())
            sheet = book.add_worksheet(name)
            for position, column in enumerate(header):
                # As text, so that a name such as 007 stays as it is typed.
                is_name = column in (*_NAMES, *LISTS)
                sheet.set_column(position, position, 18, text if is_name else None)
            sheet.write_row(0, 0, header, heading)
            sheet.freeze_panes(1, 0)
            for number, row in enumerate(rows, 1):
                for position, cell in enumerate(map(_typed, row)):
                    sheet.write(number, position, cell, day if type(cell) is date else None)
    return content.getvalue()


def _typed(cell: str) -> object:
    """A number or a date as such, and anything else as text."""
    if re.fullmatch(r"[\d-]{10} [\d:]{5}", cell):
        return datetime.fromisoformat(cell)
    return cell if ":" in cell else parse_value(cell)
