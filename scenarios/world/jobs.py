"""Drawing jobs. A job's random numbers depend on its name alone, so other jobs can come and go."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from scenarios import limits
from scenarios.clock import NEVER
from scenarios.model.layout import Layout, Product, RouteStep
from scenarios.model.scenario import Scenario, job_name
from scenarios.random.distributions import (
    Choice,
    Distribution,
    Exponential,
    Lognormal,
    draw,
    draw_beyond,
    mean,
)
from scenarios.random.keyed import Floats, Ints, KeyedRandom
from scenarios.random.streams import RandomStreams
from scenarios.rows.sections import Stream
from scenarios.rows.types import OrderRow, RoutingRow
from scenarios.world.calendars import Calendars
from scenarios.world.needs import NeedsResolver
from scenarios.world.routes import draw_routes, to_ticks, with_needs
from scenarios.world.types import ALWAYS_OPEN, NO_TIME, Job, Mode, Operation, Route


class RoutingKey(NamedTuple):
    """What decides a job's routing, apart from its random numbers."""

    product: str
    quantity: float
    job: str | None = None
    """Only if the order has routing rows of its own."""
    family: str | None = None
    made: tuple[int, float] | None = None
    """The number of a step that is partly done, and the pieces that it has made."""


class Routing(NamedTuple):
    product: str
    steps: tuple[int, ...]
    routes: Mapping[int, Route]

    def mean_work(self) -> float:
        """The work in ticks, averaged over each step's machines and then the factories (Eq. 6)."""
        operations = (op for route in self.routes.values() for op in route)
        return sum(op.mean_duration for op in operations) / len(self.routes)

    def mean_wait(self) -> float:
        return sum(op.wait for route in self.routes.values() for op in route) / len(self.routes)


