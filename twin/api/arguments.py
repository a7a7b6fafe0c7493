"""Checks of the numbers that the public functions take."""

from math import inf
from numbers import Integral, Real
from typing import cast

from scenarios import limits
from scenarios.errors import InputError, Problem


def whole(name: str, value: object, least: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(Problem(name, f"{value!r} is not a whole number"))
    if least is not None and int(value) < least:
        raise InputError(Problem(name, f"it is {value}, and must be at least {least}"))
    if name.endswith("replications") and int(value) > limits.REPLICATIONS:
        raise InputError(Problem(name, f"it is past the limit of {limits.REPLICATIONS:,}"))
    return int(value)


def check_above_zero(name: str, value: object, *, fractions: bool = False) -> None:
    kind, noun = (Real, "number") if fractions else (Integral, "whole number")
    if not (isinstance(value, kind) and 0 < cast(float, value) < inf):
        raise InputError(Problem(name, f"{value!r} is not a {noun} above 0"))
