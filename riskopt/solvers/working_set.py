"""An exact finish for CVaR: solve the full LP's dual on the scenarios near the tail's boundary.

CVaR is the minimum over a threshold v of ``E[max(v - outcome, 0)] / share - v``. Replacing a
scenario's hinge by one of its two sides can only lower that, so fixing the scenarios far inside
or outside the tail gives a relaxation. It is exact once no fixed scenario is on the wrong side.
The dual has a row for each variable and a bounded column for each scenario that is left free, so
its basis stays small and the simplex method moves many scenarios in one pivot. Variables that
seem to belong on a bound are parked there, and get their row only if their price calls for it.
"""

import numpy as np

from riskopt.risk.distribution import Floats, tail_boundary
from riskopt.solvers import highs
from riskopt.solvers.polyhedron import Indices
from riskopt.solvers.region import Region
from riskopt.solvers.scenarios import Mask, ScenarioMatrix

_UNPARKED_AT_ONCE = 20


class WorkingSet:
    """The relaxation of ``min cost @ z + CVaR`` over `region`, first laid out around `centre`.

    The variables outside `moving` are parked where `vertex`, a point of the region, has them,
    which must be on a bound. The first working set has `band` scenarios.
    """

    def __init__(
        self,
        scenarios: ScenarioMatrix,
        share: float,
        cost: Floats,
        region: Region,
        centre: Floats,
        vertex: Floats,
        moving: Indices,
        band: int,
    ) -> None:
        self.has_grown = False
        self._scenarios = scenarios
        self._share, self._region = share, region
        outcomes = scenarios.outcomes(centre)
        boundary = tail_boundary(outcomes, scenarios.probabilities, share)
        self._inside: Mask = outcomes < boundary
        self._fixed: Mask = np.ones(scenarios.count, dtype=bool)
        slope, mass = scenarios.set_slope(self._inside)
        self._cost = cost - slope / share

        # Each variable is measured from its nearer bound, inwards, so that it is not negative.
        at_upper = vertex >= region.upper
        self._base = np.where(at_upper, region.upper, region.lower)
        self._inwards = np.where(at_upper, -1.0, 1.0)
        self._room = region.upper - region.lower
        self._active: Indices = np.empty(0, dtype=np.intp)

        # The first row is the threshold's. In each, the constraints' prices add up to the cost.
        self._model = highs.new_model()
        self._model.addRow(mass / share - 1, mass / share - 1, 0, [], [])
        self._slopes: Floats = np.empty((0, len(cost)))
        self._positions: Indices = np.empty(0, dtype=np.intp)
        self._unpark(moving)
        for side, bound in ((1, region.row_lower), (-1, region.row_upper)):
            finite = np.isfinite(bound)
            slopes, unlimited = side * region.dense()[finite], np.full(finite.sum(), np.inf)
            self._add_columns(slopes, 0 * bound[finite], side * bound[finite], unlimited)

        self._batch = band
        self._release(scenarios.nearest(outcomes, boundary, self._batch))

    def _add_columns(
        self, slopes: Floats, on_threshold: Floats, floors: Floats, most: Floats
    ) -> None:
        """Price the constraints ``slopes @ z + on_threshold * v >= floors`` at up to `most`."""
        active, count = self._active, len(floors)
        entries = np.column_stack([on_threshold, slopes[:, active] * self._inwards[active]])
        self._positions = np.append(self._positions, self._model.getNumCol() + np.arange(count))
        self._slopes = np.vstack([self._slopes, slopes])
        gains = floors - slopes @ self._base
        self._model.addCols(count, -gains, np.zeros(count), most, *highs.packed(entries))

    def _unpark(self, variables: Indices) -> None:
        count, inwards, first_row = len(variables), self._inwards[variables], 1 + len(self._active)
        entries = inwards[:, None] * self._slopes[:, variables].T
        starts = np.arange(count) * len(self._positions)
        columns = np.tile(self._positions, count)
        costs = inwards * self._cost[variables]
        self._model.addRows(
            count, np.full(count, -np.inf), costs, entries.size, starts, columns, entries.ravel()
        )
        # The far bound is one more constraint, in this variable alone.
        rows, ones = np.arange(count), np.ones(count)
        self._model.addCols(
            count,
            self._room[variables],
            0 * ones,
            np.inf * ones,
            count,
            rows,
            first_row + rows,
            -ones,
        )
        self._active = np.append(self._active, variables)

    def _release(self, rows: Indices) -> None:
        """Give scenarios their hinge back: a penalty for crossing to the threshold's other side."""
        side = np.where(self._inside[rows], -1.0, 1.0)
        slopes = side[:, None] * self._scenarios.slopes(rows)
        self._add_columns(
            slopes, -side, np.zeros(len(rows)), self._scenarios.mass(rows) / self._share
        )
        self._fixed[rows] = False

    def _repair(self, point: Floats, threshold: float, gains: Floats) -> None:
        """Free the scenarios that an answer misplaced and the variables that it would move."""
        outcomes = self._scenarios.outcomes(point)
        misplaced = np.flatnonzero(((outcomes < threshold) != self._inside) & self._fixed)
        if len(misplaced):
            worst = np.argsort(-np.abs(outcomes[misplaced] - threshold))
            self._release(misplaced[worst[: self._batch]])
        if wanting := np.count_nonzero(gains):
            self._unpark(np.argsort(-gains)[: min(wanting, _UNPARKED_AT_ONCE)])
        self.has_grown = bool(len(misplaced) or wanting)

    def prices(self) -> tuple[Floats, Floats]:
        """Return the latest prices of the region's finite upper rows, and the reduced costs."""
        prices, reduced = self._latest
        floors, caps = (np.isfinite(end).sum() for end in self._region[1:3])
        return prices[floors : floors + caps], reduced

    def solve(self) -> tuple[Floats, float]:
        """Return a minimiser and a lower bound, and improve the relaxation where it was wrong."""
        highs.run(self._model)
        solution, active = self._model.getSolution(), self._active
        primal = -np.array(solution.row_dual)
        point = self._base.copy()
        point[active] += self._inwards[active] * primal[1:]
        point = self._region.snapped(point)

        prices = np.array(solution.col_value)[self._positions]
        self._latest = prices, (reduced := self._cost - prices @ self._slopes)
        gains = np.maximum(-self._inwards * reduced, 0) * (self._room > 0)
        gains[active] = 0
        value = self._cost @ self._base - self._model.getObjectiveValue()
        self._repair(point, primal[0], gains)
        return point, float(value - gains @ self._room)
