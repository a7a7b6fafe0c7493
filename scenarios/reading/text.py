"""From a file's bytes to its text."""

import codecs
import re
from contextlib import suppress

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
_CODE_PAGES = ("cp1252", "gb18030", "cp950", "cp1250", "cp1251", "cp932", "cp949")
_EVERYDAY_BYTES = {
    "gb18030": re.compile(rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp950": re.compile(rb"[\xa1\xa2\xa4-\xc6]."),
}
"""Punctuation and the first level of characters, in which nearly all real text is written."""
_SIGNS = "€£°±×µ²³½¼¾§®©™–—‘’“”„«»…•·\xa0"


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the code page if it had to be judged from the bytes."""
    judged = None
    if not (known := _marked(content)):
        with suppress(UnicodeDecodeError):
            return _checked(content.decode("utf-8")), None
        known = encoding or (judged := _judge(content))
    try:
        return _checked(content.decode(known)), judged
    except UnicodeError:
        raise ValueError(f"it is not valid {known} text. Save it as UTF-8") from None


def read_encoding(value: object) -> str:
    try:
        b"a".decode(str(value).strip(), errors="replace")
    except (LookupError, ValueError):
        raise ValueError('no such encoding. Some are "cp1252", "gbk" and "big5"') from None
    return str(value).strip()


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > len(content[:2000]) / 8:  # plain letters in UTF-16 are half zeros
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _checked(text: str) -> str:
    if "\0" in text:
        raise ValueError("it is not a text file")
    return text.lstrip("\ufeff").removesuffix("\x1a")


def _judge(content: bytes) -> str:
    """A table has too few words for statistics alone, so the shape of its words goes first."""
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in content.splitlines() if not line.isascii()][:500])
    texts = {}
    for page in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            texts[page] = sample.decode(page)
    fits = {page: _fit(text[:50_000], page) for page, text in texts.items()}
    if fits and max(fits.values()) >= 0.6:
        return max(fits, key=lambda page: fits[page])
    if best := from_bytes(sample, cp_isolation=[*_CODE_PAGES, "cp1253", "cp1254"]).best():
        return best.encoding
    raise ValueError("its encoding cannot be told. Save it as UTF-8, or set encoding")


def _fit(text: str, page: str) -> float:
    """The share of the text beyond ASCII that looks like writing in this code page."""
    runs = list(re.finditer(r"[^\x00-\x7f]+", text))
    if page in _EVERYDAY_BYTES:
        signs = [sign.encode(page, "replace") for run in runs for sign in run[0]]
        good = sum(bool(_EVERYDAY_BYTES[page].fullmatch(sign)) for sign in signs)
        rare = (
            sum(len(sign) == 2 and min(sign) > 0xA0 for sign in signs)
            if page == "gb18030"
            else good
        )
        return (good + (rare - good) / 2) / max(len(signs), 1)
    if page == "cp1251":
        words = [
            run[0]
            for run in runs
            if re.fullmatch("[\u0401\u0410-\u044f][\u0451\u0430-\u044f]{2,}", run[0])
        ]
        return sum(map(len, words)) / sum(len(run[0]) for run in runs)
    if page in ("cp1252", "cp1250"):
        return sum(len(run[0]) for run in runs if _latin(run)) / sum(len(run[0]) for run in runs)
    return 0.0


def _latin(run: re.Match[str]) -> bool:
    """Accented letters come singly, or a few together inside a word."""
    before, after = run.string[: run.start()][-1:], run.string[run.end() : run.end() + 1]
    if len(run[0]) == 1:
        return run[0].isalpha() or (
            run[0] in _SIGNS
            and (run[0] in "’–\xa0" or not (before + after).isalpha() or not before or not after)
        )
    word = before + run[0] + after
    cased = run[0][1:].islower() or word.isupper()
    return len(run[0]) <= 3 and run[0].isalpha() and cased and (before.isalpha() or after.isalpha())
