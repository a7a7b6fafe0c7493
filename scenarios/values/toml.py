"""TOML, read in a time that grows no faster than its length."""

import re
import tomllib
from typing import Any, Final

from scenarios import limits

_PART: Final = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"?+|'[^'\n]*+'?+)"""
_TOKEN: Final = re.compile(
    r"#.*+"
    r'|"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"*+'
    r"|'''(?:[^']|'(?!''))*+'*+"
    rf"|{_PART}(?P<long>(?:[ \t]*+\.[ \t]*+{_PART}){{{limits.KEY_PARTS}}})?"
)
"""A comment, a string of several lines, or a word or string and any long key that it begins."""


class LongKeyError(ValueError):
    """A key has too many dotted parts."""


def read_toml(text: str) -> dict[str, Any]:
    """Raises `ValueError`. tomllib's time and memory grow with the square of a key's parts."""
    if text.count(".") >= limits.KEY_PARTS:
        for token in _TOKEN.finditer(text):
            if token["long"]:
                line = text.count("\n", 0, token.start()) + 1
                cause = f"the key in line {line} is past the limit of {limits.KEY_PARTS} parts"
                raise LongKeyError(cause)
    return tomllib.loads(text)
