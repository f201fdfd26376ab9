"""The engine behind the methods auto, cuts and level: measures become oracles."""

from collections.abc import Collection, Sequence

import numpy as np

from riskopt.measures import CVaR
from riskopt.measures.oracle import MeasureOracle, WatchedOracle, is_own
from riskopt.models import criteria
from riskopt.models.criteria import Criterion, Limit
from riskopt.models.engines.formulation import Formulation
from riskopt.models.engines.interface import Answer, tolerance_for
from riskopt.models.feasible_set import FeasibleSet
from riskopt.models.scenario_set import ScenarioSet
from riskopt.risk.distribution import Floats, TailCurve
from riskopt.solvers import oracles
from riskopt.solvers.integer import IntegerSolver
from riskopt.solvers.problem import ConvexProblem, Linear, Oracle, Squares
from riskopt.solvers.progress import Budget, Record
from riskopt.solvers.scenarios import ScenarioMatrix
from riskopt.solvers.solver import Solver

# With more scenarios than this, tails of different sizes give cuts too alike to pay for.
_FEW_SCENARIOS = 1000
_BLOCK_ROWS = 20_000


class CuttingEngine:
    """Solves by cutting planes. `goals` are those that are known beforehand."""

    def __init__(
        self, feasible: FeasibleSet, method: str, budget: Budget, goals: Collection[Criterion] = ()
    ) -> None:
        self.feasible, self.budget = feasible, budget
        scenarios = feasible.scenarios
        wanted = [*goals, *(limit.criterion for limit in feasible.limits)]
        levels = {level for level in map(_cvar_level, wanted) if level and method == "cuts"}
        self._form = form = Formulation(feasible, levels)
        charge = form.traded(feasible.cost / scenarios.size)
        self._matrix = ScenarioMatrix(
            scenarios.matrix, scenarios.order, 1 / scenarios.size, charge, scenarios.probabilities
        )
        self._continuous = Solver(form.polyhedron, form.start(), method, self._matrix)
        self._tail_cuts = 2 if method == "auto" and scenarios.count <= _FEW_SCENARIOS else 1
        self._solver: Solver | IntegerSolver = self._continuous
        if feasible.is_integer:
            self._solver = IntegerSolver(self._continuous, form.polyhedron, form.rounded)
        self._terms: dict[Criterion, Linear | Oracle | Squares] = {}

    def minimize(
        self, goal: Criterion, limits: Sequence[Limit], gap: float | None, mean_reward: float = 0.0
    ) -> Answer:
        scenarios, unit = self.feasible.scenarios, goal.unit(self.feasible.scenarios)
        caps: dict[Linear | Oracle, float] = {}
        for limit in limits:
            capped = self._term(limit.criterion)
            assert not isinstance(capped, Squares)
            caps[capped] = min(
                caps.get(capped, np.inf), limit.cap / limit.criterion.unit(scenarios)
            )
        cost, term = np.zeros(self._form.polyhedron.size), self._term(goal)
        if mean_reward:
            cost += mean_reward * scenarios.size / unit * self._mean_loss()
        problem = (
            ConvexProblem(cost + term.slope, None, caps)
            if isinstance(term, Linear)
            else ConvexProblem(cost, term, caps)
        )

        solution = self._solver.minimize(problem, self.budget, tolerance_for(goal, scenarios, gap))
        for watched in (term, *caps):
            if isinstance(watched, WatchedOracle):
                watched.examine(solution.point)
        portfolio = self.feasible.tidied(solution.point[: scenarios.width])
        value = goal.value(portfolio) + mean_reward * criteria.MeanLoss().value(portfolio)
        history = [Record(at, best * unit, bound * unit) for at, best, bound in solution.history]
        return Answer(portfolio, value, solution.bound * unit, solution.status, history)

    def found_only_minimiser(self) -> bool:
        # With the gap closed, every optimum minimises the master too: a tie would show there.
        return not self.feasible.is_integer and self._continuous.master.has_one_minimiser()

    def _term(self, criterion: Criterion) -> Linear | Oracle | Squares:
        if criterion not in self._terms:
            self._terms[criterion] = self._translate(criterion)
        return self._terms[criterion]

    def _mean_loss(self) -> Floats:
        scenarios = self.feasible.scenarios
        return self._matrix.charge - self._form.on_weights(scenarios.means / scenarios.size)

    def _translate(self, criterion: Criterion) -> Linear | Oracle | Squares:
        """Return the measure divided by its unit."""
        scenarios, form, matrix = self.feasible.scenarios, self._form, self._matrix
        match criterion:
            case criteria.MeanLoss():
                return Linear(self._mean_loss())
            case criteria.Risk() if (level := _cvar_level(criterion)) in form.thresholds:
                return oracles.ThresholdLoss(matrix, 1 - level, form.thresholds[level])
            case criteria.Risk(measure=risk):
                kind = MeasureOracle if is_own(risk) else WatchedOracle
                terms = scenarios.chances, scenarios.size, criterion.unit(scenarios)
                return (is_own(risk) and risk._oracle(matrix)) or kind(risk, matrix, *terms)
            case criteria.ExpectedShortfall(target):
                return oracles.Shortfall(matrix, target / scenarios.size)
            case criteria.ScaledDeficit():
                return oracles.TailDeficit(
                    matrix, _benchmark_curve(scenarios), None, self._tail_cuts
                )
            case criteria.UniformDeficit():
                weight = scenarios.size / criterion.unit(scenarios)
                return oracles.TailDeficit(
                    matrix, _benchmark_curve(scenarios), weight, self._tail_cuts
                )
            case criteria.TailSumDeficit():
                return oracles.TailSumLoss(matrix)
            case criteria.Variance():
                factor = (
                    _deviation_factor(scenarios, criterion.reference(scenarios)) / scenarios.size
                )
                return Squares(form.on_weights(factor[:, :-1]), factor[:, -1])
            case criteria.Unevenness():
                equal = np.full(scenarios.width, 1 / scenarios.width)
                return Squares(form.on_weights(np.eye(scenarios.width)), equal)
            case criteria.GroupWeight(_, members):
                inside = np.isin(np.arange(scenarios.width), members)
                return Linear(form.on_weights(float(criterion.sign) * inside))
            case criteria.Gross():
                return Linear(form.gross())
            case criteria.Turnover():
                return Linear(form.traded(np.ones(scenarios.width)))
            case criteria.HoldingCount():
                return Linear(form.holdings())
        raise TypeError(criterion)


def _cvar_level(criterion: Criterion) -> float:
    """Return 0 for any other criterion than CVaR."""
    measure = criterion.measure if isinstance(criterion, criteria.Risk) else None
    return measure.level if type(measure) is CVaR else 0.0


def _benchmark_curve(scenarios: ScenarioSet) -> TailCurve:
    return TailCurve(
        scenarios.required_benchmark("Dominance") / scenarios.size, scenarios.probabilities
    )


def _deviation_factor(scenarios: ScenarioSet, reference: Floats) -> Floats:
    """Return a triangular F for which ``F.T @ F`` is the covariance of the assets and `reference`.

    It comes from the deviations themselves, as the covariance would square their rounding.
    """
    means = np.append(scenarios.means, scenarios.chances @ reference)
    factor = np.empty((0, scenarios.width + 1))
    for start in range(0, scenarios.count, _BLOCK_ROWS):
        rows = slice(start, start + _BLOCK_ROWS)
        deviations = (
            np.column_stack([scenarios.matrix[rows][:, scenarios.order], reference[rows]]) - means
        )
        stacked = np.vstack([factor, np.sqrt(scenarios.chances[rows, None]) * deviations])
        factor = np.asarray(np.linalg.qr(stacked, mode="r"))
    return factor
