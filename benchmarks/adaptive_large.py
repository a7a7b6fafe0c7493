"""`adaptive` beside `atc` on machine shops of real size. Each figure is a ratio from this one run.

Run it with nothing else running: python benchmarks/adaptive_large.py {plans,runs} [--shops N]
The constants were tuned on the shops from seed 1,000 up. These have the seeds from 1.
"""

import argparse
from statistics import fmean
from time import process_time

from machine_shops import machine_shop

import twin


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


def plans(shops):
    """One plan with nothing random, on all cores."""
    for orders, seconds in (150, 10), (450, 10), (1500, 30):
        drawn = [machine_shop(orders, seed) for seed in range(1, shops + 1)]
        pairs = [
            (timed(twin.solve, shop, time_limit=seconds), timed(twin.solve, shop, "atc"))
            for shop in drawn
        ]
        report(f"{orders:,} orders in {seconds} s", pairs)


def runs(shops):
    """Whole runs with failures and variability."""
    for orders in 150, 450:
        drawn = [(machine_shop(orders, seed), seed) for seed in range(1, shops + 1)]
        pairs = [
            tuple(timed(twin.run, shop, policy, seed) for policy in ("adaptive", "atc"))
            for shop, seed in drawn
        ]
        report(f"{orders} orders", pairs)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("plans", "runs"))
    parser.add_argument("--shops", type=int, default=8)
    options = parser.parse_args()
    twin.run("tiny", "adaptive")
    {"plans": plans, "runs": runs}[options.part](options.shops)
