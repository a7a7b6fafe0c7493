"""The time and the memory that `twin fit` takes for a long log.

    python benchmarks/fit_speed.py [--bookings 1000000] [--unruly]

The log has 200 machines in 50 groups and 300 products. With `--unruly`, no order keeps to a route.
The command runs in a process of its own, beside one that only reads the file with pandas.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import pandas as pd

STEPS, GROUPS, ALIKE, PRODUCTS = 5, 50, 4, 300


def write_log(path: Path, bookings: int, unruly: bool) -> None:
    """A setup and a run for each step, on weekdays from 06:00 to 22:00."""
    random, orders = np.random.default_rng(1), bookings // (2 * STEPS)
    product = random.integers(PRODUCTS, size=orders)
    routes = np.argsort(random.random((orders if unruly else PRODUCTS, GROUPS)))[:, :STEPS]
    groups = routes if unruly else routes[product]
    machines = groups * ALIKE + random.integers(ALIKE, size=groups.shape)
    quantity = random.integers(5, 100, size=orders)
    runs = 0.02 * quantity[:, None] * random.lognormal(0, 0.2, groups.shape)
    gaps = runs + 0.5 + random.exponential(8, groups.shape)
    arrivals = np.cumsum(random.exponential(0.1, orders))
    starts = arrivals[:, None] + np.cumsum(gaps, axis=1) - gaps

    def dates(hours: np.ndarray) -> pd.DatetimeIndex:
        days, rest = np.divmod(hours.ravel(), 16)
        seconds = ((days // 5 * 7 + days % 5) * 24 + 6 + rest) * 3600
        return pd.Timestamp("2024-01-01") + pd.to_timedelta(seconds.round(), unit="s")

    names = np.array(
        [
            f"Centre {chr(65 + g // 26)}{chr(65 + g % 26)}X {n + 1}"
            for g in range(GROUPS)
            for n in range(ALIKE)
        ]
    )
    shared = {
        "Work order": np.repeat([f"WO-{number:06}" for number in range(orders)], STEPS),
        "Part": np.repeat([f"Part {number}" for number in product], STEPS),
        "Order qty": np.repeat(quantity, STEPS),
        "Machine": names[machines.ravel()],
        "Worker ID": random.integers(4000, 4300, size=machines.size),
    }
    kinds = (
        ("Setup", starts, starts + 0.5, 0),
        ("Run", starts + 0.5, starts + 0.5 + runs, shared["Order qty"]),
    )
    parts = [
        pd.DataFrame(shared | {"Type": kind, "Start": dates(a), "End": dates(b), "Qty done": made})
        for kind, a, b, made in kinds
    ]
    pd.concat(parts).sort_values("Start").to_csv(path, index=False)


def measure(label: str, *arguments: str) -> None:
    began = perf_counter()
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{label} failed")
    times = f"{perf_counter() - began:.1f} s, {usage.ru_utime + usage.ru_stime:.1f} s of processor"
    print(f"{label}: {times}, {usage.ru_maxrss / 1024:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bookings", type=int, default=1_000_000)
    parser.add_argument("--unruly", action="store_true")
    parser.add_argument("--write", type=Path, help="only write the log to this file")
    options = parser.parse_args()
    if options.write:
        return write_log(options.write, options.bookings, options.unruly)
    with TemporaryDirectory() as folder:
        log = f"{folder}/log.csv"
        # Not in this process, whose peak memory the others would inherit.
        subprocess.run([sys.executable, *sys.argv, "--write", log], check=True)
        print(f"{options.bookings:,} bookings, {Path(log).stat().st_size / 1e6:.0f} MB")
        read = f"import pandas; pandas.read_csv({log!r}, parse_dates=['Start', 'End'])"
        measure("pandas.read_csv", "-c", read)
        measure("twin fit", "-m", "twin", "fit", log, "--out", f"{folder}/shop")
    return None


if __name__ == "__main__":
    main()
