"""Reading a log's columns of times, as hours since a Monday."""

import re
from contextlib import suppress
from datetime import datetime, time, timedelta
from functools import partial
from typing import Any, Final

import numpy as np
import pandas as pd

from scenarios.findings import Findings
from scenarios.fitting.sheet import Sheet
from scenarios.random.keyed import Floats
from scenarios.rows.cleaning.notation import conventions, dates_among
from scenarios.values.dates import (
    SERIAL_ZERO,
    as_date,
    is_no_date,
    read_time_of_day,
    unpack_date,
)
from scenarios.values.text import shown

EPOCH: Final = datetime(1970, 1, 5)
HOUR: Final = timedelta(hours=1)
SECOND: Final = 1 / 3600
_STAMP: Final = re.compile(
    r"(?i)(?:(.*?\S)(?:,? +(?:at |- )?|t))??(\d\d?:\d\d(?::\d\d)?)([.,]\d+)?( ?[ap]\.?m\.?)?"
    r" ?(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?"
)
_OPEN: Final = re.compile(r"(?i)[-–—?]*|n/?a|#n/a|null|none|nan|nat|open|running|in progress|\\n")
_SHOWN: Final = 10
"""Bad cells that are listed for each column."""


def to_hours(moment: datetime) -> float:
    return (moment - EPOCH) / HOUR


def to_date(hours: float) -> datetime:
    return EPOCH + timedelta(seconds=round(hours * 3600))


def read_moments(
    sheet: Sheet, columns: list[str], order: str | None, findings: Findings
) -> dict[str, tuple[Floats, Floats]]:
    """For each of the `columns`, the day and the time of day in each cell, or else NaN.

    A million stamps hold few days and few times of day, so each of those is read once.
    """
    moments = {column: found for column in columns if (found := _iso(sheet.cells[column]))}
    halves = {c: _split(sheet, c, findings) for c in columns if c not in moments}
    days = {column: pd.factorize(half[0]) for column, half in halves.items()}
    order = order or _date_order([day for _, found in days.values() for day in found])
    for column, (_, clocks) in halves.items():
        read = []
        for (codes, values), reader in (
            (days[column], partial(_day, order=order)),
            (pd.factorize(clocks), _time_of_day),
        ):
            hours, bad = np.full(len(values), np.nan), {}
            for code, value in enumerate(values):
                try:
                    hours[code] = reader(value)
                except ValueError as error:
                    bad[code] = re.sub("Set date_order to .*", "Give --date-order", str(error))
            for index in np.flatnonzero(np.isin(codes, list(bad)))[:_SHOWN].tolist():
                findings.problem(sheet.at(index, column), bad[codes[index]])
            read.append(hours[codes])
        # 1900-01-01 00:00 is no time of day either.
        read[1][np.isnan(read[0]) & (halves[column][0] != "")] = np.nan
        moments[column] = read[0], read[1]
    return moments


def _iso(cells: Any) -> tuple[Floats, Floats] | None:
    """The usual export, many times as fast. None unless each filled cell is just such a stamp."""
    filled = cells != ""
    first = cells[filled][0] if filled.any() else None
    if not (isinstance(first, str) and re.fullmatch(r"[\d-]{10}[ T]\d\d:\d\d:\d\d", first)):
        return None
    form = f"%Y-%m-%d{first[10]}%H:%M:%S"
    stamps = pd.to_datetime(cells, format=form, errors="coerce", cache=False)
    # Other years may stand for no date.
    if not ((stamps.year > 1970) & (stamps.year < 2049))[filled].all():
        return None
    days, seconds = np.divmod((stamps - EPOCH).total_seconds().to_numpy(), 86400)
    return days * 24, seconds / 3600


def _split(sheet: Sheet, column: str, findings: Findings) -> tuple[Any, Any]:
    """Each cell as its date and its time of day. Either may be `""`."""
    days: list[Any] = []
    clocks: list[Any] = []
    zoned = None
    shared: dict[str, str] = {}
    for cell in sheet.cells[column].tolist():
        day: Any = cell
        clock: Any = ""
        if isinstance(cell, str):
            if found := _STAMP.fullmatch(cell) if len(cell) < 80 else None:
                day, clock = found[1] or "", found[2] + (found[4] or "")
                day, clock = shared.setdefault(day, day), shared.setdefault(clock, clock)
                zoned = zoned or (found[5] and (len(days), cell))
        elif isinstance(cell, datetime):
            day, clock = cell.date(), cell.time()
        elif isinstance(cell, time | timedelta):
            day, clock = "", cell
        if column.endswith("_time") and not clock:
            day, clock = "", cell
        days.append(day)
        clocks.append(clock)
    if zoned:
        remark = f"{shown(zoned[1])} has a time zone. Such times were taken as the plant's own"
        findings.warn(sheet.at(zoned[0], column), remark, "zone")
    return np.array(days, dtype=object), np.array(clocks, dtype=object)


def _date_order(days: list[Any]) -> str | None:
    """The order that some date proves. Nowhere is the month put first with dots."""
    proven, ambiguous = conventions(dates_among(day for day in days if isinstance(day, str)))
    dotted = re.match(r"\d+\. ?\d+\.", ambiguous or "")
    return proven.pop() if len(proven) == 1 else "dmy" if dotted else None


def _day(value: Any, order: str | None) -> float:
    if _OPEN.fullmatch(str(value)) or is_no_date(value):
        return np.nan
    if serial := re.fullmatch(r"[3-6]\d{4}(?:[.,]\d+)?", str(value)):  # a date with no format
        seconds = round(float(serial[0].replace(",", ".")) * 86400)
        return to_hours(SERIAL_ZERO + timedelta(seconds=seconds))
    if (moment := as_date(unpack_date(value) or value, order)) is None:
        value = getattr(value, "cause", None) or f"{shown(value)} is not a date and time"
        raise ValueError(f"{value}. Write it as 2026-03-02 14:00")
    return to_hours(moment)


def _time_of_day(value: Any) -> float:
    if isinstance(value, str) and len(value) == 8 and value[2::3] == "::":
        with suppress(ValueError):
            value = time.fromisoformat(value)
    return np.nan if _OPEN.fullmatch(str(value)) else read_time_of_day(value) / HOUR
