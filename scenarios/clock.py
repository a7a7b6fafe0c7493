"""Exact time: whole ticks inside, the scenario's unit outside."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Final, Literal

Unit = Literal["seconds", "minutes", "hours", "days"]
Interval = tuple[int, int]
"""From a tick up to, but not including, another."""

NEVER: Final = 2**62
"""The tick of something that does not happen. Later than any real time, and fits an int64."""

MICROSECONDS: Final[dict[Unit, int]] = {
    "seconds": 10**6,
    "minutes": 60 * 10**6,
    "hours": 3600 * 10**6,
    "days": 86400 * 10**6,
}
WEEK: Final = 7 * MICROSECONDS["days"]
MICROSECOND = timedelta(microseconds=1)
DAY = timedelta(days=1)


@dataclass(frozen=True, slots=True)
class Clock:
    """Converts between times in the unit and ticks: microseconds, or millionths with no unit."""

    unit: Unit | None = None
    start: datetime | None = None
    """The plant's wall-clock time at tick 0, with no time zone."""
    ticks_per_unit: int = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "ticks_per_unit", MICROSECONDS[self.unit or "seconds"])

    def ticks(self, time: float) -> int:
        return round(time * self.ticks_per_unit)

    def time(self, ticks: int) -> float:
        return ticks / self.ticks_per_unit if ticks < NEVER else float("inf")

    def date(self, time: float) -> datetime | None:
        """The wall-clock time at `time`, if the scenario has a `start`."""
        return self.start and self.start + timedelta(microseconds=self.ticks(time))
