"""The cells of an XLSX workbook."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import date, datetime, time
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any
from xml.parsers import expat

from scenarios import limits
from scenarios.cells.grid import Grid
from scenarios.cells.xlsx_scan import SheetScan, Tag, local_name, relevant_formats
from scenarios.values.text import trim

ZIP_MARK = b"PK\x03\x04"
OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
_TOO_LARGE = f"unpacked, it is past the limit of {limits.FILE_BYTES // 10**6} MB"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    expat.ExpatError,
    LookupError,
    EOFError,
    RuntimeError,
    OSError,
)


class Workbook:
    """An XLSX file. `names` lists its worksheets, and `hidden` those that are not shown."""

    def __init__(self, place: str, content: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        if content.startswith(OLD_OFFICE_MARK):
            raise ValueError("it is an old .xls file, or has a password. Save it as plain .xlsx")
        self.place = place
        with _damage_reported():
            self._archive = zipfile.ZipFile(io.BytesIO(content))
            self._parts = {_part_key(part.filename): part for part in self._archive.infolist()}
            self._check_size()
            if "xl/workbook.xml" not in self._parts:
                raise ValueError("it is not an XLSX workbook. Save it as .xlsx")
            tags = self._tags("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
            self._sheet_parts = _sheet_parts(tags)
            self._string_sizes = self._shared_string_sizes()
            self._formats = relevant_formats(self._tags("xl/styles.xml"))
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self._left_to_spreadsheet = any(
            tag == "calcPr" and found.get("fullCalcOnLoad") in ("1", "true") for tag, found in tags
        )
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.name in self._sheet_parts]
        self.names = [sheet.name for sheet in sheets]
        self.hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}

    def grid(self, name: str) -> Grid:
        with _damage_reported():
            scan = self._scan(name)
            if scan.text_size > limits.FILE_BYTES:
                raise ValueError(_TOO_LARGE)
            if scan.height * scan.width > limits.CELLS:
                raise ValueError(
                    f"sheet {name} spans {scan.height:,} rows and {scan.width:,} columns, past "
                    f"the limit of {limits.CELLS:,} cells. Is there a stray value far out?"
                )
            sheet = self._book.get_sheet_by_name(name)
            try:
                rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
            except OverflowError:
                raise ValueError(f"sheet {name} has a huge number in a format for times") from None
            scan.mend(rows, lambda: self._is_calculated)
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

    def _scan(self, name: str) -> SheetScan:
        scan = SheetScan(self._string_sizes, self._formats)
        self._parse(self._sheet_parts[name], scan.open, scan.close, scan.take)
        return scan

    @cached_property
    def _is_calculated(self) -> bool:
        """Whether formulas have real values. A writer that does not calculate stores 0 in all."""
        if not self._left_to_spreadsheet:
            return True
        for name in self.names:
            with suppress(ValueError, *_DAMAGE):  # the scenario may have no use for that sheet
                if self._scan(name).has_results:
                    return True
        return False

    def _check_size(self) -> None:
        """Refuse an archive that is too large, by unpacking it: its stated sizes may be false."""
        parts = self._archive.infolist()
        if sum(part.file_size for part in parts) > limits.FILE_BYTES:
            raise ValueError(_TOO_LARGE)
        if len(self._parts) < len(parts):  # the library might read the other of two with one name
            raise zipfile.BadZipFile
        for part in parts:
            with self._archive.open(part) as stream:  # stops at the stated size, checks the sum
                while stream.read(2**20):
                    pass

    def _tags(self, *parts: str) -> list[Tag]:
        """Of those of the parts that the archive has."""
        tags: list[Tag] = []
        for part in filter(self._parts.__contains__, parts):
            self._parse(part, lambda tag, attributes: tags.append((local_name(tag), attributes)))
        return tags

    def _shared_string_sizes(self) -> list[int]:
        """The length of each shared text, which is unpacked once for each cell that uses it."""
        sizes = [0]

        def close(tag: str) -> None:
            if local_name(tag) == "si":
                sizes.append(0)

        def take(text: str) -> None:
            sizes[-1] += len(text)

        if "xl/sharedstrings.xml" in self._parts:
            self._parse("xl/sharedstrings.xml", None, close, take)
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
        with self._archive.open(self._parts[part]) as stream:
            parser.ParseFile(stream)


def _sheet_parts(tags: list[Tag]) -> dict[str, str]:
    """The part that holds each worksheet. Sheets that hold only a chart are left out."""
    targets = {found["Id"]: found["Target"] for tag, found in tags if tag == "Relationship"}
    return {
        found["name"]: _part_key(str(PurePosixPath("/xl", targets[value])))
        for tag, found in tags
        for key, value in found.items()
        if tag == "sheet" and local_name(key) == "id" and "worksheets" in targets[value]
    }


def _tidied(cell: Any) -> Any:
    if isinstance(cell, date) and cell.year in (1900, 1904) and cell.month <= 2:
        # 24:00 or 36:00 in a format for times of day arrives as one of the first dates.
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        return moment - (datetime(1899, 12, 31) if cell.year == 1900 else datetime(1904, 1, 1))
    return trim(cell) if isinstance(cell, str) else cell


def _part_key(name: str) -> str:
    """A part's name in one spelling, since programs differ in case and slashes."""
    return name.replace("\\", "/").lstrip("/").casefold()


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
