"""Index tracking."""

from collections.abc import Iterator
from dataclasses import dataclass

from riskopt.models import criteria
from riskopt.models.catalog.base import Model
from riskopt.models.criteria import Criterion, Limit
from riskopt.models.scenario_set import ScenarioSet
from riskopt.phrases import option
from riskopt.settings import setting
from riskopt.yearly import RETURN, PerPeriod


@dataclass(frozen=True)
class IndexTracker(Model):
    """Minimise the variance of ``portfolio - benchmark`` (Roll 1992).

    With `excess_return`, the mean must be at least that much above the benchmark's, per period.
    """

    excess_return: PerPeriod | None = setting(
        None,
        "Tracker's extra return",
        "The least mean return above the benchmark's.",
        fraction=True,
        per_period=True,
    )

    name = "tracker"
    title = "Index tracker"
    summary = "Follows the benchmark as closely as the assets allow."
    objective_label = "tracking variance"
    needs_benchmark = True
    objective_power = 2
    colour = "#CC79A7"

    def goal(self) -> Criterion:
        return criteria.Variance(relative=True)

    def implied_limits(self, scenarios: ScenarioSet) -> Iterator[Limit]:
        if self.excess_return is not None:
            lead = scenarios.per_period(self.excess_return, RETURN)
            floor = scenarios.benchmark_mean(option("excess_return")) + lead
            yield Limit(criteria.MeanLoss(), -floor, option("excess_return"))
