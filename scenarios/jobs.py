"""Drawing jobs. A job's random numbers depend on its name alone, so other jobs can come and go."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from scenarios import limits
from scenarios.clock import NEVER
from scenarios.layout import Layout, Product
from scenarios.model import Scenario, job_name
from scenarios.random.distributions import Choice, Distribution, Exponential, Lognormal, draw
from scenarios.random.keyed import Floats, KeyedRandom
from scenarios.random.streams import RandomStreams
from scenarios.routes import draw_routes, to_ticks
from scenarios.rows import OrderRow, RoutingRow
from scenarios.sections import Stream
from scenarios.world import Job, Route


class Routing(NamedTuple):
    product: str
    steps: tuple[int, ...]
    routes: Mapping[int, Route]

    def mean_work(self) -> float:
        """In ticks, averaged over each step's machines and then over the factories (Eq. 6)."""
        steps = (options for route in self.routes.values() for options in route)
        return sum(sum(options.values()) / len(options) for options in steps) / len(self.routes)


class JobMaker:
    def __init__(self, scenario: Scenario, layout: Layout, randomness: RandomStreams) -> None:
        self.scenario, self.layout, self.randomness = scenario, layout, randomness
        self.clock = scenario.clock
        self._shared: dict[tuple[str, float], Routing] = {}

    def listed(self, orders: Sequence[OrderRow]) -> list[Job]:
        ticks = self.clock.ticks
        names = [order.job for order in orders]
        routings = self.of_products(names, [(order.product, order.quantity) for order in orders])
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
            )
            for order, routing, noise in zip(
                orders, routings, self.noise(names, routings), strict=True
            )
        ]

    def generated(self, name: str, stream: Stream, first: int = 0, now: int = -1) -> list[Job]:
        """A stream's jobs from position `first` on, all arriving after `now`."""
        names = [job_name(name, position) for position in range(first, stream.count)]
        if not names:
            return []
        random = KeyedRandom.named(self.randomness, names)
        gaps = Exponential(self.layout.mean_gap(stream)).draw(random.about("gap"))
        gaps = np.maximum(to_ticks(gaps, self.clock), 1)
        gaps[: max(0, (stream.initial or 0) - first)] = 0
        arrivals = max(now, self.clock.ticks(stream.from_ or 0)) + np.cumsum(gaps)
        routings, work = self.of_stream(stream, names, random, np.ones(len(names)))
        dues = np.full(len(names), NEVER)
        if stream.tightness is not None:
            allowance = draw(stream.tightness, random.about("tightness")) * work
            dues = arrivals + np.rint(np.minimum(allowance, limits.TICKS)).astype(np.int64)
        weights = draw(1.0 if stream.weights is None else stream.weights, random.about("weight"))
        columns = arrivals.tolist(), dues.tolist(), weights.tolist(), self.noise(names, routings)
        return [
            Job(job, product, 1.0, arrival, arrival, due, weight, steps, routes, noise, name)
            for job, (product, steps, routes), arrival, due, weight, noise in zip(
                names, routings, *columns, strict=True
            )
        ]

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

    def of_products(self, names: Sequence[str], lots: Sequence[tuple[str, float]]) -> list[Routing]:
        """The routing of each job, given its product and quantity."""
        varying: dict[str, list[int]] = defaultdict(list)
        for index, lot in enumerate(lots):
            if lot not in self._shared:
                if (product := self.layout.product(lot[0])).random_rows:
                    varying[lot[0]].append(index)
                else:
                    self._shared[lot] = self._routing(*lot, product, {})
        drawn: dict[int, Routing] = {}
        for name, indices in varying.items():
            product = self.layout.product(name)
            random = KeyedRandom.named(self.randomness, (names[index] for index in indices))
            durations = [
                draw(row.duration, random.about("duration", row.step, row.machine, row.factory))
                for row in product.random_rows
            ]
            for index, values in zip(indices, np.transpose(durations).tolist(), strict=True):
                by_row = dict(zip(product.random_rows, values, strict=True))
                drawn[index] = self._routing(*lots[index], product, by_row)
        return [drawn.get(index) or self._shared[lot] for index, lot in enumerate(lots)]

    def _routing(
        self, name: str, quantity: float, product: Product, drawn: Mapping[RoutingRow, float]
    ) -> Routing:
        def ticks(row: RoutingRow) -> int:
            each = drawn[row] if isinstance(row.duration, Distribution) else row.duration
            return min(self.clock.ticks(each * quantity), limits.TICKS)

        routes = {
            factory: tuple({machine: ticks(row) for machine, row in step.items()} for step in route)
            for factory, route in product.routes.items()
        }
        return Routing(name, product.steps, routes)

    def of_stream(
        self, stream: Stream, names: Sequence[str], random: KeyedRandom, quantities: Floats
    ) -> tuple[list[Routing], Floats]:
        """Each job's routing as the stream draws it, and its mean work in ticks."""
        if stream.mix:
            products, shares = zip(*(entry for entry in stream.mix if entry[1]), strict=True)
            picks = Choice(tuple(range(len(shares))), shares).draw(random.about("product")).tolist()
            lots = zip((products[pick] for pick in picks), quantities.tolist(), strict=True)
            routings = self.of_products(names, list(lots))
            return routings, np.array([routing.mean_work() for routing in routings])
        counts = draw(stream.steps or 1.0, random.about("steps")).astype(np.int64)
        routes, work = draw_routes(stream, self.layout, self.clock, random, counts, quantities)
        numbers = {count: tuple(range(1, count + 1)) for count in set(counts.tolist())}
        steps = map(numbers.__getitem__, counts.tolist())
        return list(map(Routing, names, steps, routes)), work
