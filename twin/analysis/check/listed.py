"""What scenario.json lays down, and what summary.json says was injected, in ticks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, time, timedelta
from typing import Any, Final, NamedTuple, TypeVar

from scenarios.clock import NEVER
from scenarios.model import Scenario
from scenarios.random.distributions import Amount
from scenarios.rows import EventRow, OrderRow
from twin.analysis.check.rows import Place
from twin.analysis.check.spans import Span, Timetable

DAY: Final = timedelta(days=1)
MICROSECOND: Final = timedelta(microseconds=1)

ScenarioRow = TypeVar("ScenarioRow", EventRow, OrderRow)
Routing = dict[tuple[int, Place], Amount]
"""A product's time for one piece, by step and machine."""


class Progress(NamedTuple):
    step: int
    factory: str
    machine: str | None
    done: int


class Change(NamedTuple):
    at: int
    job: str
    due: int | None


def _row(kind: type[ScenarioRow], entry: Mapping[str, Any]) -> ScenarioRow:
    return kind(**{key: value for key, value in entry.items() if key in kind._fields})


class Listed:
    def __init__(self, scenario: Scenario, injected: Sequence[Mapping[str, Any]]) -> None:
        self.scenario = scenario
        self.clock = scenario.clock
        self.machines = {Place(row.factory, row.machine): row for row in scenario.all_machines}
        self._fitting: defaultdict[tuple[str | None, str | None], list[Place]] = defaultdict(list)
        for place in self.machines:
            for key in place, (place.factory, None), (None, place.machine), (None, None):
                self._fitting[key].append(place)
        self.orders = {order.job: order for order in scenario.orders}
        for entry in (entry for entry in injected if entry["kind"] == "order"):
            order = _row(OrderRow, {"job": "", "product": "", "arrival": entry["at"], **entry})
            self.orders[order.job] = order
        self.routings = self._routings()
        self.progress = dict(self._progress())

        self._setups: defaultdict[Place, dict[tuple[str, str], int]] = defaultdict(dict)
        for row in sorted(scenario.setups, key=lambda row: row.factory is not None):
            for place in self._fitting[row.factory, row.machine]:
                self._setups[place][row.from_, row.to] = self.clock.ticks(row.duration)

        told = (_row(EventRow, entry) for entry in injected if entry["kind"] != "order")
        self.stops: defaultdict[tuple[str, Place], list[Span]] = defaultdict(list)
        """Breakdowns, maintenance and injected repairs, by kind and machine."""
        self.changes: defaultdict[str, list[Change]] = defaultdict(list)
        """Changes of due date and cancellations, by kind."""
        for event in (*scenario.events, *told):
            self._note(event)
        shifts = {
            name: list(self._shifts(name)) for name in {r.calendar for r in scenario.calendars}
        }
        self.timetables = {
            place: Timetable(shifts.get(row.calendar or ""), self.stops["maintenance", place])
            for place, row in self.machines.items()
        }

    def as_filed(self, tick: int) -> int:
        """A tick after it has been through a float, like every time in the result files."""
        return (
            tick if abs(tick) < 2**50 or tick >= NEVER else self.clock.ticks(self.clock.time(tick))
        )

    def changeover(self, place: Place, last: str | None, product: str) -> int:
        """How long a machine that is set up for `last` takes to change to `product`."""
        setups = self._setups.get(place)
        if not setups or last is None:
            return 0
        levels = [[(last, product)], [(last, "*"), ("*", product)], [("*", "*")]]
        for pairs in levels[:1] if last == product else levels:
            if found := [setups[pair] for pair in pairs if pair in setups]:
                return max(found)
        return 0

    def _note(self, event: EventRow) -> None:
        ticks = self.clock.ticks
        at = ticks(event.at)
        if event.job is not None:
            due = None if event.due is None else self.as_filed(ticks(event.due))
            self.changes[event.kind].append(Change(self.as_filed(at), event.job, due))
        else:
            end = NEVER if event.duration is None else at + ticks(event.duration)
            for place in self._fitting[event.factory, event.machine]:
                self.stops[event.kind, place].append((self.as_filed(at), self.as_filed(end)))

    def _routings(self) -> dict[str, Routing]:
        """Each product's options, in the factories that can do all its steps."""
        options: defaultdict[str, Routing] = defaultdict(dict)
        steps, able = defaultdict(set), defaultdict(set)
        for row in sorted(self.scenario.routings, key=lambda row: row.factory is not None):
            steps[row.product].add(row.step)
            for place in self._fitting[row.factory, row.machine]:
                options[row.product or ""][row.step, place] = row.duration or 0.0
                able[row.product, place.factory].add(row.step)
        return {
            product: {
                (step, place): duration
                for (step, place), duration in routing.items()
                if len(able[product, place.factory]) == len(steps[product])
            }
            for product, routing in options.items()
        }

    def _progress(self) -> Iterable[tuple[str, Progress]]:
        for row in self.scenario.progress:
            routing = self.routings[self.orders[row.job].product]
            if row.machine or row.step > min(routing)[0]:  # otherwise the job has not begun
                fitting = self._fitting[row.factory, row.machine]
                factory = next(place.factory for place in fitting if (row.step, place) in routing)
                yield row.job, Progress(row.step, factory, row.machine, self.clock.ticks(row.done))

    def _shifts(self, calendar: str) -> Iterator[Span]:
        """In the week, from Monday to Sunday, that holds time 0."""
        start = self.clock.start or datetime.min
        monday = datetime.combine(start - start.weekday() * DAY, time()) - start
        for row in self.scenario.calendars:
            closes = row.to if row.to > row.from_ else row.to + DAY
            for day in row.days if row.calendar == calendar else ():
                midnight = monday + day * DAY
                yield (midnight + row.from_) // MICROSECOND, (midnight + closes) // MICROSECOND
