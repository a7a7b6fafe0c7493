"""Which heading of a log of bookings is which column."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, Final

from scenarios.rows.headings.units import split_measure, words_of
from scenarios.rows.headings.vocabulary import SYNONYMS
from scenarios.values.hints import suggest, suggest_term
from scenarios.values.text import normalized, read_text, shown

REQUIRED: Final = ("job", "machine", "start")
_NAMED: Final = ("job", "machine", "product", "step", "group")
COLUMNS: Final = (
    *(*REQUIRED, "end", "step", "product", "quantity", "pieces", "kind", "group", "activity"),
    *("duration", "due", "date", "start_time", "end_time", "id"),
)
"""A heading goes to the first column that wants it."""
_PARTS: Final = {"date": "start", "start_time": "start", "end_time": "end"}
"""The columns that take a further heading of a start or an end."""
_DAYS: Final = r"((booking|work|shift|posting) )?date|day|datum"
_FORMS: Final = (
    *("{} timestamp", "{} date time", "actual {} date", "{} date", "date {}", "{}", "actual {}"),
    *("{} at", "{} on", "actual {} time", "{} time", "time {}"),
)
"""Of each word for a start or an end. Those with the date go first."""
_VAGUE: Final = ("qty", "quantity", "pcs", "menge")


def find_columns(header: Sequence[Any], given: Mapping[str, str]) -> dict[str, int]:
    """The position of each column that `header` has. `given` names headings, and beats any guess.

    An empty heading in `given` says that the log has no such column.
    """
    keys = [_key(read_text(cell)) for cell in header]
    exact = [read_text(cell) for cell in header]
    found = {
        column: exact.index(heading) if heading in exact else keys.index(_key(heading))
        for column, heading in given.items()
        if heading and (heading in exact or _key(heading) in filter(None, keys))
    }
    free = {key: at for at, key in reversed(list(enumerate(keys))) if at not in found.values()}
    for at, cell in enumerate(exact):
        stem, measure = split_measure(cell[:100])
        if measure.unit and _key(stem) in _spellings("duration") and at not in found.values():
            free.setdefault(_key(stem), at)
    for column in COLUMNS:
        if column not in given:
            key = next((key for key in _spellings(column) if key in free), None)
            if key is not None:
                found[column] = free.pop(key)
    return found


def check_columns(header: Sequence[Any], given: Mapping[str, str]) -> None:
    """Raise `ValueError` if `given` names what does not exist, or a needed column is missing."""
    found, headings = find_columns(header, given), [read_text(cell) for cell in header]
    for column, heading in given.items():
        if column not in COLUMNS:
            hint = suggest_term(column, COLUMNS) or f" There are {', '.join(COLUMNS)}."
            raise ValueError(f"a log has no column {shown(column)}.{hint}")
        if heading and column not in found:
            raise ValueError(f"no heading {shown(heading)}.{suggest(heading, headings)}")
    missing = [column for column in REQUIRED if column not in found]
    missing += [] if found.keys() & {"end", "duration"} else ["end"]
    if missing:
        listed = ", ".join(shown(heading, 30) for heading in headings[:20] if heading)
        raise ValueError(
            f"found no column for {', '.join(missing)} among {listed}. "
            f'Name it, as in --column {missing[0]}="Heading"'
        )


def is_vague(heading: str) -> bool:
    """Whether it may mean the pieces of a booking as well as those of its order."""
    return _key(heading) in _VAGUE


def _key(heading: str) -> str:
    """Without case, punctuation, or a remark on the format such as `(dd/mm/yyyy)`."""
    text = re.sub(r"(?i)[(\[](?:[dmyhs/.: -]{5,}|local(?: time)?|pcs|pieces)[)\]]", "", heading)
    return re.sub(r"[\W_]+", "", normalized(words_of(text[:100])).casefold())


@cache
def _spellings(column: str) -> tuple[str, ...]:
    """The likeliest first."""
    name = _PARTS.get(column, column)
    # In other tables a duration is a standard, and an end has no date of its own.
    general = "" if name in ("start", "end", "duration") else SYNONYMS.get(name, "")
    own = [SYNONYMS.get(f"{table}.{name}", "").partition(";")[::2] for table in ("log", "bookings")]
    listed = ",".join([name, own[0][0], general, *own[1], own[0][1]])
    words = [word for word in map(str.strip, re.split("[,;]", listed)) if word]
    if name in ("start", "end"):
        days = [word for word in words if re.fullmatch(_DAYS, word)]
        stems = [word for word in words if word not in days]
        words = [form.format(word) for form in _FORMS for word in stems]
        if column in _PARTS:
            clocks = [word for word in words if re.search(r"(?<!date )\btime\b", word)]
            words = days if column == "date" else [*clocks, name]
    elif column == "machine":  # beside a machine, a work centre is its group
        words.sort(key=lambda word: _key(word) in _spellings("group"))
    elif column == "quantity":  # what is left of an order is not its size
        words = [word for word in words if not re.search("open|remaining|due|pieces", word)]
        words.sort(key=is_vague)
    endings = ("", "id", "no", "nr", "num", "number", "code", "name") if column in _NAMED else ("",)
    return tuple(dict.fromkeys(_key(word) + ending for word in words for ending in endings))
