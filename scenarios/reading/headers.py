"""Finding a table's header among a sheet's rows, and the column that each heading means."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

from scenarios.errors import InputError, Problem, suggest
from scenarios.numbers import TRUST_POINT, plain, shown
from scenarios.reading.findings import Findings
from scenarios.reading.grids import HEADER_SEARCH, Grid, Line
from scenarios.rows import columns_of, required_columns
from scenarios.values import UNIT_WORDS

SYNONYMS = {
    "job": "order, work order, production order, shop order, wo",
    "product": "item, part, article, sku, material",
    "machine": "work center, work centre, resource, workstation, station, equipment",
    "factory": "plant, site, facility",
    "step": "operation, op, sequence, seq",
    "duration": "processing time, process time, run time, cycle time, time per piece, length",
    "arrival": "arrival date, arrival time, order date, received",
    "release": "release date, release time, earliest start",
    "due": "due date, due time, deadline, delivery date, new due date",
    "weight": "priority, importance",
    "quantity": "qty, order qty, order quantity, pieces, pcs, lot size, batch size",
    "calendar": "shift, shifts, shift pattern",
    "mtbf": "mean time between failures",
    "mttr": "mean time to repair",
    "at": "time, date, when, start",
    "kind": "type, event, event type",
    "done": "elapsed, time done",
    "days": "day, weekday, weekdays",
    "routings.duration": "time",
    "machines.machine": "name",
    "calendars.calendar": "name",
    "calendars.from": "start, start time",
    "calendars.to": "end, end time, until",
    "setups.from": "from product",
    "setups.to": "to product",
    "setups.duration": "time, setup, setup time, changeover, changeover time",
}
_ENDINGS = ("id", "no", "nr", "number", "code", "name")
DATED = ("at", "arrival", "release", "due")
TIMED = (*DATED, "duration", "mtbf", "mttr", "done")
NUMERIC = (*TIMED, "step", "weight", "quantity")


class Column(NamedTuple):
    position: int
    heading: str
    bare: int | None = None
    """The microseconds in the unit that the heading names."""


@dataclass(slots=True)
class Table:
    """Rows whose columns are known, but whose cells are still as they were written."""

    place: str
    columns: dict[str, Column] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)
    decimal: str | None = TRUST_POINT
    inline: bool = False

    def at(self, number: int, column: str | None = None) -> str:
        heading = self.columns[column].heading if column in self.columns else column
        return f"{self.place}, row {number}" + (f", column {heading}" if column else "")


def inline_table(place: str, name: str, rows: Sequence[Any], findings: Findings) -> Table:
    """From an array of inline tables, where an unknown column is a mistake."""
    columns = columns_of(name)
    positions = {column: Column(at, column) for at, column in enumerate(columns)}
    table = Table(place, positions, inline=True)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, Mapping):
            findings.problem(table.at(number), f"write a row as {{ {columns[0]} = ... }}")
            continue
        for key in row:
            if key not in table.columns:
                meant = _meaning(name, key)
                hint = suggest(meant[1] if meant else str(key), columns)
                hint = hint or f" There are {', '.join(columns)}."
                findings.problem(table.at(number), f"no column {shown(key)}.{hint}")
        table.lines.append(
            (number, ["" if (cell := row.get(key)) is None else cell for key in columns])
        )
    return table


def known_headings(name: str, cells: Sequence[Any]) -> set[str]:
    return {meant[1] for cell in cells[:1000] if (meant := _meaning(name, cell))}


def sheet_table(name: str, grid: Grid, findings: Findings) -> Table:
    """From a spreadsheet, where other columns are the user's own business."""
    if not grid.lines:
        findings.note(grid.place, "it is empty")
        return Table(grid.place)
    first = _header_position(name, grid.lines)
    number, header = grid.lines[first]
    lines = [line for line in grid.lines[first + 1 :] if line[1] != header]
    if len(lines) < len(grid.lines) - first - 1:
        findings.note(grid.place, "the header is repeated further down")
    table = Table(grid.place, {}, lines, grid.decimal)
    meanings = [(meant, at) for at, cell in enumerate(header) if (meant := _meaning(name, cell))]
    ranks: dict[str, int] = {}
    for (rank, column, bare), position in sorted(meanings, key=lambda found: found[0][0]):
        if column not in ranks:
            ranks[column] = rank
            table.columns[column] = Column(position, " ".join(header[position].split()), bare)
        elif ranks[column] == rank:
            both = f"{shown(table.columns[column].heading)} and {shown(header[position])}"
            findings.problem(table.at(number), f"{both} both mean {column}. Rename one of them")
    used = {column.position for column in table.columns.values()}
    others = [str(cell) for at, cell in enumerate(header) if at not in used and cell != ""]
    if missing := [column for column in required_columns(name) if column not in table.columns]:
        causes = (f'there is no column "{column}".{_near(column, others)}' for column in missing)
        raise InputError(*(Problem(table.at(number), cause) for cause in causes))
    absent = [column for column in columns_of(name) if column not in table.columns]
    for heading in others:
        findings.note(
            grid.place, f"ignored the column {shown(heading)}.{suggest(heading[:100], absent)}"
        )
    if "weight" in ranks and _squeezed(table.columns["weight"].heading).startswith("priority"):
        findings.note(grid.place, "read the priority as a weight: a higher number matters more")
    if first:
        findings.note(grid.place, f"took row {number} as the header, and what is above as a title")
    _report_unheaded(table, header, grid.delimited, findings)
    return table


