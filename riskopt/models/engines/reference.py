"""The engine behind the method lp: each measure written out in full, in cvxpy.

It shares no formulation with the cutting-plane engine, so that each checks the other.
"""

import warnings
from collections.abc import Sequence
from typing import Any

import cvxpy as cp
import numpy as np

from riskopt.errors import InputError, SolverError
from riskopt.measures.expressions import positive_part
from riskopt.models import criteria
from riskopt.models.criteria import Criterion, Limit
from riskopt.models.engines.interface import Answer, Extra, tolerance_for, total
from riskopt.models.feasible_set import FeasibleSet, holds
from riskopt.models.limit_table import Gains
from riskopt.risk.distribution import TailCurve
from riskopt.solvers.highs import LP_TOLERANCE
from riskopt.solvers.integer import INTEGER_OPTIONS
from riskopt.solvers.problem import EmptyError
from riskopt.solvers.progress import Budget, Record, Status

CLARABEL_OPTIONS = {"tol_gap_abs": 1e-12, "tol_gap_rel": 1e-12, "tol_feas": 1e-12}
MAX_CELLS = 10_000_000
MAX_DOMINANCE_SCENARIOS = 300


class ReferenceEngine:
    """Solves one linear, integer or quadratic program for each request."""

    def __init__(self, feasible: FeasibleSet, budget: Budget) -> None:
        self.feasible, self.budget = feasible, budget
        scenarios = feasible.scenarios
        if scenarios.matrix.size > MAX_CELLS:
            raise InputError(
                f"Method 'lp' holds at most {MAX_CELLS:,} returns, and {scenarios.count:,} "
                f"scenarios of {scenarios.width:,} assets are {scenarios.matrix.size:,}. "
                "Use method 'auto'."
            )
        lower, upper = feasible.reachable_bounds()
        self._weights = weights = cp.Variable(scenarios.width, bounds=[lower, upper])
        self._gross_outcomes = scenarios.matrix[:, scenarios.order] / scenarios.size @ weights
        if scenarios.cash is not None:
            self._gross_outcomes += (1 - cp.sum(weights)) * (scenarios.cash / scenarios.size)
        self._outcomes = self._gross_outcomes
        least, most = feasible.budget
        invested = cp.sum(weights)
        self._base = [invested == least] if least == most else [invested >= least, invested <= most]
        if feasible.cost.any() or feasible.borrowing.any():
            charge = cp.Variable()
            fees = feasible.cost @ cp.abs(weights - feasible.current)
            fees += feasible.borrowing @ positive_part(-weights, self._base)
            self._base.append(charge >= fees / scenarios.size)
            self._outcomes = self._gross_outcomes - charge
        if feasible.is_integer:
            long, short = (
                cp.Variable(scenarios.width, boolean=True),
                cp.Variable(scenarios.width, boolean=True),
            )
            self._held = long + short
            self._base += [
                self._held <= 1,
                weights <= cp.multiply(upper, long) - feasible.min_position * short,
                weights >= cp.multiply(lower, short) + feasible.min_position * long,
            ]

    def found_only_minimiser(self) -> bool:
        return False

    def minimize(
        self, goal: Criterion, limits: Sequence[Limit], gap: float | None, plus: Extra | None = None
    ) -> Answer:
        scenarios, unit = self.feasible.scenarios, goal.unit(self.feasible.scenarios)
        rules = list(self._base)
        objective = self._express(goal, rules)
        if plus is not None:
            factor = plus.factor * plus.criterion.unit(scenarios) / unit
            objective += factor * self._express(plus.criterion, rules)
        caps = {
            limit: self._express(limit.criterion, rules)
            <= limit.cap / limit.criterion.unit(scenarios)
            for limit in limits
        }
        problem = cp.Problem(cp.Minimize(objective), [*rules, *caps.values()])
        self._solve(problem, goal, gap)
        self.budget.iterations += 1

        if problem.status in cp.settings.INF_OR_UNB:
            raise EmptyError
        stopped = problem.status == cp.USER_LIMIT and not self.budget.seconds_left
        portfolio = self.feasible.tidied(self._weights.value)
        if stopped and not self._is_feasible(portfolio, limits):
            raise self.budget.nothing_found()
        value, gains = total(goal, plus, portfolio), None
        if self.feasible.is_integer:
            info = problem.solver_stats.extra_stats
            bound = (problem.value - info.objective_function_value + info.mip_dual_bound) * unit
        else:
            bound = -np.inf if problem.status == cp.USER_LIMIT else problem.value * unit
            paid = {
                limit: float(rule.dual_value or 0) / limit.criterion.unit(scenarios)
                for limit, rule in caps.items()
            }
            gains = Gains(paid, np.nan, None).times(unit)
        # Whether a solve that ran to its end is optimal is left to its gap.
        status = Status.TIME_LIMIT if stopped else Status.PRECISION_LIMIT
        return Answer(
            portfolio, value, bound, status, [Record(self.budget.seconds, value, bound)], gains
        )

    def _is_feasible(self, portfolio: criteria.Portfolio, limits: Sequence[Limit]) -> bool:
        return (
            self.feasible.off_budget(portfolio.weights) <= LP_TOLERANCE
            and not self.feasible.violations(portfolio)
            and all(holds(limit, portfolio) for limit in limits)
        )

    def _solve(self, problem: Any, goal: Criterion, gap: float | None) -> None:
        options: dict[str, Any] = {"solver": cp.CLARABEL, **CLARABEL_OPTIONS}
        if problem.is_mixed_integer() and not problem.is_lp():
            raise InputError(
                "Method 'lp' cannot take integer constraints with a curved objective or limit. "
                "Use method 'auto'."
            )
        if problem.is_lp():
            options = {
                "solver": cp.HIGHS,
                "primal_feasibility_tolerance": LP_TOLERANCE,
                "dual_feasibility_tolerance": LP_TOLERANCE,
                "mip_abs_gap": tolerance_for(goal, self.feasible.scenarios, gap),
                **INTEGER_OPTIONS,
            }
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            warnings.filterwarnings("ignore", r"\s*The problem is either infeasible or unbounded")
            try:
                problem.solve(time_limit=self.budget.seconds_left, **options)
            except cp.SolverError as error:
                self.budget.spent(has_answer=False)
                raise SolverError(f"Method 'lp' failed: {error}") from None

    def _express(self, criterion: Criterion, rules: list[Any]) -> Any:
        """Return the measure divided by its unit, adding to `rules` what defines it."""
        scenarios, weights, outcomes = self.feasible.scenarios, self._weights, self._outcomes
        chances = scenarios.chances
        match criterion:
            case criteria.MeanLoss():
                past = (chances @ scenarios.matrix)[scenarios.order]
                return -chances @ outcomes - (scenarios.means - past) / scenarios.size @ weights
            case criteria.Risk():
                # A measure that scales is best conditioned on returns of order one.
                size = 1.0 if criterion.measure.scales else scenarios.size
                excess = size * (outcomes - criterion.hurdle(scenarios) / scenarios.size)
                value = criterion.plain.expression(excess, chances, rules)
                return scenarios.size / size / criterion.unit(scenarios) * value
            case criteria.Concentration(budgets):
                held, spread = np.flatnonzero(budgets), cp.Variable(nonneg=True)
                ratios = cp.multiply(1 / budgets[held], weights[held])
                rules.append(budgets[held] @ cp.rel_entr(spread * np.ones(len(held)), ratios) <= 0)
                return -spread
            case criteria.ExpectedShortfall(target):
                return chances @ positive_part(target / scenarios.size - outcomes, rules)
            case criteria.ScaledDeficit():
                # Dentcheva and Ruszczyński: no more shortfall below any benchmark outcome.
                own, deficit = self._named_outcomes(rules), cp.Variable()
                targets = scenarios.required_benchmark("Dominance") / scenarios.size
                theirs = np.maximum(targets[:, None] - targets, 0) @ chances
                possible = np.flatnonzero(chances)
                ours = _shortfalls(targets[possible] - deficit, own, rules) @ chances
                rules.append(scenarios.count * ours <= scenarios.count * theirs[possible])
                return deficit
            case criteria.UniformDeficit():
                own, thresholds = self._named_outcomes(rules), cp.Variable(scenarios.count)
                shares = np.arange(1, scenarios.count + 1) / scenarios.count
                theirs = TailCurve(
                    scenarios.required_benchmark("Dominance"), scenarios.probabilities
                ).at(shares)
                ours = (
                    cp.multiply(shares, thresholds) - _shortfalls(thresholds, own, rules) @ chances
                )
                deficit = cp.Variable()
                rules.append(
                    deficit >= (theirs - scenarios.size * ours) / criterion.unit(scenarios)
                )
                return deficit
            case criteria.TailSumDeficit():
                # The area under the tail curve is half the mean of the lower of two draws.
                own = self._named_outcomes(rules)
                first, second = np.triu_indices(scenarios.count)
                pairs = chances[first] * chances[second] * np.where(first == second, 0.5, 1.0)
                lower = own[first] - positive_part(own[first] - own[second], rules)
                return -pairs @ lower - chances @ own / (2 * scenarios.count)
            case criteria.Variance():
                active = cp.Variable(scenarios.count)
                rules.append(
                    active == self._gross_outcomes - criterion.reference(scenarios) / scenarios.size
                )
                return cp.sum_squares(cp.multiply(np.sqrt(chances), active - cp.Variable()))
            case criteria.Unevenness():
                return cp.sum_squares(weights - criterion.total / scenarios.width)
            case criteria.Loading():
                return (criterion.slope @ weights + criterion.offset) / criterion.unit(scenarios)
            case criteria.Gross():
                return cp.norm1(weights)
            case criteria.Turnover():
                return cp.norm1(weights - self.feasible.current)
            case criteria.HoldingCount():
                return cp.sum(self._held)
        raise TypeError(criterion)

    def _named_outcomes(self, rules: list[Any]) -> Any:
        """Return the outcomes as variables, so that S x S rows do not each repeat the returns."""
        count = self.feasible.scenarios.count
        if count > MAX_DOMINANCE_SCENARIOS:
            raise InputError(
                f"Method 'lp' needs S x S variables for dominance, so it holds at most "
                f"{MAX_DOMINANCE_SCENARIOS} scenarios, not {count:,}. Use method 'auto'."
            )
        outcomes = cp.Variable(count)
        rules.append(outcomes == self._outcomes)
        return outcomes


def _shortfalls(targets: Any, outcomes: Any, rules: list[Any]) -> Any:
    """Return the table of ``max(target - outcome, 0)``, a row for each target."""
    rows, columns = targets.size, outcomes.size
    down = cp.reshape(targets, (rows, 1), order="C") @ np.ones((1, columns))
    across = np.ones((rows, 1)) @ cp.reshape(outcomes, (1, columns), order="C")
    return positive_part(down - across, rules)
