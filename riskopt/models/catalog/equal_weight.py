"""Equal weights."""

from dataclasses import dataclass

import numpy as np

from riskopt.measures import CVaR
from riskopt.models import criteria
from riskopt.models.catalog.base import Model
from riskopt.models.criteria import Criterion
from riskopt.models.engines.interface import Answer, Engine, judged
from riskopt.models.limit_table import Gains
from riskopt.solvers.progress import Status


@dataclass(frozen=True)
class EqualWeight(Model):
    """Hold every asset equally, or as nearly so, in squared distance, as the constraints allow."""

    name = "equal-weight"
    title = "Equal weight"
    summary = "The same amount in every asset: the baseline to beat."
    objective_label = "squared distance from equal weights"
    objective_power = 0
    colour = "#D55E00"

    def goal(self) -> Criterion:
        return criteria.Unevenness()

    def solve(self, engine: Engine, gap: float | None, notes: list[str]) -> Answer:
        feasible, width = engine.feasible, engine.feasible.scenarios.width
        total = min(max(1, feasible.budget[0]), feasible.budget[1])
        equal = feasible.portfolio(np.full(width, total / width))
        if not (broken := feasible.violations(equal)):
            return Answer(equal, 0.0, 0.0, Status.OPTIMAL, [], Gains({}, 0.0, np.zeros(width)))
        notes.append(
            "With equal weights " + broken[0] + ", so these are the nearest allowed weights."
        )
        return judged(engine.minimize(criteria.Unevenness(total), feasible.limits, gap), gap)

    def yardstick(self, level: float) -> tuple[str, Criterion]:
        return "CVaR", criteria.Risk(CVaR(level))
