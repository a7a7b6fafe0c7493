"""A log of bookings, read from a file, and what of it was known at a date."""

import os
import re
import unicodedata
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Final, NamedTuple

import numpy as np
import pandas as pd

from scenarios.bytes.decoding import read_encoding
from scenarios.bytes.files import Folder
from scenarios.cells.grid import BrokenCell
from scenarios.clock import Clock
from scenarios.findings import Findings
from scenarios.fitting.columns import is_vague
from scenarios.fitting.moments import SECOND, read_moments, to_date
from scenarios.fitting.sheet import Sheet, read_sheet
from scenarios.random.keyed import Floats
from scenarios.rows.cleaning.notation import conventions
from scenarios.rows.headings.units import split_measure
from scenarios.values.hints import read_keyword
from scenarios.values.numbers import read_number, readings
from scenarios.values.text import normalized, read_text, shown
from scenarios.values.times import Notation, read_length

RUN, SETUP, DOWN, OTHER = range(4)
_KINDS: Final = {
    SETUP: r"s|su|set ?-?up.*|setting|change ?-?over.*|rüst.*",
    DOWN: r"b|break ?-?down.*|down(?: ?time)?|fail.*|fault|repair|störung",
    OTHER: r"wait.*|idle|break|lunch|indirect|(?:planned )?maintenance",
}
KIND_WORDS: Final = ("production", "setup", "breakdown", "no work on an order")
NO_PRODUCT: Final = "Product"
_SHOWN: Final = 10
_YEAR: Final = 365 * 24


class Dropped(NamedTuple):
    """Rows that were left out, or whose length was, for one reason."""

    reason: str
    rows: int
    first: tuple[int, ...]
    """The numbers of the first few."""


@dataclass(frozen=True, slots=True)
class Log:
    """`bookings` has a row for each, with times in hours since `moments.EPOCH`.

    `job`, `machine`, `product`, `group` and `activity` are positions in `names`, or -1. `kind` is
    `RUN`, `SETUP` or `DOWN`. `end`, `step`, `quantity`, `pieces` and `due` may be NaN. `nominal`
    says that the log's own column of durations has 0.
    """

    place: str
    bookings: pd.DataFrame
    names: dict[str, list[str]]
    headings: dict[str, str]
    unread: list[str]
    size: int
    """Rows below the header."""
    dropped: list[Dropped] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def span(self) -> tuple[float, float]:
        starts, ends = self.bookings["start"], self.bookings["end"]
        return float(starts.min()), float(np.fmax(starts, ends).max())

    def known_at(self, now: float) -> "Log":
        """Without later bookings, nor the end and the pieces of those that were still running."""
        known = self.without(self.bookings["start"] > now, "starts after the date of the fit")
        bookings = known.bookings
        running = ~(bookings["end"] <= now)
        bookings.loc[running, ["end", "pieces"]] = np.nan
        bookings.loc[running, "nominal"] = False
        return known

    def without(self, unwanted: Any, reason: str) -> "Log":
        unwanted = np.asarray(unwanted)
        return replace(
            self,
            bookings=self.bookings[~unwanted].reset_index(drop=True),
            dropped=[*self.dropped, *dropped(self.bookings["row"][unwanted], reason)],
        )


def dropped(rows: Any, reason: str) -> list[Dropped]:
    return [Dropped(reason, len(rows), tuple(np.sort(rows)[:5].tolist()))] if len(rows) else []


def read_log(
    source: str | os.PathLike[str],
    columns: Mapping[str, str] | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
) -> Log:
    """Read a CSV file, a workbook or its `FILE#SHEET`. Raises `InputError` with each problem."""
    findings, name, sheet = Findings(), os.fspath(source), None
    with findings.at("date_order"):
        date_order = date_order and read_keyword(date_order, ("dmy", "mdy"))
    with findings.at("encoding"):
        encoding = encoding and read_encoding(encoding)
    findings.raise_any()
    file, _, tab = (name, "", "") if os.path.exists(name) else name.partition("#")  # noqa: PTH110
    with findings.at(Path(file).name):
        sheet = read_sheet(Folder(Path()).find(file), tab, columns or {}, encoding, findings)
    findings.raise_any()
    assert sheet
    if not len(sheet.rows):
        findings.problem(sheet.place, "it has no bookings below its header")
    findings.raise_any()
    if not {"quantity", "pieces"} & {*(columns or ())}:
        _settle_quantity(sheet, findings)
    return _bookings(sheet, date_order, findings)


def _settle_quantity(sheet: Sheet, findings: Findings) -> None:
    """A bare `Qty` is the pieces, as in a scenario's bookings, unless each order has just one."""
    if "pieces" in sheet.cells or not is_vague(sheet.headings.get("quantity", "")):
        return
    filled = sheet.cells["quantity"] != ""
    pairs = pd.DataFrame({column: sheet.cells[column][filled] for column in ("job", "quantity")})
    if (pairs.groupby("job", sort=False)["quantity"].nunique() > 1).any():
        remark = "it varies within an order, so it was read as the pieces of each booking"
        findings.note(f"{sheet.place}, column {sheet.headings['quantity']}", remark)
        sheet.cells["pieces"] = sheet.cells.pop("quantity")
        sheet.headings["pieces"] = sheet.headings.pop("quantity")


