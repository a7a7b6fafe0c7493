"""A run at one instant. A moment never changes: moving on makes a new one from a fork."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from math import inf
from operator import itemgetter
from typing import Final

import pandas as pd

from scenarios.clock import NEVER
from twin.analysis.events import Event, read_events
from twin.analysis.explain import RescheduleExplanation, explain_reschedule
from twin.analysis.explain.outlook import Order
from twin.analysis.explain.wording import exact_trigger
from twin.analysis.kpis import Kpis, compute_kpis, known_jobs
from twin.analysis.lookup import Place
from twin.analysis.tables import Tables
from twin.analysis.timeline import Timeline
from twin.api.result import Result
from twin.api.simulation import Simulation, injected_of, run_of
from twin.api.state import State
from twin.control.controller import Run
from twin.control.memory import Reschedule
from twin.control.planning.fence import frozen_steps
from twin.control.planning.window import window_of
from twin.floor.pins import is_open
from twin.planner.day.day_plan import DayPlan
from twin.plots.crew import NOBODY, Crew, Duty
from twin.plots.plant import Plant
from twin.plots.scene import Bar, Scene

MOST_MOMENTS: Final = 300
READY_MOMENTS: Final = 5
"""So many of the latest keep their projection, for going back at once."""
RECENT: Final = 1000
"""Enough events for the feed to have all of a busy instant, such as the first."""


class LastPlan:
    """The latest reschedule. Telling it replays the log, so that is done once, and on demand."""

    def __init__(self, sim: Simulation) -> None:
        self._sim = sim

    @cached_property
    def told(self) -> tuple[RescheduleExplanation, pd.DataFrame]:
        """What it changed, and the front that it chose from."""
        result = self._sim.result()
        explanation = explain_reschedule(result)
        return explanation, result.fronts[result.fronts["reschedule"] == explanation.number]


@dataclass(frozen=True, eq=False)
class Moment:
    sim: Simulation
    timeline: Timeline
    plant: Plant
    last_plan: LastPlan | None
    previous: DayPlan | None = None
    """The plan that was in force before the latest bookings."""

    @classmethod
    def of(cls, sim: Simulation, previous: DayPlan | None = None) -> "Moment":
        return cls(sim, Timeline(), Plant(sim.scenario), None, previous).changed(sim)

    def then(self, sim: Simulation) -> "Moment":
        """A later moment of the same run."""
        later = self.changed(sim)
        same = later.timeline.plans_made == self.timeline.plans_made
        return replace(later, last_plan=self.last_plan) if same else later

    def changed(self, sim: Simulation) -> "Moment":
        """After a change that may have rewritten this instant's events, or its plan."""
        timeline = self.timeline.copy().follow(run_of(sim).shop.log)
        last_plan = LastPlan(sim) if timeline.plans_made else None
        return replace(self, sim=sim, timeline=timeline, last_plan=last_plan)

    @property
    def run(self) -> Run:
        return run_of(self.sim)

    @cached_property
    def state(self) -> State:
        return self.sim.state

    @cached_property
    def down(self) -> list[Place]:
        return [self.plant.places[machine] for machine in sorted(self.run.shop.down)]

    @cached_property
    def frozen(self) -> set[tuple[str, int]]:
        """The job and the step of all that a new plan would have to keep."""
        length = self.sim.scenario.control.freeze
        if not length or not self.run.memory.plan or self.sim.done:
            return set()
        return {op[:2] for op in frozen_steps(window_of(self.run, "all"), length)}

    def places_to_pin(self, name: str) -> dict[str, tuple[int, Place]]:
        """Each step of a job that has not started, with each machine for it, by a form's value."""
        shop, job = self.run.shop, self.jobs[name]
        order, state = shop.world.jobs[job], shop.live.get(job)
        routes = order.unpinned or order.routes
        usable = [routes[state.factory]] if state and state.started else routes.values()
        return {
            f"{number} {machine}": (number, self.plant.places[machine])
            for step, number in enumerate(order.steps)
            if is_open(shop, job, step)
            for route in usable
            if route[step].needs_machine
            for machine in route[step].modes
        }

    @property
    def kpis(self) -> Kpis:
        run = self.run
        return compute_kpis(run.scenario, run.shop, run.memory, self.timeline, planner=False)

    @cached_property
    def jobs(self) -> dict[str, int]:
        """The index of each job that has arrived, was cancelled, or is listed to come."""
        shop = self.run.shop
        return {shop.world.jobs[job].name: job for job in known_jobs(shop, self.timeline)}

    @property
    def recent(self) -> list[Event]:
        run = self.run
        first = max(0, len(run.shop.log) - RECENT)
        return list(read_events(run.shop, run.memory, run.scenario.clock, first))

    @cached_property
    def _tables(self) -> Tables:
        return Tables(self.run, self.timeline, injected_of(self.sim))

    def result(self) -> Result:
        return self.sim.result()._share_projection(self._tables)

    @cached_property
    def scene(self) -> Scene:
        """The same as a result's, without building its tables."""
        tables, ticks, orders = self._tables, self.plant.clock.ticks, self.run.shop.world.jobs

        def done(since: float, until: float) -> Iterator[Bar]:
            return map(Bar._make, tables.segments(ticks(since), ticks(min(until, self.sim.now))))

        breakdowns = [
            Bar(None, None, factory, machine, start, inf if end is None else end, kind)
            for factory, machine, start, end, kind in tables.outages("breakdown")
        ]
        ahead = [] if self.sim.done else list(map(Bar._make, tables.ahead()))
        now, status, crew = self.sim.now, self.sim.status, self._crew(tables)
        left = [orders[job] for job in tables.unfinished() if not orders[job].extra]
        here = [order.name for order in left if order.arrival <= ticks(now)]
        coming = [order.name for order in left if order.arrival > ticks(now)]
        return Scene(
            *(self.plant, now, status, done, breakdowns, ahead),
            *(cache(self._order), here, coming, crew, tables.injected),
        )

    def trigger(self, plan: Reschedule) -> str:
        """Its `exact_trigger`."""
        log = self.run.shop.log
        first, last = (bisect_left(log, plan.tick + n, key=itemgetter(0)) for n in (0, 1))
        return exact_trigger(plan.trigger, {entry[1] for entry in log[first:last]})

    def _crew(self, tables: Tables) -> Crew:
        plant, roster, skills = self.plant, self.timeline.roster, self.run.shop.world.skills
        if not plant.resources:
            return NOBODY
        now, ticks, time = self.sim.now, plant.clock.ticks, plant.clock.time

        def done(since: float, until: float) -> Iterator[Duty]:
            return map(Duty.assigned, tables.assignments(ticks(since), ticks(min(until, now))))

        def lacks(since: float) -> Iterator[Duty]:
            first = ticks(since)
            for machine, start, end, skill in roster.lacks:
                if end is None or end >= first:
                    times = time(start), time(NEVER if end is None else end)
                    yield Duty.lack(plant.places[machine], *times, skills[skill])

        dropouts = [
            Duty.dropout(*plant.absentees[who], time(start), time(NEVER if end is None else end))
            for who, start, end, kind in roster.absences
            if kind == "dropout"
        ]
        ahead = [] if self.sim.done else list(map(Duty.assigned, tables.assignments_ahead()))
        return Crew(done, ahead, dropouts, lacks)

    def _order(self, name: str) -> Order:
        job, tables = self.jobs[name], self._tables
        projected = not self.sim.done and self.timeline.status(job) == "unfinished"
        row = tables.job_ahead(job) if projected else tables.job(job)
        return Order.of(row, self.sim.now, self.plant.clock, projected=projected)

    def lighten(self) -> None:
        """Let go of what was worked out for drawing, which is large and can be worked out again."""
        for name in ("scene", "_tables", "state", "jobs"):
            vars(self).pop(name, None)


@dataclass
class Line:
    """The original run or its branch: its current moment, and the earlier ones to go back to."""

    now: Moment
    before: list[Moment] = field(default_factory=list)

    def mover(self) -> Callable[[Moment], None]:
        """A function that sets `now`. However often it is called, one `back` undoes it all."""
        origin = self.now

        def move(moment: Moment) -> None:
            if self.now is origin:
                self.before.append(origin)
                for earlier in self.before[-READY_MOMENTS - 1 : -READY_MOMENTS]:
                    earlier.lighten()
            if len(self.before) > MOST_MOMENTS:  # the distant past gets coarser
                del self.before[1 : MOST_MOMENTS // 2 : 2]
            self.now = moment

        return move

    def back(self) -> None:
        if self.before:
            self.now = self.before.pop()

    def copy(self) -> "Line":
        return Line(self.now, list(self.before))
