"""Each kind of source, opened into the data that a TOML file would give."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from scenarios import limits
from scenarios.bytes.decoding import EncodingHint, decode
from scenarios.bytes.files import Folder, read_bytes
from scenarios.cells.csv_files import read_csv
from scenarios.cells.grid import Grid
from scenarios.cells.workbooks import OLD_OFFICE_MARK, ZIP_MARK, Workbook
from scenarios.errors import InputError, Problem
from scenarios.findings import Findings
from scenarios.rows.layouts.events import kind_named
from scenarios.rows.layouts.flat import is_flat
from scenarios.rows.layouts.names import without_book_name
from scenarios.rows.layouts.sheet import Sheet
from scenarios.rows.options import ReadingOptions
from scenarios.rows.sources.benchmarks import read_benchmark
from scenarios.rows.sources.settings import read_settings, settings_columns
from scenarios.rows.sources.staff_sheets import resource_kind_named
from scenarios.rows.tables import known_headings
from scenarios.rows.types import TABLES
from scenarios.values.text import shown
from scenarios.values.toml import LongKeyError, read_toml

SETTINGS = "settings"
SHEETS = (SETTINGS, *TABLES)
_BOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_DELIMITED = (".csv", ".tsv", ".txt")
_MAIN_FILES = ("scenario.toml", "scenario.json")
_WORD = re.compile(r'[^ \t\r\n,;|"]+')
_RESULT = "it holds a run's results, and no scenario. Give the folder of that run"
_TYPING_HINTS = (
    ("[=:]\xa0|\xa0=", "It has no-break spaces, where plain ones are needed"),
    ("[=:] *[“”„]", "It has curly quotes, where straight ones are needed"),
    (r'= *"[^"\n]*\\[^"\\\n]', "Write a path with / and not with a backslash"),
)


class Origin(NamedTuple):
    """A file, and the name that picks a sheet if it is a workbook."""

    path: Path
    sheet: str = ""


@dataclass(frozen=True, slots=True)
class UnopenedTable:
    """A table that is opened only if nothing replaces it, once the code page is known."""

    place: str
    open: Callable[[EncodingHint], Grid]
    origin: Origin
    path: Path | None = None
    """If it has a file to itself."""
    name: str = ""
    """Of its sheet or file, if it was found by that name. Such a table can be ignored."""
    kind: str | None = None
    """The kind of all its rows, in a table such as `holidays` or `tools`."""

    def is_same(self, other: "UnopenedTable") -> bool:
        """Whether both are read from one file or sheet."""
        ours, theirs = self.origin, other.origin
        is_sheet = bool(self.path) or _word(ours.sheet) == _word(theirs.sheet)
        return is_sheet and ours.path.resolve() == theirs.path.resolve()


@dataclass(slots=True)
class Source:
    """One file, folder or mapping of a scenario, as unparsed `data`."""

    place: str
    name: str
    folder: Folder
    data: dict[str, Any]
    places: dict[str, str] = field(default_factory=dict)
    """Where each dotted key was written, if that is more exact than `place`."""
    events: list[UnopenedTable] = field(default_factory=list)
    """The tables of one kind of event, which add to `events`."""
    files: dict[Path, Workbook | None] = field(default_factory=dict)
    """Those that it came with, and which may hold tables. A workbook if it is open already."""
    taken: list[Origin] = field(default_factory=list)
    """What it uses of them."""


def open_source(path: Path, folder: Folder, findings: Findings) -> Source:
    try:
        if path.is_dir():
            return _open_folder(path, Folder(path, folder.root), findings)
        source = Source(path.name, path.stem, folder.beside(path), {})
        content = read_bytes(path)
        if is_workbook(path, content):
            book = Workbook(path.name, content)
            if {"summary", "fronts"} <= set(book.names):
                raise ValueError(_RESULT)
            source.files[path] = book
            sheets = [
                (
                    name,
                    UnopenedTable(
                        path.name, partial(_tab, book, name, findings), Origin(path, name)
                    ),
                )
                for name in book.names
            ]
            _gather(source, sheets, "sheet", findings, {})
        else:
            source.data = _parse(path, _text(path, content, EncodingHint(), findings))
            source.taken.append(Origin(path))
            if path.name.lower() in _MAIN_FILES and folder.path:
                source.files = dict.fromkeys(_stems(folder.entries(path.parent)))
        return source
    except InputError:
        raise
    except ValueError as error:
        raise InputError(Problem(path.name or str(path), str(error))) from None


def table_file(table: str, name: str | Path, folder: Folder, findings: Findings) -> UnopenedTable:
    """A table given by its path. `book.xlsx#Week 12` picks a sheet."""
    picked = re.fullmatch(r"(.+?\.(?:xls[xm]?|ods))#(.+)", str(name), re.IGNORECASE)
    path = folder.find(picked[1] if picked else name)
    return _table_sheet(table, path, picked[2] if picked else None, findings)


def _open_table(
    table: str, path: Path, tab: str | None, findings: Findings, page: EncodingHint
) -> Grid:
    content = read_bytes(path)
    if is_workbook(path, content):
        book = Workbook(path.name, content)
        name = sheet_for(book, tab or table)
        if name is None or (tab and _word(name) != _word(tab)):
            raise ValueError(f"it has no sheet {shown(tab or table)}, only {', '.join(book.names)}")
        return _tab(book, name, findings, page)
    headings = settings_columns if table == SETTINGS else partial(known_headings, table)
    most_rows = {"orders": limits.ORDERS, "machines": limits.MACHINES}.get(table, limits.ROWS)
    return read_csv(path.name, _text(path, content, page, findings), headings, most_rows)


def sheet_for(book: Workbook, wanted: str) -> str | None:
    """The sheet of that name, or else the only one that is shown."""
    fits = [name for name in book.names if _word(name) == _word(wanted)]
    visible = [name for name in book.names if name not in book.hidden] or book.names
    if wanted in fits:
        return wanted
    return (fits or visible)[0] if fits or len(visible) == 1 else None


def _text(path: Path, content: bytes, page: EncodingHint, findings: Findings) -> str:
    text, guessed = decode(content, page)
    if guessed:
        word = next((word[0] for word in _WORD.finditer(text) if not word[0].isascii()), "")
        remark = f"read it as {guessed} text, with {shown(word, 30)}"
        findings.note(path.name, f"{remark}. If names look wrong, save it as UTF-8")
    return text


def _table_sheet(table: str, path: Path, tab: str | None, findings: Findings) -> UnopenedTable:
    text_file = None if path.suffix.lower() in _BOOKS else path
    read = partial(_open_table, table, path, tab, findings)
    return UnopenedTable(path.name, read, Origin(path, tab or table), text_file)


def _tab(book: Workbook, name: str, findings: Findings, page: EncodingHint) -> Grid:
    if name in book.hidden:
        findings.note(book.place, f"read the sheet {shown(name)}, although it is hidden")
    grid = book.grid(name, _is_heading)
    for warning in grid.warnings:
        findings.warn(grid.place, warning)
    return grid


def _is_heading(cell: Any) -> bool:
    return any(known_headings(table, [cell]) for table in TABLES) or bool(settings_columns([cell]))


def is_workbook(path: Path, content: bytes) -> bool:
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
        data = json.loads(text) if is_json else read_toml(re.sub(r"\r\n?", "\n", text))
    except LongKeyError:
        raise
    except RecursionError:
        raise ValueError("its brackets are nested too deeply") from None
    except ValueError as error:
        hints = "".join(f". {hint}" for sign, hint in _TYPING_HINTS if re.search(sign, text))
        kind = "JSON" if is_json else "TOML"
        raise ValueError(f"it is not valid {kind}: {error}{hints}") from None
    if not isinstance(data, dict):
        raise ValueError("a scenario in JSON is an object with keys")
    if {"kpis", "status"} <= data.keys():
        raise ValueError(_RESULT)
    if {"kind", "checksum", "run"} <= data.keys():
        raise ValueError(
            "it is a saved run, and no scenario. `twin run` goes on with it, if it is as it was "
            "written, with its keys in their order"
        )
    return data


def _open_folder(path: Path, folder: Folder, findings: Findings) -> Source:
    files, name = folder.entries(path), path.resolve().name
    seen = dict.fromkeys(_stems(files))
    files = _without_spare_ods(files)
    if main := _main_file(files):
        source = open_source(main, folder, findings)
        source.name, source.files = name, seen | source.files
        return source
    source = Source(name, name, folder, {}, files=seen)
    stems = _stems(files)
    sheets = [
        (file.name, _table_sheet(_likely_table(stem), file, None, findings))
        for file, stem in stems.items()
        if _table_named(stem)
        or resource_kind_named(stem)
        or file.suffix.lower() in (".csv", ".tsv", *_BOOKS)
    ]
    _gather(source, sheets, "file", findings, {file.name: stem for file, stem in stems.items()})
    return source


def _without_spare_ods(files: list[Path]) -> list[Path]:
    """An ODS file gives way to a file of another kind that is the same table, or the whole shop."""
    tables = {file: _table_named(stem) for file, stem in _stems(files).items()}
    ods = [file for file in tables if file.suffix.lower() == ".ods"]
    given = {table for file, table in tables.items() if table and file not in ods}
    if not given and not {"machines", "routings"} <= set(tables.values()):
        has_book = any(file.suffix.lower() in _BOOKS for file in tables if file not in ods)
        return [file for file in files if not (has_book and file in ods)]
    return [file for file in files if not (file in ods and tables[file] in given)]


def _main_file(files: list[Path]) -> Path | None:
    """The one file that is a folder's scenario. None if the folder's tables are."""
    by_name = {file.name.lower(): file for file in files}
    if main := by_name.get("scenario.toml") or by_name.get("scenario.json"):
        return main
    tables = {_table_named(stem) for stem in _stems(files).values()} - {None, "resources"}
    by_name.pop("pyproject.toml", None)
    found = [file for name, file in by_name.items() if name.endswith(".toml")]
    if tables:
        return found[0] if len(found) == 1 and SETTINGS not in tables else None
    found = found or [file for name, file in by_name.items() if name.endswith(_BOOKS)]
    if len(found) > 1:
        names = ", ".join(file.name for file in found)
        raise ValueError(f"it holds several scenarios. Name one of {names}")
    return found[0] if found else None


def _stems(files: list[Path]) -> dict[Path, str]:
    """The name of each file that may hold a table, without its ending or its workbook's name."""
    stems = {file: file.stem for file in files if file.suffix.lower() in (*_DELIMITED, *_BOOKS)}
    delimited = (stem for file, stem in stems.items() if file.suffix.lower() in _DELIMITED)
    has_book = any(file.suffix.lower() in (".toml", *_BOOKS) for file in files)
    sheets = {} if has_book else without_book_name(delimited, _table_named)
    return {file: sheets.get(stem, stem) for file, stem in stems.items()}


