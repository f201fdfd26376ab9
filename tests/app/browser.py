"""A real dashboard on loopback, and a Chromium that can reach nothing else."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync", "--no-proxy-server"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
PATIENCE = 60


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def dashboard(folder, *options):
    """Run ``riskopt dashboard`` in `folder`, and give its port."""
    port = free_port()
    command = [sys.executable, "-m", "riskopt", "dashboard", "--no-browser", "--port", str(port)]
    environment = {**os.environ, "HOME": str(folder)}
    with subprocess.Popen([*command, *options], cwd=folder, env=environment) as server:
        try:
            deadline = time.monotonic() + PATIENCE
            while not _answers(port):
                assert server.poll() is None and time.monotonic() < deadline, "it did not start"
                time.sleep(0.1)
            yield port
        finally:
            server.terminate()


def _answers(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        expect.set_options(timeout=1000 * PATIENCE)
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


def visit(browser, port, *, theme="light", height=800, outside=None):
    """Open the first page as a new visitor. Requests beyond loopback are refused and listed."""

    def refuse(route):
        if outside is not None:
            outside.append(route.request.url)
        route.abort()

    context = browser.new_context(viewport={"width": 1280, "height": height}, color_scheme=theme)
    context.set_default_timeout(1000 * PATIENCE)
    context.route(lambda url: urlsplit(url).hostname not in ("127.0.0.1", None), refuse)
    page = context.new_page()
    page.goto(f"http://127.0.0.1:{port}")
    expect(page.locator(".js-plotly-plot .barlayer .point").first).to_be_attached()
    return settle(page)


def settle(page):
    """Wait until the last click has been answered."""
    page.wait_for_timeout(300)
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    expect(page.get_by_test_id("stSkeleton")).to_have_count(0)
    return page


def choose(page, label, option):
    page.get_by_role("combobox", name=label, exact=True).click()
    page.keyboard.type(option)
    page.get_by_role("option", name=option, exact=True).click()
    page.keyboard.press("Escape")
    settle(page)


def click(page, role, name):
    page.get_by_role(role, name=name).first.click()
    settle(page)


def fill(page, label, value):
    page.get_by_role("spinbutton", name=label, exact=True).fill(value)
    page.keyboard.press("Enter")
    settle(page)


def drop(page, label, *files):
    zone = page.get_by_test_id("stFileUploader").filter(has_text=label)
    zone.locator("input[type=file]").set_input_files(files)
    settle(page)
