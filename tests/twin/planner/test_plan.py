"""`twin.plan`: its tables, its findings, and the plan before."""

import json
from datetime import datetime

import pandas as pd
import pytest
from typer.testing import CliRunner

import twin
from tests.build import breakdown, completions, order, shop
from tests.twin.control.planning.test_fence import HeaviestFirst
from twin.cli.app import app

MONDAY, TUESDAY = datetime(2027, 1, 11, 6), datetime(2027, 1, 12, 6)


def mill(jobs=("J1", "J2", "J3"), start=MONDAY, **keys):
    """Eight hours a day. Each order takes 1 h to set up and 5 h to run, and is due on Tuesday."""
    return {
        "unit": "hours",
        "start": start,
        "calendars": [{"calendar": "Day", "days": "Mon-Fri", "from": "06:00", "to": "14:00"}],
        "machines": [{"machine": "Mill", "calendar": "Day"}],
        "routings": [{"product": "P", "step": 10, "machine": "Mill", "duration": 5, "setup": 1}],
        "orders": [
            order(job, "P", due="2027-01-12 14:00", weight=4 if job == "Rush" else 1)
            for job in jobs
        ],
        **keys,
    }


def times(plan):
    return list(plan.steps[["job", "start", "end"]].itertuples(index=False, name=None))


def test_steps_load_and_late_orders_of_a_small_mill():
    plan = twin.plan(mill(), HeaviestFirst())
    assert times(plan) == [("J1", 0, 6), ("J2", 6, 28), ("J3", 28, 50)]
    assert plan.steps.late.tolist() == [False, False, True] and set(plan.steps.setup) == {1}
    assert plan.load.to_numpy().tolist() == [["Mill", "2027-01-11", 40, 3, 15, 0.45, "F1", 18, 0]]
    assert plan.late == [("J3", "P", 32, 50, 18, "Queues 12 h at Mill.")]
    days = plan.day_lists().days.values()
    listed = [[(line.row["job"], line.continued) for line in day["Mill"]] for day in days]
    assert listed == [[("J1", 0), ("J2", 0)], [("J2", 1), ("J3", 0)], [("J3", 1)]]


def test_a_week_is_overloaded_if_more_is_due_than_can_be_done():
    plan = twin.plan(mill([f"J{n}" for n in range(8)]), HeaviestFirst())
    assert plan.load[["open", "needed", "short"]].to_numpy().tolist() == [[40, 48, 8], [40, 0, 0]]
    assert "Overloaded: Mill by 8 h in the week of 2027-01-11." in plan.sentences()


def test_an_order_that_no_plan_could_save_says_so():
    data = shop({"J": [{"A": 3}, {"B": 3}]}, [order("J", due=5)])
    assert twin.plan(data, "atc").late[0].why == "Late even with no queues."


def test_the_freeze_counts_from_today(tmp_path):
    """On Tuesday J2 runs until 4, where Monday's plan has J3 start, and J4 starts on Wednesday."""
    twin.plan(mill(("J1", "J2", "J3", "J4")), HeaviestFirst()).write(tmp_path)
    running = [{"job": "J2", "step": 10, "machine": "Mill", "done": 1}]
    today = mill(("J2", "J3", "J4", "Rush"), TUESDAY, progress=running, control={"freeze": 8})
    plan = twin.plan(today, HeaviestFirst(), previous=tmp_path)
    assert times(plan) == [("J2", 0, 4), ("J3", 4, 26), ("Rush", 26, 32), ("J4", 48, 54)]
    assert plan.steps.moved.tolist() == [False, False, False, True]
    assert (plan.changes.since, plan.changes.new, plan.changes.gone) == (-24, ["Rush"], ["J1"])
    assert plan.write(tmp_path) and plan.result.check() == []


def test_a_later_plan_says_so_if_nothing_was_booked():
    monday = twin.plan(mill(), "atc")

    def is_told(today):
        notes = twin.plan(today, "atc", previous=monday).summary["notes"]
        return any("no bookings or progress" in note for note in notes)

    assert is_told(mill(start=TUESDAY))
    assert not is_told(mill())
    assert not is_told(mill(["J3"], TUESDAY))  # it was to begin at 10 today
    assert not is_told(mill(start=TUESDAY, progress=[{"job": "J1", "step": 10}]))


