"""What a window offers a plug-in solver: a plan to fall back on, and its machines' closed hours."""

from dataclasses import replace
from math import inf

import pytest
from hypothesis import given

import twin
from solvers.core.calendar import build_hours
from solvers.window import Machine, Window
from tests.shops import seeded, shops
from tests.solvers.windows import TICKS, awkward_window, job_of


class FallsBack:
    def solve(self, window, rng, stop):
        return window.fallback()


@seeded(15)
@given(shops())
def test_run_on_fallbacks_alone_is_feasible(data):
    assert twin.run(data, FallsBack()).check() == []


def test_fallback_is_complete_in_awkward_windows():
    for window in map(awkward_window, range(60)):
        assert len(window.fallback().operations) == window.operations


def test_fallback_spreads_the_work_and_puts_the_urgent_first():
    near, far = Machine("M", "Near"), Machine("M", "Far")
    dues = {"A": 20, "B": 20, "C": 4, "D": 4}
    jobs = tuple(job_of(name, {near: 4, far: 4}, due=due) for name, due in dues.items())
    assert Window(0.0, jobs, (near, far)).fallback().objectives[:3] == (8, 8, 0)


def test_closed_hours_run_from_now_to_the_given_time():
    hours = build_hours([([(2 * TICKS, 6 * TICKS)], [(13 * TICKS, 14 * TICKS)])], 10 * TICKS)
    mill, saw = Machine("Mill", "F", timetable=0), Machine("Saw", "F")
    window = Window(1.0, (), (mill, saw), hours=hours)
    assert mill.closed(19.5) == [(1, 2), (6, 12), (13, 14), (16, 19.5)]
    assert (mill.closed(1), saw.closed(inf)) == ([], [])
    assert replace(window, now=7.0, machines=(replace(mill),)).machines[0].closed(13) == [(7, 12)]
    with pytest.raises(ValueError, match="finite"):
        mill.closed(inf)
