"""The engine behind the methods auto, cuts and level: measures become oracles."""

from collections.abc import Collection, Sequence

import numpy as np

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
    """Solves by cutting planes. `goal_levels` are the CVaR levels that goals will ask for."""

    def __init__(
        self, mandate: FeasibleSet, method: str, budget: Budget, goal_levels: Collection[float] = ()
    ) -> None:
        self.mandate, self.budget = mandate, budget
        case = mandate.case
        levels = {
            lim.measure.level for lim in mandate.limits if isinstance(lim.measure, criteria.CVaR)
        }
        self._form = form = Formulation(
            mandate, {*levels, *goal_levels} if method == "cuts" else ()
        )
        charge = form.traded(mandate.cost / case.size)
        self._scenarios = ScenarioMatrix(
            case.matrix, case.order, 1 / case.size, charge, case.probabilities
        )
        self._continuous = Solver(form.polyhedron, form.start(), method, self._scenarios)
        self._tail_cuts = 2 if method == "auto" and case.count <= _FEW_SCENARIOS else 1
        self._solver: Solver | IntegerSolver = self._continuous
        if mandate.is_integer:
            self._solver = IntegerSolver(self._continuous, form.polyhedron, form.rounded)
        self._terms: dict[Criterion, Linear | Oracle | Squares] = {}

    def minimize(
        self, goal: Criterion, limits: Sequence[Limit], gap: float | None, mean_reward: float = 0.0
    ) -> Answer:
        case, unit = self.mandate.case, goal.unit(self.mandate.case)
        caps: dict[Linear | Oracle, float] = {}
        for limit in limits:
            capped = self._term(limit.measure)
            assert not isinstance(capped, Squares)
            caps[capped] = min(caps.get(capped, np.inf), limit.cap / limit.measure.unit(case))
        cost, term = np.zeros(self._form.polyhedron.size), self._term(goal)
        if mean_reward:
            cost += mean_reward * case.size / unit * self._mean_loss()
        task = (
            ConvexProblem(cost + term.slope, None, caps)
            if isinstance(term, Linear)
            else ConvexProblem(cost, term, caps)
        )

        solution = self._solver.minimize(task, self.budget, tolerance_for(goal, case, gap))
        portfolio = self.mandate.tidied(solution.point[: case.width])
        value = goal.value(portfolio) + mean_reward * criteria.MeanLoss().value(portfolio)
        history = [Record(at, best * unit, bound * unit) for at, best, bound in solution.history]
        return Answer(portfolio, value, solution.bound * unit, solution.status, history)

    def found_only_minimiser(self) -> bool:
        # With the gap closed, every optimum minimises the master too: a tie would show there.
        return not self.mandate.is_integer and self._continuous.master.has_one_minimiser()

    def _term(self, measure: Criterion) -> Linear | Oracle | Squares:
        if measure not in self._terms:
            self._terms[measure] = self._translate(measure)
        return self._terms[measure]

    def _mean_loss(self) -> Floats:
        case = self.mandate.case
        return self._scenarios.charge - self._form.on_weights(case.means / case.size)

    def _translate(self, measure: Criterion) -> Linear | Oracle | Squares:
        """Return the measure divided by its unit."""
        case, form, scenarios = self.mandate.case, self._form, self._scenarios
        match measure:
            case criteria.MeanLoss():
                return Linear(self._mean_loss())
            case criteria.CVaR(level) if level in form.thresholds:
                return oracles.ThresholdLoss(scenarios, 1 - level, form.thresholds[level])
            case criteria.CVaR(level):
                return oracles.TailLoss(scenarios, 1 - level)
            case criteria.ExpectedShortfall(target):
                return oracles.Shortfall(scenarios, target / case.size)
            case criteria.ScaledDeficit():
                return oracles.TailDeficit(scenarios, _benchmark_curve(case), None, self._tail_cuts)
            case criteria.UniformDeficit():
                weight = case.size / measure.unit(case)
                return oracles.TailDeficit(
                    scenarios, _benchmark_curve(case), weight, self._tail_cuts
                )
            case criteria.TailSumDeficit():
                return oracles.TailSumLoss(scenarios)
            case criteria.Variance():
                factor = _deviation_factor(case, measure.reference(case)) / case.size
                return Squares(form.on_weights(factor[:, :-1]), factor[:, -1])
            case criteria.Unevenness():
                equal = np.full(case.width, 1 / case.width)
                return Squares(form.on_weights(np.eye(case.width)), equal)
            case criteria.GroupWeight(_, members):
                inside = np.isin(np.arange(case.width), members)
                return Linear(form.on_weights(float(measure.sign) * inside))
            case criteria.Gross():
                return Linear(form.gross())
            case criteria.Turnover():
                return Linear(form.traded(np.ones(case.width)))
            case criteria.HoldingCount():
                return Linear(form.holdings())
        raise TypeError(measure)


def _benchmark_curve(case: ScenarioSet) -> TailCurve:
    return TailCurve(case.required_benchmark("Dominance") / case.size, case.probabilities)


def _deviation_factor(case: ScenarioSet, reference: Floats) -> Floats:
    """Return a triangular F for which ``F.T @ F`` is the covariance of the assets and `reference`.

    It comes from the deviations themselves, as the covariance would square their rounding.
    """
    means = np.append(case.means, case.chances @ reference)
    factor = np.empty((0, case.width + 1))
    for start in range(0, case.count, _BLOCK_ROWS):
        rows = slice(start, start + _BLOCK_ROWS)
        deviations = np.column_stack([case.matrix[rows][:, case.order], reference[rows]]) - means
        stacked = np.vstack([factor, np.sqrt(case.chances[rows, None]) * deviations])
        factor = np.asarray(np.linalg.qr(stacked, mode="r"))
    return factor
