"""The file or sheet of one table, which is opened only when it is needed."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from scenarios import limits
from scenarios.bytes.decoding import EncodingHint, decode
from scenarios.bytes.files import Folder, read_bytes
from scenarios.cells.csv_files import read_csv
from scenarios.cells.grid import Grid
from scenarios.cells.workbooks import WORKBOOK_SUFFIXES, Workbook, is_workbook
from scenarios.findings import Findings
from scenarios.rows.headings.vocabulary import known_headings
from scenarios.rows.sources.names import SETTINGS, sheet_key
from scenarios.rows.sources.settings import settings_columns
from scenarios.rows.types import TABLES
from scenarios.values.text import shown

_WORD = re.compile(r'[^ \t\r\n,;|"]+')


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
        is_sheet = bool(self.path) or sheet_key(ours.sheet) == sheet_key(theirs.sheet)
        return is_sheet and ours.path.resolve() == theirs.path.resolve()


def table_at_path(
    table: str, name: str | Path, folder: Folder, findings: Findings
) -> UnopenedTable:
    """A table given by its path. `book.xlsx#Week 12` picks a sheet."""
    picked = re.fullmatch(r"(.+?\.(?:xls[xm]?|ods))#(.+)", str(name), re.IGNORECASE)
    path = folder.find(picked[1] if picked else name)
    return file_table(table, path, picked[2] if picked else None, findings)


def file_table(table: str, path: Path, tab: str | None, findings: Findings) -> UnopenedTable:
    text_file = None if path.suffix.lower() in WORKBOOK_SUFFIXES else path
    read = partial(_open_table, table, path, tab, findings)
    return UnopenedTable(path.name, read, Origin(path, tab or table), text_file)


def workbook_table(book: Workbook, path: Path, name: str, findings: Findings) -> UnopenedTable:
    """A sheet of a workbook that is open already."""
    return UnopenedTable(path.name, partial(_read_sheet, book, name, findings), Origin(path, name))


def _open_table(
    table: str, path: Path, tab: str | None, findings: Findings, page: EncodingHint
) -> Grid:
    content = read_bytes(path)
    if is_workbook(path, content):
        book = Workbook(path.name, content)
        name = sheet_for(book, tab or table)
        if name is None or (tab and sheet_key(name) != sheet_key(tab)):
            raise ValueError(f"it has no sheet {shown(tab or table)}, only {', '.join(book.names)}")
        return _read_sheet(book, name, findings, page)
    headings = settings_columns if table == SETTINGS else partial(known_headings, table)
    most_rows = {"orders": limits.ORDERS, "machines": limits.MACHINES}.get(table, limits.ROWS)
    return read_csv(path.name, read_text_file(path, content, page, findings), headings, most_rows)


def sheet_for(book: Workbook, wanted: str) -> str | None:
    """The sheet of that name, or else the only one that is shown."""
    fits = [name for name in book.names if sheet_key(name) == sheet_key(wanted)]
    visible = [name for name in book.names if name not in book.hidden] or book.names
    if wanted in fits:
        return wanted
    return (fits or visible)[0] if fits or len(visible) == 1 else None


def read_text_file(path: Path, content: bytes, page: EncodingHint, findings: Findings) -> str:
    """The file's text, with a note if its code page had to be guessed."""
    text, guessed = decode(content, page)
    if guessed:
        word = next((word[0] for word in _WORD.finditer(text) if not word[0].isascii()), "")
        remark = f"read it as {guessed} text, with {shown(word, 30)}"
        findings.note(path.name, f"{remark}. If names look wrong, save it as UTF-8")
    return text


def _read_sheet(book: Workbook, name: str, findings: Findings, page: EncodingHint) -> Grid:
    if name in book.hidden:
        findings.note(book.place, f"read the sheet {shown(name)}, although it is hidden")
    grid = book.grid(name, _is_heading)
    for warning in grid.warnings:
        findings.warn(grid.place, warning)
    return grid


def _is_heading(cell: Any) -> bool:
    return any(known_headings(table, [cell]) for table in TABLES) or bool(settings_columns([cell]))
