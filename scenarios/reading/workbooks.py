"""The cells of an XLSX workbook."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime, time
from pathlib import PurePosixPath
from typing import Any
from xml.parsers import expat

from scenarios import limits
from scenarios.reading.amounts import trim
from scenarios.reading.formats import Tag, as_shown, telling_formats
from scenarios.reading.grids import Grid

ZIP_MARK = b"PK\x03\x04"
OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
_TOO_LARGE = f"unpacked, it is past the limit of {limits.FILE_BYTES // 10**6} MB"
_REFERENCE = re.compile(r"([A-Za-z]{1,3})(\d{1,7})")
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    expat.ExpatError,
    LookupError,
    EOFError,
    RuntimeError,
    OSError,
)


@dataclass(frozen=True, slots=True)
class Broken:
    """A cell with no value to read. The reader of the library would give it as empty."""

    cause: str


class Workbook:
    def __init__(self, place: str, content: bytes) -> None:
        from python_calamine import CalamineWorkbook

        if content.startswith(OLD_OFFICE_MARK):
            raise ValueError("it is an old .xls file, or has a password. Save it as plain .xlsx")
        self.place = place
        with _damage_reported():
            self._archive = zipfile.ZipFile(io.BytesIO(content))
            self._check_size()
            self._parts = self._sheet_parts()
            self._string_sizes = self._shared_string_sizes()
            styles = {"xl/styles.xml"}.intersection(self._archive.namelist())
            self._formats = telling_formats(self._tags(*styles))
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.names = [name for name in self._book.sheet_names if name in self._parts]

    def grid(self, name: str) -> Grid:
        survey = _Survey(self._string_sizes, self._formats)
        with _damage_reported():
            self._parse(self._parts[name], survey.open, survey.close, survey.take)
            if survey.text_size > limits.FILE_BYTES:
                raise ValueError(_TOO_LARGE)
            if survey.height * survey.width > limits.CELLS:
                raise ValueError(
                    f"sheet {name} spans {survey.height:,} rows and {survey.width:,} columns, past "
                    f"the limit of {limits.CELLS:,} cells. Is there a stray value far out?"
                )
            sheet = self._book.get_sheet_by_name(name)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        rows += [[] for _ in range(survey.height - len(rows))]
        for (row, column), broken in survey.broken.items():
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = broken
        for row, column, told in survey.formatted:
            if column < len(rows[row]):
                rows[row][column] = as_shown(rows[row][column], told)
        lines = {
            number: cells
            for number, row in enumerate(rows, 1)
            if row.count("") < len(row)
            for cells in [list(map(_tidied, row))]
            if cells.count("") < len(cells)
        }
        filled = 0
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
            # A cell merged downwards, such as a product beside its steps, holds for each row.
            if (filled := filled + min(bottom, len(rows)) - top) > limits.CELLS:
                raise ValueError(f"sheet {name} has too many merged cells")
            for number in range(top + 2, min(bottom + 1, len(rows)) + 1):
                if left < min(len(lines.get(top + 1, ())), len(lines.get(number, ()))):
                    lines[number][left] = lines[top + 1][left]
        return Grid(f"{self.place}, sheet {name}", list(lines.items()))

    def _check_size(self) -> None:
        """By unpacking, since the sizes that an archive states may be false."""
        parts = self._archive.infolist()
        if sum(part.file_size for part in parts) > limits.FILE_BYTES:
            raise ValueError(_TOO_LARGE)
        if len({part.filename.casefold() for part in parts}) < len(parts):
            raise zipfile.BadZipFile
        for part in parts:
            with self._archive.open(part) as stream:  # stops at the stated size, checks the sum
                while stream.read(2**20):
                    pass

    def _sheet_parts(self) -> dict[str, str]:
        if "xl/workbook.xml" not in self._archive.namelist():
            raise ValueError("it is not an XLSX workbook. Save it as .xlsx")
        tags = self._tags("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
        targets = {found["Id"]: found["Target"] for tag, found in tags if tag == "Relationship"}
        return {
            found["name"]: str(PurePosixPath("/xl") / targets[value]).lstrip("/")
            for tag, found in tags
            for key, value in found.items()
            if tag == "sheet" and _local(key) == "id" and "worksheets" in targets[value]
        }

    def _tags(self, *parts: str) -> list[Tag]:
        tags: list[Tag] = []
        for part in parts:
            self._parse(part, lambda tag, attributes: tags.append((_local(tag), attributes)))
        return tags

    def _shared_string_sizes(self) -> list[int]:
        """One long text, shared by many cells, is unpacked once for each of them."""
        sizes = [0]

        def close(tag: str) -> None:
            if _local(tag) == "si":
                sizes.append(0)

        def take(text: str) -> None:
            sizes[-1] += len(text)

        for part in self._archive.namelist():
            if part.casefold() == "xl/sharedstrings.xml":
                self._parse(part, None, close, take)
        return sizes

    def _parse(
        self,
        part: str,
        on_open: Callable[[str, dict[str, str]], None] | None,
        on_close: Callable[[str], None] | None = None,
        on_text: Callable[[str], None] | None = None,
    ) -> None:
        def refuse(*_: object) -> None:
            raise expat.ExpatError

        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = on_open, on_close
        parser.CharacterDataHandler, parser.buffer_text = on_text, True
        parser.StartDoctypeDeclHandler = refuse
        with self._archive.open(part) as stream:
            parser.ParseFile(stream)


@dataclass(slots=True)
class _Survey:
    """A sheet's size and broken cells, found before the library fills memory with it."""

    string_sizes: list[int]
    formats: dict[str, str]
    formatted: list[tuple[int, int, str]] = field(default_factory=list)
    text_size: int = 0
    height: int = 0
    width: int = 0
    broken: dict[tuple[int, int], Broken] = field(default_factory=dict)
    row: int = -1
    column: int = -1
    kind: str = ""
    style: str = ""
    inside: list[str] = field(default_factory=list)
    """The tags within the current cell."""
    value: str = ""

    def open(self, tag: str, attributes: dict[str, str]) -> None:
        tag = _local(tag)
        if tag == "c":
            self.column += 1
            if "r" in attributes:
                if not (reference := _REFERENCE.fullmatch(attributes["r"])):
                    raise expat.ExpatError
                self.row, self.column = int(reference[2]) - 1, -1
                for letter in reference[1].upper():
                    self.column = (self.column + 1) * 26 + ord(letter) - ord("A")
            self.kind, self.value = attributes.get("t", ""), ""
            self.style = attributes.get("s", "")
            self.inside.clear()
        elif tag == "row":
            stated = attributes.get("r", "")
            self.row, self.column = int(stated[:9]) - 1 if stated.isdecimal() else self.row + 1, -1
        else:
            self.inside.append(tag)

    def take(self, text: str) -> None:
        if self.inside[-1:] == ["v"]:
            self.value = self.value or text.strip()

    def close(self, tag: str) -> None:
        if self.inside and _local(tag) == "c":
            self.height, self.width = (
                max(self.height, self.row + 1),
                max(self.width, self.column + 1),
            )
            if self.kind == "e":
                self.broken[self.row, self.column] = Broken("the cell shows an error, such as #N/A")
            elif self.kind == "s" and self.value.isdecimal():
                self.text_size += self.string_sizes[int(self.value[:9])]
            elif "f" in self.inside and not self.value and self.kind != "str":
                cause = "the formula has no value yet. Open the workbook and save it again"
                self.broken[self.row, self.column] = Broken(cause)
            elif self.style in self.formats:
                self.formatted.append((self.row, self.column, self.formats[self.style]))


def _tidied(cell: Any) -> Any:
    if isinstance(cell, date) and cell.year in (1900, 1904) and cell.month <= 2:
        # 24:00 or 36:00 in a format for times of day arrives as one of the first dates.
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        return moment - (datetime(1899, 12, 31) if cell.year == 1900 else datetime(1904, 1, 1))
    return trim(cell) if isinstance(cell, str) else cell


def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


@contextmanager
def _damage_reported() -> Iterator[None]:
    from python_calamine import CalamineError

    try:
        yield
    except BaseException as error:
        # A panic in the library's Rust code arrives as a class that cannot be imported.
        if isinstance(error, (*_DAMAGE, CalamineError)) or type(error).__name__ == "PanicException":
            raise ValueError("it is damaged, or is not an XLSX workbook") from None
        raise
