"""Each kind of source, opened into the data that a TOML file would give."""

import json
import re
import tomllib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, Problem, suggest
from scenarios.numbers import read_number, readings, shown
from scenarios.reading.amounts import parse_value
from scenarios.reading.benchmarks import read_benchmark
from scenarios.reading.files import Folder, read_bytes
from scenarios.reading.findings import Findings
from scenarios.reading.grids import HEADER_SEARCH, Grid, read_csv
from scenarios.reading.headers import known_headings
from scenarios.reading.text import decode
from scenarios.reading.workbooks import OLD_OFFICE_MARK, ZIP_MARK, Broken, Workbook
from scenarios.rows import TABLES

SETTINGS = "settings"
_SHEETS = (SETTINGS, *TABLES)
_BOOKS = (".xlsx", ".xlsm", ".xls")
_DELIMITED = (".csv", ".tsv", ".txt")


@dataclass(frozen=True, slots=True)
class Sheet:
    """A table that is opened only if nothing replaces it, once the `encoding` is known."""

    place: str
    open: Callable[[str | None], Grid]


@dataclass(slots=True)
class Source:
    place: str
    name: str
    folder: Folder
    data: dict[str, Any]
    places: dict[str, str] = field(default_factory=dict)
    """Where each dotted key was written, if that is more exact than `place`."""


def open_source(path: Path, folder: Folder, findings: Findings) -> Source:
    try:
        if path.is_dir():
            return _open_folder(path, Folder(path, folder.fence), findings)
        source = Source(path.name, path.stem, folder.beside(path), {})
        content = read_bytes(path)
        if _is_workbook(path, content):
            book = Workbook(path.name, content)
            sheets = [(name, Sheet(path.name, partial(_tab, book, name))) for name in book.names]
            _gather(source, sheets, "sheet", findings)
        else:
            source.data = _parse(path, decode(content)[0])
        return source
    except InputError:
        raise
    except ValueError as error:
        raise InputError(Problem(path.name or str(path), str(error))) from None


def table_file(table: str, name: str | Path, folder: Folder, findings: Findings) -> Sheet:
    """A table given by its path. `book.xlsx#Week 12` picks a sheet."""
    picked = re.fullmatch(r"(.+?\.xls[xm])#(.+)", str(name), re.IGNORECASE)
    path = folder.find(picked[1] if picked else name)
    return Sheet(path.name, partial(_open_table, table, path, picked and picked[2], findings))


def _open_table(
    table: str, path: Path, tab: str | None, findings: Findings, encoding: str | None
) -> Grid:
    content = read_bytes(path)
    if _is_workbook(path, content):
        book = Workbook(path.name, content)
        fits = [name for name in book.names if _word(name) == _word(tab or table)]
        if not fits and (tab or len(book.names) != 1):
            raise ValueError(f"it has no sheet {shown(tab or table)}, only {', '.join(book.names)}")
        return book.grid((fits or book.names)[0])
    text, judged = decode(content, encoding)
    if judged:
        findings.note(path.name, f"read it as {judged} text. If names look wrong, set encoding")
    known = _settings_headings if table == SETTINGS else partial(known_headings, table)
    return read_csv(path.name, text, known)


def _tab(book: Workbook, name: str, encoding: str | None) -> Grid:
    return book.grid(name)


def _is_workbook(path: Path, content: bytes) -> bool:
    return content.startswith((ZIP_MARK, OLD_OFFICE_MARK)) or path.suffix.lower() in _BOOKS


def _parse(path: Path, text: str) -> dict[str, Any]:
    suffix = path.suffix.lower()
    if suffix in (".csv", ".tsv"):
        raise ValueError("a CSV file holds one table only. Give the folder that holds them all")
    is_json = suffix == ".json" or (suffix != ".toml" and text.lstrip().startswith("{"))
    is_toml = suffix == ".toml" or re.search(
        r"^ *(\[[a-z]+\]|(extends|machines) *= *[\[\"'])", text, re.M
    )
    if not (is_json or is_toml):
        return read_benchmark(text)
    try:
        data = json.loads(text) if is_json else tomllib.loads(re.sub(r"\r\n?", "\n", text))
    except RecursionError:
        raise ValueError("its brackets are nested too deeply") from None
    except ValueError as error:
        raise ValueError(f"it is not valid {'JSON' if is_json else 'TOML'}: {error}") from None
    if not isinstance(data, dict):
        raise ValueError("a scenario in JSON is an object with keys")
    return data


