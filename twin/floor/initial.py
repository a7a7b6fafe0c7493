"""Draws a shop as it stands at time 0."""

from scenarios.clock import WEEK
from scenarios.loading import Scenario
from scenarios.random.streams import RandomStreams
from scenarios.world.draw import draw_world
from scenarios.world.types import Progress, World
from solvers.core.calendar import Hours, build_hours
from twin.floor import jobs
from twin.floor.failures import draw_next_failure, failure_laws
from twin.floor.futures import by_stream, redraw_noise
from twin.floor.log import Kind
from twin.floor.pins import narrow_routes
from twin.floor.state import JobState, MachineState, ResourceState, Shop


def new_shop(scenario: Scenario, seed: int, lazy: bool = False) -> Shop:
    """The shop at time 0. `lazy` leaves drawn routes in their arrays."""
    world = draw_world(scenario, RandomStreams(seed), lazy)
    begun = {row.job for row in world.progress}
    shop = Shop(
        machines=[MachineState(product=m.product, family=m.family) for m in world.machines],
        open_steps=[0] * len(world.factories),
        coming=by_stream(world, (job for job in range(len(world.jobs)) if job not in begun)),
        changes=[],
        world=world,
        random=RandomStreams(seed),
        hours=hours_of(world),
        restart=scenario.control.interrupted == "restart",
        scenario=scenario,
        laws=failure_laws(scenario),
        resources=[ResourceState() for _ in world.resources],
        pins=list(world.pins),
    )
    narrow_routes(shop, {pin.job for pin in world.pins})
    for job, order in enumerate(world.jobs):
        if order.after:
            jobs.await_parts(shop, job, order.after)
    for event in reversed(world.disruptions):
        on_machine = event.kind in ("breakdown", "repair")
        (shop.machines[event.target].agenda if on_machine else shop.changes).append(event)
    for machine in range(len(world.machines)):
        draw_next_failure(shop, machine)
    for row in world.progress:
        _apply_progress(shop, row)
    redraw_noise(shop, scenario.variability)
    return shop


def hours_of(world: World) -> Hours:
    return build_hours(world.calendars, WEEK).as_lists()


def _apply_progress(shop: Shop, row: Progress) -> None:
    """Put a job where it stands at time 0."""
    job, machine, order = row.job, row.machine, shop.world.jobs[row.job]
    shop.live[job] = JobState(order.due, 0, row.step, row.factory, started=True)
    shop.open_steps[row.factory] += len(order.steps) - row.step
    shop.record(Kind.ARRIVAL, job)
    shop.record(Kind.ASSIGN, job, value=row.factory)
    operation = shop.operation(job)
    if row.worked:
        if machine is not None:
            jobs.note_set_up(shop, machine, job)
            shop.record(Kind.START, job, row.step, machine)
            shop.record(Kind.FINISH, job, row.step, machine)
        jobs.end_work(shop, job, operation, row.until)
    if row.worked or machine is None or not operation.needs_machine:
        jobs.reach_step(shop, job)
        return
    jobs.load(shop, job, machine)
    jobs.note_set_up(shop, machine, job)
    state, left = shop.machines[machine], jobs.actual_work(shop, machine) - row.done
    # With noise, the step is about to get a length that exceeds what is done.
    state.setting_up, state.left = False, left if order.noise else max(0, left)
    if not state.short_handed or not (state.left or order.noise):  # or it waits for its people
        state.short_handed = False
        jobs.begin_segment(shop, machine)
