"""The highest mean return."""

from dataclasses import dataclass

from riskopt.models import criteria
from riskopt.models.catalog.base import Model
from riskopt.models.criteria import Criterion


@dataclass(frozen=True)
class MaxReturn(Model):
    """Maximise the mean return, under the risk limits in `Constraints`."""

    name = "max-return"
    title = "Maximum return"
    summary = "The highest mean return that the risk limits allow."
    objective_label = "mean return"
    colour = "#999933"

    def goal(self) -> Criterion:
        return criteria.MeanLoss()
