"""The live Gantt chart. Only what is near the view is drawn."""

from math import inf
from typing import Any, Final

from dash import html
from dash.development.base_component import Component

from twin.analysis.lookup import Slot
from twin.plots import theme
from twin.plots.bars import LOOKS, MOST_LABELS, OF_RESOURCES, THICKNESS
from twin.plots.gantt import draw_gantt
from twin.plots.rows import Rows
from twin.plots.theme import COLOURS
from twin.ui.moment import Moment
from twin.ui.room import Room

MOST_LETTERS: Final = 220
"""About as many as fit across the chart on a wide screen."""
SURE_LETTERS: Final = 105
"""As many as fit on a laptop's."""
MOST_ON_SCREEN: Final = 18
"""With more rows, the time axis goes on top."""
MOST_BARS: Final = 1500
"""With more, a redraw takes over half a second, and most bars are too thin to point at."""
MARGIN: Final = 0.1
"""What is drawn on each side of the view, as a share of it, so that a drag meets no void."""


def gantt(room: Room) -> dict[str, Any]:
    moment, width = room.on_chart, room.view.width
    clock, rows = moment.plant.clock, Rows(moment.plant)
    since, until = room.view.span(moment.sim.now)
    first, last = since - MARGIN * width, until + MARGIN * width
    made = enumerate(moment.run.memory.reschedules, 1)
    plans = [
        (number, clock.time(plan.tick), moment.trigger(plan))
        for number, plan in made
        if first <= clock.time(plan.tick) <= last
    ]
    figure = draw_gantt(
        moment.scene, rows, first, last, plans, highlight=room.job, most=MOST_BARS, merge=True
    )
    for trace in figure["data"]:
        if "customdata" in trace and trace["type"] == "bar":
            trace.pop("meta", None)
            _name_wide_bars(trace, theme.axis_lengths(width, clock).item(), thin=rows.pitch < 20)
    figure["data"] += _held(moment, rows, first, last)
    figure["data"] += _marks(room, moment, rows)
    layout = figure["layout"]
    if len(rows.labels) > MOST_ON_SCREEN:
        layout["xaxis"]["side"] = "top"
    _fit(layout, layout["meta"]["left_out"], dated=bool(clock.start))
    layout["xaxis"]["range"] = theme.axis_times([since, until], clock)
    # Plotly keeps a zoom of its own for as long as this stays the same.
    layout["uirevision"] = f"{id(moment.plant)} {room.view}"
    return figure


def height(room: Room) -> int:
    rows = Rows(room.moment.plant)
    pitch = 42 if len(rows.labels) <= 8 else rows.pitch
    return max(200, 60 + len(rows.labels) * pitch)  # Plotly drops a hover that does not fit


def _held(moment: Moment, rows: Rows, since: float, until: float) -> list[dict[str, Any]]:
    """An outline on each frozen step, the end of the freeze, and a pin on each pinned step."""
    clock, pins = moment.plant.clock, {pin[:2] for pin in moment.state.pins}
    bars = [b for b in moment.scene.ahead if b.end >= since and b.start <= until]
    bars = [bar for bar in bars if bar.place in rows.of_machine]
    traces: list[dict[str, Any]] = []
    if frozen := [bar for bar in bars if bar[:2] in moment.frozen]:
        traces.append(
            {"type": "bar", "orientation": "h", "name": "Frozen", "width": THICKNESS}
            | {"base": theme.axis_times([bar.start for bar in frozen], clock)}
            | {"x": theme.axis_lengths([bar.end - bar.start for bar in frozen], clock).tolist()}
            | {"y": [rows.row(bar.place) for bar in frozen]}
            | {"marker": {"color": "rgba(0,0,0,0)", "line": {"color": COLOURS["ink"], "width": 1}}}
        )
    if moment.frozen:
        fence = moment.sim.now + moment.sim.scenario.control.freeze
        traces.append(
            {"type": "scatter", "mode": "lines", "name": "End of the freeze"}
            | {"x": theme.axis_times([fence] * 2, clock), "y": [-0.5, len(rows.labels)]}
            | {"line": {"color": COLOURS["ink"], "width": 1, "dash": "dot"}}
        )
    if pinned := {bar[:2]: bar for bar in reversed(bars) if bar[:2] in pins}.values():
        head = {"symbol": "diamond", "size": 10, "color": COLOURS["ink"]}
        traces.append(
            {"type": "scatter", "mode": "markers", "name": "Pinned"}
            | {"x": theme.axis_times([bar.start for bar in pinned], clock)}
            | {"y": [rows.row(bar.place) for bar in pinned]}
            | {"marker": head | {"line": {"color": COLOURS["paper"], "width": 1}}}
        )
    return [trace | {"hoverinfo": "skip"} for trace in traces]


