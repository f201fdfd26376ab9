"""The Data page: what was understood, with the overrides beside it."""

import pandas as pd
import streamlit as st

import riskopt as ro
from riskopt.charts.style import BENCHMARK
from riskopt.phrases import digest
from riskopt.wording import label_text, period_name

from .. import display
from ..choices.dataset import Dataset
from ..choices.recipe import Recipe
from ..controls import overrides
from ..controls.source import DataSource, Incomplete, market_of

_PREVIEW_ROWS, _PREVIEW_ASSETS = 250, 60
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
    found, settings = st.columns([8, 5], gap="medium")
    with settings:
        with st.container(border=True):
            st.markdown("**Dates and assets**")
            overrides.draw_selection(source.scope, source.whole)
        with st.expander("Override how it is read", expanded=source.whole is None):
            overrides.draw_reading(source.scope, tickers=bool(source.dataset.tickers))
    with found:
        st.subheader("What was understood", anchor=False)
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
    _notes(market.notes)
    title, panel = display.tabs("data.tab", ["Coverage", "Preview", "Reproduce"])
    returns = pd.concat(
        [market.benchmark.rename(BENCHMARK), market.returns], axis="columns", sort=False
    )
    with panel:
        if title == "Coverage":
            _coverage(market)
        elif title == "Preview":
            part = returns.iloc[: -_PREVIEW_ROWS - 1 : -1, : _PREVIEW_ASSETS + 1]
            part = part.loc[:, ~part.columns.duplicated()]
            display.percent_table(
                part.rename(index=label_text).rename_axis(period.title()), rows=10
            )
            st.caption(f"The latest {len(part):,} returns of {part.shape[1] - 1:,} of the assets.")
            display.download_table("Download all the returns", "returns.csv", returns)
        else:
            display.reproduce(dataset.recipe() + Recipe(("print(market)",)), "returns")


def _notes(notes: tuple[str, ...]) -> None:
    shown = digest(notes)
    for sentence in shown.warnings:
        display.caution(sentence)
    display.bullets(shown.routine)
    if shown.shortened:
        with st.expander(f"All {len(notes):,} notes"):
            display.bullets(notes)


def _coverage(market: ro.Market) -> None:
    coverage = market.coverage().sort_values("included", kind="stable")
    for end in ("first", "last"):
        coverage[end] = coverage[end].astype(object).map(label_text, na_action="ignore")
    display.table(coverage.rename(columns=_COVERAGE).rename_axis("Asset"), rows=10)
    st.caption(
        "Counts of rows. A carried price repeats the last one over a short gap. A jump is a move "
        "that looks like an unadjusted split."
    )
