"""The most mean return for each unit of risk."""

from dataclasses import dataclass

from riskopt.measures import CVaR
from riskopt.models import criteria
from riskopt.models.catalog.base import Model
from riskopt.models.criteria import Criterion, FreshOutcomes
from riskopt.models.engines.interface import Answer, Engine
from riskopt.models.engines.ratio import maximise_ratio
from riskopt.risk.distribution import Floats
from riskopt.risk.losses import level_setting
from riskopt.settings import setting


@dataclass(frozen=True)
class MaxCVaRRatio(Model):
    """Maximise ``(mean return - risk_free) / CVaR``, where `risk_free` is a return per period."""

    level: float = level_setting()
    risk_free: float = setting(
        0.0, "Risk-free return", "What cash earns.", fraction=True, per_period=True
    )

    name = "cvar-ratio"
    title = "Maximum CVaR ratio"
    summary = "The most mean return for each unit of loss in the worst periods."
    objective_label = "mean excess return / CVaR"
    objective_power = 0
    colour = "#CC6677"

    def goal(self) -> Criterion:
        return criteria.Risk(CVaR(self.level))

    def sign(self) -> int:
        return -1

    def solve(self, engine: Engine, gap: float | None, notes: list[str]) -> Answer:
        return maximise_ratio(self.goal(), self.risk_free, engine, gap)

    def yardstick(self, level: float) -> tuple[str, Criterion]:
        return "CVaR ratio", self.goal()

    def scores(self, fresh: FreshOutcomes, level: float) -> Floats | None:
        risks, excess = self.goal().scores(fresh), fresh.outcomes - self.risk_free
        # A portfolio that loses nothing, such as cash, has no ratio.
        if risks is None or (risk := risks.mean()) <= 0:
            return None
        return -(excess - excess.mean() / risk * (risks - risk)) / risk
