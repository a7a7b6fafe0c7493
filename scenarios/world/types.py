"""One draw of a scenario, as the floor takes it: immutable, in ticks, with indices for names."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Final, Literal, NamedTuple

from scenarios.clock import Interval

ALWAYS_OPEN: Final = -1
"""In place of an index into `World.calendars`."""


class Calendar(NamedTuple):
    """When a machine can work, or a wait goes on."""

    weekly: tuple[Interval, ...] | None
    """Open intervals of the week that begins at tick 0, sorted and merged. None: all week."""
    dated: tuple[tuple[int, int, bool], ...]
    """Sorted intervals that overrule the week, each with whether it is open."""


class Mode(NamedTuple):
    """The planned times of an operation on one machine, for the order's whole quantity."""

    duration: int
    """The setup and the run. A changeover comes on top."""
    setup: int = 0

    @property
    def run(self) -> int:
        return self.duration - self.setup


NO_TIME: Final = Mode(0)


class Operation(NamedTuple):
    """A step of a job in one factory. Groups, efficiency, quantity and yield are in its times."""

    modes: Mapping[int, Mode]
    """By machine index, in rising order. An outside step has none."""
    wait: int = 0
    """After the work, on no machine."""
    wait_calendar: int = ALWAYS_OPEN
    family: str | None = None
    description: str | None = None

    @property
    def needs_machine(self) -> bool:
        """False for an outside step, and for work that some machine does in no time."""
        modes = self.modes
        return NO_TIME not in modes.values() if modes else False

    @property
    def mean_duration(self) -> float:
        """Over its machines; 0 for an outside step."""
        return sum([mode.duration for mode in self.modes.values()]) / (len(self.modes) or 1)

    def fastest(self) -> int:
        """The first machine of least duration."""
        return min(self.modes, key=lambda machine: self.modes[machine].duration)


Route = tuple[Operation, ...]
"""A job's steps in one factory."""


@dataclass(frozen=True, slots=True)
class MachineSpec:
    name: str
    factory: int
    mtbf: int | None
    """None: no random failures."""
    mttr: int | None
    calendar: int
    """When it can work: while both `shifts` and `maintenance` are open."""
    shifts: int
    """The calendar of its shifts, holidays and overtime."""
    maintenance: int
    """The calendar that is closed only for its maintenance."""
    setups: Mapping[tuple[str, str], int]
    """Changeover times by (from, to), where each is a product, a family or `*`."""
    group: str | None = None
    """Its work centre."""
    product: str | None = None
    """What it is set up for at time 0."""
    family: str | None = None
    """That product's family."""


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
    """Actual over planned run time for each step; empty without `variability`."""
    stream: str | None
    """The arrival stream that generated it; None for a listed order."""

    def actual(self, step: int, planned: int) -> int:
        """How long a step really runs, given its planned run time. Setups and waits are exact."""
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
    """How much of its planned run is behind it there. Pieces done have shortened that run."""
    worked: bool = False
    """Whether its work ends at time 0 or has ended: all pieces are made, or it has overrun."""
    until: int | None = None
    """When the wait after that work ends. None: it lasts in full from time 0."""


@dataclass(frozen=True, slots=True)
class World:
    """The machines, jobs and events of one run. Listed orders come before each stream's jobs."""

    factories: tuple[str, ...]
    machines: tuple[MachineSpec, ...]
    calendars: tuple[Calendar, ...]
    jobs: tuple[Job, ...]
    disruptions: tuple[Disruption, ...]
    progress: tuple[Progress, ...]
    mean_gaps: Mapping[str, float]
    """The mean time between the arrivals of each stream, in the scenario's unit."""
