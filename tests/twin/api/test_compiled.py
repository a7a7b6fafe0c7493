"""The compiled floor against the floor, which is the reference."""

from dataclasses import replace
from math import log
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import twin
from solvers.rules.compiled.choices import _rounded
from tests.expressions import random_rule
from tests.shops import seeded, shops
from twin.api.compiled.figures import Figures
from twin.experiments.running.start import Start


def assert_agree(origin, rule, seed):
    """Returns whether the compiled floor has made the run."""
    start = Start.of(origin, rule)
    found, expected = replace(start, compiled=start.can_be_compiled).figures(seed), start.run(seed)
    assert (found.status, found.kpis) == (expected.status, expected.kpis), rule
    if isinstance(found, Figures):
        jobs = expected.jobs.loc[expected.jobs.job.isin(found.jobs.job), found.jobs.columns]
        assert found.jobs.astype(str).to_numpy().tolist() == jobs.astype(str).to_numpy().tolist()
    return isinstance(found, Figures)


def test_random_rules_in_random_shops_from_the_start_and_under_way():
    compiled = []

    @seeded(80)
    @given(shops(coupled=False), st.integers())
    def agree(data, seed):
        random, scenario = Random(f"{data}{seed}"), twin.load(data)
        compiled.append(assert_agree(scenario, random_rule(random), seed))
        simulation = twin.Simulation(scenario, random_rule(random))
        for _ in range(random.randint(0, 6)):
            simulation.step()
        compiled.append(assert_agree(simulation, random.choice([None, random_rule(random)]), seed))

    agree()
    assert sum(compiled) > 0.7 * len(compiled)


CROWDED = {"arrivals.jobs": 100, "arrivals.utilization": 5, "shop.machines": 3, "shop.mtbf": 40}
WEARING = {"arrivals.jobs": 60, "variability": 0.4, "shop.fails_when": "busy", "shop.mtbf": 30}
COOLING = {"arrivals.jobs": 40, "warmup": 5, "shop.idle_power": 2, "shop.mtbf": 400, "shop.mttr": 9}


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("wang2025", CROWDED),
        ("wang2025", WEARING | {"control.interrupted": "restart"}),
        ("holthaus", COOLING),
        ("gearbox", {}),
        ("machine-shop", {"variability": 0.3}),
    ],
)
def test_long_queues_many_failures_and_real_shops(name, overrides):
    scenario, random = twin.load(name, overrides), Random(name)
    for rule in (
        "atc",
        'rule(priority="setup + winq - backlog / pt", machine="queue_length + setup")',
    ):
        assert assert_agree(scenario, rule, random.randint(1, 99))


def test_a_cool_down_that_needs_more_jobs_than_were_drawn():
    """A job comes each unit of time, while the first 100 take 500."""
    arrivals = {"initial": 98, "jobs": 2, "mean_gap": 1, "steps": 1, "duration": 5}
    data = {"cooldown": True, "shop": {"machines": 1, "idle_power": 1}, "arrivals": arrivals}
    assert len(twin.run(data, "fifo").jobs) > 500
    assert assert_agree(data, "fifo", 1)


def test_injected_events_are_kept():
    simulation = twin.Simulation("gearbox", "atc")
    simulation.run(until=10)
    machine, order = simulation.scenario.machines[0], simulation.scenario.orders[-1]
    simulation.inject(twin.Breakdown(machine.machine, factory=machine.factory, duration=30))
    simulation.inject(twin.Order("rush", order.product, due=40, weight=5))
    simulation.inject(twin.Cancel(order.job, at=12))
    assert assert_agree(simulation, None, 3)


def test_logarithms_are_rounded_as_python_rounds():
    values = [log(ticks / 7) for ticks in range(1, 30_000)]
    halves = [value for value in values if value * 1e12 % 1 == 0.5]
    assert len(halves) > 5
    assert all(_rounded(value) == round(value, 12) for value in halves + values[:100])
