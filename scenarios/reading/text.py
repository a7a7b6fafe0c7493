"""From a file's bytes to its text."""

import codecs
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import NamedTuple

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
_PLAUSIBLE = 0.4
_WITHIN_WORDS = "’–\xa0"
_BESIDE_WORDS = "€£°±×µ²³½¼¾§®©™—\u2018“”„«»…•·"
Run = re.Match[str]
"""Characters beyond ASCII that stand together."""


class CodePage(NamedTuple):
    """For text that is not Unicode."""

    given: str | None = None
    likely: str | None = None
    """What the scenario's files look like when taken together."""


def decode(content: bytes, page: CodePage) -> tuple[str, str | None]:
    """The text, and the code page if it had to be judged from the bytes."""
    judged = None
    if not (known := _unicode(content) or page.given):
        _refuse_damaged_utf8(content)
        known = judged = _judge(_sample(content), page.likely)
    if not known:
        raise ValueError("its encoding cannot be told. Save it as UTF-8, or set encoding")
    try:
        text = content.decode(known)
    except UnicodeError:
        raise ValueError(f"it is not valid {known} text. Save it as UTF-8") from None
    if "\0" in text:
        raise ValueError("it is not a text file")
    return text.lstrip("\ufeff").removesuffix("\x1a"), judged


def likely_page(contents: Iterable[bytes]) -> str | None:
    """One judgement of several files, so that a name reads the same in all of them."""
    samples = [_sample(content) for content in contents if not _unicode(content)]
    return _judge(b"\n".join(samples), None) if samples else None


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
    """Read in a code page, every one of its sound letters would come out wrong."""
    text = content.decode("utf-8", errors="replace")
    bad = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", errors="ignore")) - bad >= 4 * bad:
        line = len(text[: text.index("\ufffd") + 1].splitlines())
        raise ValueError(f"it is UTF-8 but for a stray byte in line {line}. Type that text again")


def _sample(content: bytes) -> bytes:
    lines = (line for line in content.splitlines() if not line.isascii())
    return b"\n".join(islice(lines, 500))


def _judge(sample: bytes, likely: str | None) -> str | None:
    """A table has too few words for statistics alone, so the shape of its words goes first."""
    fits = {page: _fit(sample, page) for page in _SHAPES}
    if likely and fits.get(likely, 1) >= _PLAUSIBLE:
        return likely
    if _is_korean(sample):
        return "cp949"
    if max(fits.values()) >= _PLAUSIBLE:
        return max(fits, key=fits.__getitem__)
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=[*_SHAPES, "cp949", "cp1253"]).best()
    return best.encoding if best else None


def _is_korean(sample: bytes) -> bool:
    """Hangul lies on the first two thirds of everyday Chinese, which no Chinese text keeps to."""
    pairs = set(re.findall(rb"[\x80-\xff].", sample, re.DOTALL))
    return len(pairs) >= 14 and all(re.fullmatch(rb"[\xb0-\xc8][\xa1-\xfe]", two) for two in pairs)


def _fit(sample: bytes, page: str) -> float:
    """The share of the text beyond ASCII that looks like writing in this code page."""
    try:
        runs = list(re.finditer(r"[^\x00-\x7f]+", sample.decode(page)[:100_000]))
    except UnicodeDecodeError:
        return 0.0
    sizes = [len(run[0]) for run in runs]
    return sum(size * _SHAPES[page](run) for size, run in zip(sizes, runs, strict=True)) / max(
        sum(sizes), 1
    )


def _latin(run: Run) -> float:
    """Accented letters come singly, or a few together inside a word."""
    before, after = run.string[run.start() - 1 : run.start()], run.string[run.end() : run.end() + 1]
    if len(run[0]) == 1:
        inside = before.isalpha() and after.isalpha()
        return run[0].isalpha() or run[0] in _WITHIN_WORDS + _BESIDE_WORDS * (not inside)
    word = before + run[0] + after
    cased = word.islower() or word.isupper() or word.istitle()
    return len(run[0]) <= 3 and run[0].isalpha() and cased and (before.isalpha() or after.isalpha())


def _cyrillic(run: Run) -> float:
    return bool(re.fullmatch("[\u0401\u0410-\u044f][\u0451\u0430-\u044f]{2,}", run[0]))


def _double_byte(page: str, everyday: bytes, rare: bytes, run: Run) -> float:
    """Nearly all real text is written in a code page's punctuation and first level."""
    codes = [sign.encode(page, "replace") for sign in run[0]]
    return sum(
        1 if re.fullmatch(everyday, code) else 0.5 if re.fullmatch(rare, code) else 0
        for code in codes
    ) / len(codes)


_SHAPES: dict[str, Callable[[Run], float]] = {  # a tie goes to the first
    "cp1252": _latin,
    "gb18030": partial(
        _double_byte, "gb18030", rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]", rb"[\xd8-\xf7][\xa1-\xfe]"
    ),
    "cp950": partial(_double_byte, "cp950", rb"[\xa1\xa2\xa4-\xc6].", rb"[\xc9-\xf9][\xa1-\xfe]"),
    "cp932": partial(_double_byte, "cp932", rb"[\x81-\x83\x88-\x98].", rb"[\x99-\x9f]."),
    "cp1250": _latin,
    "cp1251": _cyrillic,
}
