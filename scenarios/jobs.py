"""Drawing jobs. A job's dice depend on its name alone, so other jobs can come and go."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, islice, pairwise
from typing import NamedTuple

import numpy as np

from scenarios import limits
from scenarios.chance import Chance
from scenarios.clock import NEVER
from scenarios.dice import Dice, Floats, Ints
from scenarios.distributions import Choice, Distribution, Exponential, Lognormal, draw
from scenarios.layout import Layout, Product
from scenarios.model import Scenario, job_name
from scenarios.rows import OrderRow, RoutingRow
from scenarios.sections import Stream
from scenarios.world import Job, Route

_BLOCK = 2**21
"""Cells of a table of steps by machines that are held at a time."""


class Routing(NamedTuple):
    product: str
    steps: tuple[int, ...]
    routes: Mapping[int, Route]

    def mean_work(self) -> float:
        """In ticks, averaged over each step's machines and then over the factories (Eq. 6)."""
        steps = (options for route in self.routes.values() for options in route)
        return sum(sum(options.values()) / len(options) for options in steps) / len(self.routes)


class JobMaker:
    def __init__(self, scenario: Scenario, layout: Layout, chance: Chance) -> None:
        self.scenario, self.layout, self.chance = scenario, layout, chance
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
        dice = Dice.named(self.chance, names)
        gaps = Exponential(self.layout.mean_gap(stream)).draw(dice.about("gap"))
        gaps = np.maximum(self._ticks(gaps), 1)
        gaps[: max(0, (stream.initial or 0) - first)] = 0
        arrivals = max(now, self.clock.ticks(stream.from_ or 0)) + np.cumsum(gaps)
        routings, work = self.of_stream(stream, names, dice, np.ones(len(names)))
        dues = np.full(len(names), NEVER)
        if stream.tightness is not None:
            allowance = draw(stream.tightness, dice.about("tightness")) * work
            dues = arrivals + np.rint(np.minimum(allowance, limits.TICKS)).astype(np.int64)
        weights = draw(1.0 if stream.weights is None else stream.weights, dice.about("weight"))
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
        dice = Dice.named(self.chance, names).about("noise").parts(np.array(counts, dtype=np.int64))
        factors = iter(Lognormal(1.0, self.scenario.variability).draw(dice).tolist())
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
            dice = Dice.named(self.chance, (names[index] for index in indices))
            durations = [
                draw(row.duration, dice.about("duration", row.step, row.machine, row.factory))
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
        self, stream: Stream, names: Sequence[str], dice: Dice, quantities: Floats
    ) -> tuple[list[Routing], Floats]:
        """Each job's routing as the stream draws it, and its mean work in ticks."""
        if stream.mix:
            products, shares = zip(*(entry for entry in stream.mix if entry[1]), strict=True)
            picks = Choice(tuple(range(len(shares))), shares).draw(dice.about("product")).tolist()
            lots = zip((products[pick] for pick in picks), quantities.tolist(), strict=True)
            routings = self.of_products(names, list(lots))
            return routings, np.array([routing.mean_work() for routing in routings])
        counts = draw(stream.steps or 1.0, dice.about("steps")).astype(np.int64)
        ends = list(pairwise(accumulate(counts.tolist(), initial=0)))
        step_dice, pieces = dice.about("route").parts(counts), np.repeat(quantities, counts)
        work = np.zeros(len(names))
        by_factory = []
        for factory in self.layout.factories:
            options: list[dict[int, int]] = []
            means = []
            for block, block_means in self._options(stream, factory, step_dice, pieces):
                options += block
                means.append(block_means)
            work += np.add.reduceat(np.concatenate(means), np.cumsum(counts) - counts)
            by_factory.append([tuple(options[start:end]) for start, end in ends])
        numbers = {count: tuple(range(1, count + 1)) for count in set(counts.tolist())}
        routings = [
            Routing(name, numbers[len(routes[0])], dict(enumerate(routes)))
            for name, routes in zip(names, zip(*by_factory, strict=True), strict=True)
        ]
        return routings, work / len(by_factory)

    def _options(
        self, stream: Stream, factory: str, step_dice: Dice, pieces: Floats
    ) -> Iterator[tuple[list[dict[int, int]], Floats]]:
        """Block by block: each step's candidates with their durations, and the mean of those."""
        machines = np.array(self.layout.find(None, factory))
        size = _BLOCK // len(machines)
        for start in range(0, len(pieces), size):
            dice = Dice(step_dice.keys[start : start + size]).about(factory)
            wanted = draw(stream.candidates or 1.0, dice.about("candidates"))
            counts = np.minimum(wanted, len(machines)).astype(np.int64)
            each = draw(stream.duration or 0.0, dice.about("duration").parts(counts))
            durations = self._ticks(each * np.repeat(pieces[start : start + size], counts))
            chosen = machines[_subsets(dice.about("machines"), counts, len(machines))]
            pairs = zip(chosen.tolist(), durations.tolist(), strict=True)
            totals = np.add.reduceat(durations.astype(np.float64), np.cumsum(counts) - counts)
            yield [dict(islice(pairs, count)) for count in counts.tolist()], totals / counts

    def _ticks(self, times: Floats) -> Ints:
        return np.rint(np.minimum(times * self.clock.ticks_per_unit, limits.TICKS)).astype(np.int64)


def _subsets(dice: Dice, counts: Ints, size: int) -> Ints:
    """For each die, `count` different numbers below `size`, rising; all in one flat block.

    This is Floyd's sampling, done for all the dice at once.
    """
    taken = np.zeros((len(counts), size), dtype=np.bool_)
    for turn in range(int(counts.max())):
        active = np.flatnonzero(counts > turn)
        top = size - counts[active] + turn
        picks = (Dice(dice.keys[active]).about(turn).uniform() * (top + 1)).astype(np.int64)
        taken[active, np.where(taken[active, picks], top, picks)] = True
    return np.nonzero(taken)[1]
