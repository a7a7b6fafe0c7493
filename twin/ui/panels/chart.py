"""The live Gantt chart. Only what is near the view is drawn."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from math import inf, nan
from operator import itemgetter
from typing import Any, Final

import numpy as np
import pandas as pd
from dash import html
from dash.development.base_component import Component

from twin.analysis.explain.snapshot import Place, Slot
from twin.plots import theme
from twin.plots.bars import LOOKS, MOST_LABELS
from twin.plots.gantt import MOST_MACHINES, MOST_STRETCHES, draw_gantt, machine_rows
from twin.plots.segments import COLUMNS
from twin.plots.theme import COLOURS
from twin.ui.room import Room
from twin.ui.run.ledger import Bar
from twin.ui.run.moment import Moment

Rows = Mapping[Place, int]

THICKNESS: Final = 0.8
MOST_LETTERS: Final = 220
"""About as many as fit across the chart on a wide screen."""
MARGIN: Final = 0.1
"""What is drawn on each side of the view, as a share of it, so that a drag meets no void."""


def gantt(room: Room) -> dict[str, Any]:
    moment = room.on_chart
    sim, places = moment.sim, moment.plant.places
    since, until = room.view.span(sim.now)
    first, last = since - MARGIN * room.view.width, until + MARGIN * room.view.width
    bars, limits = bars_of(moment, first, last), []
    if len(bars) > MOST_STRETCHES:
        bars = sorted(bars, key=lambda bar: abs(bar.start - sim.now))[:MOST_STRETCHES]
        limits.append(f"the {MOST_STRETCHES:,} stretches nearest to now")
    if len(places) > MOST_MACHINES:
        limits.append(f"the first {MOST_MACHINES} machines")
    plans, time = moment.ledger.plans, itemgetter(1)
    near = plans[bisect_left(plans, first, key=time) : bisect_right(plans, last, key=time)]
    figure: dict[str, Any] = draw_gantt(
        pd.DataFrame([(*bar, *_facts(moment, bar)) for bar in bars], columns=list(COLUMNS)),
        places[:MOST_MACHINES],
        sim.scenario.clock,
        now=sim.now,
        reschedules=pd.DataFrame(near[-MOST_STRETCHES:], columns=["reschedule", "time", "trigger"]),
        highlight=room.job,
        span=(since, until),
    ).to_plotly_json()
    note = f"Too much for one chart: it shows {' and '.join(limits)}." if limits else ""
    rows, _ = machine_rows(places[:MOST_MACHINES])
    for trace in figure["data"]:
        if trace["type"] == "bar":
            _name_wide_bars(trace, theme.axis_lengths(room.view.width, sim.scenario.clock).item())
    figure["data"] += [*_outages(moment, rows, since, until), *_marks(room, moment, rows)]
    _fit(figure["layout"], note, dated=bool(sim.scenario.clock.start))
    figure["layout"]["uirevision"] = id(room.origin)
    return figure


def height(room: Room) -> int:
    rows = len(machine_rows(room.moment.plant.places[:MOST_MACHINES])[1])
    pitch = 42 if rows <= 8 else 25 if rows <= 40 else 18
    return max(200, 60 + rows * pitch)  # Plotly drops a hover label that does not fit


def bars_of(moment: Moment, since: float, until: float) -> list[Bar]:
    now = moment.sim.now
    near = (bar for bar in moment.ahead if bar.end >= since and bar.start <= until)
    ahead = [bar for bar in near if not _held(moment, bar)]
    closures = moment.plant.closures(max(now, since), until)
    return [*moment.ledger.bars(since, until, now), *ahead, *closures]


def _held(moment: Moment, bar: Bar) -> bool:
    """The rest of an interrupted step is not drawn: nobody knows when it will go on."""
    place = bar.factory, bar.machine
    return place in moment.down and moment.down[place] == (bar.job, bar.step)


def _facts(moment: Moment, bar: Bar) -> tuple[str | None, float, float, str | None]:
    """The rest of the `COLUMNS`."""
    if (job := bar.job) is None:
        ongoing = bar.end == moment.sim.now and (bar.factory, bar.machine) in moment.down
        return None, nan, nan, "ongoing" if ongoing else None
    order = moment.ledger.orders[job]
    return order.product, nan if order.due == inf else order.due, moment.lateness(job), order.status


def _outages(moment: Moment, rows: Rows, since: float, until: float) -> list[dict[str, Any]]:
    """Breakdowns right of the now line: those with no known end, and those the user has set."""
    clock, now = moment.sim.scenario.clock, moment.sim.now
    bands = [(place, now, inf, "Broken until further notice") for place in moment.down]
    bands += [
        ((bar.factory, bar.machine), bar.start, bar.end, "Will break down")
        for bar in moment.foretold
        if bar.start > now
    ]
    bands = [(p, max(a, since), min(b, until), text) for p, a, b, text in bands if p in rows]
    if not (bands := [band for band in bands if band[1] < band[2]]):
        return []
    places, starts, ends, texts = zip(*bands, strict=True)
    booked = {(bar.factory, bar.machine) for bar in moment.ahead if not _held(moment, bar)}
    return [
        {
            "type": "bar",
            "orientation": "h",
            "name": "Broken ahead",
            "uid": "broken-ahead",
            "base": theme.axis_times(starts, clock),
            "x": theme.axis_lengths(np.subtract(ends, starts), clock).tolist(),
            "y": [rows[place] for place in places],
            "width": THICKNESS,
            "marker": theme.marker(COLOURS["breakdown"]) | {"opacity": 0.3},
            "text": ["" if p in booked else text for p, text in zip(places, texts, strict=True)],
            "textposition": "inside",
            "insidetextanchor": "middle",
            "textangle": 0,
            "textfont": {"size": 10, "color": COLOURS["ink"]},
            "hoverinfo": "skip",
        }
    ]


def _name_wide_bars(trace: dict[str, Any], width: float) -> None:
    """Plotly measures every label, only to hide those that do not fit. Spare it the hopeless."""
    if trace.get("uid") != "closed":
        trace["width"] = THICKNESS
    if "text" in trace:
        lengths = zip(trace["text"], trace["x"], strict=True)
        fits = [length / width * MOST_LETTERS > len(text) + 1 for text, length in lengths]
        few = sum(fits) <= MOST_LABELS
        trace["textposition"] = ["inside" if fit and few else "none" for fit in fits]


def legend() -> list[Component]:
    """Not Plotly's own, which would change its size, and so the chart's, from step to step."""
    in_order = dict.fromkeys(("work", "late", "running", "planned", *reversed(LOOKS)))
    keys = [(name, LOOKS[name].name) for name in in_order]
    keys += [("new-plan", "New plan"), ("moved-here", "Moved here"), ("moved-from", "Moved from")]
    colours = {name: {"--key": colour} for name, colour in COLOURS.items()}
    return [html.Li(text, className=f"key-{name}", style=colours.get(name)) for name, text in keys]


def _marks(room: Room, moment: Moment, row: Rows) -> list[dict[str, Any]]:
    """Right after a reschedule, where the moved steps were; and the followed job's due date."""
    clock = moment.sim.scenario.clock

    def lines(name: str, slots: list[Slot], offset: float, dash: str) -> dict[str, Any]:
        shown = [slot for slot in slots if slot.place in row]
        edges = theme.axis_times([edge for slot in shown for edge in (slot.start, slot.end)], clock)
        return {
            "type": "scatter",
            "mode": "lines",
            "name": name,
            "x": [x for i in range(len(shown)) for x in (*edges[2 * i : 2 * i + 2], None)],
            "y": [y for slot in shown for y in (*[row[slot.place] + offset] * 2, None)],
            "line": {"color": COLOURS["unplanned"], "width": 2, "dash": dash},
            "hoverinfo": "skip",
        }

    marks = []
    fresh = moment.ledger.plans and moment.ledger.plans[-1][1] == moment.sim.now
    if fresh and moment.last_plan and (moved := moment.last_plan.told[0].moved):
        marks.append(lines("Moved here", [move.after for move in moved], -0.4, "solid"))
        marks.append(lines("Moved from", [move.before for move in moved], 0.45, "2px,2px"))
    if (order := moment.ledger.orders.get(room.job or "")) and order.due < inf:
        label = {
            "text": [f" {theme.plain(room.job, 20)} is due", ""],
            "textposition": "middle right",
        }
        marks.append(
            {"type": "scatter", "mode": "lines+text", "name": "Due date", "hoverinfo": "skip"}
            | {"x": theme.axis_times([order.due] * 2, clock), "y": [-0.5, max(row.values()) + 1]}
            | label
            | {"line": {"color": COLOURS["late"], "width": 2, "dash": "dash"}}
        )
    return marks


def _fit(layout: dict[str, Any], note: str, *, dated: bool) -> None:
    """The card around the chart has its title, its legend and its height."""
    del layout["height"]
    layout["title"] = {"text": theme.plain(note), "font": {"size": 12, "weight": 400}, "y": 0.99}
    layout["margin"] = {"l": 8, "r": 8, "t": 24 if note else 4, "b": 40}
    layout["showlegend"] = False
    layout["modebar"] = {"remove": ["zoomIn2d", "zoomOut2d", "resetScale2d"]}
    layout["xaxis"] |= {"automargin": False}
    layout["xaxis"]["title"]["standoff"] = 4
    if dated:
        hours = {"dtickrange": [None, 86_399_999], "value": "%H:%M\n%a %-d %b"}
        days = {"dtickrange": [86_400_000, None], "value": "%a %-d %b\n%Y"}
        layout["xaxis"] |= {"tickformatstops": [hours, days], "title": {"text": ""}}
