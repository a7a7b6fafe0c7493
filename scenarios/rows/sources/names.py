"""Which table a sheet or file is, by its name, and which file of a folder is the scenario."""

import re
from collections import defaultdict
from pathlib import Path

from scenarios.cells.workbooks import WORKBOOK_SUFFIXES
from scenarios.rows.types import TABLES
from scenarios.values.text import name_key, shown

SETTINGS = "settings"
SHEETS = (SETTINGS, *TABLES)
_DELIMITED = (".csv", ".tsv", ".txt")
_EVENT_NAMES = {
    "holiday": "holidays?|closures?|closed ?days|non ?working ?days|days ?off",
    "maintenance": "maintenances?|down ?times?|shut ?downs?|stops|outages?",
    "overtime": "overtimes?|extra ?shifts?",
    "absence": "absences?|leaves?|vacations?|time ?off",
}
_QUALIFIER = r"(?:(?:public|bank|plant|company|factory|machine|planned|scheduled|preventive) ?)*"
_TAIL = r"(?: ?(?:list|plan|schedule|calendar|windows?|dates|\d{4}))*"
_RESOURCE_NAMES = {
    "person": "resources?|people|persons?|personnel|staff|employees?|workers?|operators?|labou?r",
    "tool": "tools?|tooling|fixtures?",
}
_OTHER_NAMES = {
    "machines": "work ?cent(?:re|er)s?|work ?stations?|equipment|machine list",
    "routings": "routes?|operations|process(?:es| plans?)",
    "orders": "order (?:book|list)|(?:(?:open|works?|shop|production) ?)+orders|jobs",
    "calendars": "shifts?(?: patterns?| models?)?|working hours",
    "setups": "change ?overs?(?: matrix)?",
}
"""Only for hints: a sheet of such a name may hold something else."""


def sheet_key(name: str) -> str:
    """A name without letter case, spaces and a final s."""
    return "".join(name.casefold().split()).removesuffix(".csv").removesuffix("s")


def table_named(name: str) -> str | None:
    return next((table for table in SHEETS if sheet_key(table) == sheet_key(name)), None)


def table_meant(name: str) -> str | None:
    """The table of which `name` is another usual name, as `Shifts` is of calendars."""
    text = re.sub(r"[\W_]+", " ", name.casefold()).strip()
    return next((table for table, words in _OTHER_NAMES.items() if re.fullmatch(words, text)), None)


def event_kind_named(name: str) -> str | None:
    """The kind of event that a sheet's or file's name says, as `Public holidays 2026` does."""
    text = re.sub(r"[\W_]+", " ", name.casefold()).strip()
    fits = (
        k
        for k, words in _EVENT_NAMES.items()
        if re.fullmatch(f"{_QUALIFIER}(?:{words}){_TAIL}", text)
    )
    return next(fits, None)


def resource_kind_named(name: str) -> str | None:
    """The kind of resource that a sheet's or file's name says, for rows that say none."""
    text = name_key(name).removesuffix(".csv")
    return next(
        (kind for kind, words in _RESOURCE_NAMES.items() if re.fullmatch(words, text)), None
    )


def likely_table(stem: str) -> str:
    """The table whose headings help to split a file."""
    if resource_kind_named(stem):
        return "resources"
    return table_named(stem) or ("events" if event_kind_named(stem) else "routings")


def stems_of(files: list[Path]) -> dict[Path, str]:
    """The name of each file that may hold a table, without its ending or its workbook's name."""
    stems = {
        file: file.stem
        for file in files
        if file.suffix.lower() in (*_DELIMITED, *WORKBOOK_SUFFIXES)
    }
    delimited = [stem for file, stem in stems.items() if file.suffix.lower() in _DELIMITED]
    has_book = any(file.suffix.lower() in (".toml", *WORKBOOK_SUFFIXES) for file in files)
    sheets = {} if has_book else _without_book_name(delimited)
    return {file: sheets.get(stem, stem) for file, stem in stems.items()}


def _without_book_name(stems: list[str]) -> dict[str, str]:
    """The sheet's name for each of `shop-machines`, `shop-orders` and so on.

    The prefix must stand before two tables that no file has by its plain name, so that
    `old-orders` is not taken for one. Raises `ValueError` if several prefixes do.
    """
    plain = {table_named(stem) for stem in stems} - {None}
    books: dict[str, set[str | None]] = defaultdict(set)
    for stem in stems:
        for gap in re.finditer(r"[-_ .]+", stem):
            books[stem[: gap.end()]].add(table_named(stem[gap.end() :]))
    fitting = [
        book for book, tables in books.items() if len(tables - {None}) > 1 and not tables & plain
    ]
    if len(fitting) > 1:
        both = " and ".join(shown(book.rstrip("-_ .")) for book in fitting[:2])
        raise ValueError(f"it holds the sheets of both {both}. Give each a folder of its own")
    return {s: s.removeprefix(book) for book in fitting for s in stems if s.startswith(book)}


def without_spare_ods(files: list[Path]) -> list[Path]:
    """An ODS file gives way to a file of another kind that is the same table, or the whole shop."""
    tables = {file: table_named(stem) for file, stem in stems_of(files).items()}
    ods = [file for file in tables if file.suffix.lower() == ".ods"]
    given = {table for file, table in tables.items() if table and file not in ods}
    if not given and not {"machines", "routings"} <= set(tables.values()):
        has_book = any(
            file.suffix.lower() in WORKBOOK_SUFFIXES for file in tables if file not in ods
        )
        return [file for file in files if not (has_book and file in ods)]
    return [file for file in files if not (file in ods and tables[file] in given)]


def main_file(files: list[Path]) -> Path | None:
    """The one file that is a folder's scenario. None if the folder's tables are."""
    by_name = {file.name.lower(): file for file in files}
    if main := by_name.get("scenario.toml") or by_name.get("scenario.json"):
        return main
    tables = {table_named(stem) for stem in stems_of(files).values()} - {None, "resources"}
    by_name.pop("pyproject.toml", None)
    found = [file for name, file in by_name.items() if name.endswith(".toml")]
    if tables:
        return found[0] if len(found) == 1 and SETTINGS not in tables else None
    found = found or [file for name, file in by_name.items() if name.endswith(WORKBOOK_SUFFIXES)]
    if len(found) > 1:
        names = ", ".join(file.name for file in found)
        raise ValueError(f"it holds several scenarios. Name one of {names}")
    return found[0] if found else None
