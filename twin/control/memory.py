"""What the controller remembers, as plain data."""

from dataclasses import dataclass, field, replace

from solvers.plan import Objectives, Plan


@dataclass(frozen=True, slots=True)
class Reschedule:
    tick: int
    trigger: str
    jobs: int
    front: list[list[float]]
    """The objectives of each plan that was on offer."""
    chosen: int
    plan: Plan
    seconds: float
    evaluations: int


@dataclass(slots=True)
class Memory:
    preferences: Objectives
    seen: int = 0
    """How much of the event log has been read."""
    forced: str | None = None
    """A trigger that is due whatever happens, such as a change of policy."""
    quiet: bool = False
    """There was nothing to decide last time, and nothing has happened since."""

    reschedules: list[Reschedule] = field(default_factory=list)
    planned: bool = False
    """Whether the last plan is still in force."""
    was_down: frozenset[int] = frozenset()
    """The machines that were down when it was made."""
    uneventful: int = 0
    """How many plans have been made since anything happened."""
    put_off: int = 0
    """How many plans in a row have only postponed the work."""

    waiting: set[int] = field(default_factory=set)
    """Under a dispatcher: the jobs with a step that still needs a machine."""

    @property
    def plan(self) -> Plan | None:
        return self.reschedules[-1].plan if self.planned else None

    def copy(self) -> "Memory":
        return replace(self, reschedules=self.reschedules[:], waiting=set(self.waiting))
