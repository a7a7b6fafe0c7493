"""Compiles the kernels on two cores before the tests, whose workers would each compile them all."""

from concurrent.futures import ProcessPoolExecutor

import twin
from tests.build import CASES, QUICK

SHARES = (
    [(QUICK, "resume"), (QUICK, "setter")],
    [("adaptive", "resume"), ("adaptive", "setter")],
)


def run(share):
    for policy, case in share:
        twin.run(CASES / f"{case}.toml", policy)


if __name__ == "__main__":
    with ProcessPoolExecutor(len(SHARES)) as pool:
        list(pool.map(run, SHARES))
