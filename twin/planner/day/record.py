"""Today's plan, as tables and findings."""

from functools import cached_property
from typing import Any

import pandas as pd

from scenarios.bookings.history import ActualStep, actual_steps
from scenarios.loading import Scenario
from twin.analysis.explain.wording import count, length, listing, moment
from twin.analysis.lookup import rows
from twin.api.result import Result
from twin.floor.state import Shop
from twin.planner.day.changes import Changes, changes_of
from twin.planner.day.deadlines import Deadlines, deadlines_of
from twin.planner.day.deviations import (
    Adherence,
    Deviation,
    adherence_of,
    deviations_of,
    deviations_table,
)
from twin.planner.day.lateness import LateOrder, late_orders
from twin.planner.day.lists import DayLists, day_lists
from twin.planner.day.load import load_table
from twin.planner.day.standards import CentreStandard, Standards, centre_standards_of, standards_of
from twin.planner.day.steps import open_steps, plan_table
from twin.planner.previous import Previous


class PlanRecord:
    """The open steps of `shop`, as the run `ahead` carries them out with nothing unforeseen."""

    def __init__(
        self, shop: Shop, result: Result, ahead: Result, previous: Previous | None
    ) -> None:
        self.result = result
        """The run of the plan. For the plan of a paused run, that run with the plan in force."""
        self.scenario: Scenario = result.scenario
        self.now: float = self.scenario.clock.time(shop.now)
        """When the plan begins."""
        self.ahead = ahead
        """The run in which the plan is carried out to its end."""
        self._shop, self._previous = shop, previous
        self._open = open_steps(shop, ahead)
        self.steps: pd.DataFrame = plan_table(shop, ahead, self._open, previous)
        """What `plan.csv` holds."""

    @cached_property
    def load(self) -> pd.DataFrame:
        """What `load.csv` holds."""
        return load_table(self._shop, self.scenario.clock, self._open, self._deadlines)

    @cached_property
    def late(self) -> list[LateOrder]:
        """The orders that will be late, and why: the latest first."""
        return late_orders(self.ahead, set(self.steps["job"]), self.now, self._deadlines.infeasible)

    @cached_property
    def changes(self) -> Changes | None:
        """What has changed since the previous plan. None without one."""
        late = set(self.steps["job"][self.steps["late"]])
        return self._previous and changes_of(self.steps, late, self._previous)

    @cached_property
    def deviations(self) -> pd.DataFrame | None:
        """What `deviations.csv` holds. None without a previous plan."""
        return deviations_table(self.compared, self.scenario.clock) if self._previous else None

    @cached_property
    def adherence(self) -> Adherence | None:
        """How well the previous plan was kept. None without one, or without bookings."""
        known = self._previous and self.scenario.as_read
        return adherence_of(self.compared, self.scenario.clock) if known else None

    @cached_property
    def standards(self) -> Standards:
        """The standard times that the bookings contradict."""
        return standards_of(self._actual)

    @cached_property
    def centre_standards(self) -> list[CentreStandard]:
        """The work centres whose rarer steps the bookings contradict, taken together."""
        return centre_standards_of(self._actual)

    @cached_property
    def compared(self) -> list[Deviation]:
        """The steps of `deviations`, each as planned and as booked."""
        return deviations_of(self.scenario, self._actual, self._previous) if self._previous else []

    @cached_property
    def _actual(self) -> list[ActualStep]:
        return list(actual_steps(self.scenario))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """By the names of their files: the plan's own, and then the run's."""
        compared = {} if self.deviations is None else {"deviations": self.deviations}
        return {"plan": self.steps, "load": self.load} | compared | self.result.tables

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds: the run's, and the findings under `plan`."""
        overloads = self.load[self.load["short"] > 0][["factory", "group", "week", "short"]]
        changes = self.changes
        return self.result.summary | {
            "plan": {
                "time": self.now,
                "steps": len(self.steps),
                "late": [order._asdict() for order in self.late],
                "overloaded": overloads.to_dict("records"),
                "changes": changes and changes._asdict() | {"moves": len(changes.moves)},
                "adherence": self.adherence and self.adherence._asdict(),
                "standards": [each._asdict() for each in self.standards.off],
                "centre_standards": [each._asdict() for each in self.centre_standards],
            }
        }

    def day_lists(self) -> DayLists:
        """Each machine's work, day by day."""
        return day_lists(self._shop, self.scenario.clock, self._open, self.steps)

    def sentences(self) -> list[str]:
        """What is late, what is overloaded, and what has changed."""
        changes = self.changes.sentences() if self.changes else []
        kept = self.adherence.sentences(self.scenario.clock)[:1] if self.adherence else []
        off = [self.standards.sentence()] if self.standards.off else []
        if centres := [each.centre for each in self.centre_standards]:
            off.append(f"The standard times of rarer steps are off at {listing(centres, 5)}.")
        return [self._lateness(), self._overload(), *changes, *kept, *off]

    def __str__(self) -> str:
        return "\n".join(self.sentences())

    def __repr__(self) -> str:
        when = moment(self.now, self.scenario.clock)
        return f"<Plan of {self.scenario.name} from {when}: {count(len(self.steps), 'step')}>"

    @cached_property
    def _deadlines(self) -> Deadlines:
        return deadlines_of(self._shop, self.ahead, self._open)

    def _lateness(self) -> str:
        if not (orders := self.steps["job"].nunique()):
            return "There is no open work."
        if not self.late:
            dated = self.steps["due"].notna().any()
            return f"No order will be late, of {orders:,}." if dated else "No order has a due date."
        never = sum(order.end is None for order in self.late)
        ending = f", and {never:,} of them cannot finish at all." if never else "."
        return f"{len(self.late):,} of {count(orders, 'order')} will be late{ending}"

    def _overload(self) -> str:
        clock, several = self.scenario.clock, self.load["factory"].nunique() > 1
        short = self.load[self.load["short"] > 0].sort_values(
            "short", ascending=False, kind="stable"
        )
        worst = rows(
            short.drop_duplicates(["factory", "group"]), "factory", "group", "week", "short"
        )
        told = [
            f"{group}{f' in {factory}' if several else ''} by {length(round(by, 1) or by, clock)}"
            + (f" in {'the week of' if clock.start else 'week'} {week}" if clock.unit else "")
            for factory, group, week, by in worst
        ]
        return f"Overloaded: {listing(told, 3)}." if told else "No work centre is overloaded."
