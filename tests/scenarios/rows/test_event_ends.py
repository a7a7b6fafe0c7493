"""An event's end is another way to give its duration."""

import pytest

from scenarios.loading import load
from tests.scenarios.shops import csv_shop, problems, shop


def breakdown(**cells):
    return shop(events=[{"at": 0.1, "kind": "breakdown", "machine": "M1"} | cells])


def test_an_end_gives_the_scenario_that_the_duration_gives():
    assert load(breakdown(end=0.3)) == load(breakdown(duration=0.2))


@pytest.mark.parametrize("heading", ["end", "End date", "Until"])
def test_dates_in_a_spreadsheet(tmp_path, heading):
    events = f"""start,kind,machine,duration,{heading}
03/03/2026 08:00,breakdown,Saw,,13/03/2026 09:30
2026-03-01,maintenance,,,2026-03-03
1,breakdown,Mill,1.333,2026-03-02 02:20
9,breakdown,Mill,,
"""
    scenario = load(csv_shop(tmp_path, events=events))
    assert [(event.at, event.duration) for event in scenario.events] == [
        (32, 10 * 24 + 1.5),
        (0, 24),
        (1, 1.333),
        (9, None),
    ]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"end": 5.1, "duration": 4}, "end: it gives a length of 5, but the duration is 4"),
        ({"end": 0}, "end: the breakdown ends before it begins"),
        ({"end": 0, "kind": "maintenance"}, "end: the maintenance ends before it begins"),
        ({"end": "soon", "kind": "maintenance"}, 'end: "soon" is not a number'),
        ({"end": 0.5, "at": "soon"}, 'at: "soon" is not a number'),
        ({"end": 5, "kind": "cancel", "job": "A", "machine": None}, "end: a cancel event takes no"),
        ({"kind": "maintenance"}, "duration: a maintenance event needs a duration or an end"),
    ],
)
def test_one_mistake_gives_one_message(cells, cause):
    [problem] = problems(breakdown(**cells))
    assert problem.startswith(f"events, row 1, column {cause}")


def test_a_holiday_from_a_date_to_the_same_date_is_noted(tmp_path):
    events = "at,kind,end\n2026-03-06,maintenance,2026-03-06"
    [note] = load(csv_shop(tmp_path, events=events)).notes
    assert note.startswith("events.csv, row 2, column end: it ends as it begins")


@pytest.mark.parametrize(
    ("headings", "row", "duration"),
    [
        ("duration,End", "breakdown,Saw,,2,after lunch", 2),
        ("duration,End", "breakdown,Saw,,2,9", 2),
        ("duration,Until", "maintenance,Saw,,2,46083.125", 2),
        ("duration,End date,End time", "breakdown,Saw,,2,2026-03-02,03:00", 2),
        ("duration,End", "breakdown,Saw,,,open", None),
        ("duration,End", "Cancel,,A,,5", None),
    ],
)
def test_a_sheet_s_end_that_no_row_needs_is_ignored(tmp_path, headings, row, duration):
    scenario = load(csv_shop(tmp_path, events=f"at,kind,machine,job,{headings}\n1,{row}"))
    assert [event.duration for event in scenario.events] == [duration]
    said = (*scenario.notes, *scenario.warnings)
    for remark, heading in zip(said, headings.split(",")[1:], strict=True):
        assert remark.startswith(f'events.csv: ignored the column "{heading}"')


def test_each_row_of_a_sheet_takes_its_end_only_if_it_needs_it(tmp_path):
    events = "at,kind,machine,duration,end\n1,breakdown,Saw,,4\n5,breakdown,Saw,2,soon\n"
    scenario = load(csv_shop(tmp_path, events=events))
    assert [event.duration for event in scenario.events] == [3, 2]
    assert scenario.notes[0].endswith("first in row 3")
    [problem] = problems(csv_shop(tmp_path, events=events + "9,breakdown,Saw,,2026-02-31"))
    assert problem.startswith("events.csv, row 4, column end")
