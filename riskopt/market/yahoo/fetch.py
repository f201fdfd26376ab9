"""One ticker's daily history from Yahoo, through yfinance, with retries."""

import datetime as dt
import re
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import sleep
from typing import Any

import numpy as np
import pandas as pd

from riskopt.errors import DataSourceError
from riskopt.market.yahoo.adjustments import Flaw, checked

PAUSES = (1.0, 4.0)
_TIMEOUT_SECONDS = 15
# Yahoo quotes some exchanges in a fraction of their currency.
SUBUNITS = {
    "GBp": ("GBP", 100),
    "GBX": ("GBP", 100),
    "ZAc": ("ZAR", 100),
    "ILA": ("ILS", 100),
    "USX": ("USD", 100),
    "KWF": ("KWD", 1000),
}
_UNKNOWN = "Yahoo does not know it; it may be mistyped or delisted"
_LATE_START = dt.timedelta(days=30)
# A currency's close that is this near its open is taken for a copy of it.
_SAME_RATE = 2e-4
# yfinance keeps one session and one configuration for the whole process.
_LOCK = threading.Lock()


class FetchError(DataSourceError):
    """Why a ticker failed. It is `passing` if a later attempt may succeed."""

    def __init__(self, reason: str, *, passing: bool) -> None:
        super().__init__(reason)
        self.passing = passing


class RateLimitError(FetchError):
    def __init__(self) -> None:
        super().__init__("Yahoo is limiting requests (HTTP 429)", passing=True)


