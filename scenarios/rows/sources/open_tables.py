"""Opening the tables that are left once all layers are merged."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from scenarios.bytes.decoding import EncodingHint, likely_page, read_encoding
from scenarios.bytes.files import read_bytes
from scenarios.findings import Findings
from scenarios.rows.headings.options import ReadingOptions, skill_keys
from scenarios.rows.layouts.reshaping import Reshaper
from scenarios.rows.sources.layers import Layers
from scenarios.rows.sources.table_files import UnopenedTable
from scenarios.rows.tables.headers import sheet_table
from scenarios.rows.tables.table import Table
from scenarios.rows.types import NEEDS, TABLES
from scenarios.values.text import name_key

_Part = Table | UnopenedTable | None
_GENERATED = {"shop": "machines", "arrivals": "orders", "streams": "orders"}
"""The table that each section stands in for."""


def open_tables(layers: Layers) -> dict[str, list[Table | None]]:
    """The parts of each table, with None for one that cannot be opened."""

    def is_ignored(part: UnopenedTable) -> bool:
        """`ignore = ["Progress"]` means a column of that name, if there is one."""
        read = (table for parts in tables.values() for table in parts if table)
        headings = {name_key(str(cell)) for table in read for cell in table.header}
        meant = replace(options, ignore=options.ignore - headings)
        return bool(part.name) and meant.ignores(part.name)

    def opened(name: str, part: _Part) -> list[tuple[str, Table | None]]:
        if not isinstance(part, UnopenedTable):
            return [(name, part)]
        if is_ignored(part):
            return []
        if part.name and (name == "resources" or part.kind == "absence"):
            if not (part.name in staff.found if name == "resources" else options.skills):
                return []
            layers.leftovers.take(part.origin)
        with findings.at(part.place):
            grids = reshaper.grids(name, part.open(page), part.kind)
            return [(each, sheet_table(each, grid, findings, options)) for each, grid in grids]
        return [(name, None)]

    options, findings = layers.reading_options(), layers.findings
    present = {name for name, parts in layers.tables.items() if parts}
    present |= {_GENERATED[key[0]] for key in layers.sections if key[0] in _GENERATED}
    given = layers.scalar("encoding", read_encoding, None)
    page = EncodingHint(given, None if given else likely_page(_contents(layers)))
    staff = _StaffSheets(layers, options, page)
    options = replace(options, skills=staff.skills())
    tables: dict[str, list[Table | None]] = {name: [] for name in layers.tables}
    reshaper = Reshaper(options, findings, frozenset(present), tables)
    for name in sorted(layers.tables, key=list(TABLES).index):
        if name in ("events", "resources"):  # by now, all needs are known
            staff.keep_needed(tables)
            options = reshaper.options = replace(options, skills=staff.skills())
        for part in layers.tables[name]:
            for each, table in opened(name, part):
                tables.setdefault(each, []).append(table)
    layers.leftovers.report(options, page, findings)
    for name in tables:
        findings.clues.pop(name, None)
    return tables


def _unopened(layers: Layers) -> list[UnopenedTable]:
    return [p for parts in layers.tables.values() for p in parts if isinstance(p, UnopenedTable)]


def _contents(layers: Layers) -> Iterator[bytes]:
    for path in filter(None, (part.path for part in _unopened(layers))):
        with suppress(ValueError):  # reported when the table is opened
            yield read_bytes(path)


class _StaffSheets:
    """The parts of the table `resources`, as a first reading shows them.

    A sheet `Staff` may be a telephone list, and `Resources` the machines. So one that is `found`
    by its name, and that no key names, is read only if a machine or a step needs somebody in it.
    """

    def __init__(self, layers: Layers, options: ReadingOptions, page: EncodingHint) -> None:
        def read(part: _Part) -> Table | None:
            if not isinstance(part, UnopenedTable):
                return part
            with suppress(ValueError):  # reported if the table is opened
                return sheet_table("resources", part.open(page), Findings(), options)
            return None

        named_by_keys = [part for part in _unopened(layers) if not part.name]
        self._given, self.found = [], {}
        for part in layers.tables.get("resources", ()):
            if not (isinstance(part, UnopenedTable) and part.name):
                self._given.append(read(part))
            elif not (options.ignores(part.name) or any(map(part.is_same, named_by_keys))):
                self.found[part.name] = read(part)

    def skills(self) -> frozenset[str]:
        """All their names and skills, as `skill_keys` gives them."""
        return _names([*self._given, *self.found.values()], "resource", "skills")

    def keep_needed(self, opened: Mapping[str, list[Table | None]]) -> None:
        """Forget each sheet of which the `opened` machines and routings need nobody."""
        users = (*opened.get("machines", ()), *opened.get("routings", ()))
        needed = _names(users, *NEEDS, "tools")
        if needed <= self.skills():  # otherwise the cause may be a fault of any sheet
            self.found = {
                name: table
                for name, table in self.found.items()
                if needed & _names([table], "resource", "skills")
                or (table and name_key(name).startswith("resource") and "skills" in table.columns)
            }


def _names(tables: Iterable[Table | None], *columns: str) -> frozenset[str]:
    cells = (c for table in tables if table for name in columns for c in table.cells(name) if c)
    return frozenset(key for cell in cells for key in skill_keys(cell))
