"""Rows that do not count. The shop has Saw and Mill, and P goes from step 10 to 20."""

import pytest

from scenarios.loading import load
from scenarios.rows.headings.statuses import read_state
from scenarios.rows.types import ProgressRow
from tests.scenarios.shops import FILES, csv_shop, write


def jobs(scenario):
    return [order.job for order in scenario.orders]


def left_out(scenario):
    return [note for note in scenario.notes if "left out" in note]


@pytest.mark.parametrize(
    ("heading", "live", "dead"),
    [
        ("Status", "In Progress", "Completed"),
        ("Order status", "Not started", "CANCELED"),
        ("System status", "REL PCNF PRT MACM", "REL CNF TECO SETC"),
        ("state", "partially_shipped", "done"),
        ("Status", "Not complete", "90 - Closed"),
        ("Closed", "N", "Y"),
        ("JobClosed", "False", "True"),
        ("Cancelled", "", "x"),
        ("Active", "1", "0"),
        ("Active", "x", ""),
        ("Date closed", "", "2026-02-01"),
    ],
)
def test_a_closed_order_leaves_with_its_progress_and_events(tmp_path, heading, live, dead):
    orders = f"job,product,qty,{heading}\nA,P,1,{live}\nB,Gone,0,{dead}"
    events = "at,kind,job\n1,cancel,B"
    scenario = load(csv_shop(tmp_path, orders=orders, progress="job,step\nB,20", events=events))
    assert (jobs(scenario), scenario.progress, scenario.events) == (["A"], (), ())
    assert left_out(scenario)[0].startswith(f"orders.csv: left out row 3, where {heading} is")
    assert scenario.warnings == ()


@pytest.mark.parametrize("status", ["On hold", "C", "40"])
def test_a_doubtful_status_counts_with_a_warning(tmp_path, status):
    scenario = load(csv_shop(tmp_path, orders=f"job,product,Status\nA,P,Open\nB,P,{status}"))
    assert jobs(scenario) == ["A", "B"]
    assert [f'"{status}"' in warning for warning in scenario.warnings] == [True]


@pytest.mark.parametrize("status", ["Setup complete", "50% complete", "Ready to be shipped"])
def test_not_all_that_says_complete_is(status):
    assert read_state(status) != "finished"


def test_an_ignored_status_drops_nothing(tmp_path):
    shop = csv_shop(tmp_path, orders="job,product,Status\nA,P,Closed")
    assert jobs(load(shop, {"ignore": "Status"})) == ["A"]


@pytest.mark.parametrize(
    ("progress", "stands"),
    [
        ("Status\nA,10,Saw,Complete", ProgressRow("A", 20, "North")),
        ("Done\nA,10,,yes\nA,20,Mill,no", ProgressRow("A", 20)),
        ("Status\nA,20,Mill,Running\nA,10,Saw,Finished", ProgressRow("A", 20, machine="Mill")),
        ("Status\nA,10,Saw,Open\nA,20,Mill,Open", ProgressRow("A", 10)),
        ("Status\nA,10,Saw,Complete\nA,20,Mill,Complete", None),
    ],
)
def test_a_job_stands_after_its_finished_steps(tmp_path, progress, stands):
    scenario = load(csv_shop(tmp_path, progress=f"job,step,machine,{progress}"))
    assert scenario.progress == ((stands,) if stands else ())
    assert (jobs(scenario), scenario.warnings) == (["A", "B"] if stands else ["B"], ())


def test_statuses_in_one_flat_sheet(tmp_path):
    flat = (
        "Job,Part,Op,Machine,Run,Status\nA,P,10,Saw,1,Complete\nA,P,20,Mill,2,Open\n"
        "B,P,10,Saw,1,Closed\nC,P,10,Saw,1,Cancelled\nTotal,,,,5,"
    )
    scenario = load(write(tmp_path, {"settings.csv": FILES["settings.csv"], "routings.csv": flat}))
    assert (jobs(scenario), [row.step for row in scenario.routings]) == (["A"], [20])


@pytest.mark.parametrize(
    ("heading", "live", "dead", "doubted"),
    [
        ("Status", "Idle", "Out of service", False),
        ("Active", "Y", "N", False),
        ("Blocked", "No", "Yes", False),
        ("Status", "Running", "Down", True),
    ],
)
def test_a_machine_out_of_service_does_no_work(tmp_path, heading, live, dead, doubted):
    machines = f"machine,{heading}\nSaw,{live}\nMill,{live}\nOld,{dead}"
    routings = FILES["routings.csv"] + "P,20,Old,1"
    setups = "machine,from,to,duration\nOld,*,*,1"
    scenario = load(csv_shop(tmp_path, machines=machines, routings=routings, setups=setups))
    assert [row.machine for row in (*scenario.machines, *scenario.routings)] == ["Saw", "Mill"] * 2
    assert bool(scenario.warnings) == doubted


def test_the_only_machine_of_a_step_stays_with_a_warning(tmp_path):
    scenario = load(csv_shop(tmp_path, machines="machine,Status\nSaw,Active\nMill,Retired"))
    assert len(scenario.machines) == 2
    assert 'only "Mill" can do step 20 of "P"' in scenario.warnings[0]


@pytest.mark.parametrize(
    ("headings", "old", "new"),
    [
        ("Valid from,Valid to", "2020-01-01,2026-03-01", "2026-03-02,9999-12-31"),
        ("Effective date,Expiry date", "2026-06-01,", ",2026-03-02"),
        ("Rev", "Z", "AA"),
        ("Revision", "9", "10"),
        ("Status", "Obsolete", "Certified"),
    ],
)
def test_only_the_current_steps_count(tmp_path, headings, old, new):
    routings = f"Part,Op,Machine,Run,{headings}\nP,10,Mill,2,{new}\nP,10,Saw,1,{old}"
    scenario = load(csv_shop(tmp_path, routings=routings))
    assert [row.machine for row in scenario.routings] == ["Mill"]
    assert (len(left_out(scenario)), scenario.warnings) == (1, ())


def test_a_revision_that_loses_a_step_is_warned_of(tmp_path):
    routings = "Part,Op,Machine,Run,Rev\nP,10,Saw,1,A\nP,20,Mill,2,B"
    assert "has no step 10" in load(csv_shop(tmp_path, routings=routings)).warnings[0]


@pytest.mark.parametrize(
    ("table", "line"),
    [
        ("orders", "Total,,,1202"),
        ("orders", ",Grand total:,,1202"),
        ("orders", ",,,1202"),
        ("orders", "(2 rows affected),,,"),
        ("routings", "P Total,,,3.5"),
        ("routings", "P,Subtotal,,3.5"),
        ("machines", "Total,"),
    ],
)
def test_a_line_of_totals_is_no_row(tmp_path, table, line):
    plain = load(csv_shop(tmp_path))
    scenario = load(csv_shop(tmp_path, **{table: FILES[f"{table}.csv"] + line}))
    assert scenario == plain
    assert left_out(scenario) == [f"{table}.csv: left out row 4, as totals or a footer"]


def test_an_order_may_be_called_total(tmp_path):
    assert jobs(load(csv_shop(tmp_path, orders="job,product\nA,P\nTotal,P"))) == ["A", "Total"]
