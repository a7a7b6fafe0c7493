"""Compares `adaptive` with `digwo` and `atc`, and with itself less one ingredient.

    python benchmarks/adaptive_dynamic.py [--table paper what-ifs other-shops ablation] [--seeds N]

Every policy meets the same orders and breakdowns, and every run must pass the feasibility check.
A ratio is one of means, with a paired 95 % interval by the delta method. Solver time is the
processor time inside `solve`, so other work on the machine disturbs it little.
"""

import argparse
import json
from collections import Counter
from functools import partial
from itertools import repeat
from pathlib import Path
from time import perf_counter, process_time
from typing import NamedTuple

import numpy as np
from control_variate import control_variate
from loky import get_reusable_executor

import twin
from solvers.plan import START_WEIGHT
from solvers.protocols import Solver
from solvers.sequence import stability
from twin.control.policies.loading import load_policy
from twin.experiments.statistics import estimate

WHAT_IFS = (
    "rush-orders",
    "machine-down",
    "third-factory",
    "faster-repairs",
    "overloaded",
    "gearbox",
)
JOB_SHOP = {
    "shop.factories": 1,
    "shop.mtbf": 10**9,
    "arrivals.initial": 15,
    "arrivals.jobs": 140,
    "arrivals.candidates": 1,
    "arrivals.utilization": 0.88,
    "arrivals.tightness": 3,
}
OTHER_SHOPS = {
    "job shop": JOB_SHOP,
    "uncertain job shop": {**JOB_SHOP, "variability": 0.5},
    "uncertain batch": {
        **JOB_SHOP,
        "variability": 0.4,
        "arrivals.initial": 40,
        "arrivals.jobs": 0,
        "arrivals.candidates": {"integers": [1, 3]},
        "arrivals.tightness": {"uniform": [1, 5]},
    },
    "long steps": {
        "shop.factories": 3,
        "shop.machines": 5,
        "shop.mtbf": 1500,
        "shop.mttr": 100,
        "arrivals.jobs": 200,
        "arrivals.duration": {"uniform": [20, 60]},
        "arrivals.candidates": {"integers": [1, 3]},
        "arrivals.utilization": 0.85,
        "control.period": 200,
    },
    "restart": {"control.interrupted": "restart"},
}
"""Changes to `wang2025`."""
INGREDIENTS = ("risk", "hold", "room", "margin", "steady", "warm_start")


class Figures(NamedTuple):
    tardiness: float
    makespan: float
    instability: float
    instability_of_available_steps: float
    solver_seconds: float
    least_instability_of_interrupted_jobs: float = 0.0
    control_variate: float = 0.0


class Watched:
    """A planner whose windows and processor time are noted."""

    def __init__(self, solver):
        self.solver, self.windows, self.fronts, self.seconds = solver, [], [], 0.0

    def __getattr__(self, name):
        return getattr(self.solver, name)

    def __deepcopy__(self, _):
        return self

    def solve(self, window, rng, stop):
        began = process_time()
        answer = self.solver.solve(window, rng, stop)
        self.seconds += process_time() - began
        self.windows.append(window)
        self.fronts.append(answer)
        return answer


def available_steps(window, plan):
    """The planned steps that wait for no repair, which are the kind that `digwo` plans."""
    factory = {op.job: op.factory for op in plan.operations}
    for job in window.jobs:
        if not job.interrupted:
            for step in job.steps:
                if all(option.machine.down for option in step.options_in(factory[job.name])):
                    break
                yield job.name, step.step


def instability_of_available_steps(windows, fronts):
    """The controller always adopts the first plan of a front of `adaptive`."""
    total, before = 0.0, set()
    for window, front in zip(windows, fronts, strict=True):
        plan = front[0]
        now = set(available_steps(window, plan))
        both = now & before
        total += stability(window, [op for op in plan.operations if (op.job, op.step) in both])
        before = now
    return total


def least_instability_of_interrupted_jobs(result):
    """Their later steps' f4, had each moved just once, from its first planned start to its last."""
    struck = result.events.query("kind == 'interrupt'").groupby("job").step.min()
    plans = result.plans[result.plans.step > result.plans.job.map(struck)]
    starts = plans.groupby(["job", "step"]).start
    return START_WEIGHT * float((starts.last() - starts.first()).abs().sum())


def measure(scenario, policy, seed):
    plugin = load_policy(policy).plugin
    watched = Watched(plugin)
    shop = twin.load("wang2025", OTHER_SHOPS[scenario]) if scenario in OTHER_SHOPS else scenario
    result = twin.run(shop, watched if isinstance(plugin, Solver) else plugin, seed)
    if (violations := result.check()) or result.status != "finished":
        raise SystemExit(f"{scenario}, {policy}, seed {seed}: {result.status}, {violations[:3]}")
    kpis = result.kpis
    instability = available = kpis.instability or 0.0
    least = correction = 0.0
    if scenario == "wang2025":
        correction = control_variate(result)
        if getattr(plugin, "scope", None) == "all":
            available = instability_of_available_steps(watched.windows, watched.fronts)
            least = least_instability_of_interrupted_jobs(result)
    tardiness = kpis.mean_weighted_tardiness
    return Figures(
        tardiness, kpis.makespan, instability, available, watched.seconds, least, correction
    )


