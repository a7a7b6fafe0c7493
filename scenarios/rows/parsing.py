"""From cells as they were written to rows in the scenario's unit."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import Any

from scenarios import limits
from scenarios.cells.grid import DOUBTFUL_ZERO, READ_AS_ZERO, BrokenCell, cell_at
from scenarios.clock import Clock
from scenarios.findings import Findings
from scenarios.rows.conversions import convert_measures
from scenarios.rows.dropping import drop_lines
from scenarios.rows.events import as_whole_days, with_end
from scenarios.rows.headings import DATED
from scenarios.rows.layouts.progress import current_steps, pieces_needed
from scenarios.rows.notation import NotationDetector
from scenarios.rows.parsed import Rows as Rows
from scenarios.rows.priorities import priority_as_weight
from scenarios.rows.references import resolve_references
from scenarios.rows.sections import FAILURE_CLOCKS, read_interval, read_power
from scenarios.rows.standing import apply_states
from scenarios.rows.tables import Table
from scenarios.rows.types import (
    EVENT_KINDS,
    NEEDS,
    RESOURCE_KINDS,
    TABLES,
    BookingRow,
    EventRow,
    OrderRow,
    RoutingRow,
    accepted_columns,
    required_columns,
)
from scenarios.values.amounts import read_amount
from scenarios.values.dates import (
    as_date,
    is_date_alone,
    is_day,
    read_days,
    read_time_of_day,
    unpack_date,
)
from scenarios.values.hints import read_keyword
from scenarios.values.numbers import positive, read_number, read_share, read_size, read_whole
from scenarios.values.text import read_name, read_names, read_text, shown
from scenarios.values.times import Notation, date_alone_warning, read_due, read_length, read_time

UNREAD_STEP = -1
_PERCENT_ABOVE = {"yield": 1, "efficiency": 10, "attention": 1}
"""Under a heading in %, a number up to this is a share, as a workbook holds 95 % as 0.95."""
_OFTEN_ZERO = ("arrival", "release", "at", "done", "setup", "wait", "pieces")
_WORDS_FOR_NONE = ("-", "–", "n/a", "na", "nan", "none", "null", "never", "inf", "tbd")
_PLACEHOLDERS: dict[str, Any] = dict.fromkeys(
    ("at", "end", "due", "duration", "mtbf", "mttr", "uptime", "repair", "weight", "wait"), 1.0
)
_PLACEHOLDERS |= dict.fromkeys(("setup", "per", "batch", "yield", "efficiency", "pieces", "until"))
_PLACEHOLDERS |= {"quantity": limits.NUMBER, "attention": None, "needs": (), "setup_needs": ()}
_PLACEHOLDERS |= {"after": (), "power": None, "idle_power": None}
_PLACEHOLDERS |= {"step": UNREAD_STEP, "arrival": 0.0, "release": 0.0, "done": 0.0, "days": ()}
"""In place of a bad cell, so that the rest of its row is checked without false alarms."""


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
            readers = {
                column: _CellReader(table, column, clock, due_time, notation, findings).of(name)
                for column, notation in detector.notations(table, clock).items()
            }
            lines = zip(table.lines, _read_cells(name, table, readers, findings), strict=True)
            for (number, cells), (values, unread) in lines:
                row: Any = kind._make(values[: len(kind._fields)])
                if unread and not _PLACEHOLDERS.keys() >= set(unread):
                    row = None
                elif isinstance(row, RoutingRow):
                    row = _routing(row, unread, partial(table.at, number), findings)
                elif isinstance(row, OrderRow) and table.own:
                    own = (_text(cell_at(cells, at)) for at in table.own.values())
                    row = row._replace(own=tuple(zip(table.own, own, strict=True)))
                elif isinstance(row, EventRow):
                    _check_last_day(row, table, cells, findings)
                    row = _event(
                        row, values[-1], unread, clock, partial(table.at, number), findings
                    )
                elif isinstance(row, BookingRow) and row.end is None and values[-1] is not None:
                    row = row._replace(end=row.start + values[-1])
                if row is None:
                    into.complete = False
                else:
                    into.rows.append(row)
                    into.origins.append((table, number))
    resolve_references(read)
    apply_states(read, closed, findings)
    _keep_current_steps(read, findings)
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
            notations = detector.notations(table, clock)
            convert_measures(name, table, clock, notations, findings)
            if "priority" in notations:
                priority_as_weight(table, notations["priority"].decimal, findings)
            if "tools" in table.columns:
                _add_tools(table)
    return closed


def _add_tools(table: Table) -> None:
    """A column of tools beside one of people: both are needs."""
    pairs = zip(table.cells("needs"), table.cells("tools"), strict=True)
    needs = [
        next((cell for cell in pair if isinstance(cell, BrokenCell)), None)
        or ",".join(name for cell in pair for name in read_names(_text(cell)))
        for pair in pairs
    ]
    table.put("needs", needs, "tools")
    table.uses[table.columns["tools"].position] = "needs", ""


def _keep_current_steps(rows: dict[str, Rows], findings: Findings) -> None:
    """Of a sheet's progress rows for each step, keep the one at which each job stands."""
    progress = rows["progress"]
    if len({row.job for row in progress.rows}) == len(progress.rows):
        return
    if any(table.inline for table, _ in progress.origins):
        return
    needed = pieces_needed(rows["orders"].rows, rows["routings"].rows)
    kept, overtaking = current_steps(progress.rows, needed)
    for index in overtaking:
        remark = (
            f"{shown(progress.rows[index].job)} is taken to be at an earlier step that lacks "
            "pieces, so these are made again. If that step is finished, delete its row"
        )
        findings.warn(progress.at(index, "pieces"), remark, "overtaking")
    if len(kept) < len(progress.rows):
        findings.note(progress.origins[0][0].place, "each job is at its first unfinished step")
    progress.rows, progress.origins = [*kept.values()], [progress.origins[at] for at in kept]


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


