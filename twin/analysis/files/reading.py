"""Reads a run's folder back."""

import codecs
import csv
import io
import json
from collections.abc import Callable, Sequence
from datetime import datetime
from math import isfinite
from pathlib import Path
from typing import Any, Final, NamedTuple

import pandas as pd

from scenarios.cells.formula_guard import unguard
from scenarios.errors import InputError, Problem
from scenarios.loading import Scenario
from twin.analysis.files.folders import Location
from twin.analysis.record import (
    AHEAD,
    COLUMNS,
    FORMAT,
    OF_RESOURCES,
    TEXT,
    Record,
    columns_of,
    our_columns,
)

SUMMARY: Final[dict[str, tuple[type | tuple[type, ...], str]]] = {
    "format": (int, "a whole number"),
    "scenario": (str, "text"),
    "policy": (str, "text"),
    "seed": (int, "a whole number"),
    "status": (str, "text"),
    "time": ((int, float), "a number"),
    "blocked": (list, "a list"),
    "kpis": (dict, "an object"),
    "timing": (dict, "an object"),
}
MOST_PROBLEMS: Final = 20
"""For one column, or for the lengths of one file's rows."""


def read_record(folder: Location) -> Record:
    """Read a run's `folder`. `InputError` lists every file that is missing or damaged."""
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(Problem(str(folder), "no such folder"))
    summary = _summary(folder / "summary.json")  # first: a newer format may differ in any way
    readers = {"scenario.json": _scenario} | {
        f"{table}.csv": _table for table in (*COLUMNS, *AHEAD)
    }
    parts: dict[str, Any] = {}
    problems: list[Problem] = []
    for name, read in readers.items():
        part, staffed = Path(name).stem, "scenario" in parts and parts["scenario"].resources
        optional = part in AHEAD or (part in OF_RESOURCES and not staffed)
        if optional and not (folder / name).exists():
            continue
        try:
            parts[part] = read(folder / name)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return Record(summary, **parts)


def _text(path: Path) -> str:
    try:
        content = path.read_bytes()
        wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))  # from PowerShell
        return content.decode("utf-16" if wide else "utf-8-sig")
    except FileNotFoundError:
        problem = Problem(str(path), "is missing; the folder of a run always has it")
    except OSError as error:
        problem = Problem(str(path), f"cannot be read: {error.strerror or error}")
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        problem = Problem(f"{path}, line {line}", "is not UTF-8 text")
    raise InputError(problem)


def _json(path: Path) -> dict[str, Any]:
    text = _text(path)
    try:
        data = json.loads(text, parse_float=_number, parse_constant=_number)
    except json.JSONDecodeError as error:
        problem = Problem(f"{path}, line {error.lineno}", f"is not JSON: {error.msg}")
    except (ValueError, RecursionError) as error:
        problem = Problem(str(path), f"is not JSON: {error}")
    else:
        if isinstance(data, dict):
            return data
        problem = Problem(str(path), "does not hold a JSON object")
    raise InputError(problem)


def _summary(path: Path) -> dict[str, Any]:
    summary = _json(path)
    version = summary.get("format")
    if isinstance(version, int) and version > FORMAT:
        cause = f"has format {version}, and this version reads up to {FORMAT}. Upgrade shoptwin."
        raise InputError(Problem(str(path), cause))
    problems = [
        Problem(f"{path}, key {key}", f"must be {wanted}" if key in summary else "is missing")
        for key, (kind, wanted) in SUMMARY.items()
        if not isinstance(summary.get(key), kind)
    ]
    if problems:
        raise InputError(*problems)
    return summary


def _scenario(path: Path) -> Any:
    data = _json(path)
    try:
        return Scenario.from_data(data)
    except InputError as error:
        placed = [Problem(f"{path}, {p.place}".strip(", "), p.cause) for p in error.problems]
        raise InputError(*placed) from None


