"""A span with too many bars to draw one by one, as blocks of adjoining work."""

from collections import defaultdict
from typing import Any, Final

from twin.plots import theme
from twin.plots.bars import LOOKS, THICKNESS, look_of
from twin.plots.crew import Duty
from twin.plots.rows import Rows
from twin.plots.scene import Bar, Scene
from twin.plots.segments import Segments
from twin.plots.theme import COLOURS

RESOLUTION: Final = 500
"""A gap shorter than the span over this is about a pixel wide, and is closed."""
MOST_WAITS: Final = 600
"""Up to so many, the lanes keep their columns."""
_WITH_WORK: Final = {"setup": "work", "planned_setup": "planned"}


def merged(
    scene: Scene, rows: Rows, drawn: Segments, highlight: str | None
) -> tuple[Segments, list[dict[str, Any]]]:
    """What is still drawn bar by bar, which is the followed job, and traces for all the rest."""
    few_waits = sum(bar.machine is None for bar in drawn.bars) <= MOST_WAITS
    kept: list[Bar] = []
    spans: dict[tuple[str, int], list[tuple[float, float]]] = defaultdict(list)
    every: list[Bar | Duty] = [*drawn.bars, *drawn.duties]
    for bar in every:
        if isinstance(bar, Duty):
            whose = bar.place if bar.kind == "lack" else scene.plant.resource(bar.name, bar.factory)
            row: int | None = rows.row(whose)
        elif few_waits if bar.machine is None else bar.job and bar.job == highlight:
            kept.append(bar)
            continue
        else:
            row = rows.row(bar.place) if bar.machine else rows.of_lane.get(scene.lane(bar))
        if row is not None:
            look = look_of(scene, bar._replace(kind=_WITH_WORK.get(bar.kind, bar.kind)))
            spans[look, row].append(bar[4:6])

    gap = (drawn.until - drawn.since) / RESOLUTION
    blocks: dict[str, list[tuple[int, float, float]]] = defaultdict(list)
    for (look, row), own in spans.items():
        found = blocks[look]
        for start, end in sorted(own):
            if found and found[-1][0] == row and start <= found[-1][2] + gap:
                found[-1] = row, found[-1][1], max(end, found[-1][2])
            else:
                found.append((row, start, end))
    faint = any(bar.job == highlight for bar in kept)
    traces = [_trace(scene, look, blocks[look], faint) for look in LOOKS if look in blocks]
    return drawn._replace(bars=kept, duties=()), traces


def _trace(
    scene: Scene, look: str, blocks: list[tuple[int, float, float]], faint: bool
) -> dict[str, Any]:
    """One outline for all blocks, which a browser draws far sooner than a shape for each.

    It goes from block to block and back the same way, which encloses nothing between them.
    """
    top, bottom = [], []
    for row, start, end in blocks:
        low, high = row + THICKNESS / 2, row - THICKNESS / 2
        top += [(start, low), (start, high), (end, high), (end, low)]
        bottom += [(start, low), (end, low)]
    times, levels = zip(*top, *reversed(bottom), strict=True)
    return {
        "type": "scatter",
        "mode": "none",
        "name": LOOKS[look].name,
        "uid": f"merged-{look}",
        "x": theme.axis_times(times, scene.plant.clock),
        "y": levels,
        "fill": "toself",
        "fillcolor": COLOURS["lanes" if look == "wait" else look],
        "line": {"simplify": False},
        "opacity": 0.3 if faint else 1,
        "zorder": -1,
        "hoverinfo": "skip",
    }
