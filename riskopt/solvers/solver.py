"""A solver for a sequence of problems on one polyhedron, which keeps what it has learnt."""

from contextlib import suppress
from dataclasses import replace

from riskopt.risk.distribution import Floats
from riskopt.solvers.exact_finish import FinishingSteps, WarmSteps, is_too_dense
from riskopt.solvers.interior.program import fits_inside
from riskopt.solvers.interior.steps import InteriorSteps
from riskopt.solvers.level import LevelSteps, OnDemandSteps
from riskopt.solvers.master import Master
from riskopt.solvers.oracles import GiniLoss, TailDeficit, TailLoss
from riskopt.solvers.polyhedron import Polyhedron
from riskopt.solvers.problem import (
    BreakdownError,
    ConvexProblem,
    Curved,
    DenseError,
    Hinged,
    is_smooth,
    value_at,
)
from riskopt.solvers.progress import Budget, Record, Solution
from riskopt.solvers.quadratic import ActiveSetSteps
from riskopt.solvers.scenarios import ScenarioMatrix
from riskopt.solvers.search import FEASIBILITY, Search, Steps
from riskopt.solvers.squares import Squares
from riskopt.solvers.stabilised import StabilisedSteps, suits_levels

_MANY_SHORTS, _MANY_ASSETS = 50, 200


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
        self._shortable = (
            0 if scenarios is None else int((polyhedron.lower[: scenarios.width] < 0).sum())
        )
        self._inside: InteriorSteps | None = None
        self.hint: Floats | None = None
        """A point that may be near the first answer. It is never allowed to decide a tie."""
        self._solved: ConvexProblem | None = None
        self._is_dense = False
        """Whether cuts have dragged once on this polyhedron, as they then will again."""

    def minimize(self, problem: ConvexProblem, budget: Budget, tolerance: float) -> Solution:
        """Return the best point found within `budget`, or raise `EmptyError`."""
        self._inside, tried = None, list[Search]()
        for _ in range(1 if self.hint is None else 2):
            with suppress(BreakdownError, DenseError):
                if (solution := self._by_shortcut(problem, budget, tolerance)) is not None:
                    return solution
            self.hint = None
        if not self._starts_inside(problem):
            try:
                return self._by_cuts(
                    problem, budget, tolerance, tried, may_leave=self._pays_inside(problem)
                )
            except DenseError:
                self._is_dense = True
        try:
            return self._from_inside(problem, budget, tolerance, tried)
        except BreakdownError:
            self._inside = None
        return self._by_cuts(problem, budget, tolerance, tried, may_leave=False)

    def restart(self, start: Floats) -> None:
        """Go on from `start`, under bounds for which nothing is known of the optimum's density."""
        self.start = self._centre = start
        self._is_dense, self._shortable = False, 0
        self.master.forget()

    def found_only_minimiser(self) -> bool:
        """Say whether no other outcomes are as good as those of the latest answer."""
        # With the gap closed, every optimum minimises the relaxation too: a tie would show there.
        assert self._scenarios is not None
        return (self._inside or self.master).has_one_minimiser(self._scenarios.width)

    def _may_go_inside(self, problem: ConvexProblem) -> bool:
        if self._method != "auto" or not self._may_leave_master or self._scenarios is None:
            return False
        return fits_inside(self._scenarios) and not suits_levels(problem, self._scenarios)

    def _by_shortcut(
        self, problem: ConvexProblem, budget: Budget, tolerance: float
    ) -> Solution | None:
        """Try a method that needs no cuts. Auto does so under limits too, as they may be slack."""
        is_auto, curve = self._method == "auto", problem.curve
        if problem.parts or not self._may_leave_master or (problem.oracle_limits and not is_auto):
            return None
        steps: Steps
        near = self.hint if self._solved is None else self.start
        only_if_unique = self._solved is None and near is not None
        if isinstance(curve, Squares):
            steps = ActiveSetSteps(near, self._centre, tolerance, only_if_unique=only_if_unique)
        elif near is not None and self._is_like_the_last(problem) and not self._is_dense:
            assert self._scenarios is not None
            steps = WarmSteps(
                self._scenarios,
                self._pays_inside(problem),
                tolerance,
                near,
                only_if_unique=only_if_unique,
            )
        else:
            return None
        return self._run(Search(self.master, problem, budget, 0.0), steps, tolerance, [])

    def _is_like_the_last(self, problem: ConvexProblem) -> bool:
        """Say whether a working set round the last answer, or the hint, is likely to do."""
        if not self._has_exact_finish(problem):
            return False
        # Newton steps reach the least Gini difference from anywhere.
        if isinstance(problem.curve, GiniLoss):
            return True
        return not problem.oracle_limits and (self._solved or problem).curve is problem.curve

    def _starts_inside(self, problem: ConvexProblem) -> bool:
        oracles = (*problem.terms, *problem.oracle_limits)
        if isinstance(problem.curve, Squares) or problem.parts:
            return self._scenarios is not None and self._may_leave_master
        if self._pays_inside(problem) and (self._is_dense or self._spreads_widely(problem)):
            return True
        if not (self._may_go_inside(problem) and any(map(is_smooth, oracles))):
            return False
        assert self._scenarios is not None
        # A limit on turnover may leave few of many assets free to move, as the first cut shows.
        width = self._scenarios.width
        may_be_tight = width >= _MANY_ASSETS and self.master.size > 1.5 * width
        return bool(problem.oracle_limits or self._shortable) or not may_be_tight

    def _spreads_widely(self, problem: ConvexProblem) -> bool:
        """Say whether many assets may be sold short, so that the optimum is known to hold many."""
        assert self._scenarios is not None
        # A gross limit, which needs a variable for each short position, keeps most at zero.
        if self.master.size > self._scenarios.width + 1:
            return False
        if isinstance(problem.curve, TailLoss) and not problem.oracle_limits:
            return is_too_dense(self._scenarios, self._shortable)
        return self._shortable >= _MANY_SHORTS

    def _pays_inside(self, problem: ConvexProblem) -> bool:
        """For an oracle that gives one cut a round, the level method's rounds are the cheaper."""
        oracles = (*problem.terms, *problem.oracle_limits)
        rich = [isinstance(one, Hinged | Curved | TailDeficit) for one in oracles]
        return self._may_go_inside(problem) and bool(rich) and all(rich)

    def _from_inside(
        self, problem: ConvexProblem, budget: Budget, tolerance: float, tried: list[Search]
    ) -> Solution:
        assert self._scenarios is not None
        search = self._search(problem, budget, 0.0, self.start, tried)
        self._inside = InteriorSteps(
            search, self._scenarios, self._centre, tolerance, lifts_limits=self._method == "auto"
        )
        solution = self._run(search, self._inside, tolerance, tried)
        # A later problem that caps the same oracles, as one that breaks ties does, needs these.
        for oracle, cuts in self._inside.cuts.items():
            self.master.add(oracle, cuts)
        return solution

    def _by_cuts(
        self,
        problem: ConvexProblem,
        budget: Budget,
        tolerance: float,
        tried: list[Search],
        *,
        may_leave: bool,
    ) -> Solution:
        start, leeway, risky = self.start, 0.0, problem.oracle_limits
        was_tried = self._solved is not None and isinstance(problem.curve, GiniLoss)
        if risky and self._has_exact_finish(problem) and not was_tried:
            # Risk limits often turn out slack, and without them the solve is many times faster.
            linear = {term: cap for term, cap in problem.limits.items() if term not in risky}
            free = self._by_cuts(
                replace(problem, limits=linear), budget, tolerance, tried, may_leave=may_leave
            )
            if all(
                value_at(oracle, free.point) <= cap + FEASIBILITY for oracle, cap in risky.items()
            ):
                return free
        if risky:
            seek = self._search(problem, budget, None, start, tried)
            if seek.value > FEASIBILITY:
                seek.run(self._steps(seek, may_leave, tolerance), tolerance)
            assert seek.best is not None
            start, leeway = seek.best.point, max(seek.value, 0.0)
        search = self._search(problem, budget, leeway, start, tried)
        return self._run(search, self._steps(search, may_leave, tolerance), tolerance, tried)

    def _search(
        self,
        problem: ConvexProblem,
        budget: Budget,
        leeway: float | None,
        start: Floats,
        tried: list[Search],
    ) -> Search:
        """Begin a search with what an abandoned one had found, and add it to those `tried`."""
        search = Search(self.master, problem, budget, leeway)
        earlier = tried[-1] if tried else None
        known = earlier.landmarks if earlier is not None and earlier.problem is problem else []
        if known and earlier is not None and not (earlier.seeking or search.seeking):
            search.bound = earlier.bound
        for point in known:
            search.probe(point)
        if not any(point is start for point in known):
            search.probe(start, inside=search.region.contains(start))
        tried.append(search)
        return search

    def _run(self, search: Search, steps: Steps, tolerance: float, tried: list[Search]) -> Solution:
        solution = search.run(steps, tolerance)
        before = [
            record if one.problem is search.problem else Record.unknown(record.seconds)
            for one in tried[:-1]
            for record in one.history
        ]
        self.start, self._solved, self.hint = solution.point, search.problem, None
        return replace(solution, history=before + solution.history)

    def _has_exact_finish(self, problem: ConvexProblem) -> bool:
        has_band = isinstance(problem.curve, TailLoss | GiniLoss) and not problem.parts
        return self._method == "auto" and self._may_leave_master and has_band

    def _steps(self, search: Search, may_leave: bool, tolerance: float) -> Steps:
        if self._method == "level" and not search.problem.parts:
            return LevelSteps()
        if self._method == "on-demand":
            return OnDemandSteps()
        if self._method == "cuts":
            return Steps()
        assert self._scenarios is not None
        if self._has_exact_finish(search.problem) and not search.caps:
            return FinishingSteps(self._scenarios, may_leave, tolerance)
        return StabilisedSteps(self._scenarios, may_leave)
