"""How a problem is to be solved, and the engine that does it."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from riskopt.errors import SolverError
from riskopt.models.engines.cutting import CuttingEngine
from riskopt.models.engines.diagnosis import diagnose
from riskopt.models.engines.interface import DEFAULT_GAP, Answer, Engine
from riskopt.models.feasible_set import CHECK_TOLERANCE, FeasibleSet
from riskopt.solvers.options import SolveOptions
from riskopt.solvers.problem import EmptyError
from riskopt.solvers.progress import Budget, Status

METHODS = ("auto", "cuts", "level", "lp")
INTEGER_TIME_LIMIT = 60.0


@dataclass(frozen=True)
class EngineChoice(SolveOptions):
    methods = METHODS

    @contextmanager
    def engine(self, mandate: FeasibleSet, goal_levels: Collection[float]) -> Iterator[Engine]:
        """Provide the method's engine, and explain any infeasibility that it meets."""
        unlimited = self.time_limit is None and mandate.is_integer
        budget = Budget(INTEGER_TIME_LIMIT if unlimited else self.time_limit, self.max_iterations)
        try:
            if self.method == "lp":
                from riskopt.models.engines.reference import ReferenceEngine

                yield ReferenceEngine(mandate, budget)
            else:
                yield CuttingEngine(mandate, self.method, budget, goal_levels)
        except EmptyError:
            raise diagnose(mandate) from None

    def judged(self, answer: Answer) -> Answer:
        """Settle the status of a solve that ran to its end by its recomputed gap."""
        if answer.status not in (Status.OPTIMAL, Status.PRECISION_LIMIT):
            return answer
        # A bound beyond the value by more than rounding is wrong, and proves nothing.
        allowed = DEFAULT_GAP if self.gap is None else self.gap
        closed = -DEFAULT_GAP <= answer.value - answer.bound <= allowed
        return replace(answer, status=Status.OPTIMAL if closed else Status.PRECISION_LIMIT)

    def verified(self, answer: Answer, mandate: FeasibleSet) -> Answer:
        """Check every constraint again on the finished weights."""
        broken = mandate.violations(answer.portfolio)
        total = answer.portfolio.weights.sum()
        if not abs(total - 1) <= CHECK_TOLERANCE:
            broken.append(f"the weights sum to {total:.12g}")
        if broken:
            raise SolverError(
                f"The solver's weights fail the final check: {'; '.join(broken)}. "
                "Try another method."
            )
        return self.judged(answer)
