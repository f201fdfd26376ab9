"""The limits, in percent. Optimise, Backtest and Rebalance share them."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

import riskopt as ro
from riskopt.models.groups import Span
from riskopt.settings import section_of, settings_of

from ..choices.limits import Limits
from ..choices.upload import Upload
from .measures import choose_risk_limits
from .positions import uploaded_groups
from .source import DataSource
from .widgets import (
    editor,
    entries,
    percent_column,
    setting_input,
    setting_inputs,
    upload,
)

_EMPTY = float("nan")
_TURNOVER = settings_of(ro.Constraints)["max_turnover"]
_PLAIN = {
    name: one
    for name, one in section_of(ro.Constraints, "weights", "returns").items()
    if (one.takes_one_number or one.form == "switch") and one is not _TURNOVER
}


def choose_limits(
    source: DataSource, assets: list[str], level: float, period: str, *, from_holdings: bool = False
) -> Limits:
    """Ask for the limits on `assets`. If `from_holdings`, the page itself knows what is held."""
    with st.expander("Limits", icon=":material/tune:"):
        with st.popover("By asset and group", width="stretch", icon=":material/table:"):
            tables = _tables(source, assets)
        if from_holdings:
            tables["current"] = {}
        plain = setting_inputs(_PLAIN, period=period, columns=2)
        known = from_holdings or bool(tables["current"])
        hint = " On this page it needs the weights held now, under By asset and group." * (
            not known
        )
        limit = replace(_TURNOVER, help=_TURNOVER.help + hint)
        if (turnover := setting_input(limit, limit.name, disabled=not known)) is not None and known:
            plain[limit.name] = turnover
        if risks := choose_risk_limits(level, period):
            plain["limits"] = risks
    return Limits(level=level, plain=plain, **tables)


def _tables(source: DataSource, assets: list[str]) -> dict[str, Any]:
    above, below = st.tabs(["By asset", "By group"])
    above.caption("Double-click a cell to edit it, or paste from a spreadsheet. Empty is no limit.")
    below.caption("The groups are those of the table by asset. Type them there, or upload them.")
    spans_place = below.container()
    with below:
        file = upload("A table of asset and group", f"groups.{source.scope}")
    if file is None and source.dataset.is_sample:
        file = Upload.bundled("synthetic-sectors.csv")
    with below:
        given = {} if file is None else uploaded_groups(file, assets)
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