def test_a_breakdown_counts_only_if_it_has_happened_and_frees_frozen_steps():
    routes, orders = {"P": [{"A": 4, "B": 5}]}, [order("J", "P")]
    before = twin.plan(shop(routes, orders, [breakdown("A", 1, 9)]), HeaviestFirst())
    assert times(before) == [("J", 0, 4)]
    today = shop(routes, orders, [breakdown("A", 0, 9)], control={"freeze": 8})
    assert times(twin.plan(today, HeaviestFirst(), previous=before)) == [("J", 9, 13)]

    class Last:
        def solve(self, window, rng, stop):
            return window.plan((job, job.steps[0].options[-1]) for job in window.jobs)

    assert times(twin.plan(today, Last(), previous=before)) == [("J", 0, 5)]
    assert times(twin.plan(today | {"events": []}, Last(), previous=before)) == [("J", 0, 4)]


def test_a_step_that_can_never_be_done_has_no_times():
    data = shop({"J": [{"A": 1}, {"B": 1}]}, events=[breakdown("B", 0)])
    plan = twin.plan(data, HeaviestFirst())
    assert plan.steps.start.isna().tolist() == [False, True]
    assert plan.late[0].why == "Cannot finish: it waits for B in F1, down for good."


def test_a_paused_run_is_planned_from_now_and_left_alone(tmp_path):
    simulation = twin.Simulation(mill(), HeaviestFirst())
    simulation.run(until=7)
    assert times(twin.plan_in_force(simulation)) == [("J2", 6, 28), ("J3", 28, 50)]
    simulation.inject(twin.Order("Rush", "P", weight=2))
    plan = twin.plan(simulation, HeaviestFirst())
    assert times(plan) == [("J2", 6, 28), ("Rush", 28, 50), ("J3", 50, 56)]
    assert [move.job for move in plan.changes.moves] == ["J3"]
    assert CliRunner().invoke(app, ["check", str(plan.write(tmp_path))]).exit_code == 0
    assert completions(simulation.run(until=7))["J1"] == 6


@pytest.mark.parametrize(
    ("today", "cause"),
    [
        (shop({"J1": [{"Mill": 1}]}), "another shop: only one of the two has a `unit`"),
        (shop({"J": [{"Saw": 1}]}, unit="hours", start=MONDAY), "another shop: .* has no Mill"),
        (shop({"J1": [{"Mill": 1}]}, unit="hours", start=MONDAY), 'another shop: its job "J1"'),
        (mill(start=datetime(2027, 1, 8)), "after now"),
    ],
)
def test_a_plan_of_another_shop_or_a_later_day_is_refused(today, cause):
    with pytest.raises(twin.InputError, match=cause):
        twin.plan(today, "atc", previous=twin.plan(mill(), "atc"))


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("plan.csv", ",6,28,", ",six,28,", 'plan.csv, row 3, start: "six"'),
        ("plan.csv", "J2,", "J1,", "row 3: .* listed twice"),
        ("plan.csv", ",machine,", ",Machine no,", "lacks machine"),
        ("summary.json", '"hours"', '"ages"', "summary.json: it is damaged"),
    ],
)
def test_a_damaged_plan_is_refused_with_its_place(tmp_path, file, old, new, cause):
    plan = twin.plan(mill(), HeaviestFirst())
    (tmp_path / "summary.json").write_text(json.dumps(plan.summary))
    plan.steps.to_csv(tmp_path / "plan.csv", index=False, float_format="%g")
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new))
    with pytest.raises(twin.InputError, match=cause):
        twin.plan(mill(), "atc", previous=tmp_path)


def test_the_command_keeps_users_text_as_text(tmp_path):
    (tmp_path / "shop.toml").write_text(
        """
        machines = [{ machine = "<b>A" }]
        routings = [{ product = "P", step = 10, machine = "<b>A", duration = 4 }]
        orders = "orders.csv"
        """
    )
    (tmp_path / "orders.csv").write_text("job,product,due,Customer\n007,P,1,<i>Acme\n=1+1,P,9,NA\n")
    out = tmp_path / "out"
    command = ["plan", str(tmp_path / "shop.toml"), "--policy", "atc", "--out", str(out), "--json"]
    assert CliRunner().invoke(app, command).exit_code == 0
    again = CliRunner().invoke(app, [*command, "--previous", str(out), "--xlsx"])
    assert json.loads(again.stdout)["plan"]["changes"]["kept"] == 2
    sheet = pd.read_excel(
        out / "results.xlsx", "plan", engine="calamine", dtype=str, na_filter=False
    )
    assert sheet[["job", "Customer"]].to_numpy().tolist() == [["007", "<i>Acme"], ["=1+1", "NA"]]
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "&lt;i&gt;Acme" in page and "<i>Acme" not in page and "<b>A " not in page
    assert CliRunner().invoke(app, ["check", str(out)]).exit_code == 0
