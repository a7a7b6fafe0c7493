"""The names that plug-ins import from `solvers.worktime`."""

from solvers.worktime import ALWAYS_OPEN, Hours, build_hours, changeover, span


def test_the_released_names_work_as_they_did():
    hours = build_hours([([(8, 16)], [(9, 10)])], 24)
    assert isinstance(hours, Hours)
    assert span(hours, 0, 0, 8) == (8, 24 + 9)
    assert span(hours, ALWAYS_OPEN, 0, 8) == (0, 8)
    assert changeover({("P", "*"): 2}, "P", "Q") == 2
