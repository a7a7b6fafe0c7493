"""Where each booked job stands at time 0."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import floor, fsum
from statistics import fmean

from scenarios.bookings.assumptions import Assumed, Assumptions
from scenarios.bookings.open_time import after_open_time, open_time
from scenarios.model.layout import Layout, Product, RouteStep
from scenarios.model.scenario import Scenario
from scenarios.model.shifts import merged
from scenarios.random.distributions import mean
from scenarios.rows.types import BookingRow, OrderRow, ProgressRow
from scenarios.world.calendars import Calendars
from scenarios.world.types import ALWAYS_OPEN, Calendar

Bookings = Mapping[int, BookingRow]
"""By their indices, in the order of their starts."""


@dataclass(slots=True)
class BookedStep:
    """The furthest step of a job that has bookings."""

    order: OrderRow
    product: Product
    bookings: Bookings
    factories: list[int]
    """Those that the job may be in. It is taken to be in the first."""

    @property
    def index(self) -> int:
        """Of the last booking that is open, or else of the last."""
        still_open = (at for at, row in reversed([*self.bookings.items()]) if row.end is None)
        return next(still_open, [*self.bookings][-1])

    @property
    def last(self) -> BookingRow:
        return self.bookings[self.index]

    @property
    def position(self) -> int:
        return self.product.steps.index(self.last.step)

    @property
    def step(self) -> RouteStep:
        return self.product.routes[self.factories[0]][self.position]


def booked_pieces(bookings: Bookings) -> float:
    return round(fsum(row.pieces or 0.0 for row in bookings.values()), 9)


def good_pieces(step: RouteStep, quantity: float) -> float:
    """The pieces that a step is expected to hand on. A floor books no fraction of a lost one."""
    pieces: float = round(quantity * step.share * (step.value("yield_") or 1.0), 9)
    return floor(pieces) if 1 <= pieces < quantity and quantity == floor(quantity) else pieces


def finished_at(bookings: Bookings, step: RouteStep, quantity: float) -> float | None:
    """When a step's work ended, by its own bookings. None if it has not."""
    closed = {at: row for at, row in bookings.items() if row.end is not None}
    still_open = [row for row in bookings.values() if row.end is None]
    # A correction is entered later, and does not say when the work ended.
    ends = [row.end or 0.0 for row in closed.values() if (row.pieces or 0) >= 0]
    end = max(ends, default=0.0)
    needed = step.pieces_left(quantity) if still_open else good_pieces(step, quantity)
    if booked_pieces(bookings) >= round(needed, 9):
        return end if booked_pieces(closed) >= round(needed, 9) else 0.0
    final = [row.end or 0.0 for row in closed.values() if row.pieces is None]
    return end if final and all(row.start < max(final) for row in still_open) else None


