"""How still `twin plan --previous` holds the 150-order shop, and what that costs in tardiness.

    python benchmarks/steadiness.py [--shop machine-shop] [--seeds 3] [--evaluations N]

A step has moved if it changes machine, or its start shifts by over 15 minutes. The share is of the
steps that either plan starts in the next 8 hours. Each case is also planned afresh, for comparison.
"""

import argparse
import subprocess
import sys
from dataclasses import replace
from statistics import fmean
from tempfile import TemporaryDirectory
from time import perf_counter

from scenarios.clock import Clock
from scenarios.rows.types import OrderRow, ProgressRow
from twin.api.sources import load
from twin.planner.planning import plan

SHIFT, DAY, QUARTER = 8, 24, 0.25


def a_day_later(shop, monday):
    """The shop as it stands after a day that went to plan."""
    work, progress, open_jobs = monday.result.operations, [], set()
    before = {row.job: row for row in shop.progress}
    for job, rows in work.groupby("job"):
        if rows.end.max() <= DAY:
            continue
        open_jobs.add(job)
        step = int(rows.step[rows.end > DAY].min())
        own, old = rows[rows.step == step], before.get(job)
        past, last = own[own.start < DAY], own.iloc[-1]
        if past.empty:
            progress.append(old if old and old.step == step else ProgressRow(job, step))
        elif past.iloc[-1].kind == "wait":
            progress.append(ProgressRow(job, step, last.factory, until=last.end - DAY))
        else:
            runs = own[own.kind == "work"]
            left = (runs.end - runs.start.clip(lower=DAY)).clip(lower=0).sum()
            options, machine = monday.result.routings, past.iloc[0].machine
            chosen = (options.job == job) & (options.step == step) & (options.machine == machine)
            done = max(0.0, options.duration[chosen].iloc[0] - left)
            progress.append(ProgressRow(job, step, last.factory, machine, done))
    orders = [
        order._replace(due=order.due - DAY, after=tuple(set(order.after) & open_jobs))
        for order in shop.orders
        if order.job in open_jobs
    ]
    events = [e._replace(at=e.at - DAY) for e in shop.events if e.at >= DAY]
    clock = Clock(shop.clock.unit, shop.clock.date(DAY))
    return replace(
        shop, clock=clock, orders=tuple(orders), progress=tuple(progress), events=tuple(events)
    )


def with_rush(shop, seed):
    """One more order like a listed one, heavy and due in three days."""
    like = shop.orders[7 * seed % len(shop.orders)]
    rush = OrderRow("Rush", like.product, due=3 * DAY, weight=4, quantity=like.quantity)
    return replace(shop, orders=(*shop.orders, rush))


def moved_share(old, new, passed, frozen):
    """Inside a freeze, only the steps that the old plan starts there count."""
    both = new.steps.merge(old.steps, on=["job", "step"], suffixes=("", "_old"))
    was = both.start_old - passed
    both, was = both[was >= 0], was[was >= 0]
    soon = (was < SHIFT) | ((both.start < SHIFT) & (not frozen))
    moved = (both.machine.fillna("") != both.machine_old.fillna("")) | (
        (both.start - was).abs() > QUARTER
    )
    return moved[soon].mean()


def tardiness(made):
    return made.result.kpis.total_weighted_tardiness


def time_promise(name, monday, order):
    with TemporaryDirectory() as folder:
        monday.write(folder)
        command = [sys.executable, "-m", "twin", "promise", name, "--previous", folder]
        command += ["--product", order.product, "--quantity", str(order.quantity)]
        began = perf_counter()
        answer = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        print(f"\ntwin promise took {perf_counter() - began:.1f} s in all:\n{answer}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--shop", default="machine-shop")
    parser.add_argument("--policy", default="adaptive")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--evaluations", type=int)
    parser.add_argument("--seconds", type=float)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--no-promise", action="store_true")
    asked = parser.parse_args()
    limits = {"evaluations": asked.evaluations, "time_limit": asked.seconds}
    limits["workers"] = asked.workers
    shop, table = load(asked.shop), {}
    for seed in range(1, asked.seeds + 1):
        monday = plan(shop, asked.policy, seed, **limits)
        rushed = with_rush(shop, seed)
        cases = {
            "nothing changed": (shop, 0, False),
            "a day later": (a_day_later(shop, monday), DAY, False),
            "a rush order": (rushed, 0, False),
            "rush, 8 h frozen": (rushed, 0, True),
        }
        for case, (today, passed, frozen) in cases.items():
            if frozen:
                today = replace(today, control=replace(today.control, freeze=SHIFT))
            else:  # with a freeze, the fresh plan is that of the case before
                fresh = plan(today, asked.policy, seed + 100, **limits)
            steady = plan(today, asked.policy, seed + 100, previous=monday, **limits)
            shares = (moved_share(monday, each, passed, frozen) for each in (steady, fresh))
            table.setdefault(case, []).append((*shares, tardiness(steady), tardiness(fresh)))

    print(f"{'':18}{'moved':>8}{'at most':>9}{'afresh':>8}{'tardiness':>11}{'afresh':>8}")
    for case, results in table.items():
        moved, moved_afresh, late, late_afresh = map(fmean, zip(*results, strict=True))
        most = max(result[0] for result in results)
        print(f"{case:18}{moved:8.1%}{most:9.1%}{moved_afresh:8.1%}{late:11.0f}{late_afresh:8.0f}")
    if not asked.no_promise:
        time_promise(asked.shop, monday, shop.orders[0])


if __name__ == "__main__":
    main()
