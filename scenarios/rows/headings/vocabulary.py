"""The headings that are recognised, and the column that each means."""

import re
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

from scenarios.rows.headings.units import PIECE, Measure, split_measure, words_of
from scenarios.rows.types import NEEDS, named_columns
from scenarios.values.hints import closest_spelling
from scenarios.values.text import name_key, normalized
from scenarios.values.times import UNIT_WORDS

SYNONYMS = {
    "job": "work order, production order, shop order, wo; order, manufacturing order, "
    "works order, job order, prod order, mo, job card",
    "product": "item, part, article, sku; material, product type, part type, production item, "
    "item to manufacture, stock code, finished good",
    "machine": "work center, work centre, resource, workstation, station, equipment; wc, work ctr",
    "factory": "plant; site, facility",
    "step": "operation, op, sequence, seq, operation sequence, op seq; oper, opr, opr seq, "
    "oper seq, routing step, activity",
    "duration": "processing time, process time, run time, cycle time, time per piece, "
    "operation time; length",
    "arrival": "arrival date, arrival time; order date, received",
    "release": "release date, release time; earliest start, earliest start date, not before, "
    "start no earlier than, available from, material available, material date; planned start, "
    "planned start date, scheduled start, scheduled start date, basic start date, start date, "
    "start",
    "due": "due date, due time, due date time, due at, due by, date due, new due date; deadline, "
    "delivery date, required date, need date, promised date",
    "weight": "importance",
    "quantity": "qty, order qty, order quantity, qty ordered, quantity ordered; pieces, pcs, "
    "lot size, batch size, qty to manufacture, quantity to manufacture, qty to produce, "
    "quantity to produce, qty to make, production qty, production quantity, prod qty, "
    "planned qty, planned quantity, required qty, required quantity, qty required, ordered qty, "
    "target qty, target quantity, total qty, total quantity, job qty, wo qty, open qty, "
    "open quantity, qty open, remaining qty, remaining quantity, qty remaining, qty due, "
    "quantity required, quantity planned, qty planned, build qty, make qty, start qty",
    "calendar": "shift, shifts, shift pattern; shift calendar, work calendar, shop calendar, "
    "shift model",
    "mtbf": "mean time between failures",
    "mttr": "mean time to repair",
    "power": "power kw",
    "idle_power": "idle power kw, standby power",
    "at": "time, date, date time, when, start, start time, start date",
    "end": "end time, end date, end date time, until",
    "kind": "type, event type; event",
    "done": "elapsed, time done",
    "days": "day, weekday, weekdays; day of week, working days, work days",
    "family": "product family, part family, setup family, setup group, changeover family",
    "group": "machine group, resource group",
    "count": "machine count, number of machines, no of machines; quantity of machines, "
    "parallel machines",
    "efficiency": "; efficiency factor, time efficiency, eff; performance, oee",
    "setup": "setup time, setup duration; prep time, preparation time, make ready, est set hours, "
    "changeover, changeover time",
    "per": "per pieces, per qty, per quantity, base quantity, base qty",
    "batch": "batch size, batch qty, batch quantity, pieces per batch; load size, "
    "pieces per cycle, parts per cycle",
    "wait": "wait time, waiting time, wait after, lead time; cooling time, drying time, "
    "curing time, cure time, post op time, post op wait",
    "description": "operation description, op description, step description",
    "pieces": "qty done, quantity done, pieces done, pcs done, done qty, done quantity, done pcs, "
    "done pieces, good pieces, good qty, good quantity, qty good, quantity good, qty complete, "
    "qty completed, quantity complete, quantity completed, completed qty, completed quantity; "
    "pcs, confirmed qty, produced qty, qty produced, finished qty, qty finished",
    "until": "wait until, waiting until; expected back, due back, return date",
    "priority": "prio, priority code, priority level, priority rank, order priority, "
    "job priority; urgency",
    "status": "state, order status, job status, wo status, work order status, operation status, "
    "op status, step status, machine status, routing status; system status, status code, stage",
    "closed": "; is closed, job closed, complete, completed, job complete, op complete, finished, "
    "cancelled, canceled, deleted, inactive, disabled, obsolete, blocked, retired, "
    "out of service, archived, closed date, date closed, closed on, completed on, date completed, "
    "actual finish, actual finish date, actual end, actual end date",
    "active": "is active, enabled, in service, in use; available, open",
    "valid_from": "effective from, effective date, effective start, date effective; starting date",
    "valid_to": "valid until, effective to, effective until, effective end, expiry date, "
    "expiration date, expires, obsolete date; ending date",
    "revision": "rev, routing revision, routing rev, revision no, revision num; version, "
    "routing version, version code",
    "unit": "time unit, unit of time, run unit, run time unit, duration unit, run uom, time uom, "
    "rate unit, rate uom, run time unit of meas code; uom, units, unit of measure",
    "basis": "time basis, run basis, run time basis, rate basis, time type, std format, "
    "run method, run type",
    "setup_unit": "setup time unit, setup uom, setup time unit of meas code",
    "wait_unit": "wait time unit, lead time unit, wait time unit of meas code",
    "move_unit": "move time unit, move time unit of meas code",
    "queue_unit": "queue time unit",
    "fixed": "fixed time, is fixed, fixed duration, fixed flag",
    "move": "move time, transfer time, transport time, transit time",
    "queue": "queue time",
    "scrap": "scrap rate, scrap factor, loss, process loss, reject rate, waste",
    "needs": "; requires, required skill, required skills, skill, skills, operator, operators, "
    "worker, person, labor, labour, crew",
    "setup_needs": "; setup skill, setup skills, setter, setup operator, setup labor, "
    "setup labour, setup crew",
    "tools": "tool; tooling, fixture, fixtures, jig",
    "attention": "operator attention, attendance, operator share",
    "resource": "person, employee, operator, worker, tool; staff, fixture",
    "skills": "skill, qualification, qualifications; role, roles, trade, job title",
    "after": "; predecessor, predecessors, depends on, waits for, preceded by, after job, "
    "after jobs, after order, after orders",
    "routings.duration": "; time, run, machine time, machining time, production time, piece time, "
    "unit time, op time, time cycle, prod std, prod standard, proc time; labor time, labour time, "
    "run rate, rate",
    "routings.machine": "; group, machine group, resource group, workstation type",
    "machines.product": "set up for, current product, current part, last product, last part",
    "events.machine": "; machine group",
    "setups.machine": "; group, machine group",
    "machines.machine": "; name",
    "resources.resource": "; name",
    "resources.kind": "resource type",
    "resources.count": "headcount, number of people, quantity, qty",
    "calendars.calendar": "; name",
    "calendars.from": "start, start time; from time, shift start, begin, work from",
    "calendars.to": "end, end time, until; to time, shift end, finish, work to",
    "setups.from": "from product, from part, from family; from item, previous product",
    "setups.to": "to product, to part, to family; to item, next product",
    "setups.duration": "setup, setup time, changeover, changeover time; time",
    "orders.due": "; need by, need by date, needed by, required by, date required, req date, "
    "req due date, promise date, due on, requested date, requested delivery date, "
    "expected delivery date, ship by, ship by date, want date; ship date, finish date, "
    "basic finish date, planned finish, planned finish date, planned end, planned end date, "
    "end date",
    "orders.job": "; id, no, number",
    "bookings.job": "; case, lot",
    "bookings.machine": "; asset, work center, work centre, machine group",
    "bookings.start": "; start timestamp, start date time, actual start date, start date, "
    "date started, begin date, clock in date, actual start, started, started at, started on, "
    "start at, begin, clock in, clock on, from, actual start time, start time, time started, "
    "begin time, clock in time, time in, from time, date, booking date, work date, shift date, "
    "posting date, day",
    "bookings.end": "; end timestamp, complete timestamp, finish timestamp, end date time, "
    "actual end date, actual finish date, end date, finish date, stop date, completion date, "
    "date finished, clock out date, actual end, actual finish, ended, ended at, end at, finish, "
    "finished, finished at, completed at, completed on, stop, clock out, clock off, to, until, "
    "actual end time, actual finish time, end time, finish time, stop time, completion time, "
    "time finished, clock out time, time out, to time",
    "bookings.duration": "; span, elapsed, elapsed time, booked time, actual time, actual hours, "
    "hours, minutes",
    "bookings.pieces": "; good, yield, yield qty, labor qty, labour qty, qty, quantity",
    "bookings.id": "; booking, booking id, booking no, booking number, transaction id, "
    "transaction no, record id, entry id, entry no, confirmation, confirmation no",
    "log.job": "; case concept name, auftrag",
    "log.machine": "; org resource, maschine, arbeitsplatz, cell, department",
    "log.start": "; beginn, datum",
    "log.end": "; complete, completed, completion, ende",
    "log.step": "; vorgang",
    "log.product": "; part desc, part description, item description, product description, artikel",
    "log.quantity": "; work order qty, work order quantity, menge",
    "log.pieces": "; gutmenge",
    "log.kind": "report type, booking type; activity type, record type, entry type, labor type, "
    "labour type, transaction type, time type",
    "log.group": "; work center, work centre, wc, work ctr, cell, department",
    "log.activity": "; operation description, op description, step description, operation name, "
    "operation, task, concept name, description",
    "log.duration": "; dauer",
}
"""The headings of each column, or of a column in one table, in up to three tiers.

Those of the second tier give way to the first: beside `Part`, `Material` is steel. Those of the
third are guesses, which are read with a warning. A `log`, which a shop is fitted to, also has
those of `bookings`.
"""
_STATUS_COLUMNS = ("status", "closed", "active")
SHEET_COLUMNS = {
    "machines": ("tools", *_STATUS_COLUMNS),
    "routings": (
        *("unit", "basis", "setup_unit", "wait_unit", "move_unit", "queue_unit", "fixed"),
        *("move", "queue", "scrap", *_STATUS_COLUMNS, "valid_from", "valid_to", "revision"),
        "tools",
    ),
    "orders": ("priority", *_STATUS_COLUMNS),
    "events": ("unit", "status"),
    "progress": ("status", "closed"),
    "setups": ("unit",),
}
"""The columns that only a sheet has. They change other columns, or say which rows count."""
_OTHER_WORDS = re.compile("quality|country|county|factor|producer|production|prices?")
"""Words that look like a misspelt column, but are not one."""
_RELATED_WORDS = {
    "quantity": {"qty", "quantity", "amount"},
    "due": {"due", "need", "needed", "deadline", "promise", "promised", "ship", "delivery"},
    "release": {"release", "start", "ready"},
    "priority": {"priority", "rank"},
    "count": {"capacity", "qty", "quantity"},
    "pieces": {"qty", "quantity"},
}
_NAMED = ("job", "product", "machine", "factory", "step", "calendar", "resource")
_OF_STAFF = ("needs", "setup_needs", "tools", "attention", "resource")
"""The columns that only a shop with people or tools has."""
DATED = ("at", "start", "end", "arrival", "release", "due", "until", "valid_from", "valid_to")
LENGTHS = ("duration", "mtbf", "mttr", "done", "setup", "wait", "move", "queue", "uptime", "repair")
TIMED = (*DATED, *LENGTHS)
SHARES = ("yield", "efficiency", "scrap", "attention")
PIECES = ("quantity", "pieces", "per", "batch")
NUMERIC = (*TIMED, *SHARES, *PIECES, "step", "weight", "priority", "count", "power", "idle_power")
_GENERIC = ("name", "id", "no", "number")
"""Headings that do not say what they name, and so rank late."""
MAPPED = -1
"""The rank of a heading that the key `columns` names."""
_FILLERS = r"\b(std|standard|planned|estimated|est|avg|average|expected|manual)\b"
_HARMLESS_REMARKS = rf"|{PIECE}|optional|local( time)?|[dmyhs]+([-/.: ][dmyhs]+)+|y/n|yes/no"


