"""The Data page's settings. Every page reads them from the session; only that one draws them."""

from typing import Any

import pandas as pd
import streamlit as st

import riskopt as ro
from riskopt.market import LoadOptions
from riskopt.settings import section_of, settings_of

from ..face import YAHOO_SETTINGS
from .widgets import kept, setting_input, setting_inputs

_SETTINGS = settings_of(LoadOptions)
_READING = (*section_of(LoadOptions, "reading", "calendar"), *YAHOO_SETTINGS)


def reading(scope: str) -> dict[str, Any]:
    """Return the options on how to read the source."""
    options = _stored(_READING, scope)
    if options.get("skip_failed") is False:
        del options["skip_failed"]
    return options


def selection(scope: str) -> dict[str, Any]:
    """Return the options on which part of it to use."""
    options = _stored(("start", "end", "resample", "assets", "exclude"), scope)
    return options | {name: str(options[name]) for name in ("start", "end") if name in options}


def _stored(names: tuple[str, ...], scope: str) -> dict[str, Any]:
    values = {name: st.session_state.get(f"{name}.{scope}") for name in names}
    return {name: value for name, value in values.items() if value not in (None, "", [])}


def draw_selection(scope: str, whole: ro.Market | None) -> None:
    dated = whole is None or isinstance(whole.returns.index, pd.DatetimeIndex)
    ends = (("start", "the first row"), ("end", "the last row"))
    for column, (name, default) in zip(st.columns(2), ends, strict=True):
        label = _SETTINGS[name].label
        if dated:
            column.date_input(
                label,
                None,
                "1800-01-01",
                "2200-01-01",
                format="YYYY-MM-DD",
                **kept(f"{name}.{scope}"),
            )
        else:
            column.number_input(
                label, 0, value=None, placeholder=default, **kept(f"{name}.{scope}")
            )
    if dated:
        setting_input(_SETTINGS["resample"], f"resample.{scope}")
    names = [] if whole is None else whole.universe.returns.columns.tolist()
    for name in ("assets", "exclude"):
        label, default = _SETTINGS[name].label, _SETTINGS[name].unset
        # Names can be typed too: a faulty column keeps the file from being read and listed.
        st.multiselect(
            label, names, placeholder=default, accept_new_options=True, **kept(f"{name}.{scope}")
        )


def draw_reading(scope: str, *, tickers: bool) -> None:
    own = YAHOO_SETTINGS if tickers else section_of(LoadOptions, "reading")
    setting_inputs(own | section_of(LoadOptions, "calendar"), "{}." + scope, columns=2)
