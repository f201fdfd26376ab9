"""The market as the ledger reads it: plain arrays over every asset, gaps included."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from riskopt.errors import InputError
from riskopt.market import Market, load
from riskopt.market.universe import Universe
from riskopt.models.constraints import ByAsset
from riskopt.models.groups import OTHERS
from riskopt.risk.distribution import Floats, as_vector

_SHUT_SHARE = 0.01
_LONGEST_HOLIDAY = 5


def as_history(data: Market | pd.DataFrame) -> Market:
    """Return `data` as a market whose rows are consecutive periods."""
    if isinstance(data, pd.DataFrame):
        data = load(data, kind="returns", require_complete=False)
    if not isinstance(data, Market):
        raise InputError(
            f"The data must be a Market or a DataFrame of returns, not {type(data).__name__}. "
            "riskopt.load makes a Market of a file or a table, with its benchmark."
        )
    if data.probabilities is not None:
        raise InputError(
            "These rows have probabilities, so they are scenarios and not a history. "
            "Load periods instead, without a probability column."
        )
    rows = data.returns.index
    if isinstance(rows, pd.DatetimeIndex) and not (rows.is_monotonic_increasing and rows.is_unique):
        raise InputError("The dates must rise from row to row. riskopt.load puts them in order.")
    if data.benchmark is not None:
        if not data.benchmark.index.equals(rows):
            raise InputError("The benchmark is not on the rows of the returns. Use riskopt.load.")
        as_vector(data.benchmark, "benchmark")
    return data


class MarketArrays:
    """Tables of rows by assets. No cell depends on a later row.

    Attributes
    ----------
    names
        The `assets` as Python objects, which pandas looks up and picks from many times faster.
    for_models
        The market with those names and only the tables that a model reads, for quick windows.
    moves
        What a holding earns: nothing during a gap, and the whole move on the row that ends it.
    quoted
        Whether the asset can be traded at the row's close.
    silence
        The number of rows since the last quote, or 0 while a price is still carried forward.
    outside
        Whether the asset is not a member of the index, and so cannot be bought.
    shut
        Whether the asset has only just stopped being quoted, as on a holiday of its market.
    closed
        By row: whether so many assets are `shut` that a rebalance waits.
    """

    def __init__(self, market: Market) -> None:
        universe = market.universe
        self.market, self.rows, self.assets = market, market.returns.index, universe.returns.columns
        self.names, prices = self.assets.astype(object), universe.prices
        alive = ~np.logical_or.accumulate(prices.to_numpy() <= 0)
        self.quoted = np.ascontiguousarray(universe.quoted.to_numpy(dtype=bool) & alive)
        self.moves = np.array(universe.returns.to_numpy(dtype=float), order="C")
        if np.isinf(self.moves).any():
            raise InputError("Some returns are infinite. riskopt.load finds them.")
        self.for_models = _for_models(market, self.names)
        if (unknown := np.isnan(self.moves)).any():
            across = (prices / prices.ffill().shift() - 1).to_numpy()
            self.moves[unknown] = np.nan_to_num(across[unknown], nan=0.0)
        since, carried = _rows_since(self.quoted), prices.notna().to_numpy()
        self.silence = since * ~carried
        # Among slower rows a longer gap is no holiday, and waiting for it would take months.
        daily = (market.periods_per_year or np.inf) > 52
        pausing = (since <= _LONGEST_HOLIDAY) | carried if daily else since <= 1
        self.shut = ~self.quoted & alive & pausing & np.logical_or.accumulate(self.quoted)
        members = universe.members
        self.outside = np.zeros_like(self.quoted) if members is None else ~members.to_numpy()
        self.shut &= ~self.outside
        count, trading = self.shut.sum(axis=1), (self.quoted & ~self.outside).sum(axis=1)
        closed = (count > 0) & (count >= _SHUT_SHARE * (count + trading))
        self.closed = closed & (_rows_since(~closed) <= (2 * _LONGEST_HOLIDAY if daily else 1))

    def next_open(self, row: int) -> int:
        """Return the first row from `row` on that is not `closed`, or else the last."""
        while self.closed[row] and row + 1 < len(self.rows):
            row += 1
        return row

    def by_name(self, weights: Floats | None) -> dict[Any, float] | None:
        """Return the weights that are not zero, or None if there are none."""
        if weights is None or not len(held := np.flatnonzero(weights)):
            return None
        return dict(zip(self.names.to_numpy()[held].tolist(), weights[held].tolist(), strict=True))

    def spread(self, values: ByAsset) -> Floats:
        """Turn one number, or numbers by name, into a vector over the assets."""
        if not isinstance(values, Mapping):
            return np.full(len(self.assets), float(values))
        return np.array([values.get(name, values.get(OTHERS, 0.0)) for name in self.assets])


def _for_models(market: Market, names: pd.Index) -> Market:
    def renamed(table: pd.DataFrame) -> pd.DataFrame:
        return table.set_axis(names, axis="columns")

    whole = market.universe
    members = None if whole.members is None else renamed(whole.members)
    returns, quoted, prices = map(renamed, (whole.returns, whole.quoted, whole.prices))
    bare = Universe(returns, quoted, prices, whole.jumps.iloc[:0], members=members)
    return replace(market, prices=None, _loaded=(market.returns, bare))


def _rows_since(marked: NDArray[np.bool_]) -> NDArray[np.int32]:
    """Count the rows since the last one that is marked, down each column."""
    positions = np.arange(len(marked), dtype=np.int32).reshape(-1, *[1] * (marked.ndim - 1))
    return positions - np.maximum.accumulate(np.where(marked, positions, -1), axis=0)
