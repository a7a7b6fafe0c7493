"""People, tools, parts, pins and costs: how they are read, refused and drawn."""

import pytest

from scenarios.loading import Scenario, load
from scenarios.random.streams import RandomStreams
from scenarios.world.draw import draw_order, draw_world, redraw_jobs
from scenarios.world.static import make_static
from scenarios.world.types import ALWAYS_OPEN, WHOLE, Need, Needs, Pin
from tests.scenarios.shops import (
    DATED,
    FILES,
    HOUR,
    csv_shop,
    problems,
    sheets_of,
    shop,
    step,
    two_factories,
    workbook,
    world,
)

SHIFTS = [
    {"calendar": "early", "days": "Mon-Fri", "from": "06:00", "to": "14:00"},
    {"calendar": "late", "days": "Mon-Fri", "from": "14:00", "to": "22:00"},
]
SATURDAY = {"at": "2026-03-07 06:00", "kind": "overtime", "duration": 4}


def crewed(machine=None, row=None, resources=({"resource": "Op"},), **changes):
    """One machine that needs `Op`, and one step on it."""
    return shop(
        machines=[{"machine": "M1", "needs": "Op"} | (machine or {})],
        routings=[step("P", 1, "M1", 2) | (row or {})],
        resources=list(resources),
        **changes,
    )


def on_shifts(person="early", **changes):
    people = [{"resource": "Op", "calendar": person}]
    used = [shift for shift in SHIFTS if shift["calendar"] in ("early", person)]
    return crewed({"calendar": "early"}, resources=people, calendars=used, **DATED, **changes)


def first_needs(drawn):
    return drawn.jobs[0].routes[0][0].modes[0].needs


def orders(**parts):
    return [{"job": job, "product": "P", "after": after} for job, after in parts.items()]


