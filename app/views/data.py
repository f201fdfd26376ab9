"""The Data page: what was understood, with the overrides beside it."""

import pandas as pd
import streamlit as st

import riskopt as ro
from riskopt.backtest.metrics import headings
from riskopt.charts.assets import MOST_MAPPED, asset_figures, correlation_map
from riskopt.charts.style import BENCHMARK
from riskopt.risk.losses import DEFAULT_LEVEL
from riskopt.wording import label_text, period_name

from .. import display
from ..choices.dataset import Dataset
from ..choices.recipe import Recipe
from ..choices.strategy import Incomplete
from ..controls import overrides
from ..controls.source import DataSource, market_of
from .setting import show_lapses

_PREVIEW_ROWS, _PREVIEW_ASSETS = 250, 60
_TABS = ("Assets", "Correlations", "Coverage", "Preview", "Reproduce")
_COVERAGE = {
    "included": "Used",
    "first": "First",
    "last": "Last",
    "quoted": "Quoted",
    "carried": "Carried",
    "missing": "Missing",
    "jumps": "Jumps",
}


def show(source: DataSource) -> None:
    if source.whole is None and isinstance(source.fault, Incomplete):
        raise source.fault
    found, settings = st.columns([7, 3], gap="medium")
    with settings:
        with st.container(border=True):
            st.markdown("**Dates and assets**")
            overrides.draw_selection(source.whole)
        with st.expander("Override how it is read", expanded=source.whole is None):
            overrides.draw_reading(source.dataset)
        with st.expander("What cash earns"):
            overrides.draw_cash()
    with found:
        display.headline("What was understood")
        show_lapses(source.lapses)
        with display.errors_in_place():
            dataset = source.chosen()
            _understood(dataset, market_of(dataset))


def _understood(dataset: Dataset, market: ro.Market) -> None:
    rows, assets = market.returns.shape
    labels, period = market.returns.index, period_name(market.periods_per_year)
    left_out = market.universe.returns.shape[1] - assets
    assert market.benchmark is not None
    display.figures(
        [
            ("Assets", f"{assets:,}", f"{left_out:,} left out for gaps", ""),
            (f"{period.title()}s", f"{rows:,}", display.plain(f"to {label_text(labels[-1])}"), ""),
        ]
    )
    display.notes(market.notes)
    title, panel = display.tabs("data.tab", _TABS)
    returns = pd.concat(
        [market.benchmark.rename(BENCHMARK), market.returns], axis="columns", sort=False
    )
    with panel:
        if title == "Assets":
            _assets(market)
        elif title == "Correlations":
            shown = f" Of {assets:,} assets, {MOST_MAPPED} are shown, evenly from that order."
            caption = "Assets that move together stand together." + shown * (assets > MOST_MAPPED)
            display.chart(correlation_map(market), "How the assets move together", caption)
        elif title == "Coverage":
            _coverage(market)
        elif title == "Preview":
            part = returns.iloc[: -_PREVIEW_ROWS - 1 : -1, : _PREVIEW_ASSETS + 1]
            part = part.loc[:, ~part.columns.duplicated()]
            display.percent_table(
                part.rename(index=label_text).rename_axis(period.title()), 2, rows=10
            )
            st.caption(f"The latest {len(part):,} returns of {part.shape[1] - 1:,} of the assets.")
            display.download_table("Download all the returns", "returns.csv", returns)
        else:
            display.reproduce(dataset.recipe() + Recipe(("print(market)",)), "returns")


def _assets(market: ro.Market) -> None:
    named, per_year = headings(market.periods_per_year, DEFAULT_LEVEL), market.periods_per_year
    table = asset_figures(market)
    titles = {
        "annual_return": "Return a year",
        "mean_return": f"Mean a {period_name(per_year)}",
        "volatility": f"Volatility a {'year' if per_year else 'period'}",
        "max_drawdown": "Deepest fall",
    }
    table = table.drop(columns="mean_return") if "annual_return" in table else table
    formats = {titles[key]: f"%.{named[key].decimals}f %%" for key in table.columns}
    display.table(100 * table.rename(columns=titles).rename_axis("Asset"), formats, rows=10)
    st.caption("Each over the rows that it has. Click a heading to sort by it.")


def _coverage(market: ro.Market) -> None:
    coverage = market.coverage().sort_values("included", kind="stable")
    for end in ("first", "last"):
        coverage[end] = coverage[end].astype(object).map(label_text, na_action="ignore")
    display.table(coverage.rename(columns=_COVERAGE).rename_axis("Asset"), rows=10)
    st.caption(
        "Counts of rows. A carried price repeats the last one over a short gap. A jump is a move "
        "that looks like an unadjusted split."
    )
