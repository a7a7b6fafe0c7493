"""`Window.plan` and `Stop`, against arithmetic."""

from dataclasses import replace

import pytest

from solvers.plan import Objectives, Plan, PlannedStep
from solvers.stop import Stop
from solvers.window import Job, Machine, Option, Step, Window

A1, A2, B1 = Machine("M1", "A", free=12), Machine("M2", "A"), Machine("M1", "B")
FIRST = Step(1, (Option(A1, 3), Option(A2, 4), Option(B1, 5)))
SECOND = Step(2, (Option(A2, 2), Option(B1, 1)))
P = Job("P", (FIRST, SECOND), ("A", "B"), earliest_start=10, due=15, weight=2)
Q = Job("Q", (FIRST,), ("A", "B"), earliest_start=11, due=30)
WINDOW = Window(10, (P, Q), (A1, A2, B1))


def times(plan):
    return [(op.start, op.end) for op in plan.operations]


def test_sequence_is_timed_and_scored():
    plan = WINDOW.plan([(P, A1), (P, A2), (Q, A2)])
    assert times(plan) == [(12, 15), (15, 17), (17, 21)]
    assert plan.objectives == Objectives(makespan=21, load=9, tardiness=4, stability=0)


def test_names_and_not_before():
    plan = WINDOW.plan([("Q", "M2", 20), ("P", ("B", "M1")), ("P", "M1")])
    assert times(plan) == [(20, 24), (10, 15), (15, 16)]


@pytest.mark.parametrize(("was_down", "changes"), [(False, 2 + 2), (True, 2 + 1)])
def test_stability_counts_shifts_factories_and_machines_that_were_up_both_times(was_down, changes):
    before = (PlannedStep("Q", 1, "A", "M1", 13, 16), PlannedStep("Gone", 1, "A", "M2", 0, 1))
    machines = (replace(A1, was_down=was_down), A2, B1)
    window = replace(WINDOW, machines=machines, previous=Plan(before, Objectives(0, 0, 0, 0)))
    plan = window.plan([(Q, B1), (P, A2), (P, A2)])
    assert plan.objectives.stability == pytest.approx(0.4 * (13 - 11) + 0.6 * changes)


def test_stop_is_reached_by_any_of_its_limits():
    assert sum(1 for _ in iter(Stop(evaluations=5, seconds=1000), True)) == 5
    assert sum(1 for _ in iter(Stop(), True)) == 20_000
    assert Stop(seconds=0).reached
    assert Stop(cancelled=lambda: True).reached
    assert not Stop(seconds=1000).reached
