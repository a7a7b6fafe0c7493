"""The state of the shop at an instant, as plain data in ticks.

The processes keep nothing of their own, so a copy of this state is a complete fork.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Literal, NamedTuple

from scenarios.clock import NEVER
from scenarios.model.scenario import Scenario
from scenarios.random.streams import RandomStreams
from scenarios.rows.types import MachineRow
from scenarios.world.types import Disruption, Mode, Operation, Pin, World
from solvers.core.calendar import Hours
from solvers.core.changeover import changeover
from twin.floor.log import NONE, Entry, Kind

Activity = Literal["idle", "setup", "busy", "closed", "down"]
Holdings = dict[int, tuple[int, int]]
"""A resource and its share for each slot: the place of a need in `Needs`, those of setups last."""


class Status(StrEnum):
    PAUSED = "paused"
    FINISHED = "finished"
    STALLED = "stalled"
    FAILED = "failed"


class Turn(NamedTuple):
    """A step's place in a machine's planned sequence."""

    job: int
    step: int
    not_before: int


@dataclass(slots=True)
class JobState:
    """A job that has arrived and has not left."""

    due: int
    ready: int
    """When its current step became free to start; for the first step, the release.

    While it is `waiting`, when the wait ends. While it waits for parts, `NEVER`.
    """
    step: int = 0
    factory: int = NONE
    started: bool = False
    machine: int = NONE
    """The machine that holds it, whether working, paused or broken."""
    queued: int = NONE
    """When its current step joined a queue."""
    outlasted: float = 0.0
    """The share of its planned duration that its current step is known to exceed."""
    waiting: bool = False
    """Whether it is in its current step's wait."""
    booked: dict[int, tuple[int, ...]] = field(default_factory=dict)
    """The machines chosen for each step that has not started.

    Usually one; several for a group's common queue, and none for an outside step.
    """

    @property
    def first_open(self) -> int:
        return self.step + (self.machine != NONE or self.waiting)


@dataclass(slots=True)
class MachineState:
    job: int = NONE
    """The job that it holds, whether working on it, paused or broken."""
    setting_up: bool = False
    begun: bool = False
    """Whether the setup or the run in hand has had a first segment."""
    since: int = NONE
    """When the segment under way began; `NONE` while the machine stands still."""
    left: int = 0
    """What remained of the setup or the run when that segment began, or with none, remains now."""
    product: str | None = None
    """What it is set up for."""
    family: str | None = None

    holds: Holdings = field(default_factory=dict)
    """The people and tools of its step."""
    short_handed: bool = False
    """Whether its step has stopped, and must get what it needs before it goes on."""
    loaded: int = 0
    """The length of the log when it took its step. Of paused steps, the earliest goes on first."""
    lacks: int = NONE
    """The skill that it is waiting for."""

    queue: dict[int, None] = field(default_factory=dict)
    """Under a dispatcher: the jobs that are ready for it, oldest first."""
    sequence: list[Turn] = field(default_factory=list)
    """Under a planner: its planned steps, the next one last."""
    booked: int = 0
    """The planned durations of the steps booked on it, with its share of a common queue."""
    queued: int = 0
    """The planned durations of the steps in its queue."""

    off_shift: bool = False
    in_maintenance: bool = False
    down_since: int = NONE
    listed_until: int = 0
    """The end of the listed breakdowns so far."""
    random_until: int = 0
    """The end of the last random failure."""
    failures: int = 0
    next_failure: int = NEVER
    """`NEVER` while the clock of a machine that fails only in work stands still."""
    work_to_failure: int = NEVER
    """What was left on that clock when it stopped."""
    uptime: int = 0
    """With a failure law: the whole length of the time up that the next failure ends."""
    failed_at: int = 0
    """With a failure law: when the last random failure began."""
    agenda: list[Disruption] = field(default_factory=list)
    """Its listed breakdowns and repairs to come, the next one last."""

    @property
    def down_until(self) -> int:
        return max(self.listed_until, self.random_until)

    @property
    def usable(self) -> bool:
        return self.down_since == NONE and not self.off_shift and not self.in_maintenance

    @property
    def activity(self) -> Activity:
        if not self.usable:
            return "closed" if self.down_since == NONE else "down"
        if self.job == NONE or self.short_handed:
            return "idle"
        return "setup" if self.setting_up else "busy"

    def left_at(self, now: int) -> int:
        return self.left if self.since == NONE else self.left - (now - self.since)


@dataclass(slots=True)
class ResourceState:
    used: int = 0
    """The sum of the shares that steps hold."""
    off_shift: bool = False
    absent: bool = False
    """As was known ahead."""
    away_until: int = 0
    """The end of the unforeseen absence under way; 0 with none."""
    agenda: list[Disruption] = field(default_factory=list)
    """Its unforeseen absences to come, the next one last."""

    @property
    def present(self) -> bool:
        return not (self.off_shift or self.absent or self.away_until)


