"""Bookings become progress. Now is noon on Monday, and a bare time is hours from then."""

from datetime import datetime, time

import pytest

import twin
from scenarios.errors import InputError
from scenarios.loading import Scenario, load, move_on
from scenarios.rows.types import ProgressRow
from tests.build import completions
from tests.scenarios.shops import problems, workbook, write

NOW = datetime(2026, 3, 2, 12)
DAYS = [{"calendar": "Days", "days": "Mon-Fri", "from": "08:00", "to": "16:00"}]


def route(*changes):
    """Ten pieces take 1 + 10 hours on A, and 5 on B."""
    rows = [
        {"product": "P", "step": 10, "machine": "A", "duration": 1, "setup": 1},
        {"product": "P", "step": 20, "machine": "B", "duration": 0.5},
    ]
    return [row | change for row, change in zip(rows, [*changes, {}, {}], strict=False)]


def order(job, **more):
    return {"job": job, "product": "P", "quantity": 10} | more


def shop(*bookings, **changes):
    return {
        "unit": "hours",
        "start": NOW,
        "machines": [{"machine": name} for name in "ABC"],
        "routings": route(),
        "orders": [order("J1"), order("J2")],
        "bookings": list(bookings),
    } | changes


def booked(start, end=None, pieces=None, **more):
    row = {"job": "J1", "step": 10, "machine": "A", "start": start, "end": end, "pieces": pieces}
    return row | more


def at(step, job="J1", factory="F1", **more):
    return ProgressRow(job, step, factory, **more)


def loaded(data):
    """The scenario, which must survive being stored, and give a run that passes the check."""
    scenario = load(data)
    assert Scenario.from_data(scenario.to_data()) == scenario
    assert twin.run(scenario, "atc").check() == []
    return scenario


def said(scenario):
    return "\n".join([*scenario.notes, *(f"Warning: {each}" for each in scenario.warnings)])


ON_B = {"step": 20, "machine": "B"}


@pytest.mark.parametrize(
    ("bookings", "progress", "remark"),
    [
        ([booked(-3)], [at(10, machine="A", done=3)], ""),
        ([booked(-3, 2, 10)], [at(10, machine="A", done=3)], ""),
        ([booked(-3, 0)], [at(20)], ""),
        ([booked(-3, -2, 0)], [], ""),
        ([booked(1, 2)], [], "Set start to today"),
        ([booked(-3, -2, 4), booked(1, 2, 6)], [at(10, pieces=4)], "row 2: not known yet"),
        ([booked(-2, -1, -3), booked(-9, -3, 10)], [at(10, pieces=7)], ""),
        ([booked(-9, -5, 6), booked(-5, -1, 7)], [at(20)], ""),
        ([booked(-2, -1, -3)], [], "less than none"),
        ([booked(-3, -2, 4)] * 2, [at(10, pieces=4)], "row 1: counted once"),
        ([booked(-3, -2, 4, id=1), booked(-3, -2, 4, id=2)], [at(10, pieces=8)], ""),
        ([booked(-3, -2, 4), booked(-3)], [at(10, pieces=4)], "row 2: replaced"),
        ([booked(-3, pieces=2), booked(-3, pieces=3)], [at(10, machine="A", pieces=3)], ""),
        ([booked(-3, id=1), booked(-3, id=1, job="J2")], [at(10, "J2", machine="A", done=3)], "id"),
        ([booked(-3, -4, 2)], [at(10, pieces=2)], "row 1: the end is before the start"),
        ([booked(-3, job="J9")], [], 'do not list "J9"'),
        ([booked(-3, step=15)], [], "no such step"),
        ([booked(-1, **ON_B), booked(-30)], [at(20, machine="B", done=1)], "a later step"),
        ([booked(-30, pieces=10)], [at(20)], "never closed"),
        ([booked(-9, -7), booked(-1)], [at(10, machine="A", done=3)], "goes on"),
        ([booked(-9, -7, 2), booked(-7, -6)], [at(20)], "too few"),
        ([booked(-3, machine="Z")], [at(10, pieces=3)], 'no machine "Z"'),
        ([booked(-3, -1, machine="Z")], [at(20)], 'no machine "Z"'),
        ([booked(-3, machine=None)], [at(10, machine="A", done=3)], ""),
        ([booked(-3), booked(-1, machine="C")], [at(10, machine="C", done=1)], "several machines"),
        (
            [booked(-1, job="J2"), booked(-5)],
            [at(10, "J2", machine="A", done=1), at(10, pieces=4)],
            'the rest of the step waits: "J1"',
        ),
        (
            [booked(-1, job="J2"), booked(-50)],
            [at(10, "J2", machine="A", done=1), at(20)],
            'never closed: "J1"',
        ),
    ],
)
def test_what_follows_from_bookings(bookings, progress, remark):
    scenario = loaded(shop(*bookings))
    assert set(scenario.progress) == set(progress)
    assert remark in said(scenario)


