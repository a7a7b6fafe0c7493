"""Scanning the sheets of an XLSX workbook."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from scenarios.cells.archives import Archive, Tag, local_name, part_key
from scenarios.cells.grid import ERROR_CELL, UNCALCULATED
from scenarios.cells.number_formats import Format, format_of
from scenarios.cells.sheet_scan import DamageError, Position, SheetScan

_REFERENCE = re.compile(r"([A-Za-z]{1,3})(\d{1,7})")
_NUMBER = re.compile(r"-?\d+(\.\d+)?([eE][-+]?\d+)?", re.ASCII)


class XlsxScanner:
    """A `Scanner` that reads a sheet only when it is asked for."""

    read_at_once = False

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        tags = archive.tags("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
        self._sheet_parts = _sheet_parts(tags)
        self._string_sizes = _shared_string_sizes(archive)
        self._formats = _formats(archive.tags("xl/styles.xml"))
        self.names = list(self._sheet_parts)
        once = dict(tags)
        self.awaits_calculation = once.get("calcPr", {}).get("fullCalcOnLoad") in ("1", "true")
        self.may_be_stale = once.get("fileVersion", {}).get("appName") == "Calc"

    def scan(self, name: str) -> SheetScan:
        cells = _Cells(self._string_sizes, self._formats)
        self._archive.parse(self._sheet_parts[name], cells.open, cells.close, cells.take)
        return cells.scan


@dataclass(slots=True)
class _Cells:
    """The expat handlers that fill a `SheetScan`."""

    string_sizes: list[int]
    formats: dict[str, Format]
    scan: SheetScan = field(default_factory=SheetScan)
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
            self._kind, self._style = attributes.get("t", "n"), attributes.get("s", "")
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
        self.scan.include(at)
        if is_formula and value:
            self.scan.add_formula(at, value == "0" and self._kind == "n")
        if self._kind == "e":
            self.scan.replaced[at] = ERROR_CELL
        elif self._kind == "s" and value.isdecimal():
            self.scan.text_size += self.string_sizes[int(value[:9])]
        elif is_formula and not value and self._kind != "str":
            self.scan.replaced[at] = UNCALCULATED
        elif self._style and _NUMBER.fullmatch(value):
            self.scan.add_number(at, float(value), self.formats.get(self._style))


def _position(reference: str) -> Position:
    if not (found := _REFERENCE.fullmatch(reference)):
        raise DamageError
    column = -1
    for letter in found[1].upper():
        column = (column + 1) * 26 + ord(letter) - ord("A")
    return int(found[2]) - 1, column


def _sheet_parts(tags: list[Tag]) -> dict[str, str]:
    """The part that holds each worksheet. Sheets that hold only a chart are left out."""
    targets = {found["Id"]: found["Target"] for tag, found in tags if tag == "Relationship"}
    return {
        found["name"]: part_key(str(PurePosixPath("/xl", targets[value])))
        for tag, found in tags
        for key, value in found.items()
        if tag == "sheet" and local_name(key) == "id" and "worksheets" in targets[value]
    }


def _shared_string_sizes(archive: Archive) -> list[int]:
    """The length of each shared text, which is unpacked once for each cell that uses it."""
    sizes = [0]

    def close(tag: str) -> None:
        if local_name(tag) == "si":
            sizes.append(0)

    def take(text: str) -> None:
        sizes[-1] += len(text)

    if "xl/sharedstrings.xml" in archive.parts:
        archive.parse("xl/sharedstrings.xml", None, close, take)
    return sizes


def _formats(styles: Iterable[Tag]) -> dict[str, Format]:
    """The formats that matter, by a cell's style number."""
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
        str(style): meaning
        for style, code in enumerate(of_cells or ())
        if (meaning := format_of(code))
    }
