"""The back-test on a real shop's log, for the dates that it was tuned on and for later ones.

    TWIN_BENCHMARKS=FOLDER python benchmarks/backtest.py [--replications 100]

The folder holds `production/bookings.csv`: D. Levy, Production Analysis with Process Mining
Technology, 2014, doi:10.4121/uuid:68726926-5ac5-4fab-b873-ee76ea412399.
"""

import argparse
import os
import sys
from pathlib import Path

import pandas as pd

import twin
from twin.cli.console import print_table
from twin.experiments.backtest_record import figures
from twin.experiments.reports.backtest import date_rows, verdicts

DATES = {
    "Tuned on": ("01-16", "01-19", "01-23", "01-26", "01-30", "02-02"),
    "Later": ("02-06", "02-09", "02-13", "02-16", "02-20"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=100)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    log = Path(os.environ["TWIN_BENCHMARKS"]) / "production" / "bookings.csv"
    tables = []
    for title, days in DATES.items():
        dates = [f"2012-{day}" for day in days]
        test = twin.backtest(log, dates, options.replications, workers=options.workers)
        print(f"\n{title}", *verdicts(test), sep="\n")
        header, rows, numbers = date_rows(test)
        print_table(rows, header, numbers)
        tables.append(test.orders)
    total = figures(pd.concat(tables))
    print(f"\nAll dates: ratio {total['ratio']:.2f}, coverage {total['coverage']:.0%}")
    if not (total["ratio"] <= 1.1 and 0.7 <= total["coverage"] <= 0.9):
        sys.exit("The targets are a ratio of at most 1.1, and a coverage of 70 to 90%")


if __name__ == "__main__":
    main()
