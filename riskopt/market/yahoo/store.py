"""Histories from the cache or from Yahoo, and when to stop asking for them."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from time import monotonic
from typing import Any

import pandas as pd

from riskopt.errors import DataSourceError
from riskopt.market.yahoo import cache, fetch
from riskopt.market.yahoo.fetch import FetchError, TickerHistory
from riskopt.phrases import routine, warning
from riskopt.wording import counted, listing

DEADLINE_MINUTES = 10
_FRESH_FOR = dt.timedelta(minutes=15)
# After so many setbacks in a row there are no more retries, and after one more no requests.
_SETBACKS = 2
# Yahoo blanks a day now and then, which is no reason to distrust the rest.
_MOST_LOST_DAYS = 5


@dataclass
class Connection:
    """Asks Yahoo until it seems to be down, or until the deadline has passed."""

    session: Any = None
    _began: float = field(default_factory=lambda: monotonic())
    _setbacks: int = 0
    _cause: str = ""

    def fetch(self, ticker: str, since: dt.date) -> TickerHistory:
        if self._setbacks > _SETBACKS:
            raise FetchError(self._cause, passing=True)
        if monotonic() - self._began > 60 * DEADLINE_MINUTES:
            raise FetchError(f"the download's {DEADLINE_MINUTES} minutes are up", passing=True)
        try:
            history = fetch.fetch(ticker, since, self.session, retry=self._setbacks < _SETBACKS)
        except FetchError as error:
            if error.passing and not isinstance(error, fetch.ShortHistoryError):
                # Each further request prolongs a rate limit.
                self._setbacks += 2 if isinstance(error, fetch.RateLimitError) else 1
                self._cause = str(error)
            raise
        self._setbacks = 0
        return history


@dataclass
class Store:
    """The histories of one range of dates, with a record of what went wrong."""

    folder: Path
    connection: Connection
    offline: bool
    since: dt.date
    end: pd.Timestamp
    failures: dict[str, str] = field(default_factory=dict)
    _remarks: dict[str, list[str]] = field(default_factory=dict)
    _warnings: dict[str, list[str]] = field(default_factory=dict)

    def get(self, tickers: Sequence[str]) -> dict[str, TickerHistory]:
        histories = {}
        for ticker in tickers:
            try:
                histories[ticker] = self._history(ticker)
            except FetchError as error:
                self.failures[ticker] = str(error)
        return histories

    def _history(self, ticker: str) -> TickerHistory:
        cached = cache.read(self.folder, ticker)
        covers = cached is not None and cached.since <= self.since
        if cached and covers:
            past = self.end < cached.bars.index[-1]
            if not self.offline and (past or fetch.now() - cached.fetched < _FRESH_FOR):
                remark = f"From the cache of {cached.fetched.date()}"
                self._remarks.setdefault(remark, []).append(ticker)
                return cached
        try:
            if self.offline:
                raise FetchError("offline as set", passing=True)
            since = min(self.since, cached.since) if cached else self.since
            history = self.connection.fetch(ticker, since)
            if cached:
                self._check_whole(ticker, history, cached)
        except FetchError as error:
            if not error.passing:
                raise
            if cached and covers:
                remark = f"Not downloaded ({error}); using the cache of {cached.fetched.date()}"
                told = self._remarks if self.offline else self._warnings
                told.setdefault(remark, []).append(ticker)
                return cached
            held = (
                f"the cache of {cached.fetched.date()} starts only on {cached.since}"
                if cached
                else "there is no cache of it"
            )
            raise FetchError(f"{error}, and {held}", passing=True) from error
        try:
            cache.write(self.folder, ticker, history)
        except OSError as error:
            self._warnings.setdefault(f"Could not be cached ({error.strerror})", []).append(ticker)
        return history

    def _check_whole(self, ticker: str, history: TickerHistory, cached: TickerHistory) -> None:
        old, new = cached.bars.index, history.bars.index
        lost = len(old.difference(new))
        if lost > min(_MOST_LOST_DAYS, len(old) // 2) or new[-1] < old[-1]:
            raise fetch.ShortHistoryError(
                f"Yahoo's history lacks {counted(lost, 'day')} that it had before; if that is "
                f"right, delete {cache.path_of(self.folder, ticker)}"
            )

    def error(self, remedy: str) -> DataSourceError:
        by_reason: dict[str, list[str]] = {}
        for ticker, reason in self.failures.items():
            by_reason.setdefault(reason, []).append(ticker)
        causes = " ".join(f"{', '.join(names)}: {reason}." for reason, names in by_reason.items())
        return DataSourceError(f"Some tickers are unavailable. {causes} " + remedy)

    def notes(self, histories: Mapping[str, TickerHistory]) -> list[str]:
        remarks = self._remarks | {
            "Today's bar is unfinished, and left out": [
                ticker
                for ticker, history in histories.items()
                if history.unfinished and self.end > history.bars.index[-1]
            ],
            "Quoted in pence, cents or fils, and converted to whole units": [
                ticker for ticker, one in histories.items() if one.quoted_in != one.currency
            ],
        }
        warnings = self._warnings | {
            "Yahoo's history starts later than the first trade that it lists": [
                f"{ticker} ({history.bars.index[0].date()})"
                for ticker, history in histories.items()
                if history.starts_late and history.bars.index[0].date() > self.since
            ]
        }
        notes: list[str] = [
            note(f"{text}: {listing(names)}.")
            for note, texts in ((routine, remarks), (warning, warnings))
            for text, names in texts.items()
            if names
        ]
        return notes + [
            warning(
                f"{'Repaired' if flaw.repaired else 'Check'} Yahoo's adjusted close of {ticker} "
                f"on {flaw.day}: {flaw.problem}.",
                f"Tickers with adjusted closes {'repaired' if flaw.repaired else 'to check'}",
                [ticker],
            )
            for ticker, history in histories.items()
            for flaw in history.flaws
            if str(self.since) <= flaw.day <= str(self.end.date())
        ]
