"""Standard deviation."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from riskopt.measures.base import RiskMeasure
from riskopt.measures.expressions import centred, root_mean_square
from riskopt.risk.distribution import Floats


@dataclass(frozen=True)
class Volatility(RiskMeasure):
    """The standard deviation of the return per period, with no small-sample correction."""

    name, title = "volatility", "volatility"
    scales = True

    def _counted(self, deviations: Floats, probabilities: Floats) -> Floats:
        """Return the probability with which each deviation counts."""
        return probabilities

    def value(self, returns: Floats, probabilities: Floats) -> float:
        deviations = returns - probabilities @ returns
        return float(np.sqrt(self._counted(deviations, probabilities) @ deviations**2))

    def gradient(self, returns: Floats, probabilities: Floats) -> Floats:
        deviations = returns - probabilities @ returns
        pulls = self._counted(deviations, probabilities) * deviations
        if not (square := pulls @ deviations):
            return np.zeros(len(returns))
        return (pulls - probabilities * pulls.sum()) / np.sqrt(square)

    def expression(self, returns: Any, probabilities: Floats, rules: list[Any]) -> Any:
        return root_mean_square(centred(returns, probabilities, rules), probabilities)

    def _curvature(self, returns: Floats, probabilities: Floats) -> tuple[Floats, Floats] | None:
        deviations = returns - probabilities @ returns
        counted = self._counted(deviations, probabilities)
        value = np.sqrt(counted @ deviations**2)
        return (counted / value, probabilities) if value > 0 else None
