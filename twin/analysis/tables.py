"""Builds each table of a `Record` from the event log."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Final

import pandas as pd

from scenarios.clock import NEVER
from scenarios.model import Scenario
from scenarios.world import NO_TIME
from twin.analysis.events import read_events
from twin.analysis.kpis import known_jobs
from twin.analysis.record import COLUMNS, MOMENTS, OF_PLANS, OPTIONAL, TEXT
from twin.analysis.replay import History, read_outages, read_stretches
from twin.control.memory import Memory
from twin.floor.log import NONE
from twin.floor.state import Shop

Row = tuple[Any, ...]

TYPES: Final = {"step": "Int64", "chosen": "bool"} | dict.fromkeys(TEXT, "str")
COUNTS: Final = dict.fromkeys(("jobs", "operations", "front", "reschedule"), "int64")


@dataclass(frozen=True)
class Tables:
    """`build("jobs")` takes its rows from `_jobs`, and so on for each table."""

    scenario: Scenario
    shop: Shop
    memory: Memory
    history: History

    def build(self, table: str) -> pd.DataFrame:
        columns: tuple[str, ...] = COLUMNS[table]
        if table in OF_PLANS:
            columns += ("reschedule",)
        optional = OPTIONAL.get(table, ())
        frame = _frame(getattr(self, f"_{table}")(), columns + optional)
        frame = frame.drop(columns=[name for name in optional if not self._uses(name, frame)])
        if start := self.scenario.clock.start:
            for name in (name for name in columns if name in MOMENTS):
                ticks = (frame[name] * self.scenario.clock.ticks_per_unit).round().astype("Int64")
                offsets = ticks.fillna(0).astype("int64").astype("timedelta64[us]")
                dates = pd.Timestamp(start) + offsets
                # pandas holds years that neither ISO text nor Python's own dates can.
                frame[f"{name}_date"] = dates.where(ticks.notna() & dates.dt.year.between(1, 9999))
        return frame

    def _uses(self, column: str, frame: pd.DataFrame) -> bool:
        if column == "actual":
            return bool(self.scenario.variability)
        return bool(frame[column].notna().any() if column in TEXT else frame[column].any())

    def _events(self) -> Iterator[Row]:
        return read_events(self.shop, self.memory, self.scenario.clock)

    def _jobs(self) -> Iterator[Row]:
        history, world = self.history, self.shop.world
        for index in known_jobs(self.shop, history):
            job = world.jobs[index]
            due, completion = history.due.get(index, job.due), history.completion.get(index, NEVER)
            factory = history.factory.get(index, NONE)
            status = "cancelled" if index in history.cancelled else "unfinished"
            yield (
                *(job.name, job.product, job.quantity),
                *map(self._time, (job.arrival, job.release, due)),
                job.weight,
                None if factory == NONE else world.factories[factory],
                "finished" if completion < NEVER else status,
                self._time(completion),
                self._time(max(0, completion - due)) if completion < NEVER else None,
            )

    def _routings(self) -> Iterator[Row]:
        scale, world = self.scenario.clock.ticks_per_unit, self.shop.world
        for index in known_jobs(self.shop, self.history):
            job = world.jobs[index]
            for step, number in enumerate(job.steps):
                for factory, route in job.routes.items():
                    op = route[step]
                    for machine, mode in op.modes.items() or [(NONE, NO_TIME)]:
                        name = None if machine == NONE else world.machines[machine].name
                        yield (
                            *(job.name, number, world.factories[factory], name, mode.run / scale),
                            job.actual(step, mode.run) / scale,
                            *(mode.setup / scale, op.wait / scale, op.family, op.description),
                        )

    def _operations(self) -> Iterator[Row]:
        for s in read_stretches(self.shop):
            times = self._time(s.start), self._time(s.end)
            factory = self.shop.world.factories[self.history.factory[s.job]]
            place = (factory, None) if s.machine == NONE else self._place(s.machine)
            yield *self._step(s.job, s.step), *place, *times, s.kind

    def _machines(self) -> Iterator[Row]:
        for index, machine in enumerate(self.shop.world.machines):
            utilization = self.history.busy[index] / max(1, self.shop.now)
            yield (
                *self._place(index),
                *map(self._time, (machine.mtbf, machine.mttr)),
                utilization,
                machine.group,
            )

    def _downtime(self) -> Iterator[Row]:
        for o in read_outages(self.shop):
            yield *self._place(o.machine), self._time(o.start), self._time(o.end), o.kind

    def _reschedules(self) -> Iterator[Row]:
        for number, r in enumerate(self.memory.reschedules, 1):
            sizes = r.jobs, len(r.plan.operations), len(r.front)
            instability = r.plan.objectives.stability
            yield self._time(r.tick), r.trigger, *sizes, instability, r.seconds, number

    def _fronts(self) -> Iterator[Row]:
        for number, r in enumerate(self.memory.reschedules, 1):
            for index, objectives in enumerate(r.front):
                yield self._time(r.tick), *objectives, index == r.chosen, number

    def _plans(self) -> Iterator[Row]:
        for number, r in enumerate(self.memory.reschedules, 1):
            for op in r.plan.operations:
                yield (
                    self._time(r.tick),
                    op.job,
                    op.step,
                    op.factory,
                    op.machine or None,
                    op.start,
                    op.end,
                    number,
                )

    def _time(self, ticks: int | None) -> float | None:
        return None if ticks is None or ticks >= NEVER else self.scenario.clock.time(ticks)

    def _step(self, job: int, step: int) -> tuple[str, int]:
        order = self.shop.world.jobs[job]
        return order.name, order.steps[step]

    def _place(self, machine: int) -> tuple[str, str]:
        spec = self.shop.world.machines[machine]
        return self.shop.world.factories[spec.factory], spec.name


def _frame(rows: Iterable[Row], columns: tuple[str, ...]) -> pd.DataFrame:
    values = list(zip(*rows, strict=True)) or [()] * len(columns)
    return pd.DataFrame(
        {
            name: pd.Series(list(column), dtype=(TYPES | COUNTS).get(name, "float64"))
            for name, column in zip(columns, values, strict=True)
        }
    )
