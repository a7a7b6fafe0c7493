from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scenarios.model.staffing import can_ever_meet, match


@given(st.lists(st.lists(st.integers(0, 4), unique=True), max_size=5))
def test_match_finds_a_way_whenever_brute_force_does(candidates):
    ways = [
        list(way)
        for way in permutations(range(5), len(candidates))
        if all(resource in each for resource, each in zip(way, candidates, strict=True))
    ]
    assert match(candidates) in (ways or [None])


def test_an_earlier_need_gives_way_only_if_it_must():
    assert match([[0, 1], [0, 2]]) == [0, 2]
    assert match([[0, 1], [0]]) == [1, 0]


@pytest.mark.parametrize(
    ("machine", "candidates", "expected"),
    [
        (None, [[0], [1]], False),
        (None, [[0], [1, 2]], True),
        ([(0, 4)], [[0], [1, 2]], False),
        ([(7, 9)], [[0, 1], [0, 1]], False),
        ([(20, 30)], [], True),
    ],
)
def test_needs_must_be_there_together_while_the_machine_is_open(machine, candidates, expected):
    shifts = [[(0, 8)], [(8, 16)], [(4, 12)]]
    assert can_ever_meet(machine, candidates, shifts) is expected
