"""The terms of trading that Backtest and Rebalance share."""

from typing import Any

import streamlit as st

import riskopt as ro
from riskopt.backtest.walk_forward import MAX_COST_BPS, WalkForward
from riskopt.settings import settings_of
from riskopt.wording import period_name

from .widgets import kept, setting_inputs


def choose_window(market: ro.Market, scope: str) -> int:
    """Ask for the rows to fit on: at first two years of them, or half if that is less."""
    rows, period = len(market.returns), period_name(market.periods_per_year)
    usual = max(min(round(2 * (market.periods_per_year or rows)), rows // 2), 2)
    label = f"Fit on the last ({period}s)"
    return st.number_input(label, 2, value=usual, **kept(f"window.{scope}.{period}"))


def choose_cost() -> float:
    return st.number_input(
        "Trading cost (bp)",
        0.0,
        float(MAX_COST_BPS),
        10.0,
        5.0,
        "%g",
        help="In basis points of the value traded: 10 is 0.1 %.",
        **kept("cost_bps"),
    )


def choose_slack() -> dict[str, Any]:
    return setting_inputs(
        {name: settings_of(WalkForward)[name] for name in ("cash_buffer", "band")}
    )
