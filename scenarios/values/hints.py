"""Suggestions for a misspelt name or keyword."""

import re
from collections.abc import Collection, Iterable
from difflib import SequenceMatcher, get_close_matches

from scenarios.values.text import normalized, shown, trim


def suggest(name: str, known: Iterable[str]) -> str:
    """` Did you mean "Mill 2"?` if `name` is a misspelling of one of the user's names."""
    return did_you_mean(closest_spelling(name, known))


def suggest_term(word: str, known: Iterable[str]) -> str:
    """A suggestion of the nearest built-in word, such as a key or a policy."""
    spelling = {term.casefold(): term for term in known}
    nearest = get_close_matches(word.casefold(), spelling, n=1)
    return did_you_mean(spelling[nearest[0]] if nearest else None)


def suggest_or_list(word: str, known: Collection[str]) -> str:
    """As `suggest_term`, but if no word is near, a list of them all."""
    return suggest_term(word[:100], known) or f" There are {', '.join(known)}."


def suggest_machine(name: str, known: Collection[str]) -> str:
    """As `suggest`, and for `Lathe` beside `Lathe 1` and `Lathe 2`, how to group them."""
    words = _words(name)
    alike = sorted(other for other in known if words and _words(other)[:-1] == words)
    if (hint := suggest(name, known)) or len(alike) < 2:
        return hint
    return (
        f" To mean {shown(alike[0])}, {shown(alike[1])} and the like together, "
        f"give them {shown(name)} in the column group of machines."
    )


def closest_spelling(name: str, known: Iterable[str]) -> str | None:
    """The nearest known name that has the same numbers and, but for slips, the same words.

    Any other names something else: `Lathe` is not `Lathe 5`, nor is `Qty done` the same as `done`.
    """
    words = _words(name)
    fitting = [other for other in known if _is_respelling(words, _words(other))]
    return max(sorted(fitting), key=lambda other: _similarity(name, other), default=None)


def did_you_mean(meant: str | None) -> str:
    return f" Did you mean {shown(meant, 200)}?" if meant else ""


def _words(name: str) -> list[str]:
    """Runs of letters, percent signs, and numbers without their leading zeros."""
    return [
        word.lstrip("0") or "0"
        for word in re.findall(r"\d+|[^\W\d_]+|%", normalized(name).casefold())
    ]


def _is_respelling(words: list[str], others: list[str]) -> bool:
    if len(words) == len(others):
        return bool(words) and all(map(_is_typo, words, others))
    numbers, other_numbers = (list(filter(str.isdigit, each)) for each in (words, others))
    return "".join(words) == "".join(others) and numbers == other_numbers


def _is_typo(word: str, other: str) -> bool:
    if word == other:
        return True
    if word.isdigit() or word[0] != other[0] or min(len(word), len(other)) < 2:
        return False
    return sorted(word) == sorted(other) or _similarity(word, other) >= 0.75


def _similarity(one: str, other: str) -> float:
    return SequenceMatcher(None, one[:200], other[:200]).ratio()


def read_keyword(value: object, keywords: Collection[str]) -> str:
    word = normalized(trim(str(value))).casefold()
    if word not in keywords:
        choices = ", ".join(keywords)
        raise ValueError(f"{shown(value)} is not one of {choices}.{suggest_term(word, keywords)}")
    return word
