"""Days and weeks on a scenario's clock."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import NamedTuple, Self

from scenarios.clock import MICROSECOND, MICROSECONDS, NEVER, WEEK, Clock


class Periods(NamedTuple):
    """Intervals of one `length`, of which number 0 begins at the tick `origin` and holds time 0.

    With a `start` they are the calendar's. With no unit, all time is one period.
    """

    clock: Clock
    origin: int
    length: int

    @classmethod
    def days(cls, clock: Clock) -> Self:
        return cls._of(clock, MICROSECONDS["days"], 0)

    @classmethod
    def weeks(cls, clock: Clock) -> Self:
        return cls._of(clock, WEEK, clock.start.weekday() if clock.start else 0)

    @classmethod
    def _of(cls, clock: Clock, length: int, days_back: int) -> Self:
        if clock.start is None:
            return cls(clock, 0, length if clock.unit else NEVER)
        since = clock.start - datetime.combine(clock.start, time()) + timedelta(days_back)
        return cls(clock, -(since // MICROSECOND), length)

    def number(self, tick: int) -> int:
        return (tick - self.origin) // self.length

    def start(self, number: int) -> int:
        return self.origin + number * self.length

    def name(self, number: int) -> str:
        """The date on which it begins, or with no `start` its number from 1."""
        try:
            date = self.clock.date(self.clock.time(self.start(number)))
        except OverflowError:
            date = None
        return date.date().isoformat() if date else str(number + 1)

    def split(self, start: int, end: int, limit: int) -> Iterator[tuple[int, int]]:
        """Each period before number `limit` that this interval touches, and the time in it."""
        for number in range(self.number(start), min(limit, self.number(max(start, end - 1)) + 1)):
            yield number, min(end, self.start(number + 1)) - max(start, self.start(number))
