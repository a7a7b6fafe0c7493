"""Format 2 of a saved run. Times are ticks, and jobs, machines and factories are indices.

Each model is filled from the attributes of the class that it stores, so that class can be reshaped
with no new format. A new field with a default needs none either; any other change here raises
`FORMAT`, and adds a step to `migrations`.
"""

from collections.abc import Mapping
from typing import Annotated, Any, Final

from pydantic import BaseModel, BeforeValidator, ConfigDict

from scenarios.clock import NEVER

FORMAT: Final = 2

Event = tuple[int, str, int, int]
"""A disruption's time, kind, target and value."""
Objectives = tuple[float, float, float, float]
Need = tuple[int, list[int]]
Needs = tuple[list[Need], list[Need], int]


def _rows(table: object) -> object:
    """JSON has no keys that are pairs."""
    return [(*key, value) for key, value in table.items()] if isinstance(table, Mapping) else table


def _without_none(mode: object) -> object:
    return mode[:2] if isinstance(mode, tuple) and mode[2:] == (None,) else mode


Mode = Annotated[tuple[int, int] | tuple[int, int, Needs], BeforeValidator(_without_none)]
"""The duration, the setup that is part of it, and any needs."""


class _Model(BaseModel):
    model_config = ConfigDict(from_attributes=True, extra="forbid")


class Metadata(_Model):
    seed: int
    policy_seed: int
    injected: list[dict[str, Any]]
    notes: list[str]
    repeatable: bool
    error: str | None
    seconds: float
    waited: int
    changes: list[tuple[str, str | None]] = []


class Policy(_Model):
    label: str
    identity: str
    by_name: bool
    state: Any
    generator: dict[str, Any]


class Machine(_Model):
    name: str
    factory: int
    mtbf: int | None
    mttr: int | None
    calendar: int
    shifts: int
    maintenance: int
    setups: Annotated[list[tuple[str, str, int]], BeforeValidator(_rows)]
    group: str | None = None
    product: str | None = None
    family: str | None = None


class Resource(_Model):
    name: str
    kind: str
    skills: list[str]
    factory: int | None
    calendar: int
    shifts: int
    absences: int


class Calendar(_Model):
    weekly: list[tuple[int, int]] | None
    dated: list[tuple[int, int, bool]]


class Operation(_Model):
    modes: dict[int, Mode]
    wait: int = 0
    wait_calendar: int = -1
    family: str | None = None
    description: str | None = None


class Job(_Model):
    name: str
    product: str
    quantity: float
    arrival: int
    release: int
    due: int
    weight: float
    steps: list[int]
    routes: dict[int, list[Operation]]
    noise: list[float]
    stream: str | None
    after: list[int] = []
    unpinned: dict[int, list[Operation]] | None = None
    extra: bool = False


class Progress(_Model):
    job: int
    step: int
    factory: int
    machine: int | None
    done: int
    worked: bool = False
    until: int | None = None


class World(_Model):
    factories: list[str]
    machines: list[Machine]
    calendars: list[Calendar]
    jobs: list[Job]
    disruptions: list[Event]
    progress: list[Progress]
    mean_gaps: dict[str, float]
    resources: list[Resource] = []
    skills: list[str] = []
    pins: list[tuple[int, int, int]] = []


class MachineState(_Model):
    job: int
    setting_up: bool
    begun: bool
    since: int
    left: int
    product: str | None
    queue: dict[int, None]
    sequence: list[tuple[int, int, int]]
    booked: int
    queued: int
    off_shift: bool
    in_maintenance: bool
    down_since: int
    listed_until: int
    random_until: int
    failures: int
    next_failure: int
    agenda: list[Event]
    family: str | None = None
    holds: dict[int, tuple[int, int]] = {}
    short_handed: bool = False
    loaded: int = 0
    lacks: int = -1
    work_to_failure: int = NEVER
    uptime: int = 0
    failed_at: int = 0


class ResourceState(_Model):
    used: int
    off_shift: bool
    absent: bool
    away_until: int
    agenda: list[Event]


class JobState(_Model):
    due: int
    ready: int
    step: int
    factory: int
    started: bool
    machine: int
    queued: int
    outlasted: float
    booked: dict[int, list[int]]
    waiting: bool = False


class State(_Model):
    machines: list[MachineState]
    open_steps: list[int]
    coming: dict[str, list[int]]
    changes: list[Event]
    now: int
    status: str
    unsettled: bool
    asking: int
    live: dict[int, JobState]
    releases: list[tuple[int, int]]
    waits: list[tuple[int, int]]
    early_dues: dict[int, int]
    down: list[int]
    gone: list[int]
    machines_to_check: list[int]
    log: list[tuple[int, str, int, int, int, int]]
    resources: list[ResourceState] = []
    departed: list[int] = []
    awaited: dict[int, list[int]] = {}
    pins: list[tuple[int, int, int]] = []


class Plan(_Model):
    operations: list[tuple[str, int, str, str, float, float, float | None]]
    objectives: Objectives
    flexible: bool = False


class Reschedule(_Model):
    tick: int
    trigger: str
    jobs: int
    front: list[list[float]]
    chosen: int
    plan: Plan
    seconds: float
    evaluations: int


class Memory(_Model):
    preferences: Objectives
    seen: int
    forced: str | None
    quiet: bool
    reschedules: list[Reschedule]
    planned: bool
    was_down: list[int]
    uneventful: int
    put_off: int
    waiting: list[int]


class SavedRun(_Model):
    scenario: dict[str, Any]
    metadata: Metadata
    policy: Policy
    random: tuple[int, int]
    """The seed of the shop's random numbers, and how often its future has been drawn again."""
    world: World
    state: State
    memory: Memory
    warnings: list[str] = []
    """Of the scenario as it was first read. Its data no longer shows most of them."""