class Meaning(NamedTuple):
    rank: float
    """Of several headings for one column, the lowest is taken."""
    column: str
    measure: Measure = Measure()
    """The unit and basis that the heading names, as in `Run (min/100)`."""
    is_guess: bool = False


def sheet_columns(table: str) -> tuple[str, ...]:
    """The columns that a heading may mean."""
    return (*named_columns(table), *SHEET_COLUMNS.get(table, ()))


def meaning(table: str, heading: object, staffed: bool = True) -> Meaning | None:
    """The column of `table` that a heading means, with its unit. None if it is not recognised.

    In a shop that is not `staffed`, `Resource` is always a machine, and `Operator` a remark.
    """
    if not isinstance(heading, str) or len(heading) > 100:
        return None
    return _meaning(table, heading, staffed or table == "resources")


def known_headings(name: str, cells: Sequence[Any]) -> set[str]:
    """The columns of the table `name` that a row would mean as its header."""
    return {meant.column for cell in cells[:1000] if (meant := meaning(name, cell))}


def mapped_meaning(column: str, heading: str) -> Meaning:
    """The meaning of a heading that is known to be this column."""
    measure = split_measure(heading[:100])[1]
    if column in DATED:  # `Ship day` holds dates, and no number of days
        measure = measure if re.search(r"[(\[]\w+[)\]]", heading) else Measure()
    return Meaning(MAPPED, column, measure if column in TIMED else Measure())


