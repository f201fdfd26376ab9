"""The method auto for CVaR and Gini's difference: a few cuts, Newton steps, then a working set."""

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers.bands import PairBand, TailBand
from riskopt.solvers.interior.pairs import NearPairs
from riskopt.solvers.interior.program import fits_inside
from riskopt.solvers.kept_vertex import proof_of
from riskopt.solvers.newton import approach
from riskopt.solvers.oracles import GiniLoss, TailLoss
from riskopt.solvers.piecewise import PiecewiseRegion
from riskopt.solvers.problem import BreakdownError, DenseError, Prices
from riskopt.solvers.scenarios import ScenarioMatrix
from riskopt.solvers.search import FEASIBILITY, Search
from riskopt.solvers.stabilised import StabilisedSteps
from riskopt.solvers.working_set import WorkingSet

_OPENING_ROUNDS = 6
_DENSE_WEIGHTS, _DENSE_WEIGHTS_FOR_GINI = 60, 40
_NEWTON_FROM_ENTRIES = 3_000


class FinishingSteps(StabilisedSteps):
    """Stabilised cuts show which weights matter; then a working set takes the master's place."""

    def __init__(self, scenarios: ScenarioMatrix, may_leave: bool, tolerance: float) -> None:
        super().__init__(scenarios, may_leave)
        self._finish: WorkingSet | NearPairs | None = None
        self._was_tried, self._tolerance = False, tolerance

    def idle_solves(self, size: int) -> int | None:
        return super().idle_solves(size) if self._finish is None else None

    def relax(self, search: Search) -> tuple[Floats, float]:
        if self._finish is None:
            vertex, bound = super().relax(search)
            if self._rounds < _OPENING_ROUNDS or self._was_tried:
                return vertex, bound
            assert search.best is not None
            # Blends keep a trace of the first point in every variable. Only more than that counts.
            centre, trace = search.best.point, np.abs(search.probes[0].point - vertex) / 2
            near = np.where(np.abs(centre - vertex) > trace, centre, vertex)
            self._was_tried = True
        try:
            if self._finish is None:
                self._finish = self._lay_out(search, centre, near)
            return self._finish.solve()
        except BreakdownError:
            self._finish = None
            return super().relax(search)

    def explore(self, search: Search, vertex: Floats) -> bool:
        return self._finish is None and super().explore(search, vertex)

    def prices(self, search: Search) -> Prices:
        return super().prices(search) if self._finish is None else self._finish.prices

    def may_move_on(self) -> bool:
        return self._finish is not None and self._finish.has_grown

    def _lay_out(
        self, search: Search, centre: Floats, near: Floats, *, is_near: bool = False
    ) -> WorkingSet | NearPairs:
        """Lay the band out around `centre`, and let the weights move that `near` has off knots."""
        scenarios, cost, loss = self._scenarios, search.problem.cost, search.problem.curve
        assert isinstance(loss, TailLoss | GiniLoss)
        pieces = PiecewiseRegion(search.region, cost)
        moving = pieces.off_knots(pieces.clipped(near))
        count = int(moving.sum())
        if (
            isinstance(loss, GiniLoss)
            or count * TailBand.size(loss.share * scenarios.count, count, is_near=is_near)
            >= _NEWTON_FROM_ENTRIES
        ):
            nearer = approach(loss, scenarios, cost, search.region, centre, near, count)
            if nearer is not None:
                centre, near, is_near = nearer, nearer, True
                moving = pieces.off_knots(pieces.clipped(near))
                count = int(moving.sum())
        if _breaks_a_limit(search, centre):
            raise BreakdownError
        if isinstance(loss, GiniLoss):
            if count >= _DENSE_WEIGHTS_FOR_GINI and fits_inside(scenarios):
                nearer = approach(
                    loss, scenarios, cost, search.region, centre, centre, count, closely=True
                )
                centre = centre if nearer is None else nearer
                return NearPairs(search, centre, count, self._tolerance)
            return WorkingSet(PairBand(loss, centre, count), search, near, moving)
        if self._may_leave and is_too_dense(scenarios, count):
            raise DenseError
        band = TailBand(scenarios, loss.share, centre, count, is_near=is_near)
        return WorkingSet(band, search, near, moving)


class WarmSteps(FinishingSteps):
    """Keep the answer to a similar problem, or lay a working set out round it, or break down."""

    def __init__(
        self,
        scenarios: ScenarioMatrix,
        may_leave: bool,
        tolerance: float,
        near: Floats,
        *,
        only_if_unique: bool,
    ) -> None:
        super().__init__(scenarios, may_leave, tolerance)
        self._near, self._only_if_unique = near, only_if_unique
        self._kept: Prices | None = None

    def prices(self, search: Search) -> Prices:
        return self._kept or super().prices(search)

    def relax(self, search: Search) -> tuple[Floats, float]:
        loss, is_first = search.problem.curve, self._finish is None and self._kept is None
        if (
            is_first
            and isinstance(loss, TailLoss)
            and not search.caps
            and (proof := proof_of(self._near, search, self._scenarios, loss.share))
        ):
            bound, self._kept = proof
            return self._near, bound
        self._kept = None
        if self._finish is None:
            self._finish = self._lay_out(search, self._near, self._near, is_near=True)
        point, bound = self._finish.solve()
        if not self._finish.has_grown and (
            _breaks_a_limit(search, point)
            or (self._only_if_unique and not self._finish.has_one_minimiser())
        ):
            raise BreakdownError
        return point, bound


def is_too_dense(scenarios: ScenarioMatrix, moving: int) -> bool:
    """Say whether the interior-point method beats a working set of so many weights, for CVaR."""
    # A vertex has about one weight off its bounds for each scenario at most.
    moving = min(moving, scenarios.count)
    return bool(moving > max(_DENSE_WEIGHTS, scenarios.width / 4, scenarios.count**0.5))


def _breaks_a_limit(search: Search, point: Floats) -> bool:
    return bool(search.caps) and search.measured(point)[1] > FEASIBILITY
