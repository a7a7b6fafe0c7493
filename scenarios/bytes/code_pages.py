"""Guessing the Windows code page of text that is not Unicode.

A table has too few words for charset-normalizer's statistics, which take many Western European
and Chinese files for other languages. It decides only where no code page gives plausible words.
"""

import re
from collections.abc import Callable
from functools import partial

_PLAUSIBLE = 0.4
_WITHIN_WORDS = "’–\xa0"
_BESIDE_WORDS = "€£°±×µ²³½¼¾§®©™—\u2018“”„«»…•·"
Run = re.Match[str]
"""Characters beyond ASCII that stand together."""

_NOT_WESTERN = re.compile(
    r"\bè[^\Wmprxz]|è[aeiouyáéík]|[áíýšž]\w*[èìøù]|[èìøù]\w*[áíýšž]"  # č ě ř ů
    r"|[ìù][a-z]|ò[akou]|[pt]ø[ei]|\bøe[mz]"  # ě ň ů ř
    r"|ê[dk]|ñ[cks]|ñ\b|œ[cnr]|[a-z]{2}[³¹¿º][a-zã]"  # ę ń ś ł ą ż ş
    r"|õ\b|\w\wû\b|á\w*[õû]|[õû]\w*á|þ\w*ã"  # ő ű ţ ă
)
"""Where no Western language has a letter, but its byte is at home in a Central European one."""
_HANGUL_INITIALS = frozenset({0, 2, 3, 5, 6, 7, 9, 11, 12, 14, 15, 16, 17, 18})
_HANGUL_VOWELS = frozenset({0, 1, 4, 5, 6, 8, 9, 13, 18, 20})
_HANGUL_FINALS = frozenset({0, 1, 4, 8, 16, 17, 21})
"""The everyday parts of a syllable, by their numbers in Unicode."""


def guess_code_page(sample: bytes, likely: str | None) -> str | None:
    """The code page of `sample`, or None. `likely` is preferred if it gives plausible words."""
    fits = {page: _fit(sample, page) for page in _SCORERS}
    if likely and fits.get(likely, 1) >= _PLAUSIBLE:
        return likely
    if _is_korean(sample):
        return "cp949"
    if fits["cp1250"] == max(fits.values()) >= _PLAUSIBLE and _is_central(sample):
        return "cp1250"
    if max(fits.values()) >= _PLAUSIBLE:
        return max(fits, key=fits.__getitem__)
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=[*_SCORERS, "cp949", "cp1253"]).best()
    return best.encoding if best else None


def _is_central(sample: bytes) -> bool:
    """Whether cp1250 fits: a third of the words that differ are implausible in cp1252."""
    words = set(re.findall(rb"[A-Za-z\x80-\xff]+", sample))
    readings = [[word.decode(page, "replace") for page in ("cp1252", "cp1250")] for word in words]
    differing = [western.lower() for western, central in readings if western != central]
    odd = sum(bool(_NOT_WESTERN.search(word)) for word in differing)
    return 3 * odd >= len(differing) > 0


def _is_korean(sample: bytes) -> bool:
    """Whether all byte pairs lie in cp949's Hangul range, and most are common syllables.

    Common Chinese characters overlap that range, but seldom keep to it or to those syllables.
    """
    pairs = set(re.findall(rb"[\x80-\xff].", sample, re.DOTALL))
    if not all(re.fullmatch(rb"[\xb0-\xc8][\xa1-\xfe]", two) for two in pairs):
        return False
    rare = sum(not _is_everyday(two.decode("cp949")) for two in pairs)
    if len(pairs) < 14:
        return len(pairs) >= 5 + 5 * rare
    return len(pairs) >= 30 or rare <= 0.4 * len(pairs)


def _is_everyday(syllable: str) -> bool:
    rest, final = divmod(ord(syllable) - ord("가"), 28)
    initial, vowel = divmod(rest, 21)
    return initial in _HANGUL_INITIALS and vowel in _HANGUL_VOWELS and final in _HANGUL_FINALS


def _fit(sample: bytes, page: str) -> float:
    """The share of the text beyond ASCII that looks like writing in this code page."""
    try:
        runs = list(re.finditer(r"[^\x00-\x7f]+", sample.decode(page)[:100_000]))
    except UnicodeDecodeError:
        return 0.0
    size = sum(len(run[0]) for run in runs)
    return sum(len(run[0]) * _SCORERS[page](run) for run in runs) / max(size, 1)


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
    """Capitals alone count for less, since two of them are also an everyday Chinese sign."""
    if not re.fullmatch("[\u0401-\u045f\u0490\u0491]{3,}", run[0]):
        return 0
    return 1 if run[0][1:].islower() else 0.9 * run[0].isupper()


def _double_byte(page: str, everyday: bytes, rare: bytes, run: Run) -> float:
    """Nearly all real text is written in a code page's punctuation and first level."""
    codes = [sign.encode(page, "replace") for sign in run[0]]
    return sum(
        1 if re.fullmatch(everyday, code) else 0.5 if re.fullmatch(rare, code) else 0
        for code in codes
    ) / len(codes)


_SCORERS: dict[str, Callable[[Run], float]] = {  # a tie goes to the first
    "cp1252": _latin,
    "gb18030": partial(
        _double_byte, "gb18030", rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]", rb"[\xd8-\xf7][\xa1-\xfe]"
    ),
    "cp950": partial(_double_byte, "cp950", rb"[\xa1\xa2\xa4-\xc6].", rb"[\xc9-\xf9][\xa1-\xfe]"),
    "cp932": partial(_double_byte, "cp932", rb"[\x81-\x83\x88-\x98].", rb"[\x99-\x9f]."),
    "cp1250": _latin,
    "cp1251": _cyrillic,
}
