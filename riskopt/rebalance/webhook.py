"""The optional notice of each run. Its address is a secret, and appears in no message."""

import base64
import datetime as dt
import json
import os
import threading
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Mapping
from typing import Any

from riskopt.errors import InputError
from riskopt.rebalance.chat import FORMATS, format_of

VARIABLE = "RISKOPT_WEBHOOK_URL"
FORMAT_VARIABLE = "RISKOPT_WEBHOOK_FORMAT"
TIMEOUT = 10.0


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirect would turn the POST into a GET, and the lost notice into a success."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


def notify(payload: Mapping[str, Any]) -> str | None:
    """Post JSON to the address in the environment, if any. Return what went wrong; never raise."""
    address = os.environ.get(VARIABLE, "").strip()
    if not address:
        return None
    outcome: list[str | None] = []
    # A socket's timeout holds for each read, and not at all for the look-up of a name.
    sender = threading.Thread(target=lambda: outcome.append(_post(address, payload)), daemon=True)
    sender.start()
    sender.join(TIMEOUT)
    problem = outcome[0] if outcome else f"no answer in {TIMEOUT:g} seconds"
    return problem and f"The webhook in {VARIABLE} failed: {problem}."


def send_test(today: dt.date) -> str:
    """Post a test message as a run would post its notice, and return the format's name."""
    address = os.environ.get(VARIABLE, "").strip()
    if not address:
        raise InputError(f"There is no webhook to test. Set {VARIABLE} to its address.")
    text = "This is a test message from riskopt. Each run's summary or failure will appear here."
    if problem := notify({"text": text, "status": "test", "run": None, "as_of": str(today)}):
        raise InputError(f"{problem} Check the address, and {FORMAT_VARIABLE}.")
    return _format(urllib.parse.urlsplit(address))


def _format(address: urllib.parse.SplitResult) -> str:
    return os.environ.get(FORMAT_VARIABLE, "").strip().lower() or format_of(address)


def _post(address: str, payload: Mapping[str, Any]) -> str | None:
    try:
        parts = urllib.parse.urlsplit(address)
        if parts.scheme not in ("http", "https"):
            return "the address must start with https:// or http://"
        if (shape := FORMATS.get(_format(parts))) is None:
            return f"{FORMAT_VARIABLE} must be one of {', '.join(FORMATS)}"
        login, _, host = parts.netloc.rpartition("@")
        headers = {"Content-Type": "application/json", "User-Agent": "riskopt"}
        if login:
            secret = base64.b64encode(urllib.parse.unquote_to_bytes(login)).decode()
            headers["Authorization"] = f"Basic {secret}"
        request = urllib.request.Request(
            parts._replace(netloc=host).geturl(), json.dumps(shape(payload)).encode(), headers
        )
        urllib.request.build_opener(_NoRedirects).open(request, timeout=2 * TIMEOUT).close()
    except urllib.error.HTTPError as error:
        return f"HTTP status {error.code}"
    except Exception as error:
        # Only the kind of error is told: its text can quote the address.
        cause = getattr(error, "reason", None)
        return type(cause if isinstance(cause, Exception) else error).__name__
    return None
