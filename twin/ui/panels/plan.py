"""The latest reschedule: why it came, what it moved, and the plans that it chose from."""

from typing import Any, Final

from dash import html
from dash.development.base_component import Component

from solvers.choice import MATRIX_ORDER
from twin.plots import theme
from twin.plots.front import OBJECTIVES, draw_front, objective_labels
from twin.plots.theme import COLOURS
from twin.ui.panels import widgets
from twin.ui.panels.widgets import button, muted, sentences, submit, text_field
from twin.ui.room import Room

WEIGHTS: Final = {
    "makespan": "Finish early (makespan)",
    "tardiness": "Meet due dates (tardiness)",
    "load": "Share the work (load)",
    "stability": "Change little (stability)",
}


def explanation(room: Room) -> list[Component]:
    if last := room.moment.last_plan:
        return [html.H3("The latest plan"), sentences(last.told[0].sentences())]
    return [
        html.H3("No plan has been made"),
        muted(
            "A planner, such as digwo, makes one as soon as there is work. A dispatching rule, "
            "such as atc, never does: each machine picks from its queue when it is free."
        ),
    ]


def front(room: Room) -> dict[str, Any]:
    assert room.moment.last_plan
    plans = room.moment.last_plan.told[1]
    figure: dict[str, Any] = draw_front(plans, room.moment.sim.scenario.clock).to_plotly_json()
    if room.preview:
        values = plans[list(OBJECTIVES)].iloc[room.preview.plan].tolist()
        ring = {"symbol": "circle-open", "size": 18, "color": COLOURS["unplanned"]}
        figure["data"] += [
            {"type": "scatter", "mode": "markers", "name": "Preview", "showlegend": not panel}
            | {"x": [values[2 * panel]], "y": [values[2 * panel + 1]], "hoverinfo": "skip"}
            | {"xaxis": f"x{panel + 1}", "yaxis": f"y{panel + 1}"}
            | {"marker": ring | {"line": {"width": 3}}}
            for panel in (0, 1)
        ]
    for trace in figure["data"]:
        trace["cliponaxis"] = False
    layout = figure["layout"]
    del layout["height"], layout["title"]
    layout["margin"] = {"l": 4, "r": 4, "t": 34, "b": 4}
    layout["xaxis"]["domain"], layout["xaxis2"]["domain"] = [0, 0.4], [0.58, 0.98]
    for name in ("xaxis", "yaxis", "xaxis2", "yaxis2"):
        layout[name]["title"] |= {"font": {"size": 11}, "standoff": 4}
        layout[name] |= {
            "fixedrange": True,
            "nticks": 5,
            "ticklabelstandoff": 7,
            "tickfont": {"size": 11},
        }
    return figure


def choice(room: Room) -> list[Component]:
    decision = room.moment.sim.decision
    if decision is None or len(decision.plans) == 1:
        return _no_choice(room)
    assert room.moment.last_plan
    plans, clock = room.moment.last_plan.told[1], room.moment.sim.scenario.clock
    shown = [decision.chosen, *([room.preview.plan] if room.preview else [])]
    rows = [
        [label, *(theme.number(plans[name].iloc[plan]) for plan in shown)]
        for name, label in objective_labels(clock).items()
    ]
    headings = [f"{what} ({p + 1})" for what, p in zip(("Chosen", "Preview"), shown, strict=False)]
    total = len(decision.plans)
    browse = [
        button(label, "preview", str((shown[-1] + move) % total), name=name)
        for label, move, name in (("Previous option", -1, "earlier"), ("Next option", 1, "later"))
    ]
    return [
        muted(f"Click one of the {total} options to preview it on the schedule."),
        html.Div(browse, className="buttons"),
        widgets.table(["Lower is better", *headings], rows, "numbers"),
    ]


def has_options(room: Room) -> bool:
    last = room.moment.last_plan
    return last is not None and len(last.told[1]) > 1


def _no_choice(room: Room) -> list[Component]:
    told = "This choice is closed: another plan can be adopted only right at a reschedule."
    if not has_options(room):
        told = (
            "The solver offered only one plan, so there was nothing to choose. Options appear when "
            "the aims below pull apart, as they do in a busier shop or after a rush order."
        )
    if room.moment.sim.done:
        return [muted(told)]
    tip = "Go on until a reschedule has several options, or the run ends. Back undoes it"
    onward = button("Go on to the next choice", "next-choice", name="next-choice", tip=tip)
    return [muted(told), html.Div(onward, className="buttons")]


def preview_bar(room: Room) -> list[Component]:
    if not room.preview:
        return []
    return [
        html.Span(f"This is a preview of option {room.preview.plan + 1}. Nothing has changed yet."),
        button("Adopt this plan", "adopt", name="adopt", look="primary"),
        button("Close the preview", "unpreview"),
    ]


def weights(room: Room) -> Component:
    now = room.moment.sim.preferences._asdict()
    fields = [text_field("weights", n, WEIGHTS[n], theme.number(now[n])) for n in MATRIX_ORDER]
    return widgets.form("weights", fields, [submit("Use these weights", "prefer", "")])
