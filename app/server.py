"""The dashboard as a web application that answers only to its own host names."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import streamlit as st
from riskopt_app.workspace.keeping import KEEPER, mark_browser
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware
from starlette.middleware.trustedhost import TrustedHostMiddleware

# Streamlit checks the host of a session's socket. This extends that to pages and downloads.
_hosts = [f"[{name}]" if ":" in name else name for name in st.get_option("server.allowedHosts")]
_check = Middleware(TrustedHostMiddleware, allowed_hosts=_hosts, www_redirect=False)
_TIDY_SECONDS = 600


@asynccontextmanager
async def _tidying(_: st.App) -> AsyncIterator[None]:
    """Let old workspaces go even while nobody visits."""

    async def tidy() -> None:
        while True:
            await asyncio.sleep(_TIDY_SECONDS)
            KEEPER.tidy()

    task = asyncio.create_task(tidy())
    yield
    task.cancel()


app = st.App(
    Path(__file__).with_name("main.py"),
    lifespan=_tidying,
    middleware=[_check, Middleware(BaseHTTPMiddleware, dispatch=mark_browser)],
)
