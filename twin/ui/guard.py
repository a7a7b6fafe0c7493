"""Only the user's own browser, on the control room's own page, gets an answer."""

import re
from typing import Final

from dash import Dash
from flask import Response, request

from twin.ui.actions.uploads import MOST_BYTES

# A foreign site can point a name of its own at 127.0.0.1, but it cannot use one of these.
_HOST: Final = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:\d{1,5})?", re.I)
_NEEDED: Final = re.compile(
    r"/(_dash-(layout|dependencies|update-component)|assets/room\.(css|js)"
    r"|_dash-component-suites/(dash|plotly)/[\w./@-]+\.js)?"
)
_TYPES: Final = {"js": "text/javascript", "css": "text/css"}
MOST_REQUEST_BYTES: Final = MOST_BYTES * 4 // 3 + 10**5
"""An upload travels as base64."""


def protect(app: Dash) -> None:
    server = app.server
    server.debug = False
    server.config["MAX_CONTENT_LENGTH"] = MOST_REQUEST_BYTES
    policy = (
        f"default-src 'none'; script-src 'self' {' '.join(app.csp_hashes())}; connect-src 'self'; "
        "style-src 'self' 'unsafe-inline'; img-src data: blob:; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    )

    def add_headers(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
        # Dash and Flask ask the system, and a Windows registry may call a script plain text.
        if response.status_code == 200 and (kind := _TYPES.get(request.path.rpartition(".")[2])):
            response.mimetype = kind
        return response

    server.before_request(_refusal)
    server.after_request(add_headers)


def _refusal() -> Response | None:
    host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
    if not _HOST.fullmatch(host):
        return _plain(403, "The control room answers only at localhost and 127.0.0.1.")
    if origin is not None and origin.lower() != f"http://{host.lower()}":
        return _plain(403, "The control room answers only its own page.")
    if (request.content_length or 0) > MOST_REQUEST_BYTES:
        return _plain(413, "This is too large.")
    if not _NEEDED.fullmatch(request.path):
        return _plain(404, "There is no such page.")
    return None


def _plain(status: int, text: str) -> Response:
    return Response(text, status, mimetype="text/plain")
