"""Builds each table of a `Record` from the event log."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Final

import pandas as pd

from scenarios.clock import NEVER, Clock
from scenarios.loading import Scenario
from scenarios.world.types import NO_TIME, WHOLE, ResourceSpec
from twin.analysis.events import read_events
from twin.analysis.future import Future
from twin.analysis.kpis import due_of, known_jobs
from twin.analysis.record import (
    MOMENTS,
    OF_PLANS,
    OPTIONAL,
    TEXT,
    columns_of,
    our_columns,
    own_columns,
)
from twin.analysis.roster import Assignment
from twin.analysis.timeline import Segment, Timeline
from twin.control.controller import Run
from twin.control.projection import Injected
from twin.floor.log import NONE
from twin.floor.state import Shop

Row = tuple[Any, ...]

TYPES: Final = {"step": "Int64", "chosen": "bool"} | dict.fromkeys(TEXT, "str")
COUNTS: Final = dict.fromkeys(("jobs", "operations", "front", "reschedule"), "int64")


@dataclass(frozen=True)
class Tables:
    """`build("jobs")` takes its rows from `_jobs`, and so on for each table."""

    run: Run
    timeline: Timeline
    injected: Injected = ()

    @property
    def scenario(self) -> Scenario:
        return self.run.scenario

    @property
    def shop(self) -> Shop:
        return self.run.shop

    def build(self, table: str) -> pd.DataFrame:
        columns = columns_of(table)
        if table in OF_PLANS:
            columns += ("reschedule",)
        optional = OPTIONAL.get(table, ())
        frame = _frame(getattr(self, f"_{table}")(), columns + optional)
        frame = frame.drop(columns=[name for name in optional if not self._uses(name, frame)])
        add_dates(frame, (name for name in columns if name in MOMENTS), self.scenario.clock)
        if table in ("jobs", "plans"):
            for heading, texts in own_columns(self.scenario).items():
                while heading in our_columns(table) or heading in frame:
                    heading += " (order)"
                frame[heading] = frame["job"].map(texts).astype("str")
        return frame

    def _uses(self, column: str, frame: pd.DataFrame) -> bool:
        if column == "actual":
            return bool(self.scenario.variability)
        return bool(frame[column].notna().any() if column in TEXT else frame[column].any())

    def _events(self) -> Iterator[Row]:
        return read_events(self.shop, self.run.memory, self.scenario.clock)

    def _projected_events(self) -> Iterator[Row]:
        future = self._future.shop
        return read_events(future, self.run.memory, self.scenario.clock, len(self.shop.log))

    def _jobs(self) -> Iterator[Row]:
        return map(self.job, known_jobs(self.shop, self.timeline))

    def _projected_jobs(self) -> Iterator[Row]:
        return map(self.job_ahead, self.unfinished())

    def unfinished(self) -> list[int]:
        """The jobs in the shop, and the listed orders yet to come."""
        coming = (job for job in self.shop.coming[""] if job not in self.timeline.cancelled)
        return sorted({*self.shop.live, *coming})

    def job(self, index: int) -> Row:
        """A row of `jobs`."""
        return self._job(index, self.timeline, NEVER)

    def job_ahead(self, index: int) -> Row:
        """A row of `projected_jobs`."""
        future = self._future
        if index in future.timeline.completion:
            return *self._job(index, future.timeline, NEVER), None
        row = self._job(index, future.timeline, future.earliest_end(index))
        return *row, future.waits_for(index)

    def _job(self, index: int, timeline: Timeline, earliest_end: int) -> Row:
        world, due = self.shop.world, due_of(self.shop, timeline, index)
        job, factory = world.jobs[index], timeline.factory.get(index, NONE)
        end = timeline.completion.get(index, earliest_end)
        return (
            *(job.name, job.product, job.quantity),
            *map(self._time, (job.arrival, job.release, due)),
            job.weight,
            None if factory == NONE else world.factories[factory],
            timeline.status(index),
            self._time(timeline.completion.get(index)),
            self._time(max(0, end - due)) if end < NEVER else None,
        )

    def _routings(self) -> Iterator[Row]:
        scale, world = self.scenario.clock.ticks_per_unit, self.shop.world
        for index in known_jobs(self.shop, self.timeline):
            job = world.jobs[index]
            for step, number in enumerate(job.steps):
                for factory, route in (job.unpinned or job.routes).items():
                    op = route[step]
                    for machine, mode in op.modes.items() or [(NONE, NO_TIME)]:
                        name = None if machine == NONE else world.machines[machine].name
                        yield (
                            *(job.name, number, world.factories[factory], name, mode.run / scale),
                            job.actual(step, mode.run) / scale,
                            *(mode.setup / scale, op.wait / scale, op.family, op.description),
                        )

    def segments(self, since: int = 0, until: int = NEVER) -> Iterator[Row]:
        """The rows of `operations` that touch the time between two ticks."""
        segments = self.timeline.segments(self.shop.now, since)
        return self._named(self.timeline, (each for each in segments if each.start <= until))

    def outages(self, kind: str | None = None) -> Iterator[Row]:
        """The rows of `downtime`, or those of one kind."""
        for o in self.timeline.outages:
            if kind in (None, o.kind):
                yield *self._place(o.machine), self._time(o.start), self._time(o.end), o.kind

    def ahead(self) -> Iterator[Row]:
        """The rows of `projection`: the work from now on, and each repair that is expected."""
        now, end, timeline = self.shop.now, self._future.shop.now, self._future.timeline
        for machine, back in sorted(self._future.repairs.items()):
            yield None, None, *self._place(machine), self._time(now), self._time(back), "breakdown"
        coming = (
            segment._replace(start=max(now, segment.start))
            for segment in timeline.segments(end, now)
            if segment.end > now or segment.position >= self.timeline.length
        )
        yield from self._named(timeline, coming)

    def assignments(self, since: int = 0, until: int = NEVER) -> Iterator[Row]:
        """The rows of `assignments` that touch the time between two ticks."""
        held = self.timeline.roster.assignments(self.shop.now, since)
        return self._staffed(each for each in held if each.start <= until)

    def assignments_ahead(self) -> Iterator[Row]:
        """The rows of `projected_assignments`."""
        now, end, timeline = self.shop.now, self._future.shop.now, self._future.timeline
        for spec, state in zip(self.shop.world.resources, self.shop.resources, strict=True):
            if state.away_until:
                times = self._time(now), self._time(state.away_until)
                yield spec.name, None, None, self._home(spec), None, *times, None
        held = timeline.roster.assignments(end, now)
        yield from self._staffed(a._replace(start=max(now, a.start)) for a in held if a.end > now)

    _operations, _downtime, _projection = segments, outages, ahead
    _assignments, _projected_assignments = assignments, assignments_ahead

    @cached_property
    def _future(self) -> Future:
        return Future(self.run, self.timeline, self.injected)

    def _staffed(self, assignments: Iterable[Assignment]) -> Iterator[Row]:
        for _, resource, job, step, machine, start, end, share in sorted(assignments):
            yield (
                self.shop.world.resources[resource].name,
                *(*self._step(job, step), *self._place(machine)),
                *(self._time(start), self._time(end), share / WHOLE),
            )

    def _resources(self) -> Iterator[Row]:
        for index, spec in enumerate(self.shop.world.resources):
            utilization = self.timeline.roster.utilization(index, self.shop.now)
            yield spec.name, spec.kind, utilization, self._home(spec)

    def _home(self, resource: ResourceSpec) -> str | None:
        return None if resource.factory is None else self.shop.world.factories[resource.factory]

    def _named(self, timeline: Timeline, segments: Iterable[Segment]) -> Iterator[Row]:
        for _, job, step, machine, start, end, kind in sorted(segments):
            if machine == NONE:
                place: Row = self.shop.world.factories[timeline.factory[job]], None
            else:
                place = self._place(machine)
            yield *self._step(job, step), *place, self._time(start), self._time(end), kind

    def _machines(self) -> Iterator[Row]:
        busy = self.timeline.busy(self.shop.now)
        for index, machine in enumerate(self.shop.world.machines):
            utilization = busy[index] / max(1, self.shop.now)
            yield (
                *self._place(index),
                *map(self._time, (machine.mtbf, machine.mttr)),
                utilization,
                machine.group,
            )

    def _reschedules(self) -> Iterator[Row]:
        for number, r in enumerate(self.run.memory.reschedules, 1):
            sizes = r.jobs, len(r.plan.operations), len(r.front)
            instability = r.plan.objectives.stability
            yield self._time(r.tick), r.trigger, *sizes, instability, r.seconds, number

    def _fronts(self) -> Iterator[Row]:
        for number, r in enumerate(self.run.memory.reschedules, 1):
            for index, objectives in enumerate(r.front):
                yield self._time(r.tick), *objectives, index == r.chosen, number

    def _plans(self) -> Iterator[Row]:
        for number, r in enumerate(self.run.memory.reschedules, 1):
            for op in r.plan.operations:
                place = op.factory, op.machine or None
                yield self._time(r.tick), op.job, op.step, *place, op.start, op.end, number

    def _time(self, ticks: int | None) -> float | None:
        return None if ticks is None or ticks >= NEVER else self.scenario.clock.time(ticks)

    def _step(self, job: int, step: int) -> tuple[str, int]:
        order = self.shop.world.jobs[job]
        return order.name, order.steps[step]

    def _place(self, machine: int) -> tuple[str, str]:
        spec = self.shop.world.machines[machine]
        return self.shop.world.factories[spec.factory], spec.name


def add_dates(frame: pd.DataFrame, times: Iterable[str], clock: Clock) -> None:
    """Give each of these columns a `_date` column, if the clock has a start."""
    if clock.start is None:
        return
    for name in times:
        ticks = (frame[name] * clock.ticks_per_unit).round().astype("Int64")
        offsets = ticks.fillna(0).astype("int64").astype("timedelta64[us]")
        dates = pd.Timestamp(clock.start) + offsets
        # pandas holds years that neither ISO text nor Python's own dates can.
        frame[f"{name}_date"] = dates.where(ticks.notna() & dates.dt.year.between(1, 9999))


def _frame(rows: Iterable[Row], columns: tuple[str, ...]) -> pd.DataFrame:
    values = list(zip(*rows, strict=True)) or [()] * len(columns)
    return pd.DataFrame(
        {
            name: pd.Series(list(column), dtype=(TYPES | COUNTS).get(name, "float64"))
            for name, column in zip(columns, values, strict=True)
        }
    )
