"""Scanning the sheets of an XLS workbook, in the records of Excel 97 to 2003."""

import struct
from collections.abc import Iterator
from enum import IntEnum

from scenarios.cells.compound_files import read_stream
from scenarios.cells.grid import ERROR_CELL
from scenarios.cells.number_formats import Format, format_of
from scenarios.cells.sheet_scan import DamageError, SheetScan

_PASSWORD = "it has a password. Save it without one"
_MOST_ROWS, _MOST_COLUMNS = 65_536, 256


class _Record(IntEnum):
    """As the format's specification, MS-XLS, names them."""

    FORMULA = 0x06
    EOF = 0x0A
    FILE_PASS = 0x2F
    CONTINUE = 0x3C
    BOUND_SHEET = 0x85
    MUL_RK = 0xBD
    XF = 0xE0
    SST = 0xFC
    LABEL_SST = 0xFD
    DIMENSIONS = 0x200
    NUMBER = 0x203
    LABEL = 0x204
    BOOL_ERR = 0x205
    RK = 0x27E
    FORMAT = 0x41E
    BOF = 0x809


class XlsScanner:
    """A `Scanner` of the stream `Workbook` in a compound file."""

    read_at_once = True
    awaits_calculation = False
    may_be_stale = True

    def __init__(self, content: bytes) -> None:
        found = read_stream(content, "EncryptedPackage", "Workbook", "Book")
        name, self._stream = found or ("", b"")
        if name == "EncryptedPackage":
            raise ValueError(_PASSWORD)
        if name != "Workbook":
            raise ValueError("it is no workbook of Excel 97 or later. Save it as .xlsx")
        codes: dict[int, str] = {}
        styles: list[int] = []
        self._starts: dict[str, int] = {}
        self._string_sizes: list[int] = []
        for kind, data, continued in self._records(0):
            if kind == _Record.FILE_PASS:
                raise ValueError(_PASSWORD)
            if kind == _Record.FORMAT:
                number, length = struct.unpack_from("<HH", data)
                codes[number] = _text(data[4:], length)
            elif kind == _Record.XF:
                styles += struct.unpack_from("<H", data, 2)
            elif kind == _Record.BOUND_SHEET and data[5] == 0:
                self._starts[_text(data[7:], data[6])] = struct.unpack_from("<I", data)[0]
            elif kind == _Record.SST:
                self._string_sizes = list(_string_sizes([data[8:], *continued]))
        self._formats: dict[int, Format | None] = {
            style: format_of(codes.get(number, "")) for style, number in enumerate(styles)
        }
        self.names = list(self._starts)

    def scan(self, name: str) -> SheetScan:
        scan = SheetScan()
        for kind, data, _ in self._records(self._starts[name]):
            if kind == _Record.DIMENSIONS:  # the library makes room for as many
                top, bottom, left, right = struct.unpack_from("<IIHH", data)
                if not (top <= bottom <= _MOST_ROWS and left <= right <= _MOST_COLUMNS + 1):
                    raise DamageError
            elif kind == _Record.MUL_RK:
                row, first = struct.unpack_from("<HH", data)
                for column, (style, packed) in enumerate(
                    struct.iter_unpack("<Hi", data[4:-2]), first
                ):
                    scan.include((row, column))
                    scan.add_number((row, column), _unpacked(packed), self._formats.get(style))
            elif kind in _CELL_RECORDS:
                self._add(scan, kind, data)
        return scan

    def _add(self, scan: SheetScan, kind: int, data: bytes) -> None:
        row, column, style = struct.unpack_from("<HHH", data)
        at, meaning = (row, column), self._formats.get(style)
        scan.include(at)
        if kind == _Record.LABEL_SST:
            scan.text_size += self._string_sizes[struct.unpack_from("<I", data, 6)[0]]
        elif kind == _Record.RK:
            scan.add_number(at, _unpacked(struct.unpack_from("<i", data, 6)[0]), meaning)
        elif kind == _Record.BOOL_ERR and data[7]:
            scan.replaced[at] = ERROR_CELL
        elif kind == _Record.FORMULA and data[12:14] == b"\xff\xff":  # its result is no number
            scan.add_formula(at, is_zero=False)
            if data[6] == 2:
                scan.replaced[at] = ERROR_CELL
        elif kind in (_Record.FORMULA, _Record.NUMBER):
            (value,) = struct.unpack_from("<d", data, 6)
            scan.add_number(at, value, meaning)
            if kind == _Record.FORMULA:
                scan.add_formula(at, value == 0)

    def _records(self, at: int) -> Iterator[tuple[int, bytes, list[bytes]]]:
        """The kind, the data and the continuations of each record, up to the matching end."""
        depth = 0
        while True:
            kind, parts = struct.unpack_from("<H", self._stream, at)[0], list[bytes]()
            while not parts or self._stream[at : at + 2] == struct.pack("<H", _Record.CONTINUE):
                (length,) = struct.unpack_from("<H", self._stream, at + 2)
                parts.append(self._stream[at + 4 : at + 4 + length])
                at += 4 + length
            depth += (kind == _Record.BOF) - (kind == _Record.EOF)
            if depth <= 0:
                return
            if depth == 1:  # deeper ones belong to a chart
                yield kind, parts[0], parts[1:]


_CELL_RECORDS = {
    *(_Record.FORMULA, _Record.NUMBER, _Record.RK),
    *(_Record.LABEL, _Record.LABEL_SST, _Record.BOOL_ERR),
}


def _text(data: bytes, length: int) -> str:
    """From a flag for wide characters, and the characters."""
    if data[0] & 1:
        return data[1 : 1 + 2 * length].decode("utf-16-le", "replace")
    return data[1 : 1 + length].decode("latin-1")


def _unpacked(packed: int) -> float:
    """An RK number: 30 bits of an integer or of a float, perhaps in hundredths."""
    high = struct.pack("<Ii", 0, packed & ~3)
    value: float = packed >> 2 if packed & 2 else struct.unpack("<d", high)[0]
    return value / 100 if packed & 1 else value


def _string_sizes(parts: list[bytes]) -> Iterator[int]:
    """The length of each shared text. One that goes on in the next part has a new flag there."""
    following = iter(parts)
    data, at = next(following), 0
    while True:
        while at >= len(data):
            at -= len(data)
            if not (data := next(following, b"")):
                return
        length, flags = struct.unpack_from("<HB", data, at)
        at, extra, left = at + 3, 0, length
        for flag, code, size in (8, "<H", 4), (4, "<I", 1):  # rich text, and phonetic hints
            if flags & flag:
                extra += size * struct.unpack_from(code, data, at)[0]
                at += struct.calcsize(code)
        while left > (room := (len(data) - at) >> (flags & 1)):
            left -= room
            data, at = next(following, b""), 1
            flags = data[0]
        at += (left << (flags & 1)) + extra
        yield length
