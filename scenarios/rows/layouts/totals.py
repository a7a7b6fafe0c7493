"""Leaving out the lines of totals and the footers that a report puts among a table's rows."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from math import isclose
from typing import Any

from scenarios.cells.grid import Line, cell_at
from scenarios.rows.layouts.sheet import Sheet
from scenarios.rows.tables.table import rows_in_words
from scenarios.rows.types import required_columns
from scenarios.values.numbers import readings

_TOTAL = r"(?:(?:grand|sub|overall)[- ]?)?(?:totals?|sum|summe|gesamt)"
_LABEL = re.compile(
    rf"[-*=\s]*(?:{_TOTAL}(?:[ :].*)?|.* {_TOTAL}:?|end of (?:report|list|data)|page \d+( of \d+)?"
    r"|\(?\d+ (?:rows?|records?|lines?)(?: \w+)?\)?)[-*=\s]*",
    re.IGNORECASE,
)


def drop_totals(sheet: Sheet) -> Sheet:
    names = sheet.firsts("job", "product", "machine")
    keys = sheet.firsts(*required_columns(sheet.name)) or sheet.firsts("machine") or names
    if not (totals := _lines_of_totals(sheet.lines, keys, names)):
        return sheet
    sheet.note(f"left out {rows_in_words(totals)}, as totals or a footer")
    return replace(sheet, lines=[line for line in sheet.lines if line[0] not in totals])


def _lines_of_totals(
    lines: Sequence[Line], keys: Collection[int], names: Collection[int]
) -> set[int]:
    """The numbers of such lines. `keys` are the positions that real rows fill, `names` hold names.

    One is known by its label and by a key that it lacks, or else by being last and adding up.
    """
    found = set()
    for number, cells in lines:
        is_last = number == lines[-1][0] and len(lines) > 1
        lacks_key = any(cell_at(cells, at) == "" or _is_label(cells[at]) for at in keys)
        if not lacks_key:
            continue
        words = [cell for cell in cells if cell != "" and _number(cell) is None]
        has_gap = any(cell_at(cells, at) == "" for at in (*keys, *names))
        if any(_is_label(cell_at(cells, at)) for at in (0, *keys, *names)) or _is_bare(words):
            if has_gap or ((is_last or len(keys) > 1) and _is_bare(words)):
                found.add(number)
        elif is_last and not words and all(cell_at(cells, at) == "" for at in names):
            above = [cells for other, cells in lines[:-1] if other not in found]
            found |= {number} if len(above) > 1 and _adds_up(above, cells) else set()
    return found


def _is_label(cell: Any) -> bool:
    return isinstance(cell, str) and 2 < len(cell) < 80 and bool(_LABEL.fullmatch(cell))


def _is_bare(words: Sequence[Any]) -> bool:
    """Whether a row's only word is `Total`."""
    return len(words) == 1 and bool(re.fullmatch(rf"{_TOTAL}:?", str(words[0]), re.IGNORECASE))


def _number(cell: Any) -> float | None:
    if isinstance(cell, str):
        return next(iter(readings(cell).values()), None)
    return cell if isinstance(cell, float) else None


def _adds_up(above: Sequence[Sequence[Any]], last: Sequence[Any]) -> bool:
    return all(
        isclose(sum(_number(cell_at(cells, at)) or 0 for cells in above), total, rel_tol=1e-3)
        for at, cell in enumerate(last)
        if (total := _number(cell)) is not None
    )
