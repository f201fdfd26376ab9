"""Integer variables, by outer approximation.

HiGHS's integer solver proposes an assignment under the cuts known so far, which gives a bound.
The cutting-plane loop then solves the problem with that assignment fixed, which gives a feasible
point, and cuts that keep the assignment from being proposed again unless it is the best.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import highspy
import numpy as np

from riskopt.errors import SolverError
from riskopt.risk.distribution import Floats
from riskopt.solvers import highs
from riskopt.solvers.lifting import LiftedTail
from riskopt.solvers.oracles import TailLoss
from riskopt.solvers.polyhedron import Polyhedron
from riskopt.solvers.problem import ConvexProblem, EmptyError
from riskopt.solvers.progress import Budget, Record, Solution, Status
from riskopt.solvers.scenarios import ScenarioMatrix
from riskopt.solvers.solver import Solver

INTEGER_OPTIONS = {"mip_rel_gap": 0.0, "mip_feasibility_tolerance": highs.LP_TOLERANCE}

_PROPOSALS_TRIED = 5
_GRACE_SECONDS = 1.0
"""The last assignment that was found is still worth one continuous solve."""


class IntegerSolver:
    """Minimises with integrality. `rounding` guesses an assignment from a relaxed point."""

    def __init__(
        self, solver: Solver, polyhedron: Polyhedron, rounding: Callable[[Floats], Floats]
    ) -> None:
        self._solver, self._polyhedron, self._rounding = solver, polyhedron, rounding
        self._previous: Floats | None = None
        self.hint: Floats | None = None
        """Weights whose assignment is worth trying first."""

    def minimize(self, problem: ConvexProblem, budget: Budget, tolerance: float) -> Solution:
        """Return the best point found within `budget`, or raise `EmptyError`."""
        previous = self._previous
        relaxed = self._solver.minimize(problem, budget.part(_GRACE_SECONDS), tolerance)
        self._solver.master.pin()
        bound, best = relaxed.bound, None
        tails = self._lifted_tails(problem)
        for tail in tails:
            tail.learn(relaxed.point)
        proposals = [self._rounding(relaxed.point if self.hint is None else self.hint)]
        if previous is not None:
            self._solver.start = previous
            proposals.insert(0, previous[self._polyhedron.integers].round())
        tried: set[bytes] = set()
        history: list[Record] = []
        slack = math.inf
        while True:
            fresh = False
            for assignment in proposals:
                if (key := assignment.astype(int).tobytes()) not in tried:
                    tried.add(key)
                    fresh = True
                    found = self._with(assignment, problem, budget, tolerance)
                    if found is not None:
                        best = found if best is None or found.value < best.value else best
                        for tail in tails:
                            tail.learn(found.point)
            budget.iterations += 1
            gap = math.inf if best is None else best.value - bound
            history.append(budget.record(math.inf if best is None else best.value, bound))
            status = Status.OPTIMAL if gap <= tolerance else budget.spent(has_answer=bool(best))
            if status is None and not fresh and slack <= tolerance:
                status = Status.PRECISION_LIMIT
            if status is not None:
                break
            # While the cuts are still poor, proving the best assignment under them is wasted work.
            slack = gap / 2 if fresh and not tails else tolerance / 2
            proposals, proven = self._propose(problem, tails, best, slack, budget)
            bound = max(bound, proven)
        if best is None:
            raise SolverError("The limits can be met only within rounding. Loosen one.")
        self._previous = self._solver.start = best.point
        return Solution(best.point, best.value, bound, status, history)

    def _lifted_tails(self, problem: ConvexProblem) -> list[LiftedTail]:
        return [
            LiftedTail(term.scenarios, term.share, self._solver.master.epigraphs[term])
            for term in dict.fromkeys([problem.curve, *problem.limits])
            if isinstance(term, TailLoss) and isinstance(term.scenarios, ScenarioMatrix)
        ]

    def _with(
        self, assignment: Floats, problem: ConvexProblem, budget: Budget, tolerance: float
    ) -> Solution | None:
        master, polyhedron = self._solver.master, self._polyhedron
        integers = polyhedron.integers
        master.restrict(integers, assignment, assignment)
        found = None
        with suppress(EmptyError):
            found = self._solver.minimize(problem, budget.part(_GRACE_SECONDS), tolerance / 2)
        # Without the cuts that settled it, the assignment would be proposed again.
        with suppress(EmptyError):
            master.pin()
        master.restrict(integers, polyhedron.lower[integers], polyhedron.upper[integers])
        return found

    def _propose(
        self,
        problem: ConvexProblem,
        tails: list[LiftedTail],
        best: Solution | None,
        slack: float,
        budget: Budget,
    ) -> tuple[list[Floats], float]:
        """Solve the integer master to within `slack`; return good assignments and a bound."""
        master, integers = self._solver.master, self._polyhedron.integers
        master.pose(problem, highs.LP_TOLERANCE)
        model = _integer_model(master.model.getLp(), integers, slack, budget.seconds_left)
        for tail in tails:
            tail.write(model)
        if best is not None:
            model.setSolution(len(integers), integers, best.point[integers].round())
        if budget.onlooker is not None:
            model.cbMipInterrupt.subscribe(partial(_look_in, budget, best))
        model.run()
        status = model.getModelStatus()
        if status == highs.ModelStatus.kInfeasible and best is None:
            raise EmptyError
        if status not in (
            highs.ModelStatus.kOptimal,
            highs.ModelStatus.kTimeLimit,
            highs.ModelStatus.kInterrupt,
        ):
            raise highs.failure(model)
        found = [saved.col_value for saved in model.getSavedMipSolutions()][-_PROPOSALS_TRIED:]
        if model.getSolution().value_valid:
            found.append(model.getSolution().col_value)
        assignments = [np.array(values)[integers].round() for values in reversed(found)]
        return assignments, model.getInfo().mip_dual_bound


def _integer_model(relaxation: Any, integers: np.ndarray, slack: float, seconds: float) -> Any:
    model = highs.new_model(
        presolve="on",
        simplex_scale_strategy=2,
        mip_abs_gap=min(slack, 1e6),
        mip_improving_solution_save=True,
        time_limit=seconds,
        **INTEGER_OPTIONS,
    )
    model.passModel(relaxation)
    kinds = np.full(len(integers), highspy.HighsVarType.kInteger)
    model.changeColsIntegrality(len(integers), integers, kinds)
    return model


def _look_in(budget: Budget, best: Solution | None, event: Any) -> None:
    budget.record(math.inf if best is None else best.value, event.data_out.mip_dual_bound)
    if budget.is_over:
        event.interrupt()
