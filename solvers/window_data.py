"""The jobs and machines of a window, in the scenario's unit of time. None tells of the future."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import inf, isfinite
from typing import Any, Final, Literal, NamedTuple, Self

from solvers.core.calendar import ALWAYS_OPEN, Hours, build_hours, closed_intervals
from solvers.plan import OUTSIDE, Objectives, Plan

_EMPTY: Final[Mapping[Any, Any]] = {}


class Wait(NamedTuple):
    """Time that passes after a step, on no machine."""

    length: float
    timetable: int = ALWAYS_OPEN
    """The calendar in `Window.hours` in whose open time it runs."""


@dataclass(frozen=True, slots=True, eq=False)
class Resource:
    """A person or a tool. A plan does not name them: the floor picks among those that are free."""

    name: str
    kind: Literal["person", "tool"] = "person"
    skills: tuple[str, ...] = ()
    factory: str | None = None
    """None if it serves every factory."""
    free: float = 0.0
    """When it is back from an absence, or from work that the window does not show."""
    timetable: int = field(default=ALWAYS_OPEN, repr=False)
    """Its calendar in `Window.hours`."""


class Need(NamedTuple):
    """One person or tool, which any of the `resources` can be."""

    name: str
    resources: tuple[Resource, ...]


class Needs(NamedTuple):
    """What a step needs on one machine. No resource meets two of its needs."""

    always: tuple[Need, ...]
    setup: tuple[Need, ...] = ()
    """Further ones, for the setup and any changeover."""
    attention: float = 1.0
    """The share of each person that the run takes. A setup takes whole ones."""
    setup_time: float = 0.0
    """The part of the option's duration that is a setup."""


class InHand(NamedTuple):
    """The rest of a step that a machine holds, where its end depends on people or tools."""

    needs: Needs
    """Its `setup_time` is what is left of the setup."""
    run: float
    holds: Mapping[int, Resource]
    """By the place of each need, those of the setup last."""
    paused: bool
    resumes: float
    """Now, or when its machine is expected back."""
    turn: int
    """Of paused steps, the one with the least goes on first."""
    wait: Wait
    followers: tuple[str, ...]
    """The window's jobs that wait for it: its own, or those that it is the end of a part of."""


@dataclass(frozen=True, slots=True, eq=False)
class Machine:
    """A machine that a plan may use."""

    name: str
    factory: str
    free: float = 0.0
    """When its current step is planned to end, or when it is expected back."""
    down: bool = field(default=False, repr=False)
    """Only a solver with `scope = "all"` is offered broken machines."""
    was_down: bool = field(default=False, repr=False)
    """Whether it was down when the previous plan was made."""
    mtbf: float | None = field(default=None, repr=False)
    mttr: float | None = field(default=None, repr=False)
    product: str | None = field(default=None, repr=False)
    """What it is set up for once it is free."""
    setups: Mapping[tuple[str, str], float] = field(default_factory=dict, repr=False)
    """See `solvers.core.changeover`."""
    timetable: int = field(default=ALWAYS_OPEN, repr=False)
    """Its calendar in `Window.hours`."""
    family: str | None = field(default=None, repr=False)
    """The family of `product`."""
    group: str | None = field(default=None, repr=False)
    """Its work centre."""
    in_hand: InHand | None = field(default=None, repr=False)
    """With it, `free` holds only if the step never has to wait for its needs."""
    _clock: tuple[Hours, float, int] | None = field(default=None, init=False, repr=False)
    """The `hours`, `now` and `ticks_per_unit` of its window."""

    def closed(self, until: float) -> list[tuple[float, float]]:
        """When it is off shift or in maintenance, as (start, end) in order, from now to `until`.

        Work pauses over these intervals. Raises `ValueError` if `until` is not finite, since
        shifts repeat for ever.
        """
        if self.timetable == ALWAYS_OPEN:
            return []
        if self._clock is None:
            raise ValueError(f'machine "{self.name}" is in no window, which holds the calendars')
        if not isfinite(until):
            raise ValueError(f"closed(until) needs a finite time, not {until}")
        hours, now, scale = self._clock
        ticks = closed_intervals(hours, self.timetable, round(now * scale), round(until * scale))
        return [(start / scale, end / scale) for start, end in ticks]

    @property
    def outside(self) -> bool:
        """Whether it only stands in for the outside steps of its factory."""
        return self.name == OUTSIDE

    @property
    def steady(self) -> bool:
        """Whether f4 counts a change to or from it: it was up at both rescheduling points."""
        return not (self.down or self.was_down or self.outside)


