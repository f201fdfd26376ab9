"""A two-stage problem as a problem for the solver core, which wants a bounded first stage.

Missing bounds are replaced by a box, which grows for as long as it holds the optimum back.
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from riskopt.errors import SolverError, UnboundedError
from riskopt.planning.recourse.oracles import ExpectedCost, IncompleteError, Infeasibility, Recourse
from riskopt.planning.two_stage.arrays import RiskLimits, ScenarioProgram
from riskopt.planning.two_stage.scaling import COST_SIZE, scaled
from riskopt.risk.distribution import Floats
from riskopt.solvers.highs import LP_TOLERANCE
from riskopt.solvers.polyhedron import Polyhedron
from riskopt.solvers.problem import ConvexProblem, EmptyError, Linear, Oracle
from riskopt.solvers.progress import Budget, Solution, Status
from riskopt.solvers.search import FEASIBILITY
from riskopt.solvers.solver import Solver

MOST_CUT_GROUPS = 250
_STEPS = {"auto": "on-demand", "level": "level", "cuts": "cuts", "multicut": "cuts"}
_REACH, _GROWTH, _WIDEST = 100.0, 30.0, 1e10
_SMALLEST_OBJECTIVE = 0.05 * COST_SIZE


class Work(NamedTuple):
    """What a solve took.

    Attributes
    ----------
    iterations
        Solves of the master problem.
    evaluations
        Decisions at which every scenario's cost was found exactly.
    lp_solves, pivots
        Calls of HiGHS on a scenario, or on the equivalent LP, and their simplex iterations.
    bunched
        Scenarios that were settled by another one's basis, without a call.
    """

    iterations: int
    evaluations: int
    lp_solves: int
    pivots: int
    bunched: int


class FirstStageAnswer(NamedTuple):
    """A decision, each scenario's second-stage cost, and a bound without the constant."""

    decision: Floats
    costs: Floats
    bound: float
    status: Status
    work: Work


def decompose(
    program: ScenarioProgram,
    limits: RiskLimits,
    method: str,
    gap: float,
    budget: Budget,
    start: Floats | None = None,
) -> FirstStageAnswer:
    """Solve by cuts to a relative `gap`, or raise `EmptyError` or `UnboundedError`."""
    problem, units, money, mean_plan, _ = scaled(program)
    own_limits = limits.moved(program.core.constant, 1 / money)
    first = mean_plan if start is None else start / units
    solve = _Decomposition(problem, own_limits, method, budget, first)
    try:
        solution = solve.run(gap, program.core.constant / money)
    except UnboundedError:
        # A cost without a floor means nothing if no decision is feasible.
        _Decomposition(problem.without_costs(), RiskLimits(), method, budget, first).run(gap, 0.0)
        raise
    recourse = solve.recourse
    costs = recourse.evaluate(solution.point)
    if not np.isfinite(costs).all():
        raise SolverError("The decision fails the final check of a scenario. Use the method lp.")
    work = Work(
        budget.iterations,
        recourse.evaluations,
        recourse.solves,
        recourse.pivots,
        recourse.costs.bunched,
    )
    decision = solution.point * units + 0.0
    return FirstStageAnswer(decision, costs * money, solution.bound * money, solution.status, work)


def least_cvar(program: ScenarioProgram, level: float, budget: Budget) -> float:
    """Return the least CVaR of the total cost. The first stage must be feasible and bounded."""
    problem, _, money, start, _ = scaled(program)
    solve = _Decomposition(problem, RiskLimits(0.0, level), "auto", budget, start)
    (cvar,) = solve.problem.oracle_limits
    solve.problem = replace(solve.problem, cost=0 * start, curve=cvar, limits={})
    return solve.run(1e-6, 0.0).value * money + program.core.constant


