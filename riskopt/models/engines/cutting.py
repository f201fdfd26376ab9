"""The engine behind the methods auto, cuts and level: measures become oracles."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from riskopt.measures import CVaR
from riskopt.measures.oracle import WatchedOracle, oracle_for
from riskopt.models import criteria
from riskopt.models.criteria import Criterion, Limit
from riskopt.models.engines.formulation import Formulation
from riskopt.models.engines.interface import NEAR, Answer, Extra, tolerance_for, total
from riskopt.models.feasible_set import FeasibleSet
from riskopt.models.limit_table import Gains
from riskopt.models.scenario_set import ScenarioSet
from riskopt.risk.distribution import Floats, TailCurve
from riskopt.solvers import oracles
from riskopt.solvers.integer import IntegerSolver
from riskopt.solvers.problem import ConvexProblem, Linear, Oracle, Prices
from riskopt.solvers.progress import Budget, Record
from riskopt.solvers.scenarios import ScenarioMatrix
from riskopt.solvers.solver import Solver
from riskopt.solvers.squares import Squares

# With more scenarios than this, tails of different sizes give cuts too alike to pay for.
_FEW_SCENARIOS = 1000
_BLOCK_ROWS, _WHOLE_CELLS = 20_000, 25_000_000


class CuttingEngine:
    """Solves by cutting planes. `goals` are those that are known beforehand."""

    def __init__(
        self, feasible: FeasibleSet, method: str, budget: Budget, goals: Collection[Criterion] = ()
    ) -> None:
        self.feasible, self.budget = feasible, budget
        scenarios = feasible.scenarios
        wanted = [*goals, *(limit.criterion for limit in feasible.limits)]
        levels = {level for level in map(_cvar_level, wanted) if level and method == "cuts"}
        self._form = form = Formulation(feasible, wanted, levels)
        charge = form.traded(feasible.cost / scenarios.size)
        charge += form.borrowed(feasible.borrowing / scenarios.size)
        returns, order = scenarios.matrix, scenarios.order
        if form.has_cash and scenarios.cash is not None:
            returns = np.column_stack([returns, scenarios.cash])
            order = np.append(order, scenarios.width)
        self._matrix = ScenarioMatrix(
            returns, order, 1 / scenarios.size, charge, scenarios.probabilities
        )
        self._continuous = Solver(form.polyhedron, form.start(), method, self._matrix)
        if (near := NEAR.get()) is not None and not feasible.is_integer:
            self._continuous.hint = form.point(
                np.array([near.get(one, 0.0) for one in scenarios.assets])
            )
        self._tail_cuts = 2 if method == "auto" and scenarios.count <= _FEW_SCENARIOS else 1
        self._solver: Solver | IntegerSolver = self._continuous
        if feasible.is_integer:
            self._solver = IntegerSolver(self._continuous, form.polyhedron, form.rounded)
        self._terms: dict[Criterion, Linear | Oracle] = {}

    def minimize(
        self, goal: Criterion, limits: Sequence[Limit], gap: float | None, plus: Extra | None = None
    ) -> Answer:
        scenarios, unit = self.feasible.scenarios, goal.unit(self.feasible.scenarios)
        caps: dict[Linear | Oracle, float] = {}
        for limit in limits:
            capped = self._term(limit.criterion)
            caps[capped] = min(
                caps.get(capped, np.inf), limit.cap / limit.criterion.unit(scenarios)
            )
        term = self._term(goal)
        cost, curve = (
            (term.slope, None)
            if isinstance(term, Linear)
            else (np.zeros(self._form.polyhedron.size), term)
        )
        parts: tuple[Oracle, ...] = ()
        if plus is not None and isinstance(plus.criterion, criteria.Concentration):
            budgets = self._padded(plus.criterion.budgets)
            factor = plus.factor / unit / np.prod(budgets**budgets)
            parts = (oracles.GeometricLoss(budgets, float(factor)),)
        elif plus is not None:
            extra = self._term(plus.criterion)
            assert isinstance(extra, Linear)
            cost = cost + plus.factor * plus.criterion.unit(scenarios) / unit * extra.slope
        problem = ConvexProblem(cost, curve, caps, parts)

        solution = self._solver.minimize(problem, self.budget, tolerance_for(goal, scenarios, gap))
        for watched in (term, *caps):
            if isinstance(watched, WatchedOracle):
                watched.examine(solution.point)
        portfolio = self.feasible.tidied(solution.point[: scenarios.width])
        value = total(goal, plus, portfolio)
        history = [Record(at, best * unit, bound * unit) for at, best, bound in solution.history]
        gains = solution.prices and self._gains(solution.prices, limits, caps).times(unit)
        return Answer(portfolio, value, solution.bound * unit, solution.status, history, gains)

    def _gains(
        self, prices: Prices, limits: Sequence[Limit], caps: Mapping[Linear | Oracle, float]
    ) -> Gains:
        scenarios, paid = self.feasible.scenarios, {}
        for limit in limits:
            term, unit = self._term(limit.criterion), limit.criterion.unit(scenarios)
            if limit.cap / unit == caps[term]:
                paid[limit] = prices.limits.get(term, 0.0) / unit
        budget = float(prices.bounds[scenarios.width]) if self._form.has_cash else 0.0
        return Gains(paid, budget, prices.bounds[: scenarios.width])

    def _padded(self, values: Floats) -> Floats:
        """Add a zero for cash, where that is one of the matrix's columns."""
        return np.pad(values, (0, self._matrix.width - len(values)))

    def confine(self, lower: Floats, upper: Floats, start: Floats) -> None:
        """Replace the bounds on the weights for the solves that follow."""
        self._continuous.master.restrict(np.arange(len(lower)), lower, upper)
        self._continuous.restart(self._form.point(start))

    def suggest(self, weights: Floats) -> None:
        assert isinstance(self._solver, IntegerSolver)
        self._solver.hint = weights

    def found_only_minimiser(self) -> bool:
        return not self.feasible.is_integer and self._continuous.found_only_minimiser()

    def _term(self, criterion: Criterion) -> Linear | Oracle:
        if criterion not in self._terms:
            self._terms[criterion] = self._translate(criterion)
        return self._terms[criterion]

    def _mean_loss(self) -> Floats:
        scenarios = self.feasible.scenarios
        means = self._padded(scenarios.means)
        if len(means) > scenarios.width:
            means[-1] = scenarios.chances @ self._matrix.matrix[:, -1]
        return self._matrix.charge - self._form.on_weights(means / scenarios.size)

    def _translate(self, criterion: Criterion) -> Linear | Oracle:
        """Return the measure divided by its unit."""
        scenarios, form, matrix = self.feasible.scenarios, self._form, self._matrix
        match criterion:
            case criteria.MeanLoss():
                return Linear(self._mean_loss())
            case criteria.Risk() if (level := _cvar_level(criterion)) in form.thresholds:
                return oracles.ThresholdLoss(matrix, 1 - level, form.thresholds[level])
            case criteria.Risk():
                hurdle, unit = criterion.hurdle(scenarios), criterion.unit(scenarios)
                return oracle_for(
                    criterion.plain, matrix, scenarios.chances, hurdle, scenarios.size, unit
                )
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
                return oracles.GiniLoss.of_tails(matrix)
            case criteria.Variance():
                reference = criterion.reference(scenarios)
                return Squares(*_deviations(matrix, scenarios.chances, reference))
            case criteria.Unevenness():
                weights, no_rows = (
                    self._padded(np.ones(scenarios.width)),
                    np.empty((0, matrix.width)),
                )
                return Squares(no_rows, np.empty(0), weights, criterion.total / scenarios.width)
            case criteria.Loading():
                slope = form.on_weights(criterion.slope, criterion.offset)
                return Linear(slope / criterion.unit(scenarios))
            case criteria.Gross():
                return Linear(form.gross())
            case criteria.Turnover():
                return Linear(form.traded(np.ones(scenarios.width)))
            case criteria.HoldingCount():
                return Linear(form.holdings())
        raise TypeError(criterion)


