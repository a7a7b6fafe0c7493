"""What a planner decides holds in forks, in saved runs, and after newer bookings."""

from base64 import b64encode
from threading import Event

import pytest

import twin
from tests.twin.ui.desk import Caller
from tests.twin.ui.shops import A_IS_DONE, GRINDING, Contrary, hubs
from twin.analysis.check import check
from twin.analysis.files import read_record
from twin.api.simulation import run_of
from twin.planner.carrying import with_changes
from twin.ui.actions.gate import perform
from twin.ui.room import Request


def planned(sim):
    return "".join(twin.plan_in_force(sim).steps["job"])


def replan(sim):
    sim.inject(twin.Order(f"{len(sim.result().reschedules)}", "Hub", weight=9))
    sim.run(until=sim.now)


def test_a_freeze_holds_from_when_it_is_set_and_the_check_knows_when(tmp_path):
    sim = twin.Simulation(hubs(), Contrary())
    sim.run(until=0)
    replan(sim)
    assert planned(sim) == "AEDCB1"
    loose = sim.fork()
    sim.freeze("5 h")
    sim.save(tmp_path / "run.json")
    for each in sim.fork(), twin.Simulation.open(tmp_path / "run.json", Contrary()):
        replan(each)
        assert planned(each) == "AED1BC2"
        each.freeze(0)
        replan(each)
        assert planned(each) == "A2CB1DE3"
        assert not check(read_record(each.run().write(tmp_path / "out")))

    replan(loose)
    loose.freeze(5)
    result = loose.run()
    assert not check(result)
    result.summary["injected"][-1]["plans"] -= 1  # as if the last plan had been made under it
    assert {violation.rule for violation in check(result)} == {"freeze"}


@pytest.mark.parametrize("length", [-1, "soon", float("nan")])
def test_a_bad_freeze_is_refused(length):
    with pytest.raises(twin.InputError, match="length"):
        twin.Simulation(hubs(), "atc").freeze(length)


def test_changes_outlast_newer_bookings():
    caller = Caller(hubs(), Contrary())
    caller.do("freeze", length="4").do("order", job="Rush", product="Hub", due="today 20:00")
    caller.do("cancel", job="D").do("due", job="C", due="tomorrow 06:00")
    caller.do("break", machine="1", duration="5 h")
    for job in "BE":
        caller.do("select", value=job).do("pin", where="10 1")
    caller.do("unpin", value="10 B").do("end")
    sim = caller.upload({"Bookings Monday.csv": A_IS_DONE}).room.moment.sim
    assert (sim.scenario.clock.start.hour, sim.scenario.control.freeze) == (9, 4)
    assert sim.state.pins == (("E", 10, "Drill"),)
    result = sim.fork().run()
    jobs = result.jobs.set_index("job")
    assert jobs["due"][jobs["status"] == "finished"].to_dict() == {
        "B": 7,
        "C": 21,
        "E": 7,
        "Rush": 11,
    }
    assert jobs["completion"]["E"] == 2 + 3  # the rest of the breakdown, and its own time
    assert not check(result)


@pytest.mark.parametrize("day", ["2026-03-03", "tomorrow"])
def test_a_due_day_ends_at_the_shops_due_time(day):
    caller = Caller(hubs(due_time="14:00"), "atc").do("tab", value="today")
    assert "2026-03-03 14:00" in caller.do("promise", product="Hub", due=day).text("promised")
    assert caller.do("due", job="E", due=day).room.moment.scene.order("E").due == 32


def test_a_repair_and_an_absence_become_rows():
    sim = twin.Simulation(hubs(resources=[{"resource": "Ann"}]), "atc")
    for event in twin.Breakdown("Mill", at=1), twin.Repair("Mill", at=4), twin.Absence("Ann", 2, 5):
        sim.inject(event)
    rows = [(row.kind, row.at, row.duration) for row in with_changes(sim).events]
    assert rows == [("breakdown", 1, 3), ("absence", 5, 2)]


@pytest.mark.parametrize(
    ("action", "values", "field"),
    [
        ("pin", {"job": "A", "where": "10 0"}, "where"),  # it is running
        ("unpin", {"value": "10 B"}, ""),
        ("freeze", {"length": "-2"}, "length"),
        ("promise", {"product": "Hob"}, "product"),
        ("promise", {"product": "Hub", "due": "some day"}, "due"),
        ("bookings", {"/now": "2026-03-01 06:00", "b.csv": b64encode(b"").decode()}, "now"),
        ("advise", {"futures": "0"}, "futures"),
        ("remedy", {"value": "0"}, ""),
        ("plan-file", {"value": "pdf"}, ""),
    ],
)
def test_a_bad_entry_is_told_at_its_field(action, values, field):
    caller = Caller(hubs(), Contrary())
    before = caller.room.moment
    assert list(caller.do(action, **values).problems) == [field]
    assert caller.room.moment is before


def test_stopped_advice_ends_its_work_and_leaves_nothing(monkeypatch):
    # The task's thread must not get to its first report before Stop is pressed.
    pressed = Event()
    monkeypatch.setattr(
        "twin.ui.actions.day.with_changes", lambda sim: pressed.wait(60) and with_changes(sim)
    )
    room = (caller := Caller(GRINDING, "atc")).room
    with room.lock:
        perform(room, Request("advise", {"futures": "4"}))
        task = room.task
        room.stop()
    pressed.set()
    task.join()
    assert (caller.do("poll").room.advice, room.notice, task.share) == (None, None, None)


def test_a_freeze_replaces_a_flexible_plan_by_one_to_keep_to():
    class Loose:
        def solve(self, window, rng, stop):
            return window.plan([(job.name, "Mill") for job in window.jobs], flexible=True)

    sim = twin.Simulation(hubs(), Loose())
    sim.run(until=1)
    assert run_of(sim).memory.plan.flexible
    sim.freeze(4)
    sim.run(until=1)
    assert not run_of(sim).memory.plan.flexible
    assert not check(sim.run())
