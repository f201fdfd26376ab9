"""Searches from what is held: for a portfolio that dominates it, and for least trades."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from riskopt.errors import InfeasibleError, SolverError, UnboundedError
from riskopt.measures.base import RiskMeasure
from riskopt.models import Constraints, LeastTrade, Model, ScaledSSD
from riskopt.models.criteria import (
    Criterion,
    Risk,
    ScaledDeficit,
    TailSumDeficit,
    Turnover,
)
from riskopt.models.engines.choice import EngineChoice
from riskopt.models.engines.interface import DEFAULT_GAP, Answer
from riskopt.models.feasible_set import FeasibleSet
from riskopt.models.scenario_set import ScenarioSet
from riskopt.risk import dominance_margin
from riskopt.risk.distribution import Floats, TailCurve, tail_members
from riskopt.solvers.progress import Status

# In typical returns: a smaller lead in the average tail could come of the solver's tolerance.
_REAL_LEAD = 1e-4


@dataclass(frozen=True, eq=False)
class Alternative:
    """What a search from the holdings found, in sample and before trading costs.

    Attributes
    ----------
    exists
        Whether the constraints allow such a portfolio; None if the search could not tell.
    weights, turnover
        The portfolio, and the sum of absolute changes that reaches it; None if there is none.
    margin
        Of a portfolio that dominates the holdings: the sure return per period that they could
        earn on top and still be dominated. Negative if none does, by what the nearest lacks.
    proven
        False if the search stopped short, so that there may be a better one.
    reason
        Why there is no such portfolio, or no answer, where the solver says.
    """

    exists: bool | None
    weights: pd.Series | None = field(default=None, repr=False)
    turnover: float | None = None
    margin: float | None = None
    proven: bool = True
    reason: str = ""


@dataclass(frozen=True)
class Searches:
    """Scenarios to search on, and constraints whose `current_weights` are the holdings."""

    scenarios: ScenarioSet
    constraints: Constraints
    level: float
    choice: EngineChoice

    def dominating(self) -> Alternative:
        """Find the allowed portfolio that dominates the holdings by the widest margin."""
        feasible = FeasibleSet(self.scenarios, self.constraints, self.level)
        held = feasible.portfolio(feasible.current)
        answer = self._solve(_WidestLeadOver(held.outcomes), feasible)
        if isinstance(answer, Alternative):
            return answer
        margin, proven = -answer.value + 0.0, answer.status == Status.OPTIMAL
        lead = TailSumDeficit().value(held) - TailSumDeficit().value(answer.portfolio)
        tolerance = min(DEFAULT_GAP, 1e-6 * self.scenarios.size)
        if abs(margin) <= tolerance:
            margin = 0.0
        if margin > 0 or (margin == 0 and lead > _REAL_LEAD * self.scenarios.size):
            return replace(self._found(answer), margin=margin)
        settled = proven or answer.bound > tolerance
        return Alternative(False if settled else None, margin=margin, proven=proven)

    def least_trade(self, *, dominate: bool) -> Alternative:
        """Find the least turnover that meets the other limits and, if asked, dominates too."""
        dominate = dominate or self.constraints.dominate_benchmark
        limits = replace(self.constraints, max_turnover=None, dominate_benchmark=dominate)
        answer = self._solve(LeastTrade(), FeasibleSet(self.scenarios, limits, self.level))
        return answer if isinstance(answer, Alternative) else self._found(answer)

    def _solve(self, model: Model, feasible: FeasibleSet) -> Answer | Alternative:
        try:
            with self.choice.engine(feasible, [model.goal()]) as engine:
                return self.choice.verified(model.solve(engine, None, []), feasible)
        except InfeasibleError as error:
            return Alternative(False, reason=error.message)
        except (SolverError, UnboundedError) as error:
            return Alternative(None, proven=False, reason=error.message)

    def _found(self, answer: Answer) -> Alternative:
        weights = self.scenarios.by_asset(answer.portfolio.weights, "weight")
        turnover = Turnover().value(answer.portfolio)
        return Alternative(True, weights, turnover, proven=answer.status == Status.OPTIMAL)


class _Deficit(RiskMeasure):
    """Minus the dominance margin over any `reference`, which leaves the benchmark to the limits."""

    title = "lead over the holdings"

    def __init__(self, reference: Floats) -> None:
        self.reference = reference

    def value(self, returns: Floats, probabilities: Floats) -> float:
        return -dominance_margin(returns, self.reference, probabilities=probabilities)

    def gradient(self, returns: Floats, probabilities: Floats) -> Floats:
        ours, theirs = TailCurve(returns, probabilities), TailCurve(self.reference, probabilities)
        at = int(np.argmin((ours.tails - theirs.at(ours.shares)) / ours.shares))
        rows, mass = tail_members(returns, probabilities, ours.shares[at], ours.outcomes[at])
        return -np.bincount(rows, mass, len(returns)) / ours.shares[at]


class _DeficitGoal(Risk):
    precision = ScaledDeficit.precision

    def unit(self, scenarios: ScenarioSet) -> float:
        return scenarios.size


class _WidestLeadOver(ScaledSSD):
    """The scaled model, against other `outcomes` than the benchmark's."""

    def __init__(self, outcomes: Floats) -> None:
        self._goal = _DeficitGoal(_Deficit(outcomes))

    def goal(self) -> Criterion:
        return self._goal
