"""Each kind of source, opened into the data that a TOML file would give."""

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from scenarios.bytes.decoding import EncodingHint
from scenarios.bytes.files import Folder, read_bytes
from scenarios.cells.workbooks import WORKBOOK_SUFFIXES, Workbook, is_workbook
from scenarios.errors import InputError, Problem
from scenarios.findings import Findings
from scenarios.rows.headings.options import ReadingOptions
from scenarios.rows.layouts.flat import is_flat
from scenarios.rows.layouts.sheet import Sheet
from scenarios.rows.sources.benchmarks import read_benchmark
from scenarios.rows.sources.names import (
    SETTINGS,
    SHEETS,
    event_kind_named,
    likely_table,
    main_file,
    resource_kind_named,
    stems_of,
    table_meant,
    table_named,
    without_spare_ods,
)
from scenarios.rows.sources.settings import read_settings
from scenarios.rows.sources.table_files import (
    Origin,
    UnopenedTable,
    file_table,
    read_text_file,
    workbook_table,
)
from scenarios.values.text import shown
from scenarios.values.toml import LongKeyError, read_toml

MAIN_FILES = ("scenario.toml", "scenario.json")
_IS_A_RESULT = "it holds a run's results, and no scenario. Give the folder of that run"
_TYPING_HINTS = (
    ("[=:]\xa0|\xa0=", "It has no-break spaces, where plain ones are needed"),
    ("[=:] *[“”„]", "It has curly quotes, where straight ones are needed"),
    (r'= *"[^"\n]*\\[^"\\\n]', "Write a path with / and not with a backslash"),
)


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
                raise ValueError(_IS_A_RESULT)
            source.files[path] = book
            sheets = [(name, workbook_table(book, path, name, findings)) for name in book.names]
            _take_tables(source, sheets, "sheet", findings, {})
        else:
            source.data = _parse(path, read_text_file(path, content, EncodingHint(), findings))
            source.taken.append(Origin(path))
            if path.name.lower() in MAIN_FILES and folder.path:
                source.files = dict.fromkeys(stems_of(folder.entries(path.parent)))
        return source
    except InputError:
        raise
    except ValueError as error:
        raise InputError(Problem(path.name or str(path), str(error))) from None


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
        raise ValueError(_IS_A_RESULT)
    if {"kind", "checksum", "run"} <= data.keys():
        raise ValueError(
            "it is a saved run, and no scenario. `twin run` goes on with it, if it is as it was "
            "written, with its keys in their order"
        )
    return data


def _open_folder(path: Path, folder: Folder, findings: Findings) -> Source:
    files, name = folder.entries(path), path.resolve().name
    seen = dict.fromkeys(stems_of(files))
    files = without_spare_ods(files)
    if main := main_file(files):
        source = open_source(main, folder, findings)
        source.name, source.files = name, seen | source.files
        return source
    source = Source(name, name, folder, {}, files=seen)
    stems = stems_of(files)
    sheets = [
        (file.name, file_table(likely_table(stem), file, None, findings))
        for file, stem in stems.items()
        if table_named(stem)
        or resource_kind_named(stem)
        or file.suffix.lower() in (".csv", ".tsv", *WORKBOOK_SUFFIXES)
    ]
    plain = {file.name: stem for file, stem in stems.items()}
    if found := _shop_workbook(stems, sheets):
        file, book = found
        source.files[file], given = book, {table_named(stem) for stem in stems.values()} - {None}
        sheets = [sheet for sheet in sheets if sheet[0] != file.name] + [
            (name, workbook_table(book, file, name, findings))
            for name in book.names
            if table_named(name) not in given
        ]
    _take_tables(source, sheets, "file", findings, plain)
    return source


def _shop_workbook(
    stems: Mapping[Path, str], files: Sequence[tuple[str, UnopenedTable]]
) -> tuple[Path, Workbook] | None:
    """The one workbook that holds the shop, if the other files are only such as its bookings."""
    tables = {file.name: table_named(stem) for file, stem in stems.items()}
    if {SETTINGS, "machines", "routings"} & set(tables.values()):
        return None
    books = []
    for file in stems:
        if file.suffix.lower() in WORKBOOK_SUFFIXES and not tables[file.name]:
            with suppress(ValueError):  # it is reported as a file that was not read
                book = Workbook(file.name, read_bytes(file))
                if {"machines", "routings"} & set(map(table_named, book.names)):
                    books.append((file, book))
    others = [each for each in files if each[0] not in {file.name for file, _ in books}]
    unnamed = {name: None if table == "orders" else table for name, table in tables.items()}
    if not books or _flat_sheets(others, unnamed):
        return None
    if len(books) > 1:
        names = ", ".join(file.name for file, _ in books)
        raise ValueError(f"it holds several scenarios. Name one of {names}")
    return books[0]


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


def _take_tables(
    source: Source,
    sheets: Sequence[tuple[str, UnopenedTable]],
    what: str,
    findings: Findings,
    stems: Mapping[str, str],
) -> None:
    """Take the sheets or files that are named as tables. `stems` has the files' plain names."""
    names: dict[str, str] = {}
    staff: list[UnopenedTable] = []
    tables = {name: table_named(stems.get(name, name)) for name, _ in sheets}
    if "routings" not in tables.values():
        tables |= dict.fromkeys(_flat_sheets(sheets, tables), "routings")
    for name, sheet in sheets:
        stem = stems.get(name, name)
        if kind := resource_kind_named(stem):
            staff.append(replace(sheet, name=name, kind=kind))
            continue  # it is taken only if it turns out to be needed
        if not (table := tables[name]) and (kind := event_kind_named(stem)):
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
        meant = {name: table_meant(stems.get(name, name)) for name, _ in sheets}
        renames = ", ".join(f"{shown(name)} to {table}" for name, table in meant.items() if table)
        hint = f". Rename {renames}" if renames else ""
        raise ValueError(f"it has no {what} named as a table: {', '.join(SHEETS)}{hint}")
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
