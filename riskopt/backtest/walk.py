"""One strategy's walk through a history, a period at a time."""

import logging
import math
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from riskopt.backtest.arrays import MarketArrays
from riskopt.backtest.ledger import ACCOUNTS, Book, Ledger
from riskopt.backtest.restriction import SOLD, around_frozen
from riskopt.backtest.strategy import Strategy
from riskopt.backtest.timing import outlook_at, within_band
from riskopt.backtest.walk_forward import WalkForward
from riskopt.errors import InfeasibleError, InputError, SolverError
from riskopt.models import Model
from riskopt.risk.distribution import Floats
from riskopt.wording import label_text, listing, percent

logger = logging.getLogger(__name__)


class Rebalancing(NamedTuple):
    """A decision as a vector over all the assets; `target` is None if the window failed.

    `eligible` marks the assets that the decision covers, and `refused` an `InputError`.
    """

    target: Floats | None
    status: str
    message: str
    objective: float = math.nan
    gap: float = math.nan
    eligible: Any = None
    refused: bool = False


def choose(
    strategy: Strategy,
    history: MarketArrays,
    plan: WalkForward,
    row: int,
    current: Floats | None = None,
) -> Rebalancing:
    """Decide at the close of `row`, from the `current` weights or else from cash."""
    is_model, assets = isinstance(strategy.rule, Model), history.assets
    market = history.for_models if is_model else history.market
    past, frozen = outlook_at(market, row, None if plan.growing else plan.window)
    held = None
    if current is not None:
        owned = np.flatnonzero(current)
        held = dict(zip(assets[owned].tolist(), current[owned].tolist(), strict=True))
    try:
        weights, result, notes = strategy.decide(past, held, frozen, cash_buffer=plan.cash_buffer)
    except InfeasibleError as error:
        return Rebalancing(None, "infeasible", str(error))
    except SolverError as error:
        return Rebalancing(None, "failed", str(error))
    except Exception as error:
        # A model can refuse one window's numbers and take the next. A function's error is a bug.
        if is_model and isinstance(error, InputError):
            return Rebalancing(None, "failed", str(error), refused=True)
        error.add_note(f"In the window that ends at {label_text(history.rows[row])}.")
        raise
    target, eligible = np.zeros(len(assets)), np.zeros(len(assets), dtype=bool)
    places = assets.get_indexer(weights.index)
    target[places], eligible[places] = weights.to_numpy(), True
    if result is None:
        return Rebalancing(target, "given", " ".join(notes), eligible=eligible)
    return Rebalancing(
        target, result.status, " ".join(notes), result.objective, result.gap, eligible
    )


class Walk:
    """The state of a walk. `ready` holds decisions from cash that were made ahead, by row."""

    def __init__(
        self,
        strategy: Strategy,
        history: MarketArrays,
        plan: WalkForward,
        ready: Mapping[int, Rebalancing] | None = None,
    ) -> None:
        self.strategy, self.history, self.plan, self.ready = strategy, history, plan, ready or {}
        self.book = Book(history.spread(plan.cost_bps) / 1e4)
        self.choices: dict[int, Rebalancing] = {}
        self.pending: dict[int, Floats] = {}
        self.standing: Floats | None = None
        self.traded: set[int] = set()
        self.events: list[tuple[Hashable, Hashable, str, str]] = []

    def run(self, decided: Callable[[], object] = lambda: None) -> Ledger:
        """Walk to the end, calling `decided` for each window."""
        history, plan, book = self.history, self.plan, self.book
        due = set(plan.decision_rows(history.rows))
        cash_return = plan.cash_return(history.market.periods_per_year)
        count = len(history.rows) - plan.first
        accounts = np.zeros((count, len(ACCOUNTS)))
        trades, positions, weights = np.zeros((3, count, len(history.assets)))
        for close in range(plan.first - plan.delay - 1, len(history.rows) - 1):
            period, opening = close + 1 - plan.first, book.value
            if opening <= 0:
                accounts[period] = opening, 0, 0, 0, 0, opening, opening
                if close in due:
                    decided()
                continue
            sales = self._delisting_sales(close)
            cost, turnover = book.settle(sales), float(np.abs(sales).sum()) / opening
            if close in due:
                self._decide(close)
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
            gain, interest = book.earn(history.moves[close + 1], cash_return)
            accounts[period] = opening, turnover, cost, gain, interest, book.cash, book.value
            positions[period] = book.positions
            if book.value <= 0:
                self._log(close + 1, None, "ruined", "Everything was lost, so trading stopped.")
        return self._ledger(accounts, trades, positions, weights)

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

    def _decide(self, close: int) -> None:
        strategy, history, plan = self.strategy, self.history, self.plan
        # An order that is still waiting will have replaced the holdings when this one is made.
        current = self.pending[max(self.pending)] if self.pending else self.book.weights
        held, choice = current != 0, None
        if strategy.ignores_holdings and history.quoted[close, held].all():
            choice = self.ready.get(close) or choose(strategy, history, plan, close)
            if choice.target is not None and not choice.eligible[held].all():
                sold = listing(history.assets[held & ~choice.eligible])
                choice = choice._replace(message=f"{choice.message} {SOLD.format(sold)}".strip())
        choice = choice or choose(strategy, history, plan, close, current)
        self.choices[close] = choice
        if choice.target is not None:
            self.pending[close + plan.delay] = choice.target.copy()

    def _target(self, close: int) -> Floats | None:
        """Return the weights to trade to at this close, if any."""
        weights, frozen = self.book.weights, ~self.history.quoted[close]
        if (order := self.pending.pop(close, None)) is not None:
            target = around_frozen(order, weights, frozen, 1 - self.plan.cash_buffer)
            if not within_band(weights, target, self.plan.band):
                self.standing = order
                self.traded.add(close - self.plan.delay)
                return target
        if self.plan.hold == "constant" and self.standing is not None:
            return around_frozen(self.standing, weights, frozen, 1 - self.plan.cash_buffer)
        return None

    def _ledger(self, accounts: Floats, *by_asset: Floats) -> Ledger:
        choices, labels = self.choices, self.history.rows
        if all(choice.refused for choice in choices.values()):
            raise InputError(next(iter(choices.values())).message)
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
        )
        events = pd.DataFrame(self.events, columns=["row", "asset", "event", "message"])
        return Ledger(
            pd.DataFrame(accounts, rows, ACCOUNTS), trades, positions, weights, rebalances, events
        )
