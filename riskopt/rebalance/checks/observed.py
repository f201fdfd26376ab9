"""`Observed`: every series that can move an order, on the rows of its source."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from riskopt.market import Market
from riskopt.market.alignment.assemble import EQUAL_WEIGHT
from riskopt.market.yahoo.adjustments import Flaw
from riskopt.market.yahoo.download import Downloaded


@dataclass(frozen=True, eq=False)
class Observed:
    """What the guards look at. Resampling would hide a day's fault among a week's moves.

    Attributes
    ----------
    prices
        The adjusted prices of the assets, the benchmark and other holdings, and the exchange
        rates. They are NaN wherever there is no quote.
    closes
        The unadjusted closes, of the series whose source gives them too.
    rates
        The columns that are exchange rates.
    splits, flaws
        By ticker, as in `TickerHistory`.
    live
        By ticker, the move of an unfinished bar from the last close, by its ISO date.
    """

    prices: pd.DataFrame
    closes: pd.DataFrame
    rates: frozenset[str] = frozenset()
    splits: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    flaws: Mapping[str, tuple[Flaw, ...]] = field(default_factory=dict)
    live: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    @classmethod
    def of(cls, market: Market, downloaded: Downloaded | None = None) -> "Observed":
        universe = market.universe
        prices = universe.prices.where(universe.quoted)
        if (name := benchmark_column(market)) is not None:
            assert market.benchmark is not None
            prices = _beside(prices, (1 + market.benchmark).cumprod().to_frame(name))
        if market.prices is not None:
            opening = market.prices.iloc[0] if universe.opening is None else universe.opening
            first = opening.reindex(prices.columns).mask(prices.columns == name, 1.0)
            prices = pd.concat([first.to_frame(market.prices.index[0]).T, prices])
        closes = prices.iloc[:, :0]
        if universe.closes is not None:
            closes = universe.closes.where(universe.quoted).dropna(axis="columns", how="all")
        if downloaded is None:
            return cls(prices, closes)
        rates = [rate.loc[: prices.index[-1]].rename(n) for n, rate in downloaded.rates.items()]
        histories = downloaded.histories
        return cls(
            _beside(prices, *(rate.to_frame() for rate in rates)),
            closes,
            frozenset(downloaded.rates),
            {name: history.splits for name, history in histories.items()},
            {name: history.flaws for name, history in histories.items()},
            {
                name: {day: now / one.bars["close"].iloc[-1] - 1 for day, now in one.live.items()}
                for name, one in histories.items()
            },
        )

    def only(self, names: list[str]) -> "Observed":
        """Return the named series, and the exchange rates."""
        wanted = [*names, *self.rates]
        return replace(
            self,
            prices=self.prices.loc[:, self.prices.columns.isin(wanted)],
            closes=self.closes.loc[:, self.closes.columns.isin(wanted)],
        )

    def __or__(self, other: "Observed") -> "Observed":
        return Observed(
            _beside(self.prices, other.prices),
            _beside(self.closes, other.closes),
            self.rates | other.rates,
            {**self.splits, **other.splits},
            {**self.flaws, **other.flaws},
            {**self.live, **other.live},
        )

    @cached_property
    def moves(self) -> pd.DataFrame:
        return moves_of(self.prices)


def moves_of(prices: pd.DataFrame) -> pd.DataFrame:
    """Return each quote's simple return since the quote before, however long ago that was."""
    values = prices.to_numpy() / prices.ffill().shift().to_numpy() - 1
    return pd.DataFrame(values, prices.index, prices.columns)


def benchmark_column(market: Market) -> str | None:
    """Return the benchmark's name, if it is a series of its own and not made of assets."""
    if market.benchmark is None or market.benchmark_weights is not None:
        return None
    return None if market.benchmark.name == EQUAL_WEIGHT else str(market.benchmark.name)


def benchmark_series(market: Market) -> list[str]:
    """Return the names of the series that the benchmark is made of."""
    if (name := benchmark_column(market)) is not None:
        return [name]
    if market.benchmark_weights is not None:
        return market.benchmark_weights.index.tolist()
    return [] if market.benchmark is None else market.universe.returns.columns.tolist()


def _beside(*frames: pd.DataFrame) -> pd.DataFrame:
    """Join tables on all their dates. Of two columns with one name, the later is kept."""
    joined = pd.concat(frames, axis="columns", sort=True)
    return joined.loc[:, ~joined.columns.duplicated(keep="last")]
