"""Rewards that are paid as a cost builds up, and sum to minus a KPI of the episode."""

from collections.abc import Iterable
from typing import Final

from scenarios.clock import NEVER
from twin.analysis.kpis import warmup_jobs, weighted_tardiness
from twin.analysis.timeline import Timeline
from twin.control.controller import Run
from twin.floor.state import Status

REWARDS: Final = ("tardiness", "flow_time", "makespan", "auto")


class Account:
    """What an episode has been charged so far, for one of `REWARDS`."""

    def __init__(self, kind: str, run: Run) -> None:
        if kind == "auto":
            has_dues = any(job.due < NEVER for job in run.shop.world.jobs)
            kind = "tardiness" if has_dues else "flow_time"
        self._kind, self._left_out = kind, warmup_jobs(run.scenario, run.shop)
        self._timeline = Timeline()
        self._settled, self._charged = 0.0, 0.0

    def reward(self, run: Run) -> float:
        """Minus the cost since the last call. That of a job which never finishes is given back."""
        shop, timeline, known = run.shop, self._timeline, len(self._timeline.finished)
        finished = timeline.follow(shop.log).finished[known:]
        going_on, orders = shop.status is Status.PAUSED, shop.world.jobs
        if self._kind == "makespan":
            ends = (end for job, end in timeline.completion.items() if not orders[job].extra)
            end = shop.now if going_on else max(ends, default=0)
            total = run.scenario.clock.time(end)
        else:
            self._settled += self._cost(run, finished)
            total = self._settled + self._cost(run, shop.live if going_on else ())
        new, self._charged = total - self._charged, total
        return -new

    def _cost(self, run: Run, jobs: Iterable[int]) -> float:
        shop, timeline, orders = run.shop, self._timeline, run.shop.world.jobs
        counted = (job for job in jobs if job not in self._left_out and not orders[job].extra)
        if self._kind == "tardiness":
            return sum(weighted_tardiness(run.scenario, shop, timeline, counted))
        ends = timeline.completion
        return run.scenario.clock.time(
            sum(ends.get(j, shop.now) - orders[j].arrival for j in counted)
        )
