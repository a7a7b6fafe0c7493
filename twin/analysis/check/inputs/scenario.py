"""A run's inputs in ticks: scenario.json, and what summary.json says was injected."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from scenarios.clock import NEVER
from scenarios.loading import Scenario
from scenarios.rows.sections import Stream
from scenarios.rows.types import EventRow, OrderRow
from twin.analysis.check.inputs.plant import Plant
from twin.analysis.check.inputs.routes import Routes
from twin.analysis.check.inputs.staff import Staff
from twin.analysis.check.rows import Place, Task
from twin.analysis.check.spans import Calendar, Span

ScenarioRow = TypeVar("ScenarioRow", EventRow, OrderRow)


class Progress(NamedTuple):
    step: int
    factory: str
    machine: str | None
    done: int
    """The run time so far. It is 0 where pieces are given, since they shorten the run itself."""
    pieces: float | None
    until: int | None
    worked: bool
    """Whether the step's work is behind it, by `until` or because every piece is made."""
    drawn: bool
    """Whether its duration on that machine is a distribution, which `done` cannot overrun."""


class Change(NamedTuple):
    at: int
    job: str
    due: int | None


def _row(kind: type[ScenarioRow], entry: Mapping[str, Any]) -> ScenarioRow:
    return kind(**{key: value for key, value in entry.items() if key in kind._fields})


class Inputs:
    def __init__(self, scenario: Scenario, injected: Sequence[Mapping[str, Any]]) -> None:
        self.scenario, self.injected = scenario, injected
        self.clock = scenario.clock
        self.streams = scenario.all_streams
        self.plant = Plant(scenario)
        self.machines = self.plant.machines
        self.staff = Staff(scenario, self.plant, injected)
        self.routes = Routes(scenario, self.plant)
        self.orders = {order.job: order for order in scenario.orders}
        for entry in (entry for entry in injected if entry["kind"] == "order"):
            order = _row(OrderRow, {"job": "", "product": "", "arrival": entry["at"], **entry})
            self.orders[order.job] = order
        self.progress = dict(self._progress())

        self.pins = dict(self._pins())
        """Those of time 0, in the order of their rows."""

        others = ("order", "pin", "unpin", "freeze")
        told = (_row(EventRow, entry) for entry in injected if entry["kind"] not in others)
        self.stops: defaultdict[tuple[str, Place], list[Span]] = defaultdict(list)
        """Breakdowns, injected repairs, maintenance, holidays and overtime, by kind and machine.

        Those that name no machine are also under their factory's place with no machine.
        """
        self.changes: defaultdict[str, list[Change]] = defaultdict(list)
        """Changes of due date and cancellations, by kind."""
        for event in (*scenario.events, *told):
            if not event.resource:
                self._note(event)
        self.calendars = {
            place: Calendar(
                self.plant.shifts(row.calendar),
                *(self.stops[kind, place] for kind in ("holiday", "overtime", "maintenance")),
            )
            for place, row in self.machines.items()
        }
        self.wait_calendars = {
            (name, factory): Calendar(
                self.plant.shifts(name), self.stops["holiday", Place(factory, None)]
            )
            for name in {row.wait_calendar for row in scenario.routings}
            for factory in self.plant.factories
            if name
        }
        """By calendar and factory. A holiday of the factory stops a wait; overtime is no help."""

    def origin(self, job: str) -> tuple[str, int] | None:
        """The stream that generates a job of this name, and the job's number in it."""
        parts = re.fullmatch(r"(?:J|(.+)-)([0-9]{1,9})", job, re.DOTALL)
        if not parts or job in self.orders or (parts[1] or "arrivals") not in self.streams:
            return None
        return parts[1] or "arrivals", int(parts[2])

    def stream_of(self, job: str) -> Stream | None:
        origin = self.origin(job)
        return origin and self.streams[origin[0]]

    def is_extra(self, job: str) -> bool:
        """Whether it belongs to the cool-down."""
        if not self.scenario.cooldown or not (origin := self.origin(job)):
            return False
        stream = self.streams[origin[0]]
        return origin[1] > stream.count and (origin[0] == "arrivals" or not stream.from_)

    def as_filed(self, tick: int) -> int:
        """A tick after it has been through a float, like every time in the result files."""
        is_exact = abs(tick) < 2**50 or tick >= NEVER
        return tick if is_exact else self.clock.ticks(self.clock.time(tick))

    def _note(self, event: EventRow) -> None:
        ticks = self.clock.ticks
        at = ticks(event.at)
        if event.job is not None:
            due = None if event.due is None else self.as_filed(ticks(event.due))
            self.changes[event.kind].append(Change(self.as_filed(at), event.job, due))
            return
        end = NEVER if event.duration is None else at + ticks(event.duration)
        places = self.plant.named(event.factory, event.machine)
        whole = () if event.machine else {Place(place.factory, None) for place in places}
        for place in (*places, *whole):
            self.stops[event.kind, place].append((self.as_filed(max(0, at)), self.as_filed(end)))

    def _pins(self) -> Iterable[tuple[Task, Place]]:
        for row in self.scenario.pins:
            route = self.routes.of(self.orders[row.job].product, row.job)
            begun = self.progress.get(row.job)
            for place in self.plant.named(row.factory or (begun and begun.factory), row.machine):
                if (stage := route.get((row.step, place.factory))) and place in stage.rows:
                    yield Task(row.job, row.step), place

    def _progress(self) -> Iterable[tuple[str, Progress]]:
        for row in self.scenario.progress:
            order = self.orders[row.job]
            route = self.routes.of(order.product, row.job)
            if not (row.machine or row.pieces or row.until is not None or row.step > min(route)[0]):
                continue  # the job has not begun
            place, stage = next(
                (place, stage)
                for (step, factory), stage in route.items()
                if step == row.step and row.factory in (None, factory)
                for place in stage.rows
                if not row.machine or place in self.plant.named(factory, row.machine)
            )
            left = stage.pieces(order.quantity, row.pieces)
            made = bool(place.machine and row.pieces) and not left
            yield (
                row.job,
                Progress(
                    row.step,
                    place.factory,
                    place.machine if row.machine else None,
                    self.clock.ticks(row.done) if row.machine and row.pieces is None else 0,
                    row.pieces,
                    None if row.until is None else self.as_filed(self.clock.ticks(row.until)),
                    worked=made or row.until is not None,
                    drawn=not isinstance(stage.rows[place].duration, int | float),
                ),
            )