def test_a_job_is_in_progress_or_in_bookings():
    progress = [{"job": "J1", "step": 10, "machine": "A"}]
    [problem] = problems(shop(booked(-1), progress=progress))
    assert "progress, row 1" in problem
    assert "bookings, row 1" in problem
    scenario = loaded(shop(booked(-1, job="J2"), progress=progress))
    assert scenario.progress == (at(10), at(10, "J2", machine="A", done=1))


def test_progress_is_open_time_with_past_holidays_overtime_and_maintenance():
    events = [
        {"kind": "holiday", "at": "2026-02-27"},
        {"kind": "overtime", "at": "2026-02-28 08:00", "duration": 3},
        {"kind": "maintenance", "at": "2026-03-02 09:00", "duration": 0.5},
    ]
    machines = [{"machine": name, "calendar": "Days"} for name in "AB"]
    data = shop(booked("2026-02-26 15:00"), machines=machines, calendars=DAYS, events=events)
    assert loaded(data).progress == (at(10, machine="A", done=1 + 3 + 3.5),)


def test_a_wait_runs_in_its_calendar_and_outside_steps_follow_it():
    outside = {"product": "P", "step": 15, "wait": 30}
    routings = [*route({"wait": 6, "wait_calendar": "Days"}), outside]

    def progress(*bookings):
        return loaded(shop(*bookings, routings=routings, calendars=DAYS)).progress

    assert progress(booked(-80, "2026-02-27 15:00")) == (at(10, until=1),)
    assert progress(booked(-80, "2026-02-27 13:00")) == (at(15, until=29),)
    assert progress(booked(-99, "2026-02-27 08:00")) == (at(20),)
    assert progress(booked(-10, step=15, machine="Platers Ltd")) == (at(15, until=20),)
    assert progress(booked(-50, step=15, machine=None)) == (at(15, until=0),)
    assert progress(booked(-10, -1, step=15, machine=None)) == (at(20),)


def test_pieces_are_measured_against_what_the_yield_leaves():
    def progress(*bookings):
        return loaded(shop(*bookings, routings=route({"yield": 0.85}))).progress

    assert progress(booked(-9, -1, 7)) == (at(10, pieces=7),)
    assert progress(booked(-9, -1, 8)) == (at(20),)
    assert progress(booked(-9, pieces=9)) == (at(10, machine="A", pieces=9),)
    assert progress(booked(-9, -1, 8, **ON_B)) == ()


@pytest.mark.parametrize(
    ("other", "run"), [({"duration": 2}, 15), ({"duration": 4, "batch": 3}, 13)]
)
def test_a_machine_that_the_routing_lacks_takes_the_mean(other, run):
    routings = [*route({"wait": 2}), {"product": "P", "step": 10, "machine": "B"} | other]
    scenario = loaded(shop(booked(-3, machine="C"), routings=routings, orders=[order("J1")]))
    assert completions(twin.run(scenario, "atc")) == {"J1": run - 3 + 2 + 5}


