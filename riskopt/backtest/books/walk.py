"""One strategy's walk through a history, a period at a time."""

import logging
from collections.abc import Callable, Hashable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from riskopt.backtest.books.arrays import MarketArrays
from riskopt.backtest.books.decisions import FromCash, Rebalancing, choose
from riskopt.backtest.books.ledger import ACCOUNTS, Book, Ledger
from riskopt.backtest.fixed import FixedWeights
from riskopt.backtest.restriction import around_frozen, reasons_for_selling, without_buying
from riskopt.backtest.strategy import Strategy
from riskopt.backtest.timing import within_band
from riskopt.backtest.walk_forward import WalkForward
from riskopt.errors import InputError
from riskopt.market.clock import years_by_row
from riskopt.risk.distribution import Floats
from riskopt.wording import label_text, listing, percent

logger = logging.getLogger(__name__)


class Walk:
    """The state of a walk.

    `interest` is what cash earns on each row. `ready` holds decisions from cash that were made
    ahead, by row.

    Attributes
    ----------
    overdue
        The row on which a rebalance that has not yet been decided fell due.
    pending
        The targets that have not yet been traded to, by the row of their decision.
    awaited, repeats
        The assets that the last rebalance had to go round, for want of a price; and the rows on
        which one was repeated for them. A repeat waits for no further asset, or there could be one
        on every row.
    """

    def __init__(
        self,
        strategy: Strategy,
        history: MarketArrays,
        plan: WalkForward,
        interest: Floats,
        ready: Mapping[int, Rebalancing] | None = None,
    ) -> None:
        self.strategy, self.history, self.plan = strategy, history, plan
        self.ready = FromCash(strategy, history, plan, ready)
        self.left_alone = isinstance(strategy.rule, FixedWeights) and not strategy.rule.rebalance
        self.book, self.interest = Book(history.spread(plan.cost_bps) / 1e4), interest
        self.choices: dict[int, Rebalancing] = {}
        self.overdue: int | None = None
        self.pending: dict[int, Floats] = {}
        self.awaited = np.zeros(len(history.assets), dtype=bool)
        self.repeats: set[int] = set()
        self.standing: Floats | None = None
        self.traded: set[int] = set()
        self.events: list[tuple[Hashable, Hashable, str, str]] = []

    def run(self, decided: Callable[[], object] = lambda: None) -> Ledger:
        """Walk to the end, calling `decided` for each window."""
        history, plan, book = self.history, self.plan, self.book
        due = set(plan.decision_rows(history.rows))
        years, fees = years_by_row(history.market), history.spread(plan.borrow_bps) / 1e4
        count = len(history.rows) - plan.first
        accounts = np.zeros((count, len(ACCOUNTS)))
        trades, positions, weights = np.zeros((3, count, len(history.assets)))
        for close in range(plan.first - plan.delay - 1, len(history.rows) - 1):
            period, opening = close + 1 - plan.first, book.value
            if opening <= 0:
                accounts[period] = opening, 0, 0, 0, 0, opening, opening, 0
                if close in due:
                    decided()
                continue
            sales = self._delisting_sales(close)
            cost, turnover = book.settle(sales), float(np.abs(sales).sum()) / opening
            self._consider(close, is_due=close in due)
            if close in due:
                decided()
            if period < 0:
                continue
            trades[period] = sales
            if (target := self._target(close)) is not None:
                turnover += float(np.abs(target - book.weights).sum())
                orders = book.trades_to(target, history.quoted[close])
                cost += book.settle(orders)
                trades[period] += orders
            weights[period] = book.weights
            fee = 0.0 if years is None else book.pay_lenders(fees * years[close + 1])
            self._log_bankruptcies(close + 1)
            gain, interest = book.earn(history.moves[close + 1], self.interest[close + 1])
            cost += fee
            accounts[period] = opening, turnover, cost, gain, interest, book.cash, book.value, fee
            positions[period] = book.positions
            if book.value <= 0:
                self._log(close + 1, None, "ruined", "Everything was lost, so trading stopped.")
        return self._ledger(accounts, trades, positions, weights)

    def _log_bankruptcies(self, row: int) -> None:
        history = self.history
        lost = (history.moves[row] <= -1) & (self.book.positions != 0)
        for asset in np.flatnonzero(lost).tolist():
            name, weight = history.assets[asset], percent(self.book.weights[asset], 3)
            message = f"{name}, {weight} of the portfolio, lost everything and is gone for good."
            self._log(row, name, "bankrupt", message)

    def _delisting_sales(self, close: int) -> Floats:
        history, positions = self.history, self.book.positions
        gone = (history.silence[close] > self.plan.delist_after) & (positions != 0)
        for asset in np.flatnonzero(gone).tolist():
            last = history.rows[close - history.silence[close, asset]]
            message = (
                f"{history.assets[asset]} had no quote after {label_text(last)}, so it counts as "
                f"delisted: {percent(self.book.weights[asset], 3)} of the portfolio was closed at "
                "the last price."
            )
            self._log(close, history.assets[asset], "delisted", message)
            for target in (self.standing, *self.pending.values()):
                if target is not None:
                    target[asset] = 0.0
        return np.where(gone, -positions, 0.0)

    def _log(self, row: int, asset: Hashable, event: str, message: str) -> None:
        logger.info("%s: %s", label_text(self.history.rows[row]), message)
        self.events.append((self.history.rows[row], asset, event, message))

    def _consider(self, close: int, *, is_due: bool) -> None:
        """Decide if a rebalance is due or unfinished, unless it must wait for a market to open."""
        history, remark = self.history, ""
        bought = self.left_alone and (self.traded or self.pending)
        if is_due and self.overdue is None and not bought:
            self.overdue = close
        if history.closed[close] or close + self.plan.delay + 1 >= len(history.rows):
            return
        if self.overdue is not None:
            self.awaited[:] = True
            if self.overdue < close:
                remark = f"It {self._waited(self.overdue)}"
        elif (back := self.awaited & history.quoted[close]).any():
            self.repeats.add(close)
            remark = (
                f"It completes the last one, at the next quote of {listing(history.assets[back])}."
            )
        else:
            return
        # An order that is still waiting will have replaced the holdings when this one is made.
        current = self.pending[max(self.pending)] if self.pending else self.book.weights
        choice = self.choices[close] = self.decide(close, current).remarking(remark)
        self.overdue = None
        self.awaited &= choice.unpriced & ~history.quoted[close] & choice.repeatable
        if choice.target is not None:
            self.pending[close] = choice.target.copy()

    def _waited(self, due: int) -> str:
        history = self.history
        return (
            f"waited for the next quote: it was due on {label_text(history.rows[due])}, when "
            f"{listing(history.assets[history.shut[due]])} had none."
        )

    def decide(self, close: int, current: Floats) -> Rebalancing:
        """Decide at `close` from the `current` weights. The books play no part."""
        strategy, history, plan, held = self.strategy, self.history, self.plan, current != 0
        if not (strategy.ignores_holdings and history.quoted[close, held].all()):
            return choose(strategy, history, plan, close, current, current)
        choice = self.ready.at(close)
        if choice.target is None or not (sold := held & ~choice.eligible).any():
            return choice
        outsiders = history.names[history.outside[close]]
        return choice.remarking(" ".join(reasons_for_selling(history.names[sold], outsiders)))

    def _target(self, close: int) -> Floats | None:
        """Return the weights to trade to at this close, if any."""
        plan, weights, frozen = self.plan, self.book.weights, ~self.history.quoted[close]
        ripe = [row for row in self.pending if row + plan.delay <= close]
        if ripe and not self.history.closed[close]:
            # Of the orders that have waited for a market to open, the latest stands for them all.
            row, order = ripe[-1], [self.pending.pop(row) for row in ripe][-1]
            self._remark_on_trade(row, close, frozen & ((order != 0) | (weights != 0)))
            target = self._within_reach(order, close)
            if not (frozen.all() or within_band(weights, target, plan.band)):
                self.standing = order
                self.traded.add(row)
                return target
        if plan.hold == "constant" and self.standing is not None and not self.left_alone:
            return self._within_reach(self.standing, close)
        return None

    def _within_reach(self, wanted: Floats, close: int) -> Floats:
        history, weights = self.history, self.book.weights
        allowed = without_buying(wanted, weights, history.outside[close])
        return around_frozen(allowed, weights, ~history.quoted[close], 1 - self.plan.cash_buffer)

    def _remark_on_trade(self, row: int, close: int, unpriced: NDArray[np.bool_]) -> None:
        """Record what the quotes at `close` do to the order that was decided on `row`."""
        choice, due = self.choices[row], row + self.plan.delay
        if due < close:
            choice = choice.remarking(f"Its trade {self._waited(due)}")
        if (missed := unpriced & ~np.asarray(choice.unpriced)).any():
            self.awaited |= missed & (choice.repeatable and row not in self.repeats)
            names = listing(self.history.assets[missed])
            choice = choice.remarking(f"Not traded, for want of a price on the day: {names}.")
        self.choices[row] = choice

    def _ledger(self, accounts: Floats, *by_asset: Floats) -> Ledger:
        choices, labels = self.choices, self.history.rows
        if choices and all(choice.refused for choice in choices.values()):
            raise InputError(next(iter(choices.values())).message)
        if self.overdue is not None:
            message = "It was still waiting for a quote when the data ended."
            choices[self.overdue] = Rebalancing(None, "postponed", message)
        rows = labels[self.plan.first :]
        trades, positions, weights = (
            pd.DataFrame(table, rows, self.history.assets, copy=False) for table in by_asset
        )
        rebalances = pd.DataFrame(
            [
                (choice.status, row in self.traded, choice.objective, choice.gap, choice.message)
                for row, choice in choices.items()
            ],
            labels[list(choices)],
            ["status", "traded", "objective", "gap", "message"],
            object,
        ).astype({"status": str, "traded": bool, "objective": float, "gap": float})
        events = pd.DataFrame(self.events, columns=["row", "asset", "event", "message"])
        return Ledger(
            pd.DataFrame(accounts, rows, ACCOUNTS), trades, positions, weights, rebalances, events
        )
