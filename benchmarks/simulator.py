"""The simulator's speed, and how it grows with the shop. Each figure is a ratio from this one run.

Run it with nothing else running: python benchmarks/simulator.py [PART...]
"""

import argparse
import json
import subprocess
import sys
from collections.abc import Callable
from statistics import median
from time import process_time
from typing import Any

import simpy

import twin

RULE = "FAR1+MAR1+SPT"
MEASURE = """
import json, psutil, sys, time, twin
policy, overrides = json.loads(sys.argv[1])
twin.run("tiny", policy)
memory, sizes, instants = psutil.Process().memory_info, [], iter(range(10**12))
def watch(sim):
    if next(instants) % 500 == 0:
        sizes.append(memory().rss)
before, began = memory().rss, time.process_time()
result = twin.Simulation(twin.load("wang2025", overrides), policy).run(watch=watch)
print(time.process_time() - began, max(*sizes, memory().rss) - before, len(result.events))
"""


def seconds(work: Callable[[], object]) -> float:
    began = process_time()
    work()
    return process_time() - began


def timeout_seconds(count: int = 50_000) -> float:
    def wait(env: simpy.Environment) -> Any:
        for _ in range(count):
            yield env.timeout(1)

    env = simpy.Environment()
    env.process(wait(env))
    return seconds(env.run) / count


def operation_seconds(scenario: twin.Scenario, policy: str, seed: int) -> float:
    """A whole run, from drawing its jobs to its KPIs, for each of its operations."""
    began = process_time()
    result = twin.run(scenario, policy, seed)
    return (process_time() - began) / len(result.routings[["job", "step"]].drop_duplicates())


def per_operation() -> None:
    scenario = twin.load("wang2025")
    for policy in (RULE, "atc"):
        pairs = [(operation_seconds(scenario, policy, s), timeout_seconds()) for s in range(1, 22)]
        ratio, micro = median(a / b for a, b in pairs), median(a for a, _ in pairs) * 1e6
        print(f"An operation under {policy}: {ratio:.1f} SimPy timeouts ({micro:.1f} µs)")


def factories() -> None:
    two = twin.load("wang2025", {"arrivals.jobs": 3590})
    twenty = twin.load(two, {"shop.factories": 20})
    ratios = [
        operation_seconds(twenty, "atc", seed) / operation_seconds(two, "atc", seed)
        for seed in range(1, 6)
    ]
    print(f"An operation with 20 factories against 2, under atc: {median(ratios):.2f} times")


def growth(
    policy: str, jobs: int, shop: str = "", overrides: dict[str, object] | None = None
) -> None:
    """Each size runs in a process of its own. Memory is the most that the run adds to it."""

    def measure(count: int) -> list[float]:
        settings = {"arrivals.jobs": count - 10, **(overrides or {})}
        command = [sys.executable, "-c", MEASURE, json.dumps([policy, settings])]
        return list(map(float, subprocess.check_output(command).split()))

    time, memory, events = map(median, zip(*(measure(jobs // 10) for _ in range(3)), strict=True))
    large_time, large_memory, large_events = measure(jobs)
    print(
        f"{jobs:,} jobs against a tenth, under {policy}{shop}: "
        f"{large_time / time:.1f} times the time ({large_time:.1f} s), "
        f"{large_memory / memory:.1f} times the memory ({large_memory / 1e6:.0f} MB), "
        f"{large_events / events:.1f} times the events"
    )


def scale() -> None:
    growth("atc", 36_000)
    growth("digwo", 3_600)


def overload() -> None:
    """A breakdown has every step of its queue assigned again, so the events themselves multiply."""
    busy = {"arrivals.utilization": 3.0}
    for policy in (RULE, "atc"):
        growth(policy, 20_000, " (overloaded, no breakdowns)", busy | {"shop.mtbf": 10**9})
        growth(policy, 20_000, " (overloaded, with breakdowns)", busy)


def fork() -> None:
    scenario, same, new = twin.load("wang2025"), [], []
    for seed in range(1, 22):
        whole = seconds(lambda: twin.run(scenario, "atc", seed))  # noqa: B023
        sim = twin.Simulation(scenario, "atc", seed)
        sim.run(until=200)
        same.append(seconds(lambda: sim.fork().step()) / whole)  # noqa: B023
        new.append(seconds(lambda: sim.fork(seed=1).step()) / whole)  # noqa: B023
    print(
        f"A fork at time 200, with its first step: {median(same):.3f} of an atc run; "
        f"with a new future, {median(new):.3f}"
    )


PARTS = {part.__name__: part for part in (per_operation, factories, fork, scale, overload)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    for name in parser.parse_args().parts or PARTS:
        PARTS[name]()
