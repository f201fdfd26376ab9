"""Each browser's workspace, kept in the server's memory under a cookie that no link carries."""

import re
import secrets
import threading
import time
from collections.abc import Awaitable, Callable

import streamlit as st
from starlette.requests import Request
from starlette.responses import Response

from .state import Workspace

COOKIE = "riskopt_workspace"
KEPT_SECONDS = 4 * 24 * 3600
MOST_BROWSERS = 200
MOST_BYTES = 1_000_000_000

_TOKEN = re.compile(r"[0-9a-f]{64}")


class Keeper:
    """Workspaces by token. When they are too many or too large, the one used longest ago goes."""

    def __init__(self, clock: Callable[[], float] = time.time) -> None:
        self._clock, self._lock = clock, threading.Lock()
        self._kept: dict[str, tuple[float, Workspace]] = {}

    def visit(self, token: str, otherwise: Callable[[], Workspace]) -> Workspace:
        self.tidy()
        known = self._kept.get(token)
        found = known[1] if known else otherwise()
        with self._lock:
            found = self._kept.pop(token, (0.0, found))[1]
            self._kept[token] = self._clock(), found
        self.tidy()
        return found

    def tidy(self) -> None:
        with self._lock:
            size = sum(workspace.size for _, workspace in self._kept.values())
            for token, (used, workspace) in list(self._kept.items()):
                is_old = self._clock() - used > KEPT_SECONDS
                if is_old or size > MOST_BYTES or len(self._kept) > MOST_BROWSERS:
                    size -= workspace.size
                    del self._kept[token]


KEEPER = Keeper()


async def mark_browser(
    request: Request, respond: Callable[[Request], Awaitable[Response]]
) -> Response:
    """Give each browser a secret with its first page, and renew it with every later one."""
    response = await respond(request)
    if "text/html" in request.headers.get("accept", ""):
        token = _checked(request.cookies.get(COOKIE)) or secrets.token_hex(32)
        is_secure = request.url.scheme == "https"
        response.set_cookie(COOKIE, token, 30 * 24 * 3600, httponly=True, secure=is_secure)
        # A shared cache would hand the same secret to the next browser.
        response.headers["cache-control"] = "private, no-store"
    return response


def browser_token() -> str | None:
    return _checked(st.context.cookies.get(COOKIE))


def _checked(token: object) -> str | None:
    return token if isinstance(token, str) and _TOKEN.fullmatch(token) else None


def attach(first: Callable[[], Workspace]) -> None:
    """Make the browser's workspace this session's. `first` makes that of a new visitor."""

    def otherwise() -> Workspace:
        return st.session_state.get("workspace") or first()

    token = browser_token()
    st.session_state["workspace"] = KEEPER.visit(token, otherwise) if token else otherwise()


def current() -> Workspace:
    return st.session_state["workspace"]
