"""One draw of a scenario, as the floor takes it: immutable, in ticks, with indices for names."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

Interval = tuple[int, int]
"""From a tick up to, but not including, another."""

Options = Mapping[int, int]
"""A step's planned duration for the whole quantity, by machine index, in rising order of index."""

Route = tuple[Options, ...]
"""A job's steps in one factory."""


@dataclass(frozen=True, slots=True)
class MachineSpec:
    name: str
    factory: int
    mtbf: int | None
    """None: no random failures."""
    mttr: int | None
    shifts: tuple[Interval, ...] | None
    """Open stretches of the week that begins at tick 0, sorted and merged. None: always open."""
    maintenance: tuple[Interval, ...]
    """Sorted and merged; none is empty."""
    setups: Mapping[tuple[str, str], int]
    """Changeover times by (from, to) product, where either may be `*`."""


class Job(NamedTuple):
    name: str
    product: str
    """A job with a drawn route is its own product."""
    quantity: float
    arrival: int
    release: int
    """Never before the arrival."""
    due: int
    """`NEVER` if it has no due date."""
    weight: float
    steps: tuple[int, ...]
    """The steps' numbers, such as 10, 20, 30. Everything else counts steps by position."""
    routes: Mapping[int, Route]
    """By factory index, in rising order, for the factories that can do every step."""
    noise: tuple[float, ...]
    """Actual over planned duration for each step; empty without `variability`."""
    stream: str | None
    """The arrival stream that generated it; None for a listed order."""

    def actual(self, step: int, planned: int) -> int:
        """How long a step really takes."""
        return max(1, round(planned * self.noise[step])) if self.noise and planned else planned


class Disruption(NamedTuple):
    """An unforeseen event at a set time."""

    at: int
    kind: Literal["breakdown", "repair", "due", "cancel"]
    target: int
    """The index of a machine (breakdown, repair) or of a job (due, cancel)."""
    value: int = 0
    """A breakdown's length (`NEVER`: for good), or the new due date."""


class Progress(NamedTuple):
    """Where a job stands at time 0. Its steps before position `step` are finished."""

    job: int
    step: int
    factory: int
    machine: int | None
    """Where that step is running, if it is."""
    done: int


@dataclass(frozen=True, slots=True)
class World:
    """Everything is in the scenario's order: listed orders first, then each stream's jobs."""

    factories: tuple[str, ...]
    machines: tuple[MachineSpec, ...]
    jobs: tuple[Job, ...]
    disruptions: tuple[Disruption, ...]
    progress: tuple[Progress, ...]
    mean_gaps: Mapping[str, float]
    """The mean time between the arrivals of each stream, in the scenario's unit."""
