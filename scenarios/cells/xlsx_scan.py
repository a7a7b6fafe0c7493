"""One pass over a sheet's XML, for what the workbook library loses or would choke on."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from typing import Any
from xml.parsers import expat

from scenarios.cells.grid import DOUBTFUL_ZERO, ERROR_CELL, UNCALCULATED, Broken
from scenarios.cells.number_formats import as_shown

Position = tuple[int, int]
"""A row and a column, from 0."""

_REFERENCE = re.compile(r"([A-Za-z]{1,3})(\d{1,7})")
_MISREAD_SERIAL = re.compile(r"-\d{1,6}(\.\d+)?([eE]-\d+)?|0\.9{8}\d*|60(\.\d+)?", re.ASCII)
"""In a format for times, the library drops a minus sign, takes a hair under 24:00 for 00:00, and
takes day 60 for day 59."""


@dataclass(slots=True)
class Survey:
    """`open`, `take` and `close` are the parser's handlers. The size is known before any cell."""

    string_sizes: list[int]
    formats: dict[str, str]
    text_size: int = 0
    height: int = 0
    width: int = 0
    has_results: bool = False
    """Whether some formula has a value other than 0."""
    _broken: dict[Position, Broken] = field(default_factory=dict)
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
        for (row, column), told in self._formatted.items():
            rows[row][column] = as_shown(rows[row][column], told)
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
