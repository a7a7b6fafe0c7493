"""The columns that a header's cells may mean, by the keys, the table of headings and the cells."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from scenarios.cells.grid import HEADER_SEARCH, Line, cell_at
from scenarios.rows.headings.contents import content_kind
from scenarios.rows.headings.options import ReadingOptions
from scenarios.rows.headings.statuses import read_flag, read_state
from scenarios.rows.headings.units import PIECE
from scenarios.rows.headings.vocabulary import MAPPED, Meaning, mapped_meaning, meaning
from scenarios.rows.types import NEEDS, RESOURCE_KINDS
from scenarios.values.numbers import readings
from scenarios.values.text import name_key, read_text

_WITH_UNIT = ("setup", "wait", "move", "queue")
_OF_GOODS = re.compile(rf"(?i)(?:{PIECE}|nos?|sets?|box|pairs?|kg|g|t|lbs?|l|m[m23]?|ft|in)\.?")
"""Units of a quantity. `M` may be minutes too, and so it is warned of as an unread unit."""


def candidates_of(
    name: str, header: Sequence[Any], lines: list[Line], options: ReadingOptions
) -> list[tuple[Meaning, int]]:
    """The headings that mean a column, with their positions, the likeliest first."""
    found = []
    for at, cell in enumerate(header):
        for meant in meanings(name, cell, options):
            below = (cell_at(cells, at) for _, cells in lines)
            if kept := meant if meant.rank == MAPPED else _by_cells(name, meant, cell, below):
                found.append((kept, at))
    found = _with_own_units(_with_known_names(found, lines, options))
    has_units = any(meant.column in ("unit", "basis") for meant, _ in found)
    # Only a unit tells whether a rate is pieces in an hour, hours for a piece, or money.
    rates = {at for m, at in found if m.is_guess and "rate" in str(header[at]).casefold()}
    found = [
        (meant._replace(is_guess=False) if at in rates else meant, at)
        for meant, at in found
        if at not in rates or (has_units and not any(meant.measure))
    ]
    if options.priority:  # it says that the priorities count, and not a weight beside them
        found = [
            (Meaning(min(meant.rank, -0.5), "priority"), at)
            if meant.column == "priority" or meant[:2] == (MAPPED, "weight")
            else (meant, at)
            for meant, at in found
        ]
    return sorted(found, key=lambda each: (each[0].rank, each[0].column == "priority"))


def meanings(name: str, cell: Any, options: ReadingOptions) -> list[Meaning]:
    """What a heading means: by the key `columns`, or else by the table of headings."""
    given = options.columns.get(name, {})
    text = read_text(cell) if given or options.ignore else ""
    if mapped := [column for column in given if name_key(given[column]) == name_key(text)]:
        return [mapped_meaning(column, text) for column in mapped]
    meant = meaning(name, cell, bool(options.skills))
    return [meant] if meant and not options.ignores(text) else []


def _by_cells(name: str, meant: Meaning, heading: str, cells: Iterable[Any]) -> Meaning | None:
    """A heading's meaning, unless the cells below show that it has another or none."""
    below = [read_text(cell) for cell in islice((c for c in cells if c != ""), HEADER_SEARCH)]
    worded = [text for text in below if not text[:1].isdigit()]
    if name == "routings" and heading.casefold() == "order":
        is_of_steps = all(text.isdigit() and len(text) < 4 for text in below)
        return None if is_of_steps else meant
    if meant.column == "step" and worded == below:
        return meant._replace(rank=meant.rank + 100)  # beside `Seq`, `Operation` says what is done
    if meant.column == "done" and any(read_flag(t) is not None or read_state(t) for t in worded):
        return Meaning(meant.rank, "closed")
    unflagged = [text for text in below if read_flag(text) is None]
    if meant.column in ("closed", "active") and any(map(readings, unflagged)):
        return None  # amounts, such as the pieces completed
    if meant.column == "fixed" and unflagged:
        return None
    may_count_goods = meant.column == "unit" and not re.search("(?i)time|run|dur|rate", heading)
    if may_count_goods and all(map(_OF_GOODS.fullmatch, below)):
        return None
    if heading.casefold() in ("state", "stage") and not any(map(read_state, below)):
        return None  # part of an address, or of a process
    if meant.column == "after" and content_kind("", below) == "dates":
        return None
    if (name, meant.column) == ("resources", "kind") and meant.rank:  # `Type` may be `Part time`
        return meant if any(text.casefold() in RESOURCE_KINDS for text in below) else None
    if meant.is_guess and content_kind("", below) not in ("dates", "numbers"):
        return None
    return meant


def _with_known_names(
    found: list[tuple[Meaning, int]], lines: list[Line], options: ReadingOptions
) -> list[tuple[Meaning, int]]:
    """Without an `Operator` or a `Predecessor` that names none of the shop's people or jobs."""

    def below(at: int) -> list[Any]:
        return [cell_at(cells, at) for _, cells in lines]

    def is_read(meant: Meaning, at: int) -> bool:
        if meant.column == "attention" and meant.rank != MAPPED:
            has_needs = any(
                other.column in NEEDS and is_read(other, there) for other, there in found
            )
            return has_needs or any(map(str.isdigit, "".join(map(read_text, below(at)))))
        if meant.rank == MAPPED or (meant.rank == 0 and meant.column != "tools"):
            return True
        if meant.column == "after":
            jobs = [job for other, there in found if other.column == "job" for job in below(there)]
            return names_jobs(below(at), jobs)
        return meant.column not in (*NEEDS, "tools") or options.names_skills(below(at))

    return [each for each in found if is_read(*each)]


def names_jobs(cells: Iterable[Any], jobs: Iterable[Any]) -> bool:
    """Whether any of the cells names one of the jobs."""
    named = {name.strip() for cell in cells for name in re.split("[,;\n]", read_text(cell))}
    return bool(named.intersection(map(read_text, jobs)) - {""})


def _with_own_units(found: list[tuple[Meaning, int]]) -> list[tuple[Meaning, int]]:
    """Of several columns headed `Unit`, each belongs to the one on its left."""
    if sum(meant.column == "unit" for meant, _ in found) < 2:
        return found
    units = {at + 1: f"{m.column}_unit" for m, at in found if m.column in _WITH_UNIT}
    units |= {at + 1: "unit" for meant, at in found if meant.column == "duration"}
    return [
        (meant._replace(column=units.get(at, "unit")) if meant.column == "unit" else meant, at)
        for meant, at in found
        if meant.column != "unit" or at in units or meant.rank == MAPPED
    ]
