"""The controller's process, and the triggers that planners and dispatchers share (section 4.2)."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Final

import numpy as np

from scenarios.clock import WEEK
from scenarios.loading import Scenario
from solvers.core.calendar import Hours, build_hours
from solvers.protocols import DEFAULT_TRIGGERS, TRIGGERS
from twin.control.drift import is_held_up
from twin.control.memory import Memory
from twin.control.policies.failure import PolicyError, blame
from twin.control.policies.policy import Policy
from twin.floor.environment import Phase, Process
from twin.floor.floor import Floor
from twin.floor.log import NONE, Entry, Kind
from twin.floor.state import Shop

MAKE_READY: Final = frozenset({Kind.ARRIVAL, Kind.RELEASE, Kind.FINISH, Kind.WAITED, Kind.LOST})
"""The events after which a job may have a step that is ready."""
TRIGGER_OF: Final = {
    Kind.BREAKDOWN: "breakdown",
    Kind.DROPOUT: "breakdown",
    Kind.REPAIR: "repair",
    Kind.REJOIN: "repair",
}


@dataclass
class Run:
    """The whole state of a run, without its processes."""

    scenario: Scenario
    shop: Shop
    memory: Memory
    policy: Policy
    rng: np.random.Generator
    """The policy's own stream."""

    @cached_property
    def hours(self) -> Hours:
        """The calendars as read-only arrays, for windows."""
        hours = build_hours(self.shop.world.calendars, WEEK)
        for array in hours[1:]:
            array.flags.writeable = False
        return hours

    @property
    def arrival_rate(self) -> float:
        now, streams = self.scenario.clock.time(self.shop.now), self.scenario.all_streams
        gaps = self.shop.world.mean_gaps
        return sum(
            1 / gap for name, gap in gaps.items() if gap and (streams[name].from_ or 0) <= now
        )


class Controller(ABC):
    """Reads what has happened from the event log, and decides in the decision phase."""

    def __init__(self, run: Run) -> None:
        self.run, self.shop = run, run.shop
        self.memory = run.memory
        self.clock = run.scenario.clock
        control = run.scenario.control
        self.period = max(1, self.clock.ticks(control.period))
        self.urgent_weight = control.urgent_weight
        own = getattr(run.policy.plugin, "triggers", DEFAULT_TRIGGERS)
        self.triggers: Collection[str] = own if control.triggers is None else control.triggers
        self._may_drift = "drift" in self.triggers and run.scenario.variability > 0
        self.floor = Floor(run.shop, self)
        self.floor.env.start(self.control())

    def control(self) -> Process:
        """Decide at each instant, once all that happens then has happened."""
        shop, memory, floor, env = self.shop, self.memory, self.floor, self.floor.env
        periodic, timer = "period" in self.triggers, None
        while True:
            if periodic and not memory.quiet and not (timer and timer.is_alive):
                timer = env.start(self.keep_period())
            yield floor.decision_due.wait()
            news, had_parts = shop.log[memory.seen :], bool(shop.awaited)
            while True:
                known = len(shop.log)
                self.decide(news)
                while shop.asking != NONE:
                    yield env.pause()
                    self.resume()
                memory.seen, memory.forced = len(shop.log), None
                # A part with no work completes as soon as it is given a factory.
                if not (news := _releases(shop.log[known:]) if had_parts else []):
                    break
            floor.carry_out_decisions()

    def keep_period(self) -> Process:
        """Wake the floor at each multiple of the period, while there is anything to decide."""
        while not self.memory.quiet:
            tick = (self.shop.now // self.period + 1) * self.period
            yield self.floor.env.at(tick, Phase.STARTS)

    @abstractmethod
    def decide(self, news: list[Entry]) -> None:
        """React to the events since the last decision."""

    def resume(self) -> None:  # noqa: B027
        """Go on with a decision that has waited for an answer from outside."""

    @abstractmethod
    def pick(self, machine: int, among: Collection[int]) -> int | None:
        """As `Chooser.pick`."""

    @abstractmethod
    def first(self, picks: Mapping[int, int]) -> int | None:
        """As `Chooser.first`."""

    def triggered(self, news: list[Entry]) -> list[str]:
        """The reasons for rescheduling now."""
        shop, memory = self.shop, self.memory
        found = set()
        for _, kind, job, _, _, _ in news:
            if kind is Kind.ARRIVAL:
                found.add("arrival")
                if shop.world.jobs[job].weight >= self.urgent_weight:
                    found.add("urgent")
            elif kind in TRIGGER_OF:
                found.add(TRIGGER_OF[kind])
            elif kind in (Kind.DUE, Kind.CANCEL) and shop.world.jobs[job].arrival <= shop.now:
                found.add("change")
        if self._may_drift and any(entry[1] is Kind.FINISH for entry in news) and is_held_up(shop):
            found.add("drift")
        done = bool(memory.reschedules) and memory.reschedules[-1].tick == shop.now
        if shop.now == 0 and not done:
            return ["start"]
        if shop.now % self.period == 0 and not done:
            found.add("period")
        reasons: list[str] = [name for name in TRIGGERS if name in found and name in self.triggers]
        return [memory.forced, *reasons] if memory.forced else reasons

    def failure(self, error: BaseException) -> PolicyError:
        time = self.clock.time(self.shop.now)
        date = self.clock.date(time)
        when = f"at time {time:.12g}" + (f" ({date:%Y-%m-%d %H:%M})" if date else "")
        return blame(self.run.policy.label, when, error)


def _releases(entries: list[Entry]) -> list[Entry]:
    return [entry for entry in entries if entry[1] is Kind.RELEASE]
