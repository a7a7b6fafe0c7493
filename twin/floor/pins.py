"""Pins. A pinned step has no other machine in its job's route, so every policy keeps to it."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from scenarios.world.types import Pin
from twin.floor import jobs
from twin.floor.log import NONE, Kind
from twin.floor.state import Shop


def first_pinned(shop: Shop, among: Collection[int]) -> Pin | None:
    """The first pin on the current step of any of these jobs."""
    live = shop.live
    return next((p for p in shop.pins if p.job in among and live[p.job].step == p.step), None)


def is_open(shop: Shop, job: int, step: int) -> bool:
    """Whether this step is yet to start, in a job that is in the shop or on its way."""
    if job in shop.live:
        return step >= shop.live[job].first_open
    return job in shop.coming[shop.world.jobs[job].stream or ""]


def change(shop: Shop, job: int, old: Collection[Pin], new: Collection[Pin]) -> None:
    """Replace some of a job's pins. Its open steps are left for the policy to place again."""
    if state := shop.live.get(job):
        jobs.withdraw(shop, job)
        factories = {shop.world.machines[pin.machine].factory for pin in new}
        if factories - {state.factory}:
            jobs.send(shop, job, NONE)
    shop.pins = [*(pin for pin in shop.pins if pin not in old), *new]
    narrow_routes(shop, [job])
    for pin in new or old:
        shop.record(Kind.PIN if new else Kind.UNPIN, *pin)


def narrow_routes(shop: Shop, changed: Iterable[int]) -> None:
    """Make the routes of these jobs agree with `shop.pins`. None of their steps may be booked."""
    orders = list(shop.world.jobs)
    for job in changed:
        routes = orders[job].unpinned or orders[job].routes
        machine_of = {pin.step: pin.machine for pin in shop.pins if pin.job == job}
        orders[job] = orders[job]._replace(routes=routes, unpinned=None)
        if machine_of:
            factory = shop.world.machines[next(iter(machine_of.values()))].factory
            route = list(routes[factory])
            for step, machine in machine_of.items():
                route[step] = route[step]._replace(modes={machine: route[step].modes[machine]})
            orders[job] = orders[job]._replace(routes={factory: tuple(route)}, unpinned=routes)
    shop.world = replace(shop.world, jobs=tuple(orders))
