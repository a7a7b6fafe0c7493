"""Moves a room's run through time, or changes it where it stands."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from math import inf
from time import monotonic
from typing import Final

from scenarios.errors import InputError, Problem
from twin.analysis.events import Event
from twin.api.simulation import Simulation, to_the_end
from twin.control.policies.failure import PolicyError
from twin.floor.log import Kind
from twin.plots import theme
from twin.ui.moment import Moment
from twin.ui.room import Notice, Room
from twin.ui.task import Task

SHOW_EVERY: Final = 0.4
"""Seconds between the moments that a long run hands to the page."""
REST: Final = 15
"""Or so many times as long as one takes to draw. While the page draws, it cannot hear Stop."""
COPY_EVERY: Final = 20
"""A moving run is copied after so many times as long as a copy takes."""
MOST_SCENARIOS: Final = 8
"""So many of the user's own stay in a tab's list."""


class _Trail:
    """Where a moving run has got to, which Stop keeps although the run is in mid-instant.

    A copy after each step would cost more than a rule's steps do. So it holds a recent copy, and
    the number of quick steps to take again from there.
    """

    def __init__(self, sim: Simulation) -> None:
        self._mark = sim, 0
        self._next = 0.0

    def follow(self, sim: Simulation) -> None:
        copy, steps = self._mark
        if (began := monotonic()) < self._next:
            self._mark = copy, steps + 1
        else:
            self._mark = sim.fork(), 0
            self._next = monotonic() + min(SHOW_EVERY, COPY_EVERY * (monotonic() - began))

    def end(self) -> Simulation:
        copy, steps = self._mark
        sim = copy.fork()
        for _ in range(steps):
            sim.step()
        return sim


def advance(room: Room, label: str, steps: float, *, options: int | None = None) -> None:
    """Take so many steps, or fewer if one of them chooses a plan among that many `options`."""
    origin, move = room.moment, room.line.mover()
    room.preview = None

    def work(task: Task) -> None:
        sim, latest, trail = origin.sim.fork(), origin, _Trail(origin.sim)
        taken, shown, there = 0, monotonic(), False
        try:
            with to_the_end(sim) if steps == inf and options is None else nullcontext():
                while True:
                    events, taken = sim.step(), taken + 1
                    there = options is not None and _options(events, sim) >= options
                    if there or sim.done or taken >= steps:
                        break
                    trail.follow(sim)
                    task.keep = lambda: move(origin.then(trail.end()))
                    task.report(sim.progress, f"at {theme.moment(sim.now, sim.scenario.clock)}")
                    if monotonic() - shown > max(SHOW_EVERY, REST * room.drawing):
                        latest, shown = latest.then(sim.fork()), monotonic()
                        with task.handing_over():
                            move(latest)
        except PolicyError:
            latest, there = latest.changed(sim), True  # a failed run tells of its own failure
        else:
            latest = latest.then(sim)
        with task.handing_over():
            move(latest)
            room.news.halt |= sim.done or there
            task.keep = None

    if origin.sim.done:
        room.news.halt = True
    else:
        room.start(label, work)


def _options(events: Sequence[Event], sim: Simulation) -> int:
    """How many plans this step chose from."""
    if not any(event.kind == Kind.RESCHEDULE for event in events):
        return 0
    return len(sim.decision.plans) if sim.decision else 1


def change(room: Room, label: str, sim: Simulation) -> None:
    """Go on from `sim`, a fork of the run with one more change, which is yet to take effect."""
    before, told = room.moment.sim.changes, sim.changes[-1:]
    if told == before[-1:]:
        raise InputError(Problem("", "that is so already"))
    origin, move = room.moment, room.line.mover()
    form, room.preview = room.request.form, None

    def work(task: Task) -> None:
        sim.run(until=sim.now)
        changed = origin.changed(sim)
        with task.handing_over():
            move(changed)
            room.tell(form, told[0])

    room.start(label, work)


def begin(
    room: Room,
    make: Callable[[], Simulation],
    *,
    keep_scenario: bool = False,
    notice: Notice | None = None,
) -> None:
    """Take up a new run, and complete its first instant, so that there is a plan to look at."""

    def work(task: Task) -> None:
        raw = Moment.of(make())
        with task.handing_over():
            room.begin(raw)
            room.notice = notice or room.notice
            if keep_scenario:
                if readings := raw.sim.scenario.readings:
                    remarks = room.notice.lines if room.notice else ()
                    room.notice = Notice("How your files were read", remarks, readings=readings)
                others = [s for s in room.scenarios if s.name != raw.sim.scenario.name]
                room.scenarios = [*others[1 - MOST_SCENARIOS :], raw.sim.scenario]
        if raw.sim.done:
            return
        sim = raw.sim.fork()
        sim.run(until=sim.now)
        settled = raw.changed(sim)
        with task.handing_over():
            room.line.now = settled
            room.safe.add(settled)

    room.news.halt = True
    room.start("Setting up the run", work)
