"""The open orders of a fitted shop: where each stands, and what it has still to do."""

from collections import Counter
from dataclasses import dataclass, field
from math import log, log1p, sqrt
from typing import Any, Final

import pandas as pd
from scipy.stats import norm

from scenarios.fitting import routings
from scenarios.fitting.families import rounded
from scenarios.fitting.model import Model, Unfinished
from scenarios.fitting.moments import to_date
from scenarios.fitting.routes import NO_SLOT, Leg, legs_of
from scenarios.fitting.routings import Row
from scenarios.fitting.times import Standard

_SURE: Final = 2.0
"""The rest of a wait that varies by fewer hours is written as a date."""


@dataclass
class OpenOrders:
    """Their rows of three tables."""

    orders: list[Row] = field(default_factory=list)
    progress: list[Row] = field(default_factory=list)
    routings: list[Row] = field(default_factory=list)
    steps_left: dict[str, int] = field(default_factory=dict)
    """With one that has begun."""


def open_orders(model: Model) -> OpenOrders:
    found, steps = OpenOrders(), model.steps
    latest = steps.groupby("machine")["start"].max()
    dues = model.log.bookings.sort_values("start").groupby("job")["due"].last()
    held: Counter[int] = Counter()
    for order in model.unfinished:
        step, legs, goes_on = order
        job, machine = step["job"], model.machines[step["machine"]]
        name = model.log.names["job"][job]
        place = None
        holds = step["running"] or step["start"] == latest[step["machine"]]
        if goes_on and holds and not step["only_setup"] and held[step["machine"]] < machine.count:
            held[step["machine"]] += 1
            place = machine.name + f" {held[step['machine']]}" * (machine.count > 1)
        rows, progress = _in_step(model, step, legs, place) if goes_on else _between(model, order)
        found.routings += [{"job": name, **row} for row in rows]
        found.progress.append({"job": name, **progress})
        found.steps_left[name] = len(legs)
        found.orders.append(
            {
                "job": name,
                "product": model.product_name(step["product"]),
                "quantity": step["quantity"],
                "due": None if pd.isna(dues[job]) else to_date(dues[job]),
            }
        )
    return found


def _follows_product(model: Model, product: int, legs: list[Leg]) -> bool:
    """Whether the product's own rows describe these steps, but for one's being on its machine."""
    route = model.routes[product]
    usual = legs_of(route)[-len(legs) :]
    same = usual[1:] == legs[1:] and (usual[0].slot, usual[0].stop.number) == (
        legs[0].slot,
        legs[0].stop.number,
    )
    return route.fixed and same and set(legs[0].stop.machines) <= set(usual[0].stop.machines)


def _in_step(model: Model, step: Any, legs: list[Leg], place: str | None) -> tuple[list[Row], Row]:
    product, quantity = step["product"], step["quantity"]
    progress = {"step": legs[0].stop.number, "machine": place}
    if _follows_product(model, product, legs):
        if place:
            fixed = routings.standard(model, product, legs[0], step["machine"]).fixed
            return [], progress | {"done": rounded(max(0, step["run"] - fixed))}
        return [], progress | {
            "pieces": min(step["pieces"], quantity) if step["pieces"] > 0 else None
        }
    behind = model.trails[step["job"]].machines[:-1]
    first, *rest = routings.stays(model, product, legs, behind)
    # Of the work that is planned for the step, only that of its returns is still to be done whole.
    visits = [*behind, *(leg.stop.machines[0] for leg in legs)]
    parts = sum(model.pool[at] == step["pool"] for at in visits) if legs[0].slot == NO_SLOT else 1
    alone = routings.standard(model, product, legs[0], step["machine"]).split(parts).hours(quantity)
    left = _left(alone, step["setup"] + step["run"], model.times.variability)
    left += max(first.times[step["machine"]].hours(quantity) - alone, 0)
    first = first._replace(times={step["machine"]: Standard(per_piece=left / quantity)})
    return list(routings.rows(model, [first, *rest])), progress


def _left(mean: float, done: float, variability: float) -> float:
    """The mean of what is left of a lognormal time that has lasted for `done`."""
    if variability < 0.01 or min(mean, done) <= 0:
        return max(mean - done, 0.0)
    spread = sqrt(log1p(variability**2))
    score = min((log(done / mean) + spread**2 / 2) / spread, 8)
    return max(float(mean * norm.sf(score - spread) / norm.sf(score)) - done, 0.0)


def _between(model: Model, order: Unfinished) -> tuple[list[Row], Row]:
    step, legs, _ = order
    product, behind = step["product"], model.trails[step["job"]].machines
    move, waited, least = model.waiting(order)
    wait = model.waits.before(move, waited, least)
    cells, route = routings.wait_cells(model, legs[0].stop, wait), model.routes[product]
    if route.fixed and legs_of(route)[-len(legs) :] == legs:
        if not cells:
            return [], {"step": legs[0].stop.number}
        if legs[0].slot and wait.deviation < _SURE and model.waits.before(move).mean >= 0.05:
            number = route.stops[legs[0].slot - 1].number
            return [], {"step": number, "until": to_date(model.now + wait.mean)}
    rows = list(routings.rows(model, routings.stays(model, product, legs, behind)))
    if cells and rows[0]["step"]:
        rows.insert(0, {"step": rows[0]["step"] - 1, **cells, "description": "Rest of its wait"})
    return rows, {"step": rows[0]["step"]}