def _bookings(sheet: Sheet, date_order: str | None, findings: Findings) -> Log:
    size = len(sheet.rows)
    table: dict[str, Any] = {"row": sheet.rows, "step": _steps(sheet)}
    names = {}
    for column in "job", "machine", "product", "group", "activity", "id":
        table[column], names[column] = _names(sheet, column)
    table["kind"] = _kinds(sheet, findings)
    # A total or a footer has neither, and what it has in the other columns is no mistake.
    nowhere = table["machine"] < 0
    idle = ~nowhere & ((table["kind"] == OTHER) | ((table["job"] < 0) & (table["kind"] != DOWN)))
    for cells in sheet.cells.values():
        cells[nowhere | idle] = ""
    decimal = _decimal(sheet, "quantity", "pieces")
    for column in "quantity", "pieces":
        table[column] = _numbers(sheet, column, partial(read_number, decimal=decimal), findings)
    table |= _times(sheet, date_order, findings)
    findings.raise_any()

    log = Log(sheet.place, pd.DataFrame(table), names, sheet.headings, sheet.unread, size)
    log = log.without(nowhere, "names no machine").without(idle[~nowhere], "is no work on an order")
    undated = log.bookings["row"][log.bookings["start"].isna()]
    log = log.without(log.bookings["start"].isna(), "has no start")
    if len(undated):
        report = findings.warn if len(log.bookings) else findings.problem
        more = f", nor have {len(undated) - 1:,} more rows" if len(undated) > 1 else ""
        outcome = "Such rows were left out" if len(log.bookings) else "No time can be used"
        place = f"{sheet.place}, row {undated.iloc[0]}, column {sheet.headings['start']}"
        report(place, f"it has no start{more}. {outcome}")
    elif not (log.bookings["kind"] != DOWN).any():
        findings.problem(
            f"{sheet.place}, row {sheet.rows[0]}", "no row books an order on a machine"
        )
    findings.raise_any()
    log = _without_repeats(log)
    _doubt_stray_dates(log, findings)
    return replace(log, notes=list(findings.notes), warnings=list(findings.warnings.values()))


def _names(sheet: Sheet, column: str) -> tuple[Any, list[str]]:
    """Codes into the sorted names. Spellings that differ in case, width or spacing are one name."""
    if column not in sheet.cells:
        return np.full(len(sheet.rows), -1, dtype=np.int32), []
    codes, values = pd.factorize(sheet.cells[column])
    texts = [" ".join(read_text(v).split()) * (not isinstance(v, BrokenCell)) for v in values]
    texts = [unicodedata.normalize("NFC", text) for text in texts]
    keys = [normalized(text).casefold() for text in texts]
    commonest = np.argsort(-np.bincount(codes), kind="stable").tolist()
    spelling = {keys[code]: texts[code] for code in reversed(commonest) if texts[code]}
    position = {key: at for at, key in enumerate(sorted(spelling))}
    recoded = np.array([position.get(key, -1) for key in keys], dtype=np.int32)
    return recoded[codes], [spelling[key] for key in position]


def _steps(sheet: Sheet) -> Floats:
    """The step numbers. A column of words, such as `Turning`, is the activity instead."""
    if "step" in sheet.cells:
        codes, values = pd.factorize(sheet.cells["step"])
        found = [re.fullmatch(r"(?i)(?:op\.? ?)?(\d{1,9})(?:\.0+)?", read_text(v)) for v in values]
        steps = np.array([float(each[1]) if each else np.nan for each in found])[codes]
        if np.isfinite(steps).sum() >= 0.9 * (sheet.cells["step"] != "").sum() > 0:
            return np.asarray(steps)
        cells, heading = sheet.cells.pop("step"), sheet.headings.pop("step")
        if "activity" in sheet.cells:
            sheet.unread.append(heading)
        else:
            sheet.cells["activity"], sheet.headings["activity"] = cells, heading
    return np.full(len(sheet.rows), np.nan)


def _kinds(sheet: Sheet, findings: Findings) -> Any:
    codes, words = _names(sheet, "kind")
    kinds = [
        next((kind for kind, form in _KINDS.items() if re.fullmatch(form, word.casefold())), RUN)
        for word in words
    ]
    if words:
        read = [
            f"{shown(word, 20)} as {KIND_WORDS[k]}" for word, k in zip(words, kinds, strict=True)
        ]
        remark = f"read {', '.join(read[:_SHOWN])}{' and so on' * (len(read) > _SHOWN)}"
        findings.note(f"{sheet.place}, column {sheet.headings['kind']}", remark)
    return np.array([*kinds, RUN], dtype=np.int8)[codes]


