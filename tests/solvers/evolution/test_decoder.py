from dataclasses import replace

import numpy as np
import pytest

from solvers.core.calendar import build_hours
from solvers.evolution.decoder import decode, decode_rows
from solvers.evolution.encoding import new_wolves
from solvers.evolution.schedule import new_schedule
from solvers.window import Machine, Window, plan_of
from tests.solvers.evolution.parts import started
from tests.solvers.evolution.plain import PlainDecoder, genes_of
from tests.solvers.windows import TICKS, awkward_window, job_of, paper_window


def decoded(window, sequence):
    """The starts and objectives when every step takes its first option."""
    problem = window.problem
    schedule, wolves = new_schedule(problem), new_wolves(problem, 1)
    wolves.sequence[0], wolves.option_of_op[0] = sequence, problem.first_option[:, 0]
    decode_rows(problem, schedule, wolves, 0, 1)
    return (schedule.start / TICKS).tolist(), wolves.objectives[0].tolist()


@pytest.mark.parametrize(("work", "start"), [(2, 0), (3, 0), (3.000001, 5)])
def test_an_operation_goes_into_an_earlier_gap_only_if_it_fits(work, start):
    lathe, mill = Machine("Lathe", "F"), Machine("Mill", "F")
    jobs = job_of("A", {lathe: 3}, {mill: 2}), job_of("B", {mill: work})
    assert decoded(Window(0, jobs, (lathe, mill)), [0, 0, 1])[0] == [0, 3, start]


def test_a_step_of_no_time_passes_a_busy_machine():
    busy, idle = Machine("Busy", "F", free=9), Machine("Idle", "F")
    job = job_of("A", {idle: 0.1}, {busy: 0}, {idle: 0.2}, due=0.25, weight=4)
    assert decoded(Window(0, (job,), (busy, idle)), [0, 0, 0]) == (
        [0, 0.1, 0.1],
        [0.3, 0.3, 0.2, 0],
    )


def test_a_gap_must_hold_the_pause_too():
    hours = build_hours([(None, [(1 * TICKS, 4 * TICKS)])], 100 * TICKS)
    mill = Machine("Mill", "F", timetable=0)
    jobs = job_of("A", {mill: 1}, earliest_start=5), job_of("B", {mill: 3}), job_of("C", {mill: 2})
    # Two units are open before 5, so only C fits there.
    assert decoded(Window(0, jobs, (mill,), hours=hours), [0, 1, 2])[0] == [5, 6, 0]


@pytest.mark.parametrize(("product", "start"), [("shaft", 0), ("gear", 13)])
def test_no_insertion_changes_the_next_changeover(product, start):
    mill = Machine("Mill", "F", product="shaft", setups={("*", "*"): 2})
    late = job_of("A", {mill: 1}, earliest_start=10, product="gear")
    jobs = late, job_of("B", {mill: 1}, product=product)
    assert decoded(Window(0, jobs, (mill,)), [0, 1])[0] == [10, start]


def test_stability_counts_shifts_factories_and_steady_machines():
    old, gone = Machine("M", "Old"), Machine("Gone", "Old")
    before = Window(0, (job_of("A", {old: 2}, {gone: 1}),), (old, gone))
    new, back = Machine("M", "New"), Machine("Back", "New", was_down=True)
    job = job_of("A", {new: 3}, {back: 1})
    window = Window(1, (job,), (new, back, old), before.plan([("A", old), ("A", gone)]))
    # Starts move from 0 and 2 to 1 and 4. The factory counts 2, the first step's machines 2,
    # and the second step's none, since each was down at one of the two points.
    assert decoded(window, [0, 0])[1][3] == pytest.approx(0.4 * 3 + 0.6 * 4)
    assert decoded(replace(window, shift_scale=0.5), [0, 0])[1][3] == pytest.approx(0.6 + 2.4)


def check_against_plain_python(window, size):
    problem, schedule, wolves, *_ = started(window, size, at_random=True).offspring
    plain = PlainDecoder(window)
    for row in range(size):
        genes = genes_of(window, problem, wolves, row)
        decode_rows(problem, schedule, wolves, row, row + 1)
        assert schedule.start.tolist() == [start for _, start, _ in plain.decode(*genes)[0]]
        expected = pytest.approx(plain.objectives(*genes), rel=1e-12, abs=1e-9)
        assert tuple(wolves.objectives[row]) == expected

        plan = plan_of(window, problem, wolves.option_of_op[row], schedule.start)
        assert plan.objectives == expected
        assert [step.start for step in plan.operations] == sorted(schedule.start / TICKS)


@pytest.mark.parametrize("seed", range(60))
def test_awkward_windows_decode_as_in_plain_python_and_are_timed_alike(seed):
    check_against_plain_python(awkward_window(seed, 4 + seed % 12, factories=1 + seed % 4), 20)


@pytest.mark.parametrize("operations", [1, 2, 60, 1000])
def test_the_papers_windows_decode_as_in_plain_python_and_are_timed_alike(operations):
    check_against_plain_python(paper_window(operations), 5)


@pytest.mark.parametrize("seed", range(10))
def test_the_decoder_gives_the_same_uncompiled_where_indices_are_checked(seed):
    problem, schedule, wolves, *_ = started(awkward_window(seed, machines=1), 5).offspring
    compiled = wolves.objectives.copy()
    wolves.objectives[:] = 0
    for row in range(5):
        decode(problem, schedule, wolves, row)
    np.testing.assert_array_equal(wolves.objectives, compiled)
