"""The smallest change to what is held."""

from contextlib import suppress
from dataclasses import dataclass, replace

from riskopt.errors import InputError, SolverError
from riskopt.measures import CVaR
from riskopt.models import criteria
from riskopt.models.catalog.base import Model
from riskopt.models.criteria import Criterion, Limit
from riskopt.models.engines.interface import DEFAULT_GAP, Answer, Engine
from riskopt.models.feasible_set import CHECK_TOLERANCE, FeasibleSet
from riskopt.phrases import option
from riskopt.solvers.problem import EmptyError
from riskopt.solvers.progress import Status


@dataclass(frozen=True)
class LeastTrade(Model):
    """Minimise the turnover from `current_weights` that meets the constraints.

    Among equally small trades, it takes the one that changes the portfolio's returns least.
    """

    name = "least-trade"
    title = "Least trade"
    summary = "The smallest change to what you hold that meets the limits."
    objective_label = "turnover"
    objective_power = 0
    colour = "#3F8F4F"
    needs_holdings = True

    def goal(self) -> Criterion:
        return criteria.Turnover()

    def yardstick(self, level: float) -> tuple[str, Criterion]:
        return "CVaR", criteria.Risk(CVaR(level))

    def adapt(self, feasible: FeasibleSet) -> None:
        if feasible.constraints.current_weights is None:
            raise InputError(
                f"The model {self.name} needs "
                + option("current_weights")
                + ", the weights held now."
            )

    def solve(self, engine: Engine, gap: float | None, notes: list[str]) -> Answer:
        feasible = engine.feasible
        held = feasible.portfolio(feasible.current)
        if not feasible.violations(held) and feasible.off_budget(held.weights) <= CHECK_TOLERANCE:
            notes.append("What is held meets the constraints already.")
            return Answer(held, 0.0, 0.0, Status.OPTIMAL, [])
        first = super().solve(engine, gap, notes)
        if first.status != Status.OPTIMAL or feasible.is_integer or engine.found_only_minimiser():
            return first
        limits = [
            *feasible.limits,
            Limit(self.goal(), first.value + DEFAULT_GAP / 10, "the optimum"),
        ]
        with suppress(EmptyError, SolverError):
            second = engine.minimize(criteria.Departure(held.outcomes), limits, None).portfolio
            return replace(first, portfolio=second, value=self.goal().value(second))
        return first
