"""Tells whoever waits for a run or a study how long it will take, and lets them give it up."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic
from typing import Final, NamedTuple

LOGGER: Final = "twin.api.waiting"
LONG: Final = 60
"""Seconds. Work that will take longer says so."""
SURPRISE: Final = 3
"""It says so again if it turns out to take this many times as long."""
FIRST_LOOK: Final = 2.0
LOOK_EVERY: Final = 0.25
"""Seconds of work before the first estimate, and between estimates."""


class Cancelled(BaseException):
    """The onlooker gave the work up. Like Ctrl-C it is no failure, so no `Exception`.

    From a forecast, a comparison or advice, its argument is the result of the runs that were done.
    """


class Outlook(NamedTuple):
    """An estimate of some work under way. Times are in seconds."""

    subject: str
    spent: float
    left: float
    faster: str
    """A sentence on what would take less time."""

    @property
    def total(self) -> float:
        return self.spent + self.left

    @property
    def is_long(self) -> bool:
        return self.total > LONG


class Onlooker:
    """Whoever waits. This one logs a notice of long work, and never gives up."""

    def __init__(self) -> None:
        self._told = 0.0

    def cancelled(self) -> bool:
        return False

    def see(self, outlook: Outlook) -> None:
        if outlook.is_long and outlook.left > max(LONG / SURPRISE, SURPRISE * self._told):
            more = " more" if self._told or outlook.left < LONG else ""
            self._told = outlook.total
            words = outlook.subject, in_words(outlook.left), more, outlook.faster
            logging.getLogger(LOGGER).warning("This %s will take about %s%s. %s", *words)


_onlooker: Final[ContextVar[Onlooker | None]] = ContextVar("onlooker", default=None)


def onlooker() -> Onlooker:
    """The one who waits for this thread's work, or else a new one."""
    return _onlooker.get() or Onlooker()


@contextmanager
def watched_by(who: Onlooker) -> Iterator[None]:
    token = _onlooker.set(who)
    try:
        yield
    finally:
        _onlooker.reset(token)


def clock() -> float:
    """The seconds on which all estimates rest. Tests replace `monotonic`."""
    return monotonic()


def in_words(seconds: float) -> str:
    """No more exactly than an estimate deserves."""
    units = ("second", 1), ("minute", 60), ("hour", 3600), ("day", 86_400)
    name, size = next((u for u in reversed(units) if seconds >= 1.5 * u[1]), units[0])
    count = max(1, round(seconds / size))
    count = count if count < 10 else 5 * round(count / 5)
    return f"{count:,} {name}{'s' * (count != 1)}"
