"""The method auto for CVaR and Gini's difference: a few cuts, Newton steps, then a working set."""

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers.bands import Band, PairBand, TailBand
from riskopt.solvers.newton import approach
from riskopt.solvers.oracles import GiniLoss, TailLoss
from riskopt.solvers.piecewise import PiecewiseRegion
from riskopt.solvers.problem import BreakdownError, DenseError, Prices, linear_prices
from riskopt.solvers.scenarios import ScenarioMatrix
from riskopt.solvers.search import FEASIBILITY, Search
from riskopt.solvers.stabilised import StabilisedSteps
from riskopt.solvers.working_set import WorkingSet

_OPENING_ROUNDS = 6
_DENSE_WEIGHTS = 60

_NEWTON_FROM_ENTRIES = 3_000


class FinishingSteps(StabilisedSteps):
    """Stabilised cuts show which weights matter; then a working set takes the master's place."""

    def __init__(self, scenarios: ScenarioMatrix, may_leave: bool) -> None:
        super().__init__(scenarios, may_leave)
        self.working_set: WorkingSet | None = None
        self._was_tried = False

    def idle_solves(self, size: int) -> int | None:
        return super().idle_solves(size) if self.working_set is None else None

    def relax(self, search: Search) -> tuple[Floats, float]:
        if self.working_set is None:
            vertex, bound = super().relax(search)
            if self._rounds < _OPENING_ROUNDS or self._was_tried:
                return vertex, bound
            assert search.best is not None
            # Blends keep a trace of the first point in every variable. Only more than that counts.
            centre, trace = search.best.point, np.abs(search.probes[0].point - vertex) / 2
            near = np.where(np.abs(centre - vertex) > trace, centre, vertex)
            self._was_tried = True
        try:
            if self.working_set is None:
                self.working_set = self._lay_out(search, centre, near)
            return self.working_set.solve()
        except BreakdownError:
            self.working_set = None
            return super().relax(search)

    def explore(self, search: Search, vertex: Floats) -> bool:
        return self.working_set is None and super().explore(search, vertex)

    def prices(self, search: Search) -> Prices:
        if (found := self.working_set) is None:
            return super().prices(search)
        return Prices(linear_prices(search.problem, found.prices), found.reduced)

    def may_move_on(self) -> bool:
        return self.working_set is not None and self.working_set.has_grown

    def _check_limits(self, search: Search, point: Floats) -> None:
        if search.caps and not self.may_move_on() and search.measured(point)[1] > FEASIBILITY:
            raise BreakdownError

    def _lay_out(
        self, search: Search, centre: Floats, near: Floats, *, is_near: bool = False
    ) -> WorkingSet:
        """Lay the band out around `centre`, and let the weights move that `near` has off knots."""
        scenarios, region, cost, loss = (
            self._scenarios,
            search.region,
            search.problem.cost,
            search.problem.curve,
        )
        assert isinstance(loss, TailLoss | GiniLoss)
        pieces = PiecewiseRegion(region, cost)
        moving = pieces.off_knots(pieces.clipped(near))
        count = int(moving.sum())
        if (
            isinstance(loss, GiniLoss)
            or count * TailBand.size(loss.share * scenarios.count, count, is_near=is_near)
            >= _NEWTON_FROM_ENTRIES
        ):
            nearer = approach(loss, scenarios, cost, region, centre, near, count)
            if nearer is not None:
                centre, near, is_near = nearer, nearer, True
                moving = pieces.off_knots(pieces.clipped(near))
                count = int(moving.sum())
        self._check_limits(search, centre)
        if self._may_leave and count >= max(_DENSE_WEIGHTS, scenarios.width / 4):
            raise DenseError
        band: Band = (
            PairBand(loss, centre, count)
            if isinstance(loss, GiniLoss)
            else TailBand(scenarios, loss.share, centre, count, is_near=is_near)
        )
        return WorkingSet(band, cost, region, near, moving)


class WarmSteps(FinishingSteps):
    """Go straight to a working set round the answer to a similar problem, or break down."""

    def __init__(
        self, scenarios: ScenarioMatrix, may_leave: bool, near: Floats, *, only_if_unique: bool
    ) -> None:
        super().__init__(scenarios, may_leave)
        self._near, self._only_if_unique = near, only_if_unique

    def relax(self, search: Search) -> tuple[Floats, float]:
        if self.working_set is None:
            self.working_set = self._lay_out(search, self._near, self._near, is_near=True)
        point, bound = self.working_set.solve()
        self._check_limits(search, point)
        if self._only_if_unique and not (
            self.working_set.has_grown or self.working_set.has_one_minimiser()
        ):
            raise BreakdownError
        return point, bound
