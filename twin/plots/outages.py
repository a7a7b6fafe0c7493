"""Right of the now line: machines down with no known end, and the stops that were injected."""

from collections.abc import Iterator
from math import inf
from typing import Any, NamedTuple

from twin.analysis.lookup import Place
from twin.plots import theme
from twin.plots.bars import THICKNESS
from twin.plots.rows import Rows
from twin.plots.scene import Scene
from twin.plots.theme import COLOURS


class Stop(NamedTuple):
    whose: Place | int
    """A machine, or the index of a resource."""
    start: float
    end: float
    """Infinite if it has none."""
    text: str


def stops_ahead(scene: Scene) -> Iterator[Stop]:
    """Those that the projection has no row for."""
    if scene.status != "paused":
        return
    plant, expected = scene.plant, {bar.place for bar in scene.ahead if bar.kind == "breakdown"}
    for place in scene.broken:
        if place not in expected:
            yield Stop(place, scene.now, inf, "Broken until further notice")
    coming = [entry for entry in scene.injected if entry["at"] > scene.now]
    repairs = [
        (place, entry["at"])
        for entry in coming
        if entry["kind"] == "repair"
        for place in plant.members((entry["factory"], entry["machine"]))
    ]
    for entry in (entry for entry in coming if entry["kind"] in ("breakdown", "absence")):
        start = entry["at"]
        end = inf if entry["duration"] is None else start + entry["duration"]
        if entry["kind"] == "absence":
            for who in plant.holders(entry["resource"], entry["factory"]):
                yield Stop(who, start, end, "Will be away")
            continue
        for place in plant.members((entry["factory"], entry["machine"])):
            ends = (at for where, at in repairs if where == place and at > start)
            yield Stop(place, start, min([end, *ends]), "Will break down")


def stop_traces(scene: Scene, rows: Rows, since: float, until: float) -> list[dict[str, Any]]:
    """`stops_ahead` in a span, as a pale hatch through which the projected work shows."""
    clock, shown = scene.plant.clock, {*rows.of_machine, *rows.of_resource}
    stops = [
        s for s in stops_ahead(scene) if s.whose in shown and s.start < until and s.end > since
    ]
    if not stops:
        return []
    booked: set[Place | int] = {bar.place for bar in scene.ahead}
    booked |= {scene.plant.resource(duty.name, duty.factory) for duty in scene.crew.ahead}
    starts = [max(stop.start, since) for stop in stops]
    lengths = [min(stop.end, until) - start for stop, start in zip(stops, starts, strict=True)]
    return [
        {
            "type": "bar",
            "orientation": "h",
            "name": "Broken ahead",
            "uid": "broken-ahead",
            "base": theme.axis_times(starts, clock),
            "x": theme.axis_lengths(lengths, clock).tolist(),
            "y": [rows.row(stop.whose) for stop in stops],
            "width": THICKNESS,
            "marker": theme.marker(COLOURS["breakdown"]) | {"opacity": 0.4},
            "text": ["" if stop.whose in booked else stop.text for stop in stops],
            "textposition": "inside",
            "insidetextanchor": "middle",
            "textangle": 0,
            "textfont": {"size": 10, "color": COLOURS["ink"]},
            "hoverinfo": "skip",
        }
    ]
