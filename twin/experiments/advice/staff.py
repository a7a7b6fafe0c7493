"""The people and tools that it takes to run a work centre, and when they are there."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, partial
from math import ceil
from typing import TypeAlias

import numpy as np

from scenarios.loading import Scenario
from scenarios.model.layout import Layout
from scenarios.model.staff import Wanted, wanted_by
from scenarios.model.staffing import match
from twin.analysis.loads import work_centres
from twin.experiments.advice.weeks import Week, week_of

Centre: TypeAlias = tuple[str, str]
"""A factory, and a group or a machine that is in none."""


class CentreStaff:
    """Machines and resources go by their indices in `layout`."""

    def __init__(self, scenario: Scenario) -> None:
        self.layout = layout = Layout(scenario)
        self.centres = work_centres(layout)
        self.week = cache(partial(week_of, scenario))
        """By the name of a calendar."""
        self._wanted: dict[int, dict[Wanted, None]] = defaultdict(dict)
        for at, machine in enumerate(layout.machines):
            self._wanted[at][wanted_by(machine)] = None
        for row in scenario.routings if scenario.resources else ():
            for at in layout.find(row.machine, row.factory) if row.machine else ():
                self._wanted[at][wanted_by(layout.machines[at], row)] = None

    def of(self, centre: Centre) -> set[str]:
        """The skills that any work there needs."""
        kinds = (wanted for at in self.centres[centre] for wanted in self._wanted[at])
        return {skill for wanted in kinds for skill in wanted.always + wanted.setup}

    def working_week(self, machine: int) -> Week:
        """When a machine is open, and some work on it has all that its run needs."""
        row, kinds = self.layout.machines[machine], list(self._wanted[machine])
        staffed = (
            np.all([self.week(None), *(self._there(s, row.factory) for s in wanted.always)], axis=0)
            for wanted in kinds[1:] or kinds
        )
        week: Week = self.week(row.calendar) & np.any(list(staffed), axis=0)
        return week

    def needed(self, machines: Sequence[int], hours: Week) -> Counter[str]:
        """How many of each skill must come, to run these machines of one factory in `hours`.

        Tools, and those who only set up, need not come if some are there anyway.
        """
        factory, staff = self.layout.machines[machines[0]].factory, self.layout.staff
        running: dict[str, float] = defaultdict(float)
        needed: Counter[str] = Counter()
        for at in machines:
            most: dict[str, float] = defaultdict(float)
            for wanted in self._wanted[at]:
                needed |= Counter(wanted.always + wanted.setup)
                for skill, number in Counter(wanted.always).items():
                    most[skill] = max(most[skill], number * wanted.attention)
            for skill, share in most.items():
                running[skill] += share
        for skill in list(needed):
            holders = [staff.resources[at] for at in staff.holders(skill, factory)]
            there = sum(bool(self.week(row.calendar)[hours].all()) for row in holders)
            # Those with no calendar are never off, so a further shift takes nobody from elsewhere.
            is_spare = not running[skill] or all(
                row.kind == "tool" or not row.calendar for row in holders
            )
            if not holders or (is_spare and there >= needed[skill]):
                del needed[skill]
            else:
                needed[skill] = max(
                    needed[skill], min(len(holders), ceil(round(running[skill], 6)))
                )
        return needed

    def called_in(self, needed: Counter[str], factory: str) -> list[int]:
        """As many of today's resources as meet these needs, with one of each skill first."""
        turns = range(max(needed.values(), default=0))
        met: list[list[int]] = []
        for skill in (skill for turn in turns for skill in needed if needed[skill] > turn):
            if match(more := [*met, self.layout.staff.holders(skill, factory)]) is not None:
                met = more
        return sorted(match(met) or ())

    def _there(self, skill: str, factory: str) -> Week:
        staff = self.layout.staff
        return self._any(staff.resources[at].calendar for at in staff.holders(skill, factory))

    def _any(self, calendars: Iterable[str | None]) -> Week:
        week: Week = np.any([~self.week(None), *map(self.week, set(calendars))], axis=0)
        return week
