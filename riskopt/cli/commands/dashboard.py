"""``riskopt dashboard``."""

import ipaddress
import os
import re
import socket
import threading
import time
import webbrowser
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from riskopt.cli.output import print_notes
from riskopt.errors import InputError
from riskopt.market.reading.sources import user_path

UPLOAD_MEGABYTES = 200
# Streamlit starts the pages itself, so they learn of the configuration from the environment.
_CONFIGURATION = "RISKOPT_DASHBOARD_CONFIG"

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_EVERYWHERE = {"0.0.0.0": "127.0.0.1", "::": "::1"}
_NAME = re.compile(r"(\*\.)?[\w-]+(\.[\w-]+)*", re.ASCII)
_STARTUP_SECONDS = 60

# Flags outrank any .streamlit folder and any variable, so these hold wherever the command starts.
_SETTINGS = {
    "server.headless": True,
    "server.showEmailPrompt": False,
    "server.enableXsrfProtection": True,
    "server.enableCORS": True,
    "server.enableStaticServing": False,
    "server.enableAgentApi": False,
    "server.maxUploadSize": UPLOAD_MEGABYTES,
    "server.fileWatcherType": "none",
    "server.baseUrlPath": "",
    "browser.gatherUsageStats": False,
    "client.toolbarMode": "viewer",
    "client.showErrorDetails": "none",
    "client.showErrorLinks": "false",
    # The tables' own export would let a name such as =1+1 reach a spreadsheet as a formula.
    "client.disableDataExport": True,
    # The workspace gives every widget its value, which Streamlit would otherwise remark on.
    "global.disableWidgetStateDuplicationWarning": True,
    "logger.hideWelcomeMessage": True,
    "logger.level": "warning",
    "runner.magicEnabled": False,
    "theme.baseFontSize": 15,
    "theme.metricValueFontSize": "1.6rem",
    "theme.light.primaryColor": "#0072B2",
    "theme.dark.primaryColor": "#2585C0",
}


def dashboard(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to serve on.")] = 8501,
    host: Annotated[
        str, typer.Option(help="The address to listen on. There is no login.", metavar="ADDRESS")
    ] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None,
        typer.Option(help="Another name that browsers may reach it by.", metavar="NAME"),
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the dashboard in a browser.")] = True,
    config: Annotated[
        Path | None,
        typer.Argument(
            metavar="[CONFIG]",
            help="A configuration for every new visitor to start from, with its files.",
            show_default=False,
        ),
    ] = None,
) -> None:
    """Open the dashboard."""
    options = streamlit_options(host, port, allow_host or [])
    _start_from(config)
    _check_free(host, port)
    reached = _EVERYWHERE.get(host, host)
    address = f"http://[{reached}]:{port}" if ":" in reached else f"http://{reached}:{port}"
    notes = [f"The dashboard is at {address}. Ctrl-C stops it."]
    if host not in _LOOPBACK:
        notes.append(f"It listens on {host} and has no login: whoever can reach it can use it.")
    if config is not None:
        notes.append(f"Whoever opens it starts from {config}, and sees the files that it names.")
    print_notes(notes)
    if browser:
        threading.Thread(target=_open, args=(reached, port, address), daemon=True).start()
    _serve(options)


def _start_from(config: Path | None) -> None:
    os.environ.pop(_CONFIGURATION, None)
    if config is not None:
        from riskopt.rebalance.config.reader import load_config

        load_config(config)
        os.environ[_CONFIGURATION] = str(user_path(config).absolute())


def _serve(options: list[str]) -> None:
    from streamlit.web.cli import main

    arguments = ["run", str(files("riskopt_app") / "server.py"), *options]
    # Ctrl-C is the usual way to end, not a failure.
    with suppress(KeyboardInterrupt), main.make_context("streamlit", arguments) as context:
        main.invoke(context)


def streamlit_options(host: str, port: int, other_names: list[str]) -> list[str]:
    for name in other_names:
        if not _NAME.fullmatch(name) and not _is_address(name):
            raise InputError(
                f"--allow-host takes a name such as risk.example.com, with no scheme or port, "
                f"not {name!r}."
            )
    if not _NAME.fullmatch(host) and not _is_address(host):
        raise InputError(f"--host takes an address such as 127.0.0.1 or 0.0.0.0, not {host!r}.")
    reached = _EVERYWHERE.get(host, host)
    settings = {"server.address": host, "server.port": port, "browser.serverAddress": reached}
    names = dict.fromkeys([*_LOOPBACK, reached, *other_names])
    return [
        *(f"--{name}={value}" for name, value in (_SETTINGS | settings).items()),
        *(f"--server.allowedHosts={name}" for name in names),
    ]


def _is_address(text: str) -> bool:
    try:
        ipaddress.ip_address(text)
    except ValueError:
        return False
    return True


def _check_free(host: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        reason = str(error.strerror).partition(" (")[0]
        raise InputError(
            f"Cannot listen on port {port} of {host}: {reason}. Choose another --port or --host."
        ) from None


def _open(host: str, port: int, address: str) -> None:
    """Open the browser as soon as the server answers."""
    deadline = time.monotonic() + _STARTUP_SECONDS
    while time.monotonic() < deadline:
        try:
            socket.create_connection((host, port), timeout=1).close()
        except OSError:
            time.sleep(0.2)
        else:
            webbrowser.open(address)
            return
