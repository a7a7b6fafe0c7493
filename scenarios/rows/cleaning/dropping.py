"""Leaving out the rows that do not count: closed orders, finished steps, old revisions."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import datetime, timedelta
from functools import cache
from typing import Any

from scenarios.clock import Clock
from scenarios.findings import Findings
from scenarios.rows.cleaning.notation import NotationDetector
from scenarios.rows.headings.statuses import State, read_flag, read_state
from scenarios.rows.headings.vocabulary import meaning
from scenarios.rows.tables.table import Table, rows_in_words
from scenarios.values.dates import as_date, is_date_alone, unpack_date
from scenarios.values.text import normalized, read_text, shown

_LEFT_OUT: dict[str, tuple[State, ...]] = {
    "orders": ("cancelled", "finished", "retired"),
    "routings": ("cancelled", "retired"),
    "events": ("cancelled",),
}
"""The states in which a row is left out before it is parsed."""
_DOUBTFUL: dict[str, tuple[State | None, ...]] = {
    "orders": (None, "held"),
    "routings": (None, "held"),
    "progress": (None, "held", "retired", "cancelled"),
    "machines": (None,),
    "events": (None,),
}
_REAL_YEARS = range(1950, 2999)
"""A date outside them stands for none."""


def drop_lines(
    tables: Mapping[str, list[Table]], clock: Clock, detector: NotationDetector, findings: Findings
) -> set[str]:
    """Fill each sheet's `states`, and leave out the lines that do not count.

    Gives the jobs that were left out.
    """
    jobs = _jobs(tables.get("orders", ()))
    routed = _jobs(tables.get("routings", ()))
    for name, parts in tables.items():
        for table in parts:
            _read_states(name, table, findings)
            gone = [n for n, (state, _) in table.states.items() if state in _LEFT_OUT.get(name, ())]
            for why in dict.fromkeys(table.states[number][1] for number in gone):
                _drop(table, {n for n in gone if table.states[n][1] == why}, why, findings)
    unrouted = routed - _jobs(tables.get("routings", ()))
    for table in tables.get("orders", ()):
        if any(part.place == table.place for part in tables.get("routings", ())):  # one flat sheet
            table.leave_out({number for number, job in _texts(table, "job") if job in unrouted})
    closed = jobs - _jobs(tables.get("orders", ()))
    for name in ("routings", "progress", "events", "pins") if closed else ():
        for table in tables.get(name, ()):
            numbers = {number for number, job in _texts(table, "job") if job in closed}
            _drop(table, numbers, "the order is closed", findings)
    for table in tables.get("bookings", ()):
        _drop_incomplete_bookings(table, findings)
    for table in tables.get("routings", ()):
        _drop_out_of_date(table, clock, detector, findings)
        _drop_old_revisions(table, tables.get("orders", ()), findings)
    return closed


def _drop(table: Table, numbers: Collection[int], why: str, findings: Findings) -> None:
    table.leave_out(numbers)
    note_left_out(table, numbers, why, findings)


def note_left_out(table: Table, numbers: Collection[int], why: str, findings: Findings) -> None:
    if numbers:
        findings.note(table.place, f"left out {rows_in_words(numbers)}, where {why}")


def _texts(table: Table, column: str) -> list[tuple[int, str]]:
    return [(number, read_text(cell)) for number, cell in table.numbered(column)]


def _jobs(tables: Iterable[Table]) -> set[str]:
    return {job for table in tables for _, job in _texts(table, "job")}


def _read_states(name: str, table: Table, findings: Findings) -> None:
    for column in ("status", "active", "closed"):
        if column not in table.columns:
            continue
        heading = table.heading(column)
        state_of = cache(lambda text: _state(name, column, heading, text))  # noqa: B023
        doubtful: dict[str, None] = {}
        for number, text in _texts(table, column):
            if not text and (column != "active" or not _is_ticked(table)):
                continue
            state = state_of(text or "no")
            if state in _DOUBTFUL[name] or (name, state) == ("routings", "finished"):
                is_own = state == "finished" and "job" in table.columns
                doubtful |= {} if is_own else {text: None}
            if state and (state != "open" or number not in table.states):
                table.states[number] = state, f"{heading} is {shown(text) if text else 'empty'}"
        if doubtful:
            remark = (
                f"the rows with {', '.join(map(shown, list(doubtful)[:5]))} count like any other. "
                f"If they should not, delete them or write cancelled; if they should, write open "
                f"or set ignore = [{shown(heading)}]"
            )
            findings.warn(table.heading_at(column), remark)


def _is_ticked(table: Table) -> bool:
    """Whether `Active` has only crosses, so that an empty cell says no."""
    return {text.casefold() for _, text in _texts(table, "active")} in ({"", "x"}, {"", "✓"})


def _state(name: str, column: str, heading: str, text: str) -> State | None:
    if column == "status":
        return read_state(text)
    flag = read_flag(text)
    year = re.search(r"\d{4}|\d\d?[/.]\d\d?[/.]", text)
    if flag is None and column == "closed" and year:
        flag = not year[0].isdigit() or int(year[0]) in _REAL_YEARS
    if flag is None:
        return read_state(text)
    if flag == (column == "active"):
        return "open"
    if column == "active":
        return "retired"
    said = read_state(heading) or "finished"
    return "retired" if name == "machines" else said


def _drop_incomplete_bookings(table: Table, findings: Findings) -> None:
    """A floor also books cleaning and meetings, on no job, and some rows tell only an end."""
    if table.inline or not table.lines:
        return
    if "" in (starts := table.cells("start")):
        ends = table.cells("end")
        table.put("start", [b if a == "" else a for a, b in zip(starts, ends, strict=True)])
    for column, report in ("job", findings.note), ("step", findings.warn), ("start", findings.warn):
        if empty := {number for number, cell in table.numbered(column) if cell == ""}:
            table.leave_out(empty)
            heading = table.heading(column)
            report(table.place, f"left out {rows_in_words(empty)}, where {heading} is empty")


def _drop_out_of_date(
    table: Table, clock: Clock, detector: NotationDetector, findings: Findings
) -> None:
    for column in ("valid_from", "valid_to"):
        if column not in table.columns or not any(table.cells(column)):
            continue
        heading = table.heading(column)
        if not clock.start:
            remark = f"every row counts. Set start, or ignore = [{shown(heading)}]"
            findings.warn(table.heading_at(column), remark)
            continue
        order, out = detector.notations(table, clock)[column].date_order, set()
        for number, cell in table.numbered(column):
            with findings.at(table.at(number, column)):
                limit = _limit(cell, order, is_end=column == "valid_to")
                if limit and (limit <= clock.start) == (column == "valid_to"):
                    out.add(number)
        when = "before" if column == "valid_to" else "after"
        _drop(table, out, f"{heading} is {when} the start", findings)


def _limit(cell: Any, order: str | None, is_end: bool) -> datetime | None:
    """When a row begins or ceases to hold. Its last day is included."""
    if not re.search("[1-9]", read_text(cell)):
        return None
    cell = unpack_date(cell) or cell
    if not (moment := as_date(cell, order)):
        raise ValueError(f"{shown(cell)} is not a date")
    if moment.year not in _REAL_YEARS:
        return None
    return moment + timedelta(days=is_end and is_date_alone(cell))


def _drop_old_revisions(table: Table, orders: Iterable[Table], findings: Findings) -> None:
    if "revision" not in table.columns:
        return
    heading = table.heading("revision")
    routes: dict[tuple[str, ...], dict[str, dict[int, str]]] = defaultdict(dict)
    columns = (_texts(table, key) for key in ("revision", "step", "product", "job", "factory"))
    for (number, revision), (_, step), *owner in zip(*columns, strict=True):
        if revision:
            routes[tuple(text for _, text in owner)].setdefault(revision, {})[number] = step
    old: set[int] = set()
    for (product, job, _), revisions in routes.items():
        newest = max(revisions, key=_revision_order)
        rows = {n: s for key, held in revisions.items() if key != newest for n, s in held.items()}
        old |= rows.keys()
        if lost := sorted(set(rows.values()) - set(revisions[newest].values())):
            remark = (
                f"{shown(job or product)} follows {shown(newest)}, which has no step {lost[0]}. If "
                f"revisions are of single steps, delete old rows and ignore = [{shown(heading)}]"
            )
            findings.warn(table.heading_at("revision"), remark, f"revisions of {table.place}")
    _drop(table, old, f"there is a later {heading}", findings)
    for part in orders if old else ():
        for own in part.own:
            if (meant := meaning("routings", own)) and meant.column == "revision":
                remark = "every order follows the latest revision, whichever it names here"
                findings.warn(f"{part.place}, column {own}", remark)


def _revision_order(revision: str) -> list[tuple[bool, int, str]]:
    """9 comes before 10, and Z before AA."""
    parts = re.findall(r"\d+|[^\W\d]+", normalized(revision).casefold())
    return [(part.isdigit(), len(part.lstrip("0")), part.lstrip("0")) for part in parts]
