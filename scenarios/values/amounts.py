"""Reading an amount: a number or a distribution."""

import re
from collections.abc import Callable, Mapping
from math import ceil, floor
from typing import Any

from scenarios.random import distributions as known
from scenarios.random.distributions import ROUNDINGS, Amount
from scenarios.values.hints import read_keyword, suggest_term
from scenarios.values.numbers import read_size
from scenarios.values.text import parse_value, shown

DISTRIBUTIONS = ("uniform", "integers", "normal", "lognormal", "exponential")


def read_amount(value: object, read: Callable[[object], float]) -> Amount:
    """A number or a distribution, whose own numbers go through `read`."""
    if isinstance(value, str) and value.lstrip().startswith("{"):
        value = parse_value(value.lower())
    if not isinstance(value, Mapping):
        return read(value)
    spec = {str(key): given for key, given in value.items()}
    way = read_keyword(spec.pop("round"), ROUNDINGS) if "round" in spec else None
    for key in spec:
        if key not in DISTRIBUTIONS and not re.match(r"[-+.\d]", key):
            hint = (
                suggest_term(key, (*DISTRIBUTIONS, "round"))
                or f" There are {', '.join(DISTRIBUTIONS)}."
            )
            raise ValueError(f"no distribution {shown(key)}.{hint}")
    kinds = [key for key in spec if key in DISTRIBUTIONS]
    if not spec or (kinds and len(spec) > 1):
        raise ValueError("give one distribution, such as { uniform = [1, 5] }")
    amount = _read_kind(kinds[0], spec[kinds[0]], read) if kinds else _read_choice(spec, read)
    return rounded(amount, way) if way else amount


def rounded(amount: Amount, way: str) -> Amount:
    def whole(value: float) -> float:
        return float(ceil(value) if way == "up" else floor(value + ROUNDINGS[way]))

    if isinstance(amount, known.Continuous):
        return known.Rounded(amount, way)
    if isinstance(amount, known.Choice):
        return _choice(list(zip(map(whole, amount.values), amount.shares, strict=True)))
    return amount if isinstance(amount, known.Distribution) else whole(amount)


def _read_kind(kind: str, given: object, read: Callable[[object], float]) -> Amount:
    if kind == "exponential":
        average = read(given)
        return known.Exponential(average) if average else 0.0
    by_mean = kind in ("normal", "lognormal")
    if not isinstance(given, list | tuple) or len(given) != 2:
        pair = "[mean, standard deviation]" if by_mean else "[lowest, highest]"
        raise ValueError(f"{kind} takes two numbers: {pair}")
    first, second = read(given[0]), read(given[1])
    if by_mean:
        if not first:
            raise ValueError(f"the mean of a {kind} must be more than 0")
        shape = known.Normal if kind == "normal" else known.Lognormal
        return shape(first, second) if second else first
    if first > second:
        raise ValueError(f"{kind} takes the lowest first: [{second:g}, {first:g}]")
    if kind == "integers" and not (first.is_integer() and second.is_integer()):
        raise ValueError("integers takes whole numbers")
    if first == second:
        return first
    return known.Uniform(first, second) if kind == "uniform" else known.Integers(first, second)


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
