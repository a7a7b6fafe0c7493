"""The span of time that the chart shows."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from math import isfinite
from typing import Final

from scenarios.clock import Clock
from scenarios.values import longest

PAST_SHARE: Final = 0.4


@dataclass(frozen=True)
class View:
    width: float
    since: float | None = None
    """None: it follows the now line."""

    def span(self, now: float) -> tuple[float, float]:
        since = self.since
        if since is None:
            since = max(-self.width / 100, now - PAST_SHARE * self.width)
        return since, since + self.width

    def zoomed(self, factor: float, clock: Clock) -> "View":
        width = min(max(self.width * factor, clock.time(1000)), longest(clock) / 4)
        if self.since is None:
            return replace(self, width=width)
        return View(width, self.since + (self.width - width) / 2)


def view_between(left: str, right: str, clock: Clock) -> View | None:
    """From the ends of Plotly's axis, or None if they make no sense."""
    try:
        since, until = (_time(edge, clock) for edge in (left, right))
    except (ValueError, TypeError):
        return None
    sane = isfinite(since) and since < until and max(-since, until) < longest(clock) / 2
    return View(until - since, since) if sane else None


def _time(edge: str, clock: Clock) -> float:
    if clock.start is None:
        return float(edge)
    return (datetime.fromisoformat(edge) - clock.start) / timedelta(0, 0, clock.ticks_per_unit)
