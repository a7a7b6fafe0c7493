"""Names and free text, as they are read from a value and shown in a message."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta
from numbers import Real
from typing import Any

from scenarios.values.toml import read_toml

_INVISIBLE = " \t\r\n\xa0\u2007\u202f\u3000\u200b\u200e\u200f\ufeff"


class LabelledNumber(float):
    """A workbook's number whose format shows it as a name, such as `WO-0012`."""

    label: str


def shown(value: object, width: int = 60) -> str:
    """A user's value, short enough for a message."""
    text = str(value).lower() if isinstance(value, bool) else str(value)
    text = text if len(text) <= width else text[: width - 3] + "..."
    text = text if text.isprintable() else repr(text)[1:-1]
    return f'"{text}"' if isinstance(value, str) else text


def normalized(text: str) -> str:
    """The text with ordinary digits, spaces and minus signs, and trimmed."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    return text.strip()


def name_key(name: str) -> str:
    """A name, without regard to letter case and spacing."""
    return " ".join(normalized(name).casefold().split())


def trim(text: str) -> str:
    return text.strip(_INVISIBLE)


def parse_value(text: str) -> Any:
    """A TOML value, or else the text itself."""
    try:
        data = read_toml(f"value = {text}")
    except (ValueError, RecursionError):
        return text
    return data["value"] if len(data) == 1 else text


def read_name(value: object) -> str:
    """A name as it was typed. A workbook's number 7 is `7`."""
    if isinstance(value, LabelledNumber):
        value = value.label
    if isinstance(value, str):
        if not (name := trim(value)):
            raise ValueError("a name cannot be empty")
        if name.isascii():
            return name
        if re.search("[\ud800-\udfff]", name):
            raise ValueError(f"{shown(name)} is not valid Unicode")
        return unicodedata.normalize("NFC", name).replace("\xa0", " ")
    if isinstance(value, Real) and not isinstance(value, bool):
        return str(value).removesuffix(".0")
    converted = isinstance(value, date | time | timedelta | bool)  # as 3-4 is, by a spreadsheet
    hint = ". Format the cell as text" if converted else ""
    raise ValueError(f"{shown(value)} is not a name{hint}")


def read_names(value: object) -> tuple[str, ...]:
    """A list of names, or a cell in which commas, semicolons or line breaks part them."""
    if isinstance(value, str) and value.startswith("["):
        value = parse_value(value)
    if isinstance(value, str):
        if trim(value).casefold() in ("-", "–", "n/a", "none"):
            return ()
        value = [name for name in re.split(r"[,;\n]", value) if trim(name)]
    return tuple(map(read_name, value if isinstance(value, list | tuple) else [value]))


def read_text(value: object) -> str:
    """Any cell, much as a spreadsheet shows it."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return value.label if isinstance(value, LabelledNumber) else f"{value:.15g}"
    if isinstance(value, datetime | time) and not (value.second or value.microsecond):
        return value.isoformat(timespec="minutes").replace("T", " ")
    return trim(str(value)).encode(errors="replace").decode()
