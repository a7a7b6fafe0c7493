"""The frame of the page. `screen.py` fills the parts that change."""

from typing import Any, Final

from dash import dcc, html
from dash.development.base_component import Component

from twin.plots.standing import FIGURES
from twin.ui.actions.looking import TABS
from twin.ui.actions.uploads import MOST_BYTES, MOST_FILES, TOO_LARGE
from twin.ui.panels.widgets import button, form, graph, muted, select_field, submit, text_field
from twin.ui.room import BRANCH, ORIGINAL

SPEEDS: Final = (1, 3, 10, 30, 100)
"""Steps a second."""


def page() -> Component:
    limits = {"bytes": MOST_BYTES, "files": MOST_FILES, "message": TOO_LARGE}
    left = [
        _schedule(),
        html.Div(id="answer"),
        html.Div(id="advice"),
        html.Div([_machines(), _feed()], className="pair"),
    ]
    return html.Div(
        [
            _header(),
            _transport(),
            html.Main(
                [
                    html.P(id="trouble", className="notice bad", role="alert", hidden=True),
                    html.Div(id="notice", role="alert"),
                    _figures(),
                    html.Div([html.Div(left), _side()], className="desk"),
                ]
            ),
            html.Div(id="question"),
            html.Div("Drop the files to open them", id="drop-here", hidden=True),
            dcc.Store(id="limits", data=limits),
            dcc.Store(id="command"),
            dcc.Store(id="reply"),
            dcc.Download(id="download"),
        ]
    )


def _named(label: str) -> dict[str, Any]:
    return {"aria-label": label}


def _header() -> Component:
    kinds = "A workbook, CSV files, a scenario with its tables, or a saved run. Or drop them here"
    files = [
        button("Open files…", "choose-files", tip=kinds),
        button("Save run", "save", tip="Download the run as it stands, to open again later"),
        button("Report", "report", tip="Download the report of the run so far"),
    ]
    title = html.H1(["shoptwin", html.Small("control room")])
    return html.Header([title, html.Div(id="setup-form"), html.Div(files, className="buttons")])


def _transport() -> Component:
    speeds = [
        html.Option(f"{n} step{'s' * (n > 1)}/s", value=str(n), selected=n == 3 or None)
        for n in SPEEDS
    ]
    moves = [
        button("Back", "back", name="back", key="ArrowLeft", tip="Undo the last move or change"),
        button(
            "Step",
            "step",
            name="step",
            key="ArrowRight",
            look="primary",
            tip="Go to the next instant at which something happens",
        ),
        button("Next reschedule", "next", name="next", key="N", tip="Go on until a plan is made"),
        button("Play", "toggle-play", name="play", key="P"),
        html.Select(speeds, id="speed", **_named("Speed")),
        dcc.Checklist(["Pause at each plan"], [], id="pause-at-plans"),
        button("Run to the end", "end", name="end"),
    ]
    clock = [html.Small(id="status"), html.B(id="clock")]
    progress = [
        html.Progress(id="share", max="1", **_named("Progress")),
        html.Span(id="working"),
        button("Stop", "stop", name="stop"),
    ]
    return html.Nav(
        [
            html.Div(moves, className="buttons"),
            html.Div(clock, className="clock"),
            html.Div(progress, id="progress", hidden=True),
        ],
        **_named("Move through time"),
    )


def _figures() -> Component:
    tiles = [
        html.Div([html.Span(label), html.B(id=f"figure-{name}")], className="tile", title=meaning)
        for name, (label, meaning) in FIGURES.items()
    ]
    return html.Div(tiles, className="tiles", role="group", **_named("Key figures"))


def _schedule() -> Component:
    looks = [
        button("Zoom in", "look", "in"),
        button("Zoom out", "look", "out"),
        button("Whole run", "look", "whole"),
        button("Around now", "look", "reset", tip="Go back to the first view"),
        button("Follow now", "look", "follow", name="follow", tip="Keep the now line in view"),
    ]
    lines = [button(name, "line", name, name=f"line-{name}") for name in (ORIGINAL, BRANCH)]
    top = [
        html.H2("Schedule"),
        html.Div(lines, id="lines", role="group", hidden=True, **_named("The run on show")),
        html.Div(looks, className="buttons small"),
    ]
    return html.Section(
        [
            html.Div(top, className="heading"),
            html.P([html.B(id="run-name"), html.Span(id="description")], className="muted about"),
            html.Div(id="preview-bar"),
            html.Div(graph("gantt", tools=True), id="gantt-box"),
            html.Ul(id="legend", className="legend", **_named("Legend")),
        ],
        id="schedule",
    )


