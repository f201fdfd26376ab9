"""The least risk, by any measure or by CVaR."""

from dataclasses import dataclass

from riskopt.measures import CVaR
from riskopt.measures.base import RiskMeasure
from riskopt.models import criteria
from riskopt.models.catalog.base import Model, measure_setting
from riskopt.models.criteria import Criterion
from riskopt.risk.losses import level_setting


@dataclass(frozen=True)
class MinRisk(Model):
    """Minimise any `RiskMeasure`, which may be given by its name."""

    measure: RiskMeasure = measure_setting(CVaR())

    name = "min-risk"
    title = "Minimum risk"
    summary = "The least risk, by the measure of your choice."
    objective_label = "risk"
    colour = "#44AA99"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._declare(
            title=f"Minimum {self.measure.describe()}",
            objective_label=self.measure.title,
            objective_power=int(self.measure.scales),
        )

    def goal(self) -> Criterion:
        return criteria.Risk(self.measure)

    @property
    def cvar_level(self) -> float | None:
        return self.measure.level if type(self.measure) is CVaR else None


@dataclass(frozen=True)
class MinCVaR(Model):
    """Minimise CVaR, the mean loss in the worst ``1 - level`` of the scenarios."""

    level: float = level_setting()

    name = "min-cvar"
    title = "Minimum CVaR"
    summary = "The smallest average loss in the worst periods."
    objective_label = "CVaR"
    colour = "#009E73"

    def goal(self) -> Criterion:
        return criteria.Risk(CVaR(self.level))

    @property
    def cvar_level(self) -> float:
        return self.level
