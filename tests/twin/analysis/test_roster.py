import pickle

import pytest

import twin
from tests.twin.analysis.crews import absence, crewed, one_operator
from tests.twin.analysis.records import InOrder, assert_same
from twin.analysis.files import read_record, write_record
from twin.analysis.lookup import rows, timeline_of

WHO = "resource", "job", "start", "end", "share"


def test_a_pause_for_an_absence_counts_for_neither_the_machine_nor_the_person(tmp_path):
    result = twin.run(one_operator(events=[absence("Ann", 4, 2)]), "atc")
    held = [("Ann", "A", 0, 3, 1), ("Ann", "B", 3, 4, 1), ("Ann", "B", 6, 10, 1)]
    assert list(rows(result.assignments, *WHO)) == held
    assert list(result.machines.utilization) == [0.3, 0.5]
    assert list(rows(result.resources, *result.resources)) == [("Ann", "person", 1)]
    assert [lack[1:] for lack in timeline_of(result).roster.lacks] == [
        (0, 3, "Operator"),
        (4, 6, "Operator"),
    ]
    assert_same(read_record(write_record(result, tmp_path)), result)


def test_a_setup_takes_a_whole_person_and_a_tool_counts_only_while_it_is_there():
    resources = [{"resource": "Ann"}, {"resource": "Jig", "kind": "tool"}]
    needs = {"M1": {"needs": ["Ann", "Jig"], "attention": 0.25}}
    data = crewed({"A": [{"M1": 4}]}, resources, needs, events=[absence("Jig", 4, 2)])
    data["routings"][0]["setup"] = 2
    result = twin.run(data, "atc")
    assert sorted(rows(result.assignments, *WHO)) == [
        ("Ann", "A", 0, 2, 1),
        ("Ann", "A", 2, 4, 0.25),
        ("Ann", "A", 6, 8, 0.25),
        ("Jig", "A", 0, 8, 1),
    ]
    assert list(result.resources.utilization) == [3 / 8, 1]


def test_a_paused_run_has_the_past_and_the_projection(tmp_path):
    simulation = twin.Simulation(one_operator(), "atc")
    simulation.inject(twin.Absence("Ann", at=1, duration=2))
    simulation.run(until=2)
    result = pickle.loads(pickle.dumps(simulation.result()))
    for record in result, read_record(write_record(result, tmp_path)):
        assert list(rows(record.assignments, *WHO)) == [("Ann", "A", 0, 1, 1)]
        ahead = list(rows(record.projected_assignments, "job", "start", "end"))
        assert ahead == [(None, 2, 3), ("A", 3, 5), ("B", 5, 10)]
    simulation.run()
    write_record(simulation.result(), tmp_path)
    assert read_record(tmp_path).projected_assignments is None


def test_people_coming_and_going_leave_the_plan_in_force():
    simulation = twin.Simulation(one_operator(events=[absence("Ann", 1, 1)]), InOrder())
    simulation.run(until=2.5)
    timeline = timeline_of(simulation.result())
    assert timeline.plan == timeline.plans_made > 0


def test_only_a_folder_with_no_resources_may_lack_their_tables(tmp_path):
    for name, data in ("crewed", one_operator()), ("plain", crewed({"A": [{"M1": 1}]}, [], {})):
        result = twin.run(data, "atc")
        folder = write_record(result, tmp_path / name)
        for table in "assignments", "resources":
            (folder / f"{table}.csv").unlink()
    assert_same(read_record(tmp_path / "plain"), result)
    with pytest.raises(twin.InputError, match=r"assignments\.csv: is missing"):
        read_record(tmp_path / "crewed")
