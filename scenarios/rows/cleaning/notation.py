"""Deciding how to read 1,250 and 03/04/2026, from the other cells of a scenario."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from typing import Any

from scenarios.clock import Clock
from scenarios.findings import Findings
from scenarios.rows.headings.vocabulary import DATED, NUMERIC, PIECES
from scenarios.rows.tables.table import Table
from scenarios.values.dates import date_readings, is_serial_near, possible_dates, unpack_date
from scenarios.values.numbers import ASSUME_POINT, read_number, readings
from scenarios.values.text import normalized, shown
from scenarios.values.times import Notation

_SERIAL = re.compile(r"[0-9]{5}([.,][0-9]+)?")
_NUMBER = re.compile(r"([-+\d.,'’ ]++)[a-zA-Z%]*")
_MM_SS = re.compile(r"[(\[] ?mm?:ss", re.IGNORECASE)


class NotationDetector:
    """Infers each table's decimal mark and date order from cells that read one way only.

    A key of the scenario goes first, then the table's own cells, then those of the other tables.
    Whatever goes beyond the table's own cells is noted.
    """

    def __init__(self, tables: Sequence[Table], given: Notation, findings: Findings) -> None:
        self.given, self.findings = given, findings
        self.marks = {id(table): conventions(_numbers(table)) for table in tables}
        self.orders = {
            id(table): conventions(dates_among(_texts(table, DATED))) for table in tables
        }
        self.units = {
            column.heading_unit for table in tables for column in table.columns.values()
        } - {None}
        self.marks_by_kind: dict[str | None, set[str]] = {None: set(), ASSUME_POINT: set()}
        for table in tables:
            self.marks_by_kind[table.decimal] |= self.marks[id(table)][0]

    def date_order_of(self, place: str, value: object) -> str | None:
        """The date order for the value of a key, such as `start`."""
        return self._date_order(place, *conventions(dates_among([value])))

    def notations(self, table: Table, clock: Clock) -> dict[str, Notation]:
        """The notation of each column of a table."""
        whole = Notation(
            self._decimal(table), self._date_order(table.place, *self.orders[id(table)])
        )
        notations = {}
        for column, (_, heading, heading_unit) in table.columns.items():
            place = table.heading_at(column)
            if heading_unit and not clock.unit:
                if len(self.units) > 1:
                    self.findings.problem(place, "the headings name several units, so set unit")
                remark = "the scenario sets no unit, so the numbers stay as they are"
                self.findings.note(place, remark)
            notations[column] = whole._replace(
                heading_unit=heading_unit if clock.unit else None,
                minutes_first=bool(_MM_SS.search(heading)),
            )
            if column in DATED and clock.start and not (heading_unit or table.inline):
                if self._has_packed_dates(table, column, clock.start, clock.unit):
                    notations[column] = whole._replace(packed_dates=True)
                self._report_serial(table, column, clock.start, clock.unit)
        if table.decimal == ASSUME_POINT and not (self.given.decimal or self.marks[id(table)][0]):
            # Among points and separating commas, nobody means 1.2 pieces by 1,200.
            grouped = re.compile(r"[1-9]\d{0,2}([.,])\d{3}").fullmatch
            for column in PIECES:
                matches = filter(None, map(grouped, _texts(table, [column])))
                for text in {found[1]: found[0] for found in matches}.values():
                    notations[column] = whole._replace(decimal=".")
                    self._note_decimal(table.place, text, ".")
        return notations

    def _decimal(self, table: Table) -> str | None:
        own, ambiguous = self.marks[id(table)]
        if self.given.decimal or own:
            return self.given.decimal or _only(own)
        elsewhere = _only(self.marks_by_kind[table.decimal])
        if not ambiguous or not elsewhere:
            return table.decimal
        if table.decimal == ASSUME_POINT and elsewhere == ",":
            if "," not in ambiguous:
                self._note_decimal(table.place, ambiguous, ".")
            return table.decimal
        if table.decimal is None or any("," in text for text in _texts(table, NUMERIC)):
            self._note_decimal(table.place, ambiguous, elsewhere)
        return elsewhere

    def _note_decimal(self, place: str, text: str, mark: str) -> None:
        number = read_number(text, mark)
        remark = f"read {shown(text)} as {number:g}. If that is wrong, set decimal"
        self.findings.note(place, remark)

    def _date_order(self, place: str, own: set[str], ambiguous: str | None) -> str | None:
        if self.given.date_order or own or not ambiguous:
            return self.given.date_order or _only(own)
        dotted = re.match(r"\d+\. ?\d+\.", ambiguous)  # nowhere is the month put first with dots
        proven = set().union(*(found for found, _ in self.orders.values()))
        if order := "dmy" if dotted else _only(proven):
            day = date_readings(ambiguous)[order]
            remark = f"read {shown(ambiguous)} as {day:%Y-%m-%d}. If that is wrong, set date_order"
            self.findings.note(place, remark)
        return order

    def _has_packed_dates(
        self, table: Table, column: str, start: datetime, unit: str | None
    ) -> bool:
        """Whether a column has dates such as 20260313, which as times would be decades away."""
        dates = set(map(unpack_date, set(table.cells(column)) - {""}))
        near = sorted(text for text in dates if text and abs(int(text[:4]) - start.year) <= 10)
        if unit == "seconds" and near and "date" not in table.heading(column).casefold():
            are_days = all("0101" <= day[5:7] + day[8:] <= "1231" for day in near)
            if len(near) < len(dates) or not are_days:
                return False
            remark = f"read {near[0].replace('-', '')} as a date. If it is not, add its unit"
            self.findings.note(table.heading_at(column), remark)
        return bool(near)

    def _report_serial(self, table: Table, column: str, start: datetime, unit: str | None) -> None:
        """Report numbers near 46000: dates that have lost their format, but valid times too."""
        suspects, dated = [], "date" in table.heading(column).casefold()
        for number, cell in table.numbered(column):
            serial = float(cell[:5]) if isinstance(cell, str) and _SERIAL.fullmatch(cell) else cell
            if isinstance(serial, float) and is_serial_near(serial, start):
                suspects.append((number, cell))
            elif not dated and cell != "":
                if not (isinstance(cell, date) or possible_dates(cell)):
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


def _texts(table: Table, columns: Iterable[str]) -> Iterable[str]:
    positions = [table.columns[column].position for column in columns if column in table.columns]
    cells = (cells[at] for _, cells in table.lines for at in positions if at < len(cells))
    return dict.fromkeys(cell for cell in cells if isinstance(cell, str) and not cell.isdigit())


def _numbers(table: Table) -> Iterator[tuple[str, dict[str, float]]]:
    for text in _texts(table, NUMERIC):
        if number := _NUMBER.fullmatch(normalized(text)):
            yield number[1].strip(), readings(number[1].strip())


def dates_among(texts: Iterable[object]) -> Iterator[tuple[str, dict[str, datetime]]]:
    return ((str(text), found) for text in texts if (found := possible_dates(text)))


def conventions(read: Iterable[tuple[str, dict[str, Any]]]) -> tuple[set[str], str | None]:
    """The conventions that some text proves, and the first text that depends on the convention."""
    proven: set[str] = set()
    ambiguous = None
    for text, found in read:
        if len(found) == 1:
            proven |= found.keys() - {"ymd"}
        elif ambiguous is None and len(set(found.values())) > 1:
            ambiguous = text
    return proven, ambiguous


def _only(found: set[str]) -> str | None:
    """The one convention found. None if there is none, or cells contradict each other."""
    return next(iter(found)) if len(found) == 1 else None