def _read_cells(
    name: str, table: Table, readers: Mapping[str, Callable[[Any], Any]], findings: Findings
) -> Iterator[tuple[list[Any], list[str]]]:
    """For each row, a value for each accepted column, and the columns whose cells are bad."""
    columns, required = accepted_columns(name), required_columns(name)
    defaults = [TABLES[name]._field_defaults.get(column) for column in columns]
    given: list[tuple[int, str, int, dict[str, Any]]] = [
        (index, column, table.columns[column].position, {})
        for index, column in enumerate(columns)
        if column in table.columns
    ]
    for number, cells in table.lines:
        values, unread = defaults.copy(), []
        for index, column, position, remembered in given:
            cell = cells[position] if position < len(cells) else ""
            try:
                if type(cell) is not str:
                    if cell is DOUBTFUL_ZERO and (column in _OFTEN_ZERO or name == "setups"):
                        findings.warn(table.heading_at(column), READ_AS_ZERO)
                        cell = 0.0
                    if isinstance(cell, BrokenCell) and column != "description":
                        raise ValueError(cell.cause)
                    values[index] = readers[column](cell)
                elif cell in remembered:
                    values[index] = remembered[cell]
                elif cell:
                    values[index] = remembered[cell] = readers[column](cell)
                elif column in required:
                    raise ValueError("it is empty, but every row needs one")
            except ValueError as error:
                meant_none = column not in required and str(cell).casefold() in _WORDS_FOR_NONE
                hint = ". For none, leave the cell empty" if meant_none else ""
                findings.problem(table.at(number, column), f"{error}{hint}")
                values[index] = _PLACEHOLDERS.get(column)
                unread.append(column)
        yield values, unread


