"""Everything that is true of the shop at an instant, as plain data in ticks.

The processes keep nothing of their own, so a copy of this state is a complete fork.
"""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Literal, NamedTuple

from scenarios.clock import NEVER
from scenarios.random.streams import RandomStreams
from scenarios.world import Disruption, World
from twin.floor.log import NONE, Entry, Kind

Activity = Literal["idle", "setup", "busy", "closed", "down"]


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
    """When its current step became free to start; for the first step, the release."""
    step: int = 0
    factory: int = NONE
    started: bool = False
    machine: int = NONE
    """The machine that holds it, whether working, paused or broken."""
    queued: int = NONE
    """When its current step joined a queue."""
    outlasted: float = 0.0
    """The share of its planned duration that its current step is known to exceed."""
    booked: dict[int, int] = field(default_factory=dict)
    """The machine chosen for each step that has not started."""

    @property
    def first_open(self) -> int:
        return self.step + (self.machine != NONE)


@dataclass(slots=True)
class MachineState:
    job: int = NONE
    setting_up: bool = False
    begun: bool = False
    """Whether the changeover or the work in hand has had a first stretch."""
    since: int = NONE
    """When the stretch under way began."""
    left: int = 0
    """What remained of the changeover or the work when that stretch began."""
    product: str | None = None
    """What it is set up for."""

    queue: dict[int, None] = field(default_factory=dict)
    """Under a dispatcher: the jobs that are ready for it, oldest first."""
    sequence: list[Turn] = field(default_factory=list)
    """Under a planner: its planned steps, the next one last."""
    booked: int = 0
    """The planned durations of the steps booked on it."""

    off_shift: bool = False
    in_maintenance: bool = False
    down_since: int = NONE
    listed_until: int = 0
    """The end of the listed breakdowns so far."""
    random_until: int = 0
    """The end of the last random failure."""
    failures: int = 0
    next_failure: int = NEVER
    agenda: list[Disruption] = field(default_factory=list)
    """Its listed breakdowns and repairs to come, the next one last."""

    @property
    def usable(self) -> bool:
        return self.down_since == NONE and not self.off_shift and not self.in_maintenance

    @property
    def activity(self) -> Activity:
        if not self.usable:
            return "closed" if self.down_since == NONE else "down"
        return "idle" if self.job == NONE else "setup" if self.setting_up else "busy"

    def left_at(self, now: int) -> int:
        return self.left if self.since == NONE else self.left - (now - self.since)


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
    """The machine whose choice of job is being waited for."""
    live: dict[int, JobState] = field(default_factory=dict)
    releases: list[tuple[int, int]] = field(default_factory=list)
    """A heap of the release and index of each live job that is not yet free to start."""
    early_dues: dict[int, int] = field(default_factory=dict)
    """Due dates that were changed before their job arrived."""
    down: set[int] = field(default_factory=set)
    gone: set[int] = field(default_factory=set)
    """The machines that are down for good."""
    stirred: set[int] = field(default_factory=set)
    """The machines that may have something to start at this instant."""
    log: list[Entry] = field(default_factory=list)


@dataclass(slots=True, kw_only=True)
class Shop(ShopState):
    """The state, with the immutable world to which its indices refer."""

    world: World
    random: RandomStreams
    restart: bool
    """Whether interrupted work is lost."""

    def record(
        self, kind: Kind, job: int = NONE, step: int = NONE, machine: int = NONE, value: int = NONE
    ) -> None:
        self.log.append((self.now, kind, job, step, machine, value))

    def duration(self, job: int, step: int, machine: int) -> int:
        """The planned duration."""
        return self.world.jobs[job].routes[self.world.machines[machine].factory][step][machine]

    def planned_left(self, machine: int) -> int:
        """What remains of a machine's current step as far as anyone can know: noise is unseen."""
        state = self.machines[machine]
        if state.job == NONE:
            return 0
        job = self.world.jobs[state.job]
        left = state.left if state.since == NONE else state.left + state.since - self.now
        if not state.setting_up and not job.noise:
            return left
        step = self.live[state.job].step
        planned = self.duration(state.job, step, machine)
        if state.setting_up:
            return left + planned
        return max(0, planned - (job.actual(step, planned) - left))

    def copy(self) -> "Shop":
        machines = [
            replace(m, queue=dict(m.queue), sequence=m.sequence[:], agenda=m.agenda[:])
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
            early_dues=dict(self.early_dues),
            down=set(self.down),
            gone=set(self.gone),
            stirred=set(self.stirred),
            log=self.log[:],
        )
