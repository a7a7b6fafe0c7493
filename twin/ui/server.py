"""Serves the control room on this computer only."""

import errno
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Thread
from typing import Final

from werkzeug.serving import WSGIRequestHandler, make_server

from scenarios.errors import InputError, Problem
from twin.ui.app import build_app
from twin.ui.exchange import Exchange
from twin.ui.menu import Menu
from twin.ui.room import Rooms

LOOPBACK: Final = "127.0.0.1"


class _Quiet(WSGIRequestHandler):
    def log_request(self, code: int | str = "-", size: int | str = "-") -> None:
        """A line for each step would bury what matters in the terminal."""


@contextmanager
def serving(menu: Menu, port: int = 0, rooms: Rooms | None = None) -> Iterator[str]:
    """Gives the address. Port 0 takes any that is free. The tabs' runs are kept in `rooms`."""
    # Werkzeug would bind by itself, but it ends the program if it cannot.
    with _listen(port) as listener:
        exchange, port = Exchange(menu, rooms), listener.getsockname()[1]
        app = build_app(exchange).server
        server = make_server(
            LOOPBACK, port, app, threaded=True, request_handler=_Quiet, fd=listener.fileno()
        )
        Thread(target=server.serve_forever, args=(0.1,), name="control room", daemon=True).start()
        try:
            yield f"http://{LOOPBACK}:{port}/"
        finally:
            server.shutdown()
            exchange.rooms.close()


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = f"port {port} cannot be used: {error.strerror}"
        if error.errno == errno.EADDRINUSE:
            cause = f"port {port} is in use, perhaps by another twin ui"
        advice = "Choose another, or --port 0 for any free one."
        raise InputError(Problem("--port", f"{cause}. {advice}")) from None