def _routing(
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


def _event(
    row: EventRow,
    end: float | None,
    unread: list[str],
    clock: Clock,
    at: Callable[[str | None], str],
    findings: Findings,
) -> EventRow:
    if unread:
        lasts = end is not None and row.kind not in ("due", "cancel")
        return row._replace(duration=_PLACEHOLDERS["duration"]) if lasts else row
    if row.kind == "holiday":
        return as_whole_days(row, end, clock, at(None if end is None else "end"), findings)
    return row if end is None else with_end(row, end, clock, at("end"), findings)


def _check_last_day(row: EventRow, table: Table, cells: Sequence[Any], findings: Findings) -> None:
    if "end" not in table.columns or row.kind == "holiday" or row.duration is not None:
        return
    if is_day(day := cell_at(cells, table.columns["end"].position)):
        remark = (
            f"the {row.kind} ends as {shown(day)} begins, so that day is left out. "
            "To include it, add 24:00 to the date; if not, add 00:00"
        )
        findings.warn(place := table.heading_at("end"), remark, f"last day in {place}")


def _text(cell: object) -> str:
    return "" if cell is None or isinstance(cell, BrokenCell) else read_text(cell)


def _needs(cell: object) -> tuple[str, ...]:
    if len(names := read_names(cell)) > limits.NEEDS:
        raise ValueError(f"{len(names):,} needs are past the limit of {limits.NEEDS}")
    return names


def _resource_kind(cell: object) -> str:
    return RESOURCE_KINDS.get(_text(cell).casefold()) or read_keyword(cell, ("person", "tool"))


def _own_table(cell: object) -> tuple[tuple[str, str], ...]:
    if not isinstance(cell, Mapping):
        raise ValueError('give headings and their text, as in { Customer = "Acme" }')
    return tuple({read_text(heading): _text(text) for heading, text in cell.items()}.items())


@dataclass(frozen=True, slots=True)
class _CellReader:
    """Reads the cells of one column."""

    table: Table
    column: str
    clock: Clock
    due_time: timedelta | None
    notation: Notation
    findings: Findings

    def of(self, name: str) -> Callable[[Any], Any]:
        """The function for this column of the table `name`."""
        amount = partial(read_amount, read=self.length)
        size = partial(read_size, decimal=self.notation.decimal)
        whole = partial(read_whole, decimal=self.notation.decimal)
        power = partial(read_power, decimal=self.notation.decimal)
        nonzero = partial(positive, advice=", or be left out")
        readers: dict[str, Callable[[Any], Any]] = {
            **dict.fromkeys(DATED, self.time),
            **dict.fromkeys(("duration", "done"), self.length),
            **dict.fromkeys(("routings.duration", "setup", "wait", "mttr", "repair"), amount),
            **dict.fromkeys(("weight", "pieces"), size),
            **dict.fromkeys(("power", "idle_power"), power),
            **dict.fromkeys(("quantity", "per", "batch"), nonzero(size)),
            **dict.fromkeys(("yield", "efficiency"), nonzero(self.share)),
            **dict.fromkeys(("calendars.from", "calendars.to"), read_time_of_day),
            **dict.fromkeys(NEEDS, _needs),
            **dict.fromkeys(("skills", "after"), lambda cell: (*dict.fromkeys(read_names(cell)),)),
            **dict.fromkeys(("bookings.start", "bookings.end"), self.booked_time),
            "bookings.pieces": self.booked_pieces,
            "bookings.step": whole if self.table.inline else self.booked_step,
            "attention": self.share,
            "resources.kind": _resource_kind,
            "due": self.due,
            "mtbf": nonzero(amount),
            "uptime": partial(read_interval, read=self.length),
            "fails_when": partial(read_keyword, keywords=FAILURE_CLOCKS),
            "step": whole,
            "count": nonzero(whole),
            "kind": partial(read_keyword, keywords=EVENT_KINDS),
            "days": read_days,
            "description": lambda cell: _text(cell) or None,
            "own": _own_table,
        }
        return readers.get(f"{name}.{self.column}") or readers.get(self.column, read_name)

    def length(self, cell: Any) -> float:
        return read_length(cell, self.clock, self.notation)

    def time(self, cell: Any) -> float:
        cell = self._unpacked(cell)
        moment = read_time(cell, self.clock, self.notation)
        if moment < 0 and not as_date(cell, self.notation.date_order):
            raise ValueError(f"{shown(cell)} is before time 0")
        return moment

    def booked_time(self, cell: Any) -> float:
        return read_time(self._unpacked(cell), self.clock, self.notation)

    def booked_pieces(self, cell: Any) -> float:
        if isinstance(cell, str) and cell.endswith("-"):  # as some ERPs write a negative number
            cell = f"-{cell[:-1] or 0}"
        if abs(pieces := read_number(cell, self.notation.decimal)) > limits.NUMBER:
            raise ValueError(f"{shown(cell)} is past the limit of {limits.NUMBER:g}")
        return pieces

    def booked_step(self, cell: Any) -> int:
        """A step such as `Rework` is in no routing, and its booking is skipped later."""
        try:
            return read_whole(cell, self.notation.decimal)
        except ValueError:
            return UNREAD_STEP

    def due(self, cell: Any) -> float | None:
        if cell == float("inf"):
            return None
        cell = self._unpacked(cell)
        may_warn = self.due_time is None and "due_time" not in self.findings.warnings
        if may_warn and is_date_alone(cell):
            self._warn(date_alone_warning(cell), "due_time")
        return read_due(cell, self.clock, self.due_time, self.notation)

    def share(self, cell: Any) -> float:
        share = read_share(cell, self.notation.decimal)
        if share > _PERCENT_ABOVE[self.column] and "%" not in str(cell) and not self.table.inline:
            if re.search("%|percent|pct", self.table.heading(self.column).casefold()):
                share /= 100
            elif self.column == "efficiency":
                remark = f"read {share:g} as {share:g} %. To be sure, head it Efficiency (%)"
                self._warn(remark, "efficiency")
                share /= 100
        if self.column == "yield" and share > 1:
            raise ValueError(f"{shown(cell)} is more than all the pieces. Write 0.95 or 95%")
        if self.column == "attention" and share > 1:
            raise ValueError(
                f"{shown(cell)} is more than a whole person. Write 0.5 or 50% for half of one, "
                "and name a need twice for two"
            )
        return share

    def _unpacked(self, cell: Any) -> Any:
        return unpack_date(cell) or cell if self.notation.packed_dates else cell

    def _warn(self, remark: str, topic: str) -> None:
        self.findings.warn(self.table.heading_at(self.column), remark, topic)
