"""Work in progress, utilization, and where jobs' time went."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, Final

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from scenarios.clock import Clock
from twin.analysis.explain import JobExplanation
from twin.analysis.explain.intervals import CAUSES, Cause
from twin.analysis.lookup import places_of, roster_of, rows
from twin.analysis.record import Record
from twin.plots import theme
from twin.plots.plant import Plant
from twin.plots.theme import COLOURS

MOST_POINTS: Final = 2000
MOST_BARS: Final = 40
MOST_NAMED: Final = 12
"""The machines that a work centre's hover lists."""
_SHARE_AXIS: Final = "Share of open time; the rest is idle"

CAUSE_COLOURS: Final[dict[Cause, str]] = {
    "work": COLOURS["work"],
    "setup": COLOURS["setup"],
    "lost": COLOURS["lost"],
    "wait": COLOURS["lanes"],
    "queue": COLOURS["queue"],
    "plan": COLOURS["unplanned"],
    "repair": COLOURS["breakdown"],
    "closed": COLOURS["closed"],
    "release": COLOURS["unreleased"],
    "person": COLOURS["lack"],
    "tool": COLOURS["tool"],
    "parts": COLOURS["parts"],
}


def work_in_progress(record: Record, height: int = 360) -> go.Figure:
    """How many jobs were in the shop over time, and how many of them were past due."""
    clock, jobs, events = record.scenario.clock, record.jobs, record.events
    cancels = dict(rows(events[events["kind"] == "cancel"], "job", "time"))
    left = jobs["completion"].fillna(jobs["job"].map(cancels).astype(float)).fillna(np.inf)
    traces, thinned = [], False
    for name, colour, entered in (
        ("In the shop", COLOURS["work"], jobs["arrival"]),
        ("Of those, past due", COLOURS["late"], jobs["due"].clip(lower=jobs["arrival"])),
    ):
        level = _level(entered[entered < left], left[entered < left], record.now)
        if len(level) > MOST_POINTS:
            level, thinned = _peaks(level), True
        traces.append(
            {
                "type": "scatter",
                "mode": "lines",
                "name": name,
                "x": theme.axis_times(level.index, clock),
                "y": level.tolist(),
                "line": {"shape": "hv", "color": colour, "width": 1.5},
                "fill": "tozeroy",
                "fillcolor": f"rgba{(*bytes.fromhex(colour[1:]), 0.14)}",
            }
        )
    note = f"Too many changes to draw: this is the peak in each of {MOST_POINTS:,} equal periods."
    layout = theme.layout("Work in progress", y="Jobs", height=height, note=note * thinned)
    layout |= {"xaxis": theme.time_axis(clock), "hovermode": "x unified"}
    peak = max(1, *traces[0]["y"])
    layout["yaxis"] |= {"range": [0, 1.08 * peak], "dtick": 1 if peak < 8 else None}
    return go.Figure(traces, layout)


def _level(ups: "pd.Series[float]", downs: "pd.Series[float]", now: float) -> "pd.Series[int]":
    """By time, how many have gone up and not yet down."""
    times = np.unique(np.concatenate([[0, now], ups, downs]))
    times = times[times <= now]
    up, down = (np.searchsorted(np.sort(edge), times, side="right") for edge in (ups, downs))
    return pd.Series(up - down, index=times)


def _peaks(level: "pd.Series[int]") -> "pd.Series[int]":
    times = level.index.to_numpy()
    edges = np.linspace(0, times[-1], MOST_POINTS + 1)
    # A period starts at the level that the one before left it.
    carried = level.to_numpy()[np.searchsorted(times, edges, side="right") - 1]
    np.maximum.at(carried, np.searchsorted(edges, times, side="right") - 1, level.to_numpy())
    return pd.Series(carried, index=edges)


def utilization(record: Record) -> go.Figure:
    """The share of its open time that each work centre spent on what, the busiest first.

    A machine that is in no work centre stands for itself.
    """
    plant, times = Plant(record.scenario), _times(record)
    centres = plant.centres()
    number = {place: index for index, centre in enumerate(centres) for place in centre.places}
    of_machine = dict(zip(times.index, (times["busy"] / times["open"]).fillna(0), strict=True))
    totals = times.groupby(np.array([number[place] for place in times.index])).sum()
    shares = totals.div(totals["open"], axis=0).fillna(0)
    shares = shares.sort_values("busy", ascending=False, kind="stable").head(MOST_BARS)
    grouped, note = any(centre.name for centre in centres), ""
    if len(centres) > MOST_BARS:
        things = "work centres" if grouped else "machines"
        note = f"Only the {MOST_BARS} busiest of {len(centres):,} {things} are shown."
    labels, details = [], []
    for factory, name, places in (centres[index] for index in shares.index):
        size = f" ({len(places)})" if len(places) > 1 else ""
        labels.append(plant.name((factory, name) if name else places[0]) + size)
        each = [f"{place[1]}: {theme.percent(of_machine[place])} busy" for place in places]
        details.append(_first(each) if name else [])
    kinds = {"work": "Work", "setup": "Setup", "lost": "Lost work", "breakdown": "Breakdown"}
    kinds["lack"] = "Waiting for a person or tool"
    traces = [
        _stacked(
            name,
            COLOURS[kind],
            labels,
            shares[kind].tolist(),
            list(map(theme.percent, shares[kind])),
            details,
        )
        for kind, name in kinds.items()
        if kind == "work" or shares[kind].any()
    ]
    title = "Utilization by work centre" if grouped else "Machine utilization"
    captions = [f"{theme.percent(share)} busy" for share in shares["busy"]]
    return _shares(traces, _stack_layout(title, _SHARE_AXIS, labels, note), captions)


