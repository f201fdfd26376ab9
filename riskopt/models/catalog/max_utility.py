"""The best balance of mean return and risk."""

from dataclasses import dataclass

from riskopt.measures import CVaR
from riskopt.measures.base import RiskMeasure
from riskopt.models import criteria
from riskopt.models.catalog.base import Model, measure_setting
from riskopt.models.criteria import Criterion, FreshOutcomes, Portfolio
from riskopt.models.engines.interface import DEFAULT_GAP, Answer, Engine, Extra, judged
from riskopt.risk.distribution import Floats
from riskopt.settings import setting
from riskopt.solvers.progress import Record


@dataclass(frozen=True)
class MaxUtility(Model):
    """Maximise ``mean return - risk_aversion x risk``, per period."""

    measure: RiskMeasure = measure_setting(CVaR())
    risk_aversion: float = setting(
        1.0, "Risk aversion", "The mean return that one unit of risk must earn.", above=0
    )

    name = "max-utility"
    title = "Maximum utility"
    summary = "The highest mean return after a charge for risk."
    objective_label = "utility"
    colour = "#6F63BB"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._declare(title=f"Maximum utility by {self.measure.describe()}")

    def goal(self) -> Criterion:
        return criteria.Risk(self.measure)

    def sign(self) -> int:
        return -1

    def solve(self, engine: Engine, gap: float | None, notes: list[str]) -> Answer:
        goal, aversion = self.goal(), self.risk_aversion
        # The engine minimises the risk less a multiple of the mean.
        unit = aversion * goal.unit(engine.feasible.scenarios) + engine.feasible.scenarios.size
        aim = min(DEFAULT_GAP / 2, goal.precision * unit) if gap is None else gap
        reward = Extra(criteria.MeanLoss(), 1 / aversion)
        found = engine.minimize(goal, engine.feasible.limits, aim / aversion, reward)
        history = [Record(at, aversion * best, aversion * low) for at, best, low in found.history]
        gains = found.gains and found.gains.times(aversion)
        value, bound = aversion * found.value, aversion * found.bound
        return judged(Answer(found.portfolio, value, bound, found.status, history, gains), gap)

    def loss(self, portfolio: Portfolio, level: float) -> float:
        return self.risk_aversion * self.goal().value(portfolio) - portfolio.mean()

    def scores(self, fresh: FreshOutcomes, level: float) -> Floats | None:
        risks = self.goal().scores(fresh)
        return None if risks is None else self.risk_aversion * risks - fresh.outcomes
