"""Dates and lengths that can be read only with their whole column: `1899-12-30`, `260302`."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any

from scenarios.clock import DAY, MICROSECOND, Clock
from scenarios.findings import Findings
from scenarios.rows.headings.vocabulary import DATED, LENGTHS
from scenarios.rows.tables.table import Table
from scenarios.values.dates import (
    is_no_date,
    is_serial_near,
    possible_dates,
    read_time_of_day,
    unpack_date,
)
from scenarios.values.text import read_text, shown
from scenarios.values.times import UNIT_WORDS, Notation

_NO_DATE_WORDS = ("-", "--", "–", "—", "null", "nat", "\\n")
_PACKINGS = {
    6: {"ymd": "%y%m%d", "dmy": "%d%m%y", "mdy": "%m%d%y"},
    8: {"dmy": "%d%m%Y", "mdy": "%m%d%Y"},
}
_WEEK = re.compile(r"(?:\d{2,4}[-/ ]?)?(?:w|wk|cw|kw|week)[-. ]?\d\d?(?:[-/ ]\d{2,4})?")
_FAR_AHEAD = re.compile("2049|2099|2999|4712|9999")
_NEAR = 2 * 366 * DAY
"""How far from the start a number may lie and still be taken for a date."""
_FAR = 5 * 366 * DAY


def drop_placeholders(table: Table, start: object, findings: Findings) -> None:
    """Empty a sheet's cells that stand for no date, before they are taken to show a date order."""
    for name in table.columns if not table.inline else ():
        if name in DATED and name != "at":
            column = _Column(table, name, findings)
            may_be_never = name in ("due", "valid_to") and "kind" not in table.columns
            column.replace(_placeholders(column, str(start), may_be_never))


def decode_columns(table: Table, clock: Clock, given: Notation, findings: Findings) -> None:
    """Read dates such as 260302 and lengths such as 1.30, and warn where that is in doubt."""
    for name in table.columns if not table.inline else ():
        if name in DATED and clock.start:
            column = _Column(table, name, findings)
            column.replace(_packed_dates(column, clock, clock.start, given.date_order))
            _check_numbers(column, clock, clock.start)
        elif name in LENGTHS and clock.unit:
            column = _Column(table, name, findings)
            column.replace(_dotted_lengths(column, clock, given))
            column.replace(_time_cells(column))


class _Column:
    """The distinct cells of one column."""

    def __init__(self, table: Table, name: str, findings: Findings) -> None:
        self.table, self.name, self.findings = table, name, findings
        self.heading, self.unit = table.heading(name).casefold(), table.columns[name].heading_unit
        self.place = table.heading_at(name)
        self.cells = [cell for cell in dict.fromkeys(table.cells(name)) if cell != ""]

    def replace(self, meant: Mapping[Any, Any]) -> None:
        if meant:
            self.cells = [new for cell in self.cells if (new := meant.get(cell, cell)) != ""]
            self.table.put(self.name, [meant.get(c, c) for c in self.table.cells(self.name)])

    def numbers(self) -> dict[Any, str]:
        """The digits of each cell that is a whole number."""
        plain = (
            c for c in self.cells if (":" not in c if isinstance(c, str) else isinstance(c, float))
        )
        return {
            cell: text for cell in plain if (text := read_text(cell)).isascii() and text.isdigit()
        }

    def has_dates(self) -> bool:
        return "date" in self.heading or any(map(_is_date, self.cells))

    def note(self, remark: str) -> None:
        self.findings.note(self.place, remark)

    def problem(self, cause: str) -> None:
        self.findings.problem(self.place, cause)

    def warn(self, remark: str) -> None:
        self.findings.warn(self.place, remark)


def _is_date(cell: object) -> bool:
    return isinstance(cell, date) or bool(possible_dates(cell))


def _placeholders(column: _Column, start: str, may_be_never: bool) -> dict[Any, str]:
    """A date far ahead means never, which only a due date or an expiry says by being empty."""
    found = [c for c in column.cells if is_no_date(c) or str(c).casefold() in _NO_DATE_WORDS]
    found = [cell for cell in found if not ("1970" in start and "1970" in str(cell))]
    if not may_be_never and (ahead := [c for c in found if _FAR_AHEAD.search(str(c))]):
        column.warn(f"read {shown(ahead[0])} as a real date. If it means none, leave it empty")
        found = [cell for cell in found if cell not in ahead]
    if any(isinstance(cell, date) for cell in column.cells) or "date" in column.heading:
        # A workbook's days 0 and 1 arrive as times.
        found += [cell for cell in column.cells if cell in (time(), timedelta(), DAY)]
    if found:
        column.note(f"read {shown(found[0])} as no date")
    return dict.fromkeys(found, "")


def _packed_dates(
    column: _Column, clock: Clock, start: datetime, order: str | None
) -> dict[Any, str]:
    """Dates such as 260302 and 02032026, if all long numbers are dates near the start."""
    # A spreadsheet drops the zero of 020326, but five digits may be its own number for a date.
    digits = {
        cell: text.zfill(len(text) + len(text) % 2)
        for cell, text in column.numbers().items()
        if 5 <= len(text) <= 8 and not is_serial_near(int(text), start)
    }
    if not digits or column.unit:
        return {}
    readings = {}
    for each in "ymd", "dmy", "mdy":
        with suppress(ValueError, KeyError):
            days = {c: datetime.strptime(t, _PACKINGS[len(t)][each]) for c, t in digits.items()}
            if all(abs(day - start) < _NEAR for day in days.values()):
                readings[each] = {cell: f"{day:%Y-%m-%d}" for cell, day in days.items()}
    if order in readings:
        readings = {order: readings[order]}
    if not readings:
        return {}
    first, *others = readings.values()
    cell = next(iter(digits))
    is_padded = any(read_text(each).startswith("0") for each in digits)
    if not (column.has_dates() or is_padded or _as_length(int(digits[cell]), clock) > _FAR):
        column.warn(
            f"read {shown(cell)} as {clock.unit} from the start. If it is the date {first[cell]}, "
            "write it so; if not, put the unit in the heading"
        )
        return {}
    for cell in (cell for other in others for cell in digits if other[cell] != first[cell]):
        either = " or ".join(dict.fromkeys(each[cell] for each in readings.values()))
        column.problem(f"{shown(cell)} may be {either}. Write it so, or set date_order")
        return first
    column.note(f"read {shown(cell)} as {first[cell]}")
    return first


