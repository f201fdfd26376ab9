"""The sidebar's first block, on every page: where the data comes from, and the benchmark."""

import datetime as dt
import re
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
import streamlit as st

import riskopt as ro
from riskopt.export import as_csv
from riskopt.market import TICKER_LISTS
from riskopt.market.alignment.assemble import EQUAL_WEIGHT
from riskopt.market.vocabulary import looks_like_index
from riskopt.wording import listing

from ..choices.dataset import (
    BENCHMARK_KINDS,
    COLUMN,
    EQUAL,
    FILE,
    SAMPLE_INDEX,
    TICKER,
    WEIGHTS,
    Dataset,
)
from ..choices.lapses import Lapses
from ..choices.strategy import Incomplete
from ..choices.upload import Upload
from ..display import plain
from ..memory import remember
from ..workspace.keeping import current
from ..workspace.state import PRICES
from . import overrides
from .positions import uploaded_benchmark
from .tables import TableColumn, named_inputs
from .uploads import upload, uploads
from .widgets import bound, choice, text

_TYPED = "Type my own"
_EARLIER = pd.Timedelta(days=40)


@dataclass(frozen=True)
class DataSource:
    """The data as far as it could be chosen.

    Attributes
    ----------
    lapses
        The settings that name what this data lacks. The page adds those that it finds.
    whole
        All its columns and dates, without a benchmark.
    fault
        What keeps `dataset` from being loaded.
    """

    dataset: Dataset
    lapses: Lapses
    whole: ro.Market | None = None
    fault: Exception | None = None

    def chosen(self) -> Dataset:
        if self.fault is not None:
            raise self.fault
        return self.dataset


def market_of(dataset: Dataset) -> ro.Market:
    return remember("market", dataset, dataset.load, "Reading the data")


def choose_source() -> DataSource:
    workspace, kinds, lapses = current(), ["Sample", "Files", "Tickers"], Lapses()
    kind = st.segmented_control(
        "Data",
        kinds,
        required=True,
        width="stretch",
        **bound("source", workspace.get("source", kinds[0])),
    )
    dataset = {"Files": _files, "Tickers": _tickers}.get(str(kind), Dataset)()
    if kind == "Sample":
        st.caption("Synthetic prices. Choose **Files** for your own.")
    elif dataset.is_sample:
        wanted = "Upload prices or returns" if kind == "Files" else "Type some tickers"
        return DataSource(dataset, lapses, fault=Incomplete(f"{wanted} in the sidebar to begin."))
    dataset, whole = dataset.but(**overrides.reading(dataset)), None
    try:
        whole, selection = _whole(dataset, overrides.selection(), lapses)
        dataset = _with_benchmark(dataset.but(**selection, **overrides.cash()), whole, lapses)
    except (ro.RiskoptError, Incomplete) as fault:
        return DataSource(dataset, lapses, whole, fault)
    if dataset.files:
        _mention_indices(dataset, whole)
    return DataSource(dataset, lapses, whole)


def _mention_indices(dataset: Dataset, whole: ro.Market) -> None:
    names = dataset.options.get("assets") or whole.universe.returns.columns
    spared = [dataset.benchmark, *dataset.options.get("exclude", ())]
    if bought := [name for name in names if looks_like_index(name) and name not in spared]:
        st.caption(
            f":material/warning: An index may be among the assets: {plain(listing(bought, 3))}. "
            "The **Data** page can leave it out."
        )


def _files() -> Dataset:
    hint = "CSV, TSV, Excel or Parquet: one table of many assets, or a file for each."
    return Dataset(files=uploads("Prices or returns", PRICES, hint))


def _tickers() -> Dataset:
    tickers = choice("List", "tickers.list", [_TYPED, *TICKER_LISTS], _TYPED)
    if tickers == _TYPED:
        tickers = text("Yahoo tickers", "tickers", placeholder="AAPL, MSFT, VOD.L")
    return Dataset(tickers=",".join(re.findall(r"[^\s,;]+", tickers)), edition=_edition())


def _edition() -> str:
    if st.button("Download again", icon=":material/refresh:", type="tertiary"):
        st.session_state["edition"] = st.session_state.get("edition", 0) + 1
    return f"{dt.date.today()} {st.session_state.get('edition', 0)}"


