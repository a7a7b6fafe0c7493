"""Finding a table's header among a sheet's rows, and the heading of each column."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from scenarios.cells.grid import HEADER_SEARCH, BrokenCell, Grid, Line, cell_at, with_cell
from scenarios.errors import InputError, Problem
from scenarios.findings import Findings
from scenarios.rows.headings.candidates import candidates_of, meanings
from scenarios.rows.headings.options import ReadingOptions, ignoring, mapping
from scenarios.rows.headings.vocabulary import (
    MAPPED,
    NUMERIC,
    SHEET_COLUMNS,
    Meaning,
    is_work_centre,
    misspelt_column,
)
from scenarios.rows.tables.other_columns import report_other_columns, report_unheaded
from scenarios.rows.tables.table import Column, Table
from scenarios.rows.types import required_columns, usual_columns
from scenarios.values.hints import suggest
from scenarios.values.text import name_key, normalized, read_text, shown

_ALTERNATIVES = {"priority": "weight", "weight": "priority", "scrap": "yield", "yield": "scrap"}
"""Of two columns that say the same, only one is read."""


def sheet_table(name: str, grid: Grid, findings: Findings, options: ReadingOptions) -> Table:
    """The table `name` in a grid. Raises `InputError` if a required column is missing."""
    if not grid.lines:
        if grid.delimited and name != "orders":  # missing orders have a warning of their own
            remark = "it is empty, as after a failed export. For no rows, keep its header"
            findings.warn(grid.place, remark)
        else:
            findings.note(grid.place, "it is empty")
        return Table(grid.place)
    first = _header_position(name, grid.lines, options)
    number, header = grid.lines[first]
    lines = [line for line in grid.lines[first + 1 :] if line[1] != header]
    if len(lines) < len(grid.lines) - first - 1:
        findings.note(grid.place, "the header is repeated further down")
    table = Table(grid.place, {}, lines, grid.decimal, header=header, options=options)
    candidates = candidates_of(name, header, lines, options)
    if name != "bookings":
        candidates = _without_spare_ends(candidates, table, header, findings)
    elif any(meant.column == "end" for meant, _ in candidates):  # an empty end says: running
        candidates = [(meant, at) for meant, at in candidates if meant.column != "duration"]
    if name == "machines":
        candidates = _with_groups(candidates, header, lines)
    _take_columns(name, table, candidates, number, findings)
    used = {column.position for column in table.columns.values()}
    if name in ("routings", "setups", "events", "bookings"):
        used |= _fill_from_work_centre(table, candidates, header)
    others = {
        at: read_text(cell) for at, cell in enumerate(header) if at not in used and cell != ""
    }
    if missing := _missing(name, set(table.columns), bool(others)):
        spare = list(others.values())
        causes = (
            f'there is no column "{column}".{_heading_hint(name, column, spare)}'
            for column in missing
        )
        raise InputError(*(Problem(table.at(number), cause) for cause in causes))
    report_other_columns(name, table, others, findings)
    if first:
        findings.note(grid.place, f"took row {number} as the header, and what is above as a title")
    for number in grid.run_on:
        remark = "a quoted cell holds what looks like further rows"
        findings.note(table.at(number), f"{remark}. If it should not, mend its quotes")
    report_unheaded(table, header, grid.delimited, findings)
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
        if _ALTERNATIVES.get(column) in ranks:
            continue
        if column not in ranks:
            ranks[column], table.measures[column] = rank, measure
            table.columns[column] = Column(position, heading, measure.unit)
            if is_guess:
                table.guessed.add(column)
                remark = f"read it as {column}. If that is right, set {setting}"
                findings.warn(table.heading_at(column), f"{remark}; if not, {ignoring(heading)}")
        elif column != "description" and column not in SHEET_COLUMNS.get(name, ()):
            both = f"{shown(table.heading(column))} and {shown(heading)} both mean {column}"
            if ranks[column] == rank:
                findings.problem(table.at(number), f"{both}. Join them, or rename one")
            elif int(ranks[column]) == int(rank) and column not in NUMERIC:
                findings.warn(table.place, f"{both}, and the first is read. Or set {setting}")
    headings = [read_text(cell) for cell in table.header]
    for column, heading in table.options.columns.get(name, {}).items():
        if name_key(heading) not in map(name_key, headings):
            cause = f"columns.{name}.{column} is {shown(heading)}, but there is no such heading."
            findings.problem(table.at(number), cause + suggest(heading, headings[:1000]))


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
            table.lines[index] = number, with_cell(cells, naming[0], cells[centre])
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
                    (number, with_cell(cells, at, "") if number in spare else cells)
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
    if isinstance(cells[end], BrokenCell):  # beside durations, a formula that adds an empty one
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


def _heading_hint(name: str, column: str, headings: list[str]) -> str:
    advice = f" Under another heading, set {mapping(name, column, 'HEADING')}" * bool(headings)
    near = (heading for heading in headings[:1000] if misspelt_column(heading, [column]))
    return next((f" Is it {shown(heading, 200)}?" for heading in near), advice)
