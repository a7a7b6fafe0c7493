"""A value that changes along the rows of events.csv."""

from bisect import bisect_right
from typing import Generic, TypeVar

Value = TypeVar("Value")


class History(Generic[Value]):
    def __init__(self, first: Value) -> None:
        self._rows: list[int] = []
        self._values = [first]

    @property
    def last(self) -> Value:
        return self._values[-1]

    def note(self, row: int, value: Value) -> None:
        self._rows.append(row)
        self._values.append(value)

    def at(self, row: int) -> Value:
        """Just after this row."""
        return self._values[bisect_right(self._rows, row)]

    def rows(self, after: int = 0, last: int = 2**63) -> list[int]:
        """Those that change it, after one row and up to another."""
        return self._rows[bisect_right(self._rows, after) : bisect_right(self._rows, last)]