def _whole(
    dataset: Dataset, selection: dict[str, Any], lapses: Lapses
) -> tuple[ro.Market, dict[str, Any]]:
    """Load every column, to learn what there is to choose from, and how much of it is chosen."""
    dataset = dataset.but(require_complete=False)
    if dataset.tickers:
        # A ready list would otherwise take its own benchmark out of the assets.
        dates = {name: selection[name] for name in ("start", "end") if name in selection}
        dataset = replace(dataset, benchmark=EQUAL_WEIGHT).but(**dates)
    try:
        whole = market_of(dataset)
    except ro.InputError:
        if dataset.tickers or not selection:
            raise
        # The fault may lie in a column or a date that the visitor has left out.
        return market_of(dataset.but(**selection)), selection
    return whole, overrides.applicable(selection, whole, lapses)


def _likeliest_index(names: list[str]) -> str | None:
    """Return a column that looks like an index. A short name such as EW may well be a share's."""
    return min(filter(looks_like_index, names), key=lambda name: len(name) < 3, default=None)


def _with_benchmark(dataset: Dataset, whole: ro.Market, lapses: Lapses) -> Dataset:
    names, workspace = whole.universe.returns.columns.tolist(), current()
    index = SAMPLE_INDEX if dataset.is_sample else _likeliest_index(names)
    listed = TICKER_LISTS.get(dataset.tickers, ("", ""))[1]
    named = workspace.get("benchmark.column")
    kind = choice(
        "Benchmark",
        "benchmark.kind",
        BENCHMARK_KINDS,
        TICKER if listed else COLUMN if index or named else EQUAL,
        help="What the portfolio should beat. A column used as the benchmark is not bought.",
    )
    if kind == COLUMN:
        # The sample's index says nothing of the visitor's own, nor theirs of the sample's.
        is_gone = named not in (None, SAMPLE_INDEX, *names) and not dataset.is_sample
        column = choice(
            "Benchmark column",
            "benchmark.column",
            names,
            None if is_gone or index not in names else index,
            placeholder="Choose the column",
            label_visibility="collapsed",
        )
        if column is None:
            gone = f"This data has no column {plain(named)}, which was the benchmark. " * is_gone
            raise Incomplete(f"{gone}Choose the benchmark's column in the sidebar.")
        return replace(dataset, benchmark=column)
    if kind == FILE:
        if (file := upload("The benchmark's prices or returns", "benchmark")) is None:
            raise Incomplete("Upload the benchmark's file in the sidebar.")
        return replace(dataset, benchmark=file)
    if kind == TICKER:
        if not (ticker := text("Benchmark ticker", "benchmark.ticker", listed, placeholder="SPY")):
            raise Incomplete("Type the benchmark's Yahoo ticker in the sidebar.")
        return (
            replace(dataset, benchmark=ticker)
            if dataset.tickers
            else _fetched(dataset, ticker, whole)
        )
    if kind == WEIGHTS:
        return replace(dataset, benchmark=_own_weights(names, lapses))
    return replace(dataset, benchmark=EQUAL_WEIGHT)


def _fetched(dataset: Dataset, ticker: str, whole: ro.Market) -> Dataset:
    """Make a ticker the benchmark of files, as one more file."""
    rows = whole.returns.index
    if not isinstance(rows, pd.DatetimeIndex):
        raise ro.InputError("A ticker can be the benchmark only of rows that have dates.")
    dates = {"start": str((rows[0] - _EARLIER).date()), "end": str(rows[-1].date())}
    prices = market_of(Dataset(tickers=ticker, options=dates, edition=_edition())).prices
    assert prices is not None
    file = Upload("benchmark-prices.csv", as_csv(prices.rename_axis("Date").reset_index()))
    return replace(dataset, benchmark=file, made=(file,))


def _own_weights(names: list[str], lapses: Lapses) -> dict[str, float]:
    with st.popover("The benchmark's weights", width="stretch"):
        if file := upload("A table of asset and weight", "benchmark.weights"):
            return uploaded_benchmark(file, names)
        columns = {"benchmark.own": TableColumn("Weight")}
        named_inputs("benchmark", pd.Index(names, name="Asset"), columns)
    typed = current().get("benchmark.own", {})
    if not (weights := lapses.among("benchmark.own", "The benchmark's weights", typed, names)):
        raise Incomplete("Enter the benchmark's weights in the sidebar. They must sum to 100 %.")
    return dict(weights)
