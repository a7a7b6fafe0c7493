"""From cells as they were written to rows in the scenario's unit."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from scenarios.clock import Clock
from scenarios.dates import as_date, read_days, read_time_of_day, unpacked
from scenarios.numbers import shown
from scenarios.reading.amounts import read_amount, read_keyword, read_name, read_size, read_whole
from scenarios.reading.findings import Findings
from scenarios.reading.headers import Table
from scenarios.reading.notation import Evidence
from scenarios.reading.vocabulary import DATED, NUMERIC
from scenarios.reading.xlsx_scan import DOUBTFUL_ZERO, READ_AS_ZERO, Broken
from scenarios.rows import TABLES, EventRow, accepted_columns, required_columns
from scenarios.values import Notation, read_length, read_time

KINDS = ("breakdown", "maintenance", "due", "cancel")
UNREAD_STEP = -1
_ROUNDING = 0.001
"""The share by which a duration may differ from what its end gives, as 1.333 does from 1:20."""
_OFTEN_ZERO = ("arrival", "release", "at", "done")
_WORDS_FOR_NONE = ("-", "–", "n/a", "na", "nan", "none", "null", "never", "inf", "tbd")
_STAND_INS: dict[str, Any] = dict.fromkeys(NUMERIC, 1.0)
_STAND_INS |= {"step": UNREAD_STEP, "arrival": 0.0, "release": 0.0, "done": 0.0, "days": ()}
"""In place of a bad cell, so that the rest of its row is checked without false alarms."""


@dataclass(slots=True)
class Rows:
    """One table's rows, and where each was written."""

    rows: list[Any] = field(default_factory=list)
    origins: list[tuple[Table, int]] = field(default_factory=list)
    whole: bool = True
    """False if rows are missing, so that a name which is not here may still be right."""

    def at(self, index: int, column: str | None = None) -> str:
        table, number = self.origins[index]
        return table.at(number, column)


def read_rows(
    tables: Mapping[str, list[Table | None]], clock: Clock, evidence: Evidence, findings: Findings
) -> dict[str, Rows]:
    """None stands for a table that could not be opened."""
    read = {name: Rows() for name in TABLES}
    for name, parts in tables.items():
        kind, into = TABLES[name], read[name]
        into.whole = all(parts)
        for table in filter(None, parts):
            notations = evidence.notations(table, clock).items()
            readers = {column: _reader(name, column, clock, own) for column, own in notations}
            for number, values, unread in _read_cells(name, table, readers, findings):
                if unread and not _STAND_INS.keys() >= set(unread):
                    into.whole = False
                    continue
                row = kind._make(values[: len(kind._fields)])
                if isinstance(row, EventRow) and (end := values[-1]) is not None:
                    place = table.at(number, "end")
                    row = _ending(row, None if unread else end, clock, place, findings)
                into.rows.append(row)
                into.origins.append((table, number))
    return read


def _read_cells(
    name: str, table: Table, readers: Mapping[str, Callable[[Any], Any]], findings: Findings
) -> Iterator[tuple[int, list[Any], list[str]]]:
    """Each row's number, a value for each accepted column, and the columns whose cells are bad."""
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
                        heading = table.columns[column].heading
                        findings.note(f"{table.place}, column {heading}", READ_AS_ZERO)
                        cell = 0.0
                    if isinstance(cell, Broken):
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
                values[index] = _STAND_INS.get(column)
                unread.append(column)
        yield number, values, unread


def _ending(
    event: EventRow, end: float | None, clock: Clock, place: str, findings: Findings
) -> EventRow:
    """With the duration that its end gives. None: a cell of the row has been refused already."""
    if event.kind not in ("breakdown", "maintenance"):
        findings.problem(place, f"a {event.kind} event takes no end")
        return event
    if end is None:
        return event._replace(duration=_STAND_INS["duration"])
    ticks = clock.ticks(end) - clock.ticks(event.at)
    length = clock.time(ticks)
    if ticks < 0:
        findings.problem(place, f"the {event.kind} ends before it begins")
    elif event.duration is None:
        if not ticks:
            remark = "it ends as it begins, and so changes nothing. A date alone means 00:00"
            findings.note(place, remark)
    elif abs(clock.ticks(event.duration) - ticks) > max(1, _ROUNDING * ticks):
        cause = f"it gives a length of {length:g}, but the duration is {event.duration:g}"
        findings.problem(place, f"{cause}. Make them agree, or leave one out")
    return event._replace(duration=max(length, 0.0)) if event.duration is None else event


def _reader(table: str, column: str, clock: Clock, notation: Notation) -> Callable[[Any], Any]:
    def length(cell: Any) -> float:
        return read_length(cell, clock, notation)

    def time(cell: Any) -> float | None:
        if column == "due" and cell == float("inf"):
            return None
        if notation.packed_dates:
            cell = unpacked(cell) or cell
        moment = read_time(cell, clock, notation)
        if moment < 0 and column != "due" and not as_date(cell, notation.date_order):
            raise ValueError(f"{shown(cell)} is before time 0")
        return moment

    def positive(value: Any) -> Any:
        if not value:
            raise ValueError("it must be more than 0, or be left out")
        return value

    readers: dict[str, Callable[[Any], Any]] = {
        **dict.fromkeys(DATED, time),
        "duration": length,
        "done": length,
        "routings.duration": lambda cell: read_amount(cell, length),
        "mtbf": lambda cell: positive(read_amount(cell, length)),
        "mttr": lambda cell: read_amount(cell, length),
        "step": lambda cell: read_whole(cell, notation.decimal),
        "weight": lambda cell: read_size(cell, notation.decimal),
        "quantity": lambda cell: positive(read_size(cell, notation.decimal)),
        "kind": lambda cell: read_keyword(cell, KINDS),
        "days": read_days,
        "calendars.from": read_time_of_day,
        "calendars.to": read_time_of_day,
    }
    return readers.get(f"{table}.{column}") or readers.get(column, read_name)
