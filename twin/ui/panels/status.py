"""Where the run stands, what is being worked on, and what the user should know."""

from collections.abc import Sequence
from time import monotonic
from typing import Final

from dash import html
from dash.development.base_component import Component

from scenarios.rows.tables.readings import READING_HEADER, TableReading
from twin.api.waiting import in_words
from twin.plots import theme
from twin.ui.panels.widgets import button, muted, sentences, table
from twin.ui.room import Room

MOST_LINES: Final = 100
STATUS: Final = {"finished": "Finished", "stalled": "Stalled", "failed": "Failed"}


def texts(room: Room) -> dict[str, str]:
    sim, task = room.moment.sim, room.task
    scenario, working = sim.scenario, ""
    if task and room.busy:
        note = f": {task.note}" if task.note else ""
        outlook = task.outlook
        left = f", about {in_words(outlook.left)} left" if outlook else ""
        faster = f". {outlook.faster}" if outlook and outlook.is_long else ""
        working = f"{task.label}{note} ({monotonic() - task.began:.0f} s{left}){faster}"
    return {
        "clock": theme.moment(sim.now, scenario.clock),
        "status": STATUS.get(sim.status, "Now"),
        "run-name": f"{scenario.name}, {sim.policy}, seed {sim.seed}",
        "description": scenario.description,
        "working": working,
    }


def notice(room: Room) -> list[Component]:
    sim = room.moment.sim
    readings: Sequence[TableReading] = ()
    if room.notice:
        heading, lines, bad, readings = room.notice
    elif sim.status == "stalled":
        heading, bad = "The run has stalled. Repair a machine or cancel an order to go on", False
        lines = [
            "{job}, step {step}, waits for {waits_for}".format(**b) for b in sim.result().blocked
        ]
    elif sim.status == "failed":
        heading, bad = "The policy failed. Go back, or switch policy under What if", True
        lines = sim.result().summary["error"].splitlines()
    else:
        return []
    more = [f"and {len(lines) - MOST_LINES:,} more"] if len(lines) > MOST_LINES else []
    top = [html.B(heading), *([button("Dismiss", "dismiss")] if room.notice else [])]
    shown = [*lines[:MOST_LINES], *more]
    is_traceback = any(line.startswith("  File ") for line in shown)
    body = html.Pre("\n".join(shown)) if is_traceback else sentences(shown)
    parts = [html.Div(top, className="heading"), body]
    if readings:
        parts.append(html.Div(list(map(_reading, readings)), id="readings"))
    return [html.Div(parts, className="notice bad" if bad else "notice")]


def _reading(reading: TableReading) -> Component:
    """Which heading of a sheet became which column."""
    rows = [heading.in_words() for heading in reading.headings[:MOST_LINES]]
    title = html.P([html.B(reading.table.capitalize()), f", from {reading.place}"])
    return html.Div([title, table(READING_HEADER, rows)])


def changes(room: Room) -> list[Component]:
    """What the user has done to the run, and to its branch."""
    parts: list[Component] = []
    for name, line in room.lines.items():
        if len(room.lines) > 1:
            parts.append(html.H4(name))
        parts.append(sentences(line.now.sim.changes) if line.now.sim.changes else muted("None."))
    return parts
