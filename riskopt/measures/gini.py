"""Gini's mean difference."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from riskopt.errors import InputError
from riskopt.measures.base import RiskMeasure
from riskopt.measures.expressions import centred, positive_part
from riskopt.risk.distribution import Floats, gini_slopes
from riskopt.solvers.oracles import GiniLoss
from riskopt.solvers.scenarios import ScenarioMatrix

MAX_PAIRED_SCENARIOS = 300


@dataclass(frozen=True)
class Gini(RiskMeasure):
    """The mean absolute difference between the returns of two independent periods."""

    name, title = "gini", "Gini mean difference"
    scales = True

    def value(self, returns: Floats, probabilities: Floats) -> float:
        return float(self.gradient(returns, probabilities) @ returns)

    def gradient(self, returns: Floats, probabilities: Floats) -> Floats:
        return gini_slopes(np.argsort(returns), probabilities)

    def expression(self, returns: Any, probabilities: Floats, rules: list[Any]) -> Any:
        if len(probabilities) > MAX_PAIRED_SCENARIOS:
            raise InputError(
                f"Method 'lp' needs S x S variables for the {self.title}, so it holds at most "
                f"{MAX_PAIRED_SCENARIOS} scenarios, not {len(probabilities):,}. Use method 'auto'."
            )
        first, second = np.triu_indices(len(probabilities))
        deviations = centred(returns, probabilities, rules)
        differences = deviations[first] - deviations[second]
        pairs = 2 * probabilities[first] * probabilities[second]
        return pairs @ (2 * positive_part(differences, rules) - differences)

    def _oracle(self, matrix: ScenarioMatrix) -> GiniLoss:
        return GiniLoss(matrix)
