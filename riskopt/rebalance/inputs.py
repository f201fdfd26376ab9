"""Everything outside the settings that decides one day's orders."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from riskopt.backtest.timing import outlook_at
from riskopt.errors import InputError
from riskopt.market import Market
from riskopt.rebalance.holdings import Holdings


@dataclass(frozen=True, eq=False)
class Inputs:
    """The fitting window, and the prices and holdings on its last row.

    Attributes
    ----------
    prices
        Unadjusted prices of the assets that have a quote on that very row, and of any holdings
        outside the market that have one.
    """

    past: Market
    prices: Mapping[str, float]
    holdings: Holdings

    @classmethod
    def of(
        cls,
        market: Market,
        window: int | None,
        holdings: Holdings,
        other_prices: Mapping[str, float] | None = None,
    ) -> "Inputs":
        prices = {**(other_prices or {}), **last_prices(market)}
        past = outlook_at(market, -1, window).past
        names = list(dict.fromkeys([*past.universe.returns.columns, *prices]))
        return cls(past, prices, holdings.spelt_as(names))

    @property
    def date(self) -> dt.date:
        return last_date(self.past)

    @property
    def opening(self) -> pd.Timestamp:
        """The date of the prices that the window's first returns start from."""
        assert self.past.prices is not None
        return pd.Timestamp(self.past.prices.index[0])

    @property
    def assets(self) -> list[str]:
        """The market's assets, whether or not they have a full window."""
        return self.past.universe.returns.columns.tolist()

    @property
    def unquoted(self) -> list[str]:
        return [name for name in self.assets if name not in self.prices]

    @property
    def young(self) -> list[str]:
        """The assets that have a price, but no full window of returns."""
        window = self.past.returns.columns
        return [name for name in self.assets if name not in window and name in self.prices]

    @property
    def outside(self) -> list[str]:
        assets = set(self.assets)
        return [name for name in self.holdings.quantities if name not in assets]


def last_date(market: Market) -> dt.date:
    label = market.returns.index[-1]
    if not isinstance(label, pd.Timestamp):
        raise InputError(
            "Orders need dated prices, to tell how old they are, and these rows have no dates. "
            "Add a column of dates."
        )
    return label.date()


def last_prices(market: Market) -> dict[str, float]:
    """Return the quotes on the last row: unadjusted closes wherever the source has them."""
    if market.prices is None:
        raise InputError(
            "Orders need prices, and this data holds returns. Give a price for every asset."
        )
    universe = market.universe
    prices = universe.prices.iloc[-1]
    if universe.closes is not None:
        has_closes = universe.closes.notna().any()
        prices = universe.closes.iloc[-1].where(has_closes, prices)
    usable = universe.quoted.iloc[-1] & (prices > 0)
    return {str(name): float(price) for name, price in prices[usable].items()}
