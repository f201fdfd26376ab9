"""The highest ratio of mean excess return to CVaR, by Dinkelbach's iteration.

No portfolio beats the ratio r exactly when the minimum of ``CVaR - excess / r`` is zero. While it
is negative, its minimiser has a higher ratio. Every round reuses the cuts of the earlier ones.
"""

import math

from riskopt.errors import InfeasibleError, InputError, SolverError
from riskopt.models.criteria import Criterion, Limit, MeanLoss, Portfolio
from riskopt.models.engines.interface import DEFAULT_GAP, Answer, Engine
from riskopt.solvers.progress import Record, Status
from riskopt.wording import percent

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
        status = Status.TIME_LIMIT
    return Answer(search.best, -search.ratio, -search.ceiling, status, search.history)


class _RatioSearch:
    """The best portfolio so far, at first the one with the highest mean, and a ceiling."""

    def __init__(self, risk: Criterion, risk_free: float, engine: Engine) -> None:
        self._engine, self._risk, self._risk_free = engine, risk, risk_free
        self._negligible = _NEGLIGIBLE * engine.feasible.scenarios.size
        self._limits = [*engine.feasible.limits, Limit(MeanLoss(), -risk_free, "risk_free")]
        richest = engine.minimize(MeanLoss(), engine.feasible.limits, None)
        if -richest.bound - risk_free <= self._negligible:
            raise InfeasibleError(
                "Infeasible: no portfolio has a positive excess return, so none has a best ratio "
                f"to CVaR. The highest attainable mean return is {percent(-richest.bound)}, and "
                f"risk_free is {percent(risk_free)}."
            )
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
            # A gain in CVaR is worth ratio / scale times as much in the ratio.
            inner_gap = min(gap * scale / self.ratio / 2, self._negligible)
            answer = engine.minimize(self._risk, self._limits, inner_gap, 1 / self.ratio)
            to_gain = max(-answer.bound - self._risk_free / self.ratio, 0.0)
            # Beside cash the CVaR has no floor, so a gain bounds nothing until it is only rounding.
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
        """Return a floor under the CVaR. A rough one will do, and is found much sooner."""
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
                f"CVaR of {percent(loss)}, that is, with no loss in its tail. Leave riskless "
                "assets out, use more scenarios, or choose the model max-return with a CVaR limit."
            )
        if loss <= self._negligible or excess / loss <= self.ratio * (1 + 1e-14):
            return False
        self.best, self.ratio = portfolio, excess / loss
        return True
