"""The parsed rows of a table."""

from collections.abc import Callable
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

    def keep(self, is_kept: Callable[[Any], bool]) -> None:
        kept = [index for index, row in enumerate(self.rows) if is_kept(row)]
        self.rows, self.origins = [self.rows[i] for i in kept], [self.origins[i] for i in kept]

    def at(self, index: int, column: str | None = None) -> str:
        table, number = self.origins[index]
        return table.at(number, column)
