"""What surrounds every page: the navigation, the workspace, and the handling of errors."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

import streamlit as st

from riskopt import InputError
from riskopt.market.positions.matching import needs_aliases

from . import display
from .choices.strategy import Incomplete
from .controls.filing import ask_for_awaited, draw_open_and_new, draw_save
from .controls.source import DataSource, choose_source
from .controls.tables import store_edits
from .controls.uploads import offer_aliases
from .views import backtest, data, mandate, optimise, planning, portfolio, rebalance
from .workspace.keeping import attach, current
from .workspace.state import Workspace

CONFIGURATION_VARIABLE = "RISKOPT_DASHBOARD_CONFIG"

_HERE = Path(__file__).parent
_FIRST = "Optimise"
_PAGES: dict[str, Callable[[DataSource], None]] = {
    "Data": data.show,
    "Portfolio": portfolio.show,
    "Mandate": mandate.show,
    "Optimise": optimise.show,
    "Backtest": backtest.show,
    "Rebalance": rebalance.show,
    "Planning": planning.show,
}


def show() -> None:
    st.set_page_config("riskopt", str(_HERE / "icon.svg"), "wide", initial_sidebar_state=310)
    st.logo(str(_HERE / "logo.svg"), size="large")
    st.html(_HERE / "style.css")
    pages = [
        st.Page(partial(_run, view), title=title, url_path=title.lower(), default=title == _FIRST)
        for title, view in _PAGES.items()
    ]
    st.navigation(pages, position="top").run()


def _first_workspace() -> Workspace:
    if not (path := os.environ.get(CONFIGURATION_VARIABLE)):
        return Workspace()
    from .workspace.opening import opened_from_disk

    return opened_from_disk(Path(path))


def _run(view: Callable[[DataSource], None]) -> None:
    display.this_run().clear()
    with display.errors_in_place():
        attach(_first_workspace)
    if "workspace" not in st.session_state:
        return
    store_edits()
    with st.sidebar, st.container(horizontal=True, gap="xsmall"):
        saving = st.container(width="content")
        draw_open_and_new()
    with st.container():
        for refusal in st.session_state.pop("refusals", ()):
            display.failure(refusal)
    if current().awaited:
        ask_for_awaited()
        return
    with st.sidebar:
        source = choose_source()
    display.mark_synthetic(source.dataset.is_synthetic)
    advice = (
        "The options for reading, and the choice of dates and assets, are on the **Data** page."
    )
    with display.errors_in_place(advice if source.fault and view is not data.show else ""):
        try:
            view(source)
        except Incomplete as missing:
            st.info(str(missing), icon=":material/edit:")
    errors = [one for one in display.this_run().get("errors", ()) if isinstance(one, InputError)]
    if any(map(needs_aliases, errors)):
        offer_aliases()
    with saving:
        draw_save(source)
