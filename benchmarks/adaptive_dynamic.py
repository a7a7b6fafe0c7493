"""Compares `adaptive` with `digwo` and `atc`, and with itself less one ingredient.

    python benchmarks/adaptive_dynamic.py [--table paper what-ifs ablation] [--seeds N]

Every policy meets the same orders and breakdowns, and every run must pass the feasibility check.
A ratio is one of means, with a paired 95 % interval by the delta method. Solver time is the
processor time inside `solve`, so other work on the machine disturbs it little.
"""

import argparse
import json
from collections import Counter
from itertools import repeat
from pathlib import Path
from time import perf_counter, process_time
from typing import NamedTuple

import numpy as np
from loky import get_reusable_executor

import twin
from solvers.protocols import Solver
from solvers.timing import stability
from twin.control.loading import load_policy
from twin.experiments.statistics import estimate

OTHER_SHOPS = (
    "rush-orders",
    "machine-down",
    "third-factory",
    "faster-repairs",
    "overloaded",
    "gearbox",
)
ABLATIONS = (
    "adaptive(risk=false)",
    "adaptive(hold=false)",
    "adaptive(room=false)",
    "adaptive(margin=false)",
    "adaptive(steady=false)",
    "adaptive(warm_start=false)",
    "adaptive(scope=available)",
)


class Figures(NamedTuple):
    tardiness: float
    makespan: float
    instability: float
    instability_of_available_steps: float
    solver_seconds: float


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


def measure(scenario, policy, seed):
    plugin = load_policy(policy).plugin
    watched = Watched(plugin)
    result = twin.run(scenario, watched if isinstance(plugin, Solver) else plugin, seed)
    if (violations := result.check()) or result.status != "finished":
        raise SystemExit(f"{scenario}, {policy}, seed {seed}: {result.status}, {violations[:3]}")
    kpis = result.kpis
    instability = available = kpis.instability or 0.0
    if getattr(plugin, "scope", None) == "all":
        available = instability_of_available_steps(watched.windows, watched.fronts)
    tardiness = kpis.mean_weighted_tardiness
    return Figures(tardiness, kpis.makespan, instability, available, watched.seconds)


class Runs:
    """Makes each run once. With a `journal`, a later call goes on where this one ended."""

    def __init__(self, seeds, workers, journal):
        self.seeds, self.journal = seeds, journal
        self.map = get_reusable_executor(workers).map if workers > 1 else map
        self.seconds = Counter()
        lines = journal.read_text("utf-8").splitlines() if journal and journal.exists() else []
        self.known = {tuple(run): figures for run, figures in map(json.loads, lines)}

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
    ours, digwo, atc = (runs.of("wang2025", policy) for policy in ("adaptive", "digwo", "atc"))
    header("", "`adaptive`", "`digwo`", "`atc`", "Ratio to `digwo`", "Ratio to `atc`")
    for name, *figures in zip(Figures._fields, ours, digwo, atc, strict=True):
        ratios = (ratio(figures[0], baseline) for baseline in figures[1:])
        row(name.replace("_", " ").capitalize(), *map(mean, figures), *ratios)


def what_ifs(runs, scenarios):
    header("Scenario", "`adaptive`", "`digwo`", "`atc`", "Ratio to the better")
    for scenario in scenarios:
        ours, *rivals = (runs.of(scenario, p).tardiness for p in ("adaptive", "digwo", "atc"))
        row(f"`{scenario}`", mean(ours), *map(mean, rivals), ratio(ours, min(rivals, key=np.mean)))


def ablation(runs):
    whole = runs.of("wang2025", "adaptive")
    header("Policy", "Tardiness", "Ratio", "Instability", "Of available steps")
    for policy in ("adaptive", *ABLATIONS):
        part = runs.of("wang2025", policy)
        change = "1" if policy == "adaptive" else ratio(part.tardiness, whole.tardiness)
        instabilities = part.instability, part.instability_of_available_steps
        row(f"`{policy}`", mean(part.tardiness), change, *map(mean, instabilities))


def main():
    tables = ("paper", "what-ifs", "ablation")
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--table", nargs="+", choices=tables, default=tables)
    parser.add_argument("--scenarios", nargs="+", default=OTHER_SHOPS, help="for the what-ifs")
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
        if table == "what-ifs":
            what_ifs(runs, options.scenarios)
        else:
            (paper if table == "paper" else ablation)(runs)
    print("\nSeconds on the clock, checks included")
    for (scenario, policy), seconds in runs.seconds.items():
        print(f"{seconds:8.0f}  {scenario}, {policy}")


if __name__ == "__main__":
    main()