@lru_cache(maxsize=4096)
def _meaning(table: str, heading: str, staffed: bool) -> Meaning | None:
    words, text = _vocabulary(table, staffed), name_key(heading)
    if found := words.get(_squeezed(heading)):
        if "%" in text and found.column not in SHARES:
            return None
        if found.column in LENGTHS:
            return found._replace(measure=split_measure(heading)[1])
        return found
    share = re.sub(r"\b(in )?(percent|percentage|pct)\b|\bin %", "", words_of(heading))
    if (found := words.get(_squeezed(share))) and found.column in SHARES:
        return found
    remarked = re.fullmatch(r"(.+?)[(\[](.*)[)\]]", text)
    if remarked and (found := words.get(_squeezed(remarked[1]))):
        remark = remarked[2].strip().removesuffix(".")
        if found.column == "done" and re.fullmatch(PIECE, remark):
            return Meaning(found.rank, "pieces")
        is_clock = found.column not in DATED and re.match(r"(h+|m+)[:.]", remark)
        # Any other remark may change the meaning, as in `Weight (kg)` or `Done (%)`.
        if found.column == "priority" or (re.fullmatch(_HARMLESS_REMARKS, remark) and not is_clock):
            return found
    return _timed_meaning(table, heading)


def _timed_meaning(table: str, heading: str) -> Meaning | None:
    """The meaning of a heading with a unit or a basis in it, such as `run_hours_per_unit`."""
    words = _vocabulary(table, False)
    stem, measure = split_measure(heading)
    plain = _squeezed(re.sub(_FILLERS, "", stem))
    if not plain:
        # A letter alone, such as `H`, may be a height or a machine.
        is_named = re.search(r"(?i)sec|min|hour|hr|/|per|ph", heading) and measure.unit
        is_time = is_named and (table == "routings" or (table == "setups" and not any(measure[1:])))
        return Meaning(99, "duration", measure) if is_time else None
    spellings = (plain, f"{plain}time") if measure.unit else (plain,)
    found = next((words[w] for w in spellings if w in words and words[w].column in TIMED), None)
    if not found or "%" in stem:
        return None
    has_filler = plain != _squeezed(stem)
    if found.column in DATED and (has_filler or measure != Measure(measure.unit)):
        return None
    # `Setup per piece` is no setup, which is once for the order.
    is_by_piece = measure.is_rate or isinstance(measure.per, float)
    if is_by_piece and (table, found.column) != ("routings", "duration"):
        return None
    return found._replace(rank=found.rank + 6 * has_filler, measure=measure)


