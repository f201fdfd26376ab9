"""The Data page's settings. Every page reads them from the workspace; only that one draws them."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any

import pandas as pd
import streamlit as st

import riskopt as ro
from riskopt.market import LoadOptions
from riskopt.rebalance.config.schema import CASH_FILES
from riskopt.settings import Setting, section_of, settings_of

from ..choices.dataset import Dataset
from ..choices.lapses import Lapses
from ..display import plain
from ..face import YAHOO_SETTINGS
from ..workspace.keeping import current
from . import widgets
from .uploads import upload

_SETTINGS = settings_of(LoadOptions)
_ENDS = {"start": "the first row", "end": "the last row"}
_NAMES = ("assets", "exclude")
_CASH = {
    name: one for name, one in section_of(LoadOptions, "cash").items() if name not in CASH_FILES
}


def _reading_settings(dataset: Dataset) -> dict[str, Setting]:
    own = YAHOO_SETTINGS if dataset.tickers else section_of(LoadOptions, "reading")
    return ({} if dataset.is_sample else own) | section_of(LoadOptions, "calendar")


def reading(dataset: Dataset) -> dict[str, Any]:
    """Return the options on how to read that kind of source."""
    options = _stored([*_reading_settings(dataset), *["offline"] * bool(dataset.tickers)])
    return {
        name: value for name, value in options.items() if value is not False or name in _SETTINGS
    }


def selection() -> dict[str, Any]:
    """Return the options on which part of it to use."""
    return _stored([*_ENDS, "resample", *_NAMES])


def applicable(chosen: dict[str, Any], whole: ro.Market, lapses: Lapses) -> dict[str, Any]:
    """Return as much of a `selection` as this data has the names and the dates for."""
    options, dated = dict(chosen), _is_dated(whole)
    for name in [name for name in _NAMES if name in chosen]:
        known = whole.universe.returns.columns
        options[name] = lapses.among(f"data.{name}", _SETTINGS[name].label, chosen[name], known)
    for name in [name for name in (*_ENDS, "resample") if name in chosen]:
        if not (dated if name == "resample" else _row(name, chosen[name], dated) is not None):
            lapses.add(f"data.{name}", _SETTINGS[name].label, [options.pop(name)])
    return {name: value for name, value in options.items() if value != []}


def _row(end: Any, given: object, dated: bool) -> object:
    """Return the date or the row that an end stands for, or None if the data has no such."""
    with suppress(ro.InputError):
        return LoadOptions.of({end: given}).bound(end, dated=dated)
    return None


def _stored(names: Collection[str]) -> dict[str, Any]:
    return {name: value for name, value in current().table("data").items() if name in names}


def _is_dated(whole: ro.Market | None) -> bool:
    return whole is None or isinstance(whole.returns.index, pd.DatetimeIndex)


def draw_selection(whole: ro.Market | None) -> None:
    for name, default in _ENDS.items():
        label = _SETTINGS[name].label
        if not _is_dated(whole):
            widgets.number(label, f"data.{name}", low=0, whole=True, placeholder=default)
            continue
        day = _row(name, current().get(f"data.{name}"), True)
        widgets.date(label, f"data.{name}", day.date() if isinstance(day, pd.Timestamp) else None)
    if _is_dated(whole):
        widgets.setting_input(_SETTINGS["resample"], "data.resample")
    names = [] if whole is None else whole.universe.returns.columns.tolist()
    for name in _NAMES:
        one = _SETTINGS[name]
        # Names can be typed too: a faulty column keeps the file from being read and listed.
        widgets.choices(
            one.label, f"data.{name}", names, placeholder=one.unset, accept_new_options=True
        )


def cash() -> dict[str, Any]:
    """Return the options for a risk-free series, if there is a file of one."""
    files = {slot: file for slot in CASH_FILES if (file := current().upload(slot))}
    return files and files | _stored(_CASH.keys())


def draw_cash() -> None:
    st.caption("Cash earns this series in ratios, in a budget below 100 %, and in backtests.")
    for slot in CASH_FILES:
        upload(_SETTINGS[slot].label, slot, plain(_SETTINGS[slot].help))
    widgets.setting_inputs(_CASH, "data")


def draw_reading(dataset: Dataset) -> None:
    widgets.setting_inputs(_reading_settings(dataset), "data")


def ask_frequency(market: ro.Market) -> None:
    """Ask, where figures a year are missed, for what undated rows do not tell."""
    if _is_dated(market):
        return
    left, right = st.columns([1, 3], vertical_alignment="bottom")
    with left:
        widgets.number(_SETTINGS["periods_per_year"].label, "data.periods_per_year", low=0.0)
    if market.periods_per_year is None:
        right.caption(
            "These rows have no dates. How many make a year? Give 252 for trading days, 52 for "
            "weeks or 12 for months, to have figures a year."
        )
