"""The least variance."""

from dataclasses import dataclass

from riskopt.models import criteria
from riskopt.models.catalog.base import Model
from riskopt.models.criteria import Criterion


@dataclass(frozen=True)
class MinVariance(Model):
    """Minimise the variance of the portfolio's return."""

    name = "min-variance"
    title = "Minimum variance"
    summary = "The steadiest return, counting gains and losses alike."
    objective_label = "variance"
    objective_power = 2
    colour = "#56B4E9"

    def goal(self) -> Criterion:
        return criteria.Variance(relative=False)
