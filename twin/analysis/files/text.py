"""Tables as CSV and data as JSON, written the same on every platform."""

import json
import re
from collections.abc import Iterable, Mapping
from datetime import date, time
from math import isfinite
from typing import Any, Final

import numpy as np
import pandas as pd

from scenarios.cells.formula_guard import guard
from twin.analysis.files.folders import Location, write_atomically

# A spreadsheet that splits at semicolons or tabs must not find a new cell inside a name.
NEEDS_QUOTES: Final = re.compile(r'[,;\t"\r\n]')
NUMBER: Final = re.compile(r"-?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?")


def write_table(frame: pd.DataFrame, path: Location) -> None:
    """Write `frame` as CSV to `path`, with exact numbers, ISO dates and no text as a formula."""
    write_atomically(path, csv_text(frame))


def csv_text(frame: pd.DataFrame) -> str:
    header = [_cell(str(name)) for name in frame.columns]
    rows = zip(*(_cells(column) for _, column in frame.items()), strict=True)
    return "".join([_line(header), *map(_line, rows)])


def csv_row(values: Iterable[object]) -> str:
    """One more line for a table of numbers and text. None is an empty cell."""
    return _line("" if value is None else _cell(value) for value in values)


def json_text(data: object) -> str:
    """`data` as strict JSON: NaN and infinity become null, and whole numbers have no ".0"."""
    return json.dumps(_plain(data), indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def to_text(value: object) -> str:
    """The shortest text that reads back as this value."""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, float | np.floating):
        return repr(float(value) + 0.0).removesuffix(".0")  # adding 0 turns -0 into 0
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _line(cells: Iterable[str]) -> str:
    return (",".join(cells) or '""') + "\n"


def _cells(column: "pd.Series[Any]") -> list[str]:
    if column.dtype == object:  # may mix values that compare equal, such as 1 and True
        return ["" if none else _cell(v) for v, none in zip(column, column.isna(), strict=True)]
    codes, values = pd.factorize(column)
    if isinstance(values, pd.DatetimeIndex):
        # One precision for the whole column, as readers take the format from its first cell.
        fine = values.microsecond.any()
        texts = [m.isoformat(timespec="microseconds" if fine else "seconds") for m in values]
    elif column.name == "detail":  # a new due date is a number, although its column is text
        texts = [text if NUMBER.fullmatch(str(text)) else _cell(text) for text in values.tolist()]
    else:
        texts = [_cell(value) for value in values.tolist()]
    cells: list[str] = np.array([*map(str, texts), ""], dtype=object)[codes].tolist()
    return cells


def _cell(value: object) -> str:
    if isinstance(value, int | float | np.number):
        return to_text(value)
    text = guard(to_text(value))
    return '"' + text.replace('"', '""') + '"' if NEEDS_QUOTES.search(text) else text


def _plain(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {to_text(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        if value.is_integer() and abs(value) < 1e16:
            return int(value)
        return value if isfinite(value) else None
    if value is pd.NA or value is pd.NaT:
        return None
    return to_text(value) if isinstance(value, date | time) else value
