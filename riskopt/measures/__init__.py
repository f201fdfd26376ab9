"""Risk measures, one a file. Exporting one here offers it to every face of riskopt."""

from riskopt.measures.cvar import CVaR
from riskopt.measures.mad import MAD

__all__ = ["MAD", "CVaR"]
