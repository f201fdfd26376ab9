import json
import os
import signal
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import urlsplit

import pytest

from riskopt.rebalance import chat, deliberation, webhook
from tests.rebalance.desk import invoke, synthetic_prices

SECRET = "s3cr3t-token"


@pytest.fixture
def server():
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            server.received.append((self.path, self.headers, body))
            server.answer.wait()
            if server.status:
                self.send_response(server.status if server.takes(body) else 400)
                self.send_header("Location", "/elsewhere")
                self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.received, server.status, server.answer = [], 200, threading.Event()
        server.answer.set()
        server.takes = lambda body: True
        server.address = f"http://127.0.0.1:{server.server_port}/{SECRET}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.answer.set()
        server.shutdown()


@pytest.fixture
def run(desk, processes, server):
    def run(*flags, **keywords):
        environment = {webhook.VARIABLE: server.address}
        arguments = desk.arguments(*flags, **keywords)
        (end,) = processes({"arguments": arguments, "environment": environment})
        assert SECRET not in end.output
        assert not any(SECRET.encode() in data for data in desk.files().values() if data)
        return end

    return run


@pytest.mark.slow
def test_it_gets_the_summary_and_each_failure_but_no_dry_run(desk, server, run):
    assert run("--dry-run").code == run().code == 0
    assert run(as_of="2024-12-31").code == 5
    desk.config.write_text("format = ")
    assert run().code == 2
    summary, stale, broken = (body for _, _, body in server.received)
    assert server.received[0][0] == f"/{SECRET}"
    assert (summary["status"], summary["text"]) == ("issued", desk.runs()[0].summary)
    assert (stale["status"], stale["run"], broken["run"]) == ("failed", 2, 3)
    assert "stale" in stale["text"]
    assert "not valid TOML" in broken["text"]


@pytest.mark.parametrize("status", [500, 302, None])
def test_its_failure_loses_nothing(desk, server, run, status):
    server.status = status
    end = run()
    assert end.code == 0
    assert (
        f"webhook in RISKOPT_WEBHOOK_URL failed: {f'HTTP status {status}' * bool(status)}"
        in end.output
    )
    assert desk.statuses() == ["issued"]
    assert len(desk.orders()) == len(server.received) == 1


def test_a_silent_server_does_not_hold_up_the_run(server, monkeypatch):
    monkeypatch.setenv(webhook.VARIABLE, server.address)
    monkeypatch.setattr(webhook, "TIMEOUT", 0.2)
    server.answer.clear()
    assert "no answer" in webhook.notify({})


def test_a_login_in_the_address_is_sent_as_basic_authentication(server, monkeypatch):
    # The example of RFC 7617.
    monkeypatch.setenv(webhook.VARIABLE, server.address.replace("//", "//Aladdin:open%20sesame@"))
    assert webhook.notify({}) is None
    assert server.received[0][1]["Authorization"] == "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="


@pytest.mark.parametrize("address", ["{} and a space", "x{}", "{}\u00e9"])
def test_a_mistyped_address_is_not_quoted(server, monkeypatch, address):
    monkeypatch.setenv(webhook.VARIABLE, address.format(server.address))
    problem = webhook.notify({})
    assert "failed" in problem
    assert SECRET not in problem


def slack_shows(body):
    text = body["text"]
    assert len(text) <= 4000 and not {"<", ">"} & set(text)
    return text.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&")


def discord_shows(body):
    assert 0 < len(body["content"].encode("utf-16-le")) <= 2 * 2000
    assert body["allowed_mentions"] == {"parse": []}
    return body["content"]


def teams_shows(body):
    (attachment,) = body["attachments"]
    assert body["type"] == "message" and len(json.dumps(body)) < 28_000
    assert attachment["contentType"] == "application/vnd.microsoft.card.adaptive"
    assert attachment["content"]["type"] == "AdaptiveCard"
    runs = [run for block in attachment["content"]["body"] for run in block["inlines"]]
    assert {run["type"] for run in runs} == {"TextRun"}
    return "\n".join(run["text"] for run in runs)


