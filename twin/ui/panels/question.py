"""A question that an action puts before it goes on."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from twin.ui.panels.widgets import button
from twin.ui.room import Room


def question(room: Room) -> Component | None:
    if (asked := room.question) is None:
        return None
    answers = [button(asked.no, "cancel-question", name="no"), button(asked.yes, "confirm")]
    parts = [html.P(asked.text, id="asked"), html.Div(answers, className="buttons")]
    named: dict[str, Any] = {"aria-labelledby": "asked"}
    return html.Div(parts, role="alertdialog", key=asked.text, **named)
