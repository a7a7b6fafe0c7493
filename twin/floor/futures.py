"""Draws new futures for a shop under way."""

from collections.abc import Iterable
from dataclasses import replace

from scenarios.loading import Scenario
from scenarios.random.streams import RandomStreams
from scenarios.world.draw import redraw_jobs
from scenarios.world.types import World
from twin.floor import jobs
from twin.floor.failures import redraw_failures
from twin.floor.log import NONE
from twin.floor.orders import expect_due_changes
from twin.floor.pins import narrow_routes
from twin.floor.state import Shop


def draw_new_future(shop: Shop, scenario: Scenario, seed: int, lazy: bool = False) -> None:
    """Draw again all that has not happened: arrivals, due changes, failures, repairs and noise."""
    shop.random = RandomStreams(seed, shop.random.epoch + 1)
    coming = {job for stream in shop.coming.values() for job in stream}
    old = shop.world.jobs
    drawn = redraw_jobs(scenario, shop.world, shop.random, shop.now, lazy)
    fresh = {job for job, _, _ in shop.pins if drawn[job].routes is not old[job].routes}
    drawn = tuple(job._replace(unpinned=None) if n in fresh else job for n, job in enumerate(drawn))
    shop.world = replace(shop.world, jobs=drawn)
    narrow_routes(shop, fresh)
    shop.coming = by_stream(shop.world, coming)
    redraw_noise(shop, scenario.variability, coming)
    for machine in range(len(shop.machines)):
        redraw_failures(shop, machine)
    if any(stream.due_changes for stream in scenario.all_streams.values()):
        _redraw_due_changes(shop, coming)


def _redraw_due_changes(shop: Shop, coming: set[int]) -> None:
    pending = {change for change in shop.changes if change.kind == "shift"}
    past = tuple(event for event in shop.world.disruptions if event not in pending)
    shop.world = replace(shop.world, disruptions=past)
    shop.changes = [change for change in shop.changes if change not in pending]
    moved = {event.target for event in past if event.kind == "shift"}
    expect_due_changes(shop, sorted({*shop.live, *coming} - moved), shop.now)


def by_stream(world: World, indices: Iterable[int]) -> dict[str, list[int]]:
    jobs = world.jobs
    coming: dict[str, list[int]] = {"": []} | {job.stream or "": [] for job in jobs}
    arrivals = [job.arrival for job in jobs]
    for index in sorted(sorted(indices, reverse=True), key=arrivals.__getitem__, reverse=True):
        coming[jobs[index].stream or ""].append(index)
    return coming


def redraw_noise(shop: Shop, variability: float, coming: Iterable[int] = ()) -> None:
    """Draw the noise of all unfinished work. A running step outlasts the work it has had."""
    if not variability:
        return
    working = [i for i, m in enumerate(shop.machines) if m.job != NONE and not m.setting_up]
    lengths = {machine: jobs.actual_work(shop, machine) for machine in working}
    orders = list(shop.world.jobs)
    for job in (*shop.live, *coming):
        order = orders[job]
        first, least = 0, 0.0
        if state := shop.live.get(job):
            first, least = state.step + state.waiting, jobs.outlasted(shop, job)
        drawn = (
            shop.random.noise(variability, "noise", order.name, step, above=least * (step == first))
            for step in range(first, len(order.steps))
        )
        orders[job] = order._replace(noise=(*order.noise[:first], *drawn))
    shop.world = replace(shop.world, jobs=tuple(orders))
    for machine, length in lengths.items():
        shop.machines[machine].left += jobs.actual_work(shop, machine) - length