SERVICES = {
    "slack": ("/services/T000/B000/x", slack_shows),
    "discord": ("/api/webhooks/123/x", discord_shows),
    "teams": ("/workflows/1a2b/triggers/manual/paths/invoke?sig=x", teams_shows),
}


@pytest.mark.parametrize("service", SERVICES)
def test_each_service_gets_what_it_shows(desk, server, monkeypatch, service):
    path, shows = SERVICES[service]
    server.takes = shows
    monkeypatch.setenv(webhook.VARIABLE, server.address + path)
    assert invoke("rebalance", "--test-webhook", "--json").data == {
        "status": "sent",
        "format": service,
    }
    assert desk.run().data["warnings"] == []
    awkward = "<!channel> @everyone ``` A&B"
    assert webhook.notify({"text": awkward + "\n\U0001f4c8 <&>" * 9000}) is None
    test, summary, long = (shows(body) for _, _, body in server.received)
    assert "test message" in test
    assert desk.runs()[0].summary.split() == summary.strip("`").split()
    assert awkward in long.replace("\u200b", "") and "cut short" in long
    assert long.count("```") == (1 if service == "teams" else 2)


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("/api/v10/webhooks/1/x?thread_id=2", "discord"),
        ("/api/webhooks/1/x/slack", "json"),
        ("/powerautomate/automations/direct/workflows/1/triggers/manual/paths/invoke", "teams"),
        ("/triggers/T1/2/x", "json"),
    ],
)
def test_the_service_is_told_from_the_address(path, name):
    assert chat.format_of(urlsplit(f"http://127.0.0.1{path}")) == name


def test_the_test_message_says_what_is_wrong(server, monkeypatch):
    def failure():
        done = invoke("rebalance", "--test-webhook")
        assert done.code == 2 and SECRET not in done.err
        return done.err

    assert "Set RISKOPT_WEBHOOK_URL" in failure()
    monkeypatch.setenv(webhook.VARIABLE, server.address)
    server.takes = lambda body: "content" in body
    assert "HTTP status 400" in failure()
    monkeypatch.setenv(webhook.FORMAT_VARIABLE, "discrod")
    assert "one of json, slack, discord, teams" in failure()
    monkeypatch.setenv(webhook.FORMAT_VARIABLE, "Discord")
    assert invoke("rebalance", "--test-webhook").code == 0


def test_warnings_about_the_data_reach_the_summary_and_the_webhook(desk, server, monkeypatch):
    monkeypatch.setenv(webhook.VARIABLE, server.address)
    prices = synthetic_prices()
    prices.loc[:"2024-01-15", "B"] *= 3
    desk.write_prices(prices)
    (warning,) = desk.run().data["warnings"]
    assert "B -67% at 2024-01-16" in warning
    assert f"Warning: {warning}" in server.received[0][2]["text"] == desk.runs()[0].summary


@pytest.mark.skipif(os.name != "posix", reason="Windows ends a process at once")
def test_sigterm_leaves_a_record_and_an_alert(desk, server, monkeypatch):
    def stubborn(*_):
        with suppress(BaseException):
            signal.raise_signal(signal.SIGTERM)
        for _ in range(1000):
            with suppress(Exception):
                time.sleep(0.02)
        went_on.append(True)

    went_on = []
    monkeypatch.setenv(webhook.VARIABLE, server.address)
    monkeypatch.setattr(deliberation, "propose", stubborn)
    handler = signal.getsignal(signal.SIGTERM)
    assert (desk.run().code, desk.statuses(), desk.orders()) == (4, ["failed"], {})
    ((_, _, body),) = server.received
    assert body["run"] == 1 and "told to stop (SIGTERM)" in body["text"]
    assert signal.getsignal(signal.SIGTERM) is handler and not went_on
