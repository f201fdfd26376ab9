"""Entropic value at risk."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from riskopt.measures.base import RiskMeasure
from riskopt.measures.worst_loss import WorstLoss
from riskopt.risk.distribution import Floats
from riskopt.risk.losses import level_setting
from riskopt.solvers.problem import Hinges

_MOST_STEPS = 200


@dataclass(frozen=True)
class EVaR(RiskMeasure):
    """The least ``t x log(E[exp(loss / t)] / (1 - level))`` over t > 0, per period.

    It lies between CVaR and the worst loss, and weighs every scenario.
    """

    level: float = level_setting()

    name, title = "evar", "EVaR"
    scales = True

    def _tilted(self, returns: Floats, probabilities: Floats) -> tuple[Floats, float]:
        """Return the worst probabilities within an entropy of ``-log(1 - level)``, and 1 / t."""
        above = np.maximum(returns + WorstLoss().value(returns, probabilities), 0)
        worst = probabilities * (above == 0)
        if worst.sum() >= 1 - self.level:
            return worst / worst.sum(), np.inf
        entropy, low, high = -np.log1p(-self.level), 0.0, np.inf
        tilt = 1 / (probabilities @ above)
        for _ in range(_MOST_STEPS):
            tilted = probabilities * np.exp(-tilt * above)
            total = tilted.sum()
            tilted /= total
            mean = tilted @ above
            miss = -tilt * mean - np.log(total) - entropy
            low, high = (low, tilt) if miss > 0 else (tilt, high)
            if abs(miss) < 1e-14 or high - low < 1e-15 * low:
                break
            # Newton's step, kept within what is known of the root.
            step = tilt - miss / max(tilt * (tilted @ (above - mean) ** 2), 1e-300)
            tilt = step if low < step < min(high, 4 * tilt) else min((low + high) / 2, 4 * tilt)
        return tilted, float(tilt)

    def value(self, returns: Floats, probabilities: Floats) -> float:
        return -float(self._tilted(returns, probabilities)[0] @ returns)

    def gradient(self, returns: Floats, probabilities: Floats) -> Floats:
        return -self._tilted(returns, probabilities)[0]

    def expression(self, returns: Any, probabilities: Floats, rules: list[Any]) -> Any:
        import cvxpy as cp

        possible = np.flatnonzero(probabilities)
        loss, scale, terms = cp.Variable(), cp.Variable(nonneg=True), cp.Variable(len(possible))
        rules.append(cp.ExpCone(-returns[possible] - loss, scale * np.ones(len(possible)), terms))
        rules.append(probabilities[possible] @ terms <= scale)
        return loss - np.log1p(-self.level) * scale

    def _hinges(self, probabilities: Floats) -> Hinges:
        worst = WorstLoss()._hinges(probabilities)
        return worst._replace(entropy=-np.log1p(-self.level), chances=probabilities)

    def _curvature(self, returns: Floats, probabilities: Floats) -> tuple[Floats, Floats] | None:
        tilted, tilt = self._tilted(returns, probabilities)
        return (tilt * tilted, tilted) if np.isfinite(tilt) else None
