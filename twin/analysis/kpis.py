"""The key figures of a run."""

from dataclasses import dataclass
from math import fsum

from scenarios.model import Scenario
from twin.analysis.replay import History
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


@dataclass(frozen=True, slots=True)
class Timing:
    solver_seconds: float
    evaluations: int
    total_seconds: float


def known_jobs(shop: Shop, history: History) -> list[int]:
    """Those that have arrived or were cancelled, and listed orders yet to come."""
    return sorted({*history.arrived, *history.cancelled, *shop.coming[""]})


def compute_kpis(
    scenario: Scenario, shop: Shop, memory: Memory, history: History, *, planner: bool
) -> Kpis:
    jobs, scale = shop.world.jobs, scenario.clock.ticks_per_unit
    known = known_jobs(shop, history)
    by_arrival = sorted(known, key=lambda job: jobs[job].arrival)
    counted = [job for job in by_arrival[scenario.warmup :] if job in history.completion]
    late = [max(0, history.completion[j] - history.due.get(j, jobs[j].due)) for j in counted]
    tardiness = fsum(jobs[j].weight * (t / scale) for j, t in zip(counted, late, strict=True))
    flow = sum(history.completion[job] - jobs[job].arrival for job in counted)
    loads = [0] * len(shop.world.factories)
    for machine, busy in zip(shop.world.machines, history.busy, strict=True):
        loads[machine.factory] += busy
    instability = fsum(each.plan.objectives.stability for each in memory.reschedules)
    return Kpis(
        makespan=max(history.completion.values(), default=0) / scale,
        total_weighted_tardiness=tardiness,
        mean_weighted_tardiness=tardiness / len(counted) if counted else None,
        on_time_share=late.count(0) / len(counted) if counted else None,
        mean_flow_time=flow / (len(counted) * scale) if counted else None,
        mean_factory_load=sum(loads) / (max(1, len(loads)) * scale),
        max_factory_load=max(loads, default=0) / scale,
        instability=instability if planner or memory.reschedules else None,
        reschedules=len(memory.reschedules),
        jobs_finished=len(history.completion),
        jobs_unfinished=len(known) - len(history.completion) - len(history.cancelled),
    )