def test_a_group_gets_the_machines_that_no_booking_names():
    machines = [{"machine": "A", "count": 2}, {"machine": "B"}]
    scenario = loaded(shop(booked(-1), booked(-2, job="J2", machine="A 1"), machines=machines))
    assert {row.job: row.machine for row in scenario.progress} == {"J1": "A 2", "J2": "A 1"}


def test_the_factory_follows_from_the_machines():
    places = ("A", "North"), ("B", "North"), ("A", "South"), ("B", "South"), ("C", "South")
    machines = [{"machine": name, "factory": factory} for name, factory in places]
    pins = [{"job": "J1", "step": 20, "machine": "B", "factory": "North"}]
    bookings = booked(-9, -5, 2, machine="C"), booked(-1), booked(-2, job="J2", factory="North")
    scenario = loaded(shop(*bookings, machines=machines, pins=pins))
    assert {row.job: row.factory for row in scenario.progress} == {"J1": "South", "J2": "North"}
    assert (scenario.pins, len(scenario.warnings)) == ((), 1)
    scenario = loaded(shop(booked(-1), booked(-2, job="J2"), machines=machines))
    assert {(row.factory, row.machine) for row in scenario.progress} == {
        places[0][::-1],
        places[2][::-1],
    }
    assert "Add a column factory" in said(scenario)


def test_a_complete_job_leaves_with_all_that_names_it():
    scenario = loaded(
        shop(
            booked(-2, -1, job="Part", step=1),
            routings=[*route(), {"job": "Part", "step": 1, "machine": "A", "duration": 1}],
            orders=[order("Part", product="Q", family="Red"), order("J1", after="Part")],
            events=[{"at": 1, "kind": "cancel", "job": "Part"}],
            pins=[{"job": "Part", "step": 1, "machine": "A"}],
            setups=[{"from": "P", "to": "Red", "duration": 1}],
        )
    )
    assert completions(twin.run(scenario, "atc")) == {"J1": 16}
    assert len(scenario.bookings) == 1


def test_a_job_that_has_begun_waits_for_nothing():
    orders = [order("J1", release=5, after="J2"), order("J2", release=50)]
    result = twin.run(loaded(shop(booked(-3), orders=orders)), "atc")
    assert completions(result)["J1"] == 7 + 5


def test_a_machine_is_set_up_for_its_last_booking():
    data = shop(
        booked(-2, -1, job="J0", step=1, machine="A 1"),
        machines=[{"machine": "A", "count": 1}, {"machine": "B"}],
        routings=[*route(), {"product": "Q", "step": 1, "machine": "A", "duration": 1}],
        orders=[order("J0", product="Q"), order("J1")],
        setups=[{"machine": "A", "from": "Q", "to": "P", "duration": 3}],
    )
    assert completions(twin.run(loaded(data), "atc")) == {"J1": 3 + 16}


def test_many_rows_give_few_lines():
    rows = [booked(-n, job=f"Old {n}") for n in range(1, 2001)] + [booked(-1)] * 500
    scenario = load(shop(*rows))
    assert [note.partition("bookings, ")[2] for note in scenario.notes if "bookings" in note] == [
        "rows 2001, 2002, 2003, 2004, 2005 and 494 more: counted once what is booked twice",
        "rows 1, 2, 3, 4, 5 and 1,995 more: skipped, as the orders do not list "
        '"Old 1", "Old 2", "Old 3" and 1,997 more',
    ]


