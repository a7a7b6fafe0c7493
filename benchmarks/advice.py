"""Whether `twin advise` finds, within two minutes, what the machine shop needs and does not need.

python benchmarks/advice.py [SCENARIO] [--workers 2]
"""

import argparse
import os
import sys
import time

import twin

SECONDS = 120


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="machine-shop")
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    runs = []
    began = time.perf_counter()
    advice = twin.advise(
        arguments.scenario, "atc", workers=arguments.workers, watch=lambda n, _: runs.append(n)
    )
    seconds = time.perf_counter() - began
    shown = ["action", "target", "diff", "diff_low", "diff_high", "orders_saved", "verdict"]
    print(advice.table[shown].round(2).to_string(), *advice.answer, sep="\n")
    print(f"{runs[-1]} runs in {seconds:.0f} s, with {sum(os.times()[:4]):.0f} s of CPU time")

    rows = advice.table.set_index(["action", "target"]).sort_index()
    shift, lathe = rows.loc["shift", "Grinder"], rows.loc["machine", "Lathe"]
    findings = {
        "a second grinder shift halves the tardiness": shift["diff_high"] < -advice.baseline / 2,
        "a sixth lathe is no clear help": lathe["verdict"] != "better",
        f"it takes less than {SECONDS} s": seconds < SECONDS,
    }
    for finding, holds in findings.items():
        print("yes" if holds else "NO ", finding)
    return not all(findings.values())


if __name__ == "__main__":
    sys.exit(main())
