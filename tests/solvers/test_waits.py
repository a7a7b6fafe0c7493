"""Every solver on windows with waits, outside steps and families, against a timing of its own."""

from dataclasses import replace
from itertools import count, islice, permutations, product

import numpy as np
import pytest

from solvers.adaptive.pricing import Ingredients, costs_of
from solvers.adaptive.solver import Adaptive
from solvers.core.calendar import ALWAYS_OPEN, build_hours
from solvers.core.changeover import changeover
from solvers.evolution.solvers import Digwo, DigwoRand, Moead, Nsga2, Spea2
from solvers.plan import Objectives
from solvers.stop import Stop
from solvers.tabu.bound import lower_bound
from solvers.window import OUTSIDE, Job, Machine, Option, Step, Wait, Window
from tests.solvers.windows import any_plan
from twin.control.planning.fronts import verify

WEEK = 12
CALENDARS = ([(1, 6), (8, 11)], []), ([(0, 8)], [(3, 5, False), (9, 11, True), (14, 17, False)])
MAKESPAN, TARDINESS = Objectives(1, 0, 0, 0), Objectives(0, 0, 1, 0)


def random_window(seed, steps, machines=2, changeovers=(0, 1, 4)):
    """Times are whole ticks. An odd seed has two factories, and two seeds in three have shifts."""
    rng, factories = np.random.default_rng(seed), ("F", "G")[: 1 + seed % 2]

    def any_of(*values):
        return values[rng.integers(len(values))]

    def timetable():
        return any_of(ALWAYS_OPEN, 0, 1) if seed % 3 else ALWAYS_OPEN

    def machine(name, factory):
        rows = {p: any_of(*changeovers) for p in product("Pxy*", repeat=2) if rng.random() < 0.3}
        held = {"product": any_of("P", "Q", None), "family": any_of("x", "y", None)}
        return Machine(
            name,
            factory,
            any_of(0, 3),
            setups={("*", "*"): changeovers[0]} | rows,
            timetable=timetable(),
            **held,
        )

    shop = {f: [machine(f"M{n}", f) for n in range(machines)] for f in factories}
    outside = {factory: Machine(OUTSIDE, factory) for factory in factories}

    def step(number, allowed):
        options, waits, families = [], {}, {}
        for factory in allowed:
            kind = any_of("outside", "waits", "waits", "plain")
            if kind == "outside":
                options.append(Option(outside[factory], 0))
            else:
                picked = rng.permutation(machines)[: any_of(1, 1, 2)]
                options += [Option(shop[factory][m], any_of(1, 2, 5)) for m in picked]
            if kind != "plain":
                waits[factory] = Wait(any_of(1, 3, 8), timetable())
            if family := any_of("x", "y", None):
                families[factory] = family
        return Step(number, tuple(options), waits, families)

    jobs = []
    for number, length in enumerate(steps):
        allowed = any_of(factories, factories[:1], factories[-1:])
        route = tuple(step(n, allowed) for n in range(length))
        terms = any_of(0, 0, 4), any_of(3, 8, 20), any_of(1, 2)
        jobs.append(Job(f"J{number}", route, allowed, *terms, product=any_of("P", "Q")))
    listed = (*(m for group in shop.values() for m in group), *outside.values())
    return Window(0, tuple(jobs), listed, ticks_per_unit=1, hours=build_hours(CALENDARS, WEEK))


def counted(timetable, ready, length):
    """The start and end of so many open ticks."""
    if timetable == ALWAYS_OPEN or not length:
        return ready, ready + length
    shifts, dated = CALENDARS[timetable]

    def is_open(tick):
        usual = any(start <= tick % WEEK < end for start, end in shifts)
        return next((opens for start, end, opens in dated if start <= tick < end), usual)

    ticks = list(islice(filter(is_open, count(ready)), length))
    return ticks[0], ticks[-1] + 1


def timed(window, sequence):
    """The starts and ends of (job, step, option, not_before), and makespan, load and tardiness."""
    ready = {job: job.earliest_start for job in window.jobs}
    state = {
        machine: (machine.free, machine.product, machine.family) for machine in window.machines
    }
    times, load = [], dict.fromkeys(window.factories, 0)
    for job, step, (machine, work), not_before in sequence:
        start = end = ready[job]
        if not machine.outside:
            (free, last, last_family), family = state[machine], step.families.get(machine.factory)
            length = work + changeover(machine.setups, last, job.product, last_family, family)
            start, end = counted(machine.timetable, max(start, free, not_before), length)
            state[machine] = end, job.product, family
        wait = step.waits.get(machine.factory, Wait(0))
        ready[job] = counted(wait.timetable, end, wait.length)[1]
        times.append((start, ready[job] if machine.outside else end))
        load[machine.factory] += work
    tardiness = sum(job.weight * max(0, end - job.due) for job, end in ready.items())
    return times, (max(ready.values()), max(load.values()), tardiness)


