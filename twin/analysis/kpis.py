"""The key figures of a run."""

from collections.abc import Iterable
from dataclasses import dataclass
from heapq import nsmallest
from math import fsum

from scenarios.loading import Scenario
from twin.analysis.costs import cost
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
    return set(nsmallest(scenario.warmup, range(len(jobs)), key=lambda job: jobs[job].arrival))


def due_of(shop: Shop, timeline: Timeline, job: int) -> int:
    return int(timeline.due.get(job, shop.world.jobs[job].due))


def weighted_tardiness(
    scenario: Scenario, shop: Shop, timeline: Timeline, jobs: Iterable[int]
) -> list[float]:
    """That of each late one of these jobs: at its completion, or else as of now."""
    orders, scale, found = shop.world.jobs, scenario.clock.ticks_per_unit, []
    for job in jobs:
        late = timeline.completion.get(job, shop.now) - timeline.due.get(job, orders[job].due)
        if late > 0:
            found.append(orders[job].weight * (late / scale))
    return found


def compute_kpis(
    scenario: Scenario, shop: Shop, memory: Memory, timeline: Timeline, *, planner: bool
) -> Kpis:
    jobs, scale = shop.world.jobs, scenario.clock.ticks_per_unit
    known, warmup = known_jobs(shop, timeline), warmup_jobs(scenario, shop)
    counted = [job for job in timeline.finished if job not in warmup]
    late = weighted_tardiness(scenario, shop, timeline, counted)
    tardiness = fsum(late)
    flow = sum(timeline.completion[job] - jobs[job].arrival for job in counted)
    loads, busy = [0] * len(shop.world.factories), timeline.busy(shop.now)
    for index, machine in enumerate(shop.world.machines):
        loads[machine.factory] += busy[index]
    instability = fsum(each.plan.objectives.stability for each in memory.reschedules)
    return Kpis(
        makespan=max(timeline.completion.values(), default=0) / scale,
        total_weighted_tardiness=tardiness,
        mean_weighted_tardiness=tardiness / len(counted) if counted else None,
        on_time_share=(len(counted) - len(late)) / len(counted) if counted else None,
        mean_flow_time=flow / (len(counted) * scale) if counted else None,
        mean_factory_load=sum(loads) / (max(1, len(loads)) * scale),
        max_factory_load=max(loads, default=0) / scale,
        instability=instability if planner or memory.reschedules else None,
        reschedules=len(memory.reschedules),
        jobs_finished=len(timeline.completion),
        jobs_unfinished=len(known) - len(timeline.completion) - len(timeline.cancelled),
        cost=cost(scenario, tardiness),
    )
