"""Each product's route, and where an order is complete."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import pairwise
from typing import Any, Final, NamedTuple

import numpy as np
import pandas as pd

from scenarios.fitting.steps import ENOUGH

NO_SLOT: Final = -1
_FINISH: Final = re.compile(r"(?i)\b(?:pack|ship|d[ei]spatch|deliver|versand|verpack)")
_USUAL: Final = 0.6
"""The share of a product's orders that must agree, for it to have a fixed route."""
_RARE: Final = 0.05
"""A machine that has done less of a step, beside the one that has done most, is an exception."""
_COMPARED: Final = 30
_MOST_WAYS: Final = 900
"""Of all products together. Each becomes a product of the stream, and must be read and edited."""


class Stop(NamedTuple):
    """A step of a route."""

    number: int
    machines: tuple[int, ...]
    """Any one of them does it."""


@dataclass(frozen=True)
class Route:
    stops: tuple[Stop, ...]
    orders: int
    """Those that it was learnt from."""
    fixed: bool
    """Whether most orders keep to it. Otherwise it is only the most typical of their ways."""
    others: tuple[tuple[int, ...], ...] = ()
    """For one that is not fixed, the machines of some orders that show the range of its ways."""


class Leg(NamedTuple):
    """A step that lies ahead, with its position in a fixed route, or `NO_SLOT`."""

    stop: Stop
    slot: int = NO_SLOT


def legs_of(route: Route) -> list[Leg]:
    return [Leg(stop, at if route.fixed else NO_SLOT) for at, stop in enumerate(route.stops)]


class Trail(NamedTuple):
    """The steps of an order. `numbers` is empty if the log has none."""

    product: int
    machines: tuple[int, ...]
    numbers: tuple[int, ...] = ()


def trails_of(steps: pd.DataFrame) -> dict[int, Trail]:
    jobs, products, machines = (steps[name].tolist() for name in ("job", "product", "machine"))
    numbers = steps["step"].fillna(-1).astype(int).tolist() if steps["step"].notna().any() else []
    bounds = [*np.flatnonzero(np.diff(jobs, prepend=-1)).tolist(), len(jobs)]
    return {
        jobs[a]: Trail(products[a], tuple(machines[a:b]), tuple(numbers[a:b]))
        for a, b in pairwise(bounds)
    }


def patience(steps: pd.DataFrame) -> float:
    """The hours without a booking after which an order is unlikely to have another."""
    gaps = (steps["start"].shift(-1) - steps["end"])[~steps["last"]]
    return max(0.0, float(gaps.quantile(0.98))) if len(gaps) else 0.0


def quiet_jobs(steps: pd.DataFrame, now: float) -> set[int]:
    last = steps[steps["last"] & ~steps["running"]]
    return set(last["job"][now - last["end"] >= patience(steps)].tolist())


def fixed_routes(trails: dict[int, Trail], quiet: set[int], machines: int) -> dict[int, Route]:
    """The routes of the products whose orders agree on one. The `quiet` orders show its end."""
    routes, agreeing, finished = {}, {}, 0
    for product, (ended, going) in _by_product(trails, quiet).items():
        # Orders that were under way when the log began are short, and so are those not yet done.
        sample = ended or going
        if sample[0].numbers:
            stops = _by_number(ended, going)
        else:
            lengths = Counter(len(trail.machines) for trail in sample)
            length = max(lengths, key=lambda n: (lengths[n], n)) if ended else max(lengths)
            whole = [trail.machines for trail in ended + going if len(trail.machines) == length]
            places = enumerate(zip(*whole, strict=True), 1)
            stops = tuple(Stop(10 * at, _usual(Counter(seen))) for at, seen in places)
        route = Route(stops, len(sample), True)
        keeping = {trail for trail in {*ended, *going} if _keeps_to(trail, route)}
        anywhere = np.mean([len(stop.machines) for stop in stops]) > max(3, 0.6 * machines)
        finished += len(ended) - 1 if ended else 0
        if np.mean([trail in keeping for trail in ended + going]) >= _USUAL and (
            sample[0].numbers or not anywhere
        ):
            routes[product] = route
            agreeing[product] = sum(t in keeping and len(t.machines) == len(stops) for t in ended)
    # Where most orders go their own ways, the few of a rare product agree only by chance.
    if sum(max(count - 1, 0) for count in agreeing.values()) >= finished / 2 and (
        sum(trail.product in routes for trail in trails.values()) >= _USUAL * len(trails)
    ):
        return routes
    return {
        product: route
        for product, route in routes.items()
        if agreeing[product] >= max(ENOUGH, _USUAL * route.orders)
        or next(iter(trails.values())).numbers
    }


def _keeps_to(trail: Trail, route: Route) -> bool:
    found = slots(trail, route)
    return NO_SLOT not in found and bool(trail.numbers or found[-1] - found[0] < len(found))


