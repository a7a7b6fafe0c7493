"""A forecast answers what was asked. On one machine, job n of an hour ends at n and is due at 2."""

import json

import pandas as pd
import pytest
from typer.testing import CliRunner

import twin
from tests.twin.experiments.shops import SMALL
from tests.twin.ui.shops import in_a_row
from twin.cli.app import app
from twin.experiments.forecast.what_if import WhatIf

FIFO = "FAR1+MAR1+FIFO"


def parted(jobs, *events, at=0):
    original = twin.Simulation(in_a_row(jobs), FIFO)
    original.run(until=at)
    branch = original.fork()
    for event in events:
        branch.inject(event)
    branch.run(until=at)
    return branch, original


def answer(branch, original=None, **keys):
    return WhatIf(twin.forecast(branch, against=original, workers=1, **keys))


def texts(what_if, job):
    return [cell.text for cell in what_if.cells(job)[1:]]


def test_each_side_is_judged_by_its_own_due_date():
    found = answer(*parted(3, twin.DueChange("J3", 9)))
    assert found.forecast.changes == ("From 0, J3 is due at 9.",)
    assert texts(found, "J3") == ["2", "0%", "3", "9", "100%", "3", "–"]
    assert found.sentences()[:2] == [
        "In the branch, J3 should finish at 3, on time for 9. "
        "In the original it should finish at 3, late for 2.",
        "Likely to be late only in the original: J3.",
    ]


def test_the_order_asked_about_comes_first_however_safe_it_is():
    branch, original = parted(50, twin.Order("Rush", "P", due=99))
    assert answer(branch).jobs[0] == answer(branch, original).jobs[0] == "Rush"
    assert texts(answer(branch, original), "Rush")[:3] == ["99", "–", "No such order"]
    assert answer(branch, orders="J1").jobs[:2] == ["J1", "Rush"]
    with pytest.raises(twin.InputError, match='Did you mean "Rush"'):
        answer(branch, orders=["rush"])


def test_the_most_affected_come_before_those_that_are_late_anyway():
    found = answer(*parted(4, twin.Breakdown("Mill", duration=0.5, at=1.5)))
    assert found.jobs == ["J2", "J3", "J4", "J1"]
    assert texts(found, "J2") == ["2", "100%", "2", "0%", "2.5", "+0.5"]


@pytest.mark.parametrize("at", [3, 4])
def test_an_order_that_has_finished_late_counts_as_late(at):
    run, _ = parted(3, twin.Order("Last", "P", arrival=at, due=9), at=at)
    assert "Likely to be late: 1 of 4 orders: J3. Finished late already: J3." in (
        answer(run).sentences()
    )
    assert list(answer(run).forecast.orders["job"]) == ["Last"]


@pytest.mark.parametrize("when", [None, 0.5])
def test_a_cancelled_order_is_called_so(when):
    found = answer(*parted(3, twin.Cancel("J2", when)))
    assert found.jobs[:2] == ["J2", "J3"]
    assert texts(found, "J2") == ["2", "100%", "2", "–", "Cancelled", "–"]


def test_an_unchanged_branch_meets_the_same_futures_from_the_later_time():
    original = twin.Simulation(SMALL, "atc", 3)
    branch = original.fork()
    branch.run(until=15)
    for other in original, SMALL:
        found = twin.forecast(branch, "atc", 3, workers=1, against=other)
        pd.testing.assert_frame_equal(found.orders, found.original.orders)
        assert (found.original.now, original.now) == (15, 0)


def test_two_scenarios_are_told_apart_by_their_tables_and_must_share_a_clock():
    found = twin.forecast(in_a_row(3), against=in_a_row(2), policy="atc", workers=1)
    assert found.changes == ("The scenario differs from the original in orders.",)
    with pytest.raises(twin.InputError, match="against"):
        twin.forecast(in_a_row(3), against=in_a_row(3) | {"unit": "hours"})


def test_the_terminal_and_the_report_begin_with_the_change_and_its_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    branch, original = parted(50, twin.Order("<Rush>", "P", due=99), twin.DueChange("J9", 9))
    branch.save("branch.json")
    original.save("original.json")
    words = ["forecast", "branch.json", "--against", "original.json", "--out", "out"]
    told = CliRunner().invoke(app, words).stdout
    report = (tmp_path / "out" / "report.html").read_text("utf-8").replace("&lt;Rush&gt;", "<Rush>")
    for text in told, report:
        parts = "What was changed", "Order <Rush>, for 1 of P", "<Rush> should finish at 51"
        places = [text.index(part) for part in (*parts, "Likely to be late")]
        assert places == sorted(places)
    orders = pd.read_csv("out/forecast.csv").set_index("job")
    assert orders.loc["J9", ["due", "original_due"]].tolist() == [9, 2]
    again = json.loads(CliRunner().invoke(app, [*words, "--json"]).stdout)
    assert (again["asked"], len(again["original"]["orders"])) == (["J9", "<Rush>"], 50)


def test_a_comparison_of_branches_begins_with_what_tells_them_apart(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    branch, original = parted(3, twin.Cancel("J1"))
    original.inject(twin.Cancel("J3"))
    branch.save("b.json")
    original.save("a.json")
    words = ["compare", "a.json", "b.json", "--replications", "1", "--workers", "1", "--out", "out"]
    told = CliRunner().invoke(app, words).stdout
    for text in told, (tmp_path / "out" / "report.html").read_text("utf-8"):
        assert text.index("J1 is cancelled at 0.") < text.index("Only in the original: J3 is")
