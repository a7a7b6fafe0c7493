"""A run's past and projection, in the one form that charts and lists are drawn from."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import NamedTuple

from scenarios.clock import Clock
from twin.analysis.explain.outlook import Order, orders_of
from twin.analysis.lookup import Place, plans_of, rows, timeline_of
from twin.analysis.record import Record
from twin.control.projection import Injected
from twin.plots.crew import NOBODY, Crew, Duty
from twin.plots.plant import Lane, Plant, StepInfo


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
    in_shop: Sequence[str]
    to_come: Sequence[str]
    """The listed orders that are yet to arrive. Neither list has the jobs of a cool-down."""
    crew: Crew = NOBODY
    injected: Injected = ()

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
        orders, summary = orders_of(record), record.summary
        if record.projected_jobs is None:
            _bound_lateness(orders, ahead, plant.clock)
        is_extra = record.scenario.is_extra
        left = [
            j for j, order in orders.items() if order.status == "unfinished" and not is_extra(j)
        ]
        here = [job for job in left if orders[job].arrival <= record.now]
        coming = [job for job in left if orders[job].arrival > record.now]
        return cls(
            *(plant, record.now, summary["status"], done, breakdowns, ahead),
            *(orders.__getitem__, here, coming, Crew.of(record), summary.get("injected", ())),
        )

    @property
    def unfinished(self) -> list[str]:
        return [*self.in_shop, *self.to_come]

    @cached_property
    def broken(self) -> list[Place]:
        """The machines that are down now."""
        return [bar.place for bar in self.breakdowns if bar.end == inf]

    def by_urgency(self, jobs: Iterable[str]) -> list[str]:
        return sorted(jobs, key=lambda job: self.order(job).urgency)

    def due_status(self, job: str) -> str:
        """Whether a job is late, in a few words."""
        return self.order(job).verdict(self.plant.clock)

    def step(self, bar: Bar | Duty) -> StepInfo:
        assert bar.job is not None
        assert bar.step is not None
        return self.plant.step(bar.job, self.order(bar.job).product, bar.step, str(bar.factory))

    def lane(self, bar: Bar) -> Lane:
        return self.plant.lane(bar.factory, self.step(bar))


def _bound_lateness(orders: dict[str, Order], ahead: Iterable[Bar], clock: Clock) -> None:
    """For a folder that has no `projected_jobs`: a job is at least as late as its last bar."""
    for bar in ahead:
        if bar.job and (order := orders[bar.job]).due < bar.end:
            late_by = clock.time(clock.ticks(bar.end) - clock.ticks(order.due))
            orders[bar.job] = order._replace(late_by=max(late_by, order.late_by))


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
