"""How good a front is beside others (section 6.3).

A front has a row of finite objectives for each plan. Anything else raises `ValueError`.
"""

from collections.abc import Iterable
from typing import Final

import moocore
import numpy as np
from numpy.typing import ArrayLike, NDArray

REFERENCE: Final = 1.1
"""The hypervolume's reference point, in every normalised objective."""


def normalise(fronts: Iterable[ArrayLike]) -> list[NDArray[np.float64]]:
    """Scale each objective to run from 0 to 1 over all the `fronts`. A flat one becomes 0."""
    sets = _read(*fronts)
    merged = np.concatenate(sets)
    low, spread = merged.min(axis=0), np.ptp(merged, axis=0)
    return [(points - low) / np.where(spread > 0, spread, 1) for points in sets]


def best_known(fronts: Iterable[ArrayLike]) -> NDArray[np.float64]:
    """The distinct non-dominated points of all `fronts`, which stand in for the Pareto front."""
    merged = np.unique(np.concatenate(_read(*fronts)), axis=0)
    return np.asarray(merged[moocore.is_nondominated(merged)])


def hypervolume(front: ArrayLike, reference: ArrayLike = REFERENCE) -> float:
    """The exact volume that a normalised `front` dominates, up to `reference`. More is better."""
    (points,) = _read(front)
    corner = np.full(points.shape[1], reference, np.float64)
    return float(moocore.hypervolume(points, ref=corner))


def igd(front: ArrayLike, best: ArrayLike) -> float:
    """The mean distance from each point of `best` to `front`. Less is better."""
    points, targets = _read(front, best)
    return float(moocore.igd(points, ref=targets))


def c_metric(front: ArrayLike, other: ArrayLike) -> float:
    """The share of `other` that `front` dominates. An equal point is not dominated."""
    ours, theirs = _read(front, other)
    no_worse = (ours[:, None] <= theirs).all(axis=2)
    better = (ours[:, None] < theirs).any(axis=2)
    return float((no_worse & better).any(axis=0).mean())


def _read(*fronts: ArrayLike) -> list[NDArray[np.float64]]:
    sets = [np.array(front, dtype=np.float64) for front in fronts]
    if not sets or any(points.ndim != 2 or not points.size for points in sets):
        raise ValueError("a front needs at least one row of objectives")
    if len({points.shape[1] for points in sets}) > 1:
        raise ValueError("the fronts have different numbers of objectives")
    if not all(np.isfinite(points).all() for points in sets):
        raise ValueError("a front has an objective that is not a finite number")
    return sets
