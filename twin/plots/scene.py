"""A run's past and projection, in the one form that charts and lists are drawn from."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from math import inf, isnan, nan
from typing import NamedTuple

from twin.analysis.lookup import Place, plans_of, rows, timeline_of
from twin.analysis.record import Record
from twin.plots.crew import NOBODY, Crew, Duty
from twin.plots.plant import Lane, Plant, StepInfo
from twin.plots.theme import length


class Bar(NamedTuple):
    """A row of `operations`, `projection` or `downtime`. Downtime has no job, a wait no machine."""

    job: str | None
    step: int | None
    factory: str
    machine: str | None
    start: float
    end: float
    kind: str

    @property
    def place(self) -> Place:
        return self.factory, self.machine


class Order(NamedTuple):
    product: str
    quantity: float
    due: float
    """Infinite if it has none."""
    status: str
    completion: float
    """Infinite until it has finished."""


@dataclass(frozen=True, eq=False)
class Scene:
    plant: Plant
    now: float
    status: str
    done: Callable[[float, float], Iterable[Bar]]
    """The operations that touch a span."""
    breakdowns: list[Bar]
    """One that is not over has an infinite end."""
    ahead: list[Bar]
    """The projection, in order of start."""
    order: Callable[[str], Order]
    crew: Crew = NOBODY

    @classmethod
    def of(cls, record: Record) -> "Scene":
        plant, table = Plant(record.scenario), record.operations

        def done(since: float, until: float) -> Iterator[Bar]:
            near = table[(table["end"] >= since) & (table["start"] <= until)]
            return map(Bar._make, rows(near, *Bar._fields))

        down = record.downtime[record.downtime["kind"] == "breakdown"].fillna({"end": inf})
        breakdowns = [Bar(None, None, *row) for row in rows(down, *Bar._fields[2:])]
        if record.projection is not None:
            ahead = list(map(Bar._make, rows(record.projection, *Bar._fields)))
        else:
            ahead = list(_as_planned(record, plant)) if record.paused else []
        jobs = record.jobs.fillna({"due": inf, "completion": inf})
        orders = {job: Order(*rest) for job, *rest in rows(jobs, "job", *Order._fields)}
        status = record.summary["status"]
        crew = Crew.of(record)
        return cls(plant, record.now, status, done, breakdowns, ahead, orders.__getitem__, crew)

    @cached_property
    def _last_ends(self) -> dict[str | None, float]:
        return {bar.job: bar.end for bar in sorted(self.ahead, key=lambda bar: bar.end)}

    def lateness(self, job: str) -> float:
        """How far past its due date a job finished, is projected to, or already is; else NaN."""
        order, clock = self.order(job), self.plant.clock
        if order.due == inf or order.status == "cancelled":
            return nan
        end = order.completion if order.status == "finished" else self._last_ends.get(job, self.now)
        return clock.time(clock.ticks(end) - clock.ticks(order.due))

    def due_status(self, job: str) -> str:
        """Whether a job is late, in a few words."""
        lateness, status = self.lateness(job), self.order(job).status
        if status == "cancelled":
            return "Cancelled"
        if isnan(lateness):
            return "No due date"
        if lateness > 0:
            late = f"Late by {length(lateness, self.plant.clock)}"
            return late if status == "finished" else f"{late} as things stand"
        return "On time" if status == "finished" else "Not late so far"

    def step(self, bar: Bar | Duty) -> StepInfo:
        assert bar.job is not None
        assert bar.step is not None
        return self.plant.step(bar.job, self.order(bar.job).product, bar.step, str(bar.factory))

    def lane(self, bar: Bar) -> Lane:
        return self.plant.lane(bar.factory, self.step(bar))


def _as_planned(record: Record, plant: Plant) -> Iterator[Bar]:
    """For a folder that has no projection: the rest of its plan, less the closed hours."""
    timeline = timeline_of(record)
    held = timeline.on_machines()
    for slot in plans_of(record, [timeline.plan])[timeline.plan]:
        in_hand = slot.job in held and held[slot.job][0] == slot.step
        if slot.end < record.now or not (in_hand or timeline.is_open(slot.job, slot.step)):
            continue
        bar = Bar(*slot, "work" if slot.machine else "wait")
        start = max(slot.start, record.now)
        if slot.machine:
            for closes, opens in plant.closed(plant.calendars[slot.place][0], start, slot.end):
                if start < closes:
                    yield bar._replace(start=start, end=closes)
                start = opens
        yield bar._replace(start=start)
