"""Finding a table's header among a sheet's rows, and the column that each heading means."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from scenarios.cells.grid import HEADER_SEARCH, BrokenCell, Grid, Line, cell_at
from scenarios.errors import InputError, Problem
from scenarios.findings import Findings
from scenarios.rows.candidates import candidates_of, meanings
from scenarios.rows.headings import (
    MAPPED,
    NUMERIC,
    SHEET_COLUMNS,
    Meaning,
    is_work_centre,
    meaning,
    misspelt_column,
    related_column,
    sheet_columns,
)
from scenarios.rows.options import ReadingOptions, ignoring, mapping, name_key
from scenarios.rows.statuses import State
from scenarios.rows.types import accepted_columns, required_columns, usual_columns
from scenarios.rows.units import Measure
from scenarios.rows.unread import what_matters
from scenarios.values.hints import suggest
from scenarios.values.numbers import ASSUME_POINT
from scenarios.values.text import normalized, read_text, shown

_RIVALS = {"priority": "weight", "weight": "priority", "scrap": "yield", "yield": "scrap"}
"""Of two columns that say the same, only one is read."""


class Column(NamedTuple):
    position: int
    heading: str
    heading_unit: int | None = None


@dataclass(slots=True)
class Table:
    """Rows whose columns are known, but whose cells are still as they were written."""

    place: str
    columns: dict[str, Column] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)
    decimal: str | None = ASSUME_POINT
    inline: bool = False
    own: dict[str, int] = field(default_factory=dict)
    """The position of each column of a sheet of orders that is the user's own, by its heading."""
    header: Sequence[Any] = ()
    """The row of headings, if the table is from a sheet."""
    uses: dict[int, tuple[str | None, str]] = field(default_factory=dict)
    """By position, the column that a heading feeds and how, where `columns` does not tell."""
    options: ReadingOptions = field(default_factory=ReadingOptions)
    measures: dict[str, Measure] = field(default_factory=dict)
    """By column, the unit and basis that its heading names."""
    guessed: set[str] = field(default_factory=set)
    """The columns whose headings may mean something else."""
    states: dict[int, tuple[State, str]] = field(default_factory=dict)
    """By row number, what a status or a flag says, and the same in the sheet's words."""

    def cells(self, column: str) -> list[Any]:
        """A cell for each line. They are empty if the table lacks the column."""
        if column not in self.columns:
            return [""] * len(self.lines)
        return [cell_at(cells, self.columns[column].position) for _, cells in self.lines]

    def put(self, column: str, new: Sequence[Any], source: str = "") -> None:
        """Replace a column's cells. A new column goes under the heading of its `source`."""
        if column not in self.columns:
            ends = [len(self.header), *(held.position + 1 for held in self.columns.values())]
            position = max(ends + [len(cells) for _, cells in self.lines])
            self.columns[column] = Column(position, self.columns[source].heading)
        at = self.columns[column].position
        self.lines = [
            (number, [*cells[:at], *[""] * (at - len(cells)), cell, *cells[at + 1 :]])
            for (number, cells), cell in zip(self.lines, new, strict=True)
        ]

    def heading_at(self, column: str) -> str:
        return f"{self.place}, column {self.columns[column].heading}"

    def at(self, number: int, column: str | None = None) -> str:
        heading = self.columns[column].heading if column in self.columns else column
        return f"{self.place}, row {number}" + (f", column {heading}" if column else "")


