"""Compiles the kernels on two cores before the tests, whose workers would each compile them all."""

from concurrent.futures import ProcessPoolExecutor

import twin
from solvers.window import sample_window
from tests.build import CASES, QUICK


def compile_for(policy):
    if policy == "adaptive":  # DIGWO's process needs the timing of people later, and then finds it.
        sample_window(crewed=True).fallback()
    else:
        twin.evaluate("tiny", "pt", [1])
    for case in ("resume", "setter"):
        twin.run(CASES / f"{case}.toml", policy)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(compile_for, (QUICK, "adaptive")))
