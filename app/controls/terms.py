"""The terms of trading that Backtest and Rebalance share."""

from typing import Any

import streamlit as st

import riskopt as ro
from riskopt.backtest.walk_forward import MAX_COST_BPS
from riskopt.wording import period_name

from .widgets import kept, percent_input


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
    span: dict[str, Any] = {"min_value": 0.0, "max_value": 99.0}
    hint = "Nothing is traded while every weight is this near its target."
    return {
        "cash_buffer": percent_input("Kept in cash", "cash_buffer", 0.0, **span),
        "band": percent_input("No-trade band", "band", 0.0, help=hint, **span),
    }