class Locator:
    """Turns the bookings of each job into its row of `progress`."""

    def __init__(self, scenario: Scenario, layout: Layout, assumptions: Assumptions) -> None:
        self.layout, self.clock, self.assume = layout, scenario.clock, assumptions.add
        self.calendars = Calendars(scenario, layout)
        self.running: dict[int, BookedStep] = {}
        """What each machine is working on."""

    def furthest_step(self, order: OrderRow, bookings: Bookings) -> BookedStep | None:
        """None if no booking fits the order's route, or that has faults which the checks report."""
        product = self.layout.product(order.product, order.job)
        steps: dict[int, dict[int, BookingRow]] = {}
        for index, row in bookings.items() if product.routes else ():
            if row.step in product.steps:
                steps.setdefault(row.step, {})[index] = row
            # An order's own route may list only the steps that are left.
            elif not (order.job in self.layout.own_routings and 0 <= row.step < product.steps[0]):
                self.assume(Assumed.UNKNOWN_STEP, index, order.job)
        if not steps:
            return None
        factories = list(product.routes)
        for number in sorted(steps, reverse=True):
            for index, row in reversed(steps[number].items()):
                factories = self._narrowed(factories, product, index, row)
        *earlier, furthest = sorted(steps)
        for number in earlier:
            step = product.routes[factories[0]][product.steps.index(number)]
            if finished_at(steps[number], step, order.quantity) is None:
                self.assume(Assumed.OVERTAKEN, [*steps[number]][-1], order.job)
        return BookedStep(order, product, steps[furthest], factories)

    def _narrowed(
        self, factories: list[int], product: Product, index: int, row: BookingRow
    ) -> list[int]:
        """Those of `factories` that fit a booking best."""
        position = product.steps.index(row.step)
        named = self.layout.booked_machines(row)
        if not named and product.routes[factories[0]][position].rows:
            self.assume(Assumed.UNKNOWN_MACHINE, index, row.machine)
        if len(factories) == 1:
            return factories
        there = {self.layout.factory_of[at] for at in named}
        fitting = [factory for factory in factories if factory in there]
        able = [f for f in fitting if product.routes[f][position].rows.keys() & named]
        return able or fitting or factories

    def locate(self, booked: list[BookedStep]) -> dict[str, ProgressRow | None]:
        """The row of each job, or None for one that is complete."""
        found = {}
        # A machine goes to the last job that was booked on it, and a group gets what is left.
        latest_first = sorted(booked, key=lambda each: (each.last.start, each.index), reverse=True)
        for each in sorted(latest_first, key=lambda each: len(self._machines(each)) > 1):
            row = found[each.order.job] = self._locate(each)
            if row is None:
                self.assume(Assumed.COMPLETE, each.index, each.order.job)
            elif len(each.factories) > 1:
                self.assume(Assumed.FACTORY, each.index, each.order.job)
        return found

    def _machines(self, booked: BookedStep) -> list[int]:
        """Those on which the last booking may be: the routing's, if it lists any of them."""
        factory_of, routes = self.layout.factory_of, booked.product.routes
        named = [
            at
            for at in self.layout.booked_machines(booked.last)
            if factory_of[at] in booked.factories
        ]
        position = booked.position
        return [at for at in named if at in routes[factory_of[at]][position].rows] or named

    def _locate(self, booked: BookedStep) -> ProgressRow | None:
        job, index, bookings = booked.order.job, booked.index, booked.bookings
        pieces, quantity = booked_pieces(bookings), booked.order.quantity
        is_open = booked.last.end is None
        if (end := finished_at(bookings, booked.step, quantity)) is not None:
            if is_open:
                self.assume(Assumed.NEVER_CLOSED, index, job)
            if 0 < pieces < good_pieces(booked.step, quantity):
                self.assume(Assumed.SHORT, index, job)
            return self._waiting_since(booked, booked.position + (not booked.step.rows), end)
        if not booked.step.rows:
            sent = min(row.start for row in bookings.values())
            until = self._wait_end(booked, booked.step, self.clock.ticks(sent))
            return self._row(booked, booked.position, until=self.clock.time(max(0, until)))
        if pieces < 0:
            self.assume(Assumed.NEGATIVE, index, job)
        if is_open:
            return self._under_way(booked, max(0.0, pieces))
        return self._row(booked, booked.position, pieces=pieces if pieces > 0 else None)

    def _under_way(self, booked: BookedStep, pieces: float) -> ProgressRow | None:
        job, index, last = booked.order.job, booked.index, booked.last
        rows = booked.bookings.values()
        if len({row.machine for row in rows if row.end is None}) > 1:
            self.assume(Assumed.SEVERAL_MACHINES, index, job)
        if any(row.end is not None and row.pieces is None for row in rows):
            self.assume(Assumed.RESUMED, index, job)
        machines = self._machines(booked)
        machine = next((at for at in machines if at not in self.running), None)
        if machine is None:
            return self._put_aside(booked, pieces, machines)
        self.running[machine], factory = booked, self.layout.factory_of[machine]
        booked.factories.sort(key=lambda each: each != factory)
        if sum(self.layout.factory_of[at] == factory for at in machines) > 1:
            self.assume(Assumed.ANY_MACHINE, index, job)
        if machine not in booked.step.rows:
            self.assume(Assumed.OTHER_MACHINE, index, last.machine)
        row = self._row(booked, booked.position)
        row = row._replace(machine=self.layout.machines[machine].machine)
        if pieces:
            return row._replace(pieces=pieces)
        return row._replace(done=self._worked(booked, machine, 0.0))

    def _put_aside(self, booked: BookedStep, pieces: float, taken: list[int]) -> ProgressRow | None:
        """An open booking that has no machine. Its time counts as a share of the pieces."""
        job, step = booked.order.job, booked.step
        left = max((self.running[at].last.start for at in taken), default=0.0)
        left, whole = max(left, booked.last.start), step.pieces_left(booked.order.quantity)
        if not pieces:
            like = [at for at in taken if at in step.rows] or list(step.rows)
            run = fmean(
                self.layout.run_time(step.rows[at], at, mean(step.rows[at].duration or 0.0), whole)
                for at in like
            )
            worked = self._worked(booked, (taken or like)[0], left)
            if worked >= run:
                self.assume(Assumed.NEVER_CLOSED, booked.index, job)
                return self._waiting_since(booked, booked.position, left)
            pieces = round(whole * worked / run, 9)
        if taken:
            self.assume(Assumed.DISPLACED, booked.index, job)
        elif self.layout.booked_machines(booked.last):
            self.assume(Assumed.OTHER_FACTORY, booked.index, job)
        return self._row(booked, booked.position, pieces=pieces or None)

    def _worked(self, booked: BookedStep, machine: int, until: float) -> float:
        """The machine's open time in the bookings that are open, or that give no pieces."""
        ticks, last = self.clock.ticks, booked.last
        spans = merged(
            (ticks(row.start), ticks(until if row.end is None else row.end))
            for row in booked.bookings.values()
            if (row.machine == last.machine if row.end is None else row.pieces is None)
        )
        return self.clock.time(sum(open_time(self.calendar(machine), *span) for span in spans))

    def calendar(self, machine: int) -> Calendar:
        return self.calendars.get(self.calendars.of_machine[machine][0])

    def _waiting_since(self, booked: BookedStep, position: int, since: float) -> ProgressRow | None:
        """Follow a job through its waits from `since`, when the work before them ended.

        `position` is the booked step's, or the next if that step's own wait is behind it too.
        """
        route, tick = booked.product.routes[booked.factories[0]], self.clock.ticks(since)
        for at in range(position, len(route)):
            if route[at].rows and at > booked.position:
                return self._row(booked, at)
            if (tick := self._wait_end(booked, route[at], tick)) > 0:
                return self._row(booked, at, until=self.clock.time(tick))
        return None

    def _wait_end(self, booked: BookedStep, step: RouteStep, since: int) -> int:
        key = step.value("wait_calendar"), booked.factories[0]
        calendar = self.calendars.get(self.calendars.of_wait.get(key, ALWAYS_OPEN))
        return after_open_time(calendar, since, self.clock.ticks(mean(step.value("wait") or 0.0)))

    def _row(
        self,
        booked: BookedStep,
        position: int,
        pieces: float | None = None,
        until: float | None = None,
    ) -> ProgressRow:
        factory, number = booked.factories[0], booked.product.steps[position]
        if not booked.product.routes[factory][position].value("wait"):
            until = None
        name = self.layout.factories[factory]
        return ProgressRow(booked.order.job, number, name, pieces=pieces, until=until)
