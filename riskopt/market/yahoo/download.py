"""`download`: a Market from Yahoo tickers."""

import datetime as dt
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from riskopt.errors import InputError, suggestion
from riskopt.market.alignment.assemble import assemble, is_equal_weight
from riskopt.market.loader import Benchmark, is_source, only_column, with_cash
from riskopt.market.market import Market
from riskopt.market.options import LoadOptions
from riskopt.market.parsing.quotes import Quotes
from riskopt.market.parsing.tables import read_quotes
from riskopt.market.yahoo import cache, fetch
from riskopt.market.yahoo.currencies import in_one_currency
from riskopt.market.yahoo.fetch import TickerHistory
from riskopt.market.yahoo.store import Connection, Store
from riskopt.phrases import Advice, Phrase, option, warning
from riskopt.wording import listing

# Each ready list's tickers, and its benchmark.
TICKER_LISTS = {
    "us-sectors": ("XLB XLC XLE XLF XLI XLK XLP XLRE XLU XLV XLY", "SPY"),
    "us-factors": ("MTUM QUAL SIZE USMV VLUE", "SPY"),
    "countries": ("EWA EWC EWG EWH EWJ EWL EWQ EWU EWY EWZ SPY", "ACWI"),
    "asset-classes": ("SPY EFA EEM IEF TLT LQD HYG TIP GLD DBC VNQ", "AOR"),
}
MAX_TICKERS = 1000
_DEFAULT_YEARS = 5
_TICKER = re.compile(r"\^?[A-Z0-9][A-Z0-9.=&_-]{0,23}")
_ISIN = re.compile(r"[A-Z]{2}[A-Z0-9]{9}\d")


@dataclass(frozen=True, eq=False)
class Downloaded:
    """What Yahoo sent, before it is put on one calendar.

    Attributes
    ----------
    histories
        The assets' and the benchmark's, in their own currencies.
    rates
        Each exchange rate that was used, by its ticker, on the days that it is known.
    converted
        The ticker of the rate, for each ticker that needed one.
    """

    quotes: Sequence[Quotes]
    options: LoadOptions
    notes: Sequence[str]
    histories: Mapping[str, TickerHistory]
    rates: Mapping[str, pd.Series]
    converted: Mapping[str, str]

    def market(self, **changes: Any) -> Market:
        options = replace(self.options, **changes)
        return with_cash(assemble(self.quotes, options, list(self.notes)), options)


def download(
    tickers: str | Sequence[str],
    *,
    benchmark: Benchmark = None,
    currency: str | None = None,
    offline: bool = False,
    skip_failed: bool = False,
    cache_dir: str | os.PathLike[str] | None = None,
    session: Any = None,
    **options: Any,
) -> Market:
    """Download daily prices from Yahoo, and return simple returns from the adjusted closes.

    Parameters
    ----------
    tickers
        Yahoo symbols, as a list or separated by commas or spaces; or a ready list with its own
        benchmark: ``"us-sectors"``, ``"us-factors"``, ``"countries"`` or ``"asset-classes"``.
    benchmark
        A ticker, or anything else that `load` accepts.
    currency
        Convert all prices to this currency. Without it, mixed currencies are refused.
    offline
        Use the cache only.
    skip_failed
        Leave out an asset that cannot be downloaded, with a note, instead of raising.
    cache_dir
        The folder of the cache; by default the user's cache folder, or ``RISKOPT_CACHE_DIR``.
    session
        A `curl_cffi` or `requests` session for yfinance to use.
    **options
        The options of `load`. `end` is included. Without `start` or `last`, five years are used.

    Raises
    ------
    DataSourceError
        If a ticker is unavailable. The message names each one that failed, and why.
    """
    return gather(
        tickers,
        Connection(session),
        benchmark=benchmark,
        currency=currency,
        offline=offline,
        skip_failed=skip_failed,
        cache_dir=cache_dir,
        **options,
    ).market()


