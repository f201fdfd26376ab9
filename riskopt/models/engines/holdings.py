"""The engine for limits on holdings: a very good portfolio first, then what proof time allows."""

import heapq
import itertools
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from riskopt.errors import SolverError
from riskopt.models import criteria
from riskopt.models.criteria import HELD, Criterion, Limit
from riskopt.models.engines.cutting import CuttingEngine
from riskopt.models.engines.interface import Answer, Extra, tolerance_for
from riskopt.models.engines.selections import LONG, OPEN, OUT, SHORT, SelectionSearch, Sides
from riskopt.models.feasible_set import FeasibleSet
from riskopt.solvers.problem import EmptyError
from riskopt.solvers.progress import Budget, Status

_NODES_TO_JUDGE, _HOPEFUL_SHARE = 200, 0.2


class HoldingsEngine:
    """Proves linear goals with the integer solver, and quadratic ones by branch and bound."""

    def __init__(
        self, feasible: FeasibleSet, method: str, budget: Budget, goals: Collection[Criterion]
    ) -> None:
        self.feasible, self.budget = feasible, budget
        self._continuous = CuttingEngine(feasible.relaxed(), "auto", budget, goals)
        self._integer = CuttingEngine(feasible, method, budget, goals)

    def found_only_minimiser(self) -> bool:
        return False

    def minimize(
        self, goal: Criterion, limits: Sequence[Limit], gap: float | None, plus: Extra | None = None
    ) -> Answer:
        scenarios, budget = self.feasible.scenarios, self.budget
        search = SelectionSearch(
            self._continuous, budget, goal, limits, plus, self.feasible.min_position
        )
        if (root := search.solve(np.full(scenarios.width, OPEN, np.int8), gap, grace=1.0)) is None:
            raise EmptyError
        allowed = search.allows(root.portfolio.weights)
        best = root if allowed else search.best_from(root.portfolio.weights, root.bound, gap)
        tolerance = tolerance_for(goal, scenarios, gap) * goal.unit(scenarios)
        if best is not None:
            history = [budget.record(best.value, root.bound)]
            status = (
                Status.OPTIMAL
                if best.value - root.bound <= tolerance
                else budget.spent(has_answer=True)
            )
            best = Answer(
                self.feasible.tidied(best.portfolio.weights),
                best.value,
                root.bound,
                status or Status.TIME_LIMIT,
                history,
            )
            if status is not None:
                return best
        if not goal.quadratic:
            return self._by_integer_solver(best, goal, limits, gap, plus)
        if best is None:
            any_one = self._integer.minimize(criteria.MeanLoss(), limits, 1.0)
            best = search.best_from(any_one.portfolio.weights, root.bound, gap)
            if best is None:
                raise SolverError("The limits can be met only within rounding. Loosen one.")
        return _branch_and_bound(search, root, best, gap, tolerance)

    def _by_integer_solver(
        self,
        best: Answer | None,
        goal: Criterion,
        limits: Sequence[Limit],
        gap: float | None,
        plus: Extra | None,
    ) -> Answer:
        if best is None:
            return self._integer.minimize(goal, limits, gap, plus)
        self._integer.suggest(best.portfolio.weights)
        try:
            found = self._integer.minimize(goal, limits, gap, plus)
        except (SolverError, EmptyError):
            return replace(
                best, status=self.budget.spent(has_answer=True) or Status.PRECISION_LIMIT
            )
        better = found if found.value <= best.value else best
        bound = max(found.bound, best.bound)
        return replace(
            better, bound=bound, status=found.status, history=best.history + found.history
        )


def _branch_and_bound(
    search: SelectionSearch, root: Answer, best: Answer, gap: float | None, tolerance: float
) -> Answer:
    """Split on one asset at a time, lowest bound first.

    Among many assets the bound hardly rises, as the others stand in for any that is left out. The
    search then gives up with the status ``iteration_limit``, rather than use up the time.
    """
    budget, order = search.budget, itertools.count()
    whole: Sides = np.full(len(root.portfolio.weights), OPEN, np.int8)
    nodes = [(root.bound, next(order), whole, root.portfolio.weights)]
    bound, judged_at, history, status = root.bound, root.bound, [], None
    while status is None:
        _, _, sides, weights = nodes[0]
        try:
            children = [(one, search.solve(one, gap)) for one in _children(search, sides, weights)]
        except SolverError:
            status = budget.spent(has_answer=True) or Status.PRECISION_LIMIT
            break
        heapq.heappop(nodes)
        for child, answer in children:
            if (
                answer is not None
                and search.allows(answer.portfolio.weights)
                and answer.value < best.value
            ):
                best = answer
            if answer is not None:
                heapq.heappush(
                    nodes, (max(answer.bound, bound), next(order), child, answer.portfolio.weights)
                )
        bound = min(nodes[0][0], best.value) if nodes else best.value
        budget.iterations += 1
        history.append(budget.record(best.value, bound))
        status = (
            Status.OPTIMAL if best.value - bound <= tolerance else budget.spent(has_answer=True)
        )
        if status is None and search.allows(nodes[0][3]):
            status = Status.PRECISION_LIMIT
        if status is None and len(history) % _NODES_TO_JUDGE == 0:
            if bound - judged_at < _HOPEFUL_SHARE * (best.value - judged_at):
                status = Status.ITERATION_LIMIT
            judged_at = bound
    return Answer(best.portfolio, best.value, bound, status, history)


def _children(search: SelectionSearch, sides: Sides, weights: np.ndarray) -> list[Sides]:
    size = np.abs(weights) * (sides == OPEN)
    crowded = np.count_nonzero(np.abs(weights) > HELD) > search.most
    asset, children = int((size if crowded else size * search.too_small(weights)).argmax()), []
    for side in (LONG, SHORT, OUT):
        child = sides.copy()
        child[asset] = side
        if np.count_nonzero(np.abs(child) == 1) >= search.most:
            child[child == OPEN] = OUT
        children.append(child)
    return children