@dataclass(slots=True)
class ShopState:
    """What changes as the shop runs."""

    machines: list[MachineState]
    open_steps: list[int]
    """For each factory, the unfinished steps of its jobs."""
    coming: dict[str, list[int]]
    """The jobs yet to arrive, the next one last, by stream. Listed orders are stream ""."""
    changes: list[Disruption]
    """The due-date changes and cancellations to come, the next one last."""
    now: int = 0
    status: Status = Status.PAUSED
    unsettled: bool = True
    """Whether the instant `now` still has phases to run."""
    asking: int = NONE
    """The machine or job for which the run is waiting for an agent's decision."""
    live: dict[int, JobState] = field(default_factory=dict)
    releases: list[tuple[int, int]] = field(default_factory=list)
    """A heap of the release and index of each live job that is not yet free to start."""
    waits: list[tuple[int, int]] = field(default_factory=list)
    """A heap of the end and the job of each wait under way."""
    early_dues: dict[int, int] = field(default_factory=dict)
    """Due dates that were changed before their job arrived."""
    down: set[int] = field(default_factory=set)
    gone: set[int] = field(default_factory=set)
    """The machines that are down for good."""
    machines_to_check: set[int] = field(default_factory=set)
    """The machines that may have something to start at this instant."""
    log: list[Entry] = field(default_factory=list)
    resources: list[ResourceState] = field(default_factory=list)
    departed: set[int] = field(default_factory=set)
    """The resources that are absent for good."""
    awaited: dict[int, tuple[int, ...]] = field(default_factory=dict)
    """For each part that has not left, the jobs that come after it."""
    pins: list[Pin] = field(default_factory=list)


@dataclass(slots=True, kw_only=True)
class Shop(ShopState):
    """The state, with the immutable world to which its indices refer."""

    world: World
    random: RandomStreams
    hours: Hours
    """The world's calendars."""
    restart: bool
    """Whether interrupted work is lost."""
    scenario: Scenario
    laws: Mapping[int, MachineRow]
    """The rows of the machines whose failures are not plainly exponential and on the clock."""

    def record(
        self, kind: Kind, job: int = NONE, step: int = NONE, machine: int = NONE, value: int = NONE
    ) -> None:
        self.log.append((self.now, kind, job, step, machine, value))

    def operation(self, job: int) -> Operation:
        """The current step of a job that is in a factory."""
        state = self.live[job]
        return self.world.jobs[job].routes[state.factory][state.step]

    def place(self, machine: int) -> tuple[str, str]:
        """The names of a machine's factory and of the machine."""
        spec = self.world.machines[machine]
        return self.world.factories[spec.factory], spec.name

    def machine_numbers(self) -> dict[tuple[str | None, str | None], int]:
        """The index of each machine, by its `place`."""
        return {self.place(machine): machine for machine in range(len(self.machines))}

    def missing_parts(self, job: int) -> list[int]:
        return [part for part in self.world.jobs[job].after if part in self.awaited]

    def mode(self, job: int, step: int, machine: int) -> Mode:
        factory = self.world.machines[machine].factory
        return self.world.jobs[job].routes[factory][step].modes[machine]

    def changeover(self, machine: int, job: int, operation: Operation) -> int:
        """What a machine would need now before this operation, on top of its setup."""
        setups, state = self.world.machines[machine].setups, self.machines[machine]
        product = self.world.jobs[job].product
        return changeover(setups, state.product, product, state.family, operation.family)

    def planned_left(self, machine: int) -> int:
        """The time left of a machine's current step, by its planned and not its actual duration."""
        state = self.machines[machine]
        if state.job == NONE:
            return 0
        job = self.world.jobs[state.job]
        left = state.left if state.since == NONE else state.left + state.since - self.now
        if not state.setting_up and not job.noise:
            return left
        step = self.live[state.job].step
        planned = self.mode(state.job, step, machine).run
        if state.setting_up:
            return left + planned
        return max(0, planned - (job.actual(step, planned) - left))

    def copy(self) -> "Shop":
        machines = [
            replace(
                m,
                queue=dict(m.queue),
                sequence=m.sequence[:],
                agenda=m.agenda[:],
                holds=dict(m.holds),
            )
            for m in self.machines
        ]
        return replace(
            self,
            machines=machines,
            open_steps=self.open_steps[:],
            coming={stream: jobs[:] for stream, jobs in self.coming.items()},
            changes=self.changes[:],
            live={job: replace(s, booked=dict(s.booked)) for job, s in self.live.items()},
            releases=self.releases[:],
            waits=self.waits[:],
            early_dues=dict(self.early_dues),
            down=set(self.down),
            gone=set(self.gone),
            machines_to_check=set(self.machines_to_check),
            log=self.log[:],
            resources=[replace(each, agenda=each.agenda[:]) for each in self.resources],
            departed=set(self.departed),
            awaited=dict(self.awaited),
            pins=self.pins[:],
        )
