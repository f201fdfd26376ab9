"""The market as the ledger reads it: plain arrays over every asset, gaps included."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from riskopt.errors import InputError
from riskopt.market import Market, load
from riskopt.models.constraints import ByAsset
from riskopt.models.groups import OTHERS
from riskopt.risk.distribution import Floats, as_vector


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
    for_models
        The market without the tables that no model reads, so that its windows are quick to cut.
    moves
        What a holding earns: nothing during a gap, and the whole move on the row that ends it.
    quoted
        Whether the asset can be traded at the row's close.
    silence
        The number of rows since the last quote, or 0 while a price is still carried forward.
    """

    def __init__(self, market: Market) -> None:
        universe = market.universe
        self.market, self.rows, self.assets = market, market.returns.index, universe.returns.columns
        self.quoted = np.ascontiguousarray(universe.quoted.to_numpy(dtype=bool))
        self.moves = np.array(universe.returns.to_numpy(dtype=float), order="C")
        if np.isinf(self.moves).any():
            raise InputError("Some returns are infinite. riskopt.load finds them.")
        bare = replace(universe, jumps=universe.jumps.iloc[:0], closes=None, opening=None)
        self.for_models = replace(market, prices=None, _loaded=(market.returns, bare))
        self.silence = np.zeros(self.moves.shape, dtype=np.int32)
        if (unknown := np.isnan(self.moves)).any():
            prices = universe.prices
            across = (prices / prices.ffill().shift() - 1).to_numpy()
            self.moves[unknown] = np.nan_to_num(across[unknown], nan=0.0)
            positions = np.arange(len(self.rows))[:, None]
            latest = np.maximum.accumulate(np.where(self.quoted, positions, -1), axis=0)
            self.silence[:] = (positions - latest) * prices.isna().to_numpy()

    def spread(self, values: ByAsset) -> Floats:
        """Turn one number, or numbers by name, into a vector over the assets."""
        if not isinstance(values, Mapping):
            return np.full(len(self.assets), float(values))
        return np.array([values.get(name, values.get(OTHERS, 0.0)) for name in self.assets])
