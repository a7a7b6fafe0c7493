"""The open orders of a fitted shop: where each stands, and what it has still to do."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import log, log1p, sqrt
from operator import itemgetter
from typing import Any, Final

import numpy as np
import pandas as pd
from scipy.stats import norm

from scenarios.fitting import routings
from scenarios.fitting.model import DORMANT, Model
from scenarios.fitting.moments import to_date
from scenarios.fitting.routes import NO_SLOT, Stop, Trail, patience, rest_of, slots
from scenarios.fitting.routings import Leg, Row, Stay
from scenarios.fitting.times import Standard
from scenarios.fitting.waits import AT_ONCE, Wait, delay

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
    dormant: list[str] = field(default_factory=list)
    """Those that were left out."""


def open_orders(model: Model, ahead: Mapping[int, Trail]) -> OpenOrders:
    """`ahead` has the steps that some are known to have left. The others follow their product."""
    found, steps = OpenOrders(), model.steps
    last = steps[steps["last"]]
    last = last[~last["job"].isin(model.complete - ahead.keys())]
    limit = max(DORMANT, 3 * patience(steps))
    latest = steps.groupby("machine")["start"].max()
    dues = model.log.bookings.sort_values("start").groupby("job")["due"].last()
    held: Counter[int] = Counter()
    # Those that are running get their machines first, and the others queue as they became ready.
    for step in last.sort_values(["running", "ready"], ascending=[False, True]).to_dict("records"):
        job, machine = step["job"], model.machines[step["machine"]]
        name = model.log.names["job"][job]
        if job not in ahead and model.now - step["end"] > limit:
            found.dormant.append(name)
            continue
        legs, goes_on = _legs(model, step, ahead.get(job))
        if not legs:
            continue
        place = None
        holds = step["running"] or step["start"] == latest[step["machine"]]
        if goes_on and holds and not step["only_setup"] and held[step["machine"]] < machine.count:
            held[step["machine"]] += 1
            place = machine.name + f" {held[step['machine']]}" * (machine.count > 1)
        rows, progress = (_in_step if goes_on else _between_steps)(model, step, legs, place)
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


def _legs(model: Model, step: Any, later: Trail | None) -> tuple[list[Leg], bool]:
    """The steps that are left, and whether the first of them is the `step` last booked."""
    done, route = model.trails[step["job"]], model.routes[step["product"]]
    if later is None:
        goes_on, whole = bool(step["going"]), done
    else:
        again = later.machines[0] == done.machines[-1] and not later.numbers
        again |= bool(later.numbers) and later.numbers[:1] == done.numbers[-1:]
        goes_on = bool(step["running"]) or again
        numbers = done.numbers + later.numbers[again:] if done.numbers else ()
        whole = Trail(done.product, done.machines + later.machines[again:], numbers)
    first = len(done.machines) - goes_on
    positions = slots(whole, route) if route.fixed else [NO_SLOT] * len(whole.machines)
    way: list[tuple[tuple[int, ...], int]] = []
    way += [((at,), slot) for at, slot in zip(whole.machines, positions, strict=True)][first:]
    if route.fixed or (whole.machines[-1] not in model.finish and (model.finish or not later)):
        rest = list(rest_of(whole, route, model.pool))
        if not route.fixed and model.finish:
            rest = rest or [len(route.stops) - 1]
        way += [(route.stops[at].machines, at if route.fixed else NO_SLOT) for at in rest]
    own = [slot for _, slot in way]
    keeps = NO_SLOT not in own and own == sorted(set(own))
    return [
        Leg(Stop(route.stops[slot].number if keeps else 10 * number, machines), slot)
        for number, (machines, slot) in enumerate(way, first + 1)
    ], goes_on


def _follows_product(model: Model, product: int, legs: list[Leg]) -> bool:
    """Whether the product's own rows describe these steps, but for one's being on its machine."""
    route = model.routes[product]
    usual = routings.legs_of(route)[-len(legs) :]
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
            return [], progress | {"done": routings.rounded(max(0, step["run"] - fixed))}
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
    return _own_rows(model, [first, *rest], begun=True), progress


def _own_rows(model: Model, way: list[Stay], begun: bool) -> list[Row]:
    """The rows of these steps, with the order's delay before the first that has not `begun`."""
    waits = [stay.wait for stay in way if stay.wait and stay.wait.working]
    if not waits:
        return list(routings.rows(model, way))
    held = _wait_row(model, way[begun].stop, delay(waits), "Its own delays")
    way = [
        stay._replace(wait=stay.wait.scaled(1 - AT_ONCE))
        if stay.wait in waits and stay.wait
        else stay
        for stay in way
    ]
    return sorted([*held, *routings.rows(model, way)], key=itemgetter("step"))


def _wait_row(model: Model, before: Stop, wait: Wait, description: str, back: int = 1) -> list[Row]:
    """An outside step, whose number is so far `back` from that of the step `before` which it is."""
    cells = routings.wait_cells(model, before, wait)
    return [{"step": before.number - back, **cells, "description": description}] if cells else []


def _left(mean: float, done: float, variability: float) -> float:
    """The mean of what is left of a lognormal time that has lasted for `done`."""
    if variability < 0.01 or min(mean, done) <= 0:
        return max(mean - done, 0.0)
    spread = sqrt(log1p(variability**2))
    score = min((log(done / mean) + spread**2 / 2) / spread, 8)
    return max(float(mean * norm.sf(score - spread) / norm.sf(score)) - done, 0.0)


def _between_steps(model: Model, step: Any, legs: list[Leg], _: object) -> tuple[list[Row], Row]:
    product, behind = step["product"], model.trails[step["job"]].machines
    known = [model.machines[at] for at in legs[0].stop.machines if at in model.machines]
    free = max((machine.free_at for machine in known), default=model.now)
    move = routings.moves(model, product, behind, legs)[0]
    times = np.array([step["ready"], free, model.now])
    if legs[0].slot == NO_SLOT:
        times = model.week_of(legs[0].stop.machines[0]).paced(times)
    wait = model.waits.before(move, times[2] - times[0], times[1] - times[0])
    cells, route = routings.wait_cells(model, legs[0].stop, wait), model.routes[product]
    if route.fixed and routings.legs_of(route)[-len(legs) :] == legs:
        if not cells:
            return [], {"step": legs[0].stop.number}
        if legs[0].slot and wait.deviation < _SURE and model.waits.before(move).mean >= 0.05:
            number = route.stops[legs[0].slot - 1].number
            return [], {"step": number, "until": to_date(model.now + wait.mean)}
    rows = _own_rows(model, routings.stays(model, product, legs, behind), begun=False)
    if rows[0]["step"]:
        back = legs[0].stop.number - rows[0]["step"] + 1
        rows[:0] = _wait_row(model, legs[0].stop, wait, "Rest of its wait", back)
    return rows, {"step": rows[0]["step"]}
