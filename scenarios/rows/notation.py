"""Settling 1,250 and 03/04/2026 by the other cells of a scenario, where they can."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime
from typing import Any

from scenarios.clock import Clock
from scenarios.findings import Findings
from scenarios.rows.headings import DATED, NUMERIC, PIECES
from scenarios.rows.tables import Table
from scenarios.values.dates import date_readings, unpacked
from scenarios.values.numbers import TRUST_POINT, read_number, readings
from scenarios.values.text import plain, shown
from scenarios.values.times import Notation

_SERIAL_ZERO = datetime(1899, 12, 30)
"""The day that a spreadsheet counts its dates from."""
_MM_SS = re.compile(r"[(\[] ?mm?:ss", re.IGNORECASE)


class Evidence:
    """What each table shows by its cells that can be read in one way only.

    A key of the scenario goes first, then the table's own cells, then those of the other tables.
    Whatever goes beyond the table's own cells is noted.
    """

    def __init__(self, tables: Sequence[Table], given: Notation, findings: Findings) -> None:
        self.given, self.findings = given, findings
        self.marks = {id(table): _settled(_numbers(table)) for table in tables}
        self.orders = {id(table): _settled(_dates(_texts(table, DATED))) for table in tables}
        self.units = {column.bare for table in tables for column in table.columns.values()} - {None}
        self.marks_by_kind: dict[str | None, set[str]] = {None: set(), TRUST_POINT: set()}
        for table in tables:
            self.marks_by_kind[table.decimal] |= self.marks[id(table)][0]

    def date_order_of(self, place: str, value: object) -> str | None:
        """For the date of a key."""
        return self._date_order(place, *_settled(_dates([value] if isinstance(value, str) else [])))

    def notations(self, table: Table, clock: Clock) -> dict[str, Notation]:
        """For each column."""
        whole = Notation(
            self._decimal(table), self._date_order(table.place, *self.orders[id(table)])
        )
        notations = {}
        for column, (_, heading, bare) in table.columns.items():
            place = f"{table.place}, column {heading}"
            if bare and not clock.unit:
                if len(self.units) > 1:
                    self.findings.problem(place, "the headings name several units, so set unit")
                self.findings.note(
                    place, "the scenario sets no unit, so the numbers stay as they are"
                )
            notations[column] = whole._replace(
                bare=bare if clock.unit else None, minutes_first=bool(_MM_SS.search(heading))
            )
            if column in DATED and clock.start and not bare:
                if self._has_packed_dates(table, column, clock.start, clock.unit):
                    notations[column] = whole._replace(packed_dates=True)
                self._report_serial(table, column, clock.start, clock.unit)
        if table.decimal == TRUST_POINT and not (self.given.decimal or self.marks[id(table)][0]):
            # Among points and separating commas, nobody means 1.2 pieces by 1,200.
            grouped = re.compile(r"[1-9]\d{0,2}([.,])\d{3}").fullmatch
            for column in PIECES:
                matches = filter(None, map(grouped, _texts(table, [column])))
                for text in {found[1]: found[0] for found in matches}.values():
                    notations[column] = whole._replace(decimal=".")
                    self._note_decimal(table.place, text, ".")
        return notations

    def _decimal(self, table: Table) -> str | None:
        own, open_text = self.marks[id(table)]
        if self.given.decimal or own:
            return self.given.decimal or _only(own)
        elsewhere = _only(self.marks_by_kind[table.decimal])
        if not open_text or not elsewhere:
            return table.decimal
        if table.decimal == TRUST_POINT and elsewhere == ",":
            if "," not in open_text:
                self._note_decimal(table.place, open_text, ".")
            return table.decimal
        if table.decimal is None or any("," in text for text in _texts(table, NUMERIC)):
            self._note_decimal(table.place, open_text, elsewhere)
        return elsewhere

    def _note_decimal(self, place: str, text: str, mark: str) -> None:
        number = read_number(text, mark)
        self.findings.note(
            place, f"read {shown(text)} as {number:g}. If that is wrong, set decimal"
        )

    def _date_order(self, place: str, own: set[str], open_text: str | None) -> str | None:
        if self.given.date_order or own or not open_text:
            return self.given.date_order or _only(own)
        dotted = re.match(r"\d+\. ?\d+\.", open_text)  # nowhere is the month put first with dots
        order = (
            "dmy" if dotted else _only(set().union(*(found for found, _ in self.orders.values())))
        )
        if order:
            day = date_readings(open_text)[order]
            remark = f"read {shown(open_text)} as {day:%Y-%m-%d}. If that is wrong, set date_order"
            self.findings.note(place, remark)
        return order

    def _has_packed_dates(
        self, table: Table, column: str, start: datetime, unit: str | None
    ) -> bool:
        """As a time, 20260313 is decades away, unless it counts seconds."""
        position, heading, _ = table.columns[column]
        dates = {unpacked(cell) for cell in {cell for _, cell in _cells(table, position)}}
        near = sorted(text for text in dates if text and abs(int(text[:4]) - start.year) <= 10)
        if unit == "seconds" and near and "date" not in heading.casefold():
            if len(near) < len(dates) or not all(
                "0101" <= day[5:7] + day[8:] <= "1231" for day in near
            ):
                return False
            remark = f"read {near[0].replace('-', '')} as a date. If it is not, add its unit"
            self.findings.note(f"{table.place}, column {heading}", remark)
        return bool(near)

    def _report_serial(self, table: Table, column: str, start: datetime, unit: str | None) -> None:
        """A date that has lost its format shows as about 46000, which is a valid time too."""
        position, heading, _ = table.columns[column]
        today = (start - _SERIAL_ZERO).days
        suspects, dated = [], "date" in heading.casefold()
        for number, cell in _cells(table, position):
            if -400 < _as_serial(cell) - today < 1500:
                suspects.append((number, cell))
            elif not dated:
                if not (isinstance(cell, date) or any(_dates([str(cell)]))):
                    return  # among other plain numbers, it is one too
                dated = True
        surely = dated or unit in ("hours", "days")  # 46000 hours are five years
        for number, cell in suspects if surely else suspects[:1]:
            place = table.at(number, column)
            cause = f"{shown(cell)} looks like a spreadsheet's number for a date"
            if surely:
                self.findings.problem(place, f"{cause}. Format it as a date, or add its unit")
            else:
                self.findings.note(place, f"{cause}, but was read as {unit}")


def _as_serial(cell: Any) -> float:
    if isinstance(cell, str):
        return int(cell[:5]) if re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", cell) else -1
    return cell if isinstance(cell, float) else -1


def _cells(table: Table, position: int) -> Iterator[tuple[int, Any]]:
    """Only a spreadsheet's: what is written inline is written on purpose."""
    for number, cells in table.lines if not table.inline else ():
        if position < len(cells) and cells[position] != "":
            yield number, cells[position]


