"""A sheet's `Priority` as the weight of its orders: a number, a rank or a word."""

import re
from typing import Any

from scenarios.findings import Findings
from scenarios.rows.headings.units import words_of
from scenarios.rows.tables.table import Table
from scenarios.values.numbers import read_size
from scenarios.values.text import read_text, shown

_WEIGHTS = {
    word: weight
    for weight, words in (
        (0.25, "lowest, very low"),
        (0.5, "low"),
        (1.0, "normal, medium, med, standard, regular, routine, not urgent"),
        (2.0, "high, important"),
        (4.0, "urgent, very urgent, rush, hot, critical, expedite, emergency, highest, very high"),
    )
    for word in words.split(", ")
}


def priority_as_weight(table: Table, decimal: str | None, findings: Findings) -> None:
    """Fill the column `weight`."""
    place, cells = table.heading_at("priority"), table.cells("priority")
    is_ranked = re.search(r"(?i)\b1 ?(=|is) ?(high|most|top|urgent)", table.heading("priority"))
    order = table.options.priority or ("low first" if is_ranked else None)
    named = {text: _WEIGHTS.get(_word(text)) for text in set(map(read_text, cells))}
    weights: dict[str, float] = {}
    for number, cell in table.numbered("priority"):
        if cell != "" and (text := read_text(cell)) not in weights:
            with findings.at(table.at(number, "priority")):
                weights[text] = named[text] or _number(cell, decimal, any(named.values()))
    how = "a higher number matters more"
    if any(named.values()):
        how = ", ".join(f"{text} is {weight:g}" for text, weight in weights.items())
        findings.note(place, f"read the words as weights: {how}")
    elif order == "low first" or any(text[0].isalpha() for text in weights):
        last = max(weights.values(), default=0)
        weights = {text: last + 1 - rank for text, rank in weights.items()}
        how = "a rank: the lowest matters most"
        if weights:
            first = max(weights, key=weights.__getitem__)
            remark = f"read it as a rank, from weight {weights[first]:g} for {shown(first)} to 1"
            findings.note(place, remark)
    elif weights and not order:
        remark = (
            "read it as a weight, so a higher number matters more. If 1 is the most urgent, "
            'set priority = "low first"; if not, priority = "high first"'
        )
        findings.warn(place, remark)
    table.uses[table.columns["priority"].position] = "weight", how
    table.put("weight", [weights.get(read_text(cell), "") for cell in cells], "priority")


def _word(text: str) -> str:
    """`high`, from `2 - High priority`."""
    return re.sub(r"\bp? ?\d+\b|\bpriority\b", "", words_of(text)).strip()


def _number(cell: Any, decimal: str | None, among_words: bool) -> float:
    """A number, or the place of a class such as `B` or `P2`."""
    text = read_text(cell).casefold()
    if not among_words and (graded := re.fullmatch(r"([a-e])|(?:p|prio) ?(\d{1,3})", text)):
        return float(graded[2] or "abcde".index(graded[1]) + 1)
    if among_words or text[:1].isalpha():
        raise ValueError(
            f"{shown(cell)} is no priority. Give numbers in all rows, or low, normal, high and "
            "urgent, or list the column under ignore"
        )
    return read_size(cell, decimal)