def _name_wide_bars(trace: dict[str, Any], width: float, *, thin: bool) -> None:
    """Plotly measures every label, only to hide those that do not fit. Spare it the hopeless.

    On `thin` rows it would hide them all for want of a margin, so there the choice is ours alone.
    """
    letters = SURE_LETTERS if thin else MOST_LETTERS
    lengths = zip(trace["text"], trace["x"], strict=True)
    fits = [length / width * letters > len(text) + 1 for text, length in lengths]
    if thin:
        trace["constraintext"] = "none"
        if isinstance(trace["width"], list):
            fits = [fit and w == THICKNESS for fit, w in zip(fits, trace["width"], strict=True)]
    few = sum(fits) <= MOST_LABELS
    trace["textposition"] = ["inside" if fit and few else "none" for fit in fits]


def legend(room: Room) -> list[Component]:
    """Not Plotly's own, which would change its size, and so the chart's, from step to step."""
    in_order = dict.fromkeys(("work", "late", "running", "planned", *reversed(LOOKS)))
    unused = "wait", "planned_setup", *(() if room.moment.plant.resources else OF_RESOURCES)
    keys = [(name, LOOKS[name].name) for name in in_order if name not in unused]
    keys += [("lanes", "Outside or in a wait")]
    keys += [("new-plan", "New plan"), ("moved-here", "Moved here"), ("moved-from", "Moved from")]
    keys += [("pinned", "Pinned"), ("frozen", "Frozen")]
    colours = {name: {"--key": colour} for name, colour in COLOURS.items()}
    return [html.Li(text, className=f"key-{name}", style=colours.get(name)) for name, text in keys]


def _marks(room: Room, moment: Moment, rows: Rows) -> list[dict[str, Any]]:
    """Right after a reschedule, where the moved steps were; and the followed job's due date."""
    clock, row = moment.sim.scenario.clock, rows.of_machine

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
    plans = moment.run.memory.reschedules
    fresh = plans and clock.time(plans[-1].tick) == moment.sim.now
    if fresh and moment.last_plan and (moved := moment.last_plan.told[0].moved):
        marks.append(lines("Moved here", [move.after for move in moved], -0.4, "solid"))
        marks.append(lines("Moved from", [move.before for move in moved], 0.45, "2px,2px"))
    if room.job and room.job in moment.jobs and (order := moment.scene.order(room.job)).due < inf:
        label = {
            "text": [f" {theme.plain(room.job, 20)} is due", ""],
            "textposition": "middle right",
        }
        marks.append(
            {"type": "scatter", "mode": "lines+text", "name": "Due date", "hoverinfo": "skip"}
            | {"x": theme.axis_times([order.due] * 2, clock), "y": [-0.5, len(rows.labels)]}
            | label
            | {"line": {"color": COLOURS["late"], "width": 2, "dash": "dash"}}
        )
    return marks


def _fit(layout: dict[str, Any], note: str, *, dated: bool) -> None:
    """The card around the chart has its title, its legend and its height."""
    del layout["height"]
    layout["title"] = {"text": theme.plain(note), "font": {"size": 12, "weight": 400}, "y": 0.99}
    layout["margin"] = {"l": 8, "r": 8, "t": 24 if note else 4, "b": 40}
    layout["margin"]["t"] += 40 * (layout["xaxis"].get("side") == "top")
    layout["showlegend"] = False
    layout["modebar"] = {"remove": ["zoomIn2d", "zoomOut2d", "resetScale2d"]}
    layout["xaxis"]["automargin"] = False
    layout["xaxis"]["title"]["standoff"] = 4
    if dated:
        layout["xaxis"]["title"] = {"text": ""}
