from collections import Counter
from dataclasses import replace
from itertools import pairwise
from math import exp
from statistics import fmean, stdev

import pytest
from scipy import stats

from scenarios.clock import NEVER, WEEK
from scenarios.errors import InputError
from scenarios.loading import load
from scenarios.random.streams import RandomStreams
from scenarios.world.draw import draw_order, draw_world, mean_gaps, redraw_jobs
from scenarios.world.types import ALWAYS_OPEN, Disruption, Mode, Operation, Progress
from tests.scenarios.shops import DATED, HOUR, TICKS, durations, shop, step, two_factories, world

STEP_MEAN = 1 / (1 - exp(-0.5))  # an exponential of mean 2, rounded up
PINNED = {"arrivals.mean_gap": 1, "arrivals.jobs": 40}
RANDOM_STEP = [step("P", 1, "M1", {"uniform": [1, 9]})]


def named_routes(drawn, factory):
    return [
        [{drawn.machines[at].name: ticks for at, ticks in options.items()} for options in route]
        for job in drawn.jobs
        for route in [durations(job.routes[factory])]
    ]


def mean_work(job):
    routes = map(durations, job.routes.values())
    return fmean(sum(fmean(options.values()) for options in route) for route in routes)


def test_the_papers_shop():
    drawn = world("wang2025")
    assert drawn.factories == ("F1", "F2")
    assert [machine.name for machine in drawn.machines] == [f"M{n}" for n in range(1, 9)] * 2
    assert all(100 <= m.mtbf / TICKS <= 200 and 20 <= m.mttr / TICKS <= 80 for m in drawn.machines)
    assert len({machine.mtbf for machine in drawn.machines}) == 16
    assert [job.name for job in drawn.jobs] == [f"J{n}" for n in range(1, 361)]
    assert [job.arrival == 0 for job in drawn.jobs] == [True] * 10 + [False] * 350
    assert drawn.mean_gaps == {"arrivals": pytest.approx(STEP_MEAN * 4.5 / (0.8 * 16))}
    for job in drawn.jobs:
        for factory, route in job.routes.items():
            assert len(route) == len(job.steps)
            assert all(list(op.modes) == sorted(op.modes) for op in route)
            assert {drawn.machines[at].factory for op in route for at in op.modes} == {factory}


def test_generated_jobs_follow_the_papers_distributions():
    jobs = world("wang2025", {"arrivals.jobs": 4000, "arrivals.initial": 0}).jobs
    options = [options for job in jobs for options in durations(job.routes[1])]
    gaps = [(later.arrival - job.arrival) / TICKS for job, later in pairwise(jobs)]
    tightness = [(job.due - job.arrival) / mean_work(job) for job in jobs]
    pairs = Counter(tuple(choice) for choice in options if len(choice) == 2)
    weights = Counter(job.weight for job in jobs)
    assert len(pairs) == 28
    for test in (
        stats.kstest(gaps, stats.expon(scale=STEP_MEAN * 4.5 / 12.8).cdf),
        stats.kstest(tightness, stats.truncnorm(-1.5 / 0.7071, 99, loc=1.5, scale=0.7071).cdf),
        stats.chisquare([sum(len(job.steps) == n for job in jobs) for n in range(1, 9)]),
        stats.chisquare([sum(len(choice) == n for choice in options) for n in range(1, 9)]),
        stats.chisquare(list(pairs.values())),
        stats.chisquare([weights[1], weights[2], weights[4]], [2400, 1200, 400]),
        stats.ttest_1samp([t / TICKS for choice in options for t in choice.values()], STEP_MEAN),
    ):
        assert test.pvalue > 0.001


def test_a_seed_decides_the_world():
    assert world("wang2025", seed=3) == world("wang2025", seed=3) != world("wang2025", seed=4)


def test_adding_a_factory_leaves_the_others_and_the_arrivals_as_they_were():
    two, three = world("wang2025", PINNED), world("wang2025", PINNED | {"shop.factories": 3})
    assert three.machines[:16] == two.machines
    for before, after in zip(two.jobs, three.jobs, strict=True):
        assert (before.arrival, before.weight) == (after.arrival, after.weight)
        assert before.routes == {0: after.routes[0], 1: after.routes[1]}


