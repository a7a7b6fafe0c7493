"""Reading work centres, setups, waits, pieces, holidays, due times and the user's own columns."""

from datetime import date, datetime

import pytest

from scenarios.loading import Scenario, load
from scenarios.rows.types import EventRow, MachineRow, ProgressRow, RoutingRow, SetupRow
from scenarios.starter import write_starter
from tests.scenarios.shops import DATED, FILES, csv_shop, problems, sheets_of, shop, workbook

MORNING = {"unit": "hours", "start": "2026-03-02T06:00:00"}
SHEETS = {
    "machines": "Machine,Work centre,No. of machines,Efficiency (%),Set up for,Material\n"
    "Saw,,2,,,Steel\nMill 1,Mill,,80,P,Steel\nMill 2,Mill,,125%,,Brass",
    "routings": "Part,Op,Description,Work centre,Set-up (min),Run time (min),Per,Batch size,"
    "Lead time (days),Yield %,Part family,Work order\n"
    "P,10,Cut,Saw,30,90,100,,,95,Round,\nP,20,Harden,,0,0,,,3,,,\nP,30,,Mill,,15,,50,,,,\n"
    ",10,Mend,Mill 2,45,,,,,,,B",
    "progress": "Work order,Op,Machine,Qty done,Expected back\nA,20,,,2026-03-03 08:00\nB,10,,1,",
    "setups": "From family,To family,Changeover (min)\nRound,*,6",
}


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_planners_headings(tmp_path, kind):
    sheets = sheets_of(FILES | SHEETS)
    scenario = load(
        csv_shop(tmp_path, **SHEETS) if kind == "csv" else workbook(tmp_path / "shop.xlsx", sheets)
    )
    assert scenario.machines == (
        MachineRow("Saw", count_=2),
        MachineRow("Mill 1", group="Mill", efficiency=0.8, product="P"),
        MachineRow("Mill 2", group="Mill", efficiency=1.25),
    )
    cut = RoutingRow("P", 10, "Saw", 1.5, setup=0.5, per=100, yield_=0.95, family="Round")
    assert scenario.routings == (
        cut._replace(description="Cut"),
        RoutingRow("P", 20, None, None, wait=72, description="Harden"),
        RoutingRow("P", 30, "Mill", 0.25, batch=50),
        RoutingRow(None, 10, "Mill 2", None, setup=0.75, job="B", description="Mend"),
    )
    assert scenario.progress == (ProgressRow("A", 20, until=32), ProgressRow("B", 10, pieces=1))
    assert scenario.setups == (SetupRow(None, "Round", "*", 0.1),)
    assert [note.partition(": ")[2] for note in scenario.notes] == [
        'ignored the column "Material".'
    ]
    assert not scenario.warnings


def test_every_column_survives_as_data(tmp_path):
    write_starter(tmp_path)
    again = Scenario.from_data((scenario := load(tmp_path)).to_data())
    assert (again, again.notes, again.warnings) == (scenario, (), ())


def test_data_that_uses_nothing_new_gains_no_key():
    data = load(shop()).to_data()
    assert "due_time" not in data
    assert data["orders"] == [
        {"job": "A", "product": "P", "arrival": 0, "weight": 1, "quantity": 1}
    ]


@pytest.mark.parametrize(
    ("machines", "groups"),
    [
        ("Work centre,Description\nSaw,#N/A\nMill,old", [None, None]),
        ("Work centre,Name\nSaw,Big saw\nMill,Big mill", [None, None]),
        ("Work centre,Work centre name\nSaw,x\nMill,x", [None, None]),
        ("Work centre,Name\nA,Saw\nA,Mill", ["A", "A"]),
        ("Work centre,Resource\nA,Saw\nMill,Mill", ["A", "Mill"]),
        ("Work centre,Machine,Group\nA,Saw,B\nA,Mill,C", ["B", "C"]),
    ],
)
def test_a_work_centre_is_the_machine_unless_another_column_is(tmp_path, machines, groups):
    read = load(csv_shop(tmp_path, machines=machines)).machines
    assert [(row.machine, row.group) for row in read] == list(
        zip(["Saw", "Mill"], groups, strict=True)
    )


def test_a_row_with_no_machine_means_its_work_centre(tmp_path):
    routings = "Part,Op,Machine,Work centre,Run,Order\nP,10,Saw,Cutting,1,1\nP,20,,Mill,2,2"
    read = load(csv_shop(tmp_path, routings=routings)).routings
    assert read == (RoutingRow("P", 10, "Saw", 1), RoutingRow("P", 20, "Mill", 2))


def test_an_unknown_heading_may_be_the_missing_duration(tmp_path):
    assert load(csv_shop(tmp_path, routings="Part,Op,Machine,Setup\nP,10,Saw,1")).routings[0].setup
    [problem] = problems(csv_shop(tmp_path, routings="Part,Op,Machine,Setup,Zeit\nP,10,Saw,1,2"))
    assert 'there is no column "duration"' in problem


@pytest.mark.parametrize(
    ("heading", "read"),
    [("Done (pcs)", (0, 2)), ("Good qty", (0, 2)), ("Done", (2, None)), ("Done (%)", (0, None))],
)
def test_pieces_done_are_no_time(tmp_path, heading, read):
    [row] = load(csv_shop(tmp_path, progress=f"job,step,machine,{heading}\nA,10,Saw,2")).progress
    assert (row.done, row.pieces) == read