class Runs:
    """Makes each run once. With a `journal`, a later call goes on where this one ended."""

    def __init__(self, seeds, workers, journal):
        self.seeds, self.journal = seeds, journal
        self.map = get_reusable_executor(workers).map if workers > 1 else map
        self.seconds = Counter()
        lines = journal.read_text("utf-8").splitlines() if journal and journal.exists() else []
        self.known = {tuple(run): Figures(*figures) for run, figures in map(json.loads, lines)}

    def of(self, scenario, policy):
        """Each figure as an array over the seeds."""
        began = perf_counter()
        seeds = [seed for seed in self.seeds if (scenario, policy, seed) not in self.known]
        measured = self.map(measure, repeat(scenario), repeat(policy), seeds)
        for seed, figures in zip(seeds, measured, strict=True):
            self.known[scenario, policy, seed] = figures
            if self.journal:
                with self.journal.open("a", encoding="utf-8") as file:
                    print(json.dumps([[scenario, policy, seed], figures]), file=file)
        self.seconds[scenario, policy] += perf_counter() - began
        return Figures(*np.array([self.known[scenario, policy, seed] for seed in self.seeds]).T)


def ratio(values, baseline):
    if not baseline.any():
        return "-"
    share = values.mean() / baseline.mean()
    error = estimate((values - share * baseline) / baseline.mean())
    return f"{share:.2f} ({share + error.low:.2f} to {share + error.high:.2f})"


def mean(values):
    return f"{values.mean():,.{2 if values.mean() < 100 else 0}f}" if values.any() else "-"


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def header(*cells):
    row(*cells)
    print("|" + "---|" * len(cells))


def paper(runs):
    digwo, atc = (runs.of("wang2025", policy) for policy in ("digwo", "atc"))
    for policy in ("adaptive(scope=available)", "adaptive"):
        ours = runs.of("wang2025", policy)
        header("", f"`{policy}`", "`digwo`", "`atc`", "Ratio to `digwo`", "Ratio to `atc`")
        for name, *figures in zip(Figures._fields[:5], ours, digwo, atc, strict=False):
            ratios = (ratio(figures[0], baseline) for baseline in figures[1:])
            row(name.replace("_", " ").capitalize(), *map(mean, figures), *ratios)
        print()
    least, correction = ours.least_instability_of_interrupted_jobs, estimate(ours.control_variate)
    print(f"Least instability of interrupted jobs: {mean(least)}, ", end="")
    print(f"{ratio(least, digwo.instability)} times all of digwo's")
    print(
        f"Mean control variate, which should be zero: {correction.low:.2f} to {correction.high:.2f}"
    )


def against_rivals(runs, scenarios):
    header("Scenario", "`adaptive`", "`digwo`", "`atc`", "Ratio to the better")
    for scenario in scenarios:
        ours, *rivals = (runs.of(scenario, p).tardiness for p in ("adaptive", "digwo", "atc"))
        name = scenario if scenario in OTHER_SHOPS else f"`{scenario}`"
        row(name, mean(ours), *map(mean, rivals), ratio(ours, min(rivals, key=np.mean)))


def ablation(runs):
    shops = "wang2025", "job shop", "gearbox"
    header("Policy", "`wang2025`", "job shop", "`gearbox`", "Instability", "Of available steps")
    for policy in ("adaptive", *(f"adaptive({name}=false)" for name in INGREDIENTS)):
        cells = []
        for shop in shops:
            whole, part = (runs.of(shop, each) for each in ("adaptive", policy))
            values, baseline = (
                part.tardiness - part.control_variate,
                whole.tardiness - whole.control_variate,
            )
            cells.append(mean(values) if policy == "adaptive" else ratio(values, baseline))
        part = runs.of("wang2025", policy)
        row(
            f"`{policy}`", *cells, mean(part.instability), mean(part.instability_of_available_steps)
        )


TABLES = {
    "paper": paper,
    "what-ifs": partial(against_rivals, scenarios=WHAT_IFS),
    "other-shops": partial(against_rivals, scenarios=OTHER_SHOPS),
    "ablation": ablation,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--table", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--seeds", type=int, default=100, help="how many; at least 2")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--journal", type=Path, help="keeps the runs; delete it if code changes")
    options = parser.parse_args()
    if options.seeds < 2:
        parser.error("an interval needs at least 2 seeds")
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    runs = Runs(seeds, options.workers, options.journal)
    for table in options.table:
        print(f"\n{table}, seeds {runs.seeds[0]} to {runs.seeds[-1]}\n")
        TABLES[table](runs)
    print("\nSeconds on the clock, checks included")
    for (scenario, policy), seconds in runs.seconds.items():
        print(f"{seconds:8.0f}  {scenario}, {policy}")


if __name__ == "__main__":
    main()
