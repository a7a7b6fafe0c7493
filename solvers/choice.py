"""The choice of one plan from a front, by the analytic hierarchy process (section 4.1)."""

from collections.abc import Mapping, Sequence
from typing import Final

import numpy as np
from numpy.typing import NDArray

from solvers.plan import Objectives

Preferences = Mapping[str, float] | Sequence[Sequence[float]]

MATRIX_ORDER: Final = ("makespan", "tardiness", "load", "stability")
DEFAULT_MATRIX: Final = ((1, 1, 2, 2), (1, 1, 2, 2), (0.5, 0.5, 1, 1), (0.5, 0.5, 1, 1))
RANDOM_INDEX: Final = 0.90
"""Saaty's mean consistency index of random matrices of order 4."""
CONSISTENT_ENOUGH: Final = 0.1
EPSILON: Final = 0.001


def weights_of(preferences: Preferences | None) -> Objectives:
    """Weights that sum to 1, from weights by name (a missing one is 0) or a pairwise matrix."""
    if not isinstance(preferences, Mapping):
        row_means = np.prod(preferences or DEFAULT_MATRIX, axis=1) ** (1 / len(MATRIX_ORDER))
        preferences = dict(zip(MATRIX_ORDER, row_means.tolist(), strict=True))
    total = sum(preferences.values())
    return Objectives(*(preferences.get(name, 0.0) / total for name in Objectives._fields))


def consistency_ratio(matrix: Sequence[Sequence[float]]) -> float:
    largest = float(np.linalg.eigvals(matrix).real.max())
    return max(0.0, largest - len(matrix)) / (len(matrix) - 1) / RANDOM_INDEX


def inconsistency(preferences: Preferences | None) -> str | None:
    """A warning if the comparisons of a matrix contradict each other too much."""
    if preferences is None or isinstance(preferences, Mapping):
        return None
    if (ratio := consistency_ratio(preferences)) <= CONSISTENT_ENOUGH:
        return None
    return (
        f"control.preferences: the matrix has a consistency ratio of {ratio:.2f}, above "
        f"{CONSISTENT_ENOUGH}, so its comparisons contradict each other."
    )


def choose(objectives: NDArray[np.float64], weights: Objectives) -> int:
    """The row with the highest weighted product of its normalised objectives; the first if tied."""
    worst, best = objectives.max(axis=0), objectives.min(axis=0)
    merit = (worst - objectives + EPSILON) / (worst - best + EPSILON)
    return int(np.argmax((np.log(merit) * weights).sum(axis=1)))
