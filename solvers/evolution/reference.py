"""Reference points by uniform design (5.3): a good lattice, mapped onto the simplex."""

from functools import cache
from math import gcd
from typing import Final

import numpy as np

from solvers.core.problem import Floats
from solvers.evolution.encoding import OBJECTIVES

_EFFORT: Final = 20_000
"""Points × generators tried. Above 141 points, an even spread of the generators may have to do."""


@cache
def reference_points(count: int, objectives: int) -> Floats:
    """`count` rows that each sum to 1. With three objectives, the fourth column is 0."""
    cube = good_lattice(count, objectives - 1)
    points = np.zeros((count, OBJECTIVES))
    left = np.ones(count)
    for axis in range(objectives - 1):
        share = cube[:, axis] ** (1 / (objectives - 1 - axis))
        points[:, axis] = left * (1 - share)
        left *= share
    points[:, objectives - 1] = left
    points.flags.writeable = False
    return points


def good_lattice(count: int, dimensions: int) -> Floats:
    """The lattice in the unit square or cube with the least centred L2 discrepancy."""
    generators = np.array([h for h in range(1, count + 1) if gcd(h, count) == 1])
    generators = generators[:: -(-len(generators) // max(8, _EFFORT // count))]
    columns: Floats = ((np.outer(generators, np.arange(1, count + 1)) - 1) % count + 0.5) / count

    # The discrepancy sums products over the axes, so one product of matrices tries every pair of
    # generators for the second and third axes. The first generator is always 1.
    def products(factors: Floats) -> Floats:
        third = factors if dimensions == 3 else np.ones_like(factors[:1])
        # Not `@`: its threads crawl when every core is running a replication.
        return np.asarray(np.einsum("ap,bp->ab", factors * factors[0], third))

    off = np.abs(columns - 0.5)
    discrepancy = -2 / count * products(1 + off / 2 - off**2 / 2)
    for point in range(count):
        apart = np.abs(columns - columns[:, [point]])
        discrepancy += products(1 + (off + off[:, [point]] - apart) / 2) / count**2
    # Symmetric lattices tie, and rounding must not pick differently on another machine.
    second, third = np.argwhere(discrepancy <= discrepancy.min() + 1e-12)[0]
    return np.transpose(columns[[0, second, third][:dimensions]])
