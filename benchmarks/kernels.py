"""Times the kernels of this checkout beside those of another.

    python benchmarks/kernels.py OTHER_CHECKOUT [--repeats 15] [--compile]

Each checkout has a process of its own, and the two take turns at the same work. A figure is the
least processor time of the repeats, and a ratio below 1 means that this checkout is faster. With
`--compile`, both start from an empty cache, and compiling is timed too, once.

The measuring process uses only names that release 0.2.0 has as well.
"""

import argparse
import os
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import numpy as np

HOUR = 10**6
KERNELS = ("DIGWO decoding", "adaptive annealing", "tabu search")
WINDOWS = ("plain", "shifts and changeovers")
WOLVES = 100


def window_of(kind):
    """30 jobs of 10 steps on 12 machines, with up to three machines for a step."""
    from solvers.window import Job, Machine, Option, Step, Window
    from solvers.worktime import build_hours

    rng, products = np.random.default_rng(1), "ABCDEFGH"
    one_shift, two_shifts = (
        [((24 * day + 6) * HOUR, (24 * day + end) * HOUR) for day in range(5)] for end in (14, 22)
    )
    maintenance = [(30 * HOUR, 34 * HOUR)]
    hours = build_hours([(two_shifts, []), (two_shifts, maintenance), (one_shift, [])], 168 * HOUR)
    machines = [Machine(f"M{number}", "F") for number in range(12)]
    if kind != "plain":
        pairs = [(a, b) for a in products for b in products if a != b]
        machines = [
            replace(m, timetable=n % 3, setups={pair: rng.integers(4) / 4 for pair in pairs})
            for n, m in enumerate(machines)
        ]

    def step(number):
        picked = rng.permutation(len(machines))[: rng.integers(1, 4)]
        return Step(number, tuple(Option(machines[m], rng.integers(2, 17) / 4) for m in picked))

    jobs = [
        Job(f"J{n}", tuple(map(step, range(10))), ("F",), due=40 + 3 * n, product=products[n % 8])
        for n in range(30)
    ]
    return Window(0.0, tuple(jobs), tuple(machines), hours=hours)


def task_of(kernel, kind):
    """A function that does some work and says how many evaluations that was."""
    from solvers.adaptive.solver import Adaptive
    from solvers.evolution.decoder import decode_rows
    from solvers.evolution.search import begin
    from solvers.plan import Objectives
    from solvers.stop import Stop

    window = window_of(kind)
    if kernel == "DIGWO decoding":
        state = begin(window, np.random.default_rng(1), WOLVES, (1.0, 0.1), False)[0][:3]

        def decode():
            for _ in range(100):
                decode_rows(*state, 0, WOLVES)
            return 100 * WOLVES

        return decode
    if kernel == "tabu search":
        window = replace(window, preferences=Objectives(1, 0, 0, 0))

    def solve():
        stop = Stop(20_000)
        Adaptive().solve(window, np.random.default_rng(1), stop)
        return stop.spent

    return solve


def serve():
    """Answer each line of input, which names a kernel and a window, with seconds."""
    from solvers.adaptive.solver import Adaptive
    from solvers.evolution.solvers import Digwo

    preparations = Digwo().prepare, Adaptive().prepare, Adaptive().prepare_static
    for line in sys.stdin:
        kernel, kind = line.strip().split("\t")
        task = preparations[KERNELS.index(kernel)] if kind == "compiling" else task_of(kernel, kind)
        began = process_time()
        evaluations = task() or 1
        print((process_time() - began) / evaluations, flush=True)


def start(checkout, cache):
    variables = {"PYTHONPATH": str(checkout.resolve()), "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.Popen(
        [sys.executable, __file__, "--serve", str(checkout)],
        env=os.environ | variables | ({"NUMBA_CACHE_DIR": cache} if cache else {}),
        text=True,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    )


def ask(server, kernel, kind):
    print(kernel, kind, sep="\t", file=server.stdin, flush=True)
    return float(server.stdout.readline() or sys.exit("A measuring process failed: see above."))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("other", type=Path, help="the root of another checkout")
    parser.add_argument("--repeats", type=int, default=15)
    parser.add_argument("--compile", action="store_true", help="time compiling too")
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.serve:
        return serve()
    if not (arguments.other / "solvers").is_dir():
        parser.error(f"{arguments.other} has no folder solvers")

    with ExitStack() as stack:
        servers = []
        for checkout in Path(__file__).parents[1], arguments.other:
            cache = stack.enter_context(TemporaryDirectory()) if arguments.compile else None
            servers.append(stack.enter_context(start(checkout, cache)))
        print("| Kernel | Window | This | Other | Ratio |\n|---|---|---|---|---|")
        for kernel in KERNELS:
            this, other = (ask(server, kernel, "compiling") for server in servers)
            if arguments.compile:
                print(
                    f"| {kernel} | compiling | {this:.1f} s | {other:.1f} s | {this / other:.2f} |"
                )
            for kind in WINDOWS:
                times = [[ask(s, kernel, kind) for s in servers] for _ in range(arguments.repeats)]
                this, other = np.min(times, axis=0) * 1e6
                row = f"| {kernel} | {kind} | {this:.2f} µs | {other:.2f} µs | {this / other:.2f} |"
                print(row, flush=True)
    return None


if __name__ == "__main__":
    main()