def _header_position(name: str, lines: list[Line]) -> int:
    """The first row that has every required heading, or else the row that has the most."""
    required = set(required_columns(name))
    found = [known_headings(name, cells) for _, cells in lines[:HEADER_SEARCH]]
    for position, (columns, following) in enumerate(pairwise([*found, set()])):
        if columns >= required and not following > columns:  # `Machine` may be a title, too
            return position
    return found.index(max(found, key=len))


def _report_unheaded(
    table: Table, header: Sequence[Any], delimited: bool, findings: Findings
) -> None:
    width = max(at for at, cell in enumerate(header) if cell != "") + 1
    unheaded = {at for at, cell in enumerate(header) if cell == ""}
    for number, cells in table.lines:
        if delimited and len(cells) > width and any(cells[width:]):
            cause = "it has more cells than the header. Quote a cell that holds the separator"
            findings.problem(table.at(number), cause)
        elif unheaded:
            for position in [at for at, cell in enumerate(cells) if cell != "" and at in unheaded]:
                findings.note(table.place, f"ignored column {position + 1}, which has no heading")
                unheaded.remove(position)


def _near(column: str, headings: list[str]) -> str:
    return suggest(column, headings[:1000]).replace("Did you mean", "Is it")


def _squeezed(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.casefold())


@cache
def _vocabulary(name: str) -> dict[str, tuple[int, str]]:
    """The column for each heading, with a rank: our own word beats a synonym beside it."""
    words: dict[str, tuple[int, str]] = {}
    for column in columns_of(name):
        synonyms = f"{SYNONYMS.get(column, '')},{SYNONYMS.get(f'{name}.{column}', '')}".split(",")
        for rank, spellings in enumerate([[column], filter(None, map(_squeezed, synonyms))]):
            for word in spellings:
                words[word] = 3 * rank, column
                if column in ("job", "product", "machine", "factory", "step", "calendar"):
                    words |= {
                        word + end: (3 * rank + 1 + (end == "name"), column) for end in _ENDINGS
                    }
    return words


def _meaning(name: str, heading: object) -> tuple[int, str, int | None] | None:
    """A heading's rank, its column, and the unit that it names, as in `Duration (min)`."""
    if not isinstance(heading, str) or len(heading) > 100:
        return None
    words, text = _vocabulary(name), " ".join(plain(heading).casefold().split())
    if found := words.get(_squeezed(text)):
        return *found, None
    remarked = re.fullmatch(r"(.+?)[(\[](.*)[)\]]", text)
    parts = remarked or re.fullmatch(r"(.+?)[ _/,]+(?:in )?([a-z]+)", text)
    if not parts or not (found := words.get(_squeezed(parts[1]))):
        return None
    unit = re.sub(r"^in |\.$| ?(/|per )(pc|pcs|piece|unit|part)$", "", parts[2].strip())
    if found[1] in TIMED and unit in UNIT_WORDS:
        return *found, UNIT_WORDS[unit]
    # Any other remark may change the meaning, as in `Weight (kg)` or `Done (%)`.
    harmless = re.fullmatch(r"pcs|pieces|units|optional|[dmyhs]+([-/.: ][dmyhs]+)+", unit)
    return (*found, None) if remarked and harmless else None