def _table(path: Path) -> Any:
    header, rows = _rows(path)
    expected = columns_of(path.stem)
    if not set(expected) & set(header):
        cause = f'is not the header "{",".join(expected)}". Has a spreadsheet saved the file anew?'
        raise InputError(Problem(f"{path}, row 1", cause))
    problems = [Problem(f"{path}, row 1", f'no column "{n}"') for n in expected if n not in header]
    if len(set(header)) < len(header):
        problems.append(Problem(f"{path}, row 1", "two columns have the same name"))
    problems += [
        Problem(f"{path}, row {number}", fault)
        for number, row in enumerate(rows, start=2)
        if (fault := _misshapen(row, header))
    ][:MOST_PROBLEMS]
    if problems:
        raise InputError(*problems)

    columns = {}
    for index, name in enumerate(header):
        form = _form(name, known=name in our_columns(path.stem))
        values, faults = _parse([row[index] for row in rows], form)
        problems += [Problem(f"{path}, row {n}, column {name}", cause) for n, cause in faults]
        columns[name] = None if faults else pd.Series(values, dtype=form.dtype)
    if problems:
        raise InputError(*problems)
    return pd.DataFrame(columns)


def _misshapen(row: list[str], header: list[str]) -> str | None:
    if _is_blank(row):  # were it skipped, every later row would be told by a wrong number
        return "is blank"
    return (
        None if len(row) == len(header) else f"has {len(row)} cells, and the header {len(header)}"
    )


def _is_blank(row: list[str]) -> bool:
    return not "".join(row).strip()


def _rows(path: Path) -> tuple[list[str], list[list[str]]]:
    rows: list[list[str]] = []
    try:
        for row in csv.reader(io.StringIO(_text(path), newline=""), strict=True):
            rows.append(row)
    except csv.Error as error:
        raise InputError(Problem(f"{path}, row {len(rows) + 1}", f"is not CSV: {error}")) from None
    while rows and _is_blank(rows[-1]):
        rows.pop()
    if not rows:
        raise InputError(Problem(str(path), "is empty, without even a header"))
    return [unguard(name) for name in rows[0]], rows[1:]


class _Form(NamedTuple):
    dtype: str
    parse: Callable[[str], object]
    wanted: str
    optional: bool = True


def _form(column: str, known: bool) -> _Form:
    if column in TEXT or not known:
        return _Form("str", unguard, "text")
    if column.endswith("_date"):
        return _Form("datetime64[us]", _date, "an ISO date")
    if column == "step":
        return _Form("Int64", _whole, "a whole number")
    if column in ("jobs", "operations", "front", "reschedule"):
        return _Form("int64", _whole, "a whole number", optional=False)
    if column == "chosen":
        return _Form("bool", _truth, "true or false", optional=False)
    return _Form("float64", _number, "a number")


def _parse(cells: Sequence[str], form: _Form) -> tuple[list[object], list[tuple[int, str]]]:
    """A column's values, and the rows that have none with the reason."""
    values: dict[str, object] = {}
    for cell in set(cells):
        try:
            values[cell] = None if form.optional and not cell else form.parse(cell)
        except ValueError:
            continue
    faults = [
        (number, f'"{cell}" is not {form.wanted}')
        for number, cell in enumerate(cells, start=2)
        if cell not in values
    ]
    return [values.get(cell) for cell in cells], faults[:MOST_PROBLEMS]


def _number(text: str) -> float:
    if not isfinite(number := float(text)):
        raise ValueError(f"{text} is not a finite number")
    return number


def _whole(text: str) -> int:
    whole = int(text.removesuffix(".0"))  # as pandas writes a column of counts that has gaps
    if abs(whole) >= 2**63:
        raise ValueError(text)
    return whole


def _truth(text: str) -> bool:
    return bool(("false", "true").index(text.lower()))


def _date(text: str) -> datetime:
    if (moment := datetime.fromisoformat(text)).tzinfo:
        raise ValueError(text)
    return moment
