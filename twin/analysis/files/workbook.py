"""A run as one XLSX workbook."""

import warnings
from collections.abc import Iterator, Mapping
from datetime import datetime
from io import BytesIO
from math import isfinite
from pathlib import Path
from tempfile import TemporaryDirectory
from traceback import clear_frames
from typing import Any, Final

import pandas as pd

from twin.analysis.files.failures import writing
from twin.analysis.files.folders import Location, write_atomically
from twin.analysis.files.text import to_text
from twin.analysis.record import Record

SHEET_ROWS: Final = 1_048_575
"""What a sheet holds under its header."""
CELL_UNITS: Final = 32_767
"""What a cell holds, in units of UTF-16."""
CELL_LENGTH: Final = CELL_UNITS // 2
"""The letters that surely fit in a cell, where an emoji counts twice."""
FIRST_DATE: Final = datetime(1900, 3, 1)
"""Spreadsheets disagree about earlier dates, or have none."""
DATE_FORMAT: Final = "yyyy-mm-dd hh:mm:ss"


def write_workbook(record: Record, path: Location) -> None:
    """Write `record` to `path`, a sheet for each table. A long one goes on in "events 2"."""
    from xlsxwriter.exceptions import FileCreateError

    content = BytesIO()
    with writing(Path(path)), TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try:
            _fill(content, record, scratch)
        except FileCreateError as error:  # which wraps the system's
            clear_frames(error.args[0].__traceback__)  # or its open archive complains later
            raise error.args[0] from None
    write_atomically(path, content.getvalue())


def _fill(content: BytesIO, record: Record, scratch: str) -> None:
    from xlsxwriter import Workbook

    with Workbook(content, {"constant_memory": True, "use_zip64": True, "tmpdir": scratch}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # equal runs give equal files
        summary = pd.DataFrame(list(_entries(record.summary)), columns=["key", "value"])
        tables = {"summary": summary} | record.tables
        for name, frame in tables.items():
            for part, first in enumerate(range(0, len(frame) or 1, SHEET_ROWS), start=1):
                title = f"{name} {part}" if first else name
                _add_sheet(book, title, frame.iloc[first : first + SHEET_ROWS])


def _entries(value: object, key: str = "") -> Iterator[tuple[str, object]]:
    """Nested data as rows with dotted keys, such as `kpis.makespan` and `blocked.1.job`."""
    if isinstance(value, Mapping | list | tuple) and value:
        items = value.items() if isinstance(value, Mapping) else enumerate(value, start=1)
        for name, item in items:
            yield from _entries(item, f"{key}.{name}".removeprefix("."))
    elif isinstance(value, str) and key == "start":
        yield key, datetime.fromisoformat(value)
    elif isinstance(value, str) and value:
        text = value.encode(errors="backslashreplace").decode()  # it may quote any file's name
        for first in range(0, len(text), CELL_LENGTH):
            yield key, text[first : first + CELL_LENGTH]
    elif isinstance(value, int) and abs(value) >= 10**15:  # a cell keeps 15 digits of a seed
        yield key, str(value)
    else:
        yield key, None if isinstance(value, Mapping | list | tuple) else value


def _add_sheet(book: Any, title: str, frame: pd.DataFrame) -> None:
    sheet = book.add_worksheet(title)
    heading = book.add_format({"bold": True, "bottom": 1})
    dated = book.add_format({"num_format": DATE_FORMAT})
    plain = book.add_format()
    for index, (name, column) in enumerate(frame.items()):
        sheet.set_column(index, index, _width(str(name), column))
        sheet.write_string(0, index, name, heading)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(frame), len(frame.columns) - 1)

    values = frame.astype(object).where(frame.notna(), None)
    for row, cells in enumerate(values.itertuples(index=False, name=None), start=1):
        for index, value in enumerate(cells):
            if isinstance(value, str) and len(value) > CELL_LENGTH:
                value = _fitted(value, f"sheet {title}, column {frame.columns[index]}")
            if isinstance(value, bool):
                sheet.write_boolean(row, index, value)
            elif isinstance(value, int | float) and isfinite(value):
                sheet.write_number(row, index, value)
            elif isinstance(value, datetime) and value >= FIRST_DATE:
                sheet.write_datetime(row, index, value, dated)
            elif isinstance(value, str) and value.startswith("<r>") and value.endswith("</r>"):
                # An older XlsxWriter takes this for its own rich-text markup, and leaves it raw.
                sheet.write_rich_string(row, index, value[0], plain, value[1:])
            elif value is not None:
                sheet.write_string(row, index, to_text(value))


def _fitted(text: str, place: str) -> str:
    if len(units := text.encode("utf-16-le", errors="replace")) <= 2 * CELL_UNITS:
        return text
    cause = f"text past a cell's {CELL_UNITS:,} characters is cut. The CSV file has all of it."
    warnings.warn(f"In the workbook's {place}, {cause}", stacklevel=1)
    return units[: 2 * (CELL_UNITS - 1)].decode("utf-16-le", errors="ignore") + "…"


def _width(name: str, column: "pd.Series[Any]") -> int:
    """In characters, with room for the header's filter button."""
    if column.dtype.kind == "M":
        longest = len(DATE_FORMAT)
    else:
        texts = (to_text(value) for value in column.dropna().unique())
        longest = max((len(text) + sum(c >= "\u2e80" for c in text) for text in texts), default=0)
    return min(max(len(name) + 4, longest + 2), 14 if column.dtype.kind == "f" else 60)