def _open_folder(path: Path, folder: Folder, findings: Findings) -> Source:
    files = folder.entries(path)
    name = Path.absolute(path).name if path.name != ".." else path.resolve().name
    spreadsheets = [file for file in files if file.suffix.lower() in (*_DELIMITED, *_BOOKS)]
    tables = [file for file in spreadsheets if _table_named(file.stem)]
    whole = [
        file
        for main in ("scenario.toml", "scenario.json")
        for file in files
        if file.name.lower() == main
    ][:1]
    if not whole and not any(_table_named(file.stem) == SETTINGS for file in tables):
        whole = [
            file
            for file in files
            if file.name.lower().endswith(".toml") and file.name != "pyproject.toml"
        ]
        whole = whole if len(whole) == 1 or not tables else []
    if not whole and not tables:
        whole = [file for file in files if file.suffix.lower() in _BOOKS]
    if len(whole) > 1:
        raise ValueError(
            f"it holds several scenarios. Name one of {', '.join(f.name for f in whole)}"
        )
    if whole:
        source = open_source(whole[0], folder, findings)
        source.name = name
        return source
    source = Source(name, name, folder, {})
    sheets = [
        (
            file.name,
            Sheet(
                file.name, partial(_open_table, _table_named(file.stem) or "", file, None, findings)
            ),
        )
        for file in spreadsheets
        if file in tables or file.suffix.lower() != ".txt"
    ]
    _gather(source, sheets, "file", findings)
    return source


def _word(name: str) -> str:
    return "".join(name.casefold().split()).removesuffix(".csv").removesuffix("s")


def _table_named(name: str) -> str | None:
    return next((table for table in _SHEETS if _word(table) == _word(name)), None)


def _gather(
    source: Source, sheets: Iterable[tuple[str, Sheet]], what: str, findings: Findings
) -> None:
    """Take the sheets or files that are named as tables."""
    names: dict[str, str] = {}
    for name, sheet in sheets:
        stem = Path(name).stem if what == "file" else name
        if not (table := _table_named(stem)):
            findings.note(
                source.place, f"ignored the {what} {shown(name)}.{suggest(stem, _SHEETS)}"
            )
        elif table in names:
            findings.problem(
                source.place, f"{shown(names[table])} and {shown(name)} are both {table}"
            )
        else:
            names[table], source.data[table] = name, sheet
    if not names:
        raise ValueError(f"it has no {what} named as a table: {', '.join(_SHEETS)}")
    if settings := source.data.pop(SETTINGS, None):
        try:
            _read_settings(source, settings.open(None), findings)
        except ValueError as error:
            raise InputError(Problem(settings.place, str(error))) from None


def _settings_headings(cells: Sequence[Any]) -> int:
    return len(set(_settings_columns(cells).values()))


def _settings_columns(cells: Sequence[Any]) -> dict[int, str]:
    words = {"key": "key", "setting": "key", "name": "key", "parameter": "key", "value": "value"}
    return {at: words[word] for at, cell in enumerate(cells) if (word := _word(str(cell))) in words}


def _read_settings(source: Source, grid: Grid, findings: Findings) -> None:
    lines, key_at, value_at, width = grid.lines, 0, 1, 2
    for position, (_, cells) in enumerate(grid.lines[:HEADER_SEARCH]):
        if _settings_headings(cells) == 2:
            found = {meaning: at for at, meaning in reversed(_settings_columns(cells).items())}
            lines, key_at, value_at = grid.lines[position + 1 :], found["key"], found["value"]
            width = len(cells)
            break
    for number, cells in lines:
        place = f"{grid.place}, row {number}"
        key, value = (cells[at] if at < len(cells) else "" for at in (key_at, value_at))
        key = _settings_key(str(key))
        with findings.at(place):
            if grid.delimited and any(cells[width:]):
                raise ValueError(
                    "it has too many cells. Put quotes around a value with the separator"
                )
            if isinstance(value, Broken):
                raise ValueError(value.cause)
            if key in source.data:
                raise ValueError(f"{shown(key)} is given twice")
            if value != "":
                source.data[key], source.places[key] = _settings_value(key, value), place
    if grid.decimal is None and "decimal" not in source.data:
        for key, place in source.places.items():
            if isinstance(value := source.data[key], str) and readings(value) and key != "name":
                with findings.at(f"{place}, {key}"):
                    read_number(value, None)


def _settings_key(text: str) -> str:
    """In lower case, but for the user's own names of streams and products."""
    parts = [part.strip() for part in text.split(".")]
    for at, part in enumerate(parts):
        if not at or parts[at - 1] not in ("streams", "mix"):
            parts[at] = "_".join(part.casefold().split())
    return ".".join(parts)


def _settings_value(key: str, value: Any) -> Any:
    if isinstance(value, str) and key != "description":
        if value[0] in "{[\"'":
            return parse_value(value)
        if value.casefold() == "false":
            return False
    return value