def _cvar_level(criterion: Criterion) -> float:
    """Return 0 for any other criterion than CVaR."""
    if isinstance(criterion, criteria.Risk) and criterion.risk_free is None:
        return criterion.measure.level if type(criterion.measure) is CVaR else 0.0
    return 0.0


def _benchmark_curve(scenarios: ScenarioSet) -> TailCurve:
    return TailCurve(
        scenarios.required_benchmark("Dominance") / scenarios.size, scenarios.probabilities
    )


def _deviations(
    matrix: ScenarioMatrix, chances: Floats, reference: Floats
) -> tuple[Floats, Floats]:
    """Return F and t for which ``|F @ weights - t|^2`` is the variance against `reference`.

    They come from the deviations themselves, as the covariance would square their rounding.
    Very many are reduced to a triangle, a block at a time.
    """
    means, roots = chances @ matrix.matrix, matrix.scale * np.sqrt(chances)
    target = roots * (reference - chances @ reference)

    def scaled(rows: slice) -> Floats:
        if (np.diff(matrix.order) == 1).all():
            block: Floats = matrix.matrix[rows] - means
        else:
            block = matrix.matrix[rows].take(matrix.order, axis=1)
            block -= means[matrix.order]
        block *= roots[rows, None]
        return block

    if matrix.matrix.size <= _WHOLE_CELLS:
        return scaled(slice(None)), target
    factor = np.empty((0, matrix.width + 1))
    for start in range(0, matrix.count, _BLOCK_ROWS):
        rows = slice(start, start + _BLOCK_ROWS)
        stacked = np.vstack([factor, np.column_stack([scaled(rows), target[rows]])])
        factor = np.asarray(np.linalg.qr(stacked, mode="r"))
    return factor[:, :-1], factor[:, -1]
