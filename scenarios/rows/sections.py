"""The sections of a scenario, with the function that reads each key."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any, Final, Literal, NamedTuple

from scenarios import limits
from scenarios.clock import Clock
from scenarios.random.distributions import Amount, mean, span
from scenarios.values.amounts import read_amount, rounded
from scenarios.values.hints import read_keyword, suggest_or_list
from scenarios.values.numbers import positive, read_share, read_size, read_whole
from scenarios.values.text import parse_value, read_name, shown
from scenarios.values.times import Notation, read_length, read_time

FORMAT: Final = 1
ARRIVALS: Final = "arrivals"
"""The name of the stream that `[arrivals]` describes."""
TRIGGERS = ("period", "breakdown", "urgent", "change", "arrival", "repair", "drift")
OBJECTIVES = ("makespan", "tardiness", "load", "stability")
ALTERNATIVES = (
    (("utilization",), ("mean_gap",)),
    (("mix",), ("steps", "candidates", "duration", "revisit", "same_duration")),
    (("mtbf",), ("uptime",)),
    (("mttr",), ("repair",)),
)
"""Keys of a section that say one thing in two ways. Setting either side clears the other."""
SWITCHES = ("revisit", "same_duration")
"""Keys for which `false` is a value, and does not take the key away."""
FAILURE_CLOCKS = ("always", "busy")

Preferences = dict[str, float] | tuple[tuple[float, ...], ...]


def key_readers(clock: Clock, notation: Notation) -> dict[str, Callable[[Any], Any]]:
    """The function that reads each key of a section. It raises `ValueError` for a bad value."""
    length = partial(read_length, clock=clock, notation=notation)
    size = partial(read_size, decimal=notation.decimal)
    whole = partial(read_whole, decimal=notation.decimal)
    return {
        **dict.fromkeys(("machines", "factories"), positive(whole)),
        **dict.fromkeys(("initial", "jobs"), whole),
        **dict.fromkeys(("mean_gap", "period"), positive(length)),
        **dict.fromkeys(("mtbf", "mttr", "duration"), partial(read_amount, read=length)),
        **dict.fromkeys(("weights", "tightness"), partial(read_amount, read=size)),
        **dict.fromkeys(("steps", "candidates"), lambda value: _counts(read_amount(value, size))),
        "from": partial(_beginning, clock=clock, notation=notation),
        "utilization": positive(size),
        **dict.fromkeys(("urgent_weight", "late", "overtime", "energy", "fixed"), size),
        **dict.fromkeys(("uptime", "gap"), partial(read_interval, read=length)),
        "repair": partial(read_amount, read=length),
        "fails_when": partial(read_keyword, keywords=FAILURE_CLOCKS),
        **dict.fromkeys(("power", "idle_power"), partial(read_power, decimal=notation.decimal)),
        **dict.fromkeys(SWITCHES, read_switch),
        "due_changes": partial(_due_changes, length=length, decimal=notation.decimal),
        "freeze": length,
        "interrupted": partial(read_keyword, keywords=("resume", "restart")),
        "mix": _mix,
        "policy": _policy,
        "triggers": _triggers,
        "preferences": _preferences,
    }


def read_switch(value: object) -> bool:
    word = str(value).strip().casefold()
    if word not in ("true", "yes", "1", "false", "no", "0"):
        raise ValueError(f"{shown(value)} is neither true nor false")
    return word in ("true", "yes", "1")


def read_power(value: object, decimal: str | None) -> float:
    """In kW, which may be written after it."""
    bare = re.sub(r"(?i)kw$", "", value.strip()).strip() if isinstance(value, str) else value
    return read_size(bare, decimal)


def read_interval(value: object, read: Callable[[object], float]) -> Amount:
    """The time between two events of a kind, which cannot always be 0."""
    if not mean(amount := read_amount(value, read)):
        raise ValueError("it must be more than 0, or be left out")
    return amount


class DueChanges(NamedTuple):
    share: float
    """Of a stream's jobs."""
    shift: Amount
    """What is added to the due date."""


def _due_changes(
    value: object, length: Callable[[object], float], decimal: str | None
) -> DueChanges:
    given = parse_value(value) if isinstance(value, str) else value
    if not isinstance(given, Mapping) or set(given) != set(DueChanges._fields):
        example = "{ share = 0.1, shift = { uniform = [-20, 20] } }"
        raise ValueError(f"give a share and a shift, as in {example}")
    if (share := read_share(given["share"], decimal)) > 1:
        raise ValueError(f"a share of {share:g} is more than all the jobs. 20 % is 0.2")
    return DueChanges(share, read_amount(given["shift"], length, signed=True))


