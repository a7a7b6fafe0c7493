"""The makespan search against brute force and arithmetic."""

import threading
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

from solvers.core.calendar import ALWAYS_OPEN, build_hours
from solvers.core.problem import flatten, indices
from solvers.stop import Stop
from solvers.tabu.bound import lower_bound
from solvers.tabu.graph import Solution, new_graph
from solvers.tabu.memory import RECORD, new_memory
from solvers.tabu.population import Member, survivors
from solvers.tabu.search import minimise_makespan, prepare
from solvers.tabu.shop import build_shop, new_delays
from solvers.tabu.walk import Limits, walk
from solvers.window import Job, Machine, Wait, Window
from tests.solvers.windows import TICKS, awkward_window, job_of

FEATURES = ("flexible", "factories", "releases", "busy", "instant", "setups", "shifts", "waits")
KINDS = [(), *((feature,) for feature in FEATURES), FEATURES]


def random_window(seed, features, steps=(2, 2, 2), machines=2):
    """Machines are drawn freely, so a job often visits one twice."""
    rng = np.random.default_rng(seed)
    weekly, pauses = [(1 * TICKS, 6 * TICKS), (8 * TICKS, 11 * TICKS)], [(4 * TICKS, 9 * TICKS)]
    hours = build_hours([(weekly, []), (None, pauses), (weekly, pauses)], 12 * TICKS)

    def drawn(feature, high):
        return int(rng.integers(high)) if feature in features else 0

    def machine(name, factory):
        changes = {pair: float(drawn("setups", 6)) for pair in permutations("ABC", 2)}
        return Machine(
            name,
            factory,
            free=float(drawn("busy", 9)),
            product="A",
            setups=changes if "setups" in features else {},
            timetable=ALWAYS_OPEN + drawn("shifts", 4),
        )

    def options(group):
        if drawn("instant", 4) == 1:
            return {group[0]: 0.0}
        picked = rng.permutation(machines)[: 1 + drawn("flexible", 2)]
        return {group[index]: float(rng.integers(1, 9)) for index in picked}

    def waits():
        return {f: Wait(drawn("waits", 7), ALWAYS_OPEN + drawn("waits", 2)) for f in names}

    names = ("F1", "F2") if "factories" in features else ("F1",)
    shop = [[machine(f"M{number}", name) for number in range(machines)] for name in names]
    jobs = []
    for number, count in enumerate(steps):
        started = drawn("factories", 3) == 1
        groups = [shop[rng.integers(len(shop))]] if started else shop
        route = [{m: t for g in groups for m, t in options(g).items()} for _ in range(count)]
        details = {"earliest_start": float(drawn("releases", 9)), "product": "ABC"[number % 3]}
        job = job_of(f"J{number}", *route, started=started, **details)
        jobs.append(replace(job, steps=tuple(step._replace(waits=waits()) for step in job.steps)))
    return Window(0.0, tuple(jobs), tuple(m for group in shop for m in group), hours=hours)


def routes(job):
    for factory in job.factories:
        yield from product(*([o.machine for o in step.options_in(factory)] for step in job.steps))


def brute_force(window):
    orders = set(permutations([n for n, job in enumerate(window.jobs) for _ in job.steps]))

    def makespan(order, chosen):
        machines = [iter(route) for route in chosen]
        return window.plan((window.jobs[n], next(machines[n])) for n in order).objectives.makespan

    return min(makespan(o, c) for c in product(*map(routes, window.jobs)) for o in orders)


def solve(window, stop, seed=1, workers=1):
    return minimise_makespan(window, np.random.default_rng(seed), stop, workers)


def hard_window(features=("flexible",)):
    return random_window(1, features, steps=(8,) * 8, machines=8)


@pytest.fixture(scope="module", autouse=True)
def compiled():
    prepare()


@pytest.mark.parametrize("features", KINDS, ids=lambda features: "+".join(features) or "plain")
def test_small_windows_get_their_optimum_and_a_bound_no_higher(features):
    steps = (2, 2, 1) if {"flexible", "factories"} & set(features) else (2, 2, 2)
    for seed in range(15):
        window = random_window(seed, features, steps)
        optimum = brute_force(window)
        assert solve(window, Stop(3000)).objectives.makespan == optimum, seed
        assert lower_bound(window.problem) <= optimum * TICKS, seed


@pytest.mark.parametrize("features", KINDS, ids=lambda features: "+".join(features) or "plain")
def test_a_walk_improves_a_poor_solution_and_times_it_as_the_window_does(features):
    for seed in range(10):
        window = random_window(seed, features, steps=(6,) * 8, machines=4)
        problem = window.problem
        shop, ops = build_shop(problem), np.arange(window.operations)
        solution = Solution(indices(ops), indices(problem.first_option[:, 0]))

        def timed(window=window, problem=problem, solution=solution):
            jobs = problem.job_of_op[solution.order]
            machines = problem.machine_of_option[solution.option[solution.order]]
            pairs = zip(jobs, machines, strict=True)
            plan = window.plan((window.jobs[j], window.machines[m]) for j, m in pairs)
            return round(plan.objectives.makespan * TICKS)

        one_job_after_another = timed()
        memory = new_memory(shop, np.random.default_rng(seed))
        limits = Limits(2000, 2000, 0, np.zeros(1, np.bool_))
        makespan, _ = walk(shop, new_delays(problem), new_graph(shop), memory, solution, limits)
        assert memory.state[RECORD] == makespan == timed() < one_job_after_another