EXPORTS = {
    "plain": "job,step,machine,start,end,pieces\nJ1,10,A,2026-03-01 22:00,2026-03-02 02:00,4\n"
    "J2,10,A,2026-03-02 09:00,,\n",
    "erp": "Confirmation;Order;Op;Work centre;Machine;Start date;Start time;End date;End time;"
    "Yield;Scrap;Operator\n7;J1;0010;Cell;A;01.03.2026;22:00:00;02.03.2026;02:00:00;5,0;1;Ann\n"
    "8;J1;0010;Cell;A;02.03.2026;03:00:00;02.03.2026;03:00:00;1-;0;Ann\n"
    "9;J2;0010;A;;02.03.2026;09:00:00;00.00.0000;00:00:00;0;0;Bo\n"
    "10;;;Cell;A;02.03.2026;08:00:00;02.03.2026;08:30:00;;;Bo\n",
    "one date": "Date,Work order,Op,Resource,From,To,Hours,Qty done\n"
    "2026-03-01,J1,OP10,A,22:00,02:00,4,4\n2026-03-02,J2,OP10,A,09:00,,,\n",
    "lengths": "Job,Operation,Machine,Clock in,Duration (min),Good qty\n"
    "J1,10,A,1 Mar 2026 10:00 PM,240,4\nJ2,10,A,2 Mar 2026 9:00 AM,,\n",
    "packed": "job,step,machine,Start date,Start time,End date,End time,Qty\n"
    "J1,10,A,20260301,220000,20260302,020000,4\nJ2,10,A,20260302,090000,,,\n",
    "process log": "Case ID,Activity,Resource,Start Timestamp,Complete Timestamp,Qty Completed\n"
    "J1,Turn,A,2026-03-01 22:00:00,2026-03-02 02:00:00,4\nJ2,Turn,A,2026-03-02 09:00:00,NULL,\n",
}
EXPORTED = {at(10, pieces=4), at(10, "J2", machine="A", done=3)}


@pytest.mark.parametrize("name", EXPORTS)
def test_exports(tmp_path, name):
    write(tmp_path, {"floor.csv": EXPORTS[name]})
    routings = route({"description": "Turn"})
    scenario = load(shop(bookings=tmp_path / "floor.csv", routings=routings))
    assert (set(scenario.progress), scenario.warnings) == (EXPORTED, ())
    assert scenario.bookings[0][3:5] == (-14, -10)


def test_a_workbook_with_cells_of_dates_and_of_times(tmp_path):
    def cells(day, hour):
        return (datetime(2026, 3, day), "dd/mm/yyyy"), (time(hour), "hh:mm")

    rows = [
        ["Bookings of week 10"],
        ["Order", "Op", "Machine", "Start date", "Start time", "End date", "End time", "Good"],
        ["J1", 10, "A", *cells(1, 22), *cells(2, 2), 4],
        ["J2", 10, "A", *cells(2, 9)],
    ]
    scenario = load(shop(bookings=workbook(tmp_path / "floor.xlsx", {"Export": rows})))
    assert (set(scenario.progress), scenario.warnings) == (EXPORTED, ())


def test_a_later_start_moves_the_present_on():
    first = booked("2026-03-02 09:00", "2026-03-02 19:00", 10)
    second = booked("2026-03-02 20:00", "2026-03-03 01:00", **ON_B)
    data = shop(first, second, orders=[order("J1", due="2026-03-04")])
    for source in data, load(data):
        later = load(source, {"start": "2026-03-02 22:00"})
        assert (later.progress, later.orders[0].due) == ((at(20, machine="B", done=2),), 26)
        assert "not known yet" not in said(later)
        assert load(source, {"start": "2026-03-03 01:00"}).orders == ()
    assert load(load(data), {"control.period": 1}).bookings == load(data).bookings


