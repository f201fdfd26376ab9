"""The limits, in percent. Optimise, Backtest and Rebalance share them."""

from typing import Any

import pandas as pd
import streamlit as st

from riskopt.market import read_named_labels

from ..choices.limits import Limits, Span
from ..choices.upload import Upload
from .source import DataSource
from .widgets import editor, entries, kept, percent_column, percent_input, upload

_EMPTY = float("nan")


def choose_limits(
    source: DataSource, assets: list[str], level: float, period: str, *, from_holdings: bool = False
) -> Limits:
    """Ask for the limits on `assets`. If `from_holdings`, the page itself knows what is held."""
    with st.expander("Limits", icon=":material/tune:"):
        with st.popover("By asset and group", width="stretch", icon=":material/table:"):
            tables = _tables(source, assets)
        plain = _plain(period)
        if from_holdings:
            tables["current"] = {}
        turnover = percent_input(
            "Max turnover",
            "max_turnover",
            min_value=0.0,
            step=5.0,
            disabled=not (from_holdings or tables["current"]),
            help="The sum of all weight changes: 200 % replaces everything. On the Optimise page "
            "it needs the weights held now, under By asset and group.",
        )
    if turnover is not None and (from_holdings or tables["current"]):
        plain["max_turnover"] = turnover
    return Limits(level=level, plain=plain, **tables)


def _plain(period: str) -> dict[str, Any]:
    limits: dict[str, Any] = {}
    left, right = st.columns(2)
    with left:
        hint = "For every asset. Below zero allows short positions."
        limits["min_weight"] = percent_input("Min weight", "min_weight", placeholder="0", help=hint)
        hint = f"The least mean return a {period}."
        limits["min_mean"] = percent_input("Min mean", "min_mean", step=0.01, help=hint)
        limits["min_position"] = percent_input("Min position", "min_position", min_value=0.0)
    with right:
        limits["max_weight"] = percent_input("Max weight", "max_weight", min_value=0.0)
        hint = f"The most that the worst periods may lose on average, a {period}."
        limits["max_cvar"] = percent_input("Max CVaR", "max_cvar", step=0.1, help=hint)
        limits["max_holdings"] = st.number_input(
            "Max holdings", 1, value=None, placeholder="none", **kept("max_holdings")
        )
    hint = "Long plus short positions: 160 % for a 130/30 book."
    limits["max_gross"] = percent_input("Max gross exposure", "max_gross", step=10.0, help=hint)
    if st.checkbox("Must dominate the benchmark", **kept("dominate")):
        limits["dominate_benchmark"] = True
    return {name: value for name, value in limits.items() if value is not None}


def _tables(source: DataSource, assets: list[str]) -> dict[str, Any]:
    above, below = st.tabs(["By asset", "By group"])
    above.caption("Double-click a cell to edit it, or paste from a spreadsheet. Empty is no limit.")
    below.caption("The groups are those of the table by asset. Type them there, or upload them.")
    spans_place = below.container()
    with below:
        file = upload("A table of asset and group", f"groups.{source.scope}")
    if file is None and source.dataset.is_sample:
        file = Upload.bundled("synthetic-sectors.csv")
    given = {} if file is None else read_named_labels(file.open())
    key = f"bounds.{source.scope}.{file and file.digest}"
    blank = pd.DataFrame(
        {"group": pd.Series(given, dtype="str"), "min": _EMPTY, "max": _EMPTY, "now": _EMPTY},
        pd.Index(assets, name="Asset"),
    )
    ends = {"min": percent_column("Min"), "max": percent_column("Max")}
    columns = {"group": st.column_config.TextColumn("Group"), "now": percent_column("Held now")}
    with above:
        by_asset = editor(key, blank, ends | columns, width=560, height=280)
    labels = entries(by_asset["group"], lambda cell: " ".join(cell.split()))
    labels = {asset: label for asset, label in labels.items() if label}
    spans: dict[str, Span] = {}
    if labels:
        groups = pd.Index(sorted(set(labels.values())), name="Group")
        blank = pd.DataFrame({"min": _EMPTY, "max": _EMPTY}, groups)
        with spans_place:
            by_group = editor(f"spans.{source.scope}", blank, ends, width=560, height=180)
        low, high = entries(by_group["min"]), entries(by_group["max"])
        spans = {name: (low.get(name), high.get(name)) for name in low | high}
    return {
        "floors": entries(by_asset["min"]),
        "caps": entries(by_asset["max"]),
        "current": entries(by_asset["now"]),
        "labels": labels if spans else {},
        "spans": spans,
    }
