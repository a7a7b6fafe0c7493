"""The bars of a Gantt chart, and what hovering over one says."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from math import inf
from typing import Any, Final, NamedTuple

from scenarios.clock import Clock
from twin.analysis.explain.wording import listing
from twin.plots import theme
from twin.plots.crew import Companions, Duty, stacked
from twin.plots.plant import Lane
from twin.plots.rows import Rows
from twin.plots.scene import Bar, Scene
from twin.plots.segments import Closure, Segments
from twin.plots.theme import COLOURS
from twin.plots.waits import lane_traces

MOST_LABELS: Final = 400
"""Plotly measures each label, which is slow; on more bars than this, few would fit anyway."""
THICKNESS: Final = 0.8


class Look(NamedTuple):
    name: str
    ink: str = "ink"


LOOKS: Final = {
    "closed": Look("Closed"),
    "maintenance": Look("Maintenance"),
    "absence": Look("Absence"),
    "lack": Look("Waiting for a person or tool"),
    "dropout": Look("Unforeseen absence"),
    "breakdown": Look("Breakdown"),
    "repair": Look("Expected repair"),
    "work": Look("Work", "paper"),
    "late": Look("Work on a late job", "paper"),
    "setup": Look("Setup"),
    "lost": Look("Lost work"),
    "running": Look("Running", "paper"),
    "planned": Look("Planned"),
    "planned_late": Look("Planned, late"),
    "planned_setup": Look("Planned setup"),
    "wait": Look("Wait", "paper"),
}
"""From back to front."""
OF_RESOURCES: Final = ("absence", "lack", "dropout")
"""The looks that only a shop with people or tools has."""
_IF_LATE: Final = {"work": "late", "planned": "planned_late"}


def bar_traces(
    scene: Scene, rows: Rows, drawn: Segments, highlight: str | None
) -> list[dict[str, Any]]:
    """A trace for each look. A job's bars carry its name as `customdata`.

    Single waits are drawn only for `highlight`. Their trace has all of them in its `meta`.
    """
    clock = scene.plant.clock
    row_of: dict[Bar, int] = {}
    by_look: dict[str, list[Bar | Duty]] = defaultdict(list)
    waits: dict[Lane, list[Bar]] = defaultdict(list)
    for bar in drawn.bars:
        if bar.machine:
            row_of[bar] = rows.of_machine[bar.place]
        elif (lane := scene.lane(bar)) in rows.of_lane:
            row_of[bar] = rows.of_lane[lane]
            waits[lane].append(bar)
        else:
            continue
        by_look[look_of(scene, bar)].append(bar)
    route = sorted((b for b in row_of if b.job and b.job == highlight), key=lambda bar: bar[4:6])
    level = _levels(scene, rows, drawn.duties) | row_of
    labelled = sum(bool(bar.job and bar.machine) for bar in level) <= MOST_LABELS
    for duty in drawn.duties:
        by_look[look_of(scene, duty)].append(duty)
    companions = scene.crew.companions(drawn.since, drawn.until)

    traces = [
        _closures(scene, rows, kind, closures)
        for kind in ("closed", "maintenance", "absence")
        if (closures := [closure for closure in drawn.closures if closure.kind == kind])
    ]
    traces += lane_traces(scene, waits, rows.of_lane, drawn.since)
    for name in filter(by_look.__contains__, LOOKS):
        bars = by_look[name]
        trace = _trace(name, bars, clock) | {
            "y": [level[bar] for bar in bars],
            "hovertext": [_hover(scene, bar, companions) for bar in bars],
        }
        if any(_share(bar) < 1 for bar in bars):
            trace["width"] = [THICKNESS * _share(bar) for bar in bars]
        if bars[0].job:
            trace |= _job_labels(name, [str(bar.job) for bar in bars], labelled)
            followed = [index for index, bar in enumerate(bars) if bar.job == highlight]
            if name == "wait":
                trace = _only(trace, followed)
            elif route:
                trace["selectedpoints"] = followed
        traces.append(trace)
    instants = [b for b in row_of if b.start == b.end and b.kind in ("work", "planned")]
    if instants:
        traces.append(_instants(scene, instants, [row_of[bar] for bar in instants]))
    if route := [bar for bar in route if bar.machine or scene.step(bar).outside]:
        traces.append(_route(route, [row_of[bar] for bar in route], clock))
    return traces


def _levels(scene: Scene, rows: Rows, duties: Sequence[Duty]) -> dict[Bar | Duty, float]:
    """The middle of each bar. Those that share a person lie one under the other."""
    levels: dict[Bar | Duty, float] = {}
    by_row: dict[int, list[Duty]] = defaultdict(list)
    for duty in duties:
        whose = duty.place if duty.kind == "lack" else scene.plant.resource(duty.name, duty.factory)
        levels[duty] = row = rows.row(whose)
        if duty.share < 1:
            by_row[row].append(duty)
    for shared in by_row.values():
        for duty, offset in stacked(shared):
            levels[duty] += THICKNESS * (offset + (duty.share - 1) / 2)
    return levels


def _share(bar: Bar | Duty) -> float:
    return bar.share if isinstance(bar, Duty) else 1


def look_of(scene: Scene, bar: Bar | Duty) -> str:
    if bar.job and bar.kind in _IF_LATE and scene.order(bar.job).late:
        return _IF_LATE[bar.kind]
    return "breakdown" if bar.kind == "down" else bar.kind


def _trace(name: str, bars: Sequence[Bar | Duty | Closure], clock: Clock) -> dict[str, Any]:
    downtime = name in ("closed", "maintenance", "breakdown", "repair", *OF_RESOURCES)
    marker = theme.marker(COLOURS[name])
    # An outline would swallow a setup, which is often only a pixel or two wide.
    marker["line"] = {"color": COLOURS["paper"], "width": 0 if downtime or "setup" in name else 0.4}
    return {
        "type": "bar",
        "orientation": "h",
        "name": LOOKS[name].name,
        "uid": name,
        "legendrank": 900 - list(LOOKS).index(name) if downtime else 1,
        "base": theme.axis_times([bar.start for bar in bars], clock),
        "x": theme.axis_lengths([bar.end - bar.start for bar in bars], clock).tolist(),
        "width": THICKNESS,
        "marker": marker,
        "hoverinfo": "text",
    }


def _closures(scene: Scene, rows: Rows, kind: str, closures: list[Closure]) -> dict[str, Any]:
    clock, gap = scene.plant.clock, 0 if kind == "closed" else 1 - THICKNESS
    return _trace(kind, closures, clock) | {
        "y": [rows.row(c.places[0]) + (len(c.places) - 1) / 2 for c in closures],
        "width": [len(closure.places) - gap for closure in closures],
        "hovertext": [theme.hover(LOOKS[kind].name, [_when(c, clock)]) for c in closures],
    }


def _job_labels(name: str, jobs: list[str], labelled: bool) -> dict[str, Any]:
    return {
        "customdata": jobs,
        "text": [theme.plain(job, 20) for job in jobs],
        "textposition": "inside" if labelled or name == "wait" else "none",
        "insidetextanchor": "middle",
        "textangle": 0,
        "textfont": {"size": 10, "color": COLOURS[LOOKS[name].ink]},
        "unselected": {"marker": {"opacity": 0.22}},
    }


def _only(trace: dict[str, Any], shown: list[int]) -> dict[str, Any]:
    """The trace with just these bars. A page finds all of them in `meta`, to follow another job."""
    columns = {key: trace[key] for key in ("base", "x", "y", "customdata", "text", "hovertext")}
    kept = {key: [column[index] for index in shown] for key, column in columns.items()}
    return trace | kept | {"meta": columns, "showlegend": False}


def _instants(scene: Scene, steps: list[Bar], levels: list[int]) -> dict[str, Any]:
    """A bar of no length cannot be seen."""
    return {
        "type": "scatter",
        "mode": "markers",
        "name": "Step that takes no time",
        "x": theme.axis_times([step.start for step in steps], scene.plant.clock),
        "y": levels,
        "marker": {"symbol": "diamond-tall", "size": 9, "color": COLOURS["work"]}
        | {"line": {"color": COLOURS["paper"], "width": 1}},
        "customdata": [step.job for step in steps],
        "hovertext": [_hover(scene, step, Companions(())) for step in steps],
        "hoverinfo": "text",
    }


def _route(route: list[Bar], levels: list[int], clock: Clock) -> dict[str, Any]:
    """Lines from the end of each of a job's segments to the start of its next."""
    starts = theme.axis_times([bar.start for bar in route], clock)
    ends = theme.axis_times([bar.end for bar in route], clock)
    return {
        "type": "scatter",
        "mode": "lines",
        "name": f"Route of {theme.plain(route[0].job, 20)}",
        "x": [x for link in zip(ends, starts[1:], strict=False) for x in (*link, None)],
        "y": [y for link in pairwise(levels) for y in (*link, None)],
        "line": {"color": COLOURS["chosen"], "width": 2},
        "hoverinfo": "skip",
    }


