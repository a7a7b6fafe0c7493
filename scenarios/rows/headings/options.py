"""The keys that say how sheets are read: `columns`, `ignore` and `priority`."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from scenarios.values.hints import read_keyword
from scenarios.values.text import name_key, read_name, read_names, shown

PRIORITIES = ("low first", "high first")


@dataclass(frozen=True, slots=True)
class ReadingOptions:
    """What the user has said about the headings, sheets and files of a scenario."""

    columns: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """By table, the heading of each column that is not to be guessed."""
    ignore: frozenset[str] = frozenset()
    """As `name_key` gives them."""
    priority: str | None = None
    """One of `PRIORITIES`."""
    skills: frozenset[str] = frozenset()
    """What the people and tools answer to, as `skill_keys` gives it."""

    def names_skills(self, cells: Iterable[Any]) -> bool:
        """Whether any of the cells names a person, a tool or a skill."""
        return bool(self.skills) and any(self.skills & skill_keys(cell) for cell in cells if cell)

    def ignores(self, name: str) -> bool:
        """Whether `ignore` lists a heading, a sheet or a file, the last with or without its end."""
        if not self.ignore:
            return False
        stem = re.sub(r"\.(csv|tsv|txt|xls[xmb]?|ods)$", "", name, flags=re.IGNORECASE)
        return name_key(name) in self.ignore or name_key(stem) in self.ignore


def skill_keys(cell: object) -> set[str]:
    """The names in a cell as keys, each without a number at its end, as a count would add one."""
    try:
        return {re.sub(r" \d+$", "", name_key(name)) for name in read_names(cell)}
    except ValueError:  # reported if the cell is parsed
        return set()


def mapping(table: str, column: str, heading: str) -> str:
    """The setting that reads a heading as a column, for a message."""
    return f"columns.{table}.{column} = {shown(heading, 200)}"


def ignoring(name: str) -> str:
    """The setting that leaves a heading, a sheet or a file alone, for a message."""
    return f"ignore = [{shown(name, 200)}]"


def read_ignore(value: object) -> frozenset[str]:
    """A list of names, or text with commas or semicolons between them."""
    if isinstance(value, Mapping):
        raise ValueError('give a list of names, as in ["Status", "notes.csv"]')
    if isinstance(value, str):
        value = [name for name in (value, *re.split("[,;]", value.strip("[]"))) if name.strip()]
    names = value if isinstance(value, list | tuple) else [value]
    return frozenset(name_key(read_name(name)) for name in names)


def read_priority(value: object) -> str:
    return read_keyword(re.sub(r"[-_\s]+", " ", str(value)), PRIORITIES)