def misspelt_column(heading: str, columns: Iterable[str]) -> str | None:
    """The one of `columns` that a heading would mean, but for a typing mistake."""
    text = name_key(heading[:100])
    if (remarked := re.fullmatch(r"(.+?) ?[(\[](.*)[)\]]", text)) and remarked[2] in UNIT_WORDS:
        text = remarked[1]
    spellings = {
        spelling.strip(): column
        for column in columns
        for spelling in (column, *SYNONYMS.get(column, "").partition(";")[0].split(","))
        if spelling == column or " " in spelling.strip()
    }
    if any(map(_OTHER_WORDS.fullmatch, text.split())):
        return None
    return spellings.get(closest_spelling(text, spellings) or "")


def related_column(heading: str, columns: Iterable[str]) -> str | None:
    """The one of `columns` that an unknown heading such as `Ship week` seems to be about."""
    words = set(words_of(heading[:100]).split())
    return next((name for name in columns if words & _RELATED_WORDS.get(name, {name})), None)


def is_work_centre(heading: str) -> bool:
    return bool(re.match("workcent|workctr|wc", _squeezed(heading)))


def _squeezed(text: str) -> str:
    return re.sub(r"[\W_]+", "", normalized(text).casefold())


@cache
def _vocabulary(table: str, staffed: bool) -> dict[str, Meaning]:
    """Each normalized heading's meaning. The column's name ranks first, `... name` last."""
    words: dict[str, Meaning] = {}
    for column in sheet_columns(table):
        if column in _OF_STAFF and not staffed:
            words |= {_squeezed(column): Meaning(0, column)} if column in NEEDS else {}
            continue
        tiers = [(0, column)]
        # A machine's `Material` or `Part no` is hardly what it is set up for.
        general = [] if (table, column) == ("machines", "product") else [column]
        for key in *general, f"{table}.{column}":
            tiers += enumerate(SYNONYMS.get(key, "").split(";"), 1)
        for index, (tier, spellings) in enumerate(tiers):
            later = 0.5 * any(tier == other for other, _ in tiers[:index])
            for at, word in enumerate(filter(None, map(_squeezed, spellings.split(",")))):
                # Headings of the first tier are equals. In the others, the earlier one wins.
                rank = 2 * tier + (later + at / 100 + 100 * (tier == 3) if tier > 1 else 0)
                words[word] = Meaning(rank + 10 * (word in _GENERIC), column, is_guess=tier == 3)
                if column in _NAMED:
                    for ending in "id", "no", "nr", "num", "number", "code":
                        words[word + ending] = Meaning(rank + 1, column)
                    words[word + "name"] = Meaning(rank + 10, column)
    return words
