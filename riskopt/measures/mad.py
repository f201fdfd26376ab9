"""Mean absolute deviation."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from riskopt.measures.base import RiskMeasure
from riskopt.measures.expressions import centred, positive_part
from riskopt.risk.distribution import Floats
from riskopt.solvers.problem import Hinges


@dataclass(frozen=True)
class MAD(RiskMeasure):
    """The mean absolute deviation of the return from its mean, per period."""

    name, title = "mad", "mean absolute deviation"
    scales = True

    def value(self, returns: Floats, probabilities: Floats) -> float:
        return float(probabilities @ np.abs(returns - probabilities @ returns))

    def gradient(self, returns: Floats, probabilities: Floats) -> Floats:
        signs = np.sign(returns - probabilities @ returns)
        return probabilities * (signs - probabilities @ signs)

    def expression(self, returns: Any, probabilities: Floats, rules: list[Any]) -> Any:
        # The deviations above the mean and those below it weigh the same.
        return 2 * probabilities @ positive_part(centred(returns, probabilities, rules), rules)

    def _hinges(self, probabilities: Floats) -> Hinges:
        return Hinges(2 * probabilities, centre=probabilities)
