"""Finding a table's header among a sheet's rows, and the column that each heading means."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from scenarios.errors import InputError, Problem, suggest
from scenarios.numbers import TRUST_POINT, shown
from scenarios.reading.csv_cells import HEADER_SEARCH, Grid, Line
from scenarios.reading.event_ends import needed_ends, without
from scenarios.reading.findings import Findings
from scenarios.reading.vocabulary import Meaning, meaning
from scenarios.rows import accepted_columns, required_columns


class Column(NamedTuple):
    position: int
    heading: str
    bare: int | None = None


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
    columns = accepted_columns(name)
    positions = {column: Column(at, column) for at, column in enumerate(columns)}
    table = Table(place, positions, inline=True)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, Mapping):
            findings.problem(table.at(number), f"write a row as {{ {columns[0]} = ... }}")
            continue
        for key in row:
            if key not in table.columns:
                meant = meaning(name, key)
                hint = suggest(meant.column if meant else str(key), columns)
                hint = hint or f" There are {', '.join(columns)}."
                findings.problem(table.at(number), f"no column {shown(key)}.{hint}")
        table.lines.append(
            (number, ["" if (cell := row.get(key)) is None else cell for key in columns])
        )
    return table


def known_headings(name: str, cells: Sequence[Any]) -> set[str]:
    return {meant.column for cell in cells[:1000] if (meant := meaning(name, cell))}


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
    ranks: dict[str, int] = {}
    candidates = _without_spare_ends(_candidates(name, header, lines), table, header, findings)
    for (rank, column, bare), position in candidates:
        if column not in ranks:
            ranks[column] = rank
            table.columns[column] = Column(position, " ".join(header[position].split()), bare)
        elif ranks[column] == rank:
            both = f"{shown(table.columns[column].heading)} and {shown(header[position])}"
            findings.problem(
                table.at(number), f"{both} both mean {column}. Join them, or rename one"
            )
    used = {column.position for column in table.columns.values()}
    others = [str(cell) for at, cell in enumerate(header) if at not in used and cell != ""]
    if missing := [column for column in required_columns(name) if column not in table.columns]:
        causes = (f'there is no column "{column}".{_near(column, others)}' for column in missing)
        raise InputError(*(Problem(table.at(number), cause) for cause in causes))
    headed = known_headings(name, header)
    absent = [column for column in accepted_columns(name) if column not in headed]
    for heading in others:
        findings.note(
            grid.place, f"ignored the column {shown(heading)}.{suggest(heading[:100], absent)}"
        )
    if "weight" in ranks and "priority" in table.columns["weight"].heading.casefold():
        findings.note(grid.place, "read the priority as a weight: a higher number matters more")
    if first:
        findings.note(grid.place, f"took row {number} as the header, and what is above as a title")
    for number in grid.run_on:
        remark = (
            "a quoted cell holds what looks like further rows. If it should not, mend its quotes"
        )
        findings.note(table.at(number), remark)
    _report_unheaded(table, header, grid.delimited, findings)
    return table


def _candidates(name: str, header: Sequence[Any], lines: list[Line]) -> list[tuple[Meaning, int]]:
    """The headings that mean a column, with their positions, the likeliest first."""
    found = []
    for at, cell in enumerate(header):
        if meant := meaning(name, cell):
            below = (str(cells[at]) for _, cells in lines[:HEADER_SEARCH] if at < len(cells))
            # `Operation` beside `Seq` says what is done, and not when.
            worded = meant.column == "step" and not any(text[:1].isdigit() for text in below)
            found.append((meant._replace(rank=meant.rank + 100 * worded), at))
    return sorted(found, key=lambda candidate: candidate[0].rank)


def _without_spare_ends(
    candidates: list[tuple[Meaning, int]], table: Table, header: Sequence[Any], findings: Findings
) -> list[tuple[Meaning, int]]:
    """A column of ends goes if no row needs it. Otherwise its spare cells leave the table."""
    positions = {meant.column: at for meant, at in reversed(candidates)}
    kept = []
    for meant, at in candidates:
        if meant.column == "end":
            needed, spare = needed_ends(table.lines, positions, at)
            if not needed:
                continue
            if spare:
                table.lines = without(table.lines, at, spare)
                rows = "a row has a duration or takes none, or the cell is no time"
                remark = f"ignored {shown(header[at])} where {rows}, first in row {min(spare)}"
                findings.note(table.place, remark)
        kept.append((meant, at))
    return kept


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
        beyond = cells[width:] if delimited else ()
        # A remark may stand under an empty heading, but digits there may be the rest of 1,5.
        if any(beyond) and (len(cells) > len(header) or beyond[0][:1].isdigit()):
            cause = "it has more cells than the header. Quote a cell that holds the separator"
            findings.problem(table.at(number), cause)
        elif unheaded:
            for position in [at for at, cell in enumerate(cells) if cell != "" and at in unheaded]:
                findings.note(table.place, f"ignored column {position + 1}, which has no heading")
                unheaded.remove(position)


def _near(column: str, headings: list[str]) -> str:
    return suggest(column, headings[:1000]).replace("Did you mean", "Is it")
