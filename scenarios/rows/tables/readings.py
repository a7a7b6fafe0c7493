"""How each sheet was read: which heading became which column, and in which unit."""

from collections.abc import Mapping
from typing import NamedTuple

from scenarios.clock import Clock
from scenarios.rows.headings.units import Measure, in_words
from scenarios.rows.headings.vocabulary import DATED, TIMED
from scenarios.rows.tables.table import Column, Table
from scenarios.values.text import read_text

READING_HEADER = ("Heading", "Column", "Unit")


class HeadingReading(NamedTuple):
    """What became of one heading."""

    heading: str
    column: str | None
    """None if it is not read."""
    unit: str = ""
    """The unit or basis in words, such as `minutes per piece`. It may be empty."""

    def in_words(self) -> tuple[str, str, str]:
        """The cells under `READING_HEADER`."""
        heading = self.heading if self.heading.isprintable() else repr(self.heading)[1:-1]
        if self.column is None:
            return heading, f"({self.unit or 'not read'})", ""
        return heading, self.column, self.unit


class TableReading(NamedTuple):
    """The headings of one sheet or CSV file, in their order."""

    table: str
    place: str
    headings: tuple[HeadingReading, ...]


def readings_of(tables: Mapping[str, list[Table | None]], clock: Clock) -> tuple[TableReading, ...]:
    """A reading for each table that came from a sheet."""
    return tuple(
        TableReading(name, table.place, _headings(name, table, clock))
        for name, parts in tables.items()
        for table in parts
        if table and table.header
    )


def _headings(name: str, table: Table, clock: Clock) -> tuple[HeadingReading, ...]:
    read = {
        held.position: (column, _unit(name, column, held, table, clock))
        for column, held in table.columns.items()
    }
    kept = dict.fromkeys(table.own.values(), (None, "kept as text"))
    found = kept | read | table.uses
    return tuple(
        HeadingReading(" ".join(read_text(cell).split()), *found.get(at, (None, "")))
        for at, cell in enumerate(table.header)
        if cell != ""
    )


def _unit(name: str, column: str, held: Column, table: Table, clock: Clock) -> str:
    if column not in TIMED:
        return ""
    measure = table.measures.get(column, Measure(held.heading_unit))
    unit = in_words(measure, clock.unit or "time units")
    if column in DATED:
        return f"a date, or {unit} from the start" if clock.start else f"{unit} from the start"
    if measure.per or measure.is_rate:
        return unit
    if (name, column) == ("routings", "duration"):
        bases = (table.heading(key) for key in ("per", "batch") if key in table.columns)
        return f"{unit} per piece" + "".join(f", or as {heading} says" for heading in bases)
    return f"{unit} per order" if column == "setup" else unit
