"""The interior-point method in the place of the master problem."""

from dataclasses import replace

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers.interior.bundle import Bundle, Pull
from riskopt.solvers.interior.iteration import Iterate
from riskopt.solvers.interior.relaxation import SHARP, Relaxer
from riskopt.solvers.oracles import TailLoss
from riskopt.solvers.problem import (
    BreakdownError,
    ConvexProblem,
    Curved,
    Cuts,
    Hinged,
    Oracle,
    Prices,
)
from riskopt.solvers.projection import covariance
from riskopt.solvers.quadratic import polished
from riskopt.solvers.region import pins_down
from riskopt.solvers.scenarios import ScenarioMatrix
from riskopt.solvers.search import Search, Steps
from riskopt.solvers.squares import Squares

_SHARE_OF_GAP, _NEARLY, _PROVE_FROM = 0.15, 30, 3
_MOST_EXACT_ROUNDS = 200
_FIRST_PULL, _WEAKER, _STRONGER = 0.5, 0.55, 1.15
_PENALTY, _AGEING_NEAR_THE_END = 1.5, 0.3


class InteriorSteps(Steps):
    """Query at the minimiser of a relaxation in which only some oracles are replaced by cuts.

    With no such oracle, the first point is the answer. Otherwise this is a proximal bundle
    method: a pull towards the best point, measured by how far a step moves the outcomes, stands
    in for the curvature that cuts lack. It is left out when it is time to prove the bound.
    """

    def __init__(
        self,
        search: Search,
        matrix: ScenarioMatrix,
        start: Floats,
        tolerance: float,
        *,
        lifts_limits: bool,
    ) -> None:
        self._problem, self._matrix, self._tolerance = search.problem, matrix, tolerance
        self._relaxer = Relaxer(search.region, matrix, search.budget)
        # An objective of cuts takes many solves, each far cheaper without a CVaR limit's hinges.
        has_cuts = not all(isinstance(one, Hinged | Curved) for one in search.problem.terms)
        self._bundles = {
            oracle: Bundle(oracle, search.master.cuts({oracle: 0.0}))
            for oracle in (*search.problem.terms, *search.caps)
            if not isinstance(oracle, Hinged | Curved)
            or (oracle in search.caps and not lifts_limits)
            or (has_cuts and oracle in search.caps and isinstance(oracle, TailLoss))
        }
        self._centre = start if search.best is None or not self._bundles else search.best.point
        for bundle in self._bundles.values():
            bundle.add(self._centre, -np.inf)
        self._metric = covariance(matrix.sample(matrix.width)) if self._bundles else None
        self._pull, self._promise, self._exact_rounds = _FIRST_PULL, 1.0, 0
        self._latest: Iterate | None = None
        self._settled: tuple[float, float] | None = None

    @property
    def cuts(self) -> dict[Oracle, Cuts]:
        return {oracle: bundle.cuts for oracle, bundle in self._bundles.items()}

    def idle_solves(self, size: int) -> int | None:
        return None

    def prices(self, search: Search) -> Prices:
        assert self._relaxer.proof is not None
        return self._relaxer.proof.prices

    def has_one_minimiser(self, width: int) -> bool:
        """Say whether what binds in the latest relaxation leaves the outcomes no freedom."""
        if (iterate := self._latest) is None:
            return False
        binds = (iterate.price > iterate.slack)[iterate.limits]
        if any(limit is not None and binds[limit] for _, limit in iterate.program.curved):
            return True
        if iterate.program.problem is not self._problem:
            try:
                iterate = self._solve(self._problem, SHARP)
            except BreakdownError:
                return False
        program, binds = iterate.program, iterate.price > iterate.slack
        held = np.ones(program.size, dtype=bool)
        held[: len(program.moving)] = ~(binds[iterate.low] | binds[iterate.high])
        walls = [program.equalities, program.rows.matrix[binds[iterate.rows]]]
        weights = np.arange(program.size) < len(program.weights)
        return not iterate.hinges and pins_down(np.vstack(walls)[:, held], weights[held])

    def relax(self, search: Search) -> tuple[Floats, float]:
        problem, tolerance = search.problem, self._tolerance
        proving = self._metric is None or self._promise < _PROVE_FROM * tolerance
        exact = proving or self._promise < _NEARLY * tolerance
        self._exact_rounds += exact
        if self._exact_rounds > (_MOST_EXACT_ROUNDS if self._bundles else 1):
            raise BreakdownError
        if self._metric is not None and not proving:
            spread = max(float(self._matrix.outcomes(self._centre).std()), 0.1)
            pull = Pull(self._pull / spread * self._metric, self._centre)
            problem = replace(problem, parts=(*problem.parts, pull))
        aim = min(tolerance / 4, SHARP) if exact else _SHARE_OF_GAP * min(self._promise, 1)
        iterate = self._solve(problem, aim)
        with np.errstate(all="ignore"):
            point = self._relaxer.finished(iterate) if exact else iterate.point
        if isinstance(problem.curve, Squares) and not (problem.oracle_limits or problem.parts):
            point = polished(problem.curve, problem.cost, search.region, point)
        self._latest = iterate
        if self._bundles:
            self._learn(search, iterate, point, proving=proving)
        assert self._relaxer.proof is not None
        return point, self._relaxer.proof.bound

    def _solve(self, problem: ConvexProblem, aim: float) -> Iterate:
        with np.errstate(all="ignore"):
            return self._relaxer.solve(problem, self.cuts, self._centre, aim)

    def _learn(self, search: Search, iterate: Iterate, point: Floats, *, proving: bool) -> None:
        """Renew the bundles, and move the centre if `point` is better, with breaches counted."""
        program, prices = iterate.program, iterate.price[iterate.rows]
        penalty, modelled = 0.0, 0.0
        for oracle, bundle in self._bundles.items():
            paid = prices[program.cut_rows.get(oracle, program.epigraph_rows)]
            bundle.note(paid, _AGEING_NEAR_THE_END if self._exact_rounds else 1)
            penalty += _PENALTY * float(paid.sum()) * (oracle in search.caps)
            height = bundle.height(point)
            bundle.add(point, search.caps.get(oracle, height))
            modelled += (height - bundle.height(point)) * (oracle not in search.caps)
        penalty += _PENALTY * float(iterate.price[iterate.limits].sum())
        value, excess = search.measured(point)
        before = self._settled or search.measured(self._centre)
        merit, reached = (one[0] + penalty * max(one[1], 0) for one in (before, (value, excess)))
        promise = merit - value - modelled
        if (
            reached < merit
            or promise < 0
            or (self._settled is None and not search.region.contains(self._centre))
        ):
            self._centre, before = point, (value, excess)
        self._settled = before
        if not proving and promise > 0:
            kept = (merit - reached) / promise
            self._pull *= _WEAKER if kept > 0.5 else _STRONGER if kept < 0 else 1
        # Should the proof fail, the pull has hidden what there is to gain further off.
        self._pull *= _WEAKER**2 if proving else 1
        self._promise = max(abs(promise), _PROVE_FROM * self._tolerance * proving, 1e-13)
