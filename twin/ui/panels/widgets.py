"""Buttons, fields and tables. `assets/room.js` sends what a `data-do` names to the server."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from uuid import uuid4

from dash import dcc, html
from dash.development.base_component import Component

from twin.plots import theme


def button(
    label: str,
    action: str,
    value: str | None = None,
    *,
    name: str | None = None,
    look: str = "",
    key: str = "",
    tip: str = "",
    submits: bool = False,
    enabled: bool = True,
) -> Component:
    """`name` is its id, and `key` the letter or arrow that also presses it."""
    extras: dict[str, Any] = {"data-do": action}
    if value is not None:
        extras["data-value"] = value
    if not enabled:
        extras["data-off"] = ""
    if name:
        extras["id"] = name
    if key:
        extras |= {"data-key": {"ArrowLeft": "←", "ArrowRight": "→"}.get(key, key)}
        extras |= {"aria-keyshortcuts": key}
    kind = "submit" if submits else "button"
    return html.Button(label, type=kind, className=look, title=tip or None, **extras)


def submit(label: str, action: str, look: str = "primary") -> Component:
    return button(label, action, look=look, submits=True)


def form(name: str, fields: Sequence[Component], buttons: Sequence[Component]) -> Component:
    outcome = html.P(id=f"{name}-outcome", className="outcome", role="status")
    parts = [html.Div(fields, className="fields"), html.Div(buttons, className="buttons"), outcome]
    # A new key makes the browser drop what was typed or chosen in the form that this replaces.
    return html.Form(parts, id=name, key=uuid4().hex, autoComplete="off", noValidate=True)


def text_field(
    form: str, name: str, label: str, value: str = "", *, hint: str = "", choices: str | None = None
) -> Component:
    """`choices` is the id of a list of suggestions."""
    box = dcc.Input(id=f"{form}-{name}", name=name, value=value, placeholder=hint, list=choices)
    return _field(form, name, label, box)


def select_field(
    form: str, name: str, label: str, options: Mapping[str, str], chosen: str | None = None
) -> Component:
    entries = [
        html.Option(text, value=value, selected=value == chosen or None)
        for value, text in options.items()
    ]
    box = html.Select(entries, id=f"{form}-{name}", name=name)
    return _field(form, name, label, box)


def _field(form: str, name: str, label: str, box: Component) -> Component:
    problem = html.Small(id=f"{form}-{name}-problem", className="problem", role="alert")
    parts = [html.Label(label, htmlFor=f"{form}-{name}"), box, problem]
    return html.Div(parts, className=f"field {name}")


def table(headings: Sequence[str], rows: Iterable[Sequence[Any]], look: str = "") -> Component:
    """A cell is its content, or a ready `Td`."""
    head = html.Thead(html.Tr([html.Th(heading, scope="col") for heading in headings]))
    body = [html.Tr([c if isinstance(c, html.Td) else html.Td(c) for c in row]) for row in rows]
    return html.Table([head, html.Tbody(body)], className=look)


def sentences(lines: Iterable[str]) -> Component:
    return html.Ul([html.Li(line) for line in lines], className="sentences")


def muted(text: str) -> Component:
    return html.P(text, className="muted")


def graph(name: str, *, tools: bool = False) -> Component:
    config: Any = theme.CONFIG | {"displayModeBar": tools and "hover", "showTips": False}
    blank = {"xaxis": {"visible": False}, "yaxis": {"visible": False}, "height": 260}
    config |= {"doubleClick": "autosize", "showAxisRangeEntryBoxes": False}
    return dcc.Graph(id=name, figure={"data": [], "layout": blank}, config=config, responsive=True)
