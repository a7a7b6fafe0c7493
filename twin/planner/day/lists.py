"""The plan as a list for each machine and day, to print and hang beside the machine."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, Final, NamedTuple

import pandas as pd

from scenarios.clock import Clock
from twin.floor.state import Shop
from twin.planner.day.periods import Periods
from twin.planner.day.steps import OpenStep

MOST_LINES: Final = 4000
MOST_DAYS: Final = 400
OUTSIDE: Final = "Outside"


class Line(NamedTuple):
    row: dict[Any, Any]
    """Of the table `plan`."""
    continued: bool
    """Whether it was begun before this day, or before now."""
    next_place: str
    """Where the job goes afterwards. Empty after its last step."""


class DayLists(NamedTuple):
    days: dict[int, dict[str, list[Line]]]
    """By the day's number among `periods`, and by machine. Work sent outside comes last."""
    periods: Periods
    cut_short: bool
    """Whether later days are left out."""


def day_lists(shop: Shop, clock: Clock, steps: Sequence[OpenStep], table: pd.DataFrame) -> DayLists:
    """A step is listed on each day on which it is worked on; an outside step, when it leaves."""
    periods, number = Periods.days(clock), shop.machine_numbers()
    today, several = periods.number(shop.now), len(shop.world.factories) > 1

    def place(step: OpenStep) -> str:
        return f"{step.machine or OUTSIDE}{f' in {step.factory}' if several else ''}"

    by_job = sorted((step for step in steps if step.segments), key=lambda step: step[:2])
    following = {one[:2]: place(other) for one, other in pairwise(by_job) if one.job == other.job}
    found: dict[int, list[tuple[int, str, Line]]] = defaultdict(list)
    cut_short = False
    for step, row in zip(steps, table.to_dict("records"), strict=True):
        spans = [(clock.ticks(start), clock.ticks(end)) for _, start, end in step.segments]
        if step.machine is None:
            spans = [(start, start) for start, _ in spans[:1] if not step.under_way]
        cut_short |= any(periods.number(end - 1) >= today + MOST_DAYS for _, end in spans)
        days = dict.fromkeys(
            day
            for start, end in spans
            if end > shop.now or start == shop.now
            for day, _ in periods.split(max(shop.now, start), end, today + MOST_DAYS)
        )
        for nth, day in enumerate(days):
            line = Line(row, step.under_way or nth > 0, following.get(step[:2], ""))
            rank = number.get((step.factory, step.machine), len(number))
            found[day].append((rank, place(step), line))

    lists: dict[int, dict[str, list[Line]]] = {}
    count = 0
    for day in sorted(found):
        if count >= MOST_LINES:
            return DayLists(lists, periods, True)
        count += len(found[day])
        lists[day] = {}
        for _, name, line in sorted(found[day], key=lambda each: each[0]):
            lists[day].setdefault(name, []).append(line)
    return DayLists(lists, periods, cut_short)
