"""Reading an amount: a number or a distribution."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from math import ceil, floor
from typing import Any

from scenarios import limits
from scenarios.random import distributions as known
from scenarios.random.distributions import ROUNDINGS, Amount
from scenarios.values.hints import read_keyword, suggest_or_list, suggest_term
from scenarios.values.numbers import read_size
from scenarios.values.text import parse_value, shown

DISTRIBUTIONS: tuple[str, ...] = ("uniform", "integers", "normal", "lognormal", "exponential")
DISTRIBUTIONS += ("weibull", "gamma", "triangular")


def read_amount(value: object, read: Callable[[object], float], signed: bool = False) -> Amount:
    """A number or a distribution, whose own numbers go through `read`.

    If it is `signed`, those that are values, not spreads or scales, may be negative.
    """
    read_value = partial(_with_sign, read=read) if signed else read
    if isinstance(value, str) and value.lstrip().startswith("{"):
        value = parse_value(value.lower())
    if not isinstance(value, Mapping):
        return read_value(value)
    spec = {str(key): given for key, given in value.items()}
    way = read_keyword(spec.pop("round"), ROUNDINGS) if "round" in spec else None
    for key in spec:
        if key not in DISTRIBUTIONS and not re.match(r"[-+.\d]", key):
            hint = suggest_term(key, (*DISTRIBUTIONS, "round"))
            hint = hint or suggest_or_list(key, DISTRIBUTIONS)
            raise ValueError(f"no distribution {shown(key)}.{hint}")
    kinds = [key for key in spec if key in DISTRIBUTIONS]
    if not spec or (kinds and len(spec) > 1):
        raise ValueError("give one distribution, such as { uniform = [1, 5] }")
    amount: Amount
    if not kinds:
        amount = _read_choice(spec, read_value)
    elif (kind := kinds[0]) in ("uniform", "integers", "triangular"):
        amount = _read_range(kind, spec[kind], read_value)
    elif kind == "normal" and signed:
        centre, deviation = _numbers(kind, spec[kind], "mean", "standard deviation")
        centre, deviation = read_value(centre), read(deviation)
        amount = known.SignedNormal(centre, deviation) if deviation else centre
    else:
        amount = _read_unbounded(kind, spec[kind], read)
    return rounded(amount, way) if way else amount


def _with_sign(value: object, read: Callable[[object], float]) -> float:
    if isinstance(value, str) and value.lstrip().startswith("-"):
        return -read(value.lstrip()[1:])
    return -read(-value) if isinstance(value, int | float) and value < 0 else read(value)


def rounded(amount: Amount, way: str) -> Amount:
    def whole(value: float) -> float:
        return float(ceil(value) if way == "up" else floor(value + ROUNDINGS[way]))

    if isinstance(amount, known.Continuous):
        return known.Rounded(amount, way)
    if isinstance(amount, known.Choice):
        return _choice(list(zip(map(whole, amount.values), amount.shares, strict=True)))
    return amount if isinstance(amount, known.Distribution) else whole(amount)


def _numbers(kind: str, given: object, *names: str) -> Sequence[Any]:
    if not isinstance(given, list | tuple) or len(given) != len(names):
        count = "two" if len(names) == 2 else "three"
        raise ValueError(f"{kind} takes {count} numbers: [{', '.join(names)}]")
    return given


def _read_unbounded(kind: str, given: object, read: Callable[[object], float]) -> Amount:
    if kind == "exponential":
        average = read(given)
        return known.Exponential(average) if average else 0.0
    if kind in ("weibull", "gamma"):
        shape, scale = _numbers(kind, given, "shape", "scale")
        shape, scale, (least, most) = read_size(shape), read(scale), limits.SHAPES
        if not least <= shape <= most:
            raise ValueError(f"the shape of a {kind} must be from {least:g} to {most:,.0f}")
        return (known.Weibull if kind == "weibull" else known.Gamma)(shape, scale) if scale else 0.0
    average, deviation = map(read, _numbers(kind, given, "mean", "standard deviation"))
    if not average:
        raise ValueError(f"the mean of a {kind} must be more than 0")
    law = known.Normal if kind == "normal" else known.Lognormal
    return law(average, deviation) if deviation else average


def _read_range(kind: str, given: object, read: Callable[[object], float]) -> Amount:
    names = ("lowest", *["most likely"] * (kind == "triangular"), "highest")
    points = list(map(read, _numbers(kind, given, *names)))
    if points != sorted(points):
        rising = ", ".join(f"{point:g}" for point in sorted(points))
        raise ValueError(f"{kind} takes the lowest first: [{rising}]")
    if kind == "integers" and not all(point.is_integer() for point in points):
        raise ValueError("integers takes whole numbers")
    if points[0] == points[-1]:
        return points[0]
    if kind == "triangular":
        return known.Triangular(*points)
    return known.Uniform(*points) if kind == "uniform" else known.Integers(*points)


def _read_choice(spec: Mapping[str, Any], read: Callable[[object], float]) -> Amount:
    pairs = []
    for key, share in spec.items():
        if isinstance(share, Mapping):  # TOML splits the bare key 1.5 at its dot
            pairs += [(read(f"{key}.{digits}"), read_size(part)) for digits, part in share.items()]
        else:
            pairs.append((read(key), read_size(share)))
    return _choice(pairs)


def _choice(pairs: list[tuple[float, float]]) -> Amount:
    shares: dict[float, float] = {}
    for value, share in sorted(pairs):
        if share:
            shares[value] = shares.get(value, 0) + share
    if not shares:
        raise ValueError("at least one share must be more than 0")
    values = tuple(shares)
    return known.Choice(values, tuple(shares.values())) if len(values) > 1 else values[0]
