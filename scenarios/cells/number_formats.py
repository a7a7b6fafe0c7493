"""The number formats that change what a cell means: `000`, `0 "min"` and `"WO-"0000`."""

import re
from collections.abc import Callable
from datetime import timedelta
from functools import lru_cache, partial
from typing import Any

from scenarios.values.text import LabelledNumber
from scenarios.values.times import UNIT_WORDS

Format = Callable[[Any], Any]
"""From a cell's stored value to what it means."""

_TOKEN = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[\$(?P<symbol>[^\]-]*)[^\]]*\]'
    r"|(?P<looks>\[(?![hms]+\])[^\]]*\]|[_*].)|(?P<code>general|.)",
    re.IGNORECASE | re.DOTALL,
)
_BARE_LITERALS = " -+/():$€£"
_UNITS = {word: size for word, size in UNIT_WORDS.items() if word not in ("m", "w")} | {
    word: UNIT_WORDS[unit]
    for unit, words in {
        "s": "sek 秒",
        "min": "minuten mn 分 分钟",
        "h": "std stunden heures horas 小时 時間",
        "d": "tage jours 天",
    }.items()
    for word in words.split()
}
"""Without `m` and `w`, which may be metres and watts."""


@lru_cache(maxsize=1000)
def format_of(code: str) -> Format | None:
    """What a format's code does to a value. None if it changes only how the value looks."""
    parts = _parts(code[:255])
    digits = "".join(text for text, is_literal in parts if not is_literal)
    literal = "".join(text for text, is_literal in parts if is_literal).strip()
    if not literal:
        return partial(_padded, len(digits)) if re.fullmatch("0{2,30}", digits) else None
    word = re.sub(r"\.?((/|per)(pcs?|piece|unit|part|stk?)\.?)?$", "", _squeezed(literal), count=1)
    if word in _UNITS and parts[-1][1] and re.fullmatch(r"@|[#0][#0,.]*", digits):
        return partial(_length, _UNITS[word])
    return partial(_labelled, parts) if re.fullmatch("@|[#0]+", digits) else None


def _parts(code: str) -> list[tuple[str, bool]]:
    """The part for positive numbers, as texts and whether each is literal. `@` is the value."""
    parts = []
    for token in _TOKEN.finditer(code):
        text = token[token.lastgroup or 0]
        if token.lastgroup == "code":
            if text == ";":
                break
            # Some programs leave a unit unquoted. The library has already made dates of `d`, `h`.
            is_general = text.casefold() == "general"
            is_literal = not is_general and (text in _BARE_LITERALS or text.isalpha())
            parts.append(("@" if is_general else text, is_literal))
        elif token.lastgroup != "looks" and text:
            parts.append((text, True))
    return parts


def _squeezed(text: str) -> str:
    return "".join(text.casefold().split())


def _is_plain(cell: Any) -> bool:
    return isinstance(cell, float) and 0 <= cell < 1e15


def _padded(width: int, cell: Any) -> Any:
    return str(int(cell)).zfill(width) if _is_plain(cell) and cell.is_integer() else cell


def _length(microseconds: int, cell: Any) -> Any:
    return timedelta(microseconds=min(cell * microseconds, 1e19)) if _is_plain(cell) else cell


def _labelled(parts: list[tuple[str, bool]], cell: Any) -> Any:
    """A whole number that knows how it is shown. Digits fill their places from the right."""
    if not (_is_plain(cell) and cell.is_integer()):
        return cell
    digits, shown = str(int(cell)), []
    first = next(at for at, (_, is_literal) in enumerate(parts) if not is_literal)
    for at, (text, is_literal) in reversed(list(enumerate(parts))):
        if not is_literal:
            taken, digits = (digits, "") if at == first else (digits[-1:], digits[:-1])
            text = taken or "0" * (text == "0")
        shown.append(text)
    number = LabelledNumber(cell)
    number.label = "".join(reversed(shown)).strip()
    return number
