"""The dispatching kernel beside the floor, and the search over priorities."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given

import twin
from solvers.adaptive.priorities.rules import RuleFamily
from solvers.core import heap
from solvers.core.dispatching import people_of
from solvers.core.passes import make_pass
from solvers.core.pools import pools_of
from solvers.core.queues import NO_RULE, Decisions, new_pass
from solvers.window import plan_of
from tests.build import assert_same, completions, order, shop
from tests.shops import seeded, shops

SEARCH = 'adaptive(search="priorities", evaluations=40)'


class OnePass:
    """Plans a one-factory window by one pass of the kernel: by `atc`, or by earliest due date."""

    scope = "all"

    def __init__(self, by_rule):
        self.by_rule = by_rule

    def solve(self, window, rng, stop):
        problem, crews = window.problem, window.crews
        pools = pools_of(window, problem, crews)
        rank = np.argsort(np.lexsort((np.arange(len(problem.due)), problem.due)))
        factory = np.zeros(len(problem.due), np.int64)
        first = Decisions(factory, pools.first_choice[:, 0].copy(), rank[problem.job_of_op])
        rule = RuleFamily(problem, pools, factory, 1.0).atc() if self.by_rule else NO_RULE
        run = new_pass(problem, pools)
        make_pass(problem, pools, first, rule, run, people_of(problem, pools, crews))
        return plan_of(window, problem, run.option, run.turn)


def earliest_due(op, shop):
    return op.due, op.job


def test_heap_gives_its_rows_in_order_whichever_are_taken_out():
    rng, rows, kept = np.random.default_rng(1), np.zeros((203, 2), np.int64), []
    for item in range(200):
        kept.append((int(rng.integers(20)), item))
        heap.push(rows, 3, len(kept) - 1, *kept[-1])
        if item % 3 == 2:
            place = int(rng.integers(len(kept)))
            kept.remove(tuple(rows[3 + place]))
            heap.remove(rows, 3, len(kept) + 1, place)
    for length, expected in zip(range(len(kept), 0, -1), sorted(kept), strict=True):
        assert tuple(rows[3]) == expected
        heap.remove(rows, 3, length, 0)


@pytest.mark.parametrize(("by_rule", "rule"), [(True, "atc"), (False, earliest_due)])
@pytest.mark.parametrize("name", ["machine-shop", "machine-shop-crewed"])
def test_kernel_ends_every_job_of_the_machine_shop_when_the_floor_does(name, by_rule, rule):
    planned = twin.solve(name, OnePass(by_rule))
    assert completions(planned) == completions(twin.solve(name, rule))


def test_kernel_weighs_changeovers_as_atc_does_on_the_floor():
    routes = {name: [{"M": 2 + n}, {"N": 6 - n}] for n, name in enumerate("PQR")}
    orders = [order(f"J{n}", "PQR"[n % 3], due=9 * n, weight=1 + n % 2) for n in range(12)]
    setups = [{"from": "*", "to": "*", "duration": 5}]
    scenario = shop(routes, orders, setups=setups)
    assert completions(twin.solve(scenario, OnePass(True))) == completions(
        twin.run(scenario, "atc")
    )


def test_search_finds_the_best_order_on_one_machine():
    jobs = {"A": (7, 9, 1), "B": (3, 5, 1), "C": (5, 6, 4), "D": (2, 14, 2), "E": (6, 12, 3)}

    def tardiness(sequence):
        ends = np.cumsum([jobs[job][0] for job in sequence])
        return sum(
            jobs[j][2] * max(0, end - jobs[j][1]) for j, end in zip(sequence, ends, strict=True)
        )

    scenario = shop(
        {job: [{"M": duration}] for job, (duration, _, _) in jobs.items()},
        [order(job, due=due, weight=weight) for job, (_, due, weight) in jobs.items()],
    )
    result = twin.solve(scenario, 'adaptive(search="priorities")', evaluations=500, workers=2)
    assert result.kpis.total_weighted_tardiness == min(map(tardiness, permutations(jobs)))


def test_plan_of_a_large_shop_is_no_worse_than_the_rule_s_and_search_improves_it():
    rule, first, searched = (
        twin.solve(
            "machine-shop", policy, evaluations=count, workers=1
        ).kpis.total_weighted_tardiness
        for policy, count in (("atc", None), ("adaptive", 1), ("adaptive", 1000))
    )
    assert searched < first <= rule


def test_large_uncertain_shop_gets_flexible_plans_and_none_for_drift():
    result = twin.run("machine-shop", "adaptive(evaluations=20)")
    assert result.check() == []
    assert set(result.reschedules.trigger) <= {"start", "period", "breakdown", "repair"}
    assert "queue" in set(result.events.kind)


@seeded(40)
@given(shops())
def test_random_shop_passes_the_check_and_goes_on_the_same_after_a_pause(tmp_path_factory, data):
    result = twin.run(data, SEARCH)
    assert result.check() == []
    paused, file = twin.Simulation(data, SEARCH), tmp_path_factory.mktemp("run") / "run.json"
    paused.run(until=result.now / 2)
    assert paused.result().projection is None or paused.result().check() == []
    paused.save(file)
    assert_same(twin.run(file), result)
    assert paused.fork(seed=2, policy="atc").run().check() == []
