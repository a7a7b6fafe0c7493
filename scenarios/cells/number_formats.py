"""The number formats that change what a workbook's cell says, which the library does not give."""

import re
from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from scenarios.values.times import UNIT_WORDS

Tag = tuple[str, dict[str, str]]


def telling_formats(styles: Iterable[Tag]) -> dict[str, str]:
    """By a cell's style number: the zeros of a format such as `000`, or the unit of `0 "min"`."""
    codes: dict[str | None, str] = {}
    of_cells: list[str] | None = None
    for tag, attributes in styles:
        if tag == "numFmt" and of_cells is None:  # later ones belong to conditional formats
            codes[attributes.get("numFmtId")] = attributes.get("formatCode", "")
        elif tag == "cellXfs":
            of_cells = []
        elif tag == "xf" and of_cells is not None:
            of_cells.append(codes.get(attributes.get("numFmtId"), ""))
    return {str(style): told for style, code in enumerate(of_cells or ()) if (told := _told(code))}


def as_shown(cell: Any, told: str) -> Any:
    if not isinstance(cell, float) or not 0 <= cell < 1e15:
        return cell
    if told not in UNIT_WORDS:
        return str(int(cell)).zfill(len(told)) if cell.is_integer() else cell
    return timedelta(microseconds=min(cell * UNIT_WORDS[told], 1e19))


def _told(code: str) -> str | None:
    # The part for positive numbers, without its colour and padding.
    code = re.sub(r"\[[a-zA-Z ]+\d*\]|[_*].", "", code.partition(";")[0])
    if re.fullmatch("0{2,30}", code):
        return code
    text = re.sub(r'["\\ ]', "", code).casefold()
    found = re.fullmatch(r"(?:general|[#0][#0,.]*+)([a-z]+)\.?", text)
    return found[1] if found and found[1] in UNIT_WORDS and found[1] not in ("m", "w") else None
