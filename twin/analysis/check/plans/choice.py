"""Whether each chosen plan is the one that the scenario's preferences pick from its front."""

from collections.abc import Mapping
from typing import Final

import numpy as np
from numpy.typing import NDArray

from scenarios.rows.sections import OBJECTIVES, Preferences
from twin.analysis.record import Record

_DEFAULT_WEIGHTS: Final = {"makespan": 2, "tardiness": 2, "load": 1, "stability": 1}
_EPSILON: Final = 0.001
"""Keeps the worst value of an objective from making a plan's whole product 0."""
_TIE: Final = 1e-6


def overruled(record: Record) -> list[int]:
    """The reschedules, by number, at which the preferences pick another plan than the chosen one.

    That breaks no rule, since a user may adopt any plan or change the preferences, and the files
    do not tell if one did. `record` must have passed `check`.
    """
    fronts = record.fronts
    if fronts.empty:
        return []
    values, numbers = fronts[list(OBJECTIVES)], fronts["reschedule"]
    worst, best = (values.groupby(numbers).transform(end) for end in ("max", "min"))
    merits = (worst - values + _EPSILON) / (worst - best + _EPSILON)
    scores = (merits ** _weights(record.scenario.control.preferences)).prod(axis=1)
    beaten = scores < scores.groupby(numbers).transform("max") * (1 - _TIE)
    return sorted(numbers[beaten & fronts["chosen"]].tolist())


def _weights(preferences: Preferences | None) -> NDArray[np.float64]:
    """In the order of `OBJECTIVES`. A matrix gives the geometric means of its rows."""
    stated = preferences or _DEFAULT_WEIGHTS
    if isinstance(stated, Mapping):
        weights = np.array([stated[name] for name in OBJECTIVES], dtype=np.float64)
    else:
        weights = np.exp(np.log(stated).mean(axis=1))
    return weights / float(weights.sum())
