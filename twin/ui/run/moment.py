"""A run at one instant. A moment never changes: moving on makes a new one from a fork."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf, nan
from typing import Final

import pandas as pd

from twin.analysis.explain import RescheduleExplanation, explain_reschedule
from twin.analysis.explain.snapshot import Place, Slot
from twin.api.simulation import Simulation
from twin.api.state import State
from twin.ui.run.ledger import Bar, Ledger
from twin.ui.run.plant import Plant

MOST_MOMENTS: Final = 300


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
    ledger: Ledger
    plant: Plant
    last_plan: LastPlan | None
    changes: tuple[str, ...] = ()
    """What the user has done to the run, in words."""
    foretold: tuple[Bar, ...] = ()
    """The breakdowns among that, which the user knows of and the policy does not."""

    @classmethod
    def of(cls, sim: Simulation) -> "Moment":
        ledger = Ledger.of(sim)
        return cls(sim, ledger, Plant(sim.scenario, sim.seed), _last_plan(sim, ledger))

    def then(self, sim: Simulation, ledger: Ledger) -> "Moment":
        """A later moment of the same run."""
        same = len(ledger.plans) == len(self.ledger.plans)
        last_plan = self.last_plan if same else LastPlan(sim)
        return replace(self, sim=sim, ledger=ledger, last_plan=last_plan)

    def changed(self, sim: Simulation, change: str | None = None) -> "Moment":
        """After a change that may have rewritten this instant's events."""
        ledger, changes = Ledger.of(sim), (*self.changes, change) if change else self.changes
        return Moment(sim, ledger, self.plant, _last_plan(sim, ledger), changes, self.foretold)

    @cached_property
    def state(self) -> State:
        return self.sim.state

    @cached_property
    def down(self) -> dict[Place, tuple[str | None, int | None]]:
        """The broken machines, each with the job and step that it holds."""
        broken = (machine for machine in self.state.machines if machine.state == "down")
        return {(m.factory, m.name): (m.job, m.step) for m in broken}

    @cached_property
    def ahead(self) -> list[Bar]:
        """The steps in hand, then the plan, pushed back where the floor has fallen behind it."""
        now, timetables = self.state.now, self.plant.timetables
        running = [
            timetables.fit(Slot(m.job, m.step or 0, m.factory, m.name, now, now), now, m.remaining)
            for m in self.state.machines
            if m.job is not None
        ]
        bars: list[Bar] = []
        for slot in running:
            first, *rest = (Bar(*piece, "planned") for piece in timetables.pieces(slot))
            if going_on := self.ledger.going_on(slot.job):
                first = first._replace(kind="running")
                if going_on.kind == "work":
                    first = first._replace(start=going_on.start)
                else:
                    rest.append(going_on._replace(end=now))
            bars += [first, *rest]
        plan = (Slot(o.job, o.step, o.factory, o.machine, o.start, o.end) for o in self.state.plan)
        for slot in timetables.push_back(plan, running, now):
            bars += (Bar(*piece, "planned") for piece in timetables.pieces(slot))
        return bars

    @cached_property
    def _last_ends(self) -> dict[str | None, float]:
        return {bar.job: bar.end for bar in sorted(self.ahead, key=lambda bar: bar.end)}

    def lateness(self, job: str) -> float:
        """How far past its due date a job finished, is planned to, or already is. NaN: no date."""
        order, clock = self.ledger.orders[job], self.sim.scenario.clock
        if order.due == inf or order.status == "cancelled":
            return nan
        end = order.completion
        if order.status != "finished":
            end = self._last_ends.get(job, self.state.now)
        return clock.time(clock.ticks(end) - clock.ticks(order.due))


def _last_plan(sim: Simulation, ledger: Ledger) -> LastPlan | None:
    return LastPlan(sim) if ledger.plans else None


@dataclass
class Line:
    """One course of events: where it stands, and the moments to go back to."""

    now: Moment
    before: list[Moment] = field(default_factory=list)

    def mover(self) -> Callable[[Moment], None]:
        """Something to move the line on with. However often it does, one `back` undoes it all."""
        origin = self.now

        def move(moment: Moment) -> None:
            if self.now is origin:
                self.before.append(origin)
            if len(self.before) > MOST_MOMENTS:  # the distant past gets coarser
                del self.before[1 : MOST_MOMENTS // 2 : 2]
            self.now = moment

        return move

    def back(self) -> None:
        if self.before:
            self.now = self.before.pop()

    def copy(self) -> "Line":
        return Line(self.now, list(self.before))
