"""How much work a scenario asks for, by its means and without drawing anything."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cached_property
from statistics import fmean
from typing import NamedTuple

import numpy as np

from scenarios.clock import WEEK
from scenarios.model.layout import Layout, RouteStep
from scenarios.model.scenario import Scenario
from scenarios.model.shifts import weekly_shifts
from scenarios.random.distributions import draw, mean
from scenarios.random.keyed import KeyedRandom, offsets
from scenarios.rows.sections import Stream
from scenarios.rows.types import ProgressRow

Times = dict[int, float]
"""The mean setup and run time of a step, on each machine that can do it."""


class Lot(NamedTuple):
    """Jobs that have the same steps ahead of them."""

    product: str
    job: str | None
    """Only for an order that has its own route or is under way."""
    family: str | None
    quantities: Mapping[float, float]
    """How many jobs there are of each quantity."""

    @property
    def jobs(self) -> float:
        return sum(self.quantities.values())

    def largest(self) -> "Lot":
        """Its largest job alone."""
        return self._replace(quantities={max(self.quantities): 1})


class StepLeft(NamedTuple):
    """A step that a lot's jobs have yet to finish."""

    number: int
    route_step: RouteStep
    times: Times
    """Of all the jobs together. An outside step has none."""
    wait: float
    """Of one job, on the clock."""

    @property
    def shortest(self) -> float:
        return min(self.times.values(), default=0.0)


class Demand:
    """A scenario's work, and each machine's share of open time and of time without failure."""

    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        self.scenario, self.layout = scenario, layout
        self.streams = [stream for stream in scenario.all_streams.values() if stream.count]
        self.drawn_streams = [stream for stream in self.streams if not stream.mix]
        self.progress = {row.job: row for row in scenario.progress}
        self.lots = self._lots()
        shifts = weekly_shifts(scenario)
        self._open_shares = {
            name: sum(end - start for start, end in week) / WEEK
            for name, week in shifts.items()
            if week
        }
        shift_lengths = [
            [end - start for start, end in shifts.get(machine.calendar or "") or [(0, WEEK)]]
            for machine in layout.machines
        ]
        self.open_share = [sum(lengths) / WEEK for lengths in shift_lengths]
        self.longest_shift = [scenario.clock.time(max(lengths)) for lengths in shift_lengths]
        tick = scenario.clock.time(1)
        self.failure_rates = [
            1 / max(mean(machine.time_up or 0.0), tick) if machine.fails else 0.0
            for machine in layout.machines
        ]
        self.up_share = [
            1 / (1 + rate * mean(machine.time_down or 0.0))
            for machine, rate in zip(layout.machines, self.failure_rates, strict=True)
        ]

    def _lots(self) -> list[Lot]:
        lots: dict[tuple[str, str | None, str | None], dict[float, float]]
        lots = defaultdict(lambda: defaultdict(float))
        for order in self.scenario.orders:
            alone = order.job in self.progress or order.job in self.layout.own_routings
            lots[order.product, order.job if alone else None, order.family][order.quantity] += 1
        for stream in self.streams:
            total = sum(share for _, share in stream.mix or ())
            for product, share in stream.mix or ():
                if share:
                    lots[product, None, None][1] += stream.count * share / total
        return [Lot(*key, quantities) for key, quantities in lots.items()]

    def routes_left(self, lot: Lot) -> list[list[StepLeft]]:
        """What is left of the lot's route, in each factory that it may go to."""
        product = self.layout.product(lot.product, lot.job)
        row = self.progress.get(lot.job or "")
        if row and row.has_begun(product.steps[0]):
            [(factory, machine)] = self.layout.places(row, product)
            now, *later = list(zip(product.steps, product.routes[factory], strict=True))[
                product.steps.index(row.step) :
            ]
            first = self._under_way(self._step(lot, *now), max(lot.quantities), row, machine)
            return [[first, *(self._step(lot, *step) for step in later)]]
        return [
            [self._step(lot, *step) for step in zip(product.steps, route, strict=True)]
            for route in product.routes.values()
        ]

    def _step(self, lot: Lot, number: int, step: RouteStep) -> StepLeft:
        quantities = lot.quantities
        if len(quantities) > 1 and not any(row.batch for row in step.rows.values()):
            quantities = {fmean(quantities, list(quantities.values())): lot.jobs}
        times = dict.fromkeys(step.rows, 0.0)
        for quantity, jobs in quantities.items():
            for machine, time in self.layout.mean_times(step, step.pieces_left(quantity)).items():
                times[machine] += jobs * time
        wait = mean(step.value("wait") or 0.0) / self._open_shares.get(
            step.value("wait_calendar"), 1
        )
        return StepLeft(number, step, times, wait)

    def _under_way(
        self, whole: StepLeft, quantity: float, row: ProgressRow, machine: int | None
    ) -> StepLeft:
        step = whole.route_step
        pieces = step.pieces_left(quantity, row.pieces or 0.0)
        if row.until is not None or not pieces:
            return whole._replace(times={}, wait=whole.wait if row.until is None else row.until)
        if machine is None:
            return whole._replace(times=self.layout.mean_times(step, pieces))
        source = step.rows[machine]
        run = self.layout.run_time(source, machine, mean(source.duration or 0.0), pieces)
        return whole._replace(times={machine: max(0.0, run - row.done * (row.pieces is None))})

    @cached_property
    def routes(self) -> list[list[list[StepLeft]]]:
        """`routes_left` of each lot."""
        return [self.routes_left(lot) for lot in self.lots]

    def last_arrival(self) -> float:
        ends = (
            (stream.from_ or 0) + (stream.jobs or 0) * self.layout.mean_gap(stream)
            for stream in self.streams
        )
        listed = (max(order.arrival, order.release or 0) for order in self.scenario.orders)
        return max(max(ends, default=0.0), max(listed, default=0.0))

    def operations(self) -> float:
        listed = sum(
            lot.jobs * len(self.layout.product(lot.product, lot.job).steps) for lot in self.lots
        )
        return listed + sum(
            stream.count * mean(stream.steps or 1.0) for stream in self.drawn_streams
        )

    @cached_property
    def largest_jobs(self) -> list[list[float]]:
        """The steps of each lot's largest job at the shortest times, each with its wait."""
        return [
            min(([step.shortest + step.wait for step in route] for route in routes), key=sum)
            for routes in (self.routes_left(lot.largest()) for lot in self.lots)
        ]

    @cached_property
    def least_work(self) -> float:
        """The machine time that all jobs have left at the shortest times, without changeovers."""
        listed = sum(map(_least, self.routes))
        return listed + sum(stream.count * self.least_job(stream) for stream in self.drawn_streams)

    def least_job(self, stream: Stream) -> float:
        """The mean work of a stream's job at the shortest times."""
        if stream.mix:
            products, shares = zip(*stream.mix, strict=True)
            return fmean(
                [_least(self.routes_left(Lot(name, None, None, {1: 1}))) for name in products],
                shares,
            )
        random = KeyedRandom.sample()
        size = max(Counter(self.layout.factory_of).values())
        counts = np.minimum(draw(stream.candidates or 1.0, random), min(size, 100)).astype(np.int64)
        if stream.same_duration:
            counts[:] = 1
        durations = draw(stream.duration or 0.0, random.parts(counts))
        shortest = np.minimum.reduceat(durations, offsets(counts))
        return float(shortest.mean()) * mean(stream.steps or 1.0)


def _least(routes: list[list[StepLeft]]) -> float:
    return min(sum(step.shortest for step in route) for route in routes)
