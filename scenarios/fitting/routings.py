"""Rows of `routings` for a way through a fitted shop."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from math import expm1, log1p, sqrt
from typing import Any, Final, NamedTuple

from scenarios.fitting.families import SHARES, amount
from scenarios.fitting.model import Model
from scenarios.fitting.routes import NO_SLOT, Leg, Stop
from scenarios.fitting.shifts import Week
from scenarios.fitting.times import Standard
from scenarios.fitting.waits import Wait

Row = dict[str, Any]
_ALWAYS: Final = Week()
_RECENT: Final = 3
"""A return to a machine of one of so many steps before is part of that step."""


def standard(model: Model, product: int, leg: Leg, machine: int) -> Standard:
    return model.times.of(product, leg.slot, model.pool[machine], machine)


class Stay(NamedTuple):
    """A step as it is written down: a leg, with the returns to its machines that soon follow."""

    stop: Stop
    times: dict[int, Standard]
    wait: Wait | None = None
    """After it."""


def stays(
    model: Model, product: int, legs: Sequence[Leg], behind: Sequence[int] = ()
) -> list[Stay]:
    """The times of these `legs`, for an order that has been on the machines `behind`.

    Off a fixed route, each visit to a group does an equal part of the pieces. A return to a machine
    is part of the earlier step, since the order has kept its place there.
    """
    way = (*behind, *(leg.stop.machines[0] for leg in legs))
    visits = Counter(model.pool[machine] for machine in way)
    found: list[Stay] = []
    homes: list[int] = []
    for at, (leg, move) in enumerate(zip(legs, model.moves(product, behind, legs), strict=True)):
        parts = visits[move.pool] if leg.slot == NO_SLOT else 1
        times = {m: standard(model, product, leg, m).split(parts) for m in leg.stop.machines}
        if found:
            wait, earlier = model.waits.before(move), found[-1].wait
            found[-1] = found[-1]._replace(wait=earlier.then(wait) if earlier else wait)
        recent = range(
            max(0, at - _RECENT), at if move.slot == NO_SLOT and at < len(legs) - 1 else 0
        )
        home = next((homes[i] for i in recent if legs[i].stop.machines == leg.stop.machines), None)
        homes.append(len(found) if home is None else home)
        if home is None:
            found.append(Stay(leg.stop, times))
        else:
            joined = {m: time.then(times[m]) for m, time in found[home].times.items()}
            found[home] = found[home]._replace(times=joined)
    return found


def rows(model: Model, way: Sequence[Stay], spread: float = 0.0) -> Iterator[Row]:
    """`spread` is a further coefficient of variation, for the time of the pieces."""
    for stay, following in zip_longest(way, way[1:]):
        wait = wait_cells(model, following.stop, stay.wait) if stay.wait else {}
        for name, time in _by_name(model, stay.times).items():
            varies = sqrt(expm1(log1p(time.spread**2) + log1p(spread**2)))
            yield {
                "step": stay.stop.number,
                "machine": name,
                "setup": amount(time.setup, time.deviation) or None,
                "duration": amount(time.per_piece, time.per_piece * varies),
                **wait,
            }
            wait = {}


def _by_name(model: Model, times: dict[int, Standard]) -> dict[str, Standard]:
    """One row serves for a whole group whose machines take the same time."""
    first, time = next(iter(times.items()))
    members = {at for at in model.machines if model.pool[at] == model.pool[first]}
    group = model.machines[first].group if first in model.machines else None
    if group and len(members) > 1 and members == times.keys() and len(set(times.values())) == 1:
        return {group: time}
    return {model.log.names["machine"][at]: time for at, time in times.items()}


def wait_cells(model: Model, stop: Stop, wait: Wait) -> Row:
    """The cells of the row before `stop`. There are none for a wait of a few minutes."""
    if wait.mean < 0.05:
        return {}
    week = model.week_of(stop.machines[0]) if wait.working else _ALWAYS
    hours = amount(wait.mean * week.share, wait.deviation * week.share, wait.family)
    if wait.parts and isinstance(hours, dict):
        hours = {}
        for part, share in zip(wait.parts, SHARES, strict=True):
            # Always with a decimal: in TOML, the keys 1 and 1.5 cannot stand side by side.
            key = f"{part * week.share:.1f}"
            hours[key] = round(hours.get(key, 0) + share, 2)
    return {"wait": hours, "wait_calendar": model.calendars.get(week)}
