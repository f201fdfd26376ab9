"""Statistics of a history of simple returns, oldest first.

`periods_per_year` scales a figure to a year; with 1 it stays per period. Deviations are those of
a sample, with n - 1. A ratio with nothing to divide by is NaN.
"""

import math

import numpy as np

from riskopt.risk.distribution import Floats

_ROUNDING = 1e-14


def cumulative_return(returns: Floats) -> float:
    return float(np.prod(1 + returns) - 1)


def annual_return(returns: Floats, periods_per_year: float) -> float:
    """Return the compound rate of growth; -1 if everything was lost."""
    growth = np.float64(max(1 + cumulative_return(returns), 0))
    with np.errstate(over="ignore"):
        return float(growth ** (periods_per_year / len(returns)) - 1)


def deviation(returns: Floats, periods_per_year: float = 1) -> float:
    if len(returns) < 2:
        return math.nan
    return float(returns.std(ddof=1)) * math.sqrt(periods_per_year)


def sharpe_ratio(excess: Floats, periods_per_year: float = 1) -> float:
    """Return the mean of `excess` over its deviation.

    For returns above a benchmark's, rather than above cash, this is the information ratio.
    """
    return _ratio(float(excess.mean()), deviation(excess)) * math.sqrt(periods_per_year)


def sortino_ratio(excess: Floats, periods_per_year: float = 1) -> float:
    """Return the mean of `excess` over the root mean square of its losses, over all periods."""
    downside = math.sqrt(np.mean(np.minimum(excess, 0) ** 2))
    return _ratio(float(excess.mean()), downside) * math.sqrt(periods_per_year)


def drawdowns(returns: Floats) -> Floats:
    """Return each period's fall from the highest value so far, the start included; positive."""
    growth = np.cumprod(1 + returns)
    return 1 - growth / np.maximum(np.maximum.accumulate(growth), 1)


def drawdown_spells(returns: Floats) -> list[tuple[int, int, int]]:
    """Return the stretches below a peak, deepest first.

    Each is the position of its first period, of its lowest, and of the one that regains the peak,
    which is the number of periods if none does.
    """
    depths = drawdowns(returns)
    edges = np.flatnonzero(np.diff(depths > _ROUNDING, prepend=False, append=False))
    spells = [
        (start, start + int(depths[start:stop].argmax()), stop)
        for start, stop in edges.reshape(-1, 2).tolist()
    ]
    return sorted(spells, key=lambda spell: -depths[spell[1]])


def beta(returns: Floats, benchmark: Floats) -> float:
    if not deviation(benchmark) > _ROUNDING:
        return math.nan
    centred = benchmark - benchmark.mean()
    return float(centred @ returns / (centred @ centred))


def _ratio(gain: float, risk: float) -> float:
    return gain / risk if risk > _ROUNDING else math.nan
