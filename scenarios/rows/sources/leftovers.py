"""The sheets and files that came with a scenario but are none of its tables."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from pathlib import Path

from scenarios import limits
from scenarios.bytes.decoding import EncodingHint, decode
from scenarios.bytes.files import read_bytes
from scenarios.cells.csv_files import read_csv
from scenarios.cells.grid import Grid
from scenarios.cells.workbooks import Workbook, is_workbook
from scenarios.errors import Problem
from scenarios.findings import Findings
from scenarios.rows.headings.contents import content_kind
from scenarios.rows.headings.options import ReadingOptions
from scenarios.rows.headings.vocabulary import known_headings
from scenarios.rows.sources.names import SHEETS, table_meant
from scenarios.rows.sources.opening import Source
from scenarios.rows.sources.table_files import Origin, sheet_for
from scenarios.rows.types import TABLES
from scenarios.values.hints import did_you_mean, suggest_term
from scenarios.values.text import read_text, shown

_ROWS, _COLUMNS, _CHARACTERS = 200, 100, 100_000
"""How much of a sheet or file is looked at."""


@dataclass(slots=True)
class Leftovers:
    """The files that were seen, and what the scenario or one that it extends takes from each."""

    files: dict[Path, Workbook | None] = field(default_factory=dict)
    taken: dict[Path, set[str]] = field(default_factory=dict)

    def add(self, source: Source) -> None:
        for path, book in source.files.items():
            self.files[_key(path)] = book or self.files.get(_key(path))
        for origin in source.taken:
            self.take(origin)

    def take(self, origin: Origin) -> None:
        path = _key(origin.path)
        self.files.setdefault(path, None)
        self.taken.setdefault(path, set()).add(origin.sheet)

    def report(self, options: ReadingOptions, page: EncodingHint, findings: Findings) -> None:
        """Warn of each that could change a result, and note those of free text."""
        for path in self.files:
            if options.ignores(path.name):
                continue
            if path not in self.taken:
                holds = _contents(self._grids(path, page))
                _report(findings, path.parent.name, "file", path.name, path.name, holds)
                continue
            try:
                book = self._book(path)
            except ValueError:
                continue  # reported with its table, unless another has replaced that
            if book is not None:
                used = {sheet_for(book, wanted) for wanted in self.taken[path]}
                for name in book.names:
                    if name not in used and not options.ignores(name):
                        holds = _contents(map(book.grid, [name]))
                        _report(findings, path.name, "sheet", name, f"{path.name}#{name}", holds)

    def _book(self, path: Path) -> Workbook | None:
        if book := self.files[path]:
            return book
        content = read_bytes(path)
        return Workbook(path.name, content) if is_workbook(path, content) else None

    def _grids(self, path: Path, page: EncodingHint) -> Iterator[Grid]:
        if book := self._book(path):
            yield from map(book.grid, book.names)
            return
        text = decode(read_bytes(path), page)[0][:_CHARACTERS]
        try:
            yield read_csv(path.name, text, lambda cells: (), limits.ROWS)
        except ValueError:  # prose need not close its quotes
            yield read_csv(path.name, text.replace('"', ""), lambda cells: (), limits.ROWS)


def _key(path: Path) -> Path:
    """One spelling of a path, with the file's own name even if it is a link."""
    return path.parent.resolve() / path.name


def _contents(grids: Iterator[Grid]) -> str | None:
    """In words, the first thing that they hold which could matter. None for free text."""
    try:
        return next(filter(None, map(_grid_contents, grids)), None)
    except ValueError:
        return "something that cannot be read"


def _grid_contents(grid: Grid) -> str | None:
    rows = [cells[:_COLUMNS] for _, cells in grid.lines[:_ROWS]]
    for column in zip_longest(*rows, fillvalue=""):
        cells = [cell for cell in column if cell != ""]
        # The first cell may be a heading, or the first of a plain list.
        if cells and (kind := content_kind(read_text(cells[0]), cells[1:] or cells)):
            return kind
    headed = (len(known_headings(name, row)) for row in islice(rows[:-1], 10) for name in TABLES)
    return "a table with headings like ours" if max(headed, default=0) > 1 else None


def _report(
    findings: Findings, place: str, what: str, name: str, path: str, holds: str | None
) -> None:
    stem = Path(name).stem if what == "file" else name
    hint = "" if stem.casefold() in SHEETS else suggest_term(stem, SHEETS)
    if meant := table_meant(stem):
        hint = did_you_mean(meant)
        cause = f"the {what} {shown(name)} was not read. If it holds the {meant}, name it {meant}"
        findings.clues[meant] = Problem(place, cause)
    if holds is None:
        if not name.lower().endswith(".txt"):
            findings.note(place, f"ignored the {what} {shown(name)}.{hint}")
        return
    findings.warn(
        place,
        f"ignored the {what} {shown(name)}, which holds {holds}.{hint} To read it, set its table "
        f"to {shown(path, 300)}. To leave it, set ignore = [{shown(name, 300)}]",
    )