def sequence_of(window, plan):
    jobs = {job.name: job for job in window.jobs}
    for op in plan.operations:
        step = jobs[op.job].steps[op.step]
        (option,) = (o for o in step.options_in(op.factory) if o.machine.name == op.machine)
        yield jobs[op.job], step, option, int(op.not_before or 0)


def every_sequence(window):
    routes = [
        [r for f in job.factories for r in product(*(step.options_in(f) for step in job.steps))]
        for job in window.jobs
    ]
    orders = set(permutations(n for n, job in enumerate(window.jobs) for _ in job.steps))
    for chosen, order in product(product(*routes), orders):
        left = [zip(job.steps, r, strict=True) for job, r in zip(window.jobs, chosen, strict=True)]
        yield [(window.jobs[n], *next(left[n]), 0) for n in order]


def solve(solver, window, evaluations, **changes):
    return solver.solve(replace(window, **changes), np.random.default_rng(1), Stop(evaluations))


@pytest.mark.parametrize("kind", [Digwo, DigwoRand, Nsga2, Spea2, Moead, Adaptive, "tabu"])
def test_a_solver_scores_its_plans_as_the_window_does_and_as_counting_ticks_does(kind):
    for seed in range(24):
        window = random_window(seed, steps=(4, 4, 3, 3, 2, 1), machines=3)
        if kind == "tabu":
            window = replace(window, preferences=MAKESPAN)
        elif seed % 4 < 2:
            window = replace(window, previous=any_plan(window, np.random.default_rng(seed)))
        front = solve(Adaptive() if kind == "tabu" else kind(), window, 400)
        for plan, reported in islice(zip(front, front.objectives, strict=True), 5):
            times, objectives = timed(window, sequence_of(window, plan))
            assert [(op.start, op.end) for op in plan.operations] == times, seed
            assert plan.objectives[:3] == objectives, seed
            assert verify(window, plan).objectives == pytest.approx(reported), seed


@pytest.mark.parametrize("seed", range(24))
def test_tiny_windows_get_their_optimum(seed):
    window = random_window(seed, steps=(2, 2, 1) if seed % 2 else (3, 2, 1))
    scores = [timed(window, sequence)[1] for sequence in every_sequence(window)]
    makespan, _, tardiness = np.min(scores, axis=0)
    assert lower_bound(window.problem) <= makespan
    assert solve(Adaptive(), window, 5000, preferences=TARDINESS).objectives[0, 2] == tardiness
    for kind in Digwo, DigwoRand, Nsga2, Spea2, Moead:
        best = solve(kind(mutation=0.5), window, 3000).objectives.min(axis=0)
        assert (best[0], best[2]) == (makespan, tardiness), kind


@pytest.mark.parametrize("seed", range(24))
def test_tabu_search_gets_the_optimum_where_no_detour_shortens_a_changeover(seed):
    """It moves only critical steps, so it would not fetch another job to serve as the detour."""
    window = random_window(seed, (2, 2, 1) if seed % 2 else (3, 2, 1), changeovers=(2, 3, 4))
    makespan = min(timed(window, sequence)[1][0] for sequence in every_sequence(window))
    assert solve(Adaptive(), window, 300, preferences=MAKESPAN).objectives[0, 0] == makespan


def plating_window():
    """Two jobs of 2 ticks on a mill, 1 of cooling, and 9 open ticks outside."""
    mill, away = Machine("Mill", "F"), Machine(OUTSIDE, "F")
    steps = (
        Step(1, (Option(mill, 2),), {"F": Wait(1)}),
        Step(2, (Option(away, 0),), {"F": Wait(9, timetable=0)}),
    )
    jobs = tuple(Job(name, steps, ("F",), due=30) for name in "AB")
    hours = build_hours(CALENDARS, WEEK)
    return Window(0, jobs, (mill, away), arrival_rate=0.25, ticks_per_unit=1, hours=hours)


def test_the_bound_counts_the_waits_behind_the_busiest_machine():
    assert lower_bound(plating_window().problem) == 2 + 2 + 1 + 9


def test_waits_use_up_slack_and_the_stand_in_is_no_capacity():
    window = plating_window()
    costs = costs_of(window, window.problem, Ingredients(*[True] * 6))
    # From tick 3, the calendar is open for 3 ticks up to 6, 3 up to 11, and 3 more up to 16.
    assert costs.slack.tolist() == [30 - 16] * 2
    # Arrivals keep the one mill busy for half the time.
    assert costs.room[0] == pytest.approx(0.05 + 0.25 * 0.5)
    assert costs.rates.crowding == pytest.approx(0.8 * 0.5)
