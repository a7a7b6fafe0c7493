"""Calendar arithmetic, against counting tick by tick."""

from itertools import groupby, pairwise

import numpy as np
import pytest

from solvers.core.calendar import (
    ALWAYS_OPEN,
    NEVER,
    build_hours,
    closed_intervals,
    is_open,
    latest_start,
    next_edge,
    open_tick,
    open_time,
    span,
)

WEEK, HORIZON = 12, 200
TRIED = range(60)


def intervals(rng, last, most):
    """Some of which touch."""
    edges = np.unique(rng.integers(last + 1, size=rng.integers(most + 1))).tolist()
    return [pair for pair in pairwise(edges) if rng.random() < 0.7]


def drawn(seed):
    """Hours, the number of a calendar in them, its weekly and dated rows, and its open ticks."""
    if seed == 0:
        return build_hours([], WEEK), ALWAYS_OPEN, [], [], list(range(HORIZON))
    rng = np.random.default_rng(seed)
    shifts = intervals(rng, WEEK, 6)
    dated = [(*pair, bool(rng.integers(2))) for pair in intervals(rng, 45, 9)]

    def opens(tick):
        usual = not shifts or any(start <= tick % WEEK < end for start, end in shifts)
        return next((state for start, end, state in dated if start <= tick < end), usual)

    neighbour = [(1, 2)], [(0, 9), (20, 30, True)]
    hours = build_hours([neighbour, (shifts or None, dated), neighbour], WEEK)
    hours = hours.as_lists() if seed % 2 else hours
    return hours, 1, shifts, dated, list(filter(opens, range(HORIZON)))


@pytest.fixture(scope="module")
def calendars():
    return list(map(drawn, range(120)))


def test_open_time_counts_the_open_ticks_and_open_tick_finds_them(calendars):
    for hours, number, _, _, ticks in calendars:
        for tick in TRIED:
            assert is_open(hours, number, tick) == (tick in ticks)
            assert open_time(hours, number, tick) == sum(each < tick for each in ticks)
        assert [open_tick(hours, number, before) for before in range(len(ticks))] == ticks


def test_work_takes_the_next_open_ticks(calendars):
    for hours, number, _, _, ticks in calendars:
        for ready in TRIED:
            ahead = [tick for tick in ticks if tick >= ready]
            assert span(hours, number, ready, 0) == (ready, ready)
            for length in 1, 2, 3, 9:
                assert span(hours, number, ready, length) == (ahead[0], ahead[length - 1] + 1)


def test_the_latest_start_leaves_just_enough_open_ticks(calendars):
    for hours, number, _, _, ticks in calendars:
        for deadline in TRIED:
            behind = [tick for tick in ticks if tick < deadline]
            assert latest_start(hours, number, deadline, 0) == deadline
            for length in 1, 2, 3, 9:
                latest = latest_start(hours, number, deadline, length)
                assert latest == behind[-length] if length <= len(behind) else latest < 0


def test_the_next_edge_is_of_a_dated_interval_or_of_a_shift_that_none_overrules(calendars):
    for hours, number, shifts, dated, _ in calendars:
        edges = {edge for row in dated for edge in row[:2]}
        if sum(end - start for start, end in shifts) < WEEK:
            weekly = {edge % WEEK for shift in shifts for edge in shift}
            ticks = (tick for tick in range(HORIZON) if tick % WEEK in weekly)
            edges |= {t for t in ticks if not any(start < t < end for start, end, _ in dated)}
        for tick in TRIED:
            expected = min((edge for edge in edges if edge > tick), default=NEVER)
            assert next_edge(hours, number, tick) == expected


@pytest.mark.parametrize(("since", "until"), [(0, 70), (7, 31), (13, 14), (5, 5)])
def test_closed_intervals_are_the_longest_runs_of_closed_ticks(calendars, since, until):
    for hours, number, _, _, ticks in calendars:
        runs = groupby(range(since, until), ticks.__contains__)
        closed = [list(run) for opens, run in runs if not opens]
        expected = [(run[0], run[-1] + 1) for run in closed]
        assert list(closed_intervals(hours, number, since, until)) == expected
