"""When work ends, against counting tick by tick."""

from itertools import count, islice

import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers.worktime import build_hours, changeover, span
from tests.shops import seeded

WEEK = 12


def intervals(last):
    edges = st.lists(st.integers(0, last), unique=True, max_size=6).map(sorted)
    return edges.map(lambda at: list(zip(at[::2], at[1::2], strict=False)))


@seeded(400)
@given(intervals(WEEK), intervals(40), st.integers(0, 40), st.integers(1, 20))
def test_span_agrees_with_counting_open_ticks(shifts, maintenance, ready, length):
    def is_open(tick):
        in_shift = not shifts or any(a <= tick % WEEK < b for a, b in shifts)
        return in_shift and not any(a <= tick < b for a, b in maintenance)

    worked = list(islice(filter(is_open, count(ready)), length))
    hours = build_hours([([(1, 2)], [(0, 9)]), (shifts or None, maintenance)], WEEK)
    assert span(hours, 1, ready, length) == (worked[0], worked[-1] + 1)


@pytest.mark.parametrize(
    ("last", "product", "expected"),
    [
        *[(None, "Q", 0), ("P", "Q", 1), ("P", "S", 2), ("S", "R", 3), ("P", "R", 3)],
        *[("S", "T", 4), ("P", "P", 0), ("Q", "Q", 5)],
    ],
)
def test_the_more_exact_changeover_wins(last, product, expected):
    setups = {("P", "Q"): 1, ("P", "*"): 2, ("*", "R"): 3, ("*", "*"): 4, ("Q", "Q"): 5}
    assert changeover(setups, last, product) == expected