def _likely_table(stem: str) -> str:
    """The table whose headings help to split a file."""
    if resource_kind_named(stem):
        return "resources"
    return _table_named(stem) or ("events" if kind_named(stem) else "routings")


def _word(name: str) -> str:
    return "".join(name.casefold().split()).removesuffix(".csv").removesuffix("s")


def _table_named(name: str) -> str | None:
    return next((table for table in SHEETS if _word(table) == _word(name)), None)


def _flat_sheets(
    sheets: Sequence[tuple[str, UnopenedTable]], tables: Mapping[str, str | None]
) -> list[str]:
    """The sheets of any name that list each order's steps, unless the work comes from elsewhere."""
    found = []
    for name, sheet in sheets:
        if tables[name] in (None, SETTINGS):
            with suppress(ValueError):  # it is no table of ours, or is reported later
                grid = sheet.open(EncodingHint())
                if tables[name]:
                    keys = {key.partition(".")[0] for key, _, _ in read_settings(grid, Findings())}
                    if keys & {"extends", "routings", "arrivals", "streams"}:
                        return []
                elif is_flat(Sheet.of("routings", grid, ReadingOptions(), Findings())):
                    found.append(name)
    return found


def _gather(
    source: Source,
    sheets: Sequence[tuple[str, UnopenedTable]],
    what: str,
    findings: Findings,
    stems: Mapping[str, str],
) -> None:
    """Take the sheets or files that are named as tables. `stems` has the files' plain names."""
    names: dict[str, str] = {}
    staff: list[UnopenedTable] = []
    tables = {name: _table_named(stems.get(name, name)) for name, _ in sheets}
    if "routings" not in tables.values():
        tables |= dict.fromkeys(_flat_sheets(sheets, tables), "routings")
    for name, sheet in sheets:
        stem = stems.get(name, name)
        if kind := resource_kind_named(stem):
            staff.append(replace(sheet, name=name, kind=kind))
            continue  # it is taken only if it turns out to be needed
        if not (table := tables[name]) and (kind := kind_named(stem)):
            source.events.append(replace(sheet, name=name, kind=kind))
            if kind == "absence":
                continue  # likewise
        elif not table:
            continue
        elif table in names:
            findings.problem(
                source.place, f"{shown(names[table])} and {shown(name)} are both {table}"
            )
        else:
            names[table], source.data[table] = name, replace(sheet, name=name)
        source.taken.append(sheet.origin)
    if not names:
        raise ValueError(f"it has no {what} named as a table: {', '.join(SHEETS)}")
    if settings := source.data.pop(SETTINGS, None):
        try:
            for key, value, place in read_settings(settings.open(EncodingHint()), findings):
                if key in source.data:
                    findings.problem(place, f"{shown(key)} is given twice")
                source.data[key], source.places[key] = value, place
        except ValueError as error:
            raise InputError(Problem(settings.place, str(error))) from None
    if staff:
        source.data.setdefault("resources", staff)
