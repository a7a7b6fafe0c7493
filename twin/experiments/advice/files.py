"""The scenario files of remedies."""

import re
from collections.abc import Collection, Iterator, Mapping
from itertools import count
from typing import Any, Final

from twin.experiments.toml import toml_key, toml_value

SHOP: Final = "shop.json"
"""The shop as it was advised on, with its tables and overrides, so that the folder can move."""
OPENING: Final = "# A remedy from twin advise."
_LONGEST_STEM: Final = 40


def file_name(action: str, target: str, taken: Collection[str]) -> str:
    """In lower case, since some file systems take `Saw` and `saw` for one name."""
    stem = re.sub(r"\W+", "-", f"{action}-{target}".casefold())[:_LONGEST_STEM].strip("-")
    names = (f"{stem}{f'-{number}' * (number > 1)}.toml" for number in count(1))
    return next(name for name in names if name not in taken)


def remedy_text(changes: Mapping[str, Any]) -> str:
    """A TOML file that extends the shop beside it."""
    head = f"{OPENING} Copy it to edit it: advising again writes it anew."
    return "\n".join([head, *_lines({"extends": SHOP, **changes}, ())]) + "\n"


def _lines(data: Mapping[str, Any], section: tuple[str, ...]) -> Iterator[str]:
    if section:
        yield f"\n[{'.'.join(map(toml_key, section))}]"
    for key, value in data.items():
        if isinstance(value, list):
            yield from (f"{toml_key(key)} = [", *(f"  {toml_value(row)}," for row in value), "]")
        elif not isinstance(value, Mapping):
            yield f"{toml_key(key)} = {toml_value(value)}"
    for key, value in data.items():
        if isinstance(value, Mapping):
            yield from _lines(value, (*section, key))
