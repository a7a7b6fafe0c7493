"""The stream of new orders."""

from collections import defaultdict
from dataclasses import dataclass, field
from math import ceil
from statistics import fmean
from typing import Any, Final, NamedTuple

import numpy as np

from scenarios.fitting import routings
from scenarios.fitting.families import rounded
from scenarios.fitting.model import Model
from scenarios.fitting.routes import Leg, Stop, legs_of
from scenarios.fitting.routings import Row, Stay

LEAST_HORIZON: Final = 28 * 24.0
MOST_JOBS: Final = 5_000
MOST_PRODUCTS: Final = 200

_REGULAR: Final = 0.2
"""Of the work of its group's busiest machine."""
_MOST_SCALED: Final = 3.0


class Lot(NamedTuple):
    """A product whose one piece is a whole order of another."""

    name: str
    product: int
    way: list[Stay]
    orders: float
    spread: float


@dataclass
class Arrivals:
    section: dict[str, Any] = field(default_factory=dict)
    """`[arrivals]`. It is empty if no order came after the log's first days."""
    routings: list[Row] = field(default_factory=list)
    seen: int = 0
    """The orders that the mean gap is from."""


def fit_arrivals(model: Model) -> Arrivals:
    """Orders come at the rate of their first bookings, for three flow times or four weeks.

    A stream's order is one piece. So a product that is made in lots gets a twin whose piece is a
    lot, and one with no fixed route gets several, on the ways that its orders really took.
    """
    orders = model.steps.groupby("job").agg(
        first=("start", "min"),
        end=("end", "max"),
        product=("product", "first"),
        quantity=("quantity", "first"),
    )
    flows = (orders["end"] - orders["first"])[orders.index.isin(model.complete)]
    flow, begin = float(flows.mean()) if len(flows) else 0.0, orders["first"].min()
    # The orders that were already under way when the log began all seem to arrive at its start.
    begin += min(flow, (model.now - begin) / 3)
    seen = int((orders["first"] > begin).sum())
    if seen < 2:
        return Arrivals()
    gap = (model.now - begin) / seen
    jobs = min(MOST_JOBS, ceil(max(LEAST_HORIZON, 3 * flow) / gap))
    found = Arrivals({"jobs": jobs, "mean_gap": rounded(gap), "mix": {}}, [], seen)
    sizes = orders.groupby("product")["quantity"].agg(["size", "mean", "std"]).fillna(0.0)
    taken = set(map(model.product_name, model.routes))
    commonest = np.argsort(-sizes["size"].to_numpy(), kind="stable")[:MOST_PRODUCTS]
    lots = []
    for product, count, mean, deviation in sizes.iloc[np.sort(commonest)].itertuples():
        name, route = model.product_name(product), model.routes[product]
        if route.fixed and (mean, deviation) == (1, 0):
            found.section["mix"][name] = count
            continue
        ways = [_legs(model, way) for way in route.others] or [legs_of(route)]
        for number, legs in enumerate(ways, 1):
            title = f"{name} (new lot{f' {number}' * (len(ways) > 1)})"
            while title in taken:
                title += "+"
            found.section["mix"][title] = rounded(count / len(ways))
            way = [
                stay._replace(times={at: time.split(1 / mean) for at, time in stay.times.items()})
                for stay in routings.stays(model, product, legs)
            ]
            lots.append(Lot(title, product, way, count / len(ways), deviation / mean))
    loads = _loads(model, [lot for lot in lots if not model.routes[lot.product].fixed], gap)
    for lot in lots:
        for at, (stop, times, wait) in enumerate(
            [] if model.routes[lot.product].fixed else lot.way
        ):
            factor = loads.get(model.pool[stop.machines[0]], 1.0)
            lot.way[at] = Stay(stop, {m: time.scaled(factor) for m, time in times.items()}, wait)
        rows = routings.rows(model, lot.way, lot.spread)
        found.routings += [{"product": lot.name, **row} for row in rows]
    return found


def _legs(model: Model, way: tuple[int, ...]) -> list[Leg]:
    """Each step may go to any machine of its group that is in regular use."""
    legs = []
    for number, machine in enumerate(way, 1):
        group = {
            at: m.work for at, m in model.machines.items() if model.pool[at] == model.pool[machine]
        }
        busy = tuple(at for at, work in group.items() if work >= _REGULAR * max(group.values()))
        legs.append(Leg(Stop(10 * number, busy or (machine,))))
    return legs


def _loads(model: Model, lots: list[Lot], gap: float) -> dict[int, float]:
    """For each group, the factor by which these lots bring it as much work as was booked.

    The few ways that stand for many would otherwise flood one group and starve another.
    """
    brought: dict[int, float] = defaultdict(float)
    for lot in lots:
        for stop, times, _ in lot.way:
            hours = fmean(time.hours(1) for time in times.values())
            brought[model.pool[stop.machines[0]]] += lot.orders * hours
    steps = model.steps[model.steps["product"].isin([lot.product for lot in lots])]
    booked = (steps["setup"] + steps["run"]).groupby(steps["pool"]).sum()
    # The lots stand for all the orders that were seen, and those take this long to arrive.
    stretch = gap * len(model.trails) / (model.now - model.steps["start"].min())
    return {
        pool: min(booked.get(pool, 0.0) * stretch / hours, _MOST_SCALED)
        for pool, hours in brought.items()
        if hours
    }
