"""The parsed rows of a table."""

from dataclasses import dataclass, field
from typing import Any

from scenarios.rows.tables import Table


@dataclass(slots=True)
class Rows:
    """One table's rows, and where each was written."""

    rows: list[Any] = field(default_factory=list)
    origins: list[tuple[Table, int]] = field(default_factory=list)
    complete: bool = True
    """False if rows are missing, so that a name which is not here may still be right."""

    def at(self, index: int, column: str | None = None) -> str:
        table, number = self.origins[index]
        return table.at(number, column)
