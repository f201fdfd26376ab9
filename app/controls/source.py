"""The sidebar's first block, on every page: where the data comes from, and the benchmark."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd
import streamlit as st

import riskopt as ro
from riskopt.export import as_csv
from riskopt.market import TICKER_LISTS
from riskopt.market.alignment.assemble import EQUAL_WEIGHT
from riskopt.market.vocabulary import looks_like_index
from riskopt.wording import listing

from ..choices.dataset import SAMPLE_INDEX, Dataset
from ..choices.upload import Upload
from ..display import plain
from ..memory import remember
from . import overrides
from .positions import uploaded_benchmark
from .widgets import editor, entries, kept, percent_column, upload, uploads

COLUMN, EQUAL, FILE, TICKER, WEIGHTS = (
    "A column",
    "Equal weight",
    "A file",
    "A ticker",
    "Own weights",
)
_TYPED = "Type my own"
_EARLIER = pd.Timedelta(days=40)


class Incomplete(Exception):
    """The visitor has yet to give something. The message is Markdown, and says what."""


@dataclass(frozen=True)
class DataSource:
    """The data as far as it could be chosen.

    Attributes
    ----------
    scope
        Ends the keys of the widgets that belong to these files or tickers.
    whole
        All their columns and dates, without a benchmark.
    fault
        What keeps `dataset` from being loaded.
    """

    dataset: Dataset
    scope: str
    whole: ro.Market | None = None
    fault: Exception | None = None

    def chosen(self) -> Dataset:
        if self.fault is not None:
            raise self.fault
        return self.dataset


def market_of(dataset: Dataset) -> ro.Market:
    return remember("market", dataset, dataset.load, "Reading the data")


def choose_source() -> DataSource:
    kind = st.segmented_control(
        "Data",
        ["Sample", "Files", "Tickers"],
        default="Sample",
        required=True,
        width="stretch",
        **kept("source"),
    )
    dataset = {"Files": _files, "Tickers": _tickers}.get(str(kind), Dataset)()
    scope = str(hash((kind, tuple(file.digest for file in dataset.files), dataset.tickers)))
    if kind == "Sample":
        st.caption("Synthetic prices. Choose **Files** for your own.")
    elif dataset.is_sample:
        wanted = "Upload prices or returns" if kind == "Files" else "Type some tickers"
        return DataSource(dataset, scope, fault=Incomplete(f"{wanted} in the sidebar to begin."))
    dataset, whole = dataset.but(**overrides.reading(scope)), None
    selection = overrides.selection(scope)
    try:
        whole = _whole(dataset, selection)
        dataset = _with_benchmark(dataset.but(**selection), whole, scope)
    except (ro.RiskoptError, Incomplete) as fault:
        return DataSource(dataset, scope, whole, fault)
    if dataset.files:
        _mention_indices(dataset, whole)
    return DataSource(dataset, scope, whole)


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
    return Dataset(files=uploads("Prices or returns", "data", several=True, help=hint))


def _tickers() -> Dataset:
    tickers = st.selectbox("List", [_TYPED, *TICKER_LISTS], **kept("tickers.list"))
    if tickers == _TYPED:
        tickers = st.text_input("Yahoo tickers", placeholder="AAPL, MSFT, VOD.L", **kept("tickers"))
    return Dataset(tickers=",".join(re.findall(r"[^\s,;]+", tickers)), edition=_edition())


def _edition() -> str:
    if st.button("Download again", icon=":material/refresh:", type="tertiary"):
        st.session_state["edition"] = st.session_state.get("edition", 0) + 1
    return f"{dt.date.today()} {st.session_state.get('edition', 0)}"


def _whole(dataset: Dataset, selection: Mapping[str, object]) -> ro.Market:
    """Load every column, to learn the names and dates that there are to choose from."""
    dataset = dataset.but(require_complete=False)
    if dataset.tickers:
        # A ready list would otherwise take its own benchmark out of the assets.
        dates = {name: selection[name] for name in ("start", "end") if name in selection}
        return market_of(replace(dataset, benchmark=EQUAL_WEIGHT).but(**dates))
    try:
        return market_of(dataset)
    except ro.InputError:
        if not selection:
            raise
    # The fault may lie in a column or a date that the visitor has left out.
    return market_of(dataset.but(**selection))


def _with_benchmark(dataset: Dataset, whole: ro.Market, scope: str) -> Dataset:
    names = whole.universe.returns.columns.tolist()
    indices = [SAMPLE_INDEX] if dataset.is_sample else list(filter(looks_like_index, names))
    listed = TICKER_LISTS.get(dataset.tickers, ("", ""))[1]
    kinds = [COLUMN, EQUAL, FILE, TICKER, WEIGHTS]
    usual = TICKER if listed else COLUMN if indices else EQUAL
    kind = st.selectbox(
        "Benchmark",
        kinds,
        kinds.index(usual),
        help="What the portfolio should beat. A column used as the benchmark is not bought.",
        **kept(f"benchmark.{scope}"),
    )
    if kind == COLUMN:
        column = st.selectbox(
            "Benchmark column",
            names,
            names.index(indices[0]) if indices else None,
            placeholder="Choose the column",
            label_visibility="collapsed",
            **kept(f"column.{scope}"),
        )
        if column not in names:
            raise Incomplete("Choose the benchmark's column in the sidebar.")
        return replace(dataset, benchmark=column)
    if kind == FILE:
        if (file := upload("The benchmark's prices or returns", "benchmark")) is None:
            raise Incomplete("Upload the benchmark's file in the sidebar.")
        return replace(dataset, benchmark=file)
    if kind == TICKER:
        typed = st.text_input(
            "Benchmark ticker", listed, placeholder="SPY", **kept(f"ticker.{scope}")
        )
        if not (ticker := typed.strip()):
            raise Incomplete("Type the benchmark's Yahoo ticker in the sidebar.")
        return (
            replace(dataset, benchmark=ticker)
            if dataset.tickers
            else _fetched(dataset, ticker, whole)
        )
    if kind == WEIGHTS:
        return replace(dataset, benchmark=_own_weights(names, scope))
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


def _own_weights(names: list[str], scope: str) -> dict[str, float]:
    with st.popover("The benchmark's weights", width="stretch"):
        if file := upload("A table of asset and weight", "benchmark.weights"):
            return uploaded_benchmark(file, names)
        blank = pd.DataFrame({"weight": float("nan")}, pd.Index(names, name="Asset"))
        cells = editor(
            f"own.{scope}", blank, {"weight": percent_column("Weight")}, width=420, height=280
        )
    if not (weights := entries(cells["weight"])):
        raise Incomplete("Enter the benchmark's weights in the sidebar. They must sum to 100 %.")
    return weights
