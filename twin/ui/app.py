"""The Dash app. A page sends one command at a time, so none is lost and none overtakes another."""

import os
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Final

from dash import ClientsideFunction, Dash, Input, Output, no_update
from dash.exceptions import PreventUpdate
from pydantic import TypeAdapter, ValidationError

from twin.plots.theme import COLOURS, FONT
from twin.ui import layout
from twin.ui.exchange import Command, Exchange
from twin.ui.guard import protect
from twin.ui.screen import PARTS

_COMMAND: Final = TypeAdapter(Command)
_VARIABLES: Final = "".join(f"--{name}: {value};" for name, value in COLOURS.items())
_INDEX: Final = f"""<!DOCTYPE html>
<html lang="en">
<head>
{{%metas%}}<title>{{%title%}}</title><link rel="icon" href="data:,">
<style>:root {{ --font: {FONT}; {_VARIABLES} }}</style>{{%css%}}
</head>
<body>
<noscript>The control room needs JavaScript.</noscript>
{{%app_entry%}}{{%config%}}{{%scripts%}}{{%renderer%}}
</body>
</html>"""


def build_app(exchange: Exchange) -> Dash:
    with _without_dash_variables():
        app = Dash(
            __name__,
            title="shoptwin control room",
            update_title=None,
            index_string=_INDEX,
            assets_folder=str(Path(__file__).with_name("assets")),
            add_log_handler=False,
        )
        app.enable_dev_tools(debug=False, dev_tools_disable_version_check=True)
    app.layout = layout.page()
    _connect(app, exchange)
    protect(app)
    return app


@contextmanager
def _without_dash_variables() -> Iterator[None]:
    """They are meant for the user's own apps. Some cannot be overruled by an argument."""
    names = [name for name in os.environ if name.upper().startswith("DASH_")]
    hidden = {name: os.environ.pop(name) for name in names}
    try:
        yield
    finally:
        os.environ.update(hidden)


def _connect(app: Dash, exchange: Exchange) -> None:
    @app.callback(
        [Output(name, part.prop) for name, part in PARTS.items()],
        Output("download", "data"),
        Output("reply", "data"),
        Input("command", "data"),
        prevent_initial_call=True,
    )
    def answer(data: object) -> list[Any]:
        try:
            command = _COMMAND.validate_python(data)
        except ValidationError:
            raise PreventUpdate from None
        parts, switches, download = exchange(command)
        file: object = no_update
        if download:
            name, content = download
            file = {"filename": name, "content": b64encode(content).decode(), "base64": True}
        return [*(parts.get(name, no_update) for name in PARTS), file, switches]

    for function, source in {
        "connect": Input("limits", "data"),
        "receive": Input("reply", "data"),
        "ganttClicked": Input("gantt", "clickData"),
        "ganttMoved": Input("gantt", "relayoutData"),
        "frontClicked": Input("front", "clickData"),
    }.items():
        app.clientside_callback(ClientsideFunction("room", function), source)  # type: ignore[no-untyped-call]