class JobGenerator:
    """Resolves groups, efficiency, `per`, `batch` and yield into the times of each operation.

    If it is `lazy`, drawn routes stay in their arrays, which is quicker for whoever needs those.
    """

    def __init__(
        self, scenario: Scenario, layout: Layout, randomness: RandomStreams, lazy: bool = False
    ) -> None:
        self.scenario, self.layout, self.randomness, self.lazy = scenario, layout, randomness, lazy
        self.clock = scenario.clock
        self.calendars = Calendars(scenario, layout)
        self.needs = NeedsResolver(layout)
        self._shared: dict[RoutingKey, Routing] = {}

    def listed(self, orders: Sequence[OrderRow]) -> list[Job]:
        ticks = self.clock.ticks
        names = [order.job for order in orders]
        made = {row.job: (row.step, row.pieces) for row in self.scenario.progress if row.pieces}
        own = {name: name for name in self.layout.own_routings}
        lots = [
            RoutingKey(o.product, o.quantity, own.get(o.job), o.family, made.get(o.job))
            for o in orders
        ]
        routings = self.of_products(names, lots)
        linked = self.scenario.orders if any(order.after for order in orders) else ()
        index_of = {order.job: index for index, order in enumerate(linked)}
        return [
            Job(
                order.job,
                order.product,
                order.quantity,
                ticks(order.arrival),
                ticks(max(order.arrival, order.release or 0)),
                NEVER if order.due is None else ticks(order.due),
                order.weight,
                routing.steps,
                routing.routes,
                noise,
                None,
                tuple(index_of[part] for part in order.after) if order.after else (),
            )
            for order, routing, noise in zip(
                orders, routings, self.noise(names, routings), strict=True
            )
        ]

    def generated(
        self, name: str, stream: Stream, positions: range, last: int = -1, now: int = -1
    ) -> list[Job]:
        """A stream's jobs at these positions. The one before came at `last`, and none by `now`."""
        names = [job_name(name, position) for position in positions]
        if not names:
            return []
        random = KeyedRandom.named(self.randomness, names)
        last = max(last, self.clock.ticks(stream.from_ or 0))
        gaps = np.maximum(self._gaps(stream, random.about("gap"), now - last), 1)
        gaps[: max(0, (stream.initial or 0) - positions.start)] = 0
        arrivals = max(now, last) + np.cumsum(gaps)
        routings, work = self.of_stream(stream, names, random, np.ones(len(names)))
        dues = np.full(len(names), NEVER)
        if stream.tightness is not None:
            allowance = draw(stream.tightness, random.about("tightness")) * work
            if stream.mix:
                allowance += [routing.mean_wait() for routing in routings]
            dues = arrivals + np.rint(np.minimum(allowance, limits.TICKS)).astype(np.int64)
        weights = draw(1.0 if stream.weights is None else stream.weights, random.about("weight"))
        columns = arrivals.tolist(), dues.tolist(), weights.tolist(), self.noise(names, routings)
        jobs = [
            Job(job, product, 1.0, arrival, arrival, due, weight, steps, routes, noise, name)
            for job, (product, steps, routes), arrival, due, weight, noise in zip(
                names, routings, *columns, strict=True
            )
        ]
        counted = max(0, stream.count - positions.start)
        return jobs[:counted] + [job._replace(extra=True) for job in jobs[counted:]]

    def _gaps(self, stream: Stream, random: KeyedRandom, age: int) -> Ints:
        """In ticks. Of the first, which has lasted `age` already, only the rest."""
        average = self.layout.mean_gap(stream)
        if stream.gap is None:
            return to_ticks(Exponential(average).draw(random), self.clock)
        scale = average / mean(stream.gap)
        gaps = draw(stream.gap, random) * scale
        if age > 0 and scale:
            lasted = self.clock.time(age) / scale
            gaps[0] = (draw_beyond(stream.gap, lasted, random.uniform()[0]) - lasted) * scale
        return to_ticks(gaps, self.clock)

    def noise(self, names: Sequence[str], routings: Sequence[Routing]) -> list[tuple[float, ...]]:
        if not self.scenario.variability:
            return [()] * len(names)
        counts = [len(routing.steps) for routing in routings]
        random = (
            KeyedRandom.named(self.randomness, names)
            .about("noise")
            .parts(np.array(counts, dtype=np.int64))
        )
        factors = iter(Lognormal(1.0, self.scenario.variability).draw(random).tolist())
        return [tuple(islice(factors, count)) for count in counts]

    def of_products(self, names: Sequence[str], lots: Sequence[RoutingKey]) -> list[Routing]:
        """The routing of each job. Jobs with nothing to draw share theirs."""
        varying: dict[tuple[str, str | None], list[int]] = defaultdict(list)
        for index, lot in enumerate(lots):
            if lot not in self._shared:
                if (product := self.layout.product(lot.product, lot.job)).random_cells:
                    varying[lot.product, lot.job].append(index)
                else:
                    self._shared[lot] = self._routing(lot, product, {})
        drawn: dict[int, Routing] = {}
        for key, indices in varying.items():
            product = self.layout.product(*key)
            random = KeyedRandom.named(self.randomness, (names[index] for index in indices))
            times = [
                draw(getattr(row, column), random.about(column, row.step, row.machine, row.factory))
                for row, column in product.random_cells
            ]
            for index, values in zip(indices, np.transpose(times).tolist(), strict=True):
                by_cell = dict(zip(product.random_cells, values, strict=True))
                drawn[index] = self._routing(lots[index], product, by_cell)
        return [drawn.get(index) or self._shared[lot] for index, lot in enumerate(lots)]

    def _routing(
        self, lot: RoutingKey, product: Product, drawn: Mapping[tuple[RoutingRow, str], float]
    ) -> Routing:
        is_staffed = bool(self.scenario.resources)

        def time(row: RoutingRow, column: str) -> float:
            amount = getattr(row, column)
            return drawn[row, column] if isinstance(amount, Distribution) else amount or 0.0

        def ticks(length: float) -> int:
            return self.clock.ticks(min(length, limits.TICKS / self.clock.ticks_per_unit))

        def operation(factory: int, number: int, step: RouteStep) -> Operation:
            made = lot.made[1] if lot.made and lot.made[0] == number else 0.0
            pieces = step.pieces_left(lot.quantity, made)
            modes = {}
            for machine, row in step.rows.items():
                setup = ticks(time(row, "setup"))
                run = ticks(self.layout.run_time(row, machine, time(row, "duration"), pieces))
                needs = self.needs.of(machine, row) if is_staffed and setup + run else None
                modes[machine] = Mode(setup + run, setup, needs) if pieces else NO_TIME
            waits = (time(row, "wait") for row in step.sources if row.wait is not None)
            return Operation(
                modes,
                ticks(next(waits, 0.0)),
                self.calendars.of_wait.get((step.value("wait_calendar"), factory), ALWAYS_OPEN),
                lot.family or step.value("family") or product.family,
                step.value("description"),
            )

        routes = {
            factory: tuple(map(partial(operation, factory), product.steps, route))
            for factory, route in product.routes.items()
        }
        return Routing(lot.product, product.steps, routes)

    def of_stream(
        self, stream: Stream, names: Sequence[str], random: KeyedRandom, quantities: Floats
    ) -> tuple[list[Routing], Floats]:
        """Each job's routing as the stream draws it, and its mean work in ticks."""
        if stream.mix:
            products, shares = zip(*(entry for entry in stream.mix if entry[1]), strict=True)
            picks = Choice(tuple(range(len(shares))), shares).draw(random.about("product")).tolist()
            lots = map(RoutingKey, (products[pick] for pick in picks), quantities.tolist())
            routings = self.of_products(names, list(lots))
            return routings, np.array([routing.mean_work() for routing in routings])
        counts = draw(stream.steps or 1.0, random.about("steps")).astype(np.int64)
        block, work = draw_routes(stream, self.layout, self.clock, random, counts, quantities)
        routes: Sequence[Mapping[int, Route]]
        if self.scenario.resources:
            needs = list(map(self.needs.of, range(len(self.layout.machines))))
            routes = with_needs(block.routes, needs)
        else:
            routes = block.lazily() if self.lazy else block.routes
        numbers = {count: tuple(range(1, count + 1)) for count in set(counts.tolist())}
        steps = map(numbers.__getitem__, counts.tolist())
        return list(map(Routing, names, steps, routes)), work
