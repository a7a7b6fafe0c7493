"""Numbers as people write them."""

import re
from collections.abc import Callable
from math import isfinite
from numbers import Real
from typing import Any

from scenarios import limits
from scenarios.values.text import normalized, shown

ASSUME_POINT = ""
"""As a decimal mark: 1.250 is one and a quarter, but 1,250 is left open."""

_PLAIN = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_WRITTEN = {
    mark: re.compile(
        rf"[+-]?(?:\d*|[1-9]\d{{0,2}}(?P<gap>[{other} '’])(?:\d{{2}},)*\d{{3}}(?:(?P=gap)\d{{3}})*)"
        rf"(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


def readings(text: str) -> dict[str, float]:
    """What `text` means, by each decimal mark under which it is a number."""
    found = {}
    for mark, pattern in _WRITTEN.items():
        if written := pattern.fullmatch(text):
            digits = text.replace(written["gap"], "") if written["gap"] else text
            digits = digits.replace(mark, ".")
            if _PLAIN.fullmatch(digits):
                found[mark] = float(digits)
    return found


def read_number(value: object, decimal: str | None = ASSUME_POINT) -> float:
    """A finite number. `decimal` settles text such as 1,250, which reads two ways."""
    if isinstance(value, str):
        number = _read_text(normalized(value), decimal)
    elif isinstance(value, Real) and not isinstance(value, bool):
        try:
            number = float(value)
        except OverflowError:
            raise ValueError("the number is too large") from None
    else:
        raise ValueError(f"{shown(value)} is not a number")
    if not isfinite(number):
        raise ValueError(f"{shown(value)} is not a finite number")
    return number


def _read_text(text: str, decimal: str | None) -> float:
    if (decimal in (".", ASSUME_POINT) or "." not in text) and _PLAIN.fullmatch(text):
        return float(text)
    found = readings(text)
    if not found:
        raise ValueError(f"{shown(text)} is not a number")
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if decimal:
        return found[decimal]
    low, high = sorted(found.values())
    raise ValueError(f'{shown(text)} may be {low:g} or {high:g}. Set decimal to "," or "."')


def read_size(value: object, decimal: str | None = ASSUME_POINT) -> float:
    """A number that is not negative."""
    number = read_number(value, decimal)
    if number < 0:
        raise ValueError(f"{shown(value)} is negative")
    if number > limits.NUMBER:
        raise ValueError(f"{shown(value)} is past the limit of {limits.NUMBER:g}")
    return number


def read_share(value: object, decimal: str | None = ASSUME_POINT) -> float:
    """A number that is not negative, or a percentage such as `95%`."""
    if isinstance(value, str) and normalized(value).endswith("%"):
        return read_size(normalized(value)[:-1], decimal) / 100
    return read_size(value, decimal)


def read_whole(value: object, decimal: str | None = ASSUME_POINT) -> int:
    number = read_size(value, decimal)
    if not number.is_integer():
        raise ValueError(f"{shown(value)} is not a whole number")
    return int(number)


def positive(read: Callable[[Any], Any], advice: str = "") -> Callable[[Any], Any]:
    """The reader `read`, but refusing 0."""

    def checked(value: Any) -> Any:
        if not (number := read(value)):
            raise ValueError(f"it must be more than 0{advice}")
        return number

    return checked
