"""Measures what a second worker gains, and what each run costs the coordinator in memory.

    python benchmarks/workers.py [--runs 40] [--short-runs 1000 10000]

Each study is a whole `twin compare` command, from its start to its written report. The memory is
the peak resident size of that process, without its workers. It exits with 1 if a target is missed.
"""

import argparse
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, sleep

import psutil

LEAST_SPEEDUP, MOST_BYTES = 1.7, 10_000
TWIN = [sys.executable, "-c", "from twin.cli import main; main()"]


def study(scenario, policy, runs, workers):
    """The seconds that it took, the coordinator's peak bytes, and its runs.csv."""
    with TemporaryDirectory() as out:
        options = {"policy": policy, "replications": runs, "workers": workers, "out": out}
        words = [f"--{name}={value}" for name, value in options.items()]
        began, peak = perf_counter(), 0
        process = psutil.Popen([*TWIN, "compare", scenario, *words], stdout=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, process.memory_info().rss)
            sleep(0.01)
        if process.returncode:
            sys.exit(f"twin compare ended with status {process.returncode}")
        return perf_counter() - began, peak, Path(out, "runs.csv").read_bytes()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=40, help="DIGWO runs of wang2025")
    parser.add_argument("--short-runs", type=int, nargs=2, default=(1000, 10_000), metavar="N")
    arguments = parser.parse_args()

    study("tiny", "digwo", 1, 1)  # compiles, so that neither timing does
    (one, _, runs), (two, _, same) = (study("wang2025", "digwo", arguments.runs, n) for n in (1, 2))
    print(f"{arguments.runs} DIGWO runs: {one:.1f} s on 1 worker, {two:.1f} s on 2")
    print(f"Speed-up: {one / two:.2f} (target: at least {LEAST_SPEEDUP})")
    print(f"Same runs.csv: {runs == same}")

    few, many = arguments.short_runs
    low, high = (study("tiny", "atc", n, 2)[1] for n in (few, many))
    each = (high - low) / (many - few)
    print(f"Peak memory: {low / 1e6:.1f} MB for {few:,} runs, {high / 1e6:.1f} MB for {many:,}")
    print(f"For each run: {each / 1000:.2f} kB (target: under {MOST_BYTES / 1000:g})")
    return int(one / two < LEAST_SPEEDUP or each >= MOST_BYTES or runs != same)


if __name__ == "__main__":
    sys.exit(main())
