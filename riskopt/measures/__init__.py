"""Risk measures, one a file. Exporting one here offers it to every face of riskopt."""

from riskopt.measures.active import Active
from riskopt.measures.cvar import CVaR
from riskopt.measures.drawdown import AverageDrawdown, CDaR, MaxDrawdown
from riskopt.measures.evar import EVaR
from riskopt.measures.gini import Gini
from riskopt.measures.mad import MAD
from riskopt.measures.semi_deviation import SemiDeviation
from riskopt.measures.volatility import Volatility
from riskopt.measures.worst_loss import WorstLoss

__all__ = [
    "MAD",
    "Active",
    "AverageDrawdown",
    "CDaR",
    "CVaR",
    "EVaR",
    "Gini",
    "MaxDrawdown",
    "SemiDeviation",
    "Volatility",
    "WorstLoss",
]
