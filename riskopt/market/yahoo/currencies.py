"""Downloaded prices in one currency."""

from collections.abc import Mapping

import pandas as pd

from riskopt.errors import InputError
from riskopt.market.yahoo.fetch import TickerHistory
from riskopt.market.yahoo.store import Store
from riskopt.phrases import option
from riskopt.wording import listing

_RATE_LASTS = pd.Timedelta(days=7)


def in_one_currency(
    histories: Mapping[str, TickerHistory], target: str | None, store: Store, notes: list[str]
) -> tuple[dict[str, pd.DataFrame], dict[str, pd.Series], dict[str, str]]:
    """Return each ticker's bars, the rates that were used, and which ticker took which rate."""
    members: dict[str, list[str]] = {}
    for ticker, history in histories.items():
        members.setdefault(history.currency, []).append(ticker)
    if target is None and len(members) > 1:
        mix = "; ".join(f"{listing(names)} in {currency}" for currency, names in members.items())
        raise InputError(
            f"The tickers are in different currencies: {mix}. Convert them with "
            + option("currency", next(iter(members)))
            + ", or keep to one currency."
        )
    target = target or next(iter(members))
    notes.append(f"Prices are Yahoo's closes in {target}, adjusted for splits and dividends.")
    pairs = {currency: f"{currency}{target}=X" for currency in members if currency != target}
    rates = {pair: _rates(one) for pair, one in store.get(list(pairs.values())).items()}
    if store.failures:
        raise store.error("These exchange rates are needed for " + option("currency", target) + ".")
    bars = {ticker: history.bars for ticker, history in histories.items()}
    converted = {}
    for currency, pair in pairs.items():
        notes.append(
            f"Converted from {currency} at each day's {pair}: {listing(members[currency])}."
        )
        for ticker in members[currency]:
            rate = rates[pair].reindex(bars[ticker].index, method="ffill", tolerance=_RATE_LASTS)
            bars[ticker], converted[ticker] = bars[ticker].mul(rate, axis="index"), pair
    return bars, rates, converted


def _rates(history: TickerHistory) -> pd.Series:
    """A currency's day ends after the exchanges', so their last closes take its latest quote."""
    closes = history.bars["close"]
    if not history.live:
        return closes
    days = pd.DatetimeIndex(list(history.live)).as_unit("us")
    return pd.concat([closes, pd.Series(list(history.live.values()), days)])
