"""How a problem is to be solved, and the engine that does it."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from riskopt.errors import SolverError
from riskopt.models.criteria import Criterion
from riskopt.models.engines.cutting import CuttingEngine
from riskopt.models.engines.diagnosis import diagnose
from riskopt.models.engines.holdings import HoldingsEngine
from riskopt.models.engines.interface import Answer, Engine, judged
from riskopt.models.feasible_set import CHECK_TOLERANCE, FeasibleSet
from riskopt.models.weight_bounds import refuse_unbounded
from riskopt.solvers.options import SolveOptions
from riskopt.solvers.problem import EmptyError
from riskopt.solvers.progress import Budget

METHODS = ("auto", "cuts", "level", "lp")
INTEGER_TIME_LIMIT = 60.0


@dataclass(frozen=True)
class EngineChoice(SolveOptions):
    methods = METHODS

    @contextmanager
    def engine(self, feasible: FeasibleSet, goals: Collection[Criterion]) -> Iterator[Engine]:
        """Provide the method's engine, and explain any infeasibility that it meets."""
        unlimited = self.time_limit is None and feasible.is_integer
        budget = Budget(INTEGER_TIME_LIMIT if unlimited else self.time_limit, self.max_iterations)
        try:
            if self.method == "lp":
                from riskopt.models.engines.reference import ReferenceEngine

                yield ReferenceEngine(feasible, budget)
            elif feasible.is_integer and (
                self.method == "auto" or any(one.quadratic for one in goals)
            ):
                yield HoldingsEngine(feasible, self.method, budget, goals)
            else:
                yield CuttingEngine(feasible, self.method, budget, goals)
        except EmptyError:
            raise diagnose(feasible) from None

    def verified(self, answer: Answer, feasible: FeasibleSet) -> Answer:
        """Check every constraint again on the finished weights."""
        broken = feasible.violations(answer.portfolio)
        weights = answer.portfolio.weights
        refuse_unbounded(feasible.scenarios.assets, feasible.floors, weights)
        if not feasible.off_budget(weights) <= CHECK_TOLERANCE:
            broken.append(f"the weights sum to {weights.sum():.12g}")
        if broken:
            raise SolverError(
                f"The solver's weights fail the final check: {'; '.join(broken)}. "
                "Try another method."
            )
        return judged(answer, self.gap)
