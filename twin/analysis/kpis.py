"""The key figures of a run."""

from collections.abc import Iterable
from dataclasses import dataclass
from heapq import nsmallest
from math import fsum

import numpy as np

from scenarios.clock import NEVER
from scenarios.loading import Scenario
from scenarios.world.types import World
from solvers.core.problem import Ints
from twin.analysis.costs import cost
from twin.analysis.energy import energy
from twin.analysis.tally import Tally, tally_of
from twin.analysis.timeline import Timeline
from twin.control.memory import Memory
from twin.floor.state import Shop


@dataclass(frozen=True, slots=True)
class Kpis:
    """Times are in the scenario's unit. A mean over no jobs is None."""

    makespan: float
    total_weighted_tardiness: float
    mean_weighted_tardiness: float | None
    on_time_share: float | None
    mean_flow_time: float | None
    mean_factory_load: float
    max_factory_load: float
    instability: float | None
    """None under a dispatcher."""
    reschedules: int
    jobs_finished: int
    jobs_unfinished: int
    cost: float | None = None
    """None without `[costs]`."""
    max_flow_time: float | None = None
    flow_time_variance: float | None = None
    """Of the jobs themselves: divided by their number, not by one less."""
    mean_tardiness: float | None = None
    max_tardiness: float | None = None
    mean_wip: float | None = None
    """The number of jobs in the shop, averaged over the run's time."""
    energy: float | None = None
    """In kWh. None if no machine has a `power` or an `idle_power`."""


@dataclass(frozen=True, slots=True)
class Timing:
    solver_seconds: float
    evaluations: int
    total_seconds: float


def known_jobs(shop: Shop, timeline: Timeline) -> list[int]:
    """Those that have arrived or were cancelled, and listed orders yet to come."""
    return sorted({*timeline.arrived, *timeline.cancelled, *shop.coming[""]})


def warmup_jobs(scenario: Scenario, shop: Shop) -> set[int]:
    """The first to arrive, which the figures for lateness and flow time leave out."""
    jobs = shop.world.jobs
    own = (index for index, job in enumerate(jobs) if not job.extra) if scenario.warmup else ()
    return set(nsmallest(scenario.warmup, own, key=lambda job: jobs[job].arrival))


def due_of(shop: Shop, timeline: Timeline, job: int) -> int:
    return int(timeline.due.get(job, shop.world.jobs[job].due))


def weighted_tardiness(
    scenario: Scenario, shop: Shop, timeline: Timeline, jobs: Iterable[int]
) -> list[float]:
    """That of each late one of these jobs: at its completion, or else as of now."""
    orders, scale, found = shop.world.jobs, scenario.clock.ticks_per_unit, []
    for job in jobs:
        late = timeline.completion.get(job, shop.now) - timeline.due.get(job, orders[job].due)
        if late > 0 and not orders[job].extra:
            found.append(orders[job].weight * (late / scale))
    return found


def compute_kpis(
    scenario: Scenario, shop: Shop, memory: Memory, timeline: Timeline, *, planner: bool
) -> Kpis:
    return kpis_of(scenario, shop.world, memory, tally_of(shop, timeline), planner=planner)


def kpis_of(
    scenario: Scenario, world: World, memory: Memory, tally: Tally, *, planner: bool
) -> Kpis:
    scale, now = scenario.clock.ticks_per_unit, tally.now
    finished = tally.counts & (tally.completion < NEVER)
    counted = np.flatnonzero(finished & tally.measured)
    ends, count = tally.completion[counted], len(counted)
    flows, delays = ends - tally.arrival[counted], ends - tally.due[counted]
    late = delays[delays > 0]
    tardiness = fsum((tally.weight[counted][delays > 0] * (late / scale)).tolist())
    flow, squares = _total(flows), _total_of_squares(flows)
    left = np.minimum(np.minimum(tally.completion, tally.cancellation), now)
    time_in_shop = _total(np.maximum(0, left - tally.arrival)[tally.counts])
    loads = [0] * len(world.factories)
    for machine, busy in zip(world.machines, tally.busy, strict=True):
        loads[machine.factory] += busy
    used = None if tally.idle is None else energy(scenario, tally.busy, tally.idle)
    instability = fsum(each.plan.objectives.stability for each in memory.reschedules)
    return Kpis(
        makespan=int(tally.completion[finished].max(initial=0)) / scale,
        total_weighted_tardiness=tardiness,
        mean_weighted_tardiness=tardiness / count if count else None,
        on_time_share=(count - len(late)) / count if count else None,
        mean_flow_time=flow / (count * scale) if count else None,
        mean_factory_load=sum(loads) / (max(1, len(loads)) * scale),
        max_factory_load=max(loads, default=0) / scale,
        instability=instability if planner or memory.reschedules else None,
        reschedules=len(memory.reschedules),
        jobs_finished=int(finished.sum()),
        jobs_unfinished=tally.unfinished,
        cost=cost(scenario, tardiness, used),
        max_flow_time=int(flows.max()) / scale if count else None,
        flow_time_variance=(count * squares - flow**2) / (count * scale) ** 2 if count else None,
        mean_tardiness=_total(late) / (count * scale) if count else None,
        max_tardiness=int(late.max(initial=0)) / scale if count else None,
        mean_wip=time_in_shop / now if now else None,
        energy=used,
    )


def _total(ticks: Ints) -> int:
    """Exact: in halves, so that the sum cannot overflow."""
    return (int((ticks >> 32).sum()) << 32) + int((ticks & (2**32 - 1)).sum())


def _total_of_squares(ticks: Ints) -> int:
    """Exact, for ticks from 0 up."""
    high, low = ticks >> 31, ticks & (2**31 - 1)
    return (_total(high * high) << 62) + (_total(high * low) << 32) + _total(low * low)