def _when(bar: Bar | Duty | Closure, clock: Clock) -> str:
    if bar.kind == "down":
        return f"Since {theme.moment(bar.start, clock)}, and not over"
    return theme.period(bar.start, bar.end, clock)


def _hover(scene: Scene, bar: Bar | Duty, companions: Companions) -> str:
    clock, job, where = scene.plant.clock, bar.job, scene.plant.name(bar.place)
    if job is None and isinstance(bar, Duty):
        if bar.kind == "lack":
            return theme.hover(f"Waiting for {bar.name}", [where, _when(bar, clock)])
        return theme.hover(LOOKS[bar.kind].name, [bar.name, _when(bar, clock)])
    if job is None:
        return theme.hover(LOOKS[look_of(scene, bar)].name, [where, _when(bar, clock)])
    order, step = scene.order(job), scene.step(bar)
    what = f"{LOOKS[bar.kind].name} on {where}"
    who = f"With {listing(names, 6)}" if (names := companions.of(bar)) else ""
    if isinstance(bar, Duty):
        who = f"{theme.percent(bar.share)} of {bar.name}'s attention" if bar.share < 1 else ""
        what = f"{bar.name} at {where}"
    if bar.machine is None:
        what = "Outside" if step.outside else "Wait after the step"
    return theme.hover(
        f"{job}, step {bar.step}" + (f": {_short(step.description)}" if step.description else ""),
        [
            order.product if order.product != job else "",
            *(f"{_short(h)}: {_short(text)}" for h, text in scene.plant.own(job).items() if text),
            what,
            who,
            _when(bar, clock),
            f"Due {theme.moment(order.due, clock)}" if order.due < inf else "",
            f"Expected to finish {theme.moment(order.end, clock)}"
            if order.status == "unfinished" and order.end < inf
            else "",
            scene.due_status(job),
        ],
    )


def _short(text: str) -> str:
    """A hover does not wrap its lines."""
    return text if len(text) <= 60 else f"{text[:59]}…"
