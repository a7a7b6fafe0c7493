"""How much work a scenario asks for, by its means and without drawing anything."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from statistics import fmean
from typing import NamedTuple

import numpy as np

from scenarios.calendars import weekly_shifts
from scenarios.clock import WEEK
from scenarios.layout import Layout
from scenarios.model import Scenario
from scenarios.random.distributions import draw, mean
from scenarios.random.keyed import KeyedRandom, firsts
from scenarios.sections import Stream


class Lot(NamedTuple):
    """The jobs of one product."""

    jobs: float
    pieces: float
    largest: float
    """The quantity of the largest job."""


class Demand:
    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        self.scenario, self.layout = scenario, layout
        self.streams = [stream for stream in scenario.all_streams.values() if stream.count]
        self.drawn_streams = [stream for stream in self.streams if not stream.mix]
        self.lots: dict[str, Lot] = {}
        for product, jobs, quantity in self._batches():
            count, pieces, largest = self.lots.get(product, (0, 0, 0))
            self.lots[product] = Lot(count + jobs, pieces + jobs * quantity, max(largest, quantity))
        shifts = weekly_shifts(scenario)
        stretches = [
            [end - start for start, end in shifts.get(machine.calendar or "") or [(0, WEEK)]]
            for machine in layout.machines
        ]
        self.open_share = [sum(lengths) / WEEK for lengths in stretches]
        self.longest_shift = [scenario.clock.time(max(lengths)) for lengths in stretches]
        tick = scenario.clock.time(1)
        self.failure_rates = [
            1 / max(mean(machine.mtbf), tick) if machine.mtbf and machine.mttr else 0.0
            for machine in layout.machines
        ]
        self.up_share = [
            1 / (1 + rate * mean(machine.mttr or 0.0))
            for machine, rate in zip(layout.machines, self.failure_rates, strict=True)
        ]

    def _batches(self) -> Iterator[tuple[str, float, float]]:
        for order in self.scenario.orders:
            yield order.product, 1, order.quantity
        for stream in self.streams:
            total = sum(share for _, share in stream.mix or ())
            for product, share in stream.mix or ():
                if share:
                    yield product, stream.count * share / total, 1

    def last_arrival(self) -> float:
        ends = (
            (stream.from_ or 0) + (stream.jobs or 0) * self.layout.mean_gap(stream)
            for stream in self.streams
        )
        listed = (max(order.arrival, order.release or 0) for order in self.scenario.orders)
        return max(max(ends, default=0.0), max(listed, default=0.0))

    def operations(self) -> float:
        listed = sum(
            lot.jobs * len(self.layout.product(name).steps) for name, lot in self.lots.items()
        )
        return listed + sum(
            stream.count * mean(stream.steps or 1.0) for stream in self.drawn_streams
        )

    def shortest_steps(self, product: str) -> list[float]:
        """Of one piece, on the fastest machines of the fastest factory."""
        routes = self.layout.product(product).routes.values()
        timed = (
            [min(self.layout.mean_times(step, step.share).values(), default=0.0) for step in route]
            for route in routes
        )
        return min(timed, key=sum)

    def largest_jobs(self) -> Iterator[list[float]]:
        """The shortest steps of each product's largest job."""
        for name, lot in self.lots.items():
            yield [lot.largest * time for time in self.shortest_steps(name)]

    @cached_property
    def least_work(self) -> float:
        """The machine time that all jobs take at the shortest times."""
        listed = sum(lot.pieces * sum(self.shortest_steps(name)) for name, lot in self.lots.items())
        return listed + sum(stream.count * self.least_job(stream) for stream in self.drawn_streams)

    def least_job(self, stream: Stream) -> float:
        """The mean work of a stream's job at the shortest times."""
        if stream.mix:
            products, shares = zip(*stream.mix, strict=True)
            return fmean([sum(self.shortest_steps(name)) for name in products], shares)
        random = KeyedRandom.sample()
        size = max(Counter(self.layout.factory_of).values())
        counts = np.minimum(draw(stream.candidates or 1.0, random), min(size, 100)).astype(np.int64)
        durations = draw(stream.duration or 0.0, random.parts(counts))
        shortest = np.minimum.reduceat(durations, firsts(counts))
        return float(shortest.mean()) * mean(stream.steps or 1.0)
