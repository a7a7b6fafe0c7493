"""What a Gantt chart draws: the one place where the report and the control room get their bars."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from math import inf
from typing import Final, NamedTuple, TypeVar

from twin.analysis.lookup import Place
from twin.plots.crew import Duty
from twin.plots.rows import Rows
from twin.plots.scene import Bar, Scene

MOST_SEGMENTS: Final = 3000
"""What a browser draws and zooms without a wait."""

_AHEAD: Final = {"work": "planned", "setup": "planned_setup", "wait": "wait", "breakdown": "repair"}


class Closure(NamedTuple):
    """Closed hours, maintenance or a known absence on adjacent rows."""

    places: list[Place | int]
    """Machines, or the indices of resources."""
    start: float
    end: float
    kind: str


Item = TypeVar("Item", bound=Bar | Duty | Closure)
Work = TypeVar("Work", Bar, Duty)


class Segments(NamedTuple):
    bars: list[Bar]
    """Their kinds are those of `operations`, `breakdown`, and `down` for one that is not over.

    A paused run also has `running`, `planned`, `planned_setup` and `repair`, as it is expected.
    """
    closures: list[Closure]
    since: float
    until: float
    """The span in which nothing is left out."""
    duties: Sequence[Duty] = ()
    """Their kinds are `work`, `running`, `planned`, `dropout` and `lack`."""


def segments(
    scene: Scene,
    rows: Rows,
    since: float = 0,
    until: float = inf,
    most: int = MOST_SEGMENTS,
    *,
    every_bar: bool = False,
) -> Segments:
    """What touches a span. Of more than `most` bars, the first, or those nearest to a pause.

    With `every_bar`, only the closures are limited.
    """
    found: list[Bar | Duty] = [
        bar
        for bar in (*_breakdowns(scene), *_work(scene.done, scene.ahead, scene.now, since, until))
        if bar.end >= since and bar.start <= until
        if bar.place in rows.of_machine or (bar.machine is None and rows.of_lane)
    ]
    found += (d for d in _duties(scene, rows, since, until) if d.end >= since and d.start <= until)
    paused = scene.status == "paused"
    focus = min(max(since, scene.now), until) if paused else since
    if not every_bar:
        found, since, until = _nearest(found, focus, most, since, until)
    bars = [each for each in found if isinstance(each, Bar)]
    duties = [each for each in found if isinstance(each, Duty)]
    last = until if paused else min(until, scene.now)
    if last == inf:
        last = max([scene.now, *(bar.end for bar in bars)])
    closures = [
        Closure(places, start, end, kind)
        for kind, calendar, places in rows.bands()
        for start, end in islice(scene.plant.closed(calendar, max(0, since), last), most + 1)
    ]
    closures, since, until = _nearest(closures, since, most, since, until)
    return Segments(bars, closures, since, until, duties)


def _edge(scene: Scene) -> float:
    """Up to when something that is not over is drawn."""
    # What stalls a run may be its last event, and would have no length.
    return scene.now + (scene.now / 10 or 1) * (scene.status == "stalled")


def _breakdowns(scene: Scene) -> Iterator[Bar]:
    for bar in scene.breakdowns:
        yield bar._replace(end=_edge(scene), kind="down") if bar.end == inf else bar


def _duties(scene: Scene, rows: Rows, since: float, until: float) -> Iterator[Duty]:
    crew, edge = scene.crew, _edge(scene)
    for duty in crew.lacks(since):
        if duty.place in rows.of_machine and duty.start < min(duty.end, edge):
            yield duty._replace(end=min(duty.end, edge))
    if rows.of_resource:
        away = (duty._replace(end=min(duty.end, edge)) for duty in crew.dropouts)
        work = _work(crew.done, crew.ahead, scene.now, since, until)
        last = max([edge, *(bar.end for bar in scene.ahead)]) if until == inf else until
        for duty in (*away, *work):
            if scene.plant.resource(duty.name, duty.factory) in rows.of_resource:
                yield duty._replace(end=max(last, duty.start)) if duty.end == inf else duty


def _work(
    done: Callable[[float, float], Iterable[Work]],
    ahead: Sequence[Work],
    now: float,
    since: float,
    until: float,
) -> Iterator[Work]:
    """What is under way is one bar, from its start to its projected end."""
    going_on = {_timeless(bar) for bar in ahead if bar.start == now < bar.end}
    began = {}
    for bar in done(min(since, now), until):
        if bar.end == now and _timeless(bar) in going_on:
            began[_timeless(bar)] = bar.start
        else:
            yield bar
    for bar in ahead:
        if bar.job and bar.start == now < bar.end:
            kind = "running" if bar.kind == "work" else bar.kind
            yield bar._replace(start=began.get(_timeless(bar), now), kind=kind)
        elif bar.end >= since and bar.start <= until:
            yield bar._replace(kind=_AHEAD.get(bar.kind, bar.kind))


def _timeless(bar: Bar | Duty) -> tuple[object, ...]:
    return *bar[:4], *bar[6:]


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
