"""`Window.plan` and `Stop`, against arithmetic."""

import subprocess
import sys
from dataclasses import replace

import pytest

from solvers.core.calendar import build_hours
from solvers.plan import Objectives, Plan, PlanError, PlannedStep
from solvers.precedence import workable_order
from solvers.stop import Stop
from solvers.window import OUTSIDE, Job, Machine, Option, Step, Wait, Window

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


def test_a_wait_holds_its_job_but_not_its_machine_and_counts_in_the_objectives():
    hours = build_hours([([(8, 16)], [])], 24)
    first = Step(1, (Option(A2, 4),), {"A": Wait(3)})
    last = Step(2, (Option(A2, 2),), {"A": Wait(10, timetable=0)})
    jobs = Job("W", (first, last), ("A",), due=30), Job("V", (SECOND,), ("A",))
    window = Window(0, jobs, (A2,), ticks_per_unit=1, hours=hours)
    plan = window.plan([("W", A2), ("V", A2), ("W", A2)])
    assert times(plan) == [(0, 4), (4, 6), (7, 9)]
    # Of the last wait, 7 hours pass on the first day, and 3 from 8:00 on the second.
    assert plan.objectives == Objectives(makespan=35, load=8, tardiness=5, stability=0)


AWAY = Machine(OUTSIDE, "A"), Machine(OUTSIDE, "B")
PLATING = Step(1, tuple(Option(m, 0) for m in AWAY), {"A": Wait(5), "B": Wait(7)})
PLATED = tuple(Job(name, (PLATING, SECOND), ("A", "B")) for name in "XY")
WITH_OUTSIDE = Window(0, PLATED, (A2, B1, *AWAY))


@pytest.mark.parametrize("nowhere", [AWAY[1], PLATING.options[1], None, "", ("B", None)])
def test_any_number_of_jobs_are_outside_at_once_however_the_step_is_named(nowhere):
    plan = WITH_OUTSIDE.plan([("X", nowhere), ("Y", nowhere), ("X", "M1"), ("Y", B1)])
    assert times(plan) == [(0, 7), (0, 7), (7, 8), (8, 9)]
    assert [op[2:4] for op in plan.operations] == [("B", "")] * 2 + [("B", "M1")] * 2


@pytest.mark.parametrize(
    ("machines", "message"),
    [
        ((None, None), 'step 2 of job "X" has no machine, but is not an outside step'),
        (("M2", "M2"), "offered: None, as it is an outside step"),
    ],
)
def test_a_machine_step_and_an_outside_step_are_not_taken_for_each_other(machines, message):
    with pytest.raises(PlanError, match=message):
        WITH_OUTSIDE.plan(("X", machine) for machine in machines)


def test_an_outside_step_has_no_machine_to_change():
    before = WITH_OUTSIDE.plan([("X", None), ("X", A2), ("Y", None), ("Y", B1)])
    window = replace(WITH_OUTSIDE, previous=before, shift_scale=0)
    plan = window.plan([("X", None), ("X", B1), ("Y", None), ("Y", B1)])
    assert plan.objectives.stability == pytest.approx(0.6 * (2 + 2))


def test_the_order_in_which_outside_steps_are_listed_closes_no_cycle():
    listed = [("X", 2, OUTSIDE), ("Y", 1, OUTSIDE), ("Y", 2, "M"), ("X", 1, "M")]
    order = workable_order([PlannedStep(job, step, "A", m, 0, 0) for job, step, m in listed])
    assert [op[:2] for op in order] == [("Y", 1), ("Y", 2), ("X", 1), ("X", 2)]


def test_changeovers_go_by_the_family_of_each_step_from_the_machines_own():
    setups = {("dark", "light"): 5, ("light", "dark"): 1}
    booth = Machine("Booth", "A", product="P", family="dark", setups=setups)
    coats = "light", "light", "dark"
    steps = tuple(Step(n, (Option(booth, 2),), families={"A": f}) for n, f in enumerate(coats))
    window = Window(0, (Job("J", steps, ("A",), product="P"),), (booth,))
    assert times(window.plan([("J", booth)] * 3)) == [(0, 7), (7, 9), (9, 12)]


def test_planning_imports_no_compiler():
    program = "import sys, solvers.window as w; w.Window(0, (), ()).plan([]); print(*sys.modules)"
    assert (
        "numba" not in subprocess.check_output([sys.executable, "-c", program], text=True).split()
    )


def test_stop_is_reached_by_any_of_its_limits():
    assert sum(1 for _ in iter(Stop(evaluations=5, seconds=1000), True)) == 5
    assert sum(1 for _ in iter(Stop(), True)) == 20_000
    assert Stop(seconds=0).reached
    assert Stop(cancelled=lambda: True).reached
    assert not Stop(seconds=1000).reached
