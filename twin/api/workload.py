"""How much of a run is left, by a fluid model of the shop. It serves only to estimate a wait."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Final, NamedTuple

from scenarios.clock import WEEK
from solvers.core.calendar import open_time
from twin.control.planning.rescheduling import PlanningController
from twin.floor.state import Shop

SAMPLE: Final = 200
"""So many jobs of a stream, or of those in the shop, stand for them all."""
RECENT: Final = 20
"""Plans, whose windows show how full a stream keeps the shop."""


class Backlog(NamedTuple):
    """Numbers of steps, and lengths of time from now in ticks."""

    steps: float
    """In the shop."""
    coming: float
    arrivals_end: int
    cleared: float
    """When the machines will have worked off all of them."""


def backlog(shop: Shop) -> Backlog:
    jobs, steps, coming = shop.world.jobs, 0.0, 0.0
    load: defaultdict[int, float] = defaultdict(float)
    routes = []
    for among in (list(shop.live), *shop.coming.values()):
        for job, weight in _sample(among):
            state = shop.live.get(job)
            first = state.step if state else 0
            left = weight * (len(jobs[job].steps) - first)
            steps, coming = (steps + left, coming) if state else (steps, coming + left)
            for route in jobs[job].routes.values():
                share = weight / len(jobs[job].routes)
                routes.append((route[first:], share))
                for operation in route[first:]:
                    for machine, mode in operation.modes.items():
                        load[machine] += share * mode.duration / len(operation.modes)
    busy = {machine: work / _open_share(shop, machine) for machine, work in load.items()}
    # A job is held back by the busiest machine on its route, not by the busiest in the shop.
    lasts = [
        max((busy[machine] for op in route for machine in op.modes), default=0)
        + sum(op.wait + op.mean_duration for op in route)
        for route, _ in routes
    ]
    weights = [share * len(route) for route, share in routes]
    cleared = fmean(lasts, weights) if any(weights) else 0.0
    last = max((jobs[each[0]].arrival for each in shop.coming.values() if each), default=shop.now)
    return Backlog(steps, coming, max(0, last - shop.now), cleared)


def plans_ahead(controller: PlanningController, until: int, flexible: bool) -> tuple[float, float]:
    """How many plans will be made up to the tick `until`, and their steps in all.

    Plans that are `flexible` outlast most failures.
    """
    shop, made = controller.shop, controller.memory.reschedules
    steps, coming, arrivals_end, cleared = backlog(shop)
    usual = fmean(len(each.plan.operations) for each in made[-RECENT:]) if made else steps
    piled_up = (steps + coming) * (1 - arrivals_end / cleared) if cleared else 0.0
    # The open steps go in a straight line to this number at the last arrival, and then to none.
    peak = max(piled_up, min(usual, steps + coming)) if arrivals_end else steps
    horizon, tail = until - shop.now, max(0, cleared - arrivals_end)
    rising, falling = min(horizon, arrivals_end), min(max(0, horizon - arrivals_end), tail)
    area = _area(steps, peak, arrivals_end, rising) + _area(peak, 0, tail, falling)
    rate = _plans_per_tick(controller, arrivals_end, flexible)
    return rate * (rising + falling), rate * area


def _plans_per_tick(controller: PlanningController, arrivals_end: int, flexible: bool) -> float:
    """What the triggers suggest, which counts for one plan beside those that have been made."""
    shop, triggers = controller.shop, controller.triggers
    rate = ("period" in triggers) / controller.period
    if not flexible:
        failures = sum(1 / machine.mtbf for machine in shop.world.machines if machine.mtbf)
        rate += failures * (("breakdown" in triggers) + ("repair" in triggers))
    if "arrival" in triggers and arrivals_end:
        rate += sum(map(len, shop.coming.values())) / arrivals_end
    ticks = [each.tick for each in controller.memory.reschedules[-5 * RECENT :]]
    ticks += [shop.now] * (controller.search is not None or not ticks)
    if not rate:
        return (len(ticks) - 1) / max(1, shop.now - ticks[0])
    return len(ticks) / (shop.now - ticks[0] + 1 / rate)


def _area(first: float, last: float, length: float, part: float) -> float:
    """Under the first `part` of a straight line of this `length`."""
    return part * (first + (last - first) * part / (2 * length)) if part else 0.0


def _sample(jobs: Sequence[int]) -> Iterator[tuple[int, float]]:
    """Some of the jobs, each with the number that it stands for."""
    taken = jobs[:: 1 + len(jobs) // SAMPLE]
    return ((job, len(jobs) / len(taken)) for job in taken)


def _open_share(shop: Shop, machine: int) -> float:
    calendar, month = shop.world.machines[machine].calendar, 4 * WEEK
    before, after = (open_time(shop.hours, calendar, t) for t in (shop.now, shop.now + month))
    return (after - before) / month or 1.0