def test_needs_add_up_and_a_steps_attention_wins():
    people = [{"resource": "Op", "count": 2}, {"resource": "Ann", "skills": "Setter; Op"}]
    machine = {"setup_needs": ["Setter"], "attention": 0.5}
    drawn = world(crewed(machine, {"needs": "Op 2", "attention": "10%", "setup": 1}, people))
    skill = drawn.skills.index
    always = Need(skill("Op"), (0, 1, 2)), Need(skill("Op 2"), (1,))
    assert first_needs(drawn) == Needs(always, (Need(skill("Setter"), (2,)),), WHOLE // 10)
    assert [(each.name, each.skills) for each in drawn.resources] == [
        ("Op 1", ("Op",)),
        ("Op 2", ("Op",)),
        ("Ann", ("Setter", "Op")),
    ]


@pytest.mark.parametrize("machines", range(1, 17))
def test_a_share_of_one_in_n_is_exact(machines):
    assert first_needs(world(crewed({"attention": 1 / machines}))).attention * machines == WHOLE


def test_work_of_no_duration_needs_nothing():
    assert first_needs(world(crewed(row={"duration": 0}))) is None


def test_a_need_is_met_within_the_factory_or_by_someone_shared():
    data = two_factories(
        resources=[
            {"resource": "Op", "factory": "North"},
            {"resource": "Op", "factory": "South"},
            {"resource": "Rover", "skills": "Op"},
        ],
        routings=[step("P", 1, "M1", 2) | {"needs": "Op"}],
    )
    routes = world(data).jobs[0].routes
    assert [routes[at][0].modes[at].needs.always[0].resources for at in (0, 1)] == [(0, 2), (1, 2)]


def test_drawn_redrawn_and_injected_routes_share_their_machines_needs():
    scenario = load(crewed(arrivals={"jobs": 3, "duration": {"uniform": [1, 2]}}))
    drawn = draw_world(scenario, RandomStreams(1))
    times = dict.fromkeys(("arrival", "release", "due", "weight", "quantity"), 1)
    rush = draw_order(
        scenario, drawn, RandomStreams(1), name="X", product=None, after=(0,), **times
    )
    jobs = (*drawn.jobs, *redraw_jobs(scenario, drawn, RandomStreams(2), 0), rush)
    assert {job.routes[0][0].modes[0].needs for job in jobs} == {Needs((Need(0, (0,)),))}
    assert len({id(job.routes[0][0].modes[0].needs) for job in drawn.jobs}) == 1
    assert rush.after == (0,)


@pytest.mark.parametrize(
    ("event", "reached"),
    [
        ({}, [True, True, True]),
        ({"factory": "North"}, [True, False, False]),
        ({"factory": "North", "machine": "M1"}, [False, False, False]),
        ({"resource": "Rover"}, [False, False, True]),
        ({"resource": "Op", "factory": "South"}, [False, True, False]),
    ],
)
def test_whom_a_holiday_reaches(event, reached):
    people = [{"resource": "Op", "factory": name} for name in ("North", "South")]
    events = [{"at": 0, "kind": "holiday"} | event]
    drawn = world(two_factories(resources=[*people, {"resource": "Rover"}], events=events, **DATED))
    assert [each.calendar != ALWAYS_OPEN for each in drawn.resources] == reached
    assert (drawn.machines[0].calendar == ALWAYS_OPEN) == ("resource" in event)


def test_an_absence_beats_overtime_and_maintenance_closes_nobody():
    events = [
        SATURDAY | {"factory": "F1"},
        SATURDAY | {"kind": "absence", "resource": "Op", "duration": 1},
        {"at": 7, "kind": "maintenance", "duration": 1},
    ]
    drawn = world(on_shifts(events=events))
    [person], start = drawn.resources, (5 * 24 + 6) * HOUR
    away, ends = (start, start + HOUR, False), start + 4 * HOUR
    assert drawn.calendars[person.calendar].dated == (away, (start + HOUR, ends, True))
    assert drawn.calendars[person.shifts].dated == ((start, ends, True),)
    assert drawn.calendars[person.absences] == (None, (away,))


@pytest.mark.parametrize(
    ("events", "is_warned"),
    [
        ([SATURDAY | {"machine": "M1"}], True),
        ([{"at": 6, "kind": "overtime", "duration": 10, "machine": "M1"}], True),
        ([SATURDAY | {"machine": "M1"}, SATURDAY | {"resource": "Op"}], False),
        ([SATURDAY], False),
    ],
)
def test_overtime_with_nobody_there_gets_a_warning(events, is_warned):
    warnings = load(on_shifts(events=events)).warnings
    assert ['events, row 1: the overtime opens "M1"' in each for each in warnings] == [
        True
    ] * is_warned


def absence(**event):
    return [{"at": 1, "kind": "absence", "duration": 1} | event]


def pinned(*pins, **changes):
    columns = "job", "step", "machine", "factory"
    return two_factories(pins=[dict(zip(columns, pin, strict=False)) for pin in pins], **changes)


NORTH = [{"machine": "M1", "factory": "North"}, {"machine": "M2", "factory": "North"}]
MISTAKES = [
    (
        crewed({"needs": "Opp"}),
        'machines, row 1, column needs: no person, tool or skill "Opp". Did',
    ),
    (crewed(resources=()), "List the people and tools in the table resources"),
    (crewed(row={"needs": "Op"}), 'routings, row 1, column needs: on "M1", a run needs "Op" and'),
    (crewed({"setup_needs": "Op"}, {"setup": 1}), "machines, row 1, column setup_needs: on"),
    (
        crewed({"setup_needs": "Op"}, setups=[{"from": "*", "to": "*", "duration": 1}]),
        "at once, and there are too few in F1",
    ),
    (on_shifts("late"), "never there while the machine is open"),
    (
        two_factories(
            resources=[{"resource": "Op", "factory": "North"}],
            routings=[step("P", 1, "M1", 2) | {"needs": "Op"}],
        ),
        'but South has no "Op"',
    ),
    (crewed({"attention": 50}), "column attention: 50 is more than a whole person"),
    (crewed({"needs": ["Op"] * 21}), "21 needs are past the limit of 20"),
    (crewed(row={"machine": None, "duration": None, "wait": 1, "needs": "Op"}), "an outside step"),
    (crewed(resources=[{"resource": "Op", "count": 10**9}]), "past the limit of 5,000"),
    (crewed(resources=[{"resource": "Op"}, {"resource": "Op", "factory": "F1"}]), "already given"),
    (crewed(resources=[{"resource": "Op", "count": 2}, {"resource": "Op 2"}]), "already given"),
    (crewed(resources=[{"resource": "Op", "factory": "F2"}]), 'column factory: no factory "F2"'),
    (crewed(resources=[{"resource": "Op", "calendar": "c"}]), 'no calendar "c"'),
    (crewed(resources=[{"resource": "Op", "kind": "robot"}]), "not one of person, tool"),
    (shop(events=absence(machine="M1")), "no table resources lists any"),
    (crewed(events=absence()), "an absence event needs a resource"),
    (crewed(events=absence(resource="Bob")), 'column resource: no resource "Bob"'),
    (crewed(events=absence(resource="Op", kind="breakdown", machine="M1")), "kind is absence"),
    (crewed(events=absence(resource="Op", kind="overtime", machine="M1")), "machine or a resource"),
    (
        crewed(resources=[{"resource": "Ann", "skills": "Op"}], events=absence(resource="Op")),
        '"Op" is a skill. Name who is meant, such as "Ann"',
    ),
    (shop(orders=orders(A="Z")), 'orders, row 1, column after: no listed order "Z"'),
    (shop(orders=orders(A="A")), '"A" waits for itself'),
    (
        shop(orders=orders(Z="B", A="B", B="C", C="A")),
        'row 2, column after: these orders form a circle: "A" waits for "B", which waits for "C", '
        'which waits for "A"',
    ),
    (pinned(("Z", 10, "M1", "North")), 'pins, row 1, column job: no listed order "Z"'),
    (pinned(("A", 15, "M1", "North")), 'column step: "A" has no step 15, only 10, 20'),
    (pinned(("A", 10, "M1")), "Name the factory"),
    (pinned(("A", 10, "M2"), machines=NORTH), 'cannot do step 10 of "A". It can run on "M1"'),
    (pinned(("A", 10, "M1"), machines=[{"machine": "M1", "count": 2}]), '"M1" is a group'),
    (pinned(("A", 1, "M1"), routings=[{"product": "P", "step": 1, "wait": 1}]), "done outside"),
    (pinned(*[("A", 10, "M1", "North")] * 2), "already given at pins, row 1"),
    (
        pinned(("A", 10, "M1", "North"), ("A", 20, "M1", "South")),
        "stays in North, where pins, row 1 pins it",
    ),
    (
        pinned(("A", 20, "M1", "South"), progress=[{"job": "A", "step": 20, "factory": "North"}]),
        "stays in North, where it has begun",
    ),
    (
        pinned(("A", 1, "M1", "South"), routings=[step("P", 1, "M1", 1, "North")]),
        "South, which cannot do every step",
    ),
    (shop(costs={"late": -1}), "costs.late"),
    (shop(control={"freeze": -1}), "control.freeze"),
]


@pytest.mark.parametrize(("data", "told"), MISTAKES, ids=[told[-40:] for _, told in MISTAKES])
def test_a_mistake_is_one_error_with_its_place(data, told):
    [problem] = problems(data)
    assert told in problem


def test_needs_that_never_arise_are_no_error():
    assert not load(crewed({"setup_needs": "Op"})).warnings  # there is no setup
    data = on_shifts("late")
    data["machines"][0]["attention"] = 0
    assert first_needs(world(data)).attention == 0


def test_parts_are_indices_and_an_order_that_has_begun_has_none():
    data = shop(orders=orders(A="C, B, C", B=["C"], C=None))
    assert [job.after for job in world(data).jobs] == [(2, 1), (2,), ()]
    scenario = load(data | {"progress": [{"job": "B", "step": 1, "machine": "M1"}]})
    assert [order.after for order in scenario.orders] == [("C", "B"), (), ()]
    assert scenario.warnings == (
        'orders, row 2, column after: "B" has begun, so it does not wait for its parts',
    )


def test_closed_orders_hold_nothing_up_and_lose_their_pins(tmp_path):
    listed = 'Job,Part,Predecessors,Status\nA,P,"B, C",Open\nB,P,,Closed\nC,P,-,Open'
    pins = "Job,Op,Work centre\nB,OP10,Saw\nC,OP20,Mill"
    drawn = world(csv_shop(tmp_path, orders=listed, pins=pins))
    assert ([job.after for job in drawn.jobs], drawn.pins) == ([(1,), ()], (Pin(1, 1, 1),))


def test_a_pin_follows_its_job_to_a_factory_and_goes_once_its_step_has_run():
    pins = ("A", 10, "M1"), ("A", 20, "M1")
    stands = {"job": "A", "step": 20, "factory": "South"}
    assert world(pinned(*pins, progress=[stands])).pins == (Pin(0, 1, 1),)
    scenario = load(pinned(*pins, progress=[stands | {"machine": "M1"}]))
    assert (scenario.pins, len(scenario.notes), scenario.warnings) == ((), 2, ())


def test_everything_survives_as_data_and_can_be_set():
    data = crewed(
        {"attention": 0},
        {"setup_needs": ["Smith, Jo"]},
        [{"resource": "Op"}, {"resource": "Smith, Jo"}],
        orders=orders(A="B", B=None),
        pins=[{"job": "A", "step": 1, "machine": "M1"}],
        events=absence(resource="Op"),
        unit="hours",
    )
    assert (load(data).costs, load(data).control.freeze) == (None, 0)
    scenario = load(data, {"costs.late": 5, "control.freeze": "90 min"})
    assert (scenario.costs.late, scenario.costs.fixed, scenario.control.freeze) == (5, 0, 1.5)
    assert Scenario.from_data(scenario.to_data()) == scenario
    assert load(scenario, {"costs": False}).costs is None
    assert "freeze" not in load(data).to_data()["control"]


def test_copies_of_a_shop_get_their_own_people_and_absences():
    pins = [{"job": "A", "step": 1, "machine": "M1"}]
    static = make_static(load(crewed(events=absence(resource="Op"), pins=pins)), factories=2)
    drawn = world(static.to_data())
    assert [(each.factory, each.absences) for each in drawn.resources] == [(0, 0), (1, 0)]
    assert drawn.pins == (Pin(0, 0, 0),)
    shared = two_factories(
        resources=[{"resource": "Op", "count": 2}], events=absence(resource="Op 2")
    )
    drawn = world(make_static(load(shared), factories=2).to_data())
    assert all("Op" in each.skills for each in drawn.resources)
    assert [each.name for each in drawn.resources if each.absences == 0] == ["Op 2", "Op 2 (2)"]


CREWED = {
    "machines.csv": "Resource,Operator,Tool,Attention (%)\nSaw,Turner,Vice,50\nMill,,,",
    "People.csv": "Name,Role,Type\nAnn,Turner,Part time",
    "Tools.csv": "Tool,Qty\nVice,2",
    "Absences.csv": "Name,Date\nAnn,2026-03-03",
    "events.csv": "Start,Type,Resource,Duration\n1,breakdown,Saw,1\n2,absence,Vice 1,1",
}


@pytest.mark.parametrize("as_book", [False, True])
def test_a_planners_sheets_of_people_and_tools(tmp_path, as_book):
    files = FILES | CREWED
    tables = {name.removesuffix(".csv"): text for name, text in files.items()}
    book = tmp_path / "shop.xlsx"
    scenario = load(workbook(book, sheets_of(files)) if as_book else csv_shop(tmp_path, **tables))
    assert not scenario.warnings
    assert (scenario.machines[0].needs, scenario.machines[0].attention) == (("Turner", "Vice"), 0.5)
    assert [row[:4] for row in scenario.resources] == [
        ("Ann", "person", None, ("Turner",)),
        ("Vice", "tool", 2, ()),
    ]
    assert [(row.machine, row.resource, row.duration) for row in scenario.events] == [
        ("Saw", None, 1),
        (None, "Vice 1", 1),
        (None, "Ann", 24),
    ]


def test_sheets_and_headings_that_no_step_needs_stay_unread(tmp_path):
    folder = csv_shop(
        tmp_path,
        settings=FILES["settings.csv"] + "machines,resources.csv",
        machines=None,
        resources="Resource,Operator,Attention\nSaw,Jim,oil it\nMill,,",
        staff="Name,Shift\nAnn,nights",
        absences="Name,Date\nAnn,2026-03-03",
        events="Start,Type,Resource,Duration\n1,overtime,Saw,1",
        orders="Job,Part,Predecessor,After\nA,P,see drawing,2026-03-05",
    )
    scenario = load(folder)
    assert (scenario.resources, scenario.machines[0].needs, scenario.orders[0].after) == (
        (),
        (),
        (),
    )
    assert [(row.machine, row.resource) for row in scenario.events] == [("Saw", None)]


def test_an_unread_column_of_skills_gets_a_warning_and_a_comma_may_be_part_of_a_name(tmp_path):
    machines = 'Machine,Needs,Who else\nSaw,"Smith, Jo",Turner\nMill,,'
    scenario = load(csv_shop(tmp_path, machines=machines, staff='Name,Skills\n"Smith, Jo",Turner'))
    assert scenario.machines[0].needs == ("Smith, Jo",)
    [warning] = scenario.warnings
    assert 'columns.machines.needs = "Who else"' in warning


def test_a_dated_shift_calls_in_the_calendars_people_too(tmp_path):
    folder = csv_shop(
        tmp_path,
        machines="Machine,Calendar,Needs\nSaw,day,Op\nMill,,",
        resources="Resource,Calendar\nOp,day",
        calendars="Calendar,Days,From,To\nday,Mon-Fri,06:00,14:00\nday,2026-03-07,06:00,10:00",
    )
    scenario = load(folder)
    assert [(row.machine, row.resource) for row in scenario.events] == [("Saw", None), (None, "Op")]
    assert not scenario.warnings


def test_the_crewed_machine_shop_is_the_machine_shop_with_people():
    plain, staffed = load("machine-shop"), load("machine-shop-crewed")
    assert [row[:9] for row in staffed.machines] == [row[:9] for row in plain.machines]
    assert (len(staffed.resources), staffed.warnings, staffed.notes) == (25, (), ())
