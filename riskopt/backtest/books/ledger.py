"""Positions, cash, trades and costs. Amounts are multiples of the starting value, which is 1."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from riskopt.risk.distribution import Floats

ACCOUNTS = ("opening", "turnover", "cost", "gain", "interest", "cash", "closing", "borrowing")
FAILURES = ("infeasible", "failed")
_MOST_ROUNDS = 200


@dataclass(frozen=True, eq=False, repr=False)
class Ledger:
    """One strategy's books. A period starts with its trades, made at the previous close.

    Attributes
    ----------
    accounts
        By period: ``closing = opening - cost + gain + interest``, which is also ``cash`` plus the
        positions; ``turnover``, the sum of absolute weight changes; and ``borrowing``, the part of
        the cost that is the fee on short positions.
    trades, positions
        By period and asset: the value bought (negative if sold), and the value held at the close.
    weights
        By period and asset: the weights that earn the period's return.
    rebalances
        By the last row of each window: ``status``, whether it was ``traded``, the solve's
        in-sample ``objective`` and ``gap``, and a ``message``; for a selection, who was ``chosen``.
    events
        Delistings, bankruptcies and ruin, in ``row``, ``asset``, ``event`` and ``message``.
    """

    accounts: pd.DataFrame
    trades: pd.DataFrame
    positions: pd.DataFrame
    weights: pd.DataFrame
    rebalances: pd.DataFrame
    events: pd.DataFrame

    def __repr__(self) -> str:
        return f"Ledger({len(self.accounts):,} periods, {len(self.rebalances):,} rebalances)"

    @property
    def returns(self) -> pd.Series:
        """Simple returns per period, net of costs; 0 once everything is lost."""
        opening = self.accounts["opening"]
        return (self.accounts["closing"] / opening - 1).where(opening > 0, 0.0).rename("return")

    @property
    def charges(self) -> pd.Series:
        """Each period's cost, as a fraction of the opening value."""
        opening = self.accounts["opening"]
        return (self.accounts["cost"] / opening).where(opening > 0, 0.0)


class Book:
    """The running balances. `rates` is each asset's cost, as a fraction of the value traded."""

    def __init__(self, rates: Floats) -> None:
        self.rates, self.positions, self.cash = rates, np.zeros(len(rates)), 1.0

    @property
    def value(self) -> float:
        return self.cash + float(self.positions.sum())

    @property
    def weights(self) -> Floats:
        return self.positions / self.value

    def trades_to(self, target: Floats, tradable: NDArray[np.bool_]) -> Floats:
        """Return the trades after which, and after their cost, the weights are `target`.

        What cannot be traded cannot be trimmed to pay either, so the rest pays the whole cost.
        """
        value, rates = self.value, self.rates * tradable
        payers = 1 - float(target[~tradable].sum())
        if payers <= 2 * float(rates @ np.abs(target)):
            payers = 1.0  # Too little can be sold to pay, so the cost comes out of cash.
        left = value
        # The cost depends on the trades, and they on the cost. Each round gains several digits.
        for _ in range(_MOST_ROUNDS):
            cost = float(rates @ np.abs(target * left - self.positions))
            before, left = left, value - cost / payers
            if abs(left - before) <= 1e-16 * value:
                break
        trades = np.where(tradable, target * left - self.positions, 0.0)
        rounding = (np.abs(trades) <= 1e-14 * value) & (target != 0)
        return np.where(rounding, 0.0, trades)

    def settle(self, trades: Floats) -> float:
        """Make the trades, and return their cost."""
        cost = float(self.rates @ np.abs(trades))
        self.positions = self.positions + trades
        self.cash -= float(trades.sum()) + cost
        return cost

    def pay_lenders(self, fees: Floats) -> float:
        """Pay each asset's fee on the value that is held short, and return the total."""
        paid = float(fees @ np.maximum(-self.positions, 0))
        self.cash -= paid
        return paid

    def earn(self, moves: Floats, cash_return: float) -> tuple[float, float]:
        """Let one period pass, and return the gain on the positions and the interest on cash."""
        gains, interest = self.positions * moves, self.cash * cash_return
        self.positions = self.positions + gains
        self.cash += interest
        return float(gains.sum()), interest
