"""An index of a scenario's machines, groups and routings."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from operator import or_
from statistics import fmean
from typing import Any, NamedTuple, TypeVar

from scenarios.model.scenario import Scenario
from scenarios.model.staff import Staff
from scenarios.random.distributions import Distribution, mean
from scenarios.rows.sections import Stream
from scenarios.rows.types import BookingRow, OrderRow, PinRow, ProgressRow, RoutingRow

DEFAULT_UTILIZATION = 0.8

Length = TypeVar("Length", int, float)
Selector = tuple[str | None, str | None]
"""How a row names machines: a machine or a group, and a factory. None fits any."""


class RouteStep(NamedTuple):
    """A step of a routing in one factory."""

    rows: dict[int, RoutingRow]
    """The most exact row for each machine that can do it. An outside step has none."""
    sources: tuple[RoutingRow, ...]
    """Every row that applies here: first those that name the factory."""
    share: float
    """The share of an order's pieces that reaches this step."""

    def pieces_left(self, quantity: float, made: float = 0.0) -> float:
        """The pieces that this step has yet to make of an order, once it has `made` some."""
        pieces = quantity * self.share
        return max(0.0, round(pieces - made, 9)) if made else pieces

    def value(self, column: str) -> Any:
        """The value of a column that holds for the whole step, from the first row that has one."""
        return next((v for row in self.sources if (v := getattr(row, column)) is not None), None)


class Product(NamedTuple):
    """The routing of a product, or an order's own."""

    steps: tuple[int, ...]
    routes: dict[int, tuple[RouteStep, ...]]
    """For each factory that can do every step."""
    random_cells: tuple[tuple[RoutingRow, str], ...]
    """The row and column of each time that is a distribution."""
    family: str | None
    """The family of its steps that name none: the only one that its rows name."""


