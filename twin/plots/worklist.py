"""Each machine's work, in order, to print and hang beside it; and each outside operation's."""

from collections.abc import Iterable, Iterator, Sequence
from math import inf, nan
from typing import NamedTuple

from twin.analysis.lookup import Place, Slot, timeline_of
from twin.analysis.record import Record
from twin.floor.log import NONE
from twin.plots.scene import Bar, Scene


class Line(NamedTuple):
    slot: Slot
    """Times that are not known yet are NaN."""
    product: str
    quantity: float
    due: float
    late: bool
    remark: str
    description: str
    own: list[str]
    """The order's text under each of `WorkLists.headings`."""
    crew: Sequence[str] = ()
    """Its people and tools, in the order in which they join it."""


class WorkLists(NamedTuple):
    lines: dict[str, list[Line]]
    """By machine, work centre (for its common queue) or outside operation."""
    left_out: int
    headings: list[str]
    """Of the orders' own columns."""
    described: bool
    """Whether a step has a description."""
    staffed: bool
    """Whether a step has people or tools."""


class _Task(NamedTuple):
    bar: Bar
    """From the start of the step's first segment to the end of its last, with the last's kind."""
    remark: str
    group: str | None = None


def work_lists(record: Record, most: int, scene: Scene | None = None) -> WorkLists:
    """What each machine did; in a paused run, what it has before it. The earliest `most` lines."""
    scene = scene or Scene.of(record)
    plant = scene.plant
    tasks = [
        task
        for task in (_ahead(record, scene) if record.paused else _done(scene))
        if task.bar.machine or task.group or scene.step(task.bar).outside
    ]
    tasks.sort(key=lambda task: task.bar.start if task.bar.start >= 0 else inf)
    lines: dict[str, list[Line]] = {
        plant.name(place): [] for centre in plant.centres() for place in centre.places
    }
    companions = scene.crew.companions(0, inf)
    for bar, remark, group in tasks[:most]:
        job, name = str(bar.job), plant.name(bar.place)
        if group:
            name = f"{plant.name((bar.factory, group))} (common queue)"
        elif bar.machine is None:
            name = f"{plant.name(scene.lane(bar)[:2])} (outside)"
        order = scene.order(job)
        facts = order.product, order.quantity, order.due, order.late
        texts = scene.step(bar).description or "", list(plant.own(job).values())
        line = Line(Slot._make(bar[:6]), *facts, remark, *texts, companions.of(bar))
        lines.setdefault(name, []).append(line)
    every = [line for own in lines.values() for line in own]
    described, staffed = any(line.description for line in every), any(line.crew for line in every)
    return WorkLists(lines, len(tasks[most:]), plant.headings, described, staffed)


def _visits(bars: Iterable[Bar]) -> list[_Task]:
    """Join the segments of each stay on a machine. Lost work is a stay of its own."""
    tasks: list[_Task] = []
    latest: dict[Place, int] = {}
    for bar in bars:
        index = latest.get(bar.place) if bar.machine else None
        if index is not None and tasks[index].bar[:2] == bar[:2]:
            first, remark, _ = tasks[index]
            if first.kind != "lost" or bar.kind == "lost":
                tasks[index] = _Task(bar._replace(start=first.start), remark)
                continue
        if bar.start < bar.end:
            latest[bar.place] = len(tasks)
        tasks.append(_Task(bar, "Setup first" if bar.kind == "setup" else ""))
    return tasks


def _done(scene: Scene) -> Iterator[_Task]:
    for bar, remark, _ in _visits(scene.done(0, inf)):
        if bar.kind == "lost":
            remark = "Work lost"
        yield _Task(bar, "Takes no time" if bar.start == bar.end else remark)


def _ahead(record: Record, scene: Scene) -> Iterator[_Task]:
    timeline, now = timeline_of(record), record.now
    held = {(job, step) for job, (step, *_) in timeline.in_hand.items()}
    begun = (bar for bar in scene.done(0, inf) if bar[:2] in held and bar.kind != "lost")
    began = {bar[:4]: bar.start for bar, *_ in _visits(begun)}
    ahead = {bar[:4]: bar for bar, *_ in _visits(bar for bar in scene.ahead if bar.job)}
    for job, (step, place, *_) in timeline.in_hand.items():
        factory, machine = (timeline.factory[job][0], None) if place == NONE else place
        key = job, step, factory, machine
        end = ahead.pop(key).end if key in ahead else nan
        halted = (
            "Waits for the repair" if place in scene.broken else "Paused until the machine opens"
        )
        if place in timeline.roster.lacking:
            halted = f"Waits for {timeline.roster.lacks[timeline.roster.lacking[place]].skill}"
        moving = "Outside" if place == NONE else "Running"
        bar = Bar(*key, began.get(key, now), end, "work")
        yield _Task(bar, moving if timeline.is_moving(job) else halted)
    queued = {(job, step): rest for job, (step, *rest) in timeline.queued.items()}
    for bar in ahead.values():
        expected = "Planned" if timeline.plan else "Expected"
        yield _Task(bar, "In the queue" if queued.pop(bar[:2], None) else expected)
    for (job, step), (place, (factory, group)) in queued.items():
        bar = Bar(job, step, factory, None if place == NONE else place[1], nan, nan, "work")
        yield _Task(bar, "In the queue", group)
