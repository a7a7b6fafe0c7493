"""From cells as they were written to rows in the scenario's unit."""

from collections.abc import Callable, Mapping
from datetime import timedelta
from functools import partial
from typing import Any

from scenarios.cells.grid import cell_at, cell_text
from scenarios.clock import Clock
from scenarios.findings import Findings
from scenarios.rows.cleaning.conversions import convert_columns
from scenarios.rows.cleaning.dropping import drop_lines
from scenarios.rows.cleaning.notation import NotationDetector
from scenarios.rows.parsing.cells import PLACEHOLDERS, read_cells
from scenarios.rows.parsing.events import check_last_day, with_length
from scenarios.rows.parsing.progress import keep_current_steps
from scenarios.rows.parsing.references import resolve_references
from scenarios.rows.parsing.states import apply_states
from scenarios.rows.tables.table import Rows, Table
from scenarios.rows.types import (
    NEEDS,
    TABLES,
    BookingRow,
    EventRow,
    OrderRow,
    RoutingRow,
)


def read_rows(
    tables: Mapping[str, list[Table | None]],
    clock: Clock,
    due_time: timedelta | None,
    detector: NotationDetector,
    findings: Findings,
) -> dict[str, Rows]:
    """Parse every table. None in `tables` stands for a part that could not be opened."""
    closed = _rewrite_sheets(tables, clock, detector, findings)
    read = {name: Rows() for name in TABLES}
    for name, parts in tables.items():
        kind, into = TABLES[name], read[name]
        into.complete = all(parts)
        for table in filter(None, parts):
            notations = detector.notations(table, clock)
            parsed = read_cells(name, table, clock, due_time, notations, findings)
            for (number, cells), (values, unread) in zip(table.lines, parsed, strict=True):
                row: Any = kind._make(values[: len(kind._fields)])
                if unread and not PLACEHOLDERS.keys() >= set(unread):
                    row = None
                elif isinstance(row, RoutingRow):
                    row = _checked_routing(row, unread, partial(table.at, number), findings)
                elif isinstance(row, OrderRow) and table.own:
                    own = (cell_text(cell_at(cells, each)) for each in table.own.values())
                    row = row._replace(own=tuple(zip(table.own, own, strict=True)))
                elif isinstance(row, EventRow):
                    check_last_day(row, table, cells, findings)
                    at = partial(table.at, number)
                    row = with_length(row, values[-1], unread, clock, at, findings)
                elif isinstance(row, BookingRow) and row.end is None and values[-1] is not None:
                    row = row._replace(end=row.start + values[-1])
                if row is None:
                    into.complete = False
                else:
                    into.rows.append(row)
                    into.origins.append((table, number))
    resolve_references(read)
    apply_states(read, closed, findings)
    keep_current_steps(read, findings)
    return read


def _rewrite_sheets(
    tables: Mapping[str, list[Table | None]],
    clock: Clock,
    detector: NotationDetector,
    findings: Findings,
) -> set[str]:
    """Leave out the lines that do not count, and convert the columns that only sheets have.

    Gives the jobs that are closed.
    """
    opened = {name: [*filter(None, parts)] for name, parts in tables.items()}
    closed = drop_lines(opened, clock, detector, findings)
    for name, parts in opened.items():
        for table in (part for part in parts if not part.inline):
            convert_columns(name, table, clock, detector.notations(table, clock), findings)
    return closed


def begin_at_zero(rows: dict[str, Rows], clock: Clock, findings: Findings) -> None:
    """Move what is dated before the start to time 0, and shorten events to match."""
    orders, events, progress = rows["orders"], rows["events"], rows["progress"]
    early: list[tuple[Table, int]] = []
    for index, order in enumerate(orders.rows):
        if order.arrival < 0 or (order.release or 0) < 0:
            release = order.release and max(order.release, 0.0)
            orders.rows[index] = order._replace(arrival=max(order.arrival, 0.0), release=release)
            early.append(orders.origins[index])
    for index, event in enumerate(events.rows):
        if event.at < 0 and event.kind == "holiday":
            end = max(0, clock.ticks(event.at) + clock.ticks(event.duration or 0))
            events.rows[index] = event._replace(at=0.0, duration=clock.time(end))
        elif event.at < 0:
            duration = event.duration and max(event.duration + event.at, 0.0)
            events.rows[index] = event._replace(at=0.0, duration=duration)
            early.append(events.origins[index])
    for index, row in enumerate(progress.rows):
        if (row.until or 0) < 0:
            progress.rows[index] = row._replace(until=0.0)
            early.append(progress.origins[index])
    for place in dict.fromkeys(table.place for table, _ in early):
        findings.note(place, "what is dated before the start counts from time 0")


def _checked_routing(
    row: RoutingRow, unread: list[str], at: Callable[[str], str], findings: Findings
) -> RoutingRow | None:
    """The row, checked. None if it lacks a product or a machine that it needs."""
    if not (row.product or row.job):
        findings.problem(at("product"), "it is empty, but every row needs a product or a job")
        return None
    if row.per and row.batch:
        findings.problem(at("batch"), "give per or batch, not both")
    if row.machine is None:
        if row.wait is None or ((row.duration or row.setup) and not unread):
            cause = "it is empty, but only an outside step, with a wait and no other time, has none"
            findings.problem(at("machine"), cause)
            return None
        for column in NEEDS:
            if getattr(row, column):
                cause = "an outside step needs nobody of the shop. Give it a machine, or no needs"
                findings.problem(at(column), cause)
        return row._replace(duration=None, setup=None)
    if row.duration is None and row.setup is None and not unread:
        outside = ". For an outside step, leave the machine out" if row.wait else ""
        findings.problem(at("duration"), f"it is empty, but a step on a machine needs one{outside}")
    return row
