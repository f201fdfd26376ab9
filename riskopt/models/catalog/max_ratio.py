"""The most mean return for each unit of risk."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from riskopt.errors import InputError
from riskopt.measures import Active, CVaR, Volatility
from riskopt.measures.base import RiskMeasure
from riskopt.models import criteria
from riskopt.models.catalog.base import Model, check_scales, measure_setting
from riskopt.models.criteria import Criterion, FreshOutcomes, Portfolio
from riskopt.models.engines.interface import Answer, Engine
from riskopt.models.engines.ratio import maximise_ratio
from riskopt.models.scenario_set import ScenarioSet
from riskopt.phrases import option
from riskopt.risk.distribution import Floats
from riskopt.risk.losses import level_setting
from riskopt.settings import setting
from riskopt.yearly import RETURN, PerPeriod


def _risk_free_setting() -> Any:
    return setting(0.0, "Risk-free return", "What cash earns.", fraction=True, per_period=True)


@dataclass(frozen=True)
class _Ratio(Model):
    objective_power = 0

    def terms(self, scenarios: ScenarioSet) -> tuple[Criterion, float]:
        """Return the risk, and the return that the mean must exceed."""
        raise NotImplementedError

    def sign(self) -> int:
        return -1

    def solve(self, engine: Engine, gap: float | None, notes: list[str]) -> Answer:
        return maximise_ratio(*self.terms(engine.feasible.scenarios), engine, gap)

    def loss(self, portfolio: Portfolio, level: float) -> float:
        risk, hurdle = self.terms(portfolio.scenarios)
        value = risk.value(portfolio)
        return (hurdle - portfolio.mean()) / value if value > 0 else math.nan


@dataclass(frozen=True)
class MaxRatio(_Ratio):
    """Maximise the mean of the excess return over its risk, per period.

    With `Volatility` that is Sharpe's ratio, with `SemiDeviation` Sortino's, and with
    `MaxDrawdown` Calmar's. The excess is over `risk_free`, plus the market's risk-free series if it
    has one; for an active measure it is over the benchmark, as in the information ratio.
    """

    measure: RiskMeasure = measure_setting(Volatility())
    risk_free: PerPeriod = _risk_free_setting()

    name = "max-ratio"
    title = "Maximum ratio"
    summary = "The most mean return for each unit of risk, as in the Sharpe ratio."
    objective_label = "mean excess return / risk"
    colour = "#882255"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_scales(self, self.measure)
        if isinstance(self.measure, Active) and self.risk_free:
            raise InputError(option("risk_free") + " has no part in a ratio against the benchmark.")
        self._declare(
            title=f"Maximum ratio to {self.measure.describe()}",
            objective_label=f"mean excess return / {self.measure.title}",
        )

    def goal(self) -> Criterion:
        return criteria.Risk(self.measure, 0.0)

    def terms(self, scenarios: ScenarioSet) -> tuple[Criterion, float]:
        risk = criteria.Risk(self.measure, scenarios.per_period(self.risk_free, RETURN))
        if isinstance(self.measure, Active):
            return risk, scenarios.benchmark_mean(f"A ratio to the {risk.label}")
        return risk, float(np.sum(scenarios.chances * risk.hurdle(scenarios)))

    def scores(self, fresh: FreshOutcomes, level: float) -> None:
        return None


@dataclass(frozen=True)
class MaxCVaRRatio(_Ratio):
    """Maximise ``(mean return - risk_free) / CVaR``, where `risk_free` is a return per period.

    The mean of the market's risk-free series, if it has one, is added to `risk_free`.
    """

    level: float = level_setting()
    risk_free: PerPeriod = _risk_free_setting()

    name = "cvar-ratio"
    title = "Maximum CVaR ratio"
    summary = "The most mean return for each unit of loss in the worst periods."
    objective_label = "mean excess return / CVaR"
    colour = "#CC6677"

    def goal(self) -> Criterion:
        return criteria.Risk(CVaR(self.level))

    def terms(self, scenarios: ScenarioSet) -> tuple[Criterion, float]:
        earned = 0.0 if scenarios.cash is None else float(scenarios.chances @ scenarios.cash)
        return self.goal(), scenarios.per_period(self.risk_free, RETURN) + earned

    def yardstick(self, level: float) -> tuple[str, Criterion]:
        return "CVaR ratio", self.goal()

    def scores(self, fresh: FreshOutcomes, level: float) -> Floats | None:
        criterion, hurdle = self.terms(fresh.scenarios)
        risks, excess = criterion.scores(fresh), fresh.outcomes - hurdle
        # A portfolio that loses nothing, such as cash, has no ratio.
        if risks is None or (risk := risks.mean()) <= 0:
            return None
        return -(excess - excess.mean() / risk * (risks - risk)) / risk
