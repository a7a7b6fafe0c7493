"""The ZIP archive of XML parts that holds an XLSX or an ODS workbook."""

import io
import zipfile
from collections.abc import Callable
from xml.parsers import expat

from scenarios import limits
from scenarios.cells.sheet_scan import DamageError

Tag = tuple[str, dict[str, str]]
TOO_LARGE = f"unpacked, it is past the limit of {limits.FILE_BYTES // 10**6} MB"


class Archive:
    """Refused if it is too large, which is found by unpacking it: its stated sizes may be false."""

    def __init__(self, content: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        listed = self._zip.infolist()
        self.parts = {part_key(part.filename): part for part in listed}
        if sum(part.file_size for part in listed) > limits.FILE_BYTES:
            raise ValueError(TOO_LARGE)
        if len(self.parts) < len(listed):  # the library might read the other of two with one name
            raise DamageError
        for part in listed:
            with self._zip.open(part) as stream:  # stops at the stated size, checks the sum
                while stream.read(2**20):
                    pass

    def tags(self, *parts: str) -> list[Tag]:
        """Of those of the parts that the archive has."""
        tags: list[Tag] = []
        for part in filter(self.parts.__contains__, parts):
            self.parse(part, lambda tag, attributes: tags.append((local_name(tag), attributes)))
        return tags

    def parse(
        self,
        part: str,
        on_open: Callable[[str, dict[str, str]], None] | None,
        on_close: Callable[[str], None] | None = None,
        on_text: Callable[[str], None] | None = None,
    ) -> None:
        def refuse(*_: object) -> None:
            raise DamageError

        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = on_open, on_close
        parser.CharacterDataHandler, parser.buffer_text = on_text, True
        parser.StartDoctypeDeclHandler = refuse
        with self._zip.open(self.parts[part]) as stream:
            parser.ParseFile(stream)


def local_name(tag: str) -> str:
    """Without the prefix of its namespace."""
    return tag.rpartition(":")[2]


def part_key(name: str) -> str:
    """A part's name in one spelling, since programs differ in case and slashes."""
    return name.replace("\\", "/").lstrip("/").casefold()
