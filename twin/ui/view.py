"""The span of time that the chart shows."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from math import isfinite
from statistics import fmean
from typing import Final

from scenarios.clock import Clock
from scenarios.values.times import longest
from scenarios.world.types import World
from twin.control.controller import Run

PAST_SHARE: Final = 0.4
STEPS_IN_VIEW: Final = 16
STEPS_ON_CHART: Final = 600
"""On all rows together. A large shop shows fewer on each, and is redrawn as quickly."""


@dataclass(frozen=True)
class View:
    width: float
    since: float | None = None
    """None: it follows the now line."""

    @classmethod
    def of(cls, run: Run) -> "View":
        """As much time as a chart can show with its bars still wide enough to be named."""
        return cls(run.scenario.clock.time(_readable_span(run.shop.world)) or 10.0)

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
        since, until = (axis_time(edge, clock) for edge in (left, right))
    except (ValueError, TypeError):
        return None
    sane = isfinite(since) and since < until and max(-since, until) < longest(clock) / 2
    return View(until - since, since) if sane else None


def axis_time(edge: str, clock: Clock) -> float:
    if clock.start is None:
        return float(edge)
    return (datetime.fromisoformat(edge) - clock.start) / timedelta(0, 0, clock.ticks_per_unit)


def _readable_span(world: World) -> int:
    """A number of typical steps, or the whole run if that looks shorter."""
    jobs = [job for job in world.jobs[:500] if job.routes]
    steps = [
        min(op.modes.values()).duration
        for job in jobs
        for op in next(iter(job.routes.values()))
        if op.modes
    ]
    if not steps:
        return 0
    whole = max(job.release for job in jobs) + sum(steps) / len(world.machines)
    longest_job = max(len(job.steps) for job in jobs) * fmean(steps)
    rows = len(world.machines) + len(world.resources)
    in_view = min(STEPS_IN_VIEW, max(STEPS_IN_VIEW / 4, STEPS_ON_CHART / rows))
    return round(min(in_view * fmean(steps), whole + longest_job))
