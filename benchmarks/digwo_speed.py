"""Times DIGWO beside pymoo's NSGA-III, and measures its growth and its memory.

    python benchmarks/digwo_speed.py [--seeds 5]

Both search one window with 100 individuals and 20,000 evaluations, on one thread, from the same
first population and reference points. pymoo gets DIGWO's kinds of crossover and mutation in NumPy,
and the tests' plain Python decoder. Needs the `bench` extra.
"""

import argparse
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory
from time import perf_counter, sleep

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

# ruff: noqa: E402 (the thread limits must come before NumPy)
import numpy as np
import psutil
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from solvers.evolution.search import begin
from solvers.evolution.solvers import Digwo
from solvers.indicators import hypervolume, normalise
from solvers.stop import Stop
from tests.solvers.evolution.plain import PlainDecoder, genes_of
from tests.solvers.windows import paper_window

POPULATION, EVALUATIONS, MUTATION = 100, 20_000, 0.1


class Shop(Problem):
    """A row of genes is FA, OS and MS, one after the other."""

    def __init__(self, window):
        self.decoder = decoder = PlainDecoder(window)
        self.jobs, self.ops = len(window.jobs), window.operations
        self.job_of_op = np.array(decoder.job_of_op)
        self.offered = np.ones((self.ops, len(window.factories)), int)
        for op, by_factory in enumerate(decoder.options):
            self.offered[op, : len(by_factory)] = [len(options) for options in by_factory]
        super().__init__(n_var=self.jobs + 2 * self.ops, n_obj=4, vtype=int)

    def layers(self, genes):
        return genes[..., : self.jobs], genes[..., self.jobs : -self.ops], genes[..., -self.ops :]

    def choices(self, factories):
        """The number of machines that each operation may take."""
        return self.offered[np.arange(self.ops), factories[..., self.job_of_op]]

    def _evaluate(self, genes, out, *args, **kwargs):
        rows = zip(*(layer.tolist() for layer in self.layers(genes.astype(int))), strict=True)
        out["F"] = np.array([self.decoder.objectives(*row) for row in rows])


class ThreeCrossovers(Crossover):
    def __init__(self):
        super().__init__(n_parents=2, n_offsprings=1, prob=1.0)

    def _do(self, shop, parents, *args, random_state, **kwargs):
        rng, children = random_state, parents[0].copy()
        factories, sequence, machines = shop.layers(children)
        other_factories, other_sequence, other_machines = shop.layers(parents[1])
        rows = np.arange(len(children))[:, None]

        tail = np.arange(shop.jobs) >= rng.integers(1, shop.jobs, rows.shape)
        factories[tail] = other_factories[tail]
        moved = rng.random(factories.shape) < 0.5
        sequence[moved[rows, sequence]] = other_sequence[moved[rows, other_sequence]]
        swapped = rng.random(machines.shape) < 0.5
        machines[swapped] = other_machines[swapped]
        choices = shop.choices(factories)
        machines[:] = np.where(machines < choices, machines, rng.integers(choices))
        return children[None]


class ThreeMutations(Mutation):
    def _do(self, shop, genes, *args, random_state, **kwargs):
        rng, genes = random_state, genes.copy()
        for row in np.flatnonzero(rng.random(len(genes)) < MUTATION):
            factories, sequence, machines = shop.layers(genes[row])
            job = rng.integers(shop.jobs)
            factories[job] = (factories[job] + 1) % len(shop.decoder.window.jobs[job].factories)
            pair = rng.choice(shop.ops, 2, replace=False)
            sequence[pair] = sequence[pair[::-1]]
            choices, pair = shop.choices(factories), rng.choice(shop.ops, 2, replace=False)
            machines[pair] += rng.integers(1, np.maximum(2, choices[pair]))
            machines %= choices
        return genes


def run_pymoo(window, seed):
    start = begin(window, np.random.default_rng(seed), POPULATION, (1.0, MUTATION), False)
    arrays, wolves = start.offspring.problem, start.offspring.wolves
    first = [np.concatenate(genes_of(window, arrays, wolves, row)) for row in range(POPULATION)]
    algorithm = NSGA3(
        start.reference,
        sampling=np.array(first),
        crossover=ThreeCrossovers(),
        mutation=ThreeMutations(),
        eliminate_duplicates=False,
    )
    began = perf_counter()
    result = minimize(Shop(window), algorithm, ("n_eval", EVALUATIONS), seed=seed)
    return perf_counter() - began, result.pop.get("F")[result.pop.get("rank") == 0]


def run_digwo(window, seed):
    solver = Digwo(population=POPULATION, mutation=MUTATION)
    solver.prepare()
    began = perf_counter()
    front = solver.solve(window, np.random.default_rng(seed), Stop(EVALUATIONS))
    return perf_counter() - began, front.objectives


def peak_megabytes():
    """The largest resident size of a warm `twin run wang2025`, sampled every 2 ms."""
    with TemporaryDirectory() as folder:
        program = "from twin.cli import main; main()"
        command = [sys.executable, "-c", program, "run", "wang2025", "--out", f"{folder}/run"]
        process, peak = psutil.Popen(command, stdout=subprocess.DEVNULL), 0
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, process.memory_info().rss)
            sleep(0.002)
    if process.returncode:
        raise SystemExit(f"twin run ended with status {process.returncode}")
    return peak / 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=5)
    seeds = range(1, parser.parse_args().seeds + 1)

    window = paper_window(60)
    runs = [run(window, seed) for seed in seeds for run in (run_digwo, run_pymoo)]
    volumes = [hypervolume(front) for front in normalise(front for _, front in runs)]
    ours, theirs = (median(seconds for seconds, _ in runs[side::2]) for side in (0, 1))
    print(f"{window}, {len(seeds)} seeds")
    print(f"DIGWO           median {ours:7.3f} s, mean hypervolume {mean(volumes[0::2]):.3f}")
    print(f"pymoo NSGA-III  median {theirs:7.3f} s, mean hypervolume {mean(volumes[1::2]):.3f}")
    print(f"DIGWO is {theirs / ours:.0f} times as fast")

    small, large = (
        median(run_digwo(paper_window(operations), seed)[0] for seed in seeds)
        for operations in (200, 2000)
    )
    print(f"An evaluation of 2,000 operations costs {large / small:.1f} times one of 200")
    print(f"Peak memory of a warm `twin run wang2025`: {peak_megabytes():.0f} MB")


if __name__ == "__main__":
    main()
