"""What the workbook library loses or cannot hold: number formats, errors and a sheet's size."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from typing import Any
from xml.parsers import expat

from scenarios.cells.grid import DOUBTFUL_ZERO, ERROR_CELL, UNCALCULATED, BrokenCell
from scenarios.values.times import UNIT_WORDS

Tag = tuple[str, dict[str, str]]
Position = tuple[int, int]
"""A row and a column, from 0."""

_REFERENCE = re.compile(r"([A-Za-z]{1,3})(\d{1,7})")
_MISREAD_SERIAL = re.compile(r"-\d{1,6}(\.\d+)?([eE]-\d+)?|0\.9{8}\d*|60(\.\d+)?", re.ASCII)
"""In a format for times, the library drops a minus sign, takes a hair under 24:00 for 00:00, and
takes day 60 for day 59."""


@dataclass(slots=True)
class SheetScan:
    """A sheet's size and the cells to correct. `open`, `take` and `close` are expat handlers."""

    string_sizes: list[int]
    formats: dict[str, str]
    text_size: int = 0
    height: int = 0
    width: int = 0
    has_results: bool = False
    """Whether some formula has a value other than 0."""
    _broken: dict[Position, BrokenCell] = field(default_factory=dict)
    _formatted: dict[Position, str] = field(default_factory=dict)
    _serials: dict[Position, float] = field(default_factory=dict)
    _zero_formulas: list[Position] = field(default_factory=list)
    _row: int = -1
    _column: int = -1
    _kind: str = ""
    _style: str = ""
    _inside: list[str] = field(default_factory=list)
    """The tags within the current cell."""
    _value: str = ""

    def open(self, tag: str, attributes: dict[str, str]) -> None:
        tag = local_name(tag)
        if tag == "c":
            self._column += 1
            if "r" in attributes:
                self._row, self._column = _position(attributes["r"])
            self._kind, self._style = attributes.get("t", ""), attributes.get("s", "")
            self._value = ""
            self._inside.clear()
        elif tag == "row":
            stated = attributes.get("r", "")
            self._row = int(stated[:9]) - 1 if stated.isdecimal() else self._row + 1
            self._column = -1
        else:
            self._inside.append(tag)

    def take(self, text: str) -> None:
        if self._inside[-1:] == ["v"]:
            self._value = self._value or text.strip()

    def close(self, tag: str) -> None:
        if not self._inside or local_name(tag) != "c":
            return
        at, value, is_formula = (self._row, self._column), self._value, "f" in self._inside
        self.height, self.width = max(self.height, at[0] + 1), max(self.width, at[1] + 1)
        if is_formula and value == "0" and not self._kind:
            self._zero_formulas.append(at)
        elif is_formula and value:
            self.has_results = True
        if self._kind == "e":
            self._broken[at] = ERROR_CELL
        elif self._kind == "s" and value.isdecimal():
            self.text_size += self.string_sizes[int(value[:9])]
        elif is_formula and not value and self._kind != "str":
            self._broken[at] = UNCALCULATED
        elif self._style in self.formats:
            self._formatted[at] = self.formats[self._style]
        elif self._style and _MISREAD_SERIAL.fullmatch(value):
            self._serials[at] = float(value)

    def mend(self, rows: list[list[Any]], is_calculated: Callable[[], bool]) -> None:
        """Put right the cells that the library has given."""
        rows += [[] for _ in range(self.height - len(rows))]
        for cells in rows:
            cells += [""] * (self.width - len(cells))
        for (row, column), pattern in self._formatted.items():
            rows[row][column] = _as_shown(rows[row][column], pattern)
        for (row, column), serial in self._serials.items():
            if isinstance(rows[row][column], date | time):
                rows[row][column] = timedelta(milliseconds=round(serial * 86_400_000))
        for (row, column), broken in self._broken.items():
            rows[row][column] = broken
        if self._zero_formulas and not self.has_results and not is_calculated():
            for row, column in self._zero_formulas:
                rows[row][column] = DOUBTFUL_ZERO


def local_name(tag: str) -> str:
    """Without the prefix of its namespace."""
    return tag.rpartition(":")[2]


def _position(reference: str) -> Position:
    if not (found := _REFERENCE.fullmatch(reference)):
        raise expat.ExpatError
    column = -1
    for letter in found[1].upper():
        column = (column + 1) * 26 + ord(letter) - ord("A")
    return int(found[2]) - 1, column


def relevant_formats(styles: Iterable[Tag]) -> dict[str, str]:
    """By a cell's style number: the zeros of a format such as `000`, or the unit of `0 "min"`."""
    codes: dict[str | None, str] = {}
    of_cells: list[str] | None = None
    for tag, attributes in styles:
        if tag == "numFmt" and of_cells is None:  # later ones belong to conditional formats
            codes[attributes.get("numFmtId")] = attributes.get("formatCode", "")
        elif tag == "cellXfs":
            of_cells = []
        elif tag == "xf" and of_cells is not None:
            of_cells.append(codes.get(attributes.get("numFmtId"), ""))
    return {
        str(style): pattern
        for style, code in enumerate(of_cells or ())
        if (pattern := _padding_or_unit(code))
    }


def _as_shown(cell: Any, pattern: str) -> Any:
    if not isinstance(cell, float) or not 0 <= cell < 1e15:
        return cell
    if pattern not in UNIT_WORDS:
        return str(int(cell)).zfill(len(pattern)) if cell.is_integer() else cell
    return timedelta(microseconds=min(cell * UNIT_WORDS[pattern], 1e19))


def _padding_or_unit(code: str) -> str | None:
    # The part for positive numbers, without its colour and padding.
    code = re.sub(r"\[[a-zA-Z ]+\d*\]|[_*].", "", code.partition(";")[0])
    if re.fullmatch("0{2,30}", code):
        return code
    text = re.sub(r'["\\ ]', "", code).casefold()
    found = re.fullmatch(r"(?:general|[#0][#0,.]*+)([a-z]+)\.?", text)
    return found[1] if found and found[1] in UNIT_WORDS and found[1] not in ("m", "w") else None
