"""The key figures of a run."""

from collections.abc import Iterable
from dataclasses import dataclass
from heapq import nsmallest
from math import fsum

from scenarios.loading import Scenario
from twin.analysis.costs import cost
from twin.analysis.energy import energy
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
    jobs, scale = shop.world.jobs, scenario.clock.ticks_per_unit
    known, warmup = known_jobs(shop, timeline), warmup_jobs(scenario, shop)
    extras = {job for job in known if jobs[job].extra} if scenario.cooldown else set()
    finished = [job for job in timeline.finished if job not in extras]
    counted = [job for job in finished if job not in warmup]
    late = weighted_tardiness(scenario, shop, timeline, counted)
    tardiness = fsum(late)
    completion, dues, count = timeline.completion, timeline.due, len(counted)
    flows = [completion[job] - jobs[job].arrival for job in counted]
    delays = [max(0, completion[job] - dues.get(job, jobs[job].due)) for job in counted]
    flow, squares = sum(flows), sum([each * each for each in flows])
    loads, busy = [0] * len(shop.world.factories), timeline.busy(shop.now, without=extras)
    used = energy(scenario, timeline, shop.now, busy)
    for index, machine in enumerate(shop.world.machines):
        loads[machine.factory] += busy[index]
    instability = fsum(each.plan.objectives.stability for each in memory.reschedules)
    return Kpis(
        makespan=max(map(completion.__getitem__, finished), default=0) / scale,
        total_weighted_tardiness=tardiness,
        mean_weighted_tardiness=tardiness / len(counted) if counted else None,
        on_time_share=(len(counted) - len(late)) / len(counted) if counted else None,
        mean_flow_time=flow / (len(counted) * scale) if counted else None,
        mean_factory_load=sum(loads) / (max(1, len(loads)) * scale),
        max_factory_load=max(loads, default=0) / scale,
        instability=instability if planner or memory.reschedules else None,
        reschedules=len(memory.reschedules),
        jobs_finished=len(finished),
        jobs_unfinished=len(known)
        - len(extras)
        - len(finished)
        - len(timeline.cancelled.keys() - extras),
        cost=cost(scenario, tardiness, used),
        max_flow_time=max(flows) / scale if counted else None,
        flow_time_variance=(count * squares - flow**2) / (count * scale) ** 2 if counted else None,
        mean_tardiness=sum(delays) / (count * scale) if counted else None,
        max_tardiness=max(delays) / scale if counted else None,
        mean_wip=_time_in_shop(shop, timeline, extras) / shop.now if shop.now else None,
        energy=used,
    )


def _time_in_shop(shop: Shop, timeline: Timeline, extras: set[int]) -> float:
    """Summed over the jobs, from each one's arrival until it left, or until now."""
    jobs, now, left = shop.world.jobs, shop.now, timeline.completion | timeline.cancelled
    return sum([left.get(j, now) - jobs[j].arrival for j in timeline.arrived if j not in extras])
