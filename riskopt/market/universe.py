"""All the selected assets, gaps included: what a backtest or a rebalancing run needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# A 2-for-1 split on a day when the share rises by 8 % still moves the price by this factor.
_SPLIT_FACTOR = 1.85
_THREE_FOR_TWO = (0.65, 0.685)


@dataclass(frozen=True, eq=False)
class Universe:
    """Tables on the rows of `Market.returns`, one column for every selected asset.

    No cell depends on a later row.

    Attributes
    ----------
    returns
        Simple returns per period, as fractions; NaN where this price or the last is unknown.
    quoted
        True where the source has a value for that very row; False if carried or unknown.
    prices
        Adjusted prices, carried over the first `max_gap` periods of any gap and NaN after that.
        The move across a longer gap is the ratio of the prices on either side of it. For an asset
        that was given as returns, the growth of 1 over its known returns.
    jumps
        Moves that look like unadjusted splits, oldest first, in the columns `asset`, `row` (a row
        label) and `size` (the move as a simple return).
    closes
        Unadjusted closes, carried in the same way; NaN for an asset whose source does not give
        them beside its adjusted ones, and None if no source does.
    opening
        The adjusted prices one period before the first row; None if returns were loaded.
    members
        True where the asset belongs to the index, and so may be bought; None if all may be.
    """

    returns: pd.DataFrame
    quoted: pd.DataFrame
    prices: pd.DataFrame
    jumps: pd.DataFrame
    closes: pd.DataFrame | None = None
    opening: pd.Series | None = None
    members: pd.DataFrame | None = None

    @classmethod
    def from_returns(cls, returns: pd.DataFrame) -> "Universe":
        growth = (1 + returns).clip(lower=0).cumprod()
        return cls(returns, returns.notna(), growth, find_jumps(returns))

    @cached_property
    def bankrupt(self) -> pd.Index:
        """The assets that have lost everything by the last row. They are gone for good."""
        return self.prices.columns[self.prices.to_numpy()[-1] <= 0]

    @property
    def outsiders(self) -> pd.Index:
        """The assets that are not `members` on the last row."""
        assets = self.returns.columns
        return assets[:0] if self.members is None else assets[~self.members.to_numpy()[-1]]

    @property
    def usable(self) -> NDArray[np.bool_]:
        """Whether each asset has no gap, is not bankrupt, and is a member on the last row."""
        # Returns are finite where they are known, so a sum is the quickest way to find a gap.
        usable = ~np.isnan(np.ones(len(self.returns)) @ self.returns.to_numpy(float))
        if len(self.bankrupt):
            usable &= ~self.returns.columns.isin(self.bankrupt)
        return np.asarray(usable if self.members is None else usable & self.members.to_numpy()[-1])

    def rows(self, start: int, stop: int) -> "Universe":
        """Return the rows from position `start` up to `stop`, neither of them negative."""
        returns = self.returns.iloc[start:stop]
        opening = self.opening
        if opening is not None and start > 0:
            opening = self.prices.iloc[start - 1]
        jumps = self.jumps
        if len(jumps):
            jumps = jumps[jumps["row"].isin(returns.index)].reset_index(drop=True)
        return Universe(
            returns,
            self.quoted.iloc[start:stop],
            self.prices.iloc[start:stop],
            jumps,
            None if self.closes is None else self.closes.iloc[start:stop],
            opening,
            None if self.members is None else self.members.iloc[start:stop],
        )


def find_jumps(moves: pd.DataFrame, *, prices: bool = False) -> pd.DataFrame:
    """List the simple returns as large as a 2-for-1 split; for moves of `prices`, 3-for-2 too."""
    values = moves.to_numpy(dtype=float)
    large = (values > 1 - _THREE_FOR_TWO[1]) | (values < _THREE_FOR_TWO[1] - 1)
    jumpy = np.flatnonzero(large.any(axis=0))
    rows, among = np.nonzero(large[:, jumpy])
    columns = jumpy[among]
    sizes = values[rows, columns]
    ratios = 1 + sizes
    split = (ratios >= _SPLIT_FACTOR) | (ratios <= 1 / _SPLIT_FACTOR)
    split |= prices & (ratios >= _THREE_FOR_TWO[0]) & (ratios <= _THREE_FOR_TWO[1])
    return pd.DataFrame(
        {
            "asset": moves.columns[columns[split]],
            "row": moves.index[rows[split]],
            "size": sizes[split],
        }
    )
