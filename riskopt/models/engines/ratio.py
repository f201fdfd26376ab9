"""The highest ratio of mean excess return to a risk that scales, by Dinkelbach's iteration.

No portfolio beats the ratio r exactly when the minimum of ``risk - excess / r`` is zero. While it
is negative, its minimiser has a higher ratio. Every round reuses the cuts of the earlier ones.
"""

import math

from riskopt.errors import InfeasibleError, InputError, SolverError
from riskopt.models.criteria import Criterion, Limit, MeanLoss, Portfolio
from riskopt.models.engines.interface import DEFAULT_GAP, Answer, Engine, Extra
from riskopt.models.limit_table import Gains
from riskopt.phrases import option, rate
from riskopt.solvers.progress import Record, Status

_NEGLIGIBLE = 1e-7
_ROUGH = 0.1


def maximise_ratio(risk: Criterion, risk_free: float, engine: Engine, gap: float | None) -> Answer:
    """Return the answer to minimising minus the ratio."""
    search = _RatioSearch(risk, risk_free, engine)
    try:
        status = search.run(DEFAULT_GAP if gap is None else gap)
    except SolverError:
        if engine.budget.seconds_left:
            raise
        status = engine.budget.spent(has_answer=True) or Status.TIME_LIMIT
    return Answer(search.best, -search.ratio, -search.ceiling, status, search.history, search.gains)


class _RatioSearch:
    """The best portfolio so far, at first the one with the highest mean, and a ceiling."""

    def __init__(self, risk: Criterion, risk_free: float, engine: Engine) -> None:
        self._engine, self._risk, self._risk_free = engine, risk, risk_free
        self._negligible = _NEGLIGIBLE * risk.unit(engine.feasible.scenarios)
        self._limits = [*engine.feasible.limits, Limit(MeanLoss(), -risk_free, "risk_free")]
        richest = engine.minimize(MeanLoss(), engine.feasible.limits, None)
        if -richest.bound - risk_free <= _NEGLIGIBLE * engine.feasible.scenarios.size:
            raise InfeasibleError(
                "Infeasible: no portfolio has a positive excess return, so none has a best ratio "
                f"to {risk.label}. The highest attainable mean return is "
                + rate(-richest.bound)
                + ", and "
                + option("risk_free")
                + " is "
                + rate(risk_free)
                + "."
            )
        self.gains: Gains | None = None
        self.best, self.ratio, self.ceiling = richest.portfolio, 0.0, math.inf
        if not self._offer(richest.portfolio):
            raise SolverError("The limit was reached before a positive excess return was found.")
        self.history = [Record(engine.budget.seconds, -self.ratio, -self.ceiling)]

    def run(self, gap: float) -> Status:
        engine, budget = self._engine, self._engine.budget
        if status := budget.spent(has_answer=True):
            return status
        least_risk = self._least_risk()
        while not (status := budget.spent(has_answer=True)):
            scale = least_risk if least_risk > self._negligible else self._risk.value(self.best)
            # A gain in risk is worth ratio / scale times as much in the ratio.
            inner_gap = min(gap * scale / self.ratio / 2, self._negligible)
            answer = engine.minimize(
                self._risk, self._limits, inner_gap, Extra(MeanLoss(), 1 / self.ratio)
            )
            self.gains = answer.gains and answer.gains.times(
                self.ratio / self._risk.value(self.best)
            )
            to_gain = max(-answer.bound - self._risk_free / self.ratio, 0.0)
            # Beside cash the risk has no floor, so a gain bounds nothing until it is only rounding.
            if least_risk > self._negligible or to_gain <= self._negligible:
                self.ceiling = min(self.ceiling, self.ratio * (1 + to_gain / scale))
            improved = self._offer(answer.portfolio)
            self.history.append(Record(budget.seconds, -self.ratio, -self.ceiling))
            if self.ceiling - self.ratio <= gap:
                return Status.OPTIMAL
            if not improved:
                return budget.spent(has_answer=True) or Status.PRECISION_LIMIT
        return status

    def _least_risk(self) -> float:
        """Return a floor under the risk. A rough one will do, and is found much sooner."""
        for gap in (_ROUGH * self._risk.value(self.best), None):
            safest = self._engine.minimize(self._risk, self._limits, gap)
            self._offer(safest.portfolio)
            if safest.bound > self._negligible:
                break
        return safest.bound

    def _offer(self, portfolio: Portfolio) -> bool:
        """Keep `portfolio` if it has the best ratio so far, and say whether it has."""
        excess, loss = -MeanLoss().value(portfolio) - self._risk_free, self._risk.value(portfolio)
        if loss < -self._negligible or loss <= self._negligible < excess:
            raise InputError(
                "The ratio has no maximum: a portfolio earns the risk-free return or more with a "
                f"{self._risk.label} of "
                + rate(loss)
                + ", that is, with no loss in its tail. Leave "
                "riskless assets out, use more scenarios, or choose the model max-return with a "
                "limit on risk. The model max-ratio takes cash that earns just "
                + option("risk_free")
                + "."
            )
        if loss <= self._negligible or excess / loss <= self.ratio * (1 + 1e-14):
            return False
        self.best, self.ratio = portfolio, excess / loss
        return True