class Option(NamedTuple):
    """A machine that can do a step."""

    machine: Machine
    duration: float
    """The step's setup and run. A changeover comes on top."""


class _StepPair(NamedTuple):
    step: int
    options: tuple[Option, ...]
    """At least one in each of the job's factories."""


class Step(_StepPair):
    """An open step. It unpacks as the pair of its number and its options.

    An option of no duration is the only one in its factory, and takes no turn. An outside step
    has such an option, on a stand-in machine, and a wait.
    """

    waits: Mapping[str, Wait] = _EMPTY
    """By factory, where a wait follows the step."""
    families: Mapping[str, str] = _EMPTY
    """By factory, where the step has a family for changeovers."""
    needs: Mapping[tuple[str, str], Needs] = _EMPTY
    """By factory and machine, where the step needs people or tools."""
    pin: int | None = None
    """The rank of its pin. It then has one option, and when ready goes before the plan's order."""

    def __new__(
        cls,
        step: int,
        options: tuple[Option, ...],
        waits: Mapping[str, Wait] = _EMPTY,
        families: Mapping[str, str] = _EMPTY,
        needs: Mapping[tuple[str, str], Needs] = _EMPTY,
        pin: int | None = None,
    ) -> Self:
        self = super().__new__(cls, step, options)
        if waits or families or needs or pin is not None:
            self.waits, self.families, self.needs, self.pin = waits, families, needs, pin
        return self

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**self._asdict() | vars(self) | changes)

    def options_in(self, factory: str) -> tuple[Option, ...]:
        """Its options on the machines of `factory`."""
        return tuple(option for option in self.options if option.machine.factory == factory)


@dataclass(frozen=True, slots=True, eq=False)
class Job:
    """A job with its open steps."""

    name: str
    steps: tuple[Step, ...] = field(repr=False)
    factories: tuple[str, ...]
    """Those that it may take: just one once it has started."""
    earliest_start: float = 0.0
    due: float = inf
    """For its open steps: earlier than the order's if later steps are unavailable."""
    weight: float = 1.0
    arrival: float = 0.0
    product: str = ""
    started: bool = False
    interrupted: bool = False
    """Whether it is held on a broken machine, so that `earliest_start` is only a guess."""
    after: tuple[str, ...] = ()
    """The window's jobs that must be complete first. Other parts are in `earliest_start`."""


@dataclass(frozen=True, eq=False, repr=False)
class WindowData:
    """The fields of a `Window`: all that flattening and timing read."""

    now: float
    jobs: tuple[Job, ...]
    machines: tuple[Machine, ...]
    previous: Plan | None = None
    """The last plan; None at first and after a cleared plan, when there is no f4."""
    preferences: Objectives = field(default=Objectives(1 / 3, 1 / 6, 1 / 3, 1 / 6))
    """The weights by which the controller will choose from a front."""
    arrival_rate: float = 0.0
    """Jobs expected in a unit of time from the streams that have begun."""
    shift_scale: float = 1.0
    """What a shift of start by one unit counts in f4: hours in a unit, or 1 with no unit."""
    ticks_per_unit: int = 10**6
    hours: Hours = field(default_factory=lambda: build_hours([], 1))
    variability: float = 0.0
    """The coefficient of variation of actual around planned durations."""
    restart: bool = False
    """Whether a breakdown loses the step in hand, where otherwise it waits for the repair."""
    resources: tuple[Resource, ...] = ()

    def __post_init__(self) -> None:
        clock = self.hours, self.now, self.ticks_per_unit
        for machine in self.machines:
            object.__setattr__(machine, "_clock", clock)

    @cached_property
    def coupled(self) -> bool:
        """Whether a step may wait for more than its job and its machine's sequence: for people,
        tools, parts or pinned steps. Its plans are then timed by the dispatching kernel."""
        return bool(self.resources) or any(
            job.after or any(step.pin is not None for step in job.steps) for job in self.jobs
        )

    @property
    def factories(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(machine.factory for machine in self.machines))

    @property
    def operations(self) -> int:
        """The number of open steps."""
        return sum(len(job.steps) for job in self.jobs)
