"""One draw of a scenario, as the floor takes it: immutable, in ticks, with indices for names."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Final, Literal, NamedTuple

from scenarios.clock import Interval

ALWAYS_OPEN: Final = -1
"""In place of an index into `World.calendars`."""
WHOLE: Final = 720_720_000
"""All of one person or tool. Shares are integers out of this, so thirds add up exactly."""


class Calendar(NamedTuple):
    """When a machine or a resource can work, or a wait goes on."""

    weekly: tuple[Interval, ...] | None
    """Open intervals of the week that begins at tick 0, sorted and merged. None: all week."""
    dated: tuple[tuple[int, int, bool], ...]
    """Sorted intervals that overrule the week, each with whether it is open."""


class Need(NamedTuple):
    """One person or tool, which any of several resources can be."""

    skill: int
    """The name by which it is asked for, in `World.skills`."""
    resources: tuple[int, ...]
    """Those that can meet it in this factory, in rising order."""


class Needs(NamedTuple):
    """What an operation needs on one machine. No resource meets two of its needs."""

    always: tuple[Need, ...]
    """For the setup and the run: the machine's, and then the step's."""
    setup: tuple[Need, ...] = ()
    """Further ones, for the setup and any changeover."""
    attention: int = WHOLE
    """The share of each person that the run takes. With 0, it runs with nobody there."""


class Mode(NamedTuple):
    """The planned times of an operation on one machine, for the order's whole quantity."""

    duration: int
    """The setup and the run. A changeover comes on top."""
    setup: int = 0
    needs: Needs | None = None
    """None if it needs only its machine. Work of no duration needs nothing."""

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


@dataclass(frozen=True, slots=True)
class ResourceSpec:
    """One person or tool."""

    name: str
    kind: Literal["person", "tool"]
    skills: tuple[str, ...]
    """All the names that it answers to, apart from its own."""
    factory: int | None
    """None: it serves every factory."""
    calendar: int
    """When it can work: while both `shifts` and `absences` are open."""
    shifts: int
    """The calendar of its shifts, holidays and overtime."""
    absences: int
    """The calendar that is closed only for its known absences."""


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
    after: tuple[int, ...] = ()
    """Its parts: the jobs that must be complete or cancelled before it starts."""
    unpinned: Mapping[int, Route] | None = None
    """While pins narrow its `routes`: those that it has without them."""
    extra: bool = False
    """Whether it belongs to the cool-down, and so counts in no KPI."""

    def actual(self, step: int, planned: int) -> int:
        """How long a step really runs, given its planned run time. Setups and waits are exact."""
        return max(1, round(planned * self.noise[step])) if self.noise and planned else planned


class Disruption(NamedTuple):
    """An unforeseen event at a set time."""

    at: int
    kind: Literal["breakdown", "repair", "due", "shift", "cancel", "absence"]
    target: int
    """The index of a machine (breakdown, repair), of a job (due, shift, cancel) or a resource."""
    value: int = 0
    """The length of a breakdown or an absence (`NEVER`: for good), the new due date, or what a
    drawn shift adds to the due date."""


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


class Pin(NamedTuple):
    """A step that must run on one machine, before the steps that have no pin."""

    job: int
    step: int
    """Its position in the route."""
    machine: int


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
    resources: tuple[ResourceSpec, ...] = ()
    skills: tuple[str, ...] = ()
    """Every name that a need can use: of a skill, of a resource, or of a row with a count."""
    pins: tuple[Pin, ...] = ()
    """Those of time 0, in the order of their rows. None is on a step that has begun."""
