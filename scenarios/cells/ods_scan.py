"""Scanning the sheets of an OpenDocument spreadsheet."""

import re
from bisect import bisect_right
from datetime import timedelta
from itertools import product

from scenarios import limits
from scenarios.cells.archives import Archive
from scenarios.cells.grid import ERROR_CELL, UNCALCULATED
from scenarios.cells.number_formats import Format, format_of
from scenarios.cells.sheet_scan import DamageError, SheetScan

_CELLS = ("table:table-cell", "table:covered-table-cell")
_NUMBER_STYLES = ("number:number-style", "number:text-style")
_TIME = re.compile(r"(-?)P(?:(\d{1,6})D)?T(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,9}\.?\d*)S)?")
_FOR_POSITIVE = ("value()>=0", "value()>0")


class OdsScanner:
    """A `Scanner` that goes through all sheets at once, since one part holds them all.

    It knows tags by their usual prefixes, as the library does.
    """

    read_at_once = True
    awaits_calculation = False
    may_be_stale = True

    def __init__(self, archive: Archive) -> None:
        if any(tag == "encryption-data" for tag, _ in archive.tags("meta-inf/manifest.xml")):
            raise ValueError("it has a password. Save it without one")
        self._styles = _Styles()
        self._scans: dict[str, SheetScan] = {}
        self._filled = 0
        self._begin(SheetScan())
        for part in filter(archive.parts.__contains__, ("styles.xml", "content.xml")):
            archive.parse(part, self._open, self._close, self._take)
        self.names = list(self._scans)
        if not self.names:
            raise ValueError("it is a document with no sheets")

    def scan(self, name: str) -> SheetScan:
        return self._scans[name]

    def _begin(self, scan: SheetScan) -> None:
        self._scan = scan
        self._rows = self._columns = range(0)
        self._column_ends: list[int] = []
        self._column_styles: list[str] = []
        self._row_style = ""
        self._cell: dict[str, str] | None = None
        self._text = 0
        self._has_paragraph = False

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self._columns = _next(self._columns, attributes.get("table:number-columns-repeated"))
            self._cell, self._text, self._has_paragraph = attributes, 0, False
        elif self._cell is not None:
            self._text += _count(attributes.get("text:c")) if tag == "text:s" else 0
            self._has_paragraph |= tag == "text:p"
        elif tag == "table:table-row":
            self._rows = _next(self._rows, attributes.get("table:number-rows-repeated"))
            self._columns = range(0)
            self._row_style = attributes.get("table:default-cell-style-name", "")
        elif tag == "table:table-column":
            count = _count(attributes.get("table:number-columns-repeated"))
            self._column_ends.append(sum(self._column_ends[-1:]) + count)
            self._column_styles.append(attributes.get("table:default-cell-style-name", ""))
        elif tag == "table:table":
            name = attributes.get("table:name")
            self._begin(self._scans.setdefault(name, SheetScan()) if name else SheetScan())
        else:
            self._styles.open(tag, attributes)

    def _take(self, text: str) -> None:
        if self._cell is None:
            self._styles.take(text)
        else:
            self._text += len(text)

    def _close(self, tag: str) -> None:
        if self._cell is None:
            self._styles.close(tag)
        elif tag in _CELLS:
            self._add(self._cell)
            self._cell = None

    def _add(self, cell: dict[str, str]) -> None:
        scan, rows, columns = self._scan, self._rows, self._columns
        kind = cell.get("calcext:value-type") or cell.get("office:value-type")
        is_formula, value = "table:formula" in cell, cell.get("office:value")
        if not (kind or is_formula or value):
            return
        scan.include((rows[-1], columns[-1]))
        text = self._text + len(cell.get("office:string-value", ""))
        scan.text_size += text * len(rows) * len(columns)
        self._filled += len(rows) * len(columns)
        if self._filled > limits.CELLS:
            return  # the workbook is refused for its size
        down, across = (_count(cell.get(f"table:number-{n}-spanned")) for n in ("rows", "columns"))
        if down * across > 1:
            scan.merged.append(
                ((rows[0], columns[0]), (rows[0] + down - 1, columns[0] + across - 1))
            )
        length = _length(cell["office:time-value"]) if "office:time-value" in cell else None
        for at in product(rows, columns):
            if is_formula and kind and cell["table:formula"] != "of:=FALSE()":  # a typed FALSE
                is_day_0 = cell.get("office:date-value", "").startswith("1899-12-30")
                scan.add_formula(at, value == "0" or length == timedelta() or is_day_0)
            if kind == "error":
                scan.replaced[at] = ERROR_CELL
            elif not (kind or value or self._has_paragraph):  # a result of "" has an empty one
                scan.replaced[at] = UNCALCULATED
            elif length is not None and not timedelta() <= length < timedelta(days=1):
                scan.replaced[at] = length  # the library gives its text
            elif value and (meaning := self._format(cell, at[1])):
                scan.formatted[at] = meaning

    def _format(self, cell: dict[str, str], column: int) -> Format | None:
        at = bisect_right(self._column_ends, column)
        of_column = "".join(self._column_styles[at : at + 1])
        return self._styles.format(cell.get("table:style-name") or self._row_style or of_column)


