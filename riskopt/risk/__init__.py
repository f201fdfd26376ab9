"""Plain functions of a vector of returns."""

from riskopt.risk.dominance import dominance_margin, dominates, tail_differences
from riskopt.risk.losses import cvar, expected_shortfall, tail, value_at_risk

__all__ = [
    "cvar",
    "dominance_margin",
    "dominates",
    "expected_shortfall",
    "tail",
    "tail_differences",
    "value_at_risk",
]
