"""The lanes of a Gantt chart: how many jobs are outside, or in a wait, over time."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, Final

from twin.analysis.explain.wording import listing
from twin.plots import theme
from twin.plots.plant import Lane
from twin.plots.scene import Bar, Scene
from twin.plots.theme import COLOURS

HEIGHT: Final = 0.84
"""The share of its row that a lane's peak takes."""


def lane_traces(
    scene: Scene, waits: Mapping[Lane, Sequence[Bar]], row_of: Mapping[Lane, int], since: float
) -> list[dict[str, Any]]:
    """Columns as high as the number of jobs, and a label on each lane's peak."""
    clock = scene.plant.clock
    columns, peaks = [], []
    for lane, bars in waits.items():
        if not (levels := list(occupancy(bars))):
            continue
        start, _, most = max(levels, key=lambda level: len(level[2]))
        peaks.append((max(start, since), row_of[lane], f" {len(most):,} at most"))
        for start, end, jobs in levels:
            height = HEIGHT * len(jobs) / len(most)
            when = theme.period(start, end, clock)
            heading = f"{lane.name}: {theme.count(len(jobs), 'job')}"
            hover = theme.hover(heading, [when, listing(jobs, 5)])
            columns.append(
                (start, end - start, row_of[lane] + (HEIGHT - height) / 2, height, hover)
            )
    if not columns:
        return []
    starts, lengths, middles, heights, hovers = map(list, zip(*columns, strict=True))
    times, rows, labels = map(list, zip(*peaks, strict=True))
    return [
        {"type": "bar", "orientation": "h", "name": "Jobs outside or in a wait", "uid": "lanes"}
        | {"base": theme.axis_times(starts, clock), "y": middles, "width": heights}
        | {"x": theme.axis_lengths(lengths, clock).tolist(), "legendrank": 2}
        | {"marker": {"color": COLOURS["lanes"], "line": {"width": 0}}}
        | {"hovertext": hovers, "hoverinfo": "text"},
        {"type": "scatter", "mode": "text", "name": "Peak", "showlegend": False}
        | {"x": theme.axis_times(times, clock), "y": rows, "text": labels, "hoverinfo": "skip"}
        | {"textposition": "middle right", "textfont": {"size": 10, "color": COLOURS["ink"]}},
    ]


def occupancy(bars: Sequence[Bar]) -> Iterator[tuple[float, float, list[str]]]:
    """Each interval in which the same jobs are in their waits, with those jobs."""
    changes: dict[float, list[tuple[bool, str]]] = defaultdict(list)
    for bar in bars:
        if bar.job and bar.start < bar.end:
            changes[bar.start].append((True, bar.job))
            changes[bar.end].append((False, bar.job))
    present: dict[str, None] = {}
    for start, end in pairwise(sorted(changes)):
        for enters, job in sorted(changes[start]):
            if enters:
                present[job] = None
            else:
                del present[job]
        if present:
            yield start, end, list(present)
