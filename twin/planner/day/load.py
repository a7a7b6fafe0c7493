"""The table `load`: each work centre's time, week by week."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from math import nan
from typing import Final

import pandas as pd

from scenarios.clock import NEVER, Clock
from solvers.core.calendar import open_time
from twin.floor.state import Shop
from twin.planner.day.deadlines import Deadlines
from twin.planner.day.periods import Periods
from twin.planner.day.steps import OpenStep

COLUMNS: Final = ("group", "week", "open", "setup", "work", "share", "factory", "needed", "short")
MOST_WEEKS: Final = 520


def load_table(
    shop: Shop, clock: Clock, steps: Sequence[OpenStep], deadlines: Deadlines
) -> pd.DataFrame:
    """From now to the week in which the plan ends.

    A plan never asks for more time than there is, so an overload shows in two more columns.
    `needed` is the work that must be done in the week to keep the due dates, and `short` is by
    how much all that is needed up to its end exceeds all the open time.
    """
    world, weeks, number = shop.world, Periods.weeks(clock), shop.machine_numbers()
    centre_of = [(world.factories[m.factory], m.group or m.name) for m in world.machines]
    last = max([shop.now, *(clock.ticks(step.end) for step in steps if step.segments)])
    first = weeks.number(shop.now)
    limit = min(first + MOST_WEEKS, weeks.number(max(shop.now, last - 1)) + 1)
    times: dict[tuple[str, str], Counter[tuple[str, int]]] = defaultdict(Counter)
    for index, machine in enumerate(world.machines):
        own = times[centre_of[index]]
        for week in range(first, limit) if index not in shop.gone else ():
            since, until = max(shop.now, weeks.start(week)), weeks.start(week + 1)
            until = last if until >= NEVER else until
            before, after = (open_time(shop.hours, machine.calendar, t) for t in (since, until))
            own["open", week] += after - before
    for step in (step for step in steps if step.machine):
        own = times[centre_of[number[step.factory, step.machine]]]
        deadline = deadlines.ends.get(step[:2], NEVER)
        for kind, start, end in step.segments:
            since, until = (max(shop.now, clock.ticks(time)) for time in (start, end))
            for week, length in weeks.split(since, until, limit):
                own["setup" if kind == "setup" else "work", week] += length
            if deadline < NEVER:
                own["needed", weeks.number(max(shop.now, deadline - 1))] += until - since

    table = []
    for (factory, group), own in times.items():
        behind = 0
        for week in range(first, limit):
            opened, setup, work, needed = (
                own[k, week] for k in ("open", "setup", "work", "needed")
            )
            behind += needed - opened
            table.append(
                (
                    *(group, weeks.name(week), *map(clock.time, (opened, setup, work))),
                    (setup + work) / opened if opened else nan,
                    *(factory, clock.time(needed), clock.time(max(0, behind))),
                )
            )
    return pd.DataFrame(table, columns=list(COLUMNS))