class Layout:
    """Finds machines by name and routes by product. It skips rows that name no known machine."""

    def __init__(self, scenario: Scenario) -> None:
        self.machines = scenario.all_machines
        self.factories = tuple(dict.fromkeys(machine.factory for machine in self.machines))
        self.factory_index = {name: index for index, name in enumerate(self.factories)}
        self.factory_of = [self.factory_index[machine.factory] for machine in self.machines]
        listed = [number for number, row in enumerate(scenario.machines) for _ in row.members()]
        self.row_of = [None] * (len(self.machines) - len(listed)) + listed
        """For each machine, its row in the table `machines`. None if `[shop]` generates it."""
        self.selectors: list[list[Selector]] = []
        """For each machine, all that name it, with the most exact last."""
        self._found: dict[Selector, list[int]] = defaultdict(list)
        for index, (machine, row) in enumerate(zip(self.machines, self.row_of, strict=True)):
            counted = machine.machine if row is None else scenario.machines[row].machine
            names = reversed(dict.fromkeys((machine.machine, counted, machine.group, None)))
            self.selectors.append([(name, at) for name in names for at in (None, machine.factory)])
            for selector in self.selectors[index]:
                self._found[selector].append(index)
        self.routings: dict[str, list[RoutingRow]] = defaultdict(list)
        self.own_routings: dict[str, list[RoutingRow]] = defaultdict(list)
        """By job, for the orders that have rows of their own."""
        for each in scenario.routings:
            into = self.own_routings[each.job] if each.job else self.routings[each.product or ""]
            into.append(each)
        self.staff = Staff(scenario)
        self._setups = scenario.setups
        self._products: dict[tuple[bool, str], Product] = {}

    def find(self, machine: str | None, factory: str | None) -> list[int]:
        """The indices of the machines that fit a machine's or a group's name. None fits any."""
        return self._found.get((machine, factory), [])

    def booked_machines(self, row: BookingRow) -> list[int]:
        """As `find`, but a factory that the shop lacks, such as a plant's code, says nothing."""
        return self.find(row.machine, row.factory if row.factory in self.factory_index else None)

    def names(self, factory: str | None = None) -> set[str]:
        """Of the machines and the groups, in a factory or in any."""
        return {name for name, at in self._found if name and at == factory}

    def rival_factories(self, machine: str | None, factory: str | None) -> list[str]:
        """The factories to choose from, if a machine's name fits in several. A group spans them."""
        found = [self.machines[at] for at in self.find(machine, factory)]
        factories = list(dict.fromkeys(row.factory for row in found))
        is_machine = any(row.machine == machine and row.group != machine for row in found)
        return factories if is_machine and len(factories) > 1 else []

    def product(self, name: str, job: str | None = None) -> Product:
        """The routing of a product or, if it has rows of its own, of the order `job`."""
        key = (True, job) if job in self.own_routings else (False, name)
        if key not in self._products:
            rows = self.own_routings if key[0] else self.routings
            self._products[key] = self._product(rows.get(key[1], []))
        return self._products[key]

    def _product(self, rows: Sequence[RoutingRow]) -> Product:
        steps = tuple(sorted({row.step for row in rows}))
        applying: dict[int, dict[int, list[RoutingRow]]] = defaultdict(dict)
        for row in sorted(rows, key=lambda row: row.factory is None):
            for factory in {self.factory_of[at] for at in self.find(row.machine, row.factory)}:
                applying[factory].setdefault(row.step, []).append(row)
        routes = {
            factory: self._route(factory, (found[step] for step in steps))
            for factory, found in sorted(applying.items())
            if len(found) == len(steps)
        }
        random_cells = tuple(
            (row, column)
            for row in rows
            for column in ("duration", "setup", "wait")
            if isinstance(getattr(row, column), Distribution)
        )
        families = {row.family for row in rows} - {None}
        return Product(steps, routes, random_cells, families.pop() if len(families) == 1 else None)

    def _route(self, factory: int, steps: Iterable[list[RoutingRow]]) -> tuple[RouteStep, ...]:
        route, share = [], 1.0
        for sources in steps:
            # The rows that name the factory decide whether the step is done outside.
            outside = sources[0].machine is None
            sources = [row for row in sources if (row.machine is None) == outside]
            rows = {} if outside else self._most_exact(factory, sources)
            route.append(RouteStep(rows, tuple(sources), share))
            share *= route[-1].value("yield_") or 1.0
        return tuple(route)

    def _most_exact(self, factory: int, rows: Sequence[RoutingRow]) -> dict[int, RoutingRow]:
        named = {(row.machine, row.factory): row for row in rows}
        machines = {at for row in rows for at in self.find(row.machine, self.factories[factory])}
        return {
            at: next(named[each] for each in reversed(self.selectors[at]) if each in named)
            for at in sorted(machines)
        }

    def places(self, row: ProgressRow | PinRow, product: Product) -> list[tuple[int, int | None]]:
        """The pairs of a factory and a machine that fit a row of `progress` or `pins`."""
        position = product.steps.index(row.step)
        return [
            (factory, machine)
            for factory, route in product.routes.items()
            if row.factory in (None, self.factories[factory])
            for machine in (
                self.find(row.machine, self.factories[factory]) if row.machine else [None]
            )
            if machine is None or machine in route[position].rows
        ]

    def run_time(self, row: RoutingRow, machine: int, duration: float, pieces: float) -> float:
        """The run time of `pieces` on a machine, given the value of the row's `duration`."""
        return duration * row.units(pieces) / (self.machines[machine].efficiency or 1.0)

    def mean_times(self, step: RouteStep, pieces: float) -> dict[int, float]:
        """The mean setup and run time of this many pieces, on each machine that can do the step."""
        return {
            at: mean(row.setup or 0.0) + self.run_time(row, at, mean(row.duration or 0.0), pieces)
            for at, row in step.rows.items()
        }

    def mean_work(self, stream: Stream) -> float:
        """The machine time of one job of the stream, averaged over machines and factories."""
        if not stream.mix:
            slowness = fmean(1 / (machine.efficiency or 1.0) for machine in self.machines)
            return mean(stream.duration or 0.0) * mean(stream.steps or 1.0) * slowness
        products, shares = zip(*stream.mix, strict=True)
        work = [
            fmean(
                sum(fmean(self.mean_times(step, step.share).values() or [0]) for step in route)
                for route in self.product(name).routes.values()
            )
            for name in products
        ]
        return fmean(work, shares)

    def mean_gap(self, stream: Stream) -> float:
        """The mean time between two arrivals of a stream, in the scenario's unit (Eq. 30)."""
        if not stream.follows_capacity:
            return stream.mean_gap or mean(stream.gap or 0.0)
        utilization = stream.utilization or DEFAULT_UTILIZATION
        return self.mean_work(stream) / (utilization * len(self.machines))

    def changeovers(self, length: Callable[[float], Length]) -> list[dict[tuple[str, str], Length]]:
        """Each machine's times by (from, to) from its most exact rows, converted by `length`."""
        named: dict[Selector, dict[tuple[str, str], Length]] = defaultdict(dict)
        for row in self._setups:
            named[row.machine, row.factory][row.from_, row.to] = length(row.duration)
        tables = ([named[each] for each in fitting if each in named] for fitting in self.selectors)
        return [reduce(or_, found) if found else {} for found in tables]

    def family_at_start(self, machine: int, orders: Sequence[OrderRow]) -> str | None:
        """The family of what a machine is set up for at time 0."""
        if (name := self.machines[machine].product) is None:
            return None
        product = self.product(name)
        route = product.routes.get(self.factory_of[machine], ())
        here = [step.value("family") for step in route if machine in step.rows]
        ordered = [order.family for order in orders if order.product == name]
        return next(filter(None, [*here, product.family, *ordered]), None)
