"""Columns whose cells are not what they look like, as is seen only from the column as a whole."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any

from scenarios.cells.grid import cell_at
from scenarios.clock import DAY, MICROSECOND, Clock
from scenarios.findings import Findings
from scenarios.rows.headings import DATED, TIMED
from scenarios.rows.tables import Table
from scenarios.values.dates import date_readings, is_no_date, unpack_date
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


def unmask(table: Table, clock: Clock, given: Notation, findings: Findings) -> None:
    """Replace a sheet's disguised cells by what they mean, and warn where that is in doubt."""
    for name in table.columns if not table.inline else ():
        if name in DATED and clock.start:
            column = _Column(table, name, findings)
            column.replace(_packed_dates(column, clock, clock.start, given.date_order))
            _doubt_numbers(column, clock, clock.start)
        elif name in TIMED and name not in DATED and clock.unit:
            column = _Column(table, name, findings)
            column.replace(_dotted_lengths(column, clock, given))
            column.replace(_time_cells(column))


class _Column:
    """The distinct cells of one column."""

    def __init__(self, table: Table, name: str, findings: Findings) -> None:
        self.table, self.findings = table, findings
        held = table.columns[name]
        self.position, self.heading, self.unit = (
            held.position,
            held.heading.casefold(),
            held.heading_unit,
        )
        self.place = f"{table.place}, column {held.heading}"
        cells = (cell_at(cells, self.position) for _, cells in table.lines)
        self.cells = [cell for cell in dict.fromkeys(cells) if cell != ""]

    def replace(self, meant: Mapping[Any, Any]) -> None:
        if not meant:
            return
        at = self.position
        self.cells = [new for cell in self.cells if (new := meant.get(cell, cell)) != ""]
        self.table.lines = [
            (number, [*cells[:at], meant[cells[at]], *cells[at + 1 :]])
            if cell_at(cells, at) in meant
            else (number, cells)
            for number, cells in self.table.lines
        ]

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

    def warn(self, remark: str) -> None:
        self.findings.warn(self.place, remark)


def _is_date(cell: object) -> bool:
    with suppress(ValueError):
        return isinstance(cell, date) or (isinstance(cell, str) and bool(date_readings(cell)))
    return False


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
    serial = (start - datetime(1899, 12, 30)).days
    digits = {
        cell: text.zfill(len(text) + len(text) % 2)
        for cell, text in column.numbers().items()
        if 5 <= len(text) <= 8 and not -400 < int(text) - serial < 1500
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
        cause = f"{shown(cell)} may be {either}. Write it so, or set date_order"
        column.findings.problem(column.place, cause)
        return first
    column.note(f"read {shown(cell)} as {first[cell]}")
    return first


def _as_length(number: int, clock: Clock) -> timedelta:
    return min(number * clock.ticks_per_unit, 10**18) * MICROSECOND


def _doubt_numbers(column: _Column, clock: Clock, start: datetime) -> None:
    """Report weeks, and numbers that make no sense as times since the start."""
    weeks = [c for c in column.cells if isinstance(c, str) and _WEEK.fullmatch(c.casefold())]
    if weeks:
        cause = (
            f"{shown(weeks[0])} is a week, which may mean its first day or its last. Write a date"
        )
        column.findings.problem(column.place, cause)
        column.replace(dict.fromkeys(weeks, "0 s"))
    numbers = {c: t for c, t in column.numbers().items() if len(t) < 19 and not unpack_date(c)}
    if not numbers:
        return
    years = [year for y in range(start.year - 1, start.year + 2) for year in (f"{y}", f"{y}"[2:])]
    week = re.compile(rf"(?:{'|'.join(years)})(?:0[1-9]|[1-4]\d|5[0-3])")
    says_week = re.search(r"(?<![a-z])(week|wk|cw|kw)(?![a-z])", column.heading)
    is_dated = column.has_dates()
    all_weeks = all(map(week.fullmatch, numbers.values())) and (
        is_dated or clock.unit in ("hours", "days")
    )
    doubts: list[tuple[Callable[[str], bool], str]] = [
        (lambda text: bool(says_week or all_weeks), "a week of the year, write a date"),
        (
            lambda text: is_dated and not int(text) and any(map(_is_date, column.cells)),
            "no date, leave it empty",
        ),
        (lambda text: _as_length(int(text), clock) > _FAR, "a date, write it as 2026-03-02"),
    ]
    unit = "weeks" if column.unit == UNIT_WORDS["w"] else clock.unit
    for applies, advice in doubts if not column.unit else doubts[: bool(says_week)]:
        if (text := next(filter(applies, numbers.values()), None)) is not None:
            column.warn(f"read {text} as {unit} from the start. If it is {advice}")
            return


def _dotted_lengths(column: _Column, clock: Clock, given: Notation) -> dict[Any, timedelta]:
    """Under `hh.mm`, 1.30 is an hour and a half, and under `mm.ss` a minute and a half."""
    stated = re.search(r"(?<![a-z])(?:(h)h?[.,]mm|mm?[.,]ss)(?![a-z])", column.heading)
    in_hours = (column.unit or clock.ticks_per_unit) == UNIT_WORDS["h"]
    if not (stated or (in_hours and not given.decimal)):
        return {}
    parts = {
        c: m
        for c in column.cells
        if (m := re.fullmatch(r"(\d{1,6})(?:[.,](\d\d?))?", read_text(c)))
    }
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
            column.findings.problem(column.place, cause)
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
            lengths[cell] = datetime.combine(date.min, cell) - datetime.min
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
