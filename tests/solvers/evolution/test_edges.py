"""Gaps that fit exactly, and what the objectives leave out."""

from solvers.window import Machine, Window
from tests.solvers.evolution.test_decoder import decoded
from tests.solvers.windows import job_of


def test_load_leaves_changeovers_out():
    mill = Machine("Mill", "F", product="shaft", setups={("*", "*"): 2})
    window = Window(0, (job_of("A", {mill: 1}, product="gear"),), (mill,))
    assert decoded(window, [0])[1][:2] == [3, 1]
    assert window.plan([("A", mill)]).objectives[:2] == (3, 1)


def test_leaving_a_machine_that_is_down_counts_only_the_new_one():
    old, new = Machine("Old", "F"), Machine("New", "F")
    before = Window(0, (job_of("A", {old: 1}),), (old, new)).plan([("A", old)])
    broken = Machine("Old", "F", free=9, down=True)
    window = Window(0, (job_of("A", {new: 1, broken: 1}),), (new, broken), before)
    assert decoded(window, [0])[1][3] == 0.6
    assert window.plan([("A", new)]).objectives.stability == 0.6


def test_equal_stabilities_are_equal_to_the_last_digit():
    mill = Machine("Mill", "F")
    before = Window(0, (job_of("A", {mill: 1}),), (mill,)).plan([("A", mill)])
    window = Window(3, (job_of("A", {mill: 1}, earliest_start=3),), (mill,), before)
    assert decoded(window, [0])[1][3] == 0.6 * 2  # 0.4 × 3 differs from it in floating point


def test_rest_of_a_gap_takes_the_shortest_step_exactly():
    mill = Machine("Mill", "F")
    jobs = job_of("A", {mill: 1}, earliest_start=2), job_of("B", {mill: 1}), job_of("C", {mill: 1})
    assert decoded(Window(0, jobs, (mill,)), [0, 1, 2])[0] == [2, 0, 1]
