"""The processes that bring jobs in, release them, change them, and end their waits."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from heapq import heappop

import simpy

from scenarios.clock import NEVER
from scenarios.world.draw import draw_due_changes, draw_extra_jobs
from twin.floor import jobs
from twin.floor.environment import Environment, Phase, Process
from twin.floor.log import NONE, Kind
from twin.floor.machine import MachineProcess
from twin.floor.state import Shop


def arrivals(
    env: Environment, shop: Shop, stream: str, rank: int, changing: simpy.Process
) -> Process:
    """One stream, of which a cancellation may take a job out. `changing` is `order_changes`."""
    coming = shop.coming[stream]
    while coming or _cool_down(shop, stream, changing):
        orders = shop.world.jobs
        yield env.at(orders[coming[-1]].arrival, Phase.ARRIVALS, rank)
        while coming and orders[coming[-1]].arrival <= shop.now:
            jobs.admit(shop, job := coming.pop())
            if orders[job].release > shop.now:
                env.start(release(env, shop, job))


def _cool_down(shop: Shop, stream: str, changing: simpy.Process) -> bool:
    """Add extra jobs to a stream that has run out, if it is to go on."""
    changes, added = len(shop.changes), add_extra_jobs(shop, stream)
    if len(shop.changes) > changes:
        changing.interrupt()
    return added


def add_extra_jobs(shop: Shop, stream: str, lazy: bool = False) -> bool:
    """Draw a stream's next jobs of the cool-down, with their changes. Whether there are any."""
    world = shop.world
    drawn = draw_extra_jobs(shop.scenario, world, shop.random, stream, lazy)
    if extras := range(len(world.jobs), len(world.jobs) + len(drawn)):
        shop.world = replace(world, jobs=(*world.jobs, *drawn))
        shop.coming[stream][:0] = reversed(extras)
        expect_due_changes(shop, extras)
    return bool(extras)


def expect_due_changes(shop: Shop, indices: Iterable[int], now: int = -1) -> None:
    """Draw the `due_changes` that these jobs have after the tick `now`."""
    chosen = {index: shop.world.jobs[index] for index in indices}
    if drawn := list(draw_due_changes(shop.scenario, chosen, shop.random, now)):
        shop.world = replace(shop.world, disruptions=(*shop.world.disruptions, *drawn))
        shop.changes[:0] = reversed(drawn)
        shop.changes.sort(key=lambda change: change.at, reverse=True)


def release(env: Environment, shop: Shop, job: int) -> Process:
    """Lets a job begin that has arrived early."""
    yield env.at(shop.world.jobs[job].release, Phase.RELEASES, job)
    heappop(shop.releases)
    if job in shop.live and shop.live[job].ready < NEVER:
        shop.record(Kind.RELEASE, job)
        jobs.release(shop, job)


def order_changes(env: Environment, shop: Shop, machines: Sequence[MachineProcess]) -> Process:
    """New due dates and cancellations. A change to a job that has left does nothing."""
    while True:
        try:
            yield env.at(shop.changes[-1].at if shop.changes else NEVER, Phase.ORDER_CHANGES)
        except simpy.Interrupt:  # more have been drawn
            continue
        _, kind, job, due = shop.changes.pop()
        order, state = shop.world.jobs[job], shop.live.get(job)
        coming = shop.coming[order.stream or ""]
        if not state and (order.arrival <= shop.now or job not in coming):
            continue
        if kind == "shift":
            if state and state.due < NEVER:
                state.due += due
                shop.record(Kind.DUE, job, value=state.due)
        elif kind == "due":
            if state:
                state.due = due
            else:
                shop.early_dues[job] = due
            shop.record(Kind.DUE, job, value=due)
        elif state:
            if state.machine != NONE:
                machines[state.machine].process.interrupt(Kind.CANCEL)
            jobs.cancel(shop, job)
        else:
            coming.remove(job)
            shop.record(Kind.CANCEL, job)
            jobs.deliver(shop, job)


class Waits:
    """Ends the waits after steps, outside steps included. Any number can be under way."""

    def __init__(self, env: Environment, shop: Shop) -> None:
        self.env, self.shop = env, shop
        self.next_end = NEVER
        self.process = env.start(self.run())

    def run(self) -> Process:
        shop = self.shop
        while True:
            self.next_end = shop.waits[0][0] if shop.waits else NEVER
            with suppress(simpy.Interrupt):
                yield self.env.at(self.next_end, Phase.WAIT_ENDS)
            while shop.waits and shop.waits[0][0] <= shop.now:
                jobs.end_wait(shop, job := heappop(shop.waits)[1])
                jobs.reach_step(shop, job)

    def notice_new(self) -> None:
        """Set the timeout again if a wait has begun that ends before it."""
        if self.shop.waits[0][0] < self.next_end:
            self.process.interrupt()