def _texts(table: Table, columns: Iterable[str]) -> Iterable[str]:
    positions = [table.columns[column].position for column in columns if column in table.columns]
    cells = (cells[at] for _, cells in table.lines for at in positions if at < len(cells))
    return dict.fromkeys(cell for cell in cells if isinstance(cell, str) and not cell.isdigit())


def _numbers(table: Table) -> Iterator[tuple[str, dict[str, float]]]:
    for text in _texts(table, NUMERIC):
        if number := re.fullmatch(r"([-+\d.,'’ ]++)[a-zA-Z%]*", plain(text)):
            yield number[1].strip(), readings(number[1].strip())


def _dates(texts: Iterable[str]) -> Iterator[tuple[str, dict[str, datetime]]]:
    for text in texts:
        with suppress(ValueError):
            if found := date_readings(text):
                yield text, found


def _settled(read: Iterable[tuple[str, dict[str, Any]]]) -> tuple[set[str], str | None]:
    """The conventions that some text proves, and the first text that depends on the convention."""
    proven: set[str] = set()
    open_text = None
    for text, found in read:
        if len(found) == 1:
            proven |= found.keys() - {"ymd"}
        elif open_text is None and len(set(found.values())) > 1:
            open_text = text
    return proven, open_text


def _only(found: set[str]) -> str | None:
    """Cells that contradict each other settle nothing."""
    return next(iter(found)) if len(found) == 1 else None