def _by_number(ended: list[Trail], going: list[Trail]) -> tuple[Stop, ...]:
    """The steps that were done by at least half of the orders that are seen to pass them."""
    seen: dict[int, Counter[int]] = defaultdict(Counter)
    spans: Counter[tuple[int, float]] = Counter()
    for trails, is_over in (ended, True), (going, False):
        for trail, times in Counter(trails).items():
            spans[min(trail.numbers), np.inf if is_over else max(trail.numbers)] += times
            for number, machine in zip(trail.numbers, trail.machines, strict=True):
                seen[number][machine] += times
    passed = {n: sum(t for (low, high), t in spans.items() if low <= n <= high) for n in seen}
    kept = [number for number in sorted(seen) if 2 * seen[number].total() >= passed[number]]
    return tuple(Stop(max(n, 0), _usual(seen[n])) for n in kept or sorted(seen))


def _usual(seen: Counter[int]) -> tuple[int, ...]:
    return tuple(sorted(at for at, times in seen.items() if times >= _RARE * max(seen.values())))


def slots(trail: Trail, route: Route) -> list[int]:
    """The position of each of an order's steps in a fixed route, or `NO_SLOT`."""
    if trail.numbers:
        positions = {stop.number: at for at, stop in enumerate(route.stops)}
        return [positions.get(number, NO_SLOT) for number in trail.numbers]
    for first in range(len(route.stops) - len(trail.machines) + 1):
        if all(m in s.machines for m, s in zip(trail.machines, route.stops[first:], strict=False)):
            return list(range(first, first + len(trail.machines)))
    found, ahead = [], 0
    for machine in trail.machines:
        near = range(ahead, min(ahead + 2, len(route.stops)))
        found.append(next((at for at in near if machine in route.stops[at].machines), NO_SLOT))
        ahead = max(ahead, found[-1] + 1)
    return found


def find_finish(trails: dict[int, Trail], names: list[str], fixed: dict[int, Route]) -> set[int]:
    """Where orders with no fixed route are complete: at a packing or shipping, if it comes late."""
    places = defaultdict(list)
    candidates = {at for at, name in enumerate(names) if _FINISH.search(name)}
    for product, machines, _ in trails.values():
        if product not in fixed:
            for machine in candidates.intersection(machines):
                places[machine].append((machines.index(machine) + 1) / len(machines))
    late = {machine for machine, found in places.items() if np.median(found) >= 0.6}
    # Where packing is followed by shipping, the order is complete only at that.
    return {
        machine
        for machine in late
        if np.mean(
            [_is_last(machine, t.machines, late) for t in trails.values() if machine in t[1]]
        )
        >= 0.5
    }


def _is_last(machine: int, machines: Sequence[int], among: set[int]) -> bool:
    return machine == [each for each in machines if each in among][-1]


def typical_routes(
    trails: dict[int, Trail], complete: set[int], pool: list[int], finish: set[int]
) -> dict[int, Route]:
    """For each product, the way of the complete order that is most like its others."""
    routes = {}
    ends = Counter(trail.machines[-1] for trail in trails.values() if trail.machines[-1] in finish)
    ending = tuple(machine for machine, _ in ends.most_common(1)) or tuple(sorted(finish)[:1])
    products = _by_product(trails, complete)
    for product, (ended, going) in products.items():
        longest = max(going, key=lambda trail: len(trail.machines), default=Trail(product, ()))
        ways = sorted((trail.machines for trail in ended), key=lambda way: (len(way), way))
        ways = ways or [longest.machines + ending * (longest.machines[-1] not in finish)]
        sample = _spread(ways, _COMPARED)
        pooled = [[pool[machine] for machine in way] for way in sample]
        likeness = [sum(_matcher(one, other).ratio() for other in pooled) for one in pooled]
        used: dict[int, Counter[int]] = defaultdict(Counter)
        for machine, times in Counter(m for way in ways for m in way).items():
            used[pool[machine]][machine] = times
        way = pooled[int(np.argmax(likeness))]
        stops = tuple(Stop(10 * at, _usual(used[each])) for at, each in enumerate(way, 1))
        others = _spread(ways, min(_COMPARED, -(-len(ways) // 4), -(-_MOST_WAYS // len(products))))
        routes[product] = Route(stops, len(ended) or 1, False, tuple(others))
    return routes


def rest_of(trail: Trail, route: Route, pool: list[int]) -> Iterator[int]:
    """The positions in its product's route that an order has still to pass."""
    if route.fixed:
        return iter(range(max(slots(trail, route)) + 1, len(route.stops)))
    way = [pool[stop.machines[0]] for stop in route.stops]
    blocks = _matcher([pool[machine] for machine in trail.machines], way).get_matching_blocks()
    reached = max((block.b + block.size for block in blocks[:-1]), default=0)
    return iter(range(reached, len(way)))


def _matcher(one: Sequence[int], other: Sequence[int]) -> Any:
    return SequenceMatcher(None, one[-200:], other[:200], autojunk=False)


def _spread(ways: list[tuple[int, ...]], most: int) -> list[tuple[int, ...]]:
    most = min(most, len(ways))
    return [ways[(2 * at + 1) * len(ways) // (2 * most)] for at in range(most)]


def _by_product(
    trails: dict[int, Trail], ended: set[int]
) -> dict[int, tuple[list[Trail], list[Trail]]]:
    products: dict[int, tuple[list[Trail], list[Trail]]] = defaultdict(lambda: ([], []))
    for job, trail in trails.items():
        products[trail.product][job not in ended].append(trail)
    return dict(sorted(products.items()))