def skill_utilization(record: Record) -> go.Figure:
    """How busy the holders of each skill were while present, and how long machines waited for it.

    A resource with no skill stands for itself, and one with several counts under each.
    """
    plant, roster, now = Plant(record.scenario), roster_of(record), record.now
    lacked = {lack.skill for lack in roster.lacks}
    members: dict[tuple[str, str | None], list[tuple[str, float, float]]] = defaultdict(list)
    for row, busy in zip(plant.resources, record.resources["utilization"], strict=True):
        present = roster.present((row.factory, row.resource), now)
        own = [row.resource] if row.resource in lacked or not row.skills else []
        for skill in dict.fromkeys([*row.skills, *own]):
            members[skill, row.factory].append((row.resource, busy, present))
    waited: dict[tuple[str, str | None], float] = defaultdict(float)
    for (factory, _), start, end, skill in roster.lacks:
        for key in (skill, factory), (skill, None):
            waited[key] += (now if end is None else end) - start
    shares = {
        key: sum(busy * time for _, busy, time in own) / (sum(each[2] for each in own) or 1)
        for key, own in members.items()
    }
    keys = sorted(shares, key=lambda key: -shares[key])[:MOST_BARS]
    labels = [plant.label(*k) + f" ({len(members[k])})" * (len(members[k]) > 1) for k in keys]
    shown = [theme.percent(shares[key]) for key in keys]
    details = [_first([f"{n}: {theme.percent(b)} busy" for n, b, _ in members[k]]) for k in keys]
    trace = _stacked("Busy", COLOURS["work"], labels, [shares[k] for k in keys], shown, details)
    captions = [
        f"{text} busy"
        + f"; machines waited {theme.length(waited[key], plant.clock)}" * bool(waited[key])
        for key, text in zip(keys, shown, strict=True)
    ]
    note = f"Only the {MOST_BARS} busiest of {len(shares):,} skills are shown."
    layout = _stack_layout(
        "Utilization by skill", _SHARE_AXIS, labels, note * (len(shares) > MOST_BARS)
    )
    return _shares([trace], layout | {"showlegend": False}, captions)


def _first(lines: list[str]) -> list[str]:
    rest = [f"and {len(lines) - MOST_NAMED} more"] if lines[MOST_NAMED:] else []
    return [*lines[:MOST_NAMED], *rest]


def _shares(traces: list[dict[str, Any]], layout: dict[str, Any], captions: list[str]) -> go.Figure:
    layout["xaxis"] |= {"range": [0, 1], "tickformat": ".0%"}
    layout["yaxis2"] = layout["yaxis"] | {"overlaying": "y", "side": "right", "ticktext": captions}
    return go.Figure([*traces, theme.SECOND_AXIS], layout)


def _times(record: Record) -> pd.DataFrame:
    """Each machine's open time, and its parts. A breakdown counts only while it is open."""
    machines = pd.MultiIndex.from_tuples(places_of(record), names=["factory", "machine"])

    def total(table: pd.DataFrame) -> "pd.Series[float]":
        table = table.fillna({"end": record.now}).sort_values("start")
        places = [table["factory"], table["machine"]]
        end = table["end"].clip(upper=record.now)
        covered = end.groupby(places).cummax().groupby(places).shift(fill_value=0)
        time = (end - table["start"].clip(lower=covered)).clip(lower=0).groupby(places).sum()
        return time.reindex(machines, fill_value=0).astype(float)

    operations, downtime = record.operations, record.downtime
    times = pd.DataFrame(
        {kind: total(operations[operations["kind"] == kind]) for kind in ("work", "setup", "lost")}
    )
    closed = total(downtime[downtime["kind"] != "breakdown"])
    open_time, broken = record.now - closed, total(downtime) - closed
    lack = dict.fromkeys(machines, 0.0)
    for place, start, end, _ in roster_of(record).lacks:
        lack[place] += (record.now if end is None else end) - start
    busy = times.sum(axis=1)
    return times.assign(busy=busy, open=open_time, breakdown=broken, lack=list(lack.values()))


def time_split(explanations: Sequence[JobExplanation], clock: Clock) -> go.Figure:
    """A bar for each job: its time in the shop, by cause."""
    jobs = [explanation.job for explanation in explanations]
    traces = []
    for cause, words in CAUSES.items():
        times = [explanation.parts[cause] for explanation in explanations]
        if any(times):
            shown = [theme.length(time, clock) for time in times]
            traces.append(_stacked(words.capitalize(), CAUSE_COLOURS[cause], jobs, times, shown))
    axis = theme.with_unit("Time since arrival", clock)
    return go.Figure(traces, _stack_layout("Where their time went", axis, jobs))


def _stacked(
    name: str,
    colour: str,
    labels: list[str],
    values: list[float],
    shown: list[str],
    details: Sequence[Sequence[str]] = (),
) -> dict[str, Any]:
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "x": values,
        "y": list(range(len(labels))),
        "marker": theme.marker(colour),
        "hoverinfo": "text",
        "hovertext": [
            theme.hover(label, [f"{name}: {text}", *more])
            for label, text, more in zip(labels, shown, details or [()] * len(labels), strict=True)
        ],
    }


def _stack_layout(title: str, axis: str, labels: list[str], note: str = "") -> dict[str, Any]:
    layout = theme.layout(
        title, x=axis, height=150 + max(22 * len(labels), min(40 * len(labels), 160)), note=note
    )
    layout["yaxis"] = theme.row_axis([theme.plain(label, 34) for label in labels])
    return layout | {"barmode": "stack", "showlegend": True, "legend": {"traceorder": "normal"}}
