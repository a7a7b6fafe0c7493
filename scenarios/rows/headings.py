"""The headings that are recognised, and the column that each means."""

import re
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from scenarios.rows.types import accepted_columns
from scenarios.values.hints import closest_spelling
from scenarios.values.text import normalized
from scenarios.values.times import UNIT_WORDS

# Words after a semicolon give way to those before it: beside `Part`, `Material` is steel.
SYNONYMS = {
    "job": "work order, production order, shop order, wo; order",
    "product": "item, part, article, sku; material, product type, part type",
    "machine": "work center, work centre, resource, workstation, station, equipment",
    "factory": "plant; site, facility",
    "step": "operation, op, sequence, seq, operation sequence, op seq",
    "duration": "processing time, process time, run time, cycle time, time per piece, "
    "operation time; length",
    "arrival": "arrival date, arrival time; order date, received",
    "release": "release date, release time; earliest start",
    "due": "due date, due time, due date time, due at, due by, date due, new due date; "
    "deadline, delivery date, required date, need date, promised date",
    "weight": "priority, importance",
    "quantity": "qty, order qty, order quantity, qty ordered, quantity ordered; "
    "pieces, pcs, lot size, batch size",
    "calendar": "shift, shifts, shift pattern",
    "mtbf": "mean time between failures",
    "mttr": "mean time to repair",
    "at": "time, date, date time, when, start, start time, start date",
    "end": "end time, end date, end date time, until",
    "kind": "type, event type; event",
    "done": "elapsed, time done",
    "days": "day, weekday, weekdays",
    "family": "product family, part family, setup family, setup group, changeover family",
    "group": "machine group, resource group",
    "count": "machine count, number of machines, no of machines",
    "setup": "setup time, setup duration",
    "per": "per pieces, per qty, per quantity, base quantity, base qty",
    "batch": "batch size, batch qty, batch quantity, pieces per batch",
    "wait": "wait time, waiting time, wait after, lead time; "
    "move time, transfer time, cooling time, drying time",
    "description": "operation description, op description, step description",
    "pieces": "qty done, quantity done, pieces done, pcs done, done qty, done quantity, done pcs, "
    "done pieces, good pieces, good qty, good quantity, qty good, quantity good, qty complete, "
    "qty completed, quantity complete, quantity completed, completed qty, completed quantity; pcs",
    "until": "wait until, waiting until; expected back, due back, return date",
    "routings.duration": "; time, run",
    "routings.machine": "; group, machine group",
    "machines.product": "set up for, current product, current part, last product, last part",
    "events.machine": "; machine group",
    "setups.machine": "; group, machine group",
    "machines.machine": "; name",
    "calendars.calendar": "; name",
    "calendars.from": "start, start time",
    "calendars.to": "end, end time, until",
    "setups.from": "from product, from part, from family",
    "setups.to": "to product, to part, to family",
    "setups.duration": "setup, setup time, changeover, changeover time; time",
}
_OTHER_WORDS = {
    "quality",
    "country",
    "county",
    "factor",
    "producer",
    "production",
    "price",
    "prices",
}
"""They look like ours, and mean something else."""
_RELATED_WORDS = {
    "quantity": {"qty", "quantity"},
    "due": {"due", "need", "needed", "deadline", "promise", "promised"},
    "release": {"release", "start"},
}
_NAMED = ("job", "product", "machine", "factory", "step", "calendar")
DATED = ("at", "end", "arrival", "release", "due", "until")
TIMED = (*DATED, "duration", "mtbf", "mttr", "done", "setup", "wait")
SHARES = ("yield", "efficiency")
PIECES = ("quantity", "pieces", "per", "batch")
NUMERIC = (*TIMED, *SHARES, *PIECES, "step", "weight", "count")


class Meaning(NamedTuple):
    rank: int
    """Of several headings for one column, the lowest is taken."""
    column: str
    heading_unit: int | None = None
    """The microseconds in the unit that the heading names, as in `Duration (min)`."""


