"""Telling from its cells whether a column is free text, or could change a result."""

import re
from collections.abc import Iterable
from datetime import date, time, timedelta
from itertools import islice
from typing import Any

from scenarios.cells.grid import BrokenCell
from scenarios.rows.headings.statuses import read_flag, read_state
from scenarios.rows.headings.units import read_measure, words_of
from scenarios.values.dates import date_readings
from scenarios.values.text import normalized, read_text

_SAMPLE = 300
_NOTHING = ("", "-", "–", "n/a", "na", "null", "none")
_NUMBER = re.compile(r"[-+(~<>$€£ ]*[\d.,][\d.,:'’ ]*(?:[%)$€£x]|([a-z/ ]+)\.?)?")
_WEEK = re.compile(r"(\d{4}[- ]?)?(w|wk|cw|kw|week) ?\d\d?([-/ ]\d{2,4})?")
_BREAK = re.compile(r"(lunch|(meal|tea|coffee|lunch|rest)? ?break|pause)( ?time| \d)?")
_KEYWORDS = {
    "statuses": r"\b(status|state)\b",
    "machines": r"\b(secondary|second|backup|preferred|other) (machine|work|resource)",
    "links between rows": r"\b(alt|alternat(e|ive)|predecessors?|successors?|depends|parent)\b",
}
"""Words in a heading that show its column to matter, whatever its cells are."""


def content_kind(heading: str, cells: Iterable[Any]) -> str | None:
    """What a column holds that could change a result, such as `dates`. None for free text."""
    distinct = {read_text(cell): cell for cell in cells if not isinstance(cell, BrokenCell)}
    filled = (cell for text, cell in distinct.items() if text.casefold() not in _NOTHING)
    kinds = [_kind(cell) for cell in islice(filled, _SAMPLE)]
    found = [kind for kind in kinds if kind]
    if "breaks" in found:
        return "breaks"
    if found and 2 * len(found) >= len(kinds):
        return max(dict.fromkeys(found), key=found.count)
    words = words_of(heading[:100])
    told = (kind for kind, pattern in _KEYWORDS.items() if kinds and re.search(pattern, words))
    return next(told, None)


def _kind(cell: Any) -> str | None:
    if isinstance(cell, date):
        return "dates"
    text = normalized(read_text(cell)).casefold()
    if isinstance(cell, time | timedelta) or re.fullmatch(r"\d\d?(:\d\d)? ?[ap]m", text):
        return "numbers"
    if len(text) > 40:
        return None
    if _is_date(text):
        return "dates"
    if (number := _NUMBER.fullmatch(text)) and (not number[1] or read_measure(number[1])):
        return "numbers"
    if read_flag(cell) is not None:
        return "flags"
    if _BREAK.fullmatch(text):
        return "breaks"
    if (len(text) > 1 or text in "hm") and (measure := read_measure(text)) and any(measure):
        return "units"
    # `Material on hold` is a remark, and so is `Setup sheet missing`.
    is_short = len(re.sub(r"\b(in|on|not|of|out|to|under)\b", "", text).split()) == 1
    return "statuses" if is_short and read_state(cell) else None


def _is_date(text: str) -> bool:
    try:
        return bool(_WEEK.fullmatch(text) or date_readings(text))
    except ValueError:  # with a time zone, or 0000-00-00
        return len(re.findall(r"\d+", text)) > 2
