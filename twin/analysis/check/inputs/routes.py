"""The routings of scenario.json, as they apply in each factory."""

from collections import defaultdict
from math import ceil
from typing import Any, Final, NamedTuple

from scenarios.loading import Scenario
from scenarios.random.distributions import Amount
from scenarios.rows.types import RoutingRow
from twin.analysis.check.inputs.plant import Plant, Setting
from twin.analysis.check.rows import Place

_DECIMALS: Final = 9
"""Of a number of pieces: what lies beyond comes from multiplying floats."""


class Stage(NamedTuple):
    """A step of a routing in one factory."""

    rows: dict[Place, RoutingRow]
    """The row that holds for each machine. An outside step has one place, with no machine."""
    share: float
    """Of the order's pieces, after the yields of the steps before."""
    wait: Amount | None
    wait_calendar: str | None
    family: str | None
    description: str | None

    def pieces(self, quantity: float, made: float | None) -> float:
        """How many are still to make."""
        reaching = quantity * self.share
        return max(0.0, round(reaching - made, _DECIMALS)) if made else reaching


Route = dict[tuple[int, str], Stage]
"""By step and factory, for the factories that can do every step."""


def run_time(row: RoutingRow, duration: float, pieces: float, efficiency: float | None) -> float:
    lots = ceil(round(pieces / row.batch, _DECIMALS)) if row.batch else pieces / (row.per or 1)
    return duration * lots / (efficiency or 1)


class Routes:
    def __init__(self, scenario: Scenario, plant: Plant) -> None:
        self._plant, self._orders = plant, scenario.orders
        self._rows: defaultdict[tuple[str, str | None], list[RoutingRow]] = defaultdict(list)
        for row in scenario.routings:
            self._rows[("job", row.job) if row.job else ("product", row.product)].append(row)
        self._routes = {key: self._route(rows) for key, rows in self._rows.items()}

    def of(self, product: str, job: str | None = None) -> Route:
        """An order's own route if it has one, or else its product's. Empty if neither is listed."""
        return self._routes.get(("job", job), self._routes.get(("product", product), {}))

    def set_up_for(self, place: Place) -> Setting | None:
        """At time 0. The family is that of the product's first step there, or of its orders."""
        row = self._plant.machines.get(place)
        if row is None or row.product is None:
            return None
        own = (stage.rows.get(place) and stage.family for stage in self.of(row.product).values())
        only = _only_family(self._rows.get(("product", row.product), []))
        ordered = (order.family for order in self._orders if order.product == row.product)
        return Setting(row.product, next(filter(None, (*own, only, *ordered)), None))

    def _route(self, rows: list[RoutingRow]) -> Route:
        route: Route = {}
        steps, family = sorted({row.step for row in rows}), _only_family(rows)
        for factory in self._plant.factories:
            here = [row for row in rows if row.factory == factory]
            here += (r for r in rows if not r.factory and self._plant.named(factory, r.machine))
            if len({row.step for row in here}) < len(steps):
                continue
            share = 1.0
            for step in steps:
                own = [row for row in here if row.step == step]
                own = [row for row in own if bool(row.machine) == bool(own[0].machine)]
                route[step, factory] = Stage(
                    self._offered(factory, own),
                    share,
                    _first(own, "wait"),
                    _first(own, "wait_calendar"),
                    _first(own, "family") or family,
                    _first(own, "description"),
                )
                share *= _first(own, "yield_") or 1
        return route

    def _offered(self, factory: str, rows: list[RoutingRow]) -> dict[Place, RoutingRow]:
        if rows[0].machine is None:
            return {Place(factory, None): rows[0]}
        return {at: row for at, row in self._plant.by_exactness(rows) if at.factory == factory}


def _first(rows: list[RoutingRow], column: str) -> Any:
    return next((getattr(row, column) for row in rows if getattr(row, column) is not None), None)


def _only_family(rows: list[RoutingRow]) -> str | None:
    families = {row.family for row in rows if row.family}
    return families.pop() if len(families) == 1 else None
