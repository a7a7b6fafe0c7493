"""From a file's bytes to its text."""

import codecs
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from scenarios.bytes.code_pages import guess_code_page

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)


class EncodingHint(NamedTuple):
    """The code page for text that is not Unicode. `given` is that of the key `encoding`."""

    given: str | None = None
    likely: str | None = None
    """What the scenario's files look like when taken together."""


def decode(content: bytes, page: EncodingHint) -> tuple[str, str | None]:
    """The text, and the code page if it had to be guessed from the bytes."""
    guessed = None
    if not (known := _unicode(content) or page.given):
        _refuse_damaged_utf8(content)
        known = guessed = guess_code_page(_sample(content), page.likely)
    if not known:
        raise ValueError("its encoding cannot be told. Save it as UTF-8, or set encoding")
    try:
        text = content.decode(known)
    except UnicodeError:
        raise ValueError(f"it is not valid {known} text. Save it as UTF-8") from None
    if "\0" in text:
        raise ValueError("it is not a text file")
    return _unfenced(text.lstrip("\ufeff").removesuffix("\x1a")), guessed


def _unfenced(text: str) -> str:
    """Without the Markdown code fence of text that was copied from a page. Rows keep numbers."""
    if fence := re.match(r"(\s*)(`{3,}+|~{3,}+)[^\r\n]*", text):
        return fence[1] + text[fence.end() :].rstrip().removesuffix(fence[2])
    return text.rstrip().removesuffix("```") if text.rstrip().endswith(("\n```", "\r```")) else text


def likely_page(contents: Iterable[bytes]) -> str | None:
    """One guess for several files, so that a name reads the same in all of them."""
    samples = [_sample(content) for content in contents if not _unicode(content)]
    return guess_code_page(b"\n".join(samples), None) if samples else None


def read_encoding(value: object) -> str:
    try:
        b"a".decode(str(value).strip(), errors="replace")
    except (LookupError, ValueError):
        raise ValueError('no such encoding. Some are "cp1252", "gbk" and "big5"') from None
    return str(value).strip()


def _unicode(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > len(content[:2000]) / 8:  # plain letters in UTF-16 are half zeros
        return "utf-16-be" if even > odd else "utf-16-le"
    with suppress(UnicodeDecodeError):
        content.decode("utf-8")
        return "utf-8"
    return None


def _refuse_damaged_utf8(content: bytes) -> None:
    """Refuse UTF-8 with a stray byte, whose other letters a code page would all misread."""
    text = content.decode("utf-8", errors="replace")
    bad = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", errors="ignore")) - bad >= 4 * bad:
        line = len(text[: text.index("\ufffd") + 1].splitlines())
        raise ValueError(f"it is UTF-8 but for a stray byte in line {line}. Type that text again")


def _sample(content: bytes) -> bytes:
    lines = (line for line in content.splitlines() if not line.isascii())
    return b"\n".join(islice(lines, 500))