def inline_table(place: str, name: str, rows: Sequence[Any], findings: Findings) -> Table:
    """The table of an array of inline rows, where an unknown column is an error.

    In orders it is kept as the user's own, unless it resembles a known one.
    """
    columns = accepted_columns(name)
    positions = {column: Column(at, column) for at, column in enumerate(columns)}
    table = Table(place, positions, inline=True)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, Mapping):
            findings.problem(table.at(number), f"write a row as {{ {columns[0]} = ... }}")
            continue
        own = {}
        for key in row:
            if key not in table.columns:
                meant = meaning(name, key)
                meant_column = meant.column if meant and not meant.is_guess else str(key)
                hint = _hint(meant_column.replace("priority", "weight"), named_columns(name))
                if name == "orders" and not hint:
                    own[key] = row[key]
                    continue
                hint = hint or f" There are {', '.join(columns)}."
                findings.problem(table.at(number), f"no column {shown(key)}.{hint}")
        if own and isinstance(listed := row.get("own") or {}, Mapping):
            row = {**row, "own": {**listed, **own}}
        table.lines.append(
            (number, ["" if (cell := row.get(key)) is None else cell for key in columns])
        )
    return table


def named_columns(name: str) -> list[str]:
    return [column for column in accepted_columns(name) if column != "own"]


def known_headings(name: str, cells: Sequence[Any]) -> set[str]:
    return {meant.column for cell in cells[:1000] if (meant := meaning(name, cell))}


def sheet_table(name: str, grid: Grid, findings: Findings, options: ReadingOptions) -> Table:
    """The table `name` in a grid. Raises `InputError` if a required column is missing."""
    if not grid.lines:
        findings.note(grid.place, "it is empty")
        return Table(grid.place)
    first = _header_position(name, grid.lines, options)
    number, header = grid.lines[first]
    lines = [line for line in grid.lines[first + 1 :] if line[1] != header]
    if len(lines) < len(grid.lines) - first - 1:
        findings.note(grid.place, "the header is repeated further down")
    table = Table(grid.place, {}, lines, grid.decimal, header=header, options=options)
    candidates = candidates_of(name, header, lines, options)
    candidates = _without_spare_ends(candidates, table, header, findings)
    if name == "machines":
        candidates = _with_groups(candidates, header, lines)
    _take_columns(name, table, candidates, number, findings)
    used = {column.position for column in table.columns.values()}
    if name in ("routings", "setups", "events"):
        used |= _fill_from_work_centre(table, candidates, header)
    others = {
        at: read_text(cell) for at, cell in enumerate(header) if at not in used and cell != ""
    }
    if missing := _missing(name, set(table.columns), bool(others)):
        spare = list(others.values())
        causes = (
            f'there is no column "{column}".{_near(name, column, spare)}' for column in missing
        )
        raise InputError(*(Problem(table.at(number), cause) for cause in causes))
    _report_other_columns(name, table, others, findings)
    if first:
        findings.note(grid.place, f"took row {number} as the header, and what is above as a title")
    for number in grid.run_on:
        remark = (
            "a quoted cell holds what looks like further rows. If it should not, mend its quotes"
        )
        findings.note(table.at(number), remark)
    _report_unheaded(table, header, grid.delimited, findings)
    return table


def _missing(name: str, found: set[str], has_others: bool) -> list[str]:
    """The columns that are lacking. Some of a routing's may be, if no heading is unknown."""
    spared = set(usual_columns(name)) - set(required_columns(name))
    if name == "routings":
        instead = {"product": {"job"}, "machine": {"wait"}, "duration": {"setup", "wait"}}
        spared = {c for c in spared if found & instead[c] and (c == "product" or not has_others)}
    return [column for column in usual_columns(name) if column not in found | spared]


def _take_columns(
    name: str, table: Table, candidates: list[tuple[Meaning, int]], number: int, findings: Findings
) -> None:
    """Give each column the likeliest of its headings. `number` is the header's row."""
    ranks: dict[str, float] = {}
    for (rank, column, measure, is_guess), position in candidates:
        heading = " ".join(read_text(table.header[position]).split())
        setting = mapping(name, column, heading)
        if _RIVALS.get(column) in ranks:
            continue
        if column not in ranks:
            ranks[column], table.measures[column] = rank, measure
            table.columns[column] = Column(position, heading, measure.unit)
            if is_guess:
                table.guessed.add(column)
                remark = f"read it as {column}. If that is right, set {setting}"
                findings.warn(table.heading_at(column), f"{remark}; if not, {ignoring(heading)}")
        elif column != "description" and column not in SHEET_COLUMNS.get(name, ()):
            both = f"{shown(table.columns[column].heading)} and {shown(heading)} both mean {column}"
            if ranks[column] == rank:
                findings.problem(table.at(number), f"{both}. Join them, or rename one")
            elif int(ranks[column]) == int(rank) and column not in NUMERIC:
                findings.warn(table.place, f"{both}, and the first is read. Or set {setting}")
    headings = [read_text(cell) for cell in table.header]
    for column, heading in table.options.columns.get(name, {}).items():
        if name_key(heading) not in map(name_key, headings):
            cause = f"columns.{name}.{column} is {shown(heading)}, but there is no such heading."
            findings.problem(table.at(number), cause + suggest(heading, headings[:1000]))


