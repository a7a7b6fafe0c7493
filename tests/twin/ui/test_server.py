"""The server, as `twin ui` starts it."""

import mimetypes
import os
import re
import socket
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from typer.testing import CliRunner

from tests.twin.ui.desk import menu_of
from tests.twin.ui.shops import in_a_row
from twin.cli.app import app
from twin.ui.guard import MOST_REQUEST_BYTES
from twin.ui.server import serving


def ask(address, path="/", headers=None, method="GET"):
    with closing(HTTPConnection(urlsplit(address).netloc)) as connection:
        connection.request(method, path, headers=headers or {})
        response = connection.getresponse()
        return response.status, response.read().decode(), response.headers


@pytest.fixture(scope="module")
def address():
    with pytest.MonkeyPatch.context() as patch:
        for name in ("DASH_DEBUG", "DASH_MCP_ENABLED", "DASH_UI", "FLASK_DEBUG"):
            patch.setenv(name, "true")
        patch.setenv("DASH_URL_BASE_PATHNAME", "/another-app/")
        with serving(menu_of(in_a_row(1), "atc")) as given:
            assert os.environ["DASH_DEBUG"] == "true"
            yield given


def test_the_page_is_on_loopback_with_debug_off_and_may_fetch_only_from_itself(address):
    status, page, headers = ask(address)
    assert (status, urlsplit(address).hostname) == (200, "127.0.0.1")
    assert '"ui":false' in page
    assert all(
        link.startswith(("/", "data:")) for link in re.findall(r'(?:src|href)="(.*?)"', page)
    )
    assert "default-src 'none'" in headers["Content-Security-Policy"]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 200),
        ({"Host": "shop.example"}, 403),
        ({"Host": "localhost.shop.example"}, 403),
        ({"Origin": "http://shop.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_foreign_hosts_and_origins_are_refused(address, headers, status):
    assert ask(address, "/_dash-layout", headers)[0] == status


@pytest.mark.parametrize("path", ["/_mcp", "/_reload-hash", "/console", "/assets/../app.py"])
def test_what_the_page_does_not_need_is_not_served(address, path):
    assert ask(address, path)[0] == 404


def test_scripts_are_served_as_such_whatever_the_system_calls_them(address, monkeypatch):
    scripts = re.findall(r'<script src="(.*?)"', ask(address)[1])
    mimetypes.init()
    monkeypatch.setitem(mimetypes.types_map, ".js", "text/plain")
    kinds = {ask(address, path, method="HEAD")[2].get_content_type() for path in scripts}
    assert kinds == {"text/javascript"}


def test_too_large_a_request_is_refused_unread(address):
    headers = {"Content-Length": str(MOST_REQUEST_BYTES + 1)}
    assert ask(address, "/_dash-update-component", headers, "POST")[0] == 413


def test_a_port_in_use_gets_a_clear_message():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        outcome = CliRunner().invoke(app, ["ui", "--no-browser", "--port", str(port)])
    assert outcome.exit_code == 2
    assert f"port {port} is in use" in outcome.stderr


def test_the_command_prints_where_it_serves(tmp_path):
    (tmp_path / "rules.py").write_text("def edd(op, shop):\n    return op.due\n", "utf-8")
    command = [sys.executable, "-c", "from twin.cli import main; main()", "ui"]
    command += ["--no-browser", "--port", "0", "--policy", "rules.py:edd"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = re.search(r"http://\S+", process.stdout.readline())[0]
            assert "shoptwin control room" in ask(address)[1]
        finally:
            process.terminate()