def test_a_tail_is_the_latest_start_that_keeps_the_makespan():
    for seed in range(10):
        window = random_window(seed, FEATURES, steps=(3,) * 4, machines=3)
        problem, ops = window.problem, np.arange(window.operations)
        shop = build_shop(problem)
        graph, solution = (
            new_graph(shop),
            Solution(indices(ops), indices(problem.first_option[:, 0])),
        )
        memory, limits = (
            new_memory(shop, np.random.default_rng(1)),
            Limits(0, 0, 0, np.ones(1, bool)),
        )
        makespan, _ = walk(shop, new_delays(problem), graph, memory, solution, limits)
        jobs = [window.jobs[job] for job in problem.job_of_op]
        machines = [window.machines[m] for m in problem.machine_of_option[solution.option]]
        for op, later in product(np.flatnonzero(problem.duration[solution.option]), (0, 1)):
            holds = (ops == op) * (makespan - graph.tail[op] + later) / TICKS
            plan = window.plan(zip(jobs, machines, holds, strict=True))
            assert (round(plan.objectives.makespan * TICKS) > makespan) == later, (seed, op)


def test_a_walk_moves_jobs_to_an_idle_factory():
    machines = Machine("M", "F1"), Machine("M", "F2")
    jobs = (job_of(f"J{n}", dict.fromkeys(machines, t)) for n, t in enumerate([3, 3, 2, 2, 2]))
    problem = flatten(Window(0.0, tuple(jobs), machines))
    shop = build_shop(problem)
    all_in_one = Solution(indices(range(5)), indices(problem.first_option[:, 0]))
    memory, limits = new_memory(shop, np.random.default_rng(1)), (200, 200, 0, np.zeros(1, bool))
    assert walk(shop, None, new_graph(shop), memory, all_in_one, Limits(*limits))[0] == 6 * TICKS


def test_two_machine_flow_shop_gets_johnsons_makespan():
    first, second = Machine("M1", "F"), Machine("M2", "F")
    times = np.random.default_rng(1).integers(1, 50, (20, 2)).tolist()
    jobs = tuple(job_of(f"J{n}", {first: a}, {second: b}) for n, (a, b) in enumerate(times))
    left = right = 0
    for a, b in sorted(times, key=lambda t: (0, t[0]) if t[0] < t[1] else (1, -t[1])):
        left += a
        right = max(left, right) + b
    assert solve(Window(0.0, jobs, (first, second)), Stop(5000)).objectives.makespan == right


def test_awkward_windows_get_whole_plans_no_shorter_than_the_bound():
    for seed in range(60):
        window = awkward_window(seed, jobs=8, factories=3)
        plan = solve(window, Stop(1500))
        assert len(plan.operations) == window.operations
        assert round(plan.objectives.makespan * TICKS) >= lower_bound(window.problem)


def test_windows_with_little_or_nothing_to_plan():
    machine = Machine("M", "F", free=9.0)
    empty, instant = Job("E", (), ("F",)), job_of("I", {machine: 0.0}, earliest_start=2.0)
    window = Window(1.0, (), (machine, Machine("Unused", "G")))
    assert solve(window, Stop(10)).operations == ()
    assert solve(replace(window, jobs=(empty, instant)), Stop(10)).objectives.makespan == 2


@pytest.mark.parametrize("features", [("flexible",), FEATURES])
def test_an_evaluation_limit_gives_one_plan_on_any_number_of_workers(features):
    window, stops = hard_window(features), [Stop(9001), Stop(9001), Stop(9001, seconds=600)]
    plans = [solve(window, stop, workers=n) for stop, n in zip(stops, (1, 2, 5), strict=True)]
    assert plans[0] == plans[1] == plans[2] != solve(window, Stop(9001), seed=2)
    assert [stop.spent for stop in stops] == [9001] * 3


@pytest.mark.parametrize("evaluations", [1, 2, 101])
def test_a_tiny_limit_is_spent_exactly(evaluations):
    stop = Stop(evaluations)
    solve(hard_window(), stop, workers=2)
    assert stop.spent == evaluations


def test_it_stops_at_the_lower_bound():
    machines = Machine("M1", "F"), Machine("M2", "F")
    jobs = (job_of(f"J{n}", dict.fromkeys(machines, t)) for n, t in enumerate([3, 3, 2, 2, 1]))
    stop = Stop(10**6)
    assert solve(Window(0.0, tuple(jobs), machines), stop).objectives.makespan == 6  # 11 / 2
    assert stop.spent < 1000


@pytest.mark.parametrize("seconds", [1e-9, 0.2])
def test_a_time_limit_alone_ends_the_search(seconds):
    assert len(solve(hard_window(), Stop(seconds=seconds), workers=2).operations) == 64


@pytest.mark.parametrize("looks", [0, 4])
def test_cancelling_ends_an_endless_search_with_a_plan(looks):
    answers = iter([False] * looks)
    stop = Stop(10**40, cancelled=lambda: next(answers, True))
    assert len(solve(hard_window(), stop, workers=2).operations) == 64
    assert (stop.spent > 0) == (looks > 0)


def test_an_interrupt_leaves_no_thread_running():
    answers = iter([False] * 3)

    def cancelled():
        if next(answers, True):
            raise KeyboardInterrupt
        return False

    with pytest.raises(KeyboardInterrupt):
        solve(hard_window(), Stop(10**40, cancelled=cancelled), workers=2)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("tabu")]


def test_a_worse_member_survives_if_the_better_one_is_too_like_the_best():
    def member(makespan, before):
        return Member(makespan, 0, indices([0, 0, 0]), indices(before), np.zeros(3, np.int64))

    members = [member(12, [7, 8, 9]), member(10, [1, 2, 3]), member(11, [1, 2, 4])]
    assert [each.makespan for each in survivors(members, 2, spacing=1)] == [10, 12]
    assert [each.makespan for each in survivors(members, 2, spacing=0)] == [10, 11]
