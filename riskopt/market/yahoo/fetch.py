"""One ticker's daily history from Yahoo, through yfinance, with retries."""

import datetime as dt
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import sleep
from typing import Any

import numpy as np
import pandas as pd

from riskopt.errors import DataSourceError

PAUSES = (1.0, 4.0)
_TIMEOUT_SECONDS = 15
# Yahoo quotes some exchanges in hundredths of their currency.
_HUNDREDTHS = {"GBp": "GBP", "GBX": "GBP", "ZAc": "ZAR", "ILA": "ILS", "USX": "USD"}
# yfinance keeps one session and one configuration for the whole process.
_LOCK = threading.Lock()


class FetchError(DataSourceError):
    """Why a ticker failed. It is `passing` if a later attempt may succeed."""

    def __init__(self, reason: str, *, passing: bool) -> None:
        super().__init__(reason)
        self.passing = passing


@dataclass(frozen=True, eq=False)
class TickerHistory:
    """All of one reply, so that every price in it was adjusted on the same day.

    Attributes
    ----------
    bars
        The `adjusted` close and the `close` as it traded, by the exchange's local date.
    currency
        The currency of `bars`; `quoted_in` differs if Yahoo gave hundredths of it.
    since
        The first date that was asked for.
    unfinished
        Whether a bar was dropped because its session was still open.
    """

    bars: pd.DataFrame
    currency: str
    quoted_in: str
    since: dt.date
    fetched: dt.datetime
    unfinished: bool = False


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
        hidden = yfinance.config.debug.hide_exceptions
        yfinance.config.debug.hide_exceptions = False
        # yfinance remembers replies, error pages included, and would serve them to a retry.
        YfData.cache_get.cache_clear()
        try:
            yield yfinance
        finally:
            yfinance.config.debug.hide_exceptions = hidden


def _fetch_once(ticker: str, since: dt.date, session: Any) -> TickerHistory:
    with _yfinance() as yfinance:
        try:
            security = yfinance.Ticker(ticker, session=session)
            # There is no end: undoing the splits in Yahoo's closes takes every split up to today.
            frame = security.history(
                start=since.isoformat(), auto_adjust=False, actions=True, timeout=_TIMEOUT_SECONDS
            )
            metadata = security.get_history_metadata()
            quoted_in, period = metadata.get("currency"), metadata.get("currentTradingPeriod")
        except Exception as error:  # yfinance lets the errors of any library under it through.
            raise _explain(error, yfinance.exceptions) from error
    fetched = now()
    if frame.empty:
        raise FetchError(f"Yahoo has no prices for it since {since}", passing=False)
    if not quoted_in:
        raise FetchError("Yahoo does not say which currency it is in", passing=False)
    splits = frame["Stock Splits"].where(frame["Stock Splits"] > 0, 1.0)
    later_splits = splits.iloc[::-1].cumprod().iloc[::-1] / splits
    bars = pd.DataFrame({"adjusted": frame["Adj Close"], "close": frame["Close"] * later_splits})
    unfinished = _is_open(frame.index[-1], period, fetched)
    bars = bars.iloc[: -1 if unfinished else None].dropna(subset="adjusted")
    dates = pd.DatetimeIndex(bars.index).tz_localize(None).normalize().as_unit("us")
    bars = bars.set_axis(pd.DatetimeIndex(dates.to_numpy(), name="date"))
    if bars.empty:
        raise FetchError(f"Yahoo has no finished day for it since {since}", passing=False)
    if (wrong := ~(np.isfinite(bars["adjusted"]) & (bars["adjusted"] > 0))).any():
        day = bars.index[wrong][-1].date()
        raise FetchError(f"its price on {day} is not above zero; start later", passing=False)
    if quoted_in in _HUNDREDTHS:
        bars = bars / 100
    currency = _HUNDREDTHS.get(quoted_in, quoted_in)
    return TickerHistory(bars, currency, quoted_in, since, fetched, unfinished)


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
        return FetchError("Yahoo is limiting requests (HTTP 429)", passing=True)
    reason = str(getattr(error, "yahoo_reason", None) or "")
    if isinstance(error, known.YFPricesMissingError):
        if "status_code" in str(error) or "internal" in reason.lower():
            return FetchError("Yahoo reported an error of its own", passing=True)
        return FetchError(
            f"Yahoo has no prices for it ({reason or 'none in the range'})", passing=False
        )
    status = getattr(getattr(error, "response", None), "status_code", None)
    if isinstance(error, known.YFTickerMissingError) or status == 404:
        return FetchError("Yahoo does not know it; it may be mistyped or delisted", passing=False)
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