class ShortHistoryError(FetchError):
    """Yahoo answered, but with only a part of the history."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason, passing=True)


@dataclass(frozen=True, eq=False)
class TickerHistory:
    """All of one reply, so that every price in it was adjusted on the same day.

    Attributes
    ----------
    bars
        The `adjusted` close and the `close` as it traded, by the exchange's local date.
    currency
        The currency of `bars`; `quoted_in` differs if Yahoo gave a fraction of it.
    since
        The first date that was asked for.
    unfinished
        Whether a bar was dropped because its session was still open.
    splits
        The new shares for each old one, by ISO date. The last may be later than the last bar.
    flaws
        What was found wrong with the adjusted closes.
    live
        The latest quote of the bar that was dropped, by ISO date.
    starts_late
        Whether the bars begin well after both `since` and the first trade that Yahoo knows of.
    """

    bars: pd.DataFrame
    currency: str
    quoted_in: str
    since: dt.date
    fetched: dt.datetime
    unfinished: bool = False
    splits: Mapping[str, float] = field(default_factory=dict)
    flaws: tuple[Flaw, ...] = ()
    live: Mapping[str, float] = field(default_factory=dict)
    starts_late: bool = False


def now() -> dt.datetime:
    return dt.datetime.now(dt.UTC)


def fetch(ticker: str, since: dt.date, session: Any, *, retry: bool = True) -> TickerHistory:
    """Fetch from `since` up to today, pausing for longer after each passing failure."""
    for pause in PAUSES if retry else ():
        try:
            return _fetch_once(ticker, since, session)
        except FetchError as error:
            if not error.passing:
                raise
        sleep(pause)
    return _fetch_once(ticker, since, session)


@contextmanager
def _yfinance() -> Iterator[Any]:
    import yfinance
    from yfinance.data import YfData

    with _LOCK:
        hidden, get = yfinance.config.debug.hide_exceptions, YfData.get

        def get_or_raise(data: Any, url: str, *arguments: Any, **keywords: Any) -> Any:
            # yfinance drops the status, and reads any error in JSON as a ticker with no prices.
            response = get(data, url, *arguments, **keywords)
            status = response.status_code
            if "/chart/" in url and status == 404:
                raise FetchError(_UNKNOWN, passing=False)
            if "/chart/" in url and (status in (401, 403, 407, 408) or status >= 500):
                raise FetchError(f"Yahoo answered with HTTP {status}", passing=True)
            return response

        yfinance.config.debug.hide_exceptions, YfData.get = False, get_or_raise
        # yfinance remembers replies, error pages included, and would serve them to a retry.
        YfData.cache_get.cache_clear()
        try:
            yield yfinance
        finally:
            yfinance.config.debug.hide_exceptions, YfData.get = hidden, get


def _fetch_once(ticker: str, since: dt.date, session: Any) -> TickerHistory:
    with _yfinance() as yfinance:
        try:
            security = yfinance.Ticker(ticker, session=session)
            # There is no end: undoing the splits in Yahoo's closes takes every split up to today.
            frame = security.history(
                start=since.isoformat(), auto_adjust=False, actions=True, timeout=_TIMEOUT_SECONDS
            )
            metadata = security.get_history_metadata()
        except FetchError:
            raise
        except Exception as error:  # yfinance lets the errors of any library under it through.
            raise _explain(error, yfinance.exceptions) from error
    return _history(frame, metadata, since, is_rate=ticker.endswith("=X"))


def _history(
    frame: pd.DataFrame, metadata: Mapping[str, Any], since: dt.date, *, is_rate: bool
) -> TickerHistory:
    fetched, quoted_in = now(), metadata.get("currency")
    if frame.empty or (priced := frame["Adj Close"].dropna()).empty:
        raise FetchError(f"Yahoo has no prices for it since {since}", passing=False)
    if not quoted_in:
        raise FetchError("Yahoo does not say which currency it is in", passing=False)
    listed = metadata.get("firstTradeDate")
    starts_late = (
        isinstance(listed, pd.Timestamp)
        and priced.index[0].date() > max(since, listed.date()) + _LATE_START
    )
    if starts_late and len(priced) == 1:
        raise ShortHistoryError("Yahoo sent only the last day of its history")
    if (wrong := ~(np.isfinite(priced) & (priced > 0))).any():
        day = priced.index[wrong][-1].date()
        raise FetchError(f"its price on {day} is not above zero; start later", passing=False)
    unfinished = _is_open(priced.index[-1], metadata.get("currentTradingPeriod"), fetched)
    if is_rate:
        frame = _with_true_closes(frame.loc[priced.index], metadata)
    bars, flaws = checked(frame)
    splits = frame["Stock Splits"].where(frame["Stock Splits"] > 0, 1.0)
    later_splits = splits.iloc[::-1].cumprod().iloc[::-1] / splits
    currency, parts = SUBUNITS.get(quoted_in, (quoted_in, 1))
    bars = bars.assign(close=bars["close"] * later_splits) / parts
    live = _by_day(bars["close"].iloc[-1:]) if unfinished else {}
    bars = bars.iloc[: -1 if unfinished else None]
    if bars.empty:
        raise FetchError(f"Yahoo has no finished day for it since {since}", passing=False)
    dates = pd.DatetimeIndex(bars.index).tz_localize(None).normalize().as_unit("us")
    return TickerHistory(
        bars.set_axis(pd.DatetimeIndex(dates.to_numpy(), name="date")),
        currency,
        quoted_in,
        since,
        fetched,
        unfinished,
        _by_day(splits[splits != 1]),
        tuple(flaws),
        live,
        starts_late,
    )


def _by_day(values: pd.Series) -> dict[str, float]:
    days = pd.DatetimeIndex(values.index).strftime("%Y-%m-%d")
    return dict(zip(days, values.tolist(), strict=True))


def _with_true_closes(frame: pd.DataFrame, metadata: Mapping[str, Any]) -> pd.DataFrame:
    """Once a currency's day is over, Yahoo often overwrites its close with its open.

    Currencies trade round the clock, so the next open stands in for it, or else the latest quote.
    """
    following = frame["Open"].shift(-1)
    moment, latest = metadata.get("regularMarketTime"), metadata.get("regularMarketPrice")
    if isinstance(moment, pd.Timestamp) and 0 <= (moment - frame.index[-1]).days <= 1:
        following.iloc[-1] = latest or np.nan
    copied = ((frame["Close"] / frame["Open"] - 1).abs() < _SAME_RATE) & (
        frame["High"] > frame["Low"]
    )
    close = frame["Close"].mask(copied & (following > 0), following)
    return frame.assign(**{"Close": close, "Adj Close": close})


def _is_open(bar: pd.Timestamp, period: Any, moment: dt.datetime) -> bool:
    """Say whether the session of the last bar may still be trading."""
    regular = (period or {}).get("regular", {})
    start, end = regular.get("start"), regular.get("end")
    if isinstance(start, pd.Timestamp) and bar.date() <= end.date():
        return bool(bar.date() >= start.date() and moment < end)
    return bar.date() >= moment.astimezone(bar.tzinfo).date()


def _explain(error: Exception, known: Any) -> FetchError:
    if isinstance(error, known.YFDataException) and "session" in str(error):
        return FetchError(f"yfinance refuses the session: {error}", passing=False)
    if isinstance(error, known.YFRateLimitError):
        return RateLimitError()
    reason = str(getattr(error, "yahoo_reason", None) or "")
    if isinstance(error, known.YFPricesMissingError):
        if "status_code" in str(error) or re.search("(?i)internal|crumb|cookie", reason):
            return FetchError("Yahoo reported an error of its own", passing=True)
        return FetchError(
            f"Yahoo has no prices for it ({reason or 'none in the range'})", passing=False
        )
    status = getattr(getattr(error, "response", None), "status_code", None)
    if isinstance(error, known.YFTickerMissingError) or status == 404:
        return FetchError(_UNKNOWN, passing=False)
    if isinstance(error, ValueError | LookupError | TypeError | known.YFDataException):
        return FetchError("Yahoo sent a web page or a broken reply instead of prices", passing=True)
    if status:
        return FetchError(f"Yahoo answered with HTTP {status}", passing=True)
    if "timeout" in type(error).__name__.lower():
        return FetchError("the request timed out", passing=True)
    return FetchError(
        f"Yahoo cannot be reached, so this machine may be offline ({type(error).__name__})",
        passing=True,
    )