def _as_length(number: int, clock: Clock) -> timedelta:
    return min(number * clock.ticks_per_unit, 10**18) * MICROSECOND


def _check_numbers(column: _Column, clock: Clock, start: datetime) -> None:
    """Report weeks, and numbers that make no sense as times since the start."""
    weeks = [c for c in column.cells if isinstance(c, str) and _WEEK.fullmatch(c.casefold())]
    if weeks:
        cause = f"{shown(weeks[0])} is a week, which may mean its first day or its last"
        column.problem(f"{cause}. Write a date")
        column.replace(dict.fromkeys(weeks, "0 s"))
    numbers = {c: t for c, t in column.numbers().items() if len(t) < 19 and not unpack_date(c)}
    if not numbers:
        return
    years = [year for y in range(start.year - 1, start.year + 2) for year in (f"{y}", f"{y}"[2:])]
    week = re.compile(rf"(?:{'|'.join(years)})(?:0[1-9]|[1-4]\d|5[0-3])")
    says_week = re.search(r"(?<![a-z])(week|wk|cw|kw)(?![a-z])", column.heading)
    may_be_weeks = column.has_dates() or clock.unit in ("hours", "days")
    all_weeks = may_be_weeks and all(map(week.fullmatch, numbers.values()))
    texts, suspects = numbers.values(), list[tuple[str, str]]()
    if says_week or (all_weeks and not column.unit):
        suspects += [(text, "a week of the year, write a date") for text in texts]
    if not column.unit:
        zeros = [text for text in texts if not int(text)]
        if zeros and any(map(_is_date, column.cells)):
            suspects.append((zeros[0], "no date, leave it empty"))
        far = (text for text in texts if _as_length(int(text), clock) > _FAR)
        suspects += [(text, "a date, write it as 2026-03-02") for text in far]
    unit = "weeks" if column.unit == UNIT_WORDS["w"] else clock.unit
    for text, advice in suspects[:1]:
        column.warn(f"read {text} as {unit} from the start. If it is {advice}")


def _dotted_lengths(column: _Column, clock: Clock, given: Notation) -> dict[Any, timedelta]:
    """Under `hh.mm`, 1.30 is an hour and a half, and under `mm.ss` a minute and a half."""
    stated = re.search(r"(?<![a-z])(?:(h)h?[.,]mm|mm?[.,]ss)(?![a-z])", column.heading)
    in_hours = (column.unit or clock.ticks_per_unit) == UNIT_WORDS["h"]
    if not (stated or (in_hours and not given.decimal)):
        return {}
    dotted = re.compile(r"(\d{1,6})(?:[.,](\d\d?))?")
    parts = {c: m for c in column.cells if (m := dotted.fullmatch(read_text(c)))}
    if not stated:
        fractions = {m[2].ljust(2, "0") for m in parts.values() if m[2]} - {"00"}
        if "45" in fractions and len(fractions) > 1 and fractions <= {"15", "30", "45"}:
            cell = next(c for c, m in parts.items() if m[2] == "45")
            column.warn(
                f"read {shown(cell)} as decimal hours, but all fractions are .15, .30 or .45. "
                "If they are minutes, put (hh.mm) in the heading; if not, set decimal"
            )
        return {}
    small = timedelta(minutes=1) if stated[1] else timedelta(seconds=1)
    lengths = {}
    for cell, found in parts.items():
        if (sixtieths := int((found[2] or "").ljust(2, "0"))) > 59:
            cause = f"{shown(cell)} is not {stated[0]}. If it is a decimal, change the heading"
            column.problem(cause)
        lengths[cell] = (60 * int(found[1]) + sixtieths) * small
    column.note(f"read it as {stated[0]}, in which 1.30 is one and a half")
    return lengths


def _time_cells(column: _Column) -> dict[Any, timedelta]:
    """A spreadsheet stores a typed 2:00 as two hours, whatever the heading says."""
    says_seconds = re.search(r"(?<![a-z:])mm?:ss", column.heading)
    if not (says_seconds or column.unit in (UNIT_WORDS["min"], UNIT_WORDS["s"])):
        return {}
    lengths: dict[Any, timedelta] = {}
    for cell in column.cells:
        if isinstance(cell, time):
            lengths[cell] = read_time_of_day(cell)
        elif isinstance(cell, timedelta) and says_seconds:
            lengths[cell] = cell
    hours = [cell for cell, length in lengths.items() if length >= timedelta(hours=1)]
    if not hours or any(length % timedelta(minutes=1) for length in lengths.values()):
        return {}
    whole, rest = divmod(lengths[hours[0]] // timedelta(minutes=1), 60)
    as_hours, as_minutes = f"{whole} h {rest} min", f"{whole} min {rest} s"
    taken, other = (as_minutes, as_hours) if says_seconds else (as_hours, as_minutes)
    column.warn(
        f"read the time cell {whole}:{rest:02} as {taken}, and not as {other}. "
        "To be sure, write a number or text such as 90 s"
    )
    return {cell: length / 60 for cell, length in lengths.items()} if says_seconds else {}
