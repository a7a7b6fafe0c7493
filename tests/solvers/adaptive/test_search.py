"""The search against brute force, the plain timing of a plan, and its limits."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

from solvers.adaptive.solver import Adaptive
from solvers.choice import choose
from solvers.plan import Objectives
from solvers.stop import Stop
from solvers.window import Machine, Option, Step, Window
from tests.solvers.windows import awkward_window, job_of, paper_window
from twin.control.planning.fronts import verify

TARDINESS = Objectives(0, 0, 1, 0)


def solve(window, stop=None, seed=1, **options):
    return Adaptive(**options).solve(window, np.random.default_rng(seed), stop or Stop())


def every_plan(window):
    routes = [
        [r for f in job.factories for r in product(*(step.options_in(f) for step in job.steps))]
        for job in window.jobs
    ]
    orders = set(permutations(n for n, job in enumerate(window.jobs) for _ in job.steps))
    for chosen, order in product(product(*routes), orders):
        steps = [iter(route) for route in chosen]
        yield window.plan((window.jobs[n], next(steps[n]).machine) for n in order)


@pytest.mark.parametrize("seed", range(40))
def test_every_plan_of_a_front_is_valid_and_scored_as_the_window_scores_it(seed):
    window = replace(awkward_window(seed), arrival_rate=seed % 2)
    front = solve(window, Stop(1500))
    for plan, row in zip(front, front.objectives, strict=True):
        assert verify(window, plan).objectives == pytest.approx(row, abs=1e-6)
    assert choose(front.objectives, window.preferences) == 0
    for one, other in permutations(front.objectives, 2):
        assert not (one <= other).all()


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("aim", ["tardiness", "load"])
def test_static_plan_is_as_good_as_brute_force(seed, aim):
    window = awkward_window(seed, jobs=3, steps=2, machines=2)
    jobs = tuple(replace(job, due=min(job.due, 9) / 2) for job in window.jobs)
    wishes = Objectives(*(float(name == aim) for name in Objectives._fields))
    window = replace(window, jobs=jobs, previous=None, preferences=wishes)
    least = min(getattr(plan.objectives, aim) for plan in every_plan(window))
    assert getattr(solve(window)[0].objectives, aim) == pytest.approx(least)


def test_preferences_settle_a_conflict_and_the_front_offers_the_other_side():
    lathe = Machine("Lathe", "F")
    jobs = job_of("Rush", {lathe: 1}, earliest_start=1, due=2), job_of("Stock", {lathe: 4})
    window = Window(0, jobs, (lathe,), preferences=Objectives(0.4, 0, 0.6, 0))
    assert solve(window)[0].objectives == (6, 5, 0, 0)
    front = solve(replace(window, preferences=Objectives(0.8, 0, 0.2, 0)))
    assert front.objectives.tolist() == [[5, 5, 3, 0], [6, 5, 0, 0]]


def test_makespan_alone_in_a_static_window_reaches_johnsons_optimum():
    first, second = Machine("A", "F"), Machine("B", "F")
    times = [(3, 6), (5, 2), (1, 2), (6, 6), (7, 5)]
    jobs = tuple(job_of(f"J{n}", {first: a}, {second: b}) for n, (a, b) in enumerate(times))
    window = Window(0, jobs, (first, second), preferences=Objectives(1, 0, 0, 0))
    assert solve(window, Stop(2000))[0].objectives.makespan == 22 + 2


def test_stability_alone_keeps_the_previous_plan():
    window = paper_window(30)
    before = solve(replace(window, previous=None), seed=2)[0]
    window = replace(window, previous=before, preferences=Objectives(0, 0, 0, 1), arrival_rate=1)
    assert solve(window)[0].objectives.stability == 0


@pytest.mark.parametrize("workers", [1, 2])
def test_same_stream_gives_the_same_plan_and_a_static_window_uses_the_whole_stop(workers):
    window, stops = replace(paper_window(40), previous=None), (Stop(30_000), Stop(30_000))
    one, other = (solve(window, stop, workers=workers)[0] for stop in stops)
    assert one == other
    assert 30_000 - workers < stops[0].spent <= 30_000


def test_a_replan_takes_little_of_its_stop_unless_a_limit_was_asked_for():
    usual, asked = Stop(9000), Stop(9000)
    solve(paper_window(40), usual)
    solve(paper_window(40), asked, evaluations=9000)
    assert 0 < usual.spent < asked.spent == 9000


@pytest.mark.parametrize(
    "stop", [Stop(1), Stop(seconds=1e-9), Stop(10**12, cancelled=lambda: True)]
)
def test_a_window_of_thousands_is_planned_whole_however_early_the_stop(stop):
    window = paper_window(2000)
    assert len(solve(window, stop, evaluations=10**12)[0].operations) == 2000
    assert stop.evaluations is None or stop.spent <= stop.evaluations


def test_a_long_search_keeps_asking_whether_it_is_cancelled():
    answers = iter([False] * 6)
    stop = Stop(10**12, cancelled=lambda: next(answers, True))
    solve(replace(paper_window(40), previous=None), stop)
    assert 0 < stop.spent < 10**6


def test_units_of_time_and_weight_do_not_matter():
    """Powers of two scale every floating-point number exactly."""

    def scaled(time, weight):
        window = paper_window(40)
        machines = {
            m: replace(m, free=m.free * time, mtbf=(90 + 9 * n) * time, mttr=(70 - 3 * n) * time)
            for n, m in enumerate(window.machines)
        }
        jobs = []
        for job in window.jobs:
            steps = tuple(
                Step(number, tuple(Option(machines[m], d * time) for m, d in options))
                for number, options in job.steps
            )
            jobs.append(replace(job, steps=steps, due=job.due * time, weight=job.weight * weight))
        old = tuple(op._replace(start=op.start * time) for op in window.previous.operations)
        previous = replace(window.previous, operations=old)
        window = Window(0, tuple(jobs), tuple(machines.values()), previous, arrival_rate=1 / time)
        return [(*op[:4], op.start / time) for op in solve(window)[0].operations]

    assert scaled(1, 1) == scaled(64, 1) == scaled(1, 128)


def test_windows_with_nothing_to_time():
    machine = Machine("M", "F")
    assert solve(Window(0, (), (machine,)))[0].operations == ()
    instant = Window(3, (job_of("J", {machine: 0}, due=1, weight=0),), (machine,), arrival_rate=1)
    assert solve(instant)[0].objectives == (3, 0, 0, 0)


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("evaluations", 0),
        ("time_limit", float("nan")),
        ("workers", 1.5),
        ("workers", 10**6),
        ("scope", "some"),
        ("risk", "no"),
    ],
)
def test_a_bad_option_is_named(option, value):
    with pytest.raises(ValueError, match=f"^{option} must"):
        Adaptive(**{option: value})
