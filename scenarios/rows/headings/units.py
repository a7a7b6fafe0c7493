"""The unit and the basis of a time, as a heading or a cell spells them: `h/100`, `pcs/h`."""

import re
from typing import Literal, NamedTuple

from scenarios.values.text import normalized
from scenarios.values.times import UNIT_WORDS

PIECE = r"(?:pcs?|pce|pieces?|units?|parts?|items?|ea|each|qty|stk?)"
_UNIT = f"({'|'.join(UNIT_WORDS)})"
_RATE = r"(?:run rate|run speed|production rate|prod rate|output|output rate|throughput)"
_HOW_MANY = {"hundred": 100, "thousand": 1000, "dozen": 12, "c": 100, "k": 1000, "m": 1000}
_CODES = {
    **dict.fromkeys(("pph", "uph", "ph"), "pcs per h"),
    "pm": "pcs per min",
    "hp": "h per pc",
    "mp": "min per pc",
    "sp": "s per pc",
    **dict.fromkeys(("fixed", "lot", "order", "job", "total"), "per order"),
    **dict.fromkeys(("variable", "piece", "each"), "per piece"),
    "batch": "per batch",
}
"""Whole cells of a column of units."""


class Measure(NamedTuple):
    """What is said of the numbers in a column, or of the one in a row."""

    unit: int | None = None
    """In microseconds."""
    per: float | Literal["order", "batch"] | None = None
    """The number of pieces that the time is for, or else what it is for."""
    is_rate: bool = False
    """The numbers are pieces in one `unit`."""
    is_dotted: bool = False
    """1.30 is an hour and a half, or a minute and a half."""


def words_of(heading: str) -> str:
    """In lower case with single spaces, from `RunHrs/100` as from `run_hrs_per_100`."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", normalized(heading)).casefold()
    text = re.sub(r"(?<=\d)[,. ](?=000)", "", text).replace("/", " per ")
    return " ".join(re.findall(r"\d+|[^\W\d_]+|%", text))


def split_measure(heading: str) -> tuple[str, Measure]:
    """The words of a heading that are left beside its unit and basis, and those two."""
    unit, is_dotted, is_rate = None, False, False
    per: float | Literal["order", "batch"] | None = None
    if clock := re.search(r"(?<![a-z])(h|m)\1*([:.])(mm|ss)(:ss)?\b", heading, re.IGNORECASE):
        unit, is_dotted = UNIT_WORDS[clock[1].lower()], clock[2] == "."
        heading = heading.replace(clock[0], " ")
    text = re.sub(r"\b[pu]ph\b", "pcs per h", words_of(heading))

    def take(pattern: str) -> re.Match[str] | None:
        nonlocal text
        if found := re.search(rf"\b(?:{pattern})\b", text):
            text = " ".join(f"{text[: found.start()]} {text[found.end() :]}".split())
        return found

    if found := take(rf"(?:{_RATE} |rate |speed )?(?:in )?(?:{PIECE}|{_RATE}) per {_UNIT}"):
        return text, Measure(UNIT_WORDS[found[1]], is_rate=True)
    if found := take(rf"(?:per|for) ([1-9]\d{{0,8}}|{'|'.join(_HOW_MANY)})(?: {PIECE})?"):
        per = float(_HOW_MANY.get(found[1]) or found[1])
    elif found := take(r"per (lot|order|job|batch|load)"):
        per = "batch" if found[1] in ("batch", "load") else "order"
    elif take(rf"per {PIECE}|(?<=. )each"):
        per = 1.0
    # A leading `Min` is a minimum.
    if unit is None and (found := take(rf"(?!^min .)(?:in )?(?:decimal )?{_UNIT}")):
        unit = UNIT_WORDS[found[1]]
    return text, Measure(unit, per, is_rate, is_dotted)


def read_measure(cell: str) -> Measure | None:
    """What a cell such as `MIN`, `h/100` or `per lot` says. None if it is no unit of time."""
    cell = cell.replace("(s)", "")
    rest, measure = split_measure(_CODES.get(words_of(cell), cell)[:100])
    return measure if re.fullmatch(rf"(?:time|{PIECE})?", rest) else None


def in_words(measure: Measure, default_unit: str) -> str:
    """Such as `hours per 100 pieces`."""
    names = {UNIT_WORDS[name]: name for name in ("seconds", "minutes", "hours", "days", "weeks")}
    unit = names.get(measure.unit or 0, default_unit)
    if measure.is_rate:
        return f"pieces per {unit.removesuffix('s')}"
    if measure.is_dotted:
        unit += ".minutes" if unit == "hours" else ".seconds"
    if measure.per is None:
        return unit
    if isinstance(measure.per, str):
        return f"{unit} per {measure.per}"
    return f"{unit} per piece" if measure.per == 1 else f"{unit} per {measure.per:g} pieces"