@pytest.mark.parametrize("first", ["", "J1,10,A,01/03/2026 20:00,01/03/2026 22:00,2\n"])
def test_moving_on_takes_all_bookings_or_only_the_latest(tmp_path, first):
    header = "job,step,machine,start,end,Stück\n"
    old = "J1,10,A,01/03/2026 20:00,01/03/2026 22:00,2\nJ1,10,A,02/03/2026 09:00,,1\n"
    new = "J1,10,A,02/03/2026 09:00,02/03/2026 15:00,5\nJ2,10,A,02/03/2026 16:00,,\n"
    write(tmp_path, {"old.csv": header + old, "new.csv": header + first + new})
    changes = {"date_order": "dmy", "columns.bookings.pieces": "Stück", "control.period": 3}
    data = shop(
        bookings=tmp_path / "old.csv",
        orders=[order("J1", due=30), order("J2")],
        events=[{"kind": "holiday", "at": "2026-03-03"}],
        progress=[{"job": "J2", "step": 10, "pieces": 1}],
    )
    moved = move_on(load(data, changes), tmp_path / "new.csv")
    assert set(moved.progress) == {at(10, pieces=7), at(10, "J2", machine="A")}
    assert (moved.clock.start.hour, moved.orders[0].due, moved.events[0].at) == (16, 26, 8)
    assert (moved.control.period, moved.warnings) == (3, ())
    again = move_on(moved, [], "2026-03-03 06:00")
    assert at(10, "J2", machine="A", done=8) in again.progress
    with pytest.raises(InputError, match="no date from the scenario's start"):
        move_on(moved, [], NOW)


@pytest.mark.parametrize("hours", [5.25, 30.5, 54.75, 100.5])
def test_the_bookings_of_a_run_give_back_the_state_of_its_floor(hours):
    names = ["Lathe 1", "Lathe 2", "Mill"]
    data = shop(
        machines=[
            {"machine": "Lathe", "count": 2, "calendar": "Days"},
            {"machine": "Mill", "calendar": "Days", "efficiency": 0.8},
        ],
        calendars=DAYS,
        routings=[
            {"product": "P", "step": 1, "machine": "Lathe", "duration": 7, "per": 10, "yield": 0.9},
            {"product": "P", "step": 2, "machine": "Mill", "duration": 1.1, "batch": 4, "wait": 3},
            {"product": "P", "step": 3, "wait": 9, "wait_calendar": "Days"},
            {"product": "P", "step": 4, "machine": "Lathe", "duration": 0.13, "wait": 2},
        ],
        orders=[order(f"J{n}", quantity=3 + 2 * n) for n in range(9)],
        events=[{"kind": "holiday", "at": "2026-03-05"}],
    )
    result = twin.run(data, "atc")
    work = result.operations[result.operations.machine.isin(names)]
    steps = work.groupby(["job", "step", "machine"]).agg({"start": "min", "end": "max"})
    date = result.scenario.clock.date
    bookings = [
        {"job": job, "step": int(step), "machine": machine, "start": date(a), "end": date(b)}
        for (job, step, machine), (a, b) in steps.iterrows()
    ]
    later = loaded(data | {"bookings": bookings[::-1], "start": date(hours)})
    ends = completions(result)
    assert {each.job for each in later.orders} == {job for job in ends if ends[job] > hours}
    # Whatever is on a machine or in a wait at that time ends when it did in the first run.
    rest = twin.run(later, "atc").operations.groupby(["job", "step", "kind"]).end.max() + hours
    spans = result.operations.groupby(["job", "step", "kind"]).agg({"start": "min", "end": "max"})
    under_way = spans[(spans.start <= hours) & (spans.end > hours)].end
    assert len(under_way) > 1
    assert rest[under_way.index].tolist() == pytest.approx(under_way.tolist())
    assert set(rest.index) == set(spans[spans.end > hours].index)


def test_a_written_scenario_keeps_its_due_dates_when_it_moves_on(tmp_path):
    first = load(shop(orders=[order("J1", due="2026-03-04 12:00")]))
    written = twin.run(first, "atc").write(tmp_path) / "scenario.json"
    newer = {"start": "2026-03-03 12:00", "bookings": [booked("2026-03-03 11:00")]}
    assert [load(each, newer).orders[0].due for each in (first, written)] == [24, 24]


def test_bookings_for_jobs_in_progress_get_one_message_whose_advice_works():
    data = shop(booked(-1), booked(-2, -1, 3) | {"job": "J2"})
    data["progress"] = [{"job": job, "step": 10} for job in ("J1", "J2")]
    [problem] = problems(data)
    assert "1 more" in problem and "progress=[]" in problem
    assert len(load(data, {"progress": []}).progress) == 2