def test_adding_a_machine_leaves_the_other_machines_and_the_other_factory():
    before = world("wang2025", PINNED)
    after = world("wang2025", PINNED | {"add.machines": [{"machine": "New", "factory": "F1"}]})
    wider = world("wang2025", PINNED | {"shop.machines": 9})
    assert after.machines[:16] == before.machines == wider.machines[:8] + wider.machines[9:17]
    assert named_routes(after, 1) == named_routes(before, 1)
    assert any("New" in options for route in named_routes(after, 0) for options in route)


def test_more_jobs_or_another_stream_leave_the_first_jobs():
    noisy = {"variability": 0.2}
    few = world("wang2025", noisy | {"arrivals.jobs": 20}).jobs
    assert world("wang2025", noisy).jobs[:30] == world("rush-orders", noisy).jobs[:30] == few


def test_an_order_put_in_front_leaves_the_durations_of_the_others():
    orders = [{"job": name, "product": "P"} for name in "ABC"]
    all_three = world(shop(routings=RANDOM_STEP, orders=orders, variability=0.3)).jobs
    assert (
        world(shop(routings=RANDOM_STEP, orders=orders[1:], variability=0.3)).jobs == all_three[1:]
    )
    assert len({job.routes[0][0].modes[0] for job in all_three}) == 3


def test_a_stream_inherits_all_but_initial():
    jobs = world("wang2025", {"arrivals.jobs": 3, "streams.rush": {"from": 50, "weights": 9}}).jobs
    assert [(job.name, job.weight, job.stream) for job in jobs[13:]] == [
        (f"rush-{n}", 9, "rush") for n in (1, 2, 3)
    ]
    assert all(job.arrival > 50 * TICKS for job in jobs[13:])


def test_candidates_are_at_most_the_factorys_machines():
    jobs = world("wang2025", {"shop.machines": 2, "arrivals.candidates": 8}).jobs
    assert {tuple(op.modes) for job in jobs for op in job.routes[1]} == {(2, 3)}


def test_a_mix_takes_its_gap_and_due_dates_from_the_routings():
    machines = [{"machine": "M1"}, {"machine": "M2"}, {"machine": "M1", "factory": "F2"}]
    routings = [step("P", 1, "M1", 2), step("P", 1, "M2", 6), step("Q", 1, "M2", 11)]
    arrivals = {"jobs": 2000, "mix": {"P": 3, "Q": 1}, "utilization": 0.5, "tightness": 2}
    drawn = world({"machines": machines, "routings": routings, "arrivals": arrivals})
    # P takes 4 in F1 and 2 in F2, so 3. The mean job is (3 x 3 + 11) / 4 = 5.
    assert drawn.mean_gaps["arrivals"] == pytest.approx(5 / (0.5 * 3))
    assert {(j.product, (j.due - j.arrival) / TICKS) for j in drawn.jobs} == {("P", 6), ("Q", 22)}
    assert stats.binomtest(sum(job.product == "P" for job in drawn.jobs), 2000, 0.75).pvalue > 0.001


def test_listed_orders():
    orders = [
        {"job": "A", "product": "P", "quantity": 3, "arrival": 4, "release": 1},
        {"job": "B", "product": "P", "quantity": 3, "release": 2, "due": -1, "weight": 0},
    ]
    routings = [step("P", 20, "M1", 0.1), step("P", 3, "M1", 2), step("P", 3, "M1", 5, "South")]
    first, second = world(two_factories(orders=orders, routings=routings)).jobs
    assert first[2:8] == (3, 4 * TICKS, 4 * TICKS, NEVER, 1, (3, 20))
    assert second[3:7] == (0, 2 * TICKS, -TICKS, 0)
    assert {factory: durations(route) for factory, route in first.routes.items()} == {
        0: [{0: 6 * TICKS}, {0: 300_000}],
        1: [{1: 15 * TICKS}, {1: 300_000}],
    }
    assert first.routes is second.routes


def test_a_factory_that_lacks_a_step_is_not_offered():
    routings = [step("P", 1, "M1", 2), step("P", 2, "M1", 2, "South")]
    assert list(world(two_factories(routings=routings)).jobs[0].routes) == [1]


def test_48_steps_of_10_minutes_fill_a_shift():
    [job] = world(shop(unit="hours", routings=[step("P", 1, "M1", "10 min")])).jobs
    assert 48 * job.routes[0][0].modes[0].duration == 8 * HOUR


