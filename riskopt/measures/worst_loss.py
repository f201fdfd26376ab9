"""The worst loss."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from riskopt.measures.base import RiskMeasure
from riskopt.risk.distribution import Floats
from riskopt.solvers.oracles import WorstOutcomes, worst_hinges
from riskopt.solvers.problem import Hinges
from riskopt.solvers.scenarios import ScenarioMatrix


@dataclass(frozen=True)
class WorstLoss(RiskMeasure):
    """The loss in the worst scenario that can happen, per period."""

    name, title = "worst-loss", "worst loss"
    scales = True

    def value(self, returns: Floats, probabilities: Floats) -> float:
        return -float(returns.min(where=probabilities > 0, initial=np.inf))

    def gradient(self, returns: Floats, probabilities: Floats) -> Floats:
        worst = probabilities * (returns == -self.value(returns, probabilities))
        return -worst / worst.sum()

    def expression(self, returns: Any, probabilities: Floats, rules: list[Any]) -> Any:
        import cvxpy as cp

        loss = cp.Variable()
        rules.append(loss >= -returns[np.flatnonzero(probabilities)])
        return loss

    def _hinges(self, probabilities: Floats) -> Hinges:
        return worst_hinges(probabilities)

    def _oracle(self, matrix: ScenarioMatrix) -> WorstOutcomes:
        return WorstOutcomes(matrix)
