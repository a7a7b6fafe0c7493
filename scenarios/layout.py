"""Who can do what: a scenario's machines and routings, indexed once."""

from collections import defaultdict
from statistics import fmean
from typing import NamedTuple

from scenarios.model import Scenario
from scenarios.random.distributions import Distribution, mean
from scenarios.rows import ProgressRow, RoutingRow
from scenarios.sections import Stream

DEFAULT_UTILIZATION = 0.8


class Product(NamedTuple):
    steps: tuple[int, ...]
    routes: dict[int, tuple[dict[int, RoutingRow], ...]]
    """For each factory that can do every step: each step's rows, by machine."""
    random_rows: tuple[RoutingRow, ...]

    def mean_work(self) -> float:
        """Of one piece, averaged over each step's machines and then over the factories."""
        return fmean(
            sum(fmean(mean(row.duration) for row in step.values()) for step in route)
            for route in self.routes.values()
        )


class Layout:
    """Rows that name an unknown machine are passed over: reporting them is for the checks."""

    def __init__(self, scenario: Scenario) -> None:
        self.machines = scenario.all_machines
        self.factories = tuple(dict.fromkeys(machine.factory for machine in self.machines))
        self.factory_index = {name: index for index, name in enumerate(self.factories)}
        self.factory_of = [self.factory_index[machine.factory] for machine in self.machines]
        self._found: dict[tuple[str | None, str | None], list[int]] = defaultdict(list)
        for index, (name, factory, *_) in enumerate(self.machines):
            for key in (name, factory), (name, None), (None, factory), (None, None):
                self._found[key].append(index)
        self.routings: dict[str, list[RoutingRow]] = defaultdict(list)
        for row in scenario.routings:
            self.routings[row.product].append(row)
        self._products: dict[str, Product] = {}

    def find(self, machine: str | None, factory: str | None) -> list[int]:
        """The indices of the machines that fit. None fits any."""
        return self._found.get((machine, factory), [])

    def product(self, name: str) -> Product:
        if name not in self._products:
            self._products[name] = self._route(self.routings[name])
        return self._products[name]

    def _route(self, rows: list[RoutingRow]) -> Product:
        steps = tuple(sorted({row.step for row in rows}))
        options: dict[int, dict[int, dict[int, RoutingRow]]] = defaultdict(dict)
        for row in sorted(rows, key=lambda row: row.factory is not None):  # the more exact row wins
            for machine in self.find(row.machine, row.factory):
                options[self.factory_of[machine]].setdefault(row.step, {})[machine] = row
        routes = {
            factory: tuple(dict(sorted(found[step].items())) for step in steps)
            for factory, found in sorted(options.items())
            if len(found) == len(steps)
        }
        return Product(
            steps, routes, tuple(r for r in rows if isinstance(r.duration, Distribution))
        )

    def places(self, row: ProgressRow, product: Product) -> list[tuple[int, int | None]]:
        """The pairs of a factory and a machine that fit a row of `progress`."""
        position = product.steps.index(row.step)
        return [
            (factory, machine)
            for factory, route in product.routes.items()
            if row.factory in (None, self.factories[factory])
            for machine in (
                self.find(row.machine, self.factories[factory]) if row.machine else [None]
            )
            if machine is None or machine in route[position]
        ]

    def mean_work(self, stream: Stream) -> float:
        """Of one job of the stream."""
        if not stream.mix:
            return mean(stream.duration or 0.0) * mean(stream.steps or 1.0)
        products, shares = zip(*stream.mix, strict=True)
        return fmean([self.product(name).mean_work() for name in products], shares)

    def mean_gap(self, stream: Stream) -> float:
        """Between two arrivals (Eq. 30)."""
        utilization = stream.utilization or DEFAULT_UTILIZATION
        return stream.mean_gap or self.mean_work(stream) / (utilization * len(self.machines))
