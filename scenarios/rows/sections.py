"""The sections of a scenario, with the validator of each key."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Annotated, Any, Final, Literal

from pydantic import PlainValidator, ValidationInfo

from scenarios import limits
from scenarios.random.distributions import Amount, span
from scenarios.values.amounts import read_amount, rounded
from scenarios.values.hints import read_keyword, suggest_term
from scenarios.values.numbers import read_size, read_whole
from scenarios.values.text import read_name, shown
from scenarios.values.times import read_length, read_time

FORMAT: Final = 1
ARRIVALS: Final = "arrivals"
"""The name of the stream that `[arrivals]` describes."""
TRIGGERS = ("period", "breakdown", "urgent", "change", "arrival", "repair", "drift")
OBJECTIVES = ("makespan", "tardiness", "load", "stability")
RIVALS = (
    (("utilization",), ("mean_gap",)),
    (("mix",), ("steps", "candidates", "duration")),
)
"""Keys of a stream that say one thing in two ways. Setting either side clears the other."""

Preferences = dict[str, float] | tuple[tuple[float, ...], ...]


def _length(value: object, info: ValidationInfo) -> float:
    assert info.context
    return read_length(value, info.context["clock"], info.context["notation"])


def _size(value: object, info: ValidationInfo) -> float:
    assert info.context
    return read_size(value, info.context["notation"].decimal)


def _whole(value: object, info: ValidationInfo) -> int:
    assert info.context
    return read_whole(value, info.context["notation"].decimal)


def _beginning(value: object, info: ValidationInfo) -> float:
    assert info.context
    if (time := read_time(value, info.context["clock"], info.context["notation"])) < 0:
        raise ValueError(f"{shown(value)} is before time 0")
    return time


def _lengths(value: object, info: ValidationInfo) -> Amount:
    return read_amount(value, lambda number: _length(number, info))


def _sizes(value: object, info: ValidationInfo) -> Amount:
    return read_amount(value, lambda number: _size(number, info))


def _counts(value: object, info: ValidationInfo) -> Amount:
    amount = _sizes(value, info)
    count = rounded(amount, "up")
    if span(count)[0] < 1 or (isinstance(amount, float) and amount != count):
        raise ValueError("it must be a whole number, at least 1")
    if span(count)[1] > limits.STEPS:
        raise ValueError(f"it can pass the limit of {limits.STEPS:,}")
    return count


def _positive(read: Callable[[object, ValidationInfo], float]) -> PlainValidator:
    def check(value: object, info: ValidationInfo) -> float:
        if not (number := read(value, info)):
            raise ValueError("it must be more than 0")
        return number

    return PlainValidator(check)


def _mix(value: object) -> tuple[tuple[str, float], ...]:
    if not isinstance(value, Mapping):
        raise ValueError("give each product's share, as in { shaft = 3, gear = 1 }")
    shares = {read_name(product): read_size(share) for product, share in value.items()}
    if not any(shares.values()):
        raise ValueError("at least one share must be more than 0")
    return tuple(sorted(shares.items()))


def _policy(value: object) -> str:
    policy = read_name(value)
    if re.search(r"[:/\\]|\.py\b", policy):
        raise ValueError(
            f"a scenario can name a policy, but not code. Give {shown(policy)} to --policy"
        )
    return policy


def _interrupted(value: object) -> str:
    return read_keyword(value, ("resume", "restart"))


def _triggers(value: object) -> tuple[str, ...]:
    words = re.findall(r"[^\s,;\[\]]+", value) if isinstance(value, str) else value
    if not isinstance(words, list | tuple):
        raise ValueError(f"give a list of some of {', '.join(TRIGGERS)}")
    return tuple(dict.fromkeys(read_keyword(word, TRIGGERS) for word in words))


def _preferences(value: object) -> Preferences:
    if isinstance(value, Mapping):
        for name in map(str, value):
            if name not in OBJECTIVES:
                hint = suggest_term(name, OBJECTIVES) or f" There are {', '.join(OBJECTIVES)}."
                raise ValueError(f"no objective {shown(name)}.{hint}")
        weights = {name: read_size(value.get(name, 0)) for name in OBJECTIVES}
        if not any(weights.values()):
            raise ValueError("at least one weight must be more than 0")
        return weights
    if not isinstance(value, list | tuple) or len(value) != len(OBJECTIVES):
        raise ValueError(f"give weights of {', '.join(OBJECTIVES)}, or a 4 × 4 matrix")
    if not any(isinstance(row, list | tuple) for row in value):
        return _preferences(dict(zip(OBJECTIVES, value, strict=True)))
    if not all(isinstance(row, list | tuple) and len(row) == len(value) for row in value):
        raise ValueError("the matrix needs 4 rows of 4 numbers")
    matrix = tuple(tuple(map(_ratio, row)) for row in value)
    for row, first in enumerate(OBJECTIVES):
        for column, second in enumerate(OBJECTIVES[: row + 1]):
            if abs(matrix[row][column] * matrix[column][row] - 1) > 0.12:  # 0.3 passes for 1/3
                raise ValueError(
                    f"{first} against {second} is {matrix[row][column]:g} and the reverse is "
                    f"{matrix[column][row]:g}, but the two must multiply to 1"
                )
    return matrix


def _ratio(value: object) -> float:
    above, below = value.split("/", 1) if isinstance(value, str) and "/" in value else (value, 1)
    if not (read_size(above) and read_size(below)):
        raise ValueError("every entry of the matrix must be more than 0")
    return read_size(above) / read_size(below)


@dataclass(frozen=True, slots=True)
class Shop:
    """Generates the machines M1.. in each of the factories F1.."""

    machines: Annotated[int, _positive(_whole)]
    factories: Annotated[int, _positive(_whole)] = 1
    mtbf: Annotated[Amount | None, PlainValidator(_lengths)] = None
    mttr: Annotated[Amount | None, PlainValidator(_lengths)] = None


@dataclass(frozen=True, slots=True)
class Stream:
    """The keys of `[arrivals]` or `[streams.NAME]` as they were given: None where one was not."""

    from_: Annotated[float | None, PlainValidator(_beginning)] = None
    initial: Annotated[int | None, PlainValidator(_whole)] = None
    jobs: Annotated[int | None, PlainValidator(_whole)] = None
    utilization: Annotated[float | None, _positive(_size)] = None
    mean_gap: Annotated[float | None, _positive(_length)] = None
    weights: Annotated[Amount | None, PlainValidator(_sizes)] = None
    tightness: Annotated[Amount | None, PlainValidator(_sizes)] = None
    steps: Annotated[Amount | None, PlainValidator(_counts)] = None
    candidates: Annotated[Amount | None, PlainValidator(_counts)] = None
    duration: Annotated[Amount | None, PlainValidator(_lengths)] = None
    mix: Annotated[tuple[tuple[str, float], ...] | None, PlainValidator(_mix)] = None

    @property
    def count(self) -> int:
        return (self.initial or 0) + (self.jobs or 0)

    def over(self, defaults: "Stream") -> "Stream":
        """With the keys that it lacks taken from `defaults`."""
        own: dict[str, Any] = {
            key.name: value
            for key in fields(self)
            if (value := getattr(self, key.name)) is not None
        }
        cleared: dict[str, Any] = {"initial": None, "from_": None}
        cleared |= {rival: None for key in own for rival in rivals_of(key)}
        return replace(defaults, **cleared | own)


def rivals_of(key: str) -> tuple[str, ...]:
    """The keys that setting this one clears."""
    sides = (pair for one, other in RIVALS for pair in ((one, other), (other, one)))
    return next((other for one, other in sides if key in one), ())


@dataclass(frozen=True, slots=True)
class Control:
    """The keys of `[control]`. With a `unit`, loading makes the default period 8 hours."""

    policy: Annotated[str, PlainValidator(_policy)] = "digwo"
    period: Annotated[float, _positive(_length)] = 12.0
    urgent_weight: Annotated[float, PlainValidator(_size)] = 4.0
    interrupted: Annotated[Literal["resume", "restart"], PlainValidator(_interrupted)] = "resume"
    triggers: Annotated[tuple[str, ...] | None, PlainValidator(_triggers)] = None
    """None: the policy's own."""
    preferences: Annotated[Preferences | None, PlainValidator(_preferences)] = None
    """A weight for each objective, or a pairwise matrix in the order of `OBJECTIVES`."""