class _Styles:
    """Turns the styles for numbers into the codes of formats, such as `"WO-"0000`."""

    def __init__(self) -> None:
        self._cell_styles: dict[str, dict[str, str]] = {}
        self._codes: dict[str, str] = {}
        self._for_positive: dict[str, str] = {}
        self._name: str | None = None
        self._text_at: int | None = None
        """While in a text: how many digits stand to the right of it."""

    def open(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "style:style" and attributes.get("style:family") == "table-cell":
            self._cell_styles[attributes.get("style:name", "")] = attributes
        elif tag in _NUMBER_STYLES:
            self._name = attributes.get("style:name", "")
            self._codes[self._name] = ""
        elif self._name is None:
            return
        elif tag == "number:number":
            least = attributes.get("number:min-integer-digits", "1")
            self._codes[self._name] += "0" * min(_count(least), 30)
            if attributes.get("number:grouping") == "true":
                self._codes[self._name] += ",0"
            if attributes.get("number:decimal-places", "0") != "0":
                self._codes[self._name] += ".0"
        elif tag == "number:text-content":
            self._codes[self._name] += "@"
        elif tag == "number:embedded-text":
            self._text_at = _count(attributes.get("number:position"))
        elif tag == "number:text":
            self._text_at = 0
        elif tag == "style:map" and attributes.get("style:condition") in _FOR_POSITIVE:
            self._for_positive[self._name] = attributes.get("style:apply-style-name", "")

    def take(self, text: str) -> None:
        if self._name is not None and self._text_at is not None:
            code = self._codes[self._name][:255]
            zeros = [at for at, sign in enumerate(code) if sign == "0"]
            at = zeros[-self._text_at] if 0 < self._text_at <= len(zeros) else len(code)
            self._codes[self._name] = f'{code[:at]}"{text}"{code[at:]}'

    def close(self, tag: str) -> None:
        self._text_at = None
        if tag in _NUMBER_STYLES:
            self._name = None

    def format(self, style: str) -> Format | None:
        for _ in range(10):  # a style inherits its format
            found = self._cell_styles.get(style, {})
            if name := found.get("style:data-style-name"):
                return format_of(self._codes.get(self._for_positive.get(name, name), ""))
            if not (style := found.get("style:parent-style-name", "")):
                break
        return None


def _count(stated: str | None) -> int:
    if stated is not None and not (stated.isdecimal() and len(stated) < 10):
        raise DamageError
    return max(int(stated or 1), 1)


def _next(last: range, repeated: str | None) -> range:
    return range(last.stop, last.stop + _count(repeated))


def _length(text: str) -> timedelta | None:
    if not (found := _TIME.fullmatch(text)):
        return None
    days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
    length = timedelta(days=days, hours=hours, minutes=minutes, seconds=round(seconds, 3))
    return -length if found[1] else length
