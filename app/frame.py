"""What surrounds every page: the navigation, the choice of data, and the handling of errors."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import streamlit as st

from .controls.source import DataSource, Incomplete, choose_source
from .display import errors_in_place
from .views import backtest, data, optimise, planning, rebalance

_HERE = Path(__file__).parent
_PAGES: dict[str, tuple[Callable[[DataSource], None], str]] = {
    "Optimise": (optimise.show, "target"),
    "Data": (data.show, "table"),
    "Backtest": (backtest.show, "history"),
    "Rebalance": (rebalance.show, "swap_horiz"),
    "Planning": (planning.show, "event_upcoming"),
}


def show() -> None:
    st.set_page_config("riskopt", str(_HERE / "icon.svg"), "wide", initial_sidebar_state=330)
    st.logo(str(_HERE / "logo.svg"), size="large")
    st.html(_HERE / "style.css")
    pages = [
        st.Page(partial(_run, view), title=title, icon=f":material/{icon}:", url_path=title.lower())
        for title, (view, icon) in _PAGES.items()
    ]
    st.navigation(pages, position="top").run()


def _run(view: Callable[[DataSource], None]) -> None:
    with st.sidebar:
        source = choose_source()
    advice = (
        "The options for reading, and the choice of dates and assets, are on the **Data** page."
    )
    with errors_in_place(advice if source.fault else ""):
        try:
            view(source)
        except Incomplete as missing:
            st.info(str(missing), icon=":material/edit:")