def _beginning(value: object, clock: Clock, notation: Notation) -> float:
    if (time := read_time(value, clock, notation)) < 0:
        raise ValueError(f"{shown(value)} is before time 0")
    return time


def _counts(amount: Amount) -> Amount:
    count = rounded(amount, "up")
    if span(count)[0] < 1 or (isinstance(amount, float) and amount != count):
        raise ValueError("it must be a whole number, at least 1")
    if span(count)[1] > limits.STEPS:
        raise ValueError(f"it can pass the limit of {limits.STEPS:,}")
    return count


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


def _triggers(value: object) -> tuple[str, ...]:
    words = re.findall(r"[^\s,;\[\]]+", value) if isinstance(value, str) else value
    if not isinstance(words, list | tuple):
        raise ValueError(f"give a list of some of {', '.join(TRIGGERS)}")
    return tuple(dict.fromkeys(read_keyword(word, TRIGGERS) for word in words))


def _preferences(value: object) -> Preferences:
    if isinstance(value, Mapping):
        for name in map(str, value):
            if name not in OBJECTIVES:
                raise ValueError(f"no objective {shown(name)}.{suggest_or_list(name, OBJECTIVES)}")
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

    machines: int
    factories: int = 1
    mtbf: Amount | None = None
    mttr: Amount | None = None
    uptime: Amount | None = None
    repair: Amount | None = None
    fails_when: str | None = None
    power: float | None = None
    idle_power: float | None = None


@dataclass(frozen=True, slots=True)
class Stream:
    """The keys of `[arrivals]` or `[streams.NAME]` as they were given: None where one was not."""

    from_: float | None = None
    initial: int | None = None
    jobs: int | None = None
    utilization: float | None = None
    mean_gap: float | None = None
    weights: Amount | None = None
    tightness: Amount | None = None
    steps: Amount | None = None
    candidates: Amount | None = None
    duration: Amount | None = None
    mix: tuple[tuple[str, float], ...] | None = None
    revisit: bool | None = None
    same_duration: bool | None = None
    gap: Amount | None = None
    due_changes: DueChanges | None = None

    @property
    def count(self) -> int:
        return (self.initial or 0) + (self.jobs or 0)

    @property
    def follows_capacity(self) -> bool:
        """Whether a utilization, given or by default, sets its mean gap."""
        return self.mean_gap is None and (self.gap is None or self.utilization is not None)

    def over(self, defaults: "Stream") -> "Stream":
        """This stream, with the keys that it lacks taken from `defaults`."""
        own: dict[str, Any] = {
            key.name: value
            for key in fields(self)
            if (value := getattr(self, key.name)) is not None
        }
        cleared: dict[str, Any] = {"initial": None, "from_": None}
        cleared |= {alternative: None for key in own for alternative in alternatives_to(key)}
        return replace(defaults, **cleared | own)


def alternatives_to(key: str) -> tuple[str, ...]:
    """The keys that setting this one clears."""
    sides = (pair for one, other in ALTERNATIVES for pair in ((one, other), (other, one)))
    return next((other for one, other in sides if key in one), ())


@dataclass(frozen=True, slots=True)
class Control:
    """The keys of `[control]`. With a `unit`, loading makes the default period 8 hours."""

    policy: str = "digwo"
    period: float = 12.0
    urgent_weight: float = 4.0
    interrupted: Literal["resume", "restart"] = "resume"
    triggers: tuple[str, ...] | None = None
    """None: the policy's own."""
    preferences: Preferences | None = None
    """A weight for each objective, or a pairwise matrix in the order of `OBJECTIVES`."""
    freeze: float = 0.0
    """Steps that the last plan starts within this length from now keep their machine and order."""


@dataclass(frozen=True, slots=True)
class Costs:
    """The keys of `[costs]`, in any one currency."""

    late: float = 0.0
    """For a unit of weighted tardiness."""
    overtime: float = 0.0
    """For a unit of machine time that overtime opens."""
    energy: float = 0.0
    """For a kWh."""
    fixed: float = 0.0
    """Once."""
