"""A run at one instant. A moment never changes: moving on makes a new one from a fork."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf, nan
from typing import Final

import pandas as pd

from twin.analysis.explain import RescheduleExplanation, explain_reschedule
from twin.analysis.explain.standing import Place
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
        now, plant = self.state.now, self.plant
        bars: list[Bar] = []
        free: dict[str | Place, float] = defaultdict(lambda: now)

        def add(job: str, step: int | None, place: Place, start: float, work: float) -> None:
            pieces = plant.lay(place, start, work)
            bars.extend(Bar(job, step, *place, *piece, "planned") for piece in pieces)
            free[job] = pieces[-1][1]
            if work:
                free[place] = free[job]

        for machine in self.state.machines:
            if machine.job is not None:
                first = len(bars)
                place = machine.factory, machine.name
                add(machine.job, machine.step, place, now, machine.remaining)
                if going_on := self.ledger.going_on(machine.job):
                    bars[first] = bars[first]._replace(kind="running")
                    if going_on.kind == "work":
                        bars[first] = bars[first]._replace(start=going_on.start)
                    else:
                        bars.append(going_on._replace(end=now))
        for op in self.state.plan:
            place = op.factory, op.machine
            work = plant.open_time(place, op.start, op.end)
            add(op.job, op.step, place, max(op.start, free[op.job], work and free[place]), work)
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
