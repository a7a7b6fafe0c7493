"""Compares the makespans of `twin solve` and CP-SAT on the public benchmark files.

    python benchmarks/adaptive_static.py [--time-limit 10] [--skip-cp-sat-on-mk] [NAME...]

TWIN_BENCHMARKS names the folder with the files and `best_known.csv`. Each solver in turn gets the
same limit and workers. Every plan is carried out on the floor and must pass the feasibility check.
Needs the `bench` extra.
"""

import argparse
import csv
import os
from collections import defaultdict
from fnmatch import fnmatch
from itertools import pairwise
from pathlib import Path
from statistics import mean

from pyjobshop import Model

import twin
from twin.analysis.check import check

GROUPS = ("Brandimarte", "other flexible", "job shop")


class CpSat:
    """PyJobShop's model of a window with one factory and whole durations.

    Its order of operations becomes the plan, which can only end as early as its own or earlier.
    """

    def __init__(self, seed):
        self.seed = seed
        self.workers = 1  # `twin.solve` sets it.

    def solve(self, window, rng, stop):
        model = Model()
        resources = {machine: model.add_machine() for machine in window.machines}
        job_of_task = []
        for job in window.jobs:
            owner = model.add_job()
            tasks = [model.add_task(owner) for _ in job.steps]
            job_of_task += [job] * len(tasks)
            for task, step in zip(tasks, job.steps, strict=True):
                for machine, duration in step.options:
                    model.add_mode(task, resources[machine], round(duration))
            for earlier, later in pairwise(tasks):
                model.add_end_before_start(earlier, later)
        # Building the model is left out of its time.
        tasks = model.solve(
            time_limit=stop.seconds, display=False, num_workers=self.workers, random_seed=self.seed
        ).best.tasks
        if not tasks:
            raise NoScheduleError
        in_order = sorted(zip(tasks, job_of_task, strict=True), key=lambda pair: pair[0].start)
        return window.plan((job, window.machines[task.resources[0]]) for task, job in in_order)


class NoScheduleError(Exception):
    """CP-SAT found none in its time."""


def measure(path, policy, options):
    """The checked makespan and the solver's seconds, or None if there was no schedule."""
    try:
        result = twin.solve(
            path, policy, options.seed, time_limit=options.time_limit, workers=options.workers
        )
    except twin.PolicyError as error:
        if isinstance(error.__cause__, NoScheduleError):
            return None
        raise
    if (violations := check(result)) or result.status != "finished":
        raise SystemExit(f"{path.name}, {result.policy}: {result.status}, {violations}")
    return result.kpis.makespan, result.timing.solver_seconds


def group_of(path):
    return GROUPS[2 if path.parent.name == "jsp" else 0 if path.stem.startswith("mk") else 1]


def parse():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=["*"], help="such as mk10 or 'ta*'")
    parser.add_argument("--time-limit", type=float, default=10.0)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--skip-cp-sat-on-mk", action="store_true")
    options = parser.parse_args()
    table = Path(os.environ.get("TWIN_BENCHMARKS", ""), "best_known.csv")
    if not table.is_file():
        parser.error("set TWIN_BENCHMARKS to the folder that holds best_known.csv")
    rows = csv.DictReader(table.read_text(encoding="utf-8").splitlines())
    known = {table.parent / row["file"]: row for row in rows}
    for name in options.names:
        if not any(fnmatch(path.stem, name) for path in known):
            parser.error(f"{table} has no file named {name}")
    wanted = [path for path in known if any(fnmatch(path.stem, name) for name in options.names)]
    return options, {path: known[path] for path in wanted}


def main():
    options, known = parse()
    print(f"{options.time_limit:g} s, {options.workers} workers, seed {options.seed}")
    print(
        f"{'file':12}{'best':>6}" + "".join(f"{n:>10}   gap %      s" for n in ("ours", "CP-SAT"))
    )
    gaps = defaultdict(dict)
    for path, row in known.items():
        best, policies = float(row["best_known"]), {"ours": "adaptive"}
        if not (options.skip_cp_sat_on_mk and group_of(path) == GROUPS[0]):
            policies["CP-SAT"] = CpSat(options.seed)
        line = f"{path.stem:12}{best:6g}"
        for name, policy in policies.items():
            if (measured := measure(path, policy, options)) is None:
                line += "  no schedule"
                continue
            makespan, seconds = measured
            if makespan < float(row["lower_bound"]):
                raise SystemExit(f"{path.name}, {name}: {makespan:g} is below the lower bound")
            gap = gaps[name][path] = 100 * (makespan / best - 1)
            line += f"{makespan:10g}{gap:8.2f}{seconds:7.2f}"
        print(line, flush=True)

    print("\nMean gap to the best known makespan")
    for group, name in ((group, name) for group in GROUPS for name in gaps):
        if own := [gap for path, gap in gaps[name].items() if group_of(path) == group]:
            floored = mean(max(0, gap) for gap in own)
            note = f" ({floored:.2f} % with gaps below 0 counted as 0)" if min(own) < 0 else ""
            print(f"{group:16}{name:8}{mean(own):6.2f} % over {len(own)} files{note}")


if __name__ == "__main__":
    main()
