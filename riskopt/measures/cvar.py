"""Conditional value at risk."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from riskopt.measures.base import RiskMeasure
from riskopt.measures.expressions import positive_part
from riskopt.risk.distribution import Floats, tail_boundary, tail_members, unless_equal
from riskopt.risk.losses import cvar_scores, level_setting
from riskopt.solvers.oracles import TailLoss
from riskopt.solvers.problem import Hinges
from riskopt.solvers.scenarios import ScenarioMatrix


@dataclass(frozen=True)
class CVaR(RiskMeasure):
    """The mean loss in the worst ``1 - level`` of the scenarios, per period."""

    level: float = level_setting()

    name, title = "cvar", "CVaR"
    scales = True

    def value(self, returns: Floats, probabilities: Floats) -> float:
        return float(self.gradient(returns, probabilities) @ returns)

    def gradient(self, returns: Floats, probabilities: Floats) -> Floats:
        chances, share = unless_equal(probabilities), 1 - self.level
        rows, mass = tail_members(returns, chances, share, tail_boundary(returns, chances, share))
        slope = np.zeros(len(returns))
        slope[rows] = -mass / share
        return slope

    def expression(self, returns: Any, probabilities: Floats, rules: list[Any]) -> Any:
        import cvxpy as cp

        threshold = cp.Variable()
        shortfall = probabilities @ positive_part(threshold - returns, rules)
        return shortfall / (1 - self.level) - threshold

    def scores(self, returns: Floats) -> Floats:
        return cvar_scores(returns, self.level)

    def _hinges(self, probabilities: Floats) -> Hinges:
        return Hinges(probabilities / (1 - self.level), free=True)

    def _oracle(self, matrix: ScenarioMatrix) -> TailLoss:
        return TailLoss(matrix, 1 - self.level)
