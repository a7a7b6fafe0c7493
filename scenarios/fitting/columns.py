"""Which heading of a log of bookings is which column."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, Final

from scenarios.rows.headings import SYNONYMS
from scenarios.rows.units import split_measure, words_of
from scenarios.values.hints import suggest, suggest_term
from scenarios.values.text import normalized, read_text, shown

REQUIRED: Final = ("job", "machine", "start")
_NAMED: Final = ("job", "machine", "product", "step", "group")
_CENTRES: Final = "work center, work centre, wc, work ctr, cell, department"


def _moments(words: str) -> str:
    """`Start`, `Actual start time`, `Start date` and so on. Those with the date go first."""
    return ", ".join(
        form.format(word)
        for form in (
            *("{} timestamp", "{} date time", "actual {} date", "{} date", "date {}"),
            *("actual {}", "{}", "{} at", "{} on", "actual {} time", "{} time", "time {}"),
        )
        for word in words.split(", ")
    )


HEADINGS: Final = {
    "job": f"job, {SYNONYMS['job']}, case, case concept name, lot, auftrag",
    "machine": "machine, resource, workstation, station, equipment, asset, org resource, "
    f"maschine, arbeitsplatz, {_CENTRES}",
    "start": _moments("start, started, begin, clock in") + ", from, beginn",
    "end": _moments("end, ended, finish, finished, complete, completed, completion, stop")
    + ", clock out, clock out time, to, until, ende",
    "step": f"step, {SYNONYMS['step']}, vorgang",
    "product": f"product, {SYNONYMS['product']}, part desc, part description, "
    "item description, product description, artikel",
    "quantity": "quantity, work order qty, work order quantity, order qty, order quantity, "
    "qty ordered, quantity ordered, lot size, job qty, wo qty, planned qty, planned quantity, "
    "target qty, required qty, qty, menge",
    "pieces": f"pieces, {SYNONYMS['pieces']}, good, yield, gutmenge",
    "kind": "kind, report type, booking type, type, activity type, record type, entry type, "
    "labor type, labour type, transaction type, time type, event type, event",
    "group": f"group, {SYNONYMS['group']}, {_CENTRES}",
    "activity": f"activity, {SYNONYMS['description']}, operation name, operation, task, "
    "concept name, description",
    "duration": "duration, span, elapsed, elapsed time, booked time, actual time, hours, "
    "actual hours, minutes, dauer",
    "due": "due, due date, due time, deadline, delivery date, required date, promised date",
    "date": "date, booking date, work date, shift date, posting date, day, datum",
    "start_time": "start time, actual start time, begin time, time started, clock in time",
    "end_time": "end time, actual end time, finish time, stop time, complete time, "
    "completion time, time finished, clock out time",
    "id": "id, booking, booking id, booking no, confirmation, confirmation no, transaction id",
}
"""Each column's headings, the likeliest first. A heading goes to the first column that wants it."""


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
    for column in HEADINGS:
        if column not in given:
            key = next((key for key in _spellings(column) if key in free), None)
            if key is not None:
                found[column] = free.pop(key)
    return found


def check_columns(header: Sequence[Any], given: Mapping[str, str]) -> None:
    """Raise `ValueError` if `given` names what does not exist, or a needed column is missing."""
    found, headings = find_columns(header, given), [read_text(cell) for cell in header]
    for column, heading in given.items():
        if column not in HEADINGS:
            hint = suggest_term(column, HEADINGS) or f" There are {', '.join(HEADINGS)}."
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


def _key(heading: str) -> str:
    """Without case, punctuation, or a remark on the format such as `(dd/mm/yyyy)`."""
    text = re.sub(r"(?i)[(\[](?:[dmyhs/.: -]{5,}|local(?: time)?|pcs|pieces)[)\]]", "", heading)
    return re.sub(r"[\W_]+", "", normalized(words_of(text[:100])).casefold())


@cache
def _spellings(column: str) -> tuple[str, ...]:
    endings = ("", "id", "no", "nr", "num", "number", "code", "name") if column in _NAMED else ("",)
    words = re.split("[,;]", HEADINGS[column])
    return tuple(_key(word) + ending for word in words for ending in endings)