def rows_in_words(numbers: Collection[int]) -> str:
    listed = ", ".join(map(str, sorted(numbers)[:5]))
    more = f" and {len(numbers) - 5:,} more" * (len(numbers) > 5)
    return f"row{'s' * (len(numbers) > 1)} {listed}{more}"


def _report_other_columns(
    name: str, table: Table, others: Mapping[int, str], findings: Findings
) -> None:
    """The other columns of orders are kept as text, and those of any other table are ignored."""
    absent = [column for column in sheet_columns(name) if column not in table.columns]
    ours = [column for column in absent if column in accepted_columns(name)]
    if name == "orders":
        stated = (table.columns[c] for c in ("status", "closed", "active") if c in table.columns)
        kept = {**others, **{held.position: held.heading for held in stated}}
        for position, text in sorted(kept.items()):
            text = " ".join(text.split())
            table.own[f"{text} ({position + 1})" if text in table.own else text] = position
    for position, heading in others.items():
        if table.options.ignores(heading):
            continue
        cells = [cell_at(cells, position) for _, cells in table.lines]
        meant, misspelt = meaning(name, heading), misspelt_column(heading, ours)
        done = f"ignored the column {shown(heading)}"
        if name == "orders":
            done = f"kept the column {shown(heading)} only as text"
        hint = f' Did you mean "{misspelt}"?' if misspelt else ""
        if meant and (held := table.columns.get(meant.column)):
            hint = f" The {meant.column} is in {shown(held.heading)}."
        holds = what_matters(heading, cells)
        if holds or (misspelt and misspelt != "description" and any(cells)):
            column = meant.column if meant else misspelt or related_column(heading, absent)
            findings.warn(
                table.place,
                f"{done}, though it holds {holds or 'names'}.{hint} To read it, set "
                f"{mapping(name, column or 'NAME', heading)}; to leave it, {ignoring(heading)}",
            )
        elif hint or name != "orders":
            findings.note(table.place, f"{done}.{hint}")


def _with_groups(
    candidates: list[tuple[Meaning, int]], header: Sequence[Any], lines: list[Line]
) -> list[tuple[Meaning, int]]:
    """In machines, `Work centre` is the group if another column names the machine."""
    naming = [at for meant, at in candidates if meant.column == "machine"]
    centres = [at for at in naming if is_work_centre(str(header[at]))]
    others = [str(header[at]).casefold() for at in naming if at not in centres]
    is_mapped = any(meant.rank == MAPPED and at in centres for meant, at in candidates)
    if is_mapped or not (centres and others):
        return candidates
    key = [centres[0], *(at for meant, at in candidates if meant.column == "factory")]
    keys = {tuple(str(cell_at(cells, at)) for at in key) for _, cells in lines}
    if others == ["name"] and len(keys) == len(lines):  # it only describes the work centre
        return candidates
    grouped = [
        (Meaning(meant.rank + 1, "group") if at in centres else meant, at)
        for meant, at in candidates
    ]
    return sorted(grouped, key=lambda candidate: candidate[0].rank)