class _Decomposition:
    def __init__(
        self,
        program: ScenarioProgram,
        limits: RiskLimits,
        method: str,
        budget: Budget,
        start: Floats,
    ) -> None:
        self._program, self._limits, self._method, self._budget = program, limits, method, budget
        self._first = first = program.core.first
        if np.any(first.lower > first.upper):
            raise EmptyError
        if np.any(program.core.second.lower > program.core.second.upper):
            raise EmptyError
        self.recourse = recourse = Recourse(program, on_demand=method == "auto")
        self._reach = _REACH * max(float(np.abs(start).max()), 1.0)
        polyhedron = Polyhedron()
        polyhedron.add_columns(*self._box())
        for row, (begin, end) in enumerate(pairwise(first.matrix.indptr)):
            polyhedron.add_rows(
                first.matrix.indices[None, begin:end].astype(np.intp),
                first.matrix.data[begin:end],
                first.rhs[row] + first.below[row],
                first.rhs[row] + first.above[row],
            )
        self._solver = Solver(polyhedron, start, _STEPS[method])
        groups = min(program.count, MOST_CUT_GROUPS) if method == "multicut" else 1
        whole, *parts = (
            ExpectedCost(recourse, group)
            for group in np.array_split(np.arange(program.count), groups)
        )
        caps: dict[Linear | Oracle, float] = {}
        caps.update(recourse.risk_limits(limits).items())
        self.problem = ConvexProblem(first.cost, whole, caps, tuple(parts), recourse.refine)
        self._has_floor = False

    def run(self, gap: float, constant: float) -> Solution:
        # The gap is relative to the optimum, which is known only roughly at first.
        size = COST_SIZE
        while True:
            try:
                solution = self._solver.minimize(self.problem, self._budget, gap * size)
            except IncompleteError:
                caps = {**self.problem.limits, Infeasibility(self.recourse): 0.0}
                self.problem = replace(self.problem, limits=caps)
                continue
            except EmptyError:
                self._widen(self._feasible_reach())
                continue
            finished = solution.status in (Status.OPTIMAL, Status.PRECISION_LIMIT)
            if self._is_boxed_in():
                if not finished:
                    return replace(solution, bound=-np.inf)
                self._check_floor()
                self._widen(self._reach)
                continue
            wanted = max(abs(solution.value + constant), _SMALLEST_OBJECTIVE)
            if solution.value - solution.bound <= gap * wanted:
                return replace(solution, status=Status.OPTIMAL)
            if solution.status != Status.OPTIMAL:
                return solution
            size = wanted / 2

    def _box(self) -> tuple[Floats, Floats]:
        lower, upper = self._first.lower, self._first.upper
        return np.maximum(lower, -self._reach), np.minimum(upper, self._reach)

    def _restrict(self, lower: Floats, upper: Floats) -> None:
        self._solver.master.restrict(np.arange(len(lower)), lower, upper)

    def _widen(self, beyond: float) -> None:
        self._reach = _GROWTH * max(self._reach, beyond)
        if self._reach > _WIDEST:
            raise SolverError(
                "The first-stage variables grow past all the problem's other numbers. Give them "
                "bounds, or use the method lp."
            )
        self._restrict(*self._box())

    def _is_boxed_in(self) -> bool:
        """Say whether the master's bound rests on the box, and so holds only within it."""
        lower, upper = self._box()
        prices = self._solver.master.bound_prices()
        low = (prices > LP_TOLERANCE) & (lower > self._first.lower)
        return bool(np.any(low | ((prices < -LP_TOLERANCE) & (upper < self._first.upper))))

    def _feasible_reach(self) -> float:
        """Return how far out the cuts leave room for a decision, or raise `EmptyError`."""
        master = self._solver.master
        self._restrict(self._first.lower, self._first.upper)
        master.pose(self.problem, None)
        point, excess = master.solve()
        if excess > FEASIBILITY / 2:
            raise EmptyError
        return float(np.abs(point).max())

    def _check_floor(self) -> None:
        """Raise `UnboundedError` if the cost falls for ever in some direction."""
        if self._has_floor:
            return
        rays, limits = self._program.recession(), self._limits.moved(0.0, 0.0)
        start = np.zeros(len(self._first.cost))
        descent = _Decomposition(rays, limits, "multicut", self._budget, start).run(1e-8, 0.0)
        if descent.value < -1e-6:
            raise UnboundedError
        self._has_floor = True
