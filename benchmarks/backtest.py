"""The back-test on a real shop's log, and on the logs of simulated shops.

    TWIN_BENCHMARKS=FOLDER python benchmarks/backtest.py [--replications 100] [--only real]

The folder holds `production/bookings.csv`: D. Levy, Production Analysis with Process Mining
Technology, 2014, doi:10.4121/uuid:68726926-5ac5-4fab-b873-ee76ea412399.

The simulated shops take two orders a day, and those mostly wait. Their logs go on for long enough
that nearly every order is scored.
"""

import argparse
import os
import sys
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import twin
from twin.cli.console import print_table
from twin.experiments.fit.backtest_record import figures
from twin.experiments.reports.backtest import date_rows, verdicts

REAL = {
    "Real, early": ("01-16", "01-19", "01-23", "01-26", "01-30", "02-02"),
    "Real, late": ("02-06", "02-09", "02-13", "02-16", "02-20"),
}
SIMULATED = {
    "Fixed routes": (True, 1.0, (5, 9, 13)),
    "No fixed routes": (False, 1.0, (5, 9, 13)),
    "Waits halve in week 26": (True, 0.5, (36, 40, 44)),
}
"""Whether orders keep to routes, the factor on the waits of later ones, and the weeks to test."""
START, WEEK, GAP = datetime(2026, 1, 5), 7 * 24, 12
MACHINES = ("Saw", "Lathe", "Mill", "Drill", "Grind", "Wash", "Mark", "Check")


def simulated_log(fixed: bool, later: float, weeks: int, seed: int) -> pd.DataFrame:
    """The wait after a machine has a mean of its own, and is lognormal or gamma by turns."""
    random, orders, routings = np.random.default_rng(seed), [], []
    means = random.permutation([4, 8, 16, 24, 40, 60, 100, 200]).tolist()
    routes = [random.permutation(len(MACHINES))[: random.integers(3, 8)] for _ in range(10)]
    for number, arrival in enumerate(np.cumsum(random.exponential(GAP, weeks * WEEK // GAP))):
        product = random.integers(len(routes))
        order = {"job": f"WO-{number}", "product": f"Part {product}"}
        orders.append(order | {"arrival": arrival, "quantity": int(random.integers(10, 60))})
        way = routes[product] if fixed else random.permutation(8)[: random.integers(2, 9)]
        for step, at in enumerate(way, 1):
            mean = means[at] * (later if arrival > 26 * WEEK else 1)
            wait = {"lognormal": [mean, mean]} if at % 2 else {"gamma": [0.5, 2 * mean]}
            times = {"setup": 0.5, "duration": 0.06 + 0.01 * at, "wait": wait}
            routings.append(order | {"step": step, "machine": MACHINES[at], **times})
        routings.append(order | {"step": 99, "machine": "Packing", "duration": 0.02})
    shop = {
        "unit": "hours",
        "start": START,
        "variability": 0.3,
        "control": {"policy": "FAR1+MAR2+FIFO"},
        "calendars": [{"calendar": "Days", "days": "Mon-Fri", "from": "06:00", "to": "22:00"}],
        "machines": [{"machine": name, "calendar": "Days"} for name in (*MACHINES, "Packing")],
        "routings": routings,
        "orders": orders,
    }
    work = twin.run(shop, seed=seed).operations.query("kind != 'wait'")
    log = work[["job", "machine", "kind"]].assign(start=work["start_date"], end=work["end_date"])
    return log.merge(pd.DataFrame(orders).drop(columns="arrival"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=100)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--only", choices=["real", "simulated"])
    parser.add_argument("--seed", type=int, default=1, help="of the simulated shops")
    options, missed = parser.parse_args(), False

    def tested(title: str, log: Path, dates: list[datetime]) -> pd.DataFrame:
        test = twin.backtest(log, dates, options.replications, workers=options.workers)
        print(f"\n{title}", *verdicts(test), sep="\n")
        header, rows, numbers = date_rows(test)
        print_table(rows, header, numbers)
        return test.orders

    def misses(total: dict[str, float]) -> bool:
        return not (total["ratio"] <= 1.1 and 0.7 <= total["coverage"] <= 0.9)

    if options.only != "simulated":
        log = Path(os.environ["TWIN_BENCHMARKS"]) / "production" / "bookings.csv"
        early, late = (
            tested(title, log, [datetime.fromisoformat(f"2012-{day}") for day in days])
            for title, days in REAL.items()
        )
        total, cut = figures(pd.concat([early, late])), figures(early[early["actual"] < 21])
        print(f"\nAll real dates: ratio {total['ratio']:.2f}, coverage {total['coverage']:.0%}")
        print(f"The early ones, with only the outcomes within 21 days: ratio {cut['ratio']:.2f}")
        missed = misses(total)
    for title, (fixed, later, weeks) in SIMULATED.items() if options.only != "real" else ():
        with TemporaryDirectory() as folder:
            log = Path(folder, "log.csv")
            simulated_log(fixed, later, weeks[-1] + 10, options.seed).to_csv(log, index=False)
            dates = [START + timedelta(weeks=week, days=2) for week in weeks]
            missed |= misses(figures(tested(title, log, dates)))
    if missed:
        sys.exit("The targets are a ratio of at most 1.1, and a coverage of 70 to 90%")


if __name__ == "__main__":
    main()
