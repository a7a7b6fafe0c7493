"""The end of a paused run's projection, and what can be said of the jobs that it leaves open."""

from collections.abc import Sequence
from functools import cached_property, reduce

from scenarios.clock import NEVER
from scenarios.world.types import Operation
from solvers.core.calendar import span
from twin.analysis.timeline import Timeline
from twin.control.controller import Run
from twin.control.projection import Injected, project, repairs
from twin.floor.ending import waits_for
from twin.floor.jobs import is_available
from twin.floor.losses import losses
from twin.floor.state import Status


class Future:
    def __init__(self, run: Run, past: Timeline, injected: Injected) -> None:
        self.shop = project(run, injected)
        self.timeline = past.copy().follow(self.shop.log)
        self.repairs = repairs(run, injected)
        self._now, self._lost = run.shop.now, losses(self.shop)

    def earliest_end(self, job: int) -> int:
        """After its projected steps, the others in the open hours of otherwise idle machines."""
        start = max(self._now, self.shop.world.jobs[job].release, self._last_ends.get(job, 0))
        end = min(reduce(self._earliest_after, steps, start) for steps in self._steps_left(job))
        return end if end < NEVER else start

    def waits_for(self, job: int) -> str | None:
        """In words, what keeps a job from ever finishing, if anything does."""
        shop, lost, state = self.shop, self._lost, self.shop.live.get(job)
        if state and (shop.status is Status.STALLED or state.machine in lost.machines):
            return waits_for(shop, job)
        if not (lost.machines or lost.resources):
            return None
        parts = (p for p in shop.world.jobs[job].after if self.timeline.status(p) == "unfinished")
        if part := next((shop.world.jobs[p].name for p in parts if self.waits_for(p)), None):
            return f"{part}, which cannot finish"
        barred = [
            next((step for step in steps if not is_available(step, lost.machines, lost)), None)
            for steps in self._steps_left(job)
        ]
        if None in barred:
            return None
        machines = [machine for step in barred if step for machine in step.modes]
        if not shop.gone.issuperset(machines):
            return "a person, a tool or a machine that is lost for good"
        specs, factories = shop.world.machines, shop.world.factories
        names = (f"{specs[m].name} in {factories[specs[m].factory]}" for m in machines)
        return f"{' or '.join(names)}, down for good"

    def _earliest_after(self, start: int, step: Operation) -> int:
        def after(calendar: int, since: int, length: int) -> int:
            return (
                span(self.shop.hours, calendar, since, length)[1]
                if length and since < NEVER
                else since
            )

        machines = self.shop.world.machines
        ends = (
            after(machines[at].calendar, max(start, self.repairs.get(at, 0)), mode.duration)
            for at, mode in step.modes.items()
        )
        return after(step.wait_calendar, min(ends) if step.needs_machine else start, step.wait)

    def _steps_left(self, job: int) -> list[Sequence[Operation]]:
        """Those that it has not begun, in each factory that it may still take."""
        routes, state = self.shop.world.jobs[job].routes, self.shop.live.get(job)
        if state and state.started:
            return [routes[state.factory][state.first_open :]]
        return list(routes.values())

    @cached_property
    def _last_ends(self) -> dict[int, int]:
        return {each.job: each.end for each in self.timeline.segments(self.shop.now, self._now)}
