"""How groups, exactness, pieces, families and dated hours are resolved when a world is drawn."""

from random import Random

import pytest

from scenarios.loading import load
from scenarios.world.static import make_static
from scenarios.world.types import ALWAYS_OPEN, Mode
from tests.scenarios.shops import DATED, HOUR, TICKS, durations, shop, step, two_factories, world

LATHES = [
    {"machine": "Lathe", "count": 2, "group": "Turning"},
    {"machine": "Old", "group": "Turning", "efficiency": 0.5},
]
TWO_SITES = [{"machine": "L", "count": 2, "factory": factory} for factory in ("North", "South")]


def order(quantity, **more):
    return [{"job": "A", "product": "P", "quantity": quantity} | more]


def test_a_machine_beats_its_count_which_beats_its_group():
    routings = [step("P", 1, name, n) for name, n in (("Lathe 2", 1), ("Lathe", 2), ("Turning", 3))]
    drawn = world(shop(machines=LATHES, routings=routings))
    assert [machine.name for machine in drawn.machines] == ["Lathe 1", "Lathe 2", "Old"]
    assert durations(drawn.jobs[0].routes[0]) == [{0: 2 * TICKS, 1: TICKS, 2: 6 * TICKS}]


def test_changeovers_come_from_the_most_exact_row():
    setups = [
        {"machine": name, "from": "*", "to": "P", "duration": length}
        for name, length in (("Lathe 2", 1), ("Lathe", 2), (None, 3))
    ]
    drawn = world(shop(machines=LATHES, routings=[step("P", 1, "Old", 1)], setups=setups))
    assert [machine.setups["*", "P"] / TICKS for machine in drawn.machines] == [2, 1, 3]


def test_efficiency_and_quantity_leave_the_setup_and_the_wait():
    routings = [step("P", 1, "Old", 6) | {"setup": 5, "per": 100, "wait": 7}]
    [[operation]] = (
        world(shop(machines=LATHES, routings=routings, orders=order(250))).jobs[0].routes.values()
    )
    assert (operation.modes, operation.wait) == ({2: Mode(35 * TICKS, 5 * TICKS)}, 7 * TICKS)


@pytest.mark.parametrize(("quantity", "batches"), [(100, 1), (101, 2), (200, 2)])
def test_yields_multiply_and_batches_count_what_is_left(quantity, batches):
    routings = [
        step("P", 1, "M1", 1) | {"yield": "10%"},
        step("P", 2, "M1", 1) | {"yield": 0.7},
        step("P", 3, "M1", 1) | {"batch": 7},
    ]
    [route] = world(shop(routings=routings, orders=order(quantity))).jobs[0].routes.values()
    times = [quantity * TICKS, quantity * TICKS // 10, batches * TICKS]
    assert durations(route) == [{0: time} for time in times]


def test_pieces_done_shorten_only_that_step_of_that_job():
    routings = [
        step("P", 1, "M1", 1) | {"yield": 0.8},
        step("P", 2, "M1", 1),
        step("P", 3, "M1", 1),
    ]
    orders = order(10) + order(10, job="B")
    progress = [{"job": "A", "step": 2, "pieces": 3}]
    jobs = world(shop(routings=routings, orders=orders, progress=progress)).jobs
    times = [[each[0] / TICKS for each in durations(job.routes[0])] for job in jobs]
    assert times == [[10, 5, 8], [10, 8, 8]]


def test_own_rows_replace_the_whole_route():
    routings = [step("P", 1, "M1", 1), step("P", 2, "M1", 1), step(None, 5, "M1", 4) | {"job": "A"}]
    jobs = world(shop(routings=routings, orders=order(1) + order(1, job="B"))).jobs
    assert [job.steps for job in jobs] == [(5,), (1, 2)]


def test_a_factory_may_send_a_step_outside():
    routings = [step("P", 1, "M1", 2), step("P", 1, None, None, "South") | {"wait": 9}]
    [north], [south] = world(two_factories(routings=routings)).jobs[0].routes.values()
    assert (list(north.modes), north.wait, south.modes, south.wait) == ([0], 0, {}, 9 * TICKS)


@pytest.mark.parametrize(
    ("given", "ordered", "families"),
    [(["X", None], None, "XX"), (["X", "Y", None], None, ["X", "Y", None]), ("XY", "Z", "ZZ")],
)
def test_families(given, ordered, families):
    routings = [step("P", n, "M1", 1) | {"family": family} for n, family in enumerate(given)]
    [job] = world(shop(routings=routings, orders=order(1, family=ordered))).jobs
    assert [operation.family for operation in job.routes[0]] == list(families)


def test_a_random_setup_counts_only_if_an_order_takes_that_route():
    routings = [step("P", 1, "M1", 1) | {"setup": {"uniform": [1, 2]}}]
    assert load(shop(routings=routings)).is_random
    assert not load(shop(routings=[*routings, step("P", 1, "M1", 1) | {"job": "A"}])).is_random


def test_an_event_of_a_group_reaches_every_factory_and_each_copy():
    events = [
        {"at": 1, "kind": kind, "machine": "L", "duration": 1}
        for kind in ("maintenance", "breakdown")
    ]
    scenario = load(shop(machines=TWO_SITES, routings=[step("P", 1, "L", 1)], events=events))
    assert [event.target for event in world(scenario).disruptions] == [0, 1, 2, 3]
    copied = world(make_static(scenario, factories=2))
    stops = [copied.calendars[machine.maintenance].dated for machine in copied.machines]
    assert stops == [((TICKS, 2 * TICKS, False),)] * 8


def is_open(drawn, number, tick):
    if number == ALWAYS_OPEN:
        return True
    weekly, dated = drawn.calendars[number]
    usual = weekly is None or any(a <= tick % (168 * HOUR) < b for a, b in weekly)
    return next((opens for a, b, opens in dated if a <= tick < b), usual)


@pytest.mark.parametrize("seed", range(20))
def test_maintenance_beats_overtime_beats_holidays_beats_shifts(seed):
    random = Random(seed)
    events = [
        {"kind": kind, "at": random.randrange(200), "machine": random.choice(["A", "G", None])}
        | ({} if kind == "holiday" else {"duration": random.randrange(60)})
        for kind in random.choices(["maintenance", "overtime", "holiday"], k=9)
    ]
    drawn = world(
        shop(
            **DATED,
            machines=[
                {"machine": "A", "group": "G", "calendar": "c"},
                {"machine": "B", "group": "G"},
            ],
            routings=[step("P", 1, "G", 1) | {"wait": 1, "wait_calendar": "c"}],
            calendars=[{"calendar": "c", "days": "Mon-Fri", "from": "06:00", "to": "14:00"}],
            events=events,
        )
    )

    def holds(kind, hour, names):
        return any(
            e["at"] // 24 == hour // 24
            if kind == "holiday"
            else 0 <= hour - e["at"] < e["duration"]
            for e in events
            if e["kind"] == kind and e["machine"] in names
        )

    for hour in range(270):
        shift = hour // 24 % 7 < 5 and 6 <= hour % 24 < 14
        for machine, usual in zip(drawn.machines, (shift, True), strict=True):
            names = machine.name, "G", None
            staffed = holds("overtime", hour, names) or (
                usual and not holds("holiday", hour, names)
            )
            expected = staffed and not holds("maintenance", hour, names)
            assert is_open(drawn, machine.calendar, hour * HOUR) == expected
        waiting = is_open(drawn, drawn.jobs[0].routes[0][0].wait_calendar, hour * HOUR)
        assert waiting == (shift and not holds("holiday", hour, [None]))
