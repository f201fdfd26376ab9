"""Falls from a peak of the summed returns, which start from a peak of zero.

The returns are added, not compounded: a compounded drawdown is not convex in the weights.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from riskopt.measures.base import RiskMeasure
from riskopt.measures.cvar import CVaR
from riskopt.measures.worst_loss import WorstLoss
from riskopt.risk.distribution import Floats
from riskopt.risk.losses import level_setting
from riskopt.solvers.problem import Hinges


class _Drawdown(RiskMeasure):
    ordered = scales = True

    def _shares(self, drawdowns: Floats, probabilities: Floats) -> Floats:
        """Return the weight of each period's drawdown in the value."""
        raise NotImplementedError

    def _summary(self, drawdowns: Any, probabilities: Floats, rules: list[Any]) -> Any:
        raise NotImplementedError

    def value(self, returns: Floats, probabilities: Floats) -> float:
        path = np.cumsum(returns)
        drawdowns = np.maximum(np.maximum.accumulate(path), 0) - path
        return float(self._shares(drawdowns, probabilities) @ drawdowns)

    def gradient(self, returns: Floats, probabilities: Floats) -> Floats:
        path = np.cumsum(np.append(0, returns))
        peaks = np.maximum.accumulate(path)
        shares = self._shares((peaks - path)[1:], probabilities)
        # A return counts in the drawdowns from its own period until the next peak.
        later = np.append(np.cumsum(shares[::-1])[::-1], 0)
        positions = np.where(path == peaks, np.arange(len(path)), len(path))[1:]
        recovered = np.minimum.accumulate(positions[::-1])[::-1] - 1
        return later[recovered] - later[:-1]

    def expression(self, returns: Any, probabilities: Floats, rules: list[Any]) -> Any:
        import cvxpy as cp

        drawdowns = cp.Variable(len(probabilities) + 1, nonneg=True)
        rules.append(drawdowns[1:] >= drawdowns[:-1] - returns)
        return self._summary(drawdowns[1:], probabilities, rules)


@dataclass(frozen=True)
class MaxDrawdown(_Drawdown):
    """The deepest fall of the summed returns from an earlier peak."""

    name, title = "max-drawdown", "maximum drawdown"

    def _shares(self, drawdowns: Floats, probabilities: Floats) -> Floats:
        return -WorstLoss().gradient(-drawdowns, probabilities)

    def _summary(self, drawdowns: Any, probabilities: Floats, rules: list[Any]) -> Any:
        return WorstLoss().expression(-drawdowns, probabilities, rules)

    def _hinges(self, probabilities: Floats) -> Hinges:
        return WorstLoss()._hinges(probabilities)._replace(running=1.0)


@dataclass(frozen=True)
class AverageDrawdown(_Drawdown):
    """The mean distance of the summed returns below their peak so far."""

    name, title = "average-drawdown", "average drawdown"

    def _shares(self, drawdowns: Floats, probabilities: Floats) -> Floats:
        return probabilities

    def _summary(self, drawdowns: Any, probabilities: Floats, rules: list[Any]) -> Any:
        return probabilities @ drawdowns

    def _hinges(self, probabilities: Floats) -> Hinges:
        return Hinges(probabilities, running=1.0)


@dataclass(frozen=True)
class CDaR(_Drawdown):
    """Conditional drawdown at risk: the mean drawdown in the worst ``1 - level`` of the periods."""

    level: float = level_setting()

    name, title = "cdar", "CDaR"

    def _shares(self, drawdowns: Floats, probabilities: Floats) -> Floats:
        return -CVaR(self.level).gradient(-drawdowns, probabilities)

    def _summary(self, drawdowns: Any, probabilities: Floats, rules: list[Any]) -> Any:
        return CVaR(self.level).expression(-drawdowns, probabilities, rules)

    def _hinges(self, probabilities: Floats) -> Hinges:
        return CVaR(self.level)._hinges(probabilities)._replace(running=1.0)