def test_noise_has_mean_1_and_the_given_variability():
    noise = [f for job in world("wang2025", {"variability": 0.3}).jobs for f in job.noise]
    assert (fmean(noise), stdev(noise)) == pytest.approx((1, 0.3), abs=0.03)


def test_events_become_sorted_disruptions_and_merged_maintenance():
    events = [
        {"at": 9, "kind": "cancel", "job": "J2"},
        {"at": 5, "kind": "breakdown", "machine": "M2", "factory": "F2"},
        {"at": 7, "kind": "due", "job": "J360", "due": 8},
        {"at": 1, "kind": "maintenance", "duration": 2},
        {"at": 3, "kind": "maintenance", "factory": "F2", "duration": 1},
        {"at": 6, "kind": "maintenance", "machine": "M1", "factory": "F2", "duration": 1},
        {"at": 8, "kind": "maintenance", "duration": 0},
    ]
    drawn = world("wang2025", {"events": events})
    assert drawn.disruptions == (
        Disruption(5 * TICKS, "breakdown", 9, NEVER),
        Disruption(7 * TICKS, "due", 359, 8 * TICKS),
        Disruption(9 * TICKS, "cancel", 1),
    )
    first, ninth = (drawn.calendars[drawn.machines[at].maintenance].dated for at in (0, 8))
    assert first == ((TICKS, 3 * TICKS, False),)
    assert ninth == ((TICKS, 4 * TICKS, False), (6 * TICKS, 7 * TICKS, False))


@pytest.mark.parametrize(
    ("start", "shifts", "hours"),
    [
        ("2026-03-02", [("Mon", "06:00", "14:00"), ("Mon", "14:00", "22:00")], [(6, 22)]),
        ("2026-03-02", [("Sun", "22:00", "06:00")], [(0, 6), (166, 168)]),
        ("2026-03-03 08:00", [("Mon-Tue", "06:00", "14:00")], [(0, 6), (142, 150), (166, 168)]),
        ("2026-03-02", [("Tue-Wed", "06:00", "06:00")], [(30, 78)]),
        ("2026-03-04 09:00", [("Mon-Sun", "00:00", "24:00")], None),
    ],
)
def test_shifts_within_the_week_from_time_0(start, shifts, hours):
    calendars = [{"calendar": "c", "days": days, "from": a, "to": b} for days, a, b in shifts]
    machines = [{"machine": "M1", "calendar": "c"}]
    drawn = world(shop(unit="hours", start=start, machines=machines, calendars=calendars))
    [machine] = drawn.machines
    weekly = None if machine.shifts == ALWAYS_OPEN else drawn.calendars[machine.shifts].weekly
    assert WEEK == 168 * HOUR
    assert weekly == (hours and tuple((a * HOUR, b * HOUR) for a, b in hours))


def test_a_factorys_own_setup_wins():
    row = {"machine": "M1", "from": "*", "to": "P"}
    setups = [row | {"duration": 2, "factory": "South"}, row | {"duration": 1}]
    north, south = world(two_factories(setups=setups)).machines
    assert (north.setups, south.setups) == ({("*", "P"): TICKS}, {("*", "P"): 2 * TICKS})