def _decimal(sheet: Sheet, *columns: str) -> str:
    """The mark that some cell proves. Otherwise 1,200 and 1.200 are whole numbers of pieces."""
    cells = (
        cell for column in columns for cell in pd.unique(sheet.cells.get(column, sheet.rows[:0]))
    )
    proven, ambiguous = conventions((cell, readings(cell)) for cell in cells if type(cell) is str)
    if len(proven) == 1:
        return proven.pop()
    if "duration" in columns:
        return "," if "," in (ambiguous or "") else "."
    return "," if sheet.decimal is None and "." in (ambiguous or "") else "."


def _numbers(sheet: Sheet, column: str, read: Callable[[Any], float], findings: Findings) -> Floats:
    """NaN for an empty cell. One that cannot be read counts as empty, with a warning."""
    if column not in sheet.cells:
        return np.full(len(sheet.rows), np.nan)
    codes, values = pd.factorize(sheet.cells[column])
    numbers = np.full(len(values), np.nan)
    for code, value in enumerate(values):
        with suppress(ValueError):
            numbers[code] = read(value)
    if len(bad := np.flatnonzero((np.isnan(numbers) & (values != ""))[codes])):
        more = f", like {len(bad) - 1:,} more" if len(bad) > 1 else ""
        value = values[codes[bad[0]]]
        cause = value.cause if isinstance(value, BrokenCell) else f"{shown(value)} cannot be read"
        findings.warn(sheet.at(int(bad[0]), column), f"{cause}, and counts as empty{more}")
    return numbers[codes]


def _times(sheet: Sheet, date_order: str | None, findings: Findings) -> dict[str, Any]:
    """A date and its time of day may have a column each, and a duration may stand for the end."""
    wanted = ("start", "end", "start_time", "end_time", "due")
    read = read_moments(sheet, [c for c in wanted if c in sheet.cells], date_order, findings)
    nothing = (np.full(len(sheet.rows), np.nan),) * 2
    (day, clock), (end_day, end_clock), (_, opens), (_, closes), due = (
        read.get(column, nothing) for column in wanted
    )
    clock, end_clock = (
        np.where(clock >= 0, clock, opens),
        np.where(end_clock >= 0, end_clock, closes),
    )
    if "date" in sheet.cells and np.isnan(day).all():
        day = read_moments(sheet, ["date"], date_order, findings)["date"][0]
    for index in np.flatnonzero(np.isnan(day) & (clock >= 0))[:_SHOWN].tolist():
        if not findings.problems:
            cause = 'it has no date. If another column has it, give --column date="Heading"'
            findings.problem(sheet.at(index, "start"), cause)
    start = day + np.nan_to_num(clock)
    # An end with no date of its own is on the next day if it is earlier.
    implied = np.where(end_clock >= 0, day + 24 * (end_clock < clock), np.nan)
    end = np.where(np.isnan(end_day), implied, end_day) + np.nan_to_num(end_clock)

    unit = split_measure(sheet.headings.get("duration", "")[:100])[1].unit
    notation = Notation(_decimal(sheet, "duration"), heading_unit=unit)
    length = partial(read_length, clock=Clock("hours"), notation=notation)
    lengths = _numbers(sheet, "duration", length, Findings() if "end" in read else findings)
    if "end" not in read:
        end = start + lengths
        if not unit and any(readings(str(cell)) for cell in sheet.cells["duration"][:100]):
            place = f"{sheet.place}, column {sheet.headings['duration']}"
            findings.warn(place, "read as hours. If that is wrong, add (min) to the heading")
    backwards = np.flatnonzero(end < start - SECOND / 2)
    for index in backwards[:_SHOWN].tolist():
        cause = f"it ends at {to_date(end[index])}, before its start at {to_date(start[index])}"
        findings.problem(sheet.at(index, "end"), f"{cause}. Correct the row, or delete it")
    if len(backwards) > _SHOWN:
        findings.problem(
            sheet.place, f"{len(backwards) - _SHOWN:,} more rows end before they start"
        )
    return {
        "start": start,
        "end": np.maximum(start, end),
        "due": due[0] + np.nan_to_num(due[1]),
        "nominal": lengths == 0,
    }


def _without_repeats(log: Log) -> Log:
    bookings = log.bookings
    corrected = bookings.duplicated(["id"], keep="last") & (bookings["id"] >= 0)
    if corrected.mean() <= 0.5:  # otherwise the column numbers something else, such as the worker
        log = log.without(corrected, "is replaced by a later row with its id")
    alike = ["job", "machine", "step", "kind", "start", "end", "pieces"]
    return log.without(log.bookings.duplicated(alike), "repeats an earlier row")


def _doubt_stray_dates(log: Log, findings: Findings) -> None:
    """A mistyped year would stretch the log, and move its end."""
    for column in "start", "end":
        times = log.bookings[column]
        low, high = log.bookings["start"].quantile([0.02, 0.98], interpolation="nearest")
        for index in np.flatnonzero((times < low - _YEAR / 2) | (times > high + _YEAR / 2))[:1]:
            place = f"{log.place}, row {log.bookings['row'].iloc[index]}"
            remark = f"its {column}, {to_date(times.iloc[index])}, is far from the other bookings"
            findings.warn(place, f"{remark}. If it is a slip, correct it", "stray")
