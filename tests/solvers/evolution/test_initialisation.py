from collections import Counter
from dataclasses import replace
from math import comb

import numpy as np
import pytest

from solvers.evolution import initialisation as rule
from solvers.evolution.encoding import new_wolves
from solvers.evolution.initialisation import Rules, deal_rules, initialise
from solvers.evolution.schedule import new_schedule
from solvers.window import Machine, Window
from tests.solvers.evolution.parts import is_legal, random_of, started
from tests.solvers.windows import TICKS, any_plan, awkward_window, job_of, paper_window

A, B, C = (Machine(name, "F1") for name in "ABC")
X, Y = Machine("X", "F2"), Machine("Y", "F3")
NO_RULES = Rules(*np.zeros((3, 0), np.int64))


def made(window, rules, size):
    problem = window.problem
    schedule, wolves = new_schedule(problem), new_wolves(problem, size)
    initialise(problem, schedule, wolves, random_of(1), rules, size)
    machines = problem.machine_of_option[wolves.option_of_op[:size]]
    names = ["".join(window.machines[m].name for m in row) for row in machines]
    return names, wolves.sequence[:size].tolist(), (schedule.start / TICKS).tolist()


def by_rule(window, size=50, **layers):
    rules = Rules(*(np.full(size, layers.get(layer, rule.AT_RANDOM)) for layer in Rules._fields))
    return made(window, rules, size)


def by_events(window, size=40):
    return made(window, NO_RULES, size)


@pytest.mark.parametrize(("replanning", "count"), [(False, 100), (True, 60)])
def test_rules_have_the_papers_shares(replanning, count):
    rules = deal_rules(np.random.default_rng(1), 100, replanning)
    assert np.bincount(rules.factory).tolist() == [count // 2] * 2
    for layer in (rules.sequence, rules.machine):
        assert np.bincount(layer).tolist() == [4 * count // 10, 3 * count // 10, 3 * count // 10]
    assert len(set(zip(*rules, strict=True))) > 12


def test_four_wolves_in_ten_follow_the_previous_plan_unless_the_start_is_random():
    window = paper_window(60)
    window = replace(window, previous=any_plan(window, np.random.default_rng(1)))
    for at_random, followers in ((False, 40), (True, 0)):
        problem, _, wolves, *_ = started(window, at_random=at_random).offspring
        as_before = (wolves.option_of_op[:100] == problem.previous.option_of_op).all(axis=1)
        assert as_before.sum() == followers


def test_fewest_jobs_counts_the_jobs_that_cannot_move():
    locked = [job_of(f"L{n}", {A: 1}) for n in range(2)]
    free = [job_of(f"J{n}", {A: 1, X: 1}) for n in range(4)]
    window = Window(0, (*free, *locked), (A, X))
    assert {wolf.count("A") for wolf in by_rule(window, factory=rule.FEWEST_JOBS)[0]} == {3}
    assert {wolf.count("A") for wolf in by_rule(window, 200)[0]} == {2, 3, 4, 5, 6}


def test_most_remaining_operations_go_first_with_ties_at_random():
    window = Window(0, (job_of("short", {A: 1}), job_of("long", *[{A: 1}] * 3)), (A,))
    sequences = by_rule(window, sequence=rule.MOST_REMAINING)[1]
    assert set(map(tuple, sequences)) == {(1, 1, 1, 0), (1, 1, 0, 1)}


def test_the_heaviest_of_five_drawn_operations_goes_first():
    jobs = tuple(job_of(f"J{n}", {A: 1}, weight=n + 1) for n in range(8))
    sequences = by_rule(Window(0, jobs, (A,)), 2000, sequence=rule.HIGHEST_WEIGHT)[1]
    firsts = np.bincount([sequence[0] for sequence in sequences]) / 2000
    assert firsts == pytest.approx([comb(n, 4) / comb(8, 5) for n in range(8)], abs=0.03)
    assert all(sequence[3:] == sorted(sequence[3:], reverse=True) for sequence in sequences)


def test_machine_rules():
    window = Window(0, (job_of("J", *[{A: 2, B: 1, C: 3}] * 6),), (A, B, C))
    assert set(by_rule(window, machine=rule.SHORTEST_TIME)[0]) == {"BBBBBB"}
    spread = by_rule(window, machine=rule.FEWEST_OPERATIONS)[0]
    assert {"".join(sorted(wolf)) for wolf in spread} == {"AABBCC"}
    assert len({"".join(sorted(wolf)) for wolf in by_rule(window)[0]}) > 10


def after_a_breakdown(*machines):
    """A has broken. J1 was to use it from 0 and then B from 2; J2 was to use B from 3."""
    options = dict.fromkeys(machines, 2)
    old = job_of("J1", {A: 2}, {B: 1}), job_of("J2", {B: 2})
    previous = Window(0, old, (A, B)).plan([("J1", A), ("J1", B), ("J2", B)])
    jobs = job_of("J1", options, {B: 1} | options), job_of("J2", {B: 2} | options)
    return Window(1, jobs, (B, *machines), previous)


def test_a_breakdown_moves_only_the_work_that_it_touches():
    machines, sequences, starts = by_events(after_a_breakdown(C, Machine("D", "F1")))
    assert set(machines) == {"CBB", "DBB"}
    # J2 keeps its start, so J1's second step, now ready only at 3, falls behind it.
    assert starts == [1, 5, 3]
    assert sequences == [[0, 1, 0]] * 40


def test_a_repaired_machine_is_preferred():
    assert set(by_events(after_a_breakdown(C, Machine("R", "F1", was_down=True)))[0]) == {"RBB"}


def test_a_job_that_cannot_go_on_changes_factory():
    previous = Window(0, (job_of("J", {A: 1}),), (A,)).plan([("J", A)])
    assert set(by_events(Window(0, (job_of("J", {X: 1}),), (B, X), previous))[0]) == {"X"}


def with_new_jobs(*jobs, machines):
    """The previous plan has three steps on A, from 3 to 6."""
    old = job_of("old", *[{A: 1}] * 3, earliest_start=3)
    return Window(0, (old, *jobs), machines, Window(0, (old,), (A,)).plan([("old", A)] * 3))


def test_new_jobs_fill_gaps_heaviest_first_on_the_machine_that_finishes_first():
    light, heavy = job_of("light", {A: 2, B: 4}), job_of("heavy", {A: 2, B: 4}, weight=4)
    machines, _, starts = by_events(with_new_jobs(light, heavy, machines=(A, B)))
    assert set(machines) == {"AAABA"}
    assert starts == [3, 4, 5, 0, 0]


def test_half_of_the_new_jobs_take_the_factory_with_the_fewest_operations():
    window = with_new_jobs(job_of("new", {A: 1, X: 1, Y: 1}), machines=(A, X, Y))
    counts = Counter(wolf[-1] for wolf in by_events(window, 1200)[0])
    shares = [counts[name] / 1200 for name in "AXY"]
    assert shares == pytest.approx([1 / 6, 1 / 6 + 1 / 4, 1 / 6 + 1 / 4], abs=0.04)


@pytest.mark.parametrize("seed", range(40))
def test_every_first_wolf_is_legal(seed):
    window = awkward_window(seed, factories=1 + seed % 3)
    problem, _, wolves, *_ = started(window, 20).offspring
    assert all(is_legal(window, problem, wolves, row) for row in range(20))