def _fill_from_work_centre(
    table: Table, candidates: list[tuple[Meaning, int]], header: Sequence[Any]
) -> set[int]:
    """A row with no `Machine` means its `Work centre`. Gives that position, if a row does."""
    naming = [at for meant, at in candidates if meant.column == "machine"]
    centre = next((at for at in naming[1:] if is_work_centre(str(header[at]))), None)
    filled = set()
    for index, (number, cells) in enumerate(table.lines):
        if centre is not None and cell_at(cells, naming[0]) == "" != cell_at(cells, centre):
            padded = [*cells, *[""] * (naming[0] + 1 - len(cells))]
            padded[naming[0]] = cells[centre]
            table.lines[index] = number, padded
            filled.add(centre)
    return filled


def _without_spare_ends(
    candidates: list[tuple[Meaning, int]], table: Table, header: Sequence[Any], findings: Findings
) -> list[tuple[Meaning, int]]:
    """Drop a column of event ends that no row needs, or else empty the cells that are not needed.

    An export often has an end beside the duration, or a remark such as `open` in its place. Such
    a cell is neither read nor taken as evidence of how the others are written.
    """
    positions = {meant.column: at for meant, at in reversed(candidates)}
    kept = []
    for meant, at in candidates:
        if meant.column == "end":
            filled = {number: cells for number, cells in table.lines if cell_at(cells, at) != ""}
            spare = {n for n, cells in filled.items() if not _needs_end(cells, at, positions)}
            if len(spare) == len(filled):
                continue
            if spare:
                table.lines = [
                    (number, [*cells[:at], "", *cells[at + 1 :]] if number in spare else cells)
                    for number, cells in table.lines
                ]
                rows = "a row has a duration or takes none, or the cell is no time"
                remark = f"ignored {shown(header[at])} where {rows}, first in row {min(spare)}"
                findings.note(table.place, remark)
        kept.append((meant, at))
    return kept


def _needs_end(cells: Sequence[Any], end: int, positions: Mapping[str, int]) -> bool:
    row = {column: cell_at(cells, at) for column, at in positions.items()}
    kind = normalized(str(row.get("kind", ""))).casefold()
    if row.get("duration", "") != "" or kind in ("due", "cancel"):
        return False
    if kind != "breakdown":
        return True
    if isinstance(
        cells[end], BrokenCell
    ):  # beside durations, it is a formula that adds an empty one
        return "duration" not in positions
    return any(map(str.isdigit, str(cells[end])))


def _header_position(name: str, lines: list[Line], options: ReadingOptions) -> int:
    """The first row that has every required heading, or else the row that has the most."""
    found = [
        {meant.column for cell in cells[:1000] for meant in meanings(name, cell, options)}
        - set(SHEET_COLUMNS.get(name, ()))
        for _, cells in lines[:HEADER_SEARCH]
    ]
    for position, (columns, following) in enumerate(pairwise([*found, set()])):
        # `Machine` may be a title, too.
        if not _missing(name, columns, False) and not following > columns:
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
                _report_no_heading(table, position, findings)
                unheaded.remove(position)


def _report_no_heading(table: Table, position: int, findings: Findings) -> None:
    column = f"column {position + 1}"
    if table.options.ignores(column):
        return
    texts = [read_text(cell_at(cells, position)) for _, cells in table.lines]
    counts_rows = not position and any(
        texts == [str(first + n) for n in range(len(texts))] for first in (0, 1)
    )
    remark = f"ignored {column}, which has no heading"
    if not counts_rows and (holds := what_matters("", texts)):
        advice = f"Head it, or set {ignoring(column)}"
        findings.warn(table.place, f"{remark} but holds {holds}. {advice}")
    else:
        findings.note(table.place, remark)


def _hint(heading: str, columns: Sequence[str]) -> str:
    return f' Did you mean "{column}"?' if (column := misspelt_column(heading, columns)) else ""


def _near(name: str, column: str, headings: list[str]) -> str:
    advice = f" Under another heading, set {mapping(name, column, 'HEADING')}" * bool(headings)
    near = (heading for heading in headings[:1000] if misspelt_column(heading, [column]))
    return next((f" Is it {shown(heading, 200)}?" for heading in near), advice)
