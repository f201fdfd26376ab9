"""The walk-forward ledger, and the comparison of strategies out of sample."""

from riskopt.backtest.books.ledger import Ledger
from riskopt.backtest.fixed import FixedWeights
from riskopt.backtest.results.study import Study
from riskopt.backtest.run import run_backtest
from riskopt.backtest.selection import Selection
from riskopt.backtest.splits import Splits, random_splits
from riskopt.backtest.strategy import Strategy
from riskopt.backtest.sweeping import sweep

__all__ = [
    "FixedWeights",
    "Ledger",
    "Selection",
    "Splits",
    "Strategy",
    "Study",
    "random_splits",
    "run_backtest",
    "sweep",
]
