"""The shifts of the table `calendars`, as open intervals of a week."""

from collections.abc import Iterable
from datetime import datetime, time, timedelta

from scenarios.clock import DAY, MICROSECOND, WEEK, Interval
from scenarios.model.scenario import Scenario


def weekly_shifts(scenario: Scenario) -> dict[str, tuple[Interval, ...] | None]:
    """Each calendar's open intervals in the week that begins at tick 0. None: always open."""
    if not (start := scenario.clock.start):
        return {}
    into_week = timedelta(days=start.weekday()) + (start - datetime.combine(start, time()))
    intervals: dict[str, list[Interval]] = {}
    for shift in scenario.calendars:
        length = shift.length // MICROSECOND
        for day in shift.days:
            opens = (day * DAY + shift.from_ - into_week) // MICROSECOND % WEEK
            wrapped = (0, max(0, opens + length - WEEK))
            intervals.setdefault(shift.calendar, []).extend(
                [(opens, min(opens + length, WEEK)), wrapped]
            )
    weeks = {name: merged(found) for name, found in intervals.items()}
    return {name: None if week == ((0, WEEK),) else week for name, week in weeks.items()}


def merged(intervals: Iterable[Interval]) -> tuple[Interval, ...]:
    """Sorted, with none empty and none touching another."""
    joined: list[Interval] = []
    for start, end in sorted(intervals):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        elif start < end:
            joined.append((start, end))
    return tuple(joined)
