"""The three models of second-order stochastic dominance."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from riskopt.errors import InputError, SolverError
from riskopt.models import criteria
from riskopt.models.catalog.base import Model
from riskopt.models.criteria import Criterion, Limit
from riskopt.models.engines.interface import Answer, Engine
from riskopt.models.feasible_set import DOMINANCE, FeasibleSet
from riskopt.models.scenario_set import ScenarioSet
from riskopt.phrases import option
from riskopt.solvers.problem import EmptyError
from riskopt.solvers.progress import Record, Status


@dataclass(frozen=True)
class _Dominance(Model):
    needs_benchmark = True

    def adapt(self, feasible: FeasibleSet) -> None:
        if feasible.scenarios.expected is not None:
            raise InputError(
                f"The model {self.name} compares whole distributions, so it cannot take "
                + option("expected_returns")
                + ". State them as "
                + option("views")
                + ", which "
                "reweight the scenarios: see riskopt.apply_views."
            )
        super().adapt(feasible)


@dataclass(frozen=True)
class _WidestLead(_Dominance):
    maximises_margin = True

    def solve(self, engine: Engine, gap: float | None, notes: list[str]) -> Answer:
        """Among the portfolios as good as the first optimum, find the highest sum of tails.

        Any portfolio that dominated it would be as good and have a higher sum, so none does.
        """
        goal, first = self.goal(), super().solve(engine, gap, notes)
        if first.status != Status.OPTIMAL or engine.found_only_minimiser():
            return first
        limits = [*engine.feasible.limits, Limit(goal, first.value, "the optimum")]
        try:
            second = engine.minimize(criteria.TailSumDeficit(), limits, gap)
        except (EmptyError, SolverError):
            status = engine.budget.spent(has_answer=True) or Status.PRECISION_LIMIT
            return replace(first, status=status)
        steps = [Record(record.seconds, first.value, first.bound) for record in second.history]
        value = goal.value(second.portfolio)
        return Answer(
            second.portfolio, value, first.bound, second.status, first.history + steps, first.gains
        )


@dataclass(frozen=True)
class UniformSSD(_WidestLead):
    """Maximise the least of ``Tail_{k/S}(portfolio) - Tail_{k/S}(benchmark)`` over k = 1..S.

    Among tied optima, the one with the highest sum of tails is returned.
    """

    name = "ssd-uniform"
    title = "Uniform SSD"
    summary = (
        "Seeks the widest lead over the benchmark where it is hardest: mostly the worst cases."
    )
    objective_label = "least tail difference"
    colour = "#E69F00"

    def goal(self) -> Criterion:
        return criteria.UniformDeficit()


@dataclass(frozen=True)
class ScaledSSD(_WidestLead):
    """Maximise the sure return t for which the portfolio still dominates ``benchmark + t``.

    Among tied optima, the one with the highest sum of tails is returned.
    """

    name = "ssd-scaled"
    title = "Scaled SSD"
    summary = "Seeks the largest sure lead over the benchmark, in bad times and on average."
    objective_label = "dominance margin"
    colour = "#0072B2"

    def goal(self) -> Criterion:
        return criteria.ScaledDeficit()


@dataclass(frozen=True)
class ConstrainedSSD(_Dominance):
    """Maximise the mean return among the portfolios that dominate the benchmark."""

    name = "ssd-constrained"
    title = "Constrained SSD"
    summary = "The highest mean return that is nowhere riskier than the benchmark."
    objective_label = "mean return"
    colour = "#AA4499"

    def goal(self) -> Criterion:
        return criteria.MeanLoss()

    def implied_limits(self, scenarios: ScenarioSet) -> Iterator[Limit]:
        yield DOMINANCE
