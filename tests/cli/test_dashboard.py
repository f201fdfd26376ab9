"""``riskopt dashboard``: its settings, and a real server's answers."""

import datetime as dt
import http.client
import os
import socket
from importlib import import_module

import pytest
from riskopt_app import frame
from typer.testing import CliRunner

from riskopt.cli import app
from riskopt.cli.commands.dashboard import streamlit_options
from riskopt.rebalance.config.starter import write_starter
from tests.app.browser import dashboard, free_port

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


def test_each_browser_gets_a_secret_of_its_own_that_scripts_cannot_read(port):
    def cookie(**headers):
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=20)
        try:
            connection.request("GET", "/mandate", headers={"Accept": "text/html", **headers})
            return connection.getresponse().getheader("set-cookie")
        finally:
            connection.close()

    first, attributes = cookie().split(";", 1)
    assert "HttpOnly" in attributes and not cookie().startswith(first)
    assert cookie(Cookie=first).startswith(first)
    assert "guess" not in cookie(Cookie="riskopt_workspace=guess")


def test_a_configuration_is_checked_before_the_server_starts(monkeypatch, tmp_path):
    seen, name = [], frame.CONFIGURATION_VARIABLE
    command = import_module("riskopt.cli.commands.dashboard")
    monkeypatch.setattr(command, "_serve", lambda options: seen.append(os.environ[name]))
    monkeypatch.setenv(name, "")
    path = tmp_path / "rebalance.toml"
    arguments = ["dashboard", str(path), "--no-browser", "--port", free_port()]
    assert "no configuration" in CliRunner().invoke(app, arguments).output and not seen
    write_starter(tmp_path, dt.date(2025, 1, 6))
    assert CliRunner().invoke(app, arguments).exit_code == 0 and seen == [str(path)]