def test_a_percentage_in_a_workbook_is_held_as_a_share(tmp_path):
    machines = [["machine", "Efficiency (%)"], ["Saw", (0.8, "0%")], ["Mill", 80]]
    scenario = load(workbook(tmp_path / "a.xlsx", sheets_of(FILES) | {"machines": machines}))
    assert [row.efficiency for row in scenario.machines] == [0.8, 0.8]


def test_an_efficiency_of_85_is_a_percentage_with_a_warning(tmp_path):
    scenario = load(csv_shop(tmp_path, machines="machine,efficiency\nSaw,85\nMill,90"))
    assert [row.efficiency for row in scenario.machines] == [0.85, 0.9]
    assert ["read 85 as 85 %" in warning for warning in scenario.warnings] == [True]


def test_own_columns_are_text(tmp_path):
    orders = [
        ["job", "product", "status", "factory", "own", "Line", "Line", "Seen", "Paid", "Cost"],
        ["A", "P", "=open", "", "007", 7, 1.5, datetime(2026, 3, 2, 8), True, "=1/0"],
    ]
    scenario = load(workbook(tmp_path / "a.xlsx", sheets_of(FILES) | {"orders": orders}))
    assert dict(scenario.orders[0].own) == {
        "status": "=open",
        "factory": "",
        "own": "007",
        "Line": "7",
        "Line (7)": "1.5",
        "Seen": "2026-03-02 08:00",
        "Paid": "TRUE",
        "Cost": "=1/0",
    }
    assert (Scenario.from_data(scenario.to_data()), scenario.notes) == (scenario, ())


def test_an_own_column_that_may_be_a_missing_one_of_ours_is_warned_of(tmp_path):
    orders = "job,product,Qty,Needed on site\nA,P,2,2026-03-13"
    assert load(csv_shop(tmp_path, orders=orders)).warnings == (
        'orders.csv: kept the column "Needed on site" only as text, though it holds dates. '
        'To read it, set columns.orders.due = "Needed on site"; '
        'to leave it, ignore = ["Needed on site"]',
    )


def test_an_inline_order_keeps_what_is_not_like_a_column_of_ours():
    order = {"job": "A", "product": "P"}
    [read] = load(shop(orders=[order | {"Customer": "Acme", "Quality": 2}])).orders
    assert read.own == (("Customer", "Acme"), ("Quality", "2"))
    for key in "deu", "Due dtae", "deadline":
        assert 'Did you mean "due"' in problems(shop(orders=[order | {key: 1}]))[0]


@pytest.mark.parametrize(
    ("due", "hours"),
    [
        (date(2026, 3, 3), 24 + 17),
        ("13/03/2026", 11 * 24 + 17),
        ("1 Mar 2026", -24 + 17),
        ("2026-03-03 00:00", 24),
        (datetime(2026, 3, 3), 24),
        (5, 5),
    ],
)
def test_due_time(due, hours):
    orders = [{"job": "A", "product": "P", "due": due, "release": date(2026, 3, 3)}]
    events = [{"at": 1, "kind": "due", "job": "A", "due": due}]
    scenario = load(shop(**DATED, due_time="17:00", orders=orders, events=events))
    assert (scenario.orders[0].due, scenario.events[0].due) == (hours, hours)
    assert (scenario.orders[0].release, scenario.warnings) == (24, ())


@pytest.mark.parametrize(("due_time", "hours"), [(None, 0), ("00:00", 0), ("24:00", 24)])
def test_without_due_time_there_is_one_warning(tmp_path, due_time, hours):
    orders = [["job", "product", "due"], ["A", "P", date(2026, 3, 3)], ["B", "P", 20260304]]
    path = workbook(tmp_path / "a.xlsx", sheets_of(FILES) | {"orders": orders})
    scenario = load(path, {"due_time": due_time})
    assert [order.due for order in scenario.orders] == [24 + hours, 48 + hours]
    assert ["due_time" in warning for warning in scenario.warnings] == [True] * (not due_time)
    assert load(scenario, {"warmup": 1}).warnings == scenario.warnings


@pytest.mark.parametrize(
    ("holiday", "at", "duration"),
    [
        ({"at": "2026-03-03"}, 18, 24),
        ({"at": "2026-03-03 15:00", "end": "2026-03-04"}, 18, 48),
        ({"at": "2026-03-03 15:00", "duration": "2 days"}, 18, 48),
        ({"at": "2026-03-03", "duration": 24, "end": "2026-03-03"}, 18, 24),
        ({"at": "2026-03-02"}, 0, 18),
        ({"at": "2026-02-27", "end": "2026-03-03"}, 0, 42),
        ({"at": "2026-02-27"}, 0, 0),
    ],
)
def test_a_holiday_is_whole_days(holiday, at, duration):
    scenario = load(shop(**MORNING, events=[holiday | {"kind": "holiday"}]))
    assert scenario.events == (EventRow(at, "holiday", duration=duration),)
    again = Scenario.from_data(scenario.to_data())
    assert (again, scenario.warnings, again.warnings) == (scenario, (), ())


def test_a_holiday_of_two_hours_is_likely_a_slip():
    scenario = load(
        shop(**MORNING, events=[{"at": "2026-03-03", "kind": "holiday", "duration": 2}])
    )
    assert "a holiday of 2 hours closes 1 whole day" in scenario.warnings[0]


def test_overtime_with_an_end():
    overtime = {"at": "2026-03-02 14:00", "kind": "overtime", "end": "2026-03-02 17:00"}
    assert load(shop(**MORNING, events=[overtime])).events == (EventRow(8, "overtime", duration=3),)