def _machines() -> Component:
    people = _table("People and tools", "people", ("Name", "State", "Where"))
    machines = _table("Machines", "machines", ("Machine", "State", "Queue"))
    return html.Section([*machines, html.Div(people, id="has-people", hidden=True)])


def _table(title: str, name: str, headings: tuple[str, ...]) -> list[Component]:
    head = html.Thead(html.Tr([html.Th(heading, scope="col") for heading in headings]))
    return [html.H2(title), html.Table([head, html.Tbody(id=name)])]


def _feed() -> Component:
    return html.Section(
        [html.H2(["What happened", html.Small("latest first")]), html.Dl(id="feed")]
    )


def _side() -> Component:
    tabs = [button(label, "tab", name, name=f"tab-{name}") for name, label in TABS.items()]
    contents = {
        "plan": _plan(),
        "today": _today(),
        "orders": _orders(),
        "disturb": _disturb(),
        "what-if": _what_if(),
    }
    panels = [html.Div(contents[name], id=f"panel-{name}", hidden=True) for name in TABS]
    return html.Aside([html.Div(tabs, className="tabs"), *panels])


def _plan() -> list[Component]:
    welcome = (
        "Press Step to see what happens next. Left of the now line is the past, and right of it "
        "the plan. When something goes wrong, a new plan is made, and this panel tells what moved."
    )
    choosing = [
        html.H3("The options it was chosen from"),
        html.Div(graph("front"), id="front-box"),
        html.Div(id="choice"),
        html.H3("What matters in a plan"),
        muted("The option with the best weighted score is chosen. Only the ratios count."),
        html.Div(id="weights-form"),
    ]
    return [
        html.P(welcome, id="welcome", className="hint", hidden=True),
        html.Div(id="plan-explanation"),
        html.Div(choosing, id="choosing", hidden=True),
    ]


def _today() -> list[Component]:
    files = [
        button("Work lists", "plan-file", "html", tip="The plan's report, with lists to print"),
        button("plan.csv", "plan-file", "csv", tip="A row for each open step"),
        button("Workbook", "plan-file", "xlsx", tip="The plan, the load and the run's tables"),
    ]
    return [
        html.Div(id="bookings-form"),
        html.H3("Hold the plan still"),
        html.Div(id="freeze-form"),
        html.Div(id="held"),
        html.Div(id="enquiry-form"),
        html.Div(id="promised", role="status"),
        html.H3("Download the plan"),
        html.Div(files, className="buttons"),
    ]


def _orders() -> list[Component]:
    name = text_field("find", "value", "Find an order", hint="its name")
    return [
        html.Div(id="followed"),
        html.Div(id="order-lists"),
        form("find", [name], [submit("Follow it", "select", "")]),
    ]


def _disturb() -> list[Component]:
    offer = [
        html.Span("To compare with and without a change, branch first."),
        button("Branch here", "branch"),
    ]
    return [
        html.Div(offer, id="branch-offer", className="hint heading"),
        html.Div(id="target", className="hint", hidden=True),
        *(html.Div(id=name) for name in ("disturb-forms", "rush-form", "order-form")),
        html.Datalist(id="open-orders"),
    ]


def _what_if() -> list[Component]:
    closing = [button("Keep the branch", "keep-branch"), button("Discard it", "drop-branch")]
    away = button("Take a person or a tool away", "tab", "disturb", look="link")
    advise = submit("Ask for advice", "advise", "")
    policies = {"": "The policy in force", "atc": "atc, which is fast"}
    under = select_field("futures", "policy", "Run them under", policies)
    asking = [
        submit("Forecast the orders", "forecast"),
        button("Compare the two", "compare", name="compare", submits=True),
    ]
    return [
        html.H3("1. Branch"),
        muted("A branch is a copy of the run to try things in. The original stays as it is."),
        html.Div(button("Branch here", "branch", look="primary"), id="no-branch"),
        html.Div(closing, id="has-branch", className="buttons", hidden=True),
        html.H3("2. Change something"),
        html.P(button("Break a machine, or add or change an order", "tab", "disturb", look="link")),
        html.P(away, id="ask-absence", hidden=True),
        html.Div(id="policy-form"),
        html.H3("3. Look ahead"),
        muted("Each future draws other breakdowns and arrivals. Both runs meet the same ones."),
        form("futures", [text_field("futures", "futures", "Futures", "10"), under], asking),
        html.H3("Or ask what to fix"),
        muted("Tries further shifts, overtime, machines and people where late orders wait."),
        form("advise", [text_field("advise", "futures", "Futures", "16")], [advise]),
        html.H3("Your changes"),
        html.Div(id="changes"),
    ]
