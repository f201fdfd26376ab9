"""Each holding's part in any risk measure."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

import riskopt as ro
from riskopt.charts.portfolio import contribution_bars
from riskopt.measures.catalog import as_measure

from .. import display
from ..choices.measures import written_measure
from ..choices.strategy import Incomplete
from ..controls.measures import choose_measure
from ..workspace.keeping import current


def chosen_measure(name: str, level: float) -> ro.RiskMeasure:
    with st.columns(3)[0]:
        chosen = choose_measure(name, "cvar")
    return as_measure(written_measure(current(), chosen or "cvar", level))


def show(weights: Mapping[Any, pd.Series], scenarios: ro.Market, level: float, period: str) -> None:
    measure = chosen_measure("optimise.parts", level)
    if not measure.scales:
        raise Incomplete("This measure does not grow in step with a portfolio, so it has no parts.")
    parts = {
        title: ro.evaluate(one, scenarios, measures=[measure]).risk_contributions.iloc[:, 0]
        for title, one in weights.items()
    }
    display.chart(
        contribution_bars(parts, period=period, measure=measure),
        display.plain(f"Where the {measure.describe()} comes from"),
        "The parts of all the holdings add up to the whole. One below zero lessens it.",
    )
    frame = pd.DataFrame(parts).rename_axis("asset")
    display.download_table("Download the contributions", "risk-contributions.csv", frame)
