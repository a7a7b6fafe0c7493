"""Checks of a solver's options, which raise `ValueError`."""

from math import inf
from numbers import Integral, Real


def check_limits(evaluations: int | None, time_limit: float | None) -> None:
    if evaluations is not None:
        check_count("evaluations", evaluations, 1)
    if time_limit is not None and not (_is_number(time_limit) and 0 < time_limit < inf):
        raise ValueError(f"time_limit must be a number of seconds above 0, not {time_limit!r}")


def check_count(option: str, value: int, least: int) -> None:
    if not (_is_number(value) and isinstance(value, Integral) and value >= least):
        raise ValueError(f"{option} must be a whole number of at least {least}, not {value!r}")


def check_probability(option: str, value: float) -> None:
    if not (_is_number(value) and 0 <= value <= 1):
        raise ValueError(f"{option} must be a probability from 0 to 1, not {value!r}")


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
