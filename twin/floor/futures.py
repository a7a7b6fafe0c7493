"""Draws a shop as it stands at time 0, and new futures for a shop under way."""

from collections.abc import Iterable
from dataclasses import replace

from scenarios.draw import draw_world, redraw_jobs
from scenarios.model import Scenario
from scenarios.random.streams import RandomStreams
from scenarios.world import Progress, World
from twin.floor import jobs
from twin.floor.failures import draw_next_failure, redraw
from twin.floor.log import NONE, Kind
from twin.floor.state import JobState, MachineState, Shop


def new_shop(scenario: Scenario, seed: int) -> Shop:
    world = draw_world(scenario, RandomStreams(seed))
    under_way = [row for row in world.progress if row.step or row.machine is not None]
    begun = {row.job for row in under_way}
    shop = Shop(
        machines=[MachineState() for _ in world.machines],
        open_steps=[0] * len(world.factories),
        coming=_by_stream(world, (job for job in range(len(world.jobs)) if job not in begun)),
        changes=[],
        world=world,
        random=RandomStreams(seed),
        restart=scenario.control.interrupted == "restart",
    )
    for event in reversed(world.disruptions):
        on_machine = event.kind in ("breakdown", "repair")
        (shop.machines[event.target].agenda if on_machine else shop.changes).append(event)
    for machine in range(len(world.machines)):
        draw_next_failure(shop, machine)
    for row in sorted(under_way):
        _take_up(shop, row)
    _redraw_noise(shop, scenario.variability)
    return shop


def draw_new_future(shop: Shop, scenario: Scenario, seed: int) -> None:
    """Draw again all that has not happened: arrivals, failures, repairs under way and noise."""
    shop.random = RandomStreams(seed, shop.random.epoch + 1)
    coming = {job for stream in shop.coming.values() for job in stream}
    drawn = redraw_jobs(scenario, shop.world, shop.random, shop.now)
    shop.world = replace(shop.world, jobs=drawn)
    shop.coming = _by_stream(shop.world, coming)
    _redraw_noise(shop, scenario.variability, coming)
    for machine in range(len(shop.machines)):
        redraw(shop, machine)


def _by_stream(world: World, indices: Iterable[int]) -> dict[str, list[int]]:
    coming: dict[str, list[int]] = {"": []} | {job.stream or "": [] for job in world.jobs}
    for _, index in sorted(((world.jobs[index].arrival, index) for index in indices), reverse=True):
        coming[world.jobs[index].stream or ""].append(index)
    return coming


def _take_up(shop: Shop, row: Progress) -> None:
    """Put a job where it stands at time 0."""
    order = shop.world.jobs[row.job]
    shop.live[row.job] = JobState(order.due, 0, row.step, row.factory, started=True)
    shop.open_steps[row.factory] += len(order.steps) - row.step
    shop.record(Kind.ARRIVAL, row.job)
    shop.record(Kind.ASSIGN, row.job, value=row.factory)
    if row.machine is None or jobs.is_instant(order.routes[row.factory][row.step]):
        jobs.reach_step(shop, row.job)
        return
    jobs.load(shop, row.job, row.machine)
    state = shop.machines[row.machine]
    # With noise, the step is about to get a length that exceeds what is done.
    state.left = state.left - row.done if order.noise else max(0, state.left - row.done)
    state.product = order.product
    jobs.begin_segment(shop, row.machine)


def _redraw_noise(shop: Shop, variability: float, coming: Iterable[int] = ()) -> None:
    """Draw the noise of all unfinished steps. A running one outlasts the work it has had."""
    if not variability:
        return
    working = [i for i, m in enumerate(shop.machines) if m.job != NONE and not m.setting_up]
    lengths = {machine: jobs.actual_work(shop, machine) for machine in working}
    orders = list(shop.world.jobs)
    for job in (*shop.live, *coming):
        order = orders[job]
        first, least = (
            (shop.live[job].step, jobs.outlasted(shop, job)) if job in shop.live else (0, 0)
        )
        drawn = (
            shop.random.noise(variability, "noise", order.name, step, above=least * (step == first))
            for step in range(first, len(order.steps))
        )
        orders[job] = order._replace(noise=(*order.noise[:first], *drawn))
    shop.world = replace(shop.world, jobs=tuple(orders))
    for machine, length in lengths.items():
        shop.machines[machine].left += jobs.actual_work(shop, machine) - length
