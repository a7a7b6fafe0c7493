"""Reporting the columns that are not read: with a warning if they could change a result."""

from collections.abc import Mapping, Sequence
from typing import Any

from scenarios.cells.grid import cell_at
from scenarios.findings import Findings
from scenarios.rows.headings.contents import content_kind
from scenarios.rows.headings.options import ignoring, mapping
from scenarios.rows.headings.vocabulary import (
    meaning,
    misspelt_column,
    related_column,
    sheet_columns,
)
from scenarios.rows.tables.table import Table
from scenarios.rows.types import accepted_columns
from scenarios.values.hints import did_you_mean
from scenarios.values.text import read_text, shown

_COVERED_BY = {"dates": {"end", "duration"}, "numbers": {"pieces"}, "units": {"pieces"}}
"""In bookings, further columns of a kind get no warning if one of these has been found."""


def report_other_columns(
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
        meant = meaning(name, heading, bool(table.options.skills))
        misspelt = misspelt_column(heading, ours)
        done = f"ignored the column {shown(heading)}"
        if name == "orders":
            done = f"kept the column {shown(heading)} only as text"
        hint = did_you_mean(misspelt)
        if meant and (held := table.columns.get(meant.column)):
            hint = f" The {meant.column} is in {shown(held.heading)}."
        holds = content_kind(heading, cells)
        if name in ("machines", "routings") and table.options.names_skills(cells):
            holds, meant, misspelt, hint = "names of resources", None, "needs", ""
        elif name == "resources" and "skill" in heading.casefold() and any(cells):
            holds, misspelt = "skills", "skills"
        elif name == "bookings" and table.columns.keys() & _COVERED_BY.get(holds or "", set()):
            holds = None
        if holds or (misspelt and misspelt != "description" and any(cells)):
            column = meant.column if meant else misspelt or related_column(heading, absent)
            findings.warn(
                table.place,
                f"{done}, though it holds {holds or 'names'}.{hint} To read it, set "
                f"{mapping(name, column or 'NAME', heading)}; to leave it, {ignoring(heading)}",
            )
        elif hint or name != "orders":
            findings.note(table.place, f"{done}.{hint}")


def report_unheaded(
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
    if not counts_rows and (holds := content_kind("", texts)):
        advice = f"Head it, or set {ignoring(column)}"
        findings.warn(table.place, f"{remark} but holds {holds}. {advice}")
    else:
        findings.note(table.place, remark)
