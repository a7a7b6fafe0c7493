"""Moves a room's run through time, or changes it where it stands."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from math import inf
from time import monotonic
from typing import Final

from twin.analysis.events import Event
from twin.api.simulation import Simulation, to_the_end
from twin.control.failure import PolicyError
from twin.floor.log import Kind
from twin.plots import theme
from twin.plots.crew import Duty
from twin.plots.scene import Bar
from twin.ui.moment import Moment
from twin.ui.room import Notice, Room
from twin.ui.task import Task

SHOW_EVERY: Final = 0.4
"""Seconds between the moments that a long run hands to the page."""
REST: Final = 15
"""Or so many times as long as one takes to draw. While the page draws, it cannot hear Stop."""
MOST_SCENARIOS: Final = 8
"""So many of the user's own stay in a tab's list."""


def advance(room: Room, label: str, steps: float, *, options: int | None = None) -> None:
    """Take so many steps, or fewer if one of them chooses a plan among that many `options`."""
    origin, move = room.moment, room.line.mover()
    room.preview = None

    def work(task: Task) -> None:
        sim, latest = origin.sim.fork(), origin
        taken, shown, there = 0, monotonic(), False
        try:
            with to_the_end(sim) if steps == inf and options is None else nullcontext():
                while taken < steps and not sim.done and not there:
                    events = sim.step()
                    taken, there = (
                        taken + 1,
                        options is not None and _options(events, sim) >= options,
                    )
                    task.report(sim.progress, f"at {theme.moment(sim.now, sim.scenario.clock)}")
                    rested = monotonic() - shown > max(SHOW_EVERY, REST * room.drawing)
                    if rested and taken < steps and not sim.done:
                        latest, shown = latest.then(sim.fork()), monotonic()
                        with task.handing_over():
                            move(latest)
        except PolicyError:
            with task.handing_over():
                move(latest.changed(sim))  # a failed run tells of its own failure
                room.news.halt = True
            return
        with task.handing_over():
            move(latest.then(sim))
            room.news.halt |= sim.done or there

    if origin.sim.done:
        room.news.halt = True
    else:
        room.start(label, work)


def _options(events: Sequence[Event], sim: Simulation) -> int:
    """How many plans this step chose from."""
    if not any(event.kind == Kind.RESCHEDULE for event in events):
        return 0
    return len(sim.decision.plans) if sim.decision else 1


def change(
    room: Room,
    label: str,
    told: str,
    how: Callable[[Simulation], Simulation],
    announced: tuple[Bar | Duty, ...] = (),
) -> None:
    """Do something to a fork of the run, let it take effect, and go on from there."""
    origin, move = room.moment, room.line.mover()
    form, room.preview = room.news.form, None

    def work(task: Task) -> None:
        sim = how(origin.sim.fork())
        sim.run(until=sim.now)
        changed = replace(origin.changed(sim, told), announced=origin.announced + announced)
        with task.handing_over():
            move(changed)
            room.news.form, room.news.success = form, told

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

    room.news.halt = True
    room.start("Setting up the run", work)
