"""Who is where: each person and tool, by skill."""

from collections import Counter
from typing import Final

from dash import html
from dash.development.base_component import Component

from twin.api.display import work_in_words
from twin.api.state import ResourceNow
from twin.plots import theme
from twin.plots.rows import MOST_RESOURCES
from twin.ui.moment import Moment

STATES: Final = {
    "idle": ("Free", "idle"),
    "busy": ("At work", "busy"),
    "off": ("Off shift", "closed"),
    "absent": ("Absent", "down"),
}
"""Each state's words, and the state of a machine that looks the same."""


def people(moment: Moment) -> list[Component]:
    """The rows of the table."""
    plant, state = moment.plant, moment.state
    waiting = Counter(machine.lacks for machine in state.machines)
    rows: list[Component] = []
    room = MOST_RESOURCES
    for skill, team in plant.teams.items():
        own = [state.resources[index] for index in team]
        if shown := own[:room]:
            rows.append(_team(skill, own, waiting[skill]))
            rows += [_resource(plant.label(each.name, each.factory), each) for each in shown]
            room -= len(shown)
    if more := len(state.resources[MOST_RESOURCES:]):
        rows.append(html.Tr(html.Td(f"and {more:,} more", colSpan=3, className="muted")))
    return rows


def _team(skill: str, own: list[ResourceNow], waiting: int) -> Component:
    states = Counter(each.state for each in own)
    busy = f"{states['busy']} at work, {states['idle']} free"
    wanted = f"Wanted at {theme.count(waiting, 'machine')}" if waiting else ""
    return html.Tr([html.Td(text) for text in (skill, busy, wanted)], className="centre")


def _resource(name: str, resource: ResourceNow) -> Component:
    (doing, look), work = STATES[resource.state], work_in_words(resource)
    return html.Tr(
        [
            html.Td(name, className="member"),
            html.Td(doing, className=f"state {look}"),
            html.Td(work or "–"),
        ]
    )
