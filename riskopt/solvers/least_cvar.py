"""The method auto for CVaR under linear limits: a few cuts, Newton steps, then a working set."""

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers.newton import approach
from riskopt.solvers.problem import DenseError, Prices, linear_prices
from riskopt.solvers.scenarios import ScenarioMatrix
from riskopt.solvers.search import Search
from riskopt.solvers.stabilised import StabilisedSteps
from riskopt.solvers.working_set import WorkingSet

_OPENING_ROUNDS = 6
_DENSE_VARIABLES, _MANY = 60, 100
_NEWTON_FROM_ENTRIES = 5_000
_BAND_PER_VARIABLE = 3
_BAND_SHARE_OF_TAIL = 0.3
_BAND_PER_ROOT_OF_TAIL = 3


class LeastCVaRSteps(StabilisedSteps):
    """Stabilised cuts show which variables matter; then a working set takes the master's place."""

    def __init__(self, scenarios: ScenarioMatrix, share: float, may_leave: bool) -> None:
        super().__init__(scenarios, may_leave)
        self._share = share
        self._working_set: WorkingSet | None = None

    def idle_solves(self, size: int) -> int | None:
        return super().idle_solves(size) if self._working_set is None else None

    def relax(self, search: Search) -> tuple[Floats, float]:
        if self._working_set is None:
            vertex, bound = super().relax(search)
            if self._rounds < _OPENING_ROUNDS or self._is_held_in_place(search, vertex):
                return vertex, bound
            self._working_set = self._lay_out(search, vertex)
        return self._working_set.solve()

    def explore(self, search: Search, vertex: Floats) -> bool:
        return self._working_set is None and super().explore(search, vertex)

    def prices(self, search: Search) -> Prices:
        if self._working_set is None:
            return super().prices(search)
        rows, reduced = self._working_set.prices()
        return Prices(linear_prices(search.problem, rows), reduced)

    def may_move_on(self) -> bool:
        return self._working_set is not None and self._working_set.has_grown

    def _is_held_in_place(self, search: Search, vertex: Floats) -> bool:
        """Say whether the cost of trading holds so many weights in place that cuts are best."""
        width, region = self._scenarios.width, search.region
        has_trades = len(vertex) > width + 1 and not (region.lower[:width] < 0).any()
        return self._may_leave and has_trades and region.off_bounds(vertex)[:width].sum() > _MANY

    def _lay_out(self, search: Search, vertex: Floats) -> WorkingSet:
        assert search.best is not None
        terms = self._scenarios, self._share, search.problem.cost, search.region
        region, centre = search.region, search.best.point
        # Blends keep a trace of the first point in every variable. Only more than that counts.
        trace = np.abs(search.probes[0].point - vertex) / 2
        moving = region.off_bounds(vertex) | (np.abs(centre - vertex) > trace)
        tail_rows = self._share * self._scenarios.count
        spare = _BAND_SHARE_OF_TAIL * tail_rows
        if moving.sum() * (_BAND_PER_VARIABLE * moving.sum() + spare) >= _NEWTON_FROM_ENTRIES:
            nearer = approach(*terms, centre, vertex, moving)
            if nearer is not None:
                centre = vertex = nearer
                moving, spare = region.off_bounds(nearer), _BAND_PER_ROOT_OF_TAIL * tail_rows**0.5
        if self._may_leave and moving.sum() >= max(_DENSE_VARIABLES, self._scenarios.width / 4):
            raise DenseError
        band = int(_BAND_PER_VARIABLE * moving.sum() + spare) + 1
        return WorkingSet(*terms, centre, vertex, np.flatnonzero(moving), band)
