"""What a Gantt chart draws: the one place where the report and the control room get their bars."""

from collections.abc import Iterator
from itertools import islice
from math import inf
from typing import Final, NamedTuple, TypeVar

from twin.analysis.lookup import Place
from twin.plots.rows import Rows
from twin.plots.scene import Bar, Scene

MOST_SEGMENTS: Final = 3000
"""What a browser draws and zooms without a wait."""

_AHEAD: Final = {"work": "planned", "setup": "planned_setup", "wait": "wait", "breakdown": "repair"}


class Closure(NamedTuple):
    """Closed hours or maintenance on adjacent rows."""

    places: list[Place]
    start: float
    end: float
    kind: str


Item = TypeVar("Item", Bar, Closure)


class Segments(NamedTuple):
    bars: list[Bar]
    """Their kinds are those of `operations`, `breakdown`, and `down` for one that is not over.

    A paused run also has `running`, `planned`, `planned_setup` and `repair`, as it is expected.
    """
    closures: list[Closure]
    since: float
    until: float
    """The span in which nothing is left out."""


def segments(
    scene: Scene, rows: Rows, since: float = 0, until: float = inf, most: int = MOST_SEGMENTS
) -> Segments:
    """What touches a span. Of more than `most` bars, the first, or those nearest to a pause."""
    bars = [
        bar
        for bar in (*_breakdowns(scene), *_work(scene, since, until))
        if bar.end >= since and bar.start <= until
        if bar.place in rows.of_machine or (bar.machine is None and rows.of_lane)
    ]
    paused = scene.status == "paused"
    focus = min(max(since, scene.now), until) if paused else since
    bars, since, until = _nearest(bars, focus, most, since, until)
    last = until if paused else min(until, scene.now)
    if last == inf:
        last = max([scene.now, *(bar.end for bar in bars)])
    closures = [
        Closure(places, start, end, kind)
        for kind, calendar, places in rows.bands()
        for start, end in islice(scene.plant.closed(calendar, max(0, since), last), most + 1)
    ]
    closures, since, until = _nearest(closures, since, most, since, until)
    return Segments(bars, closures, since, until)


def _breakdowns(scene: Scene) -> Iterator[Bar]:
    edge = scene.now
    if scene.status == "stalled":
        # The breakdown that stalls a run may be its last event, and would have no length.
        edge += edge / 10 or 1
    for bar in scene.breakdowns:
        yield bar._replace(end=edge, kind="down") if bar.end == inf else bar


def _work(scene: Scene, since: float, until: float) -> Iterator[Bar]:
    """What is under way is one bar, from its start to its projected end."""
    now = scene.now
    going_on = {(*bar[:4], bar.kind): bar for bar in scene.ahead if bar.start == now < bar.end}
    began = {}
    for bar in scene.done(min(since, now), until):
        if bar.end == now and (key := (*bar[:4], bar.kind)) in going_on:
            began[key] = bar.start
        else:
            yield bar
    for bar in scene.ahead:
        if bar.job and bar.start == now < bar.end:
            kind = "running" if bar.kind == "work" else bar.kind
            yield bar._replace(start=began.get((*bar[:4], bar.kind), now), kind=kind)
        elif bar.end >= since and bar.start <= until:
            yield bar._replace(kind=_AHEAD[bar.kind])


def _nearest(
    items: list[Item], time: float, most: int, since: float, until: float
) -> tuple[list[Item], float, float]:
    """The `most` nearest to a time, and the part of the span in which none is left out."""
    if len(items) <= most:
        return items, since, until
    ranked = sorted(items, key=lambda item: max(item.start - time, time - item.end))
    kept: list[Item] = ranked[:most]
    rest: list[Item] = ranked[most:]
    first = max([since, *(item.end for item in rest if item.end < time)])
    last = min([inf, *(item.start for item in rest if item.end >= time)])
    return kept, first, min(until, last if first < last < inf else max(item.end for item in kept))
