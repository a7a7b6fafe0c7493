"""What the replay records: attempts, waits, pins, and the shop at each reschedule."""

from dataclasses import dataclass, field
from typing import Final, NamedTuple

from twin.analysis.check.inputs.plant import Setting
from twin.analysis.check.rows import Event, Place, Task
from twin.analysis.check.spans import Span

NEXT: Final = {
    "being set up": ("set_up", "pause", "interrupt", "lost"),
    "set up": ("start", "interrupt", "lost"),
    "running": ("finish", "pause", "interrupt", "lost"),
    "unstaffed": ("start", "interrupt", "lost"),
    "stopped": ("resume", "interrupt", "lost"),
}
"""The events that can follow each state of an attempt."""


@dataclass(slots=True, eq=False)
class Attempt:
    """A step on a machine, from when the machine takes it until it is finished or lost."""

    taken: Event
    first: bool
    under_way: bool
    """Whether it was on its machine at time 0."""
    setup_time: int
    """How long it must be set up: the routing's setup and the changeover."""
    ready: int
    """Since when the job was free for it."""
    free: int
    """Since when the machine was."""
    queued: Event | None
    """Set if a dispatcher sent it there."""
    plan: int | None
    """The number of the plan in force."""
    setup: list[Span] = field(default_factory=list)
    work: list[Span] = field(default_factory=list)
    since: int | None = None
    """The start of the segment that is under way."""
    stops: list[tuple[Event, Event | None]] = field(default_factory=list)
    """The events at which it came to a halt, each with that at which it went on or ended."""
    set_up: Event | None = None
    """The end of its setup."""
    started: bool = False
    ended: Event | None = None

    @property
    def state(self) -> str:
        if self.since is not None:
            return "running" if self.started else "being set up"
        if self.under_way and not self.started:
            return "unstaffed"
        return "set up" if self.set_up and not self.started else "stopped"

    def span(self, now: int) -> Span:
        return self.taken.time, self.ended.time if self.ended else now

    def is_setting_up(self, row: int) -> bool:
        """Whether a setup is in hand, running or not, just after this row of events.csv."""
        return self.setup_time > 0 and (self.set_up is None or row < self.set_up.row)

    def halt(self, time: int) -> None:
        if self.since is not None:
            (self.work if self.started else self.setup).append((self.since, time))
            self.since = None


@dataclass(slots=True)
class Wait:
    """The time after a step's work, or an outside step."""

    begun: Event
    factory: str
    due: int
    """When it had to begin."""
    until: int
    """When the log says that it will end."""
    ended: Event | None = None
    """Its end, or the job's cancellation."""


class Pin(NamedTuple):
    place: Place
    rank: int
    """The lowest goes first."""


class Snapshot(NamedTuple):
    """The shop as a reschedule found it, as far as its plan is concerned."""

    event: Event
    down: frozenset[Place]
    cleared: bool
    """Whether no plan was in force."""
    next_step: dict[str, int | None]
    """Each planned job's first step that no machine had taken; None if it was not in the shop."""
    free: dict[str, int]
    """For planned jobs on a machine or in a wait: the earliest that their next step can start."""
    locked: dict[str, str]
    product: dict[Place, Setting | None]
    """What each planned machine would be set up for once it was free."""
    due: dict[str, Event]
    """The planned jobs' last changes of due date."""
    holding: dict[Place, Task]
    parts: dict[str, int | None]
    """The planned jobs' parts that had not left: the earliest end of one that was in its last step,
    and None for any other."""
