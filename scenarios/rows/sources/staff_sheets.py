"""Which of the sheets and files that are named for people or tools are tables of the scenario.

A sheet `Staff` may be a telephone list, and `Resources` the machines. So one that is found only by
its name is read if a machine or a step needs somebody in it.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Final

from scenarios.rows.options import skill_keys
from scenarios.rows.tables import Table
from scenarios.rows.types import NEEDS
from scenarios.values.text import name_key

_KINDS: Final = {
    "person": "resources?|people|persons?|personnel|staff|employees?|workers?|operators?|labou?r",
    "tool": "tools?|tooling|fixtures?",
}


def resource_kind_named(name: str) -> str | None:
    """The kind of resource that a sheet's or file's name says, for rows that say none."""
    text = name_key(name).removesuffix(".csv")
    return next((kind for kind, words in _KINDS.items() if re.fullmatch(words, text)), None)


class StaffSheets:
    """The parts of the table `resources`, as a first look shows them.

    `given` are those that a key names, and `found` the others by their names. None is a part that
    cannot be opened.
    """

    def __init__(self, given: list[Table | None], found: dict[str, Table | None]) -> None:
        self._given, self.found = given, found

    def skills(self) -> frozenset[str]:
        """All their names and skills, as `skill_keys` gives them."""
        return _offered(*self._given, *self.found.values())

    def keep_needed(self, opened: Mapping[str, list[Table | None]]) -> None:
        """Forget each sheet of which the `opened` machines and routings need nobody."""
        users = (*opened.get("machines", ()), *opened.get("routings", ()))
        needed = _keys(users, (*NEEDS, "tools"))
        if needed <= self.skills():  # otherwise the cause may be a fault of any sheet
            self.found = {
                name: table
                for name, table in self.found.items()
                if needed & _offered(table)
                or (table and name_key(name).startswith("resource") and "skills" in table.columns)
            }


def _offered(*tables: Table | None) -> frozenset[str]:
    return frozenset(_keys(tables, ("resource", "skills")))


def _keys(tables: Iterable[Table | None], columns: Sequence[str]) -> set[str]:
    keys: set[str] = set()
    for table in filter(None, tables):
        for column in table.columns.keys() & columns:
            for cell in filter(None, table.cells(column)):
                keys |= skill_keys(cell)
    return keys
