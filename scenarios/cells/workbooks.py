"""The cells of a workbook: XLSX, ODS or XLS."""

import io
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date, datetime, time
from functools import cached_property
from pathlib import Path
from typing import Any
from xml.parsers import expat

from scenarios import limits
from scenarios.cells.archives import TOO_LARGE, Archive
from scenarios.cells.grid import DOUBTFUL_ZERO, RECALCULATE, Grid
from scenarios.cells.merged_cells import fill_down, join_header
from scenarios.cells.ods_scan import OdsScanner
from scenarios.cells.sheet_scan import DamageError, Position, Scanner, SheetScan
from scenarios.cells.xls_scan import XlsScanner
from scenarios.cells.xlsx_scan import XlsxScanner
from scenarios.values.text import trim

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_ZIP_MARK = b"PK\x03\x04"
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
_DAMAGE = (
    *(DamageError, zipfile.BadZipFile, zlib.error, expat.ExpatError, struct.error),
    *(LookupError, EOFError, RuntimeError, OSError),
)


def is_workbook(path: Path, content: bytes) -> bool:
    return (
        content.startswith((_ZIP_MARK, _OLD_OFFICE_MARK))
        or path.suffix.lower() in WORKBOOK_SUFFIXES
    )


class Workbook:
    """A workbook's file. `names` lists its worksheets, and `hidden` those that are not shown."""

    def __init__(self, place: str, content: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        self.place = place
        with _damage_reported():
            self._scanner = _scanner(content)
            if self._scanner.read_at_once:
                _check_size({name: self._scanner.scan(name) for name in self._scanner.names})
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [each for each in self._book.sheets_metadata if each.name in self._scanner.names]
        self.names = [sheet.name for sheet in sheets]
        self.hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}

    def grid(self, name: str, is_heading: Callable[[Any], bool] = lambda cell: False) -> Grid:
        """A sheet's cells. By `is_heading`, a header of several rows is told from data."""
        with _damage_reported():
            scan = self._scanner.scan(name)
            _check_size({name: scan})
            sheet = self._book.get_sheet_by_name(name)
            try:
                rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
            except OverflowError:
                raise ValueError(f"sheet {name} has a huge number in a format for times") from None
            scan.correct(rows)
            zeros = self._doubtful_zeros(scan)
            if self._scanner.awaits_calculation:
                for row, column in zeros:
                    rows[row][column] = DOUBTFUL_ZERO
                zeros = []
        lines = {
            number: cells
            for number, row in enumerate(rows, 1)
            if row.count("") < len(row)
            for cells in [list(map(_tidied, row))]
            if cells.count("") < len(cells)
        }
        merged = sheet.merged_cell_ranges or scan.merged
        join_header(lines, merged, is_heading)
        fill_down(lines, merged)
        warnings = [_zeros_warning(zeros)] if zeros else []
        return Grid(f"{self.place}, sheet {name}", list(lines.items()), warnings=warnings)

    def _doubtful_zeros(self, scan: SheetScan) -> list[Position]:
        """The formulas whose 0 may be no result. A writer that does not calculate stores 0 in all.

        LibreOffice keeps those zeros, and calculates only what an edit has touched.
        """
        if self._scanner.may_be_stale:
            return [at for at in scan.zero_formulas if at[1] not in scan.calculated_columns]
        doubted = scan.zero_formulas and not scan.calculated_columns and not self._has_results
        return scan.zero_formulas if doubted else []

    @cached_property
    def _has_results(self) -> bool:
        for name in self.names:
            with suppress(ValueError, *_DAMAGE):  # the scenario may have no use for that sheet
                if self._scanner.scan(name).calculated_columns:
                    return True
        return False


def _scanner(content: bytes) -> Scanner:
    if content.startswith(_OLD_OFFICE_MARK):
        return XlsScanner(content)
    if content[:100].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
        raise ValueError("it is HTML or XML under a workbook's name. Open it, and save it as .xlsx")
    archive = Archive(content)
    if "xl/workbook.xml" in archive.parts:
        return XlsxScanner(archive)
    if "meta-inf/manifest.xml" in archive.parts:
        return OdsScanner(archive)
    raise ValueError("it is not an XLSX, ODS or XLS workbook. Save it as .xlsx")


def _check_size(scans: dict[str, SheetScan]) -> None:
    """Refuse sheets that would together be too large in memory."""
    if sum(scan.text_size for scan in scans.values()) > limits.FILE_BYTES:
        raise ValueError(TOO_LARGE)
    cells = {name: scan.height * scan.width for name, scan in scans.items()}
    if sum(cells.values()) > limits.CELLS:
        name = max(cells, key=cells.__getitem__)
        others = "" if cells[name] > limits.CELLS else "with the other sheets "
        raise ValueError(
            f"sheet {name} spans {scans[name].height:,} rows and {scans[name].width:,} columns, "
            f"{others}past the limit of {limits.CELLS:,} cells. Is there a stray value far out?"
        )


def _zeros_warning(zeros: Sequence[Position]) -> str:
    from xlsxwriter.utility import xl_rowcol_to_cell

    which = f"the formula in {xl_rowcol_to_cell(*zeros[0])}"
    which += f" and {len(zeros) - 1:,} more" if zeros[1:] else ""
    return f"read {which} as 0, which may never have been calculated. {RECALCULATE}, or type the 0"


def _tidied(cell: Any) -> Any:
    if isinstance(cell, date) and cell.year in (1900, 1904) and cell.month <= 2:
        # 24:00 or 36:00 in a format for times of day arrives as one of the first dates.
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        return moment - (datetime(1899, 12, 31) if cell.year == 1900 else datetime(1904, 1, 1))
    return trim(cell) if isinstance(cell, str) else float(cell) if type(cell) is int else cell


@contextmanager
def _damage_reported() -> Iterator[None]:
    from python_calamine import CalamineError

    try:
        yield
    except BaseException as error:
        # A panic in the library's Rust code arrives as a class that cannot be imported.
        if isinstance(error, (*_DAMAGE, CalamineError)) or type(error).__name__ == "PanicException":
            raise ValueError("it is damaged, or is not a workbook") from None
        raise
