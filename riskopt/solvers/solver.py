"""A solver for a sequence of problems on one polyhedron, which keeps what it has learnt."""

from contextlib import suppress
from dataclasses import replace

from riskopt.risk.distribution import Floats
from riskopt.solvers.interior.steps import InteriorSteps
from riskopt.solvers.least_cvar import LeastCVaRSteps
from riskopt.solvers.level import LevelSteps, OnDemandSteps
from riskopt.solvers.master import Master
from riskopt.solvers.oracles import TailLoss
from riskopt.solvers.polyhedron import Polyhedron
from riskopt.solvers.problem import BreakdownError, ConvexProblem, Curved, Hinged, Squares
from riskopt.solvers.progress import Budget, Record, Solution
from riskopt.solvers.scenarios import ScenarioMatrix
from riskopt.solvers.search import FEASIBILITY, Search, Steps
from riskopt.solvers.stabilised import StabilisedSteps

_DECISIVE = 1e-6
_MOST_CELLS, _MOST_VARIABLES = 50_000_000, 6_000


class Solver:
    """Minimises problems by `method` (auto, cuts, level or on-demand), ignoring integrality.

    The first cuts are taken at `start`, which need not be feasible. Each later problem starts from
    the previous one's answer. The method auto needs the `scenarios` behind the oracles.
    """

    def __init__(
        self,
        polyhedron: Polyhedron,
        start: Floats,
        method: str,
        scenarios: ScenarioMatrix | None = None,
    ) -> None:
        self.master = Master(polyhedron)
        self.start = self._centre = start
        # The integer solver sees only the master, so the proof of each answer must be there.
        self._may_leave_master = not len(polyhedron.integers)
        self._method, self._scenarios = method, scenarios

    def minimize(self, problem: ConvexProblem, budget: Budget, tolerance: float) -> Solution:
        """Return the best point found within `budget`, or raise `EmptyError`."""
        self._bent = False
        if self._suits_interior(problem):
            with suppress(BreakdownError):
                return self._from_inside(problem, budget, tolerance)
        return self._by_cuts(problem, budget, tolerance)

    def found_only_minimiser(self) -> bool:
        """Say whether no other outcomes are as good as those of the latest answer."""
        # A curved limit that binds leaves no flat side. Otherwise, with the gap closed, every
        # optimum minimises the master too, and a tie would show there.
        return self._bent or self.master.has_one_minimiser()

    def _suits_interior(self, problem: ConvexProblem) -> bool:
        if self._scenarios is None or not self._may_leave_master:
            return False
        if isinstance(problem.curve, Squares) or problem.parts:
            return True
        if self._method != "auto" or not _fits_inside(self._scenarios, self.master.size):
            return False
        # Cuts close in on a smooth function slowly, and hinges round a mean are all but smooth.
        return any(
            isinstance(oracle, Curved)
            or (isinstance(oracle, Hinged) and oracle.hinges().centre is not None)
            for oracle in (*problem.terms, *problem.oracle_limits)
        )

    def _from_inside(self, problem: ConvexProblem, budget: Budget, tolerance: float) -> Solution:
        assert self._scenarios is not None
        search = Search(self.master, problem, budget, 0.0)
        search.probe(self.start, inside=search.region.contains(self.start))
        steps = InteriorSteps(
            self._scenarios, self._centre, tolerance, lifts_limits=self._method == "auto"
        )
        solution = search.run(steps, tolerance)
        assert solution.prices is not None
        paid = solution.prices.limits.items()
        self._bent = any(isinstance(term, Curved) and price > _DECISIVE for term, price in paid)
        self.start = solution.point
        return solution

    def _by_cuts(self, problem: ConvexProblem, budget: Budget, tolerance: float) -> Solution:
        start, leeway = self.start, 0.0
        history: list[Record] = []
        risky = problem.oracle_limits
        if risky and self._has_exact_finish(problem):
            # Risk limits often turn out slack, and without them the solve is many times faster.
            linear = {term: cap for term, cap in problem.limits.items() if term not in risky}
            free = self.minimize(replace(problem, limits=linear), budget, tolerance)
            point = free.point
            if all(
                oracle(point).highest(point[:, None])[0] <= cap + FEASIBILITY
                for oracle, cap in risky.items()
            ):
                return free
            history = [Record.unknown(record.seconds) for record in free.history]
        if risky:
            seek = Search(self.master, problem, budget, leeway=None)
            seek.probe(start, inside=seek.region.contains(start))
            if seek.value > FEASIBILITY:
                found = seek.run(self._steps(seek), tolerance)
                history += [Record.unknown(record.seconds) for record in found.history]
            assert seek.best is not None
            start, leeway = seek.best.point, max(seek.value, 0.0)
        search = Search(self.master, problem, budget, leeway)
        search.probe(start, inside=bool(risky) or search.region.contains(start))
        solution = search.run(self._steps(search), tolerance)
        solution.history[:0] = history
        self.start = solution.point
        return solution

    def _has_exact_finish(self, problem: ConvexProblem) -> bool:
        return (
            self._method == "auto"
            and self._may_leave_master
            and isinstance(problem.curve, TailLoss)
        )

    def _steps(self, search: Search) -> Steps:
        curve = search.problem.curve
        if self._method == "level":
            return LevelSteps()
        if self._method == "on-demand":
            return OnDemandSteps()
        if self._method == "cuts":
            return Steps()
        assert self._scenarios is not None
        if self._has_exact_finish(search.problem) and not search.caps:
            assert isinstance(curve, TailLoss)
            return LeastCVaRSteps(self._scenarios, curve.share)
        return StabilisedSteps(self._scenarios)


def _fits_inside(scenarios: ScenarioMatrix, size: int) -> bool:
    """Say whether a copy of the returns, and a matrix of variables by variables, are affordable."""
    return scenarios.matrix.size <= _MOST_CELLS and size <= _MOST_VARIABLES