def meaning(table: str, heading: object) -> Meaning | None:
    """The column of `table` that a heading means, with its unit. None if it is not recognised."""
    if not isinstance(heading, str) or len(heading) > 100:
        return None
    words, text = _vocabulary(table), " ".join(normalized(heading).casefold().split())
    text, per_piece = re.subn(r" ?(/|per )(pc|pcs|piece|unit|part)(?=[)\]]?$)", "", text)
    if found := words.get(_squeezed(heading)):
        return found if found.column in SHARES or "%" not in text else None
    # `Setup per piece` is no setup, which is once for the order.
    if per_piece and (found := meaning(table, text)):
        return None if found.column in ("setup", "wait") else found
    if table == "routings" and text in ("seconds", "minutes", "hours"):
        return Meaning(99, "duration", UNIT_WORDS[text])
    remarked = re.fullmatch(r"(.+?)[(\[](.*)[)\]]", text)
    parts = remarked or re.fullmatch(r"(.+?)[ _/,]+(?:in )?([a-z]+)", text)
    if not parts or not (found := words.get(_squeezed(parts[1]))):
        return None
    unit = re.sub(r"^in |\.$", "", parts[2].strip())
    if found.column not in DATED and (watch := re.fullmatch(r"(h|m)\1?(:mm|:ss)+", unit)):
        unit = watch[1]
    if found.column in TIMED and unit in UNIT_WORDS:
        return found._replace(heading_unit=UNIT_WORDS[unit])
    if found.column in SHARES and unit in ("percent", "pct"):
        return found
    if found.column == "done" and re.fullmatch(r"pcs?|pieces|units|ea|each|qty", unit):
        return Meaning(found.rank, "pieces")
    # Any other remark may change the meaning, as in `Weight (kg)` or `Done (%)`.
    harmless = r"|pcs?|pieces|units|ea|each|optional|local( time)?|[dmyhs]+([-/.: ][dmyhs]+)+"
    return found if remarked and re.fullmatch(harmless, unit) else None


def misspelt_column(heading: str, columns: Iterable[str]) -> str | None:
    """The one of `columns` that a heading would mean, but for a typing mistake."""
    text = " ".join(normalized(heading[:100]).casefold().split())
    if (remarked := re.fullmatch(r"(.+?) ?[(\[](.*)[)\]]", text)) and remarked[2] in UNIT_WORDS:
        text = remarked[1]
    spellings = {
        spelling.strip(): column
        for column in columns
        for spelling in (column, *SYNONYMS.get(column, "").partition(";")[0].split(","))
        if spelling == column or " " in spelling.strip()
    }
    return (
        None
        if _OTHER_WORDS & set(text.split())
        else spellings.get(closest_spelling(text, spellings) or "")
    )


def related_column(heading: str) -> str | None:
    """The column of orders that a heading such as `Need by` touches on, without surely being it."""
    words = set(re.findall("[a-z]+", heading[:100].casefold()))
    return next((column for column, telling in _RELATED_WORDS.items() if words & telling), None)


def is_work_centre(heading: str) -> bool:
    return _squeezed(heading).startswith("workcent")


def _squeezed(text: str) -> str:
    return re.sub(r"[\W_]+", "", normalized(text).casefold())


@cache
def _vocabulary(table: str) -> dict[str, Meaning]:
    """Each normalized heading's meaning. The column's name ranks first, `... name` last."""
    words: dict[str, Meaning] = {}
    for column in accepted_columns(table):
        if column == "own":
            continue
        tiers = [(0, column)]
        # A machine's `Material` or `Part no` is hardly what it is set up for.
        general = [] if (table, column) == ("machines", "product") else [column]
        for key in *general, f"{table}.{column}":
            tiers += enumerate(SYNONYMS.get(key, "").split(";"), 1)
        for tier, spellings in tiers:
            for word in filter(None, map(_squeezed, spellings.split(","))):
                words[word] = Meaning(2 * tier + 10 * (word == "name"), column)
                if column in _NAMED:
                    for ending in "id", "no", "nr", "num", "number", "code":
                        words[word + ending] = Meaning(2 * tier + 1, column)
                    words[word + "name"] = Meaning(2 * tier + 10, column)
    return words
