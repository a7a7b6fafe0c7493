"""The rows of the result files, with times in ticks so that sums and ties are exact."""

from dataclasses import Field, dataclass, field, fields
from typing import Any, ClassVar, Final, NamedTuple, Self

import pandas as pd

from scenarios.clock import NEVER, Clock
from twin.analysis.record import MOMENTS

IN_TICKS: Final = (*MOMENTS, "duration", "actual", "setup", "wait")
OF_ATTEMPTS: Final = ("setup", "start", "pause", "interrupt", "resume", "set_up", "lost", "finish")
"""The events of a step on its machine."""
DOWNTIME: Final = {
    "breakdown": ("breakdown", "repair"),
    "maintenance": ("maintenance", "maintained"),
    "closed": ("close", "open"),
}
"""The events that begin and end each kind of downtime."""
LEAVING: Final = {"clock_out": "clock_in", "absence": "return", "dropout": "rejoin"}
"""The events with which a resource leaves, and those with which it comes back."""


@dataclass(frozen=True, slots=True)
class Violation:
    """A `rule` that a run breaks, with a `message` that says where."""

    rule: str
    """A stable name, such as `machine-overlap`."""
    message: str
    """The file, the row or name, and the cause."""

    def __str__(self) -> str:
        return f"{self.message} [{self.rule}]"


class Place(NamedTuple):
    factory: str
    machine: str | None
    """None: in the factory's care but on no machine, as a wait or an outside step is."""

    def __str__(self) -> str:
        if self.machine is None:
            return f'no machine in "{self.factory}"'
        return f'machine "{self.machine}" in "{self.factory}"'


class Task(NamedTuple):
    job: str
    step: int

    def __str__(self) -> str:
        return f'step {self.step} of job "{self.job}"'


@dataclass(slots=True)
class Row:
    table: ClassVar[str]
    row: int
    """As a spreadsheet counts: the header is row 1."""

    def breaks(self, rule: str, cause: str) -> Violation:
        return Violation(rule, f"{self.table}.csv, row {self.row}: {cause}")

    @classmethod
    def cells(cls) -> list["Field[Any]"]:
        """The fields that are columns of the table."""
        return [each for each in fields(cls)[1:] if each.init]

    @classmethod
    def read(cls, frame: pd.DataFrame, clock: Clock) -> list[Self]:
        columns = []
        for name in (each.name for each in cls.cells()):
            column = frame.get(name, pd.Series([None] * len(frame)))
            values = column.astype(object).where(column.notna(), None).tolist()
            if name in IN_TICKS:
                values = [None if value is None else clock.ticks(value) for value in values]
            columns.append(values)
        return [cls(row, *cells) for row, cells in enumerate(zip(*columns, strict=True), start=2)]


@dataclass(slots=True)
class AtMachine(Row):
    factory: str
    machine: str | None
    place: Place = field(init=False)

    def __post_init__(self) -> None:
        self.place = Place(self.factory, self.machine)


@dataclass(slots=True)
class OfStep(AtMachine):
    job: str
    step: int
    task: Task = field(init=False)

    def __post_init__(self) -> None:
        self.place, self.task = Place(self.factory, self.machine), Task(self.job, self.step)


@dataclass(slots=True)
class Event(OfStep):
    """The cells that its kind does not use hold None."""

    table = "events"
    time: int
    kind: str
    detail: str | None


@dataclass(slots=True)
class Job(Row):
    table = "jobs"
    job: str
    product: str
    quantity: float
    arrival: int
    release: int
    due: int | None
    weight: float
    factory: str | None
    status: str
    completion: int | None
    tardiness: float | None

    def __str__(self) -> str:
        return f'job "{self.job}"'


@dataclass(slots=True)
class Option(OfStep):
    table = "routings"
    duration: int
    """The run."""
    actual: int | None
    setup: int | None
    wait: int | None
    family: str | None
    description: str | None

    @property
    def machine_time(self) -> int:
        """As planned, without any changeover."""
        return self.duration + (self.setup or 0)


@dataclass(slots=True)
class Segment(OfStep):
    table = "operations"
    start: int
    end: int
    kind: str


@dataclass(slots=True)
class MachineFigures(AtMachine):
    table = "machines"
    mtbf: float | None
    mttr: float | None
    utilization: float | None
    group: str | None


@dataclass(slots=True)
class Outage(AtMachine):
    table = "downtime"
    start: int
    end: int | None
    kind: str

    @property
    def span(self) -> tuple[int, int]:
        return self.start, NEVER if self.end is None else self.end


@dataclass(slots=True)
class Reschedule(Row):
    table = "reschedules"
    reschedule: int
    time: int
    trigger: str
    jobs: int
    operations: int
    front: int
    instability: float


@dataclass(slots=True)
class Candidate(Row):
    table = "fronts"
    reschedule: int
    time: int
    makespan: float
    load: float
    tardiness: float
    stability: float
    chosen: bool


@dataclass(slots=True)
class Planned(OfStep):
    table = "plans"
    reschedule: int
    time: int
    start: int
    end: int


@dataclass(slots=True)
class Assignment(OfStep):
    table = "assignments"
    resource: str
    start: int
    end: int
    share: float


@dataclass(slots=True)
class ResourceFigures(Row):
    table = "resources"
    resource: str
    kind: str
    utilization: float