def test_progress():
    orders = [{"job": name, "product": "P"} for name in "ABC"]
    progress = [
        {"job": "C", "step": 20, "factory": "North"},
        {"job": "B", "step": 10},
        {"job": "A", "step": 10, "machine": "M1", "factory": "South", "done": "30 min"},
    ]
    drawn = world(two_factories(orders=orders, progress=progress, **DATED))
    assert drawn.progress == (Progress(0, 0, 1, 1, HOUR // 2), Progress(2, 1, 0, None, 0))


def test_repairs_of_no_length_mean_no_failures():
    scenario = load(shop(machines=[{"machine": "M1", "mtbf": 5, "mttr": 0}]))
    assert draw_world(scenario, RandomStreams(1)).machines[0].mtbf is None
    assert not scenario.is_random


ONE_JOB = {"initial": 1, "steps": 1, "candidates": 1, "duration": 2}


@pytest.mark.parametrize(
    "data",
    [
        shop(),
        shop(variability=0.1),
        shop(routings=RANDOM_STEP),
        shop(routings=[step("P", 1, "M1", 1), step("Unused", 1, "M1", {"exponential": 1})]),
        shop(arrivals={"initial": 9, "mix": {"P": 1}}),
        shop(arrivals={"jobs": 1, "mix": {"P": 1}}),
        {"shop": {"machines": 1}, "arrivals": ONE_JOB},
        {"shop": {"machines": 9}, "arrivals": ONE_JOB},
        {"shop": {"machines": 9}, "arrivals": ONE_JOB | {"candidates": 9}},
        {"shop": {"machines": 1}, "arrivals": ONE_JOB | {"tightness": {"uniform": [1, 2]}}},
    ],
)
def test_is_random_says_whether_seeds_differ(data):
    worlds = [world(data, seed=seed) for seed in range(5)]
    assert load(data).is_random == any(drawn != worlds[0] for drawn in worlds)


def test_failures_are_random():
    assert load(shop(machines=[{"machine": "M1", "mtbf": 5, "mttr": 1}])).is_random


def test_a_new_future_keeps_the_past_and_leaks_nothing():
    scenario = load("rush-orders", {"variability": 0.2, "streams.rush.initial": 2})
    old, now = draw_world(scenario, RandomStreams(1)), 50 * TICKS
    injected = old.jobs[-1]._replace(name="extra", stream=None)
    old = replace(old, jobs=(*old.jobs, injected))
    new = redraw_jobs(scenario, old, RandomStreams(1, epoch=1), now)
    assert [job.name for job in new] == [job.name for job in old.jobs]
    for before, after in zip(old.jobs[:-1], new, strict=False):
        if before.arrival <= now:
            assert after is before
        else:
            assert after.arrival > now
            assert (after.routes, after.noise) != (before.routes, before.noise)
    assert new[-1] is injected
    assert [job.arrival == 100 * TICKS for job in new[360:363]] == [True, True, False]
    # A world with the same past and another future is given the very same new one.
    assert redraw_jobs(scenario, replace(old, jobs=new), RandomStreams(2, 2), now) == redraw_jobs(
        scenario, old, RandomStreams(2, 2), now
    )


def test_a_new_future_keeps_the_times_of_listed_orders():
    orders = [{"job": "A", "product": "P"}, {"job": "B", "product": "P", "arrival": 5, "due": 9}]
    scenario = load(shop(routings=RANDOM_STEP, orders=orders, variability=0.1))
    old = draw_world(scenario, RandomStreams(1))
    first, second = redraw_jobs(scenario, old, RandomStreams(1, 1), 0)
    assert (first, second[:8]) == (old.jobs[0], old.jobs[1][:8])
    assert second.routes != old.jobs[1].routes
    assert second.noise != old.jobs[1].noise


def order(source, product, quantity=1):
    scenario = load(source)
    times = {"arrival": 5, "release": 0, "due": NEVER}
    drawn = draw_world(scenario, RandomStreams(1))
    return draw_order(
        scenario,
        drawn,
        RandomStreams(1),
        name="X",
        product=product,
        quantity=quantity,
        weight=4,
        **times,
    )


def test_an_injected_order():
    assert order(shop(), "P", 3) == (
        "X",
        "P",
        3,
        5,
        5,
        NEVER,
        4,
        (1,),
        {0: (Operation({0: Mode(6 * TICKS)}),)},
        (),
        None,
        (),
        None,
        False,
    )
    single, double = order("wang2025", None), order("wang2025", None, 2)
    assert (single.product, list(single.routes)) == ("X", [0, 1])
    assert mean_work(double) == pytest.approx(2 * mean_work(single))


@pytest.mark.parametrize(
    ("product", "quantity", "cause"),
    [
        ("p", 1, 'Did you mean "P"'),
        (None, 1, "name one"),
        ("P", 0, "more than 0"),
        ("P", 1e15, "longer"),
    ],
)
def test_an_order_that_cannot_be_made(product, quantity, cause):
    with pytest.raises(InputError, match=cause):
        order(shop(), product, quantity)


def test_mean_gaps_show_that_capacity_changes_demand_unless_pinned():
    base = mean_gaps(load("wang2025"))["arrivals"]
    assert mean_gaps(load("wang2025", {"shop.factories": 4})) == {
        "arrivals": pytest.approx(base / 2)
    }
    assert mean_gaps(load("third-factory")) == {"arrivals": pytest.approx(base, rel=1e-12)}
