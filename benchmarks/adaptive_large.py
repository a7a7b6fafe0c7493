"""`adaptive` beside `atc` and CP-SAT on machine shops of real size.

    python benchmarks/adaptive_large.py {plans,runs,crewed,memory,forecast}

Run it with nothing else running. The constants were tuned on the shops from seed 1,000 up. These
have the seeds from 1. `plans` needs the `bench` extra, and `memory` Linux or macOS.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from time import perf_counter, process_time

from machine_shops import machine_shop

import twin
from twin.analysis.check import check

TWIN = sys.executable, "-c", "from twin.cli import main; main()"


def timed(work, *arguments, **keywords):
    began = process_time()
    result = work(*arguments, **keywords)
    seconds = process_time() - began
    assert result.status == "finished"
    return result.kpis.mean_weighted_tardiness, seconds


def report(label, pairs):
    ratios = [ours[0] / rule[0] for ours, rule in pairs]
    ours, rule = (fmean(pair[side][1] for pair in pairs) for side in (0, 1))
    print(
        f"{label}: tardiness {fmean(ratios):.2f} times atc's ({min(ratios):.2f} to "
        f"{max(ratios):.2f}); processor time {ours / rule:.0f} times ({ours:.1f} s)",
        flush=True,
    )


def tardiness(result):
    """Of a plan that the floor has carried out, and the check has passed."""
    if (violations := check(result)) or result.status != "finished":
        raise SystemExit(f"{result.policy}: {result.status}, {violations}")
    return result.kpis.mean_weighted_tardiness


def plans(options):
    """One plan with nothing random. Each search in turn has the same time and workers."""
    from cp_sat_shop import CpSat

    print(f"Mean weighted tardiness. The searches have {options.workers} workers.")
    print(f"{'orders':>6}{'seconds':>9}{'shops':>7}{'atc':>9}   adaptive / atc       CP-SAT / atc")
    for orders, seconds, shops in (150, 10, 2), (450, 10, 2), (1500, 30, 1):
        seconds, rows = options.time_limit or seconds, []
        for seed in range(1, (options.shops or shops) + 1):
            shop = machine_shop(orders, seed)
            rule = twin.solve(shop, "atc")
            found = (
                twin.solve(shop, policy, time_limit=seconds, workers=options.workers)
                for policy in ("adaptive", CpSat(rule))
            )
            rows.append((base := tardiness(rule), *(tardiness(each) / base for each in found)))
        base, *ratios = zip(*rows, strict=True)
        cells = (f"{fmean(each):.2f} ({min(each):.2f} to {max(each):.2f})" for each in ratios)
        print(
            f"{orders:6}{seconds:9g}{len(rows):7}{fmean(base):9.2f} ", *cells, sep="  ", flush=True
        )


def runs(options):
    """Whole runs with failures and variability."""
    twin.run("tiny", "adaptive")  # loads the kernels
    for orders in 150, 450:
        drawn = [(machine_shop(orders, seed), seed) for seed in range(1, (options.shops or 8) + 1)]
        pairs = [
            tuple(timed(twin.run, shop, policy, seed) for policy in ("adaptive", "atc"))
            for shop, seed in drawn
        ]
        report(f"{orders} orders", pairs)


def crewed(options):
    """Whole runs of the shop with its people, on several seeds."""
    shop = twin.load("machine-shop-crewed")
    twin.solve(shop, evaluations=1)  # loads the kernels
    pairs = [
        tuple(timed(twin.run, shop, policy, seed) for policy in ("adaptive", "atc"))
        for seed in range(1, (options.shops or 4) + 1)
    ]
    report("150 orders, with people", pairs)


def memory(options):
    """The peak of the whole command, from reading the shop to writing the report."""
    seconds = options.time_limit or 30
    with TemporaryDirectory() as folder:
        shop, out = Path(folder, "shop.json"), Path(folder, "out")
        shop.write_text(json.dumps(machine_shop(1500, 1).to_data()), encoding="utf-8")
        limits = f"--time-limit={seconds}", f"--workers={options.workers}"
        words = [*TWIN, "solve", shop, *limits, "--out", out]
        command = subprocess.Popen(words, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(command.pid, 0)
    assert status == 0
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    print(f"twin solve, 1,500 orders in {seconds:g} s: at most {megabytes:.0f} MB resident")


def forecast(options):
    """Under the shop's default policy, with the start of the workers."""
    began = perf_counter()
    result = twin.forecast("machine-shop", replications=options.futures, workers=options.workers)
    assert result.replications == options.futures, result.errors
    print(
        f"{options.futures} futures of machine-shop under {result.policy}, on {options.workers} "
        f"workers: {perf_counter() - began:.0f} s"
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (plans, runs, crewed, memory, forecast)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=parts)
    parser.add_argument(
        "--shops", type=int, help="of each size. Default: 1 or 2; 8 for runs; 4 seeds for crewed"
    )
    parser.add_argument("--time-limit", type=float, help="default: 10 s; 30 s at 1,500 orders")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--futures", type=int, default=100)
    options = parser.parse_args()
    # Compile in another process, since a child's peak memory starts from its parent's.
    subprocess.run(
        [*TWIN, "run", "tiny", "--policy=adaptive", "--json"], check=True, stdout=subprocess.DEVNULL
    )
    parts[options.part](options)
