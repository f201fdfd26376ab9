"""``riskopt dashboard``: its settings, and a real server's answers."""

import http.client
import socket
from importlib import import_module

import pytest
from typer.testing import CliRunner

from riskopt.cli import app
from riskopt.cli.commands.dashboard import streamlit_options
from tests.app.browser import dashboard

SOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}


@pytest.fixture(scope="module")
def port(tmp_path_factory):
    """A server started in a folder whose own Streamlit settings would loosen it."""
    folder = tmp_path_factory.mktemp("loose")
    (folder / ".streamlit").mkdir()
    (folder / ".streamlit/config.toml").write_text(
        '[server]\nallowedHosts = ["*"]\nenableXsrfProtection = false\nmaxUploadSize = 9000\n'
    )
    with dashboard(folder, "--allow-host", "Risk.Example.test") as port:
        yield port


def status(port, method, path, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=20)
    try:
        connection.request(method, path, headers=headers)
        return connection.getresponse().status
    finally:
        connection.close()


@pytest.mark.parametrize("name", ["127.0.0.1", "localhost", "[::1]", "risk.example.test"])
def test_it_answers_to_its_own_names(port, name):
    assert status(port, "GET", "/", Host=f"{name}:{port}") == 200
    assert status(port, "GET", "/_stcore/stream", Host=f"{name}:{port}", **SOCKET) == 101


@pytest.mark.parametrize("name", ["other.test", "localhost.other.test"])
def test_it_refuses_other_names(port, name):
    assert status(port, "GET", "/", Host=name) == 400
    assert status(port, "GET", "/_stcore/stream", Host=name, **SOCKET) in (400, 403)


def test_an_upload_needs_the_xsrf_token(port):
    assert status(port, "PUT", "/_stcore/upload_file/session/file") == 403


def test_it_listens_on_loopback_and_reports_nothing(monkeypatch):
    started = []
    monkeypatch.setattr(import_module("riskopt.cli.commands.dashboard"), "_serve", started.extend)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        free = probe.getsockname()[1]
    assert CliRunner().invoke(app, ["dashboard", "--no-browser", "--port", free]).exit_code == 0
    assert set(started) >= {
        "--server.address=127.0.0.1",
        "--browser.gatherUsageStats=False",
        "--server.showEmailPrompt=False",
        "--client.showErrorDetails=none",
        "--server.maxUploadSize=200",
    }


def test_listening_everywhere_allows_no_further_name():
    options = streamlit_options("0.0.0.0", 8501, [])
    allowed = {option.partition("=")[2] for option in options if "allowedHosts" in option}
    assert allowed == {"localhost", "127.0.0.1", "::1"}


def test_a_busy_port_and_a_bad_name_get_a_remedy(port):
    busy = CliRunner().invoke(app, ["dashboard", "--port", port])
    assert busy.exit_code == 2 and "Choose another --port" in busy.stderr
    for name in ("https://risk.example.test", "risk.example.test:443", "*"):
        wrong = CliRunner().invoke(app, ["dashboard", "--allow-host", name])
        assert wrong.exit_code == 2 and "no scheme or port" in wrong.stderr