def gather(
    tickers: str | Sequence[str],
    connection: Connection,
    *,
    benchmark: Benchmark = None,
    currency: str | None = None,
    offline: bool = False,
    skip_failed: bool = False,
    cache_dir: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Downloaded:
    """Do the fetching of `download`, over a connection that several may share."""
    notes: list[str] = []
    symbols, ready_benchmark = _symbols(tickers)
    benchmark = ready_benchmark if benchmark is None else benchmark
    if isinstance(benchmark, pd.Series) and benchmark.index.dtype.kind == "O":
        benchmark = {str(name): weight for name, weight in benchmark.items()}
    chosen = LoadOptions.of({"benchmark": benchmark, **options})
    if currency is not None and not re.fullmatch("[A-Za-z]{3}", currency):
        raise InputError(option("currency") + f" must be a code such as USD, not {currency!r}.")
    files: list[Quotes] = []
    needed: list[str] = []
    if is_source(benchmark):
        own: list[str] = []
        files = [read_quotes(chosen.benchmark, chosen, own, alone=True)]
        notes += [f"{files[0].source}: " + note for note in own]
        chosen = replace(chosen, benchmark=only_column(files[0]))
    elif benchmark is not None and not is_equal_weight(benchmark):
        members = list(benchmark) if isinstance(benchmark, Mapping) else [str(benchmark)]
        needed, _ = _symbols(members)
    chosen, since, end = _range(chosen, notes)
    folder = cache.default_folder() if cache_dir is None else Path(cache_dir)
    store = Store(folder, connection, offline, since, end)
    histories = store.get(list(dict.fromkeys([*symbols, *needed])))
    if store.failures:
        if (
            not skip_failed
            or set(needed) & set(store.failures)
            or not set(symbols) & set(histories)
        ):
            skip = Advice("skip_failed", ", or set " + option("skip_failed", True))
            raise store.error("Correct or drop them, try later" + Phrase(skip) + ".")
        notes += [
            warning(f"Left out {ticker}: {reason}.", "Tickers left out", [ticker])
            for ticker, reason in store.failures.items()
        ]
        store.failures.clear()
    if isinstance(benchmark, Mapping) and not chosen.assets:
        chosen = replace(chosen, assets=[ticker for ticker in symbols if ticker in histories])
    bars, rates, converted = in_one_currency(histories, currency and currency.upper(), store, notes)
    notes += store.notes(histories)
    quotes = [
        Quotes(
            f"Yahoo's {ticker}",
            frame.loc[:end, "adjusted"].to_frame(ticker),
            closes=frame.loc[:end, "close"].to_frame(ticker),
        )
        for ticker, frame in bars.items()
    ]
    return Downloaded([*quotes, *files], chosen, notes, histories, rates, converted)


def _symbols(tickers: str | Sequence[str]) -> tuple[list[str], str | None]:
    """Return the distinct symbols, and the benchmark of the first ready list among them."""
    text = tickers if isinstance(tickers, str) else " ".join(map(str, tickers))
    symbols, benchmark = [], None
    for word in re.findall(r"[^\s,;]+", text):
        if word.lower() in TICKER_LISTS:
            members, own = TICKER_LISTS[word.lower()]
            symbols += members.split()
            benchmark = benchmark or own
        elif _TICKER.fullmatch(word.upper()) and not _ISIN.fullmatch(word.upper()):
            if len(word) > 7 and word.islower() and (near := suggestion(word, TICKER_LISTS)):
                raise InputError(f"There is no ready list {word!r}.{near}")
            symbols.append(word.upper())
        else:
            raise InputError(f"{word!r} is not a Yahoo symbol. Write it like AAPL, VOD.L or ^GSPC.")
    if not 0 < len(set(symbols)) <= MAX_TICKERS:
        raise InputError(
            f"Give from 1 to {MAX_TICKERS:,} tickers, or a ready list: {listing(TICKER_LISTS)}."
        )
    return list(dict.fromkeys(symbols)), benchmark


def _range(options: LoadOptions, notes: list[str]) -> tuple[LoadOptions, dt.date, pd.Timestamp]:
    """Return the options with a start, the first date to ask for, and the last date to use."""
    today = pd.Timestamp(fetch.now().date())
    # East of Greenwich it may already be tomorrow.
    end = pd.Timestamp(options.bound("end", dated=True) or today + pd.Timedelta(days=1))
    start = options.bound("start", dated=True)
    if start is None and options.last is not None:
        days = {None: 1.6, "weekly": 7, "monthly": 31}[options.resample] * (options.last + 2)
        start = min(end, today) - pd.Timedelta(days=min(days + 10, 36_000))
    elif start is None:
        start = min(end, today) - pd.DateOffset(years=_DEFAULT_YEARS)
        options = replace(options, start=start)
        notes.append(
            f"The window is the last {_DEFAULT_YEARS} years; " + option("start") + " overrides."
        )
    if pd.Timestamp(start) > min(end, today):
        raise InputError(option("start") + " must not be after " + option("end") + " or today.")
    # The extra days hold a price to carry into the window if it opens on a holiday.
    return options, pd.Timestamp(start).date() - dt.timedelta(days=10), end
