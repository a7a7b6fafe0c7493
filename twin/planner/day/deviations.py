"""The previous plan against what the floor has booked since."""

from collections.abc import Sequence
from math import nan
from statistics import median
from typing import Final, NamedTuple

import pandas as pd

from scenarios.bookings.history import ActualStep
from scenarios.clock import Clock
from scenarios.loading import Scenario
from solvers.plan import OUTSIDE, PlannedStep
from twin.analysis.explain.wording import count, length, percent
from twin.analysis.tables import add_dates
from twin.planner.day.steps import NOTICEABLE
from twin.planner.previous import Previous

TIMES: Final = ("planned_start", "start", "planned_end", "end")
TYPES: Final = {
    "job": "str",
    "step": "int64",
    "planned_machine": "str",
    "machine": "str",
    **dict.fromkeys(TIMES, "float64"),
}


class Deviation(NamedTuple):
    """A step as it was planned and as it was booked. It may lack either."""

    planned: PlannedStep | None
    actual: ActualStep | None
    passed: bool
    """Whether its job is beyond it, or has left."""

    @property
    def row(self) -> tuple[object, ...]:
        plan, actual = self.planned, self.actual
        job, step = (plan or actual or ("", 0))[:2]
        machines = plan and (plan.machine or None), actual and actual.machine
        start, end = (actual.start, actual.end) if actual else (nan, nan)
        ends = (plan.start, start, plan.end, end) if plan else (nan, start, nan, end)
        return job, step, *machines, *ends

    @property
    def delay(self) -> float | None:
        """How late it ended or, if overdue, how late it is now. None if it is too soon to say."""
        if not self.planned:
            return None
        if self.actual and self.actual.end is not None:
            return self.actual.end - self.planned.end
        return -self.planned.end if self.planned.end <= 0 and not self.passed else None

    @property
    def is_finished(self) -> bool:
        return self.passed or bool(self.actual and self.actual.end is not None)

    @property
    def is_elsewhere(self) -> bool:
        plan, actual = self.planned, self.actual
        if not (plan and actual and actual.machine) or plan.machine == OUTSIDE:
            return False
        return (plan.factory, plan.machine) not in actual.places


class Adherence(NamedTuple):
    """How well the previous plan was kept, in numbers of steps."""

    due: int
    """Planned to be finished by now."""
    finished: int
    """Those of them that are."""
    on_time: int
    """Those of them with a booked end that is not noticeably later than planned."""
    not_begun: int
    """Planned to have begun by now, but with no booking, and not passed."""
    elsewhere: int
    unplanned: int
    """Worked on since that plan was made, but not in it."""
    median_delay: float | None
    """Of the booked ends."""

    def sentences(self, clock: Clock) -> list[str]:
        told = ["The previous plan had no step finished by now."]
        if self.due:
            told = [
                f"{self.finished:,} of {count(self.due, 'step')} planned to be finished by now "
                f"{'is' if self.finished == 1 else 'are'} finished "
                f"({percent(round(self.finished / self.due, 2))}), {self.on_time:,} on time."
            ]
        if delay := round(self.median_delay or 0, 2):
            how = f"{length(abs(delay), clock)} {'later' if delay > 0 else 'earlier'}"
            told.append(f"The median step ended {how} than planned.")
        counted = {
            "Planned to have begun, but not booked": self.not_begun,
            "On another machine than planned": self.elsewhere,
            "Booked, but not in the plan": self.unplanned,
        }
        return told + [f"{label}: {count(n, 'step')}." for label, n in counted.items() if n]


def deviations_of(
    scenario: Scenario, actual: Sequence[ActualStep], previous: Previous
) -> list[Deviation]:
    """The steps that were planned to have begun by now, and those that were worked on since.

    A scenario without bookings has none, and nor has a job whose progress is given by hand.
    """
    if not scenario.as_read:
        return []
    booked = {each[:2]: each for each in actual}
    by_hand = {row.job for row in scenario.as_read.progress}
    left = {order.job for order in scenario.orders}
    known = left | {each.job for each in actual}
    reached = {row.job: row.step + (row.until is not None) for row in scenario.progress}

    def is_passed(job: str, step: int) -> bool:
        return job not in left or reached.get(job, step) > step

    found = []
    for op in previous.plan.operations:
        done = booked.pop(op[:2], None)
        is_in_wait = op.machine == OUTSIDE and reached.get(op.job) == op.step + 1
        # Few floors book an outside step, and an order that leaves unbooked may be cancelled.
        is_expected = op.machine != OUTSIDE and op.job not in by_hand and op.job in known
        if done or (op.start < 0 and is_expected):
            found.append(Deviation(op, done, is_passed(*op[:2]) and not is_in_wait))
    since = (each for each in booked.values() if each.start >= previous.made)
    return found + [Deviation(None, each, is_passed(*each[:2])) for each in since]


def adherence_of(deviations: Sequence[Deviation], clock: Clock) -> Adherence:
    due = [each for each in deviations if each.planned and each.planned.end <= 0]
    slack = clock.time(NOTICEABLE) if clock.unit else 0

    def delays(steps: Sequence[Deviation]) -> list[float]:
        return [each.delay for each in steps if each.is_finished and each.delay is not None]

    return Adherence(
        due=len(due),
        finished=sum(each.is_finished for each in due),
        on_time=sum(delay <= slack for delay in delays(due)),
        not_begun=sum(not (each.actual or each.passed) for each in deviations),
        elsewhere=sum(each.is_elsewhere for each in deviations),
        unplanned=sum(not each.planned for each in deviations),
        median_delay=median(delays(deviations)) if delays(deviations) else None,
    )


def deviations_table(deviations: Sequence[Deviation], clock: Clock) -> pd.DataFrame:
    frame = pd.DataFrame([each.row for each in deviations], columns=list(TYPES)).astype(TYPES)
    add_dates(frame, TIMES, clock)
    return frame


def furthest_off(deviations: Sequence[Deviation]) -> list[Deviation]:
    """The steps with a delay, the largest first, whether late or early."""
    return sorted(
        (each for each in deviations if each.delay), key=lambda each: -abs(each.delay or 0)
    )
